"""A Dask cluster on this machine, whose parts die and come late."""

import socket
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from helpers import Cluster, private_cache

from gfjsp import InputError
from gfjsp.experiments.runs import cluster
from gfjsp.experiments.runs.tasks import Task, perform
from gfjsp.experiments.runs.workers import run_tasks
from gfjsp.solver.search.settings import Settings


@pytest.fixture
def tasks(tiny):
    options = {"population": 6, "generations": 3}
    return [Task(tiny, Settings("nsga2", seed, **options).resolved(tiny)) for seed in range(30)]


@pytest.fixture
def dask(tasks, tmp_path, monkeypatch):
    perform(tasks[0])  # binds the kernels to their usual cache
    monkeypatch.setenv("GFJSP_CACHE", private_cache(tmp_path / "cache")["GFJSP_CACHE"])
    with ExitStack() as stack:
        made = Cluster(stack, tmp_path)
        made.add_worker()
        yield made


def after_three_runs(action, warn=lambda trouble: None):
    return SimpleNamespace(count=lambda done, total: done == 3 and action(), warn=warn)


def test_a_late_worker_ends_what_the_only_one_left(dask, tasks, tmp_path):
    said = []

    def warn(trouble):
        said.append(trouble)
        if trouble and len(dask.workers) == 1 and dask.workers[0].poll():
            dask.add_worker()

    kill = after_three_runs(dask.workers[0].kill, warn)
    records = run_tasks(tasks, scheduler=dask.address, progress=kill)
    np.testing.assert_equal(records, [perform(task) for task in tasks])
    assert len(dask.workers) == 2
    assert any(line.startswith("the scheduler has no workers; waiting") for line in said)
    assert not list(tmp_path.glob("worker*/runs"))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda dask: dask.workers[0].kill(), "has no workers after 1 s"),
        (lambda dask: dask.scheduler.kill(), "has gone"),
        (lambda dask: psutil.Process(dask.scheduler.pid).suspend(), "does not answer after 1 s"),
    ],
    ids=["worker killed", "scheduler killed", "scheduler frozen"],
)
def test_a_broken_cluster_ends_the_wait_and_keeps_the_runs(
    dask, tasks, tmp_path, monkeypatch, fault, message
):
    def break_it():
        monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1 if "after" in message else 60)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.5)
        fault(dask)

    with pytest.raises(InputError, match=f"{dask.address}: {message}; finished runs are kept"):
        run_tasks(tasks, scheduler=dask.address, progress=after_three_runs(break_it))
    assert 3 <= len(list(tmp_path.glob("cache/runs/*.npz"))) < len(tasks)


def test_an_unreachable_scheduler_is_a_clear_error(cli, tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        status, said = cli("study", "05", "--scheduler", address, "--out", tmp_path)
    assert status == 2
    assert said.startswith(f"gfjsp: scheduler {address}: cannot be reached")
