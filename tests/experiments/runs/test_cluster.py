"""A Dask cluster on this machine, whose parts die and come late."""

import logging
import multiprocessing
import pickle
import shutil
import socket
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from helpers import Cluster, wait_for

from gfjsp import InputError
from gfjsp.experiments.runs import cluster, workers
from gfjsp.experiments.runs.processes import _is_alive
from gfjsp.experiments.runs.tasks import Task, perform
from gfjsp.experiments.runs.user_code import UserFunction
from gfjsp.experiments.runs.workers import run_tasks
from gfjsp.experiments.suite.entrants import entry
from gfjsp.solver.search.settings import Settings


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "cache_folder", lambda name: tmp_path / name)
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)


def tasks_of(case, first_seed, count=30):
    seeds, options = range(first_seed, first_seed + count), {"population": 6, "generations": 3}
    return [Task(case, Settings("nsga2", seed, **options).resolved(case)) for seed in seeds]


def progress(count=lambda done: None, warn=lambda trouble: None):
    return SimpleNamespace(count=lambda done, _: count(done), warn=lambda text, _: warn(text))


def test_a_cluster_that_breaks_in_one_way_after_another(tiny, tmp_path, monkeypatch, caplog):
    def is_ended_by(fault, message, tasks, patience=0.1):
        def break_it(done):
            if done == 3:
                patch.setattr(cluster, "PATIENCE_SECONDS", patience)
                patch.setattr(cluster, "CONNECT_SECONDS", 0.5 if "answer" in message else 4)
                fault()

        expected = f"{dask.address}: {message}; finished runs are kept"
        with monkeypatch.context() as patch, pytest.raises(InputError, match=expected):
            run_tasks(tasks, scheduler=dask.address, progress=progress(break_it))
        assert 3 <= sum((tmp_path / "runs" / f"{task.key()}.npz").exists() for task in tasks) < 30

    def add_a_worker(trouble):
        if trouble.startswith("the scheduler has no workers; waiting") and len(dask.workers) == 1:
            dask.add_worker()

    with ExitStack() as stack:
        tasks, dask = tasks_of(tiny, 0), Cluster(stack, tmp_path)
        expected = [perform(task) for task in tasks]
        dask.add_worker()
        is_ended_by(dask.workers[0].kill, "has no workers after 0.1 s", tasks)
        records = run_tasks(tasks, scheduler=dask.address, progress=progress(warn=add_a_worker))
        np.testing.assert_equal(records, expected)
        assert len(dask.workers) == 2
        assert not list(tmp_path.glob("worker*/runs"))

        scheduler = psutil.Process(dask.scheduler.pid)
        is_ended_by(scheduler.suspend, "does not answer after 0.1 s", tasks_of(tiny, 30))
        scheduler.resume()
        monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
        is_ended_by(scheduler.kill, "has gone", tasks_of(tiny, 60), patience=60)
        assert not caplog.text


@pytest.fixture
def dask_worker(monkeypatch):
    """A worker and its scheduler in this process, which is a daemon, as Dask's processes are."""
    from distributed import LocalCluster

    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 1)
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    sizes = {"n_workers": 1, "threads_per_worker": 1, "memory_limit": 0}
    options = {"processes": False, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(**loopback, **sizes, **options) as local:
        yield local.workers[0]


SENT = """
import multiprocessing, os, pathlib, time

def search(problem, seed):
    from parts.sizes import rows
    pathlib.Path(os.environ["PROCESSES"], f"{seed} {os.getpid()}").touch()
    if seed:
        time.sleep(600)
    with multiprocessing.Pool(1) as pool:
        count = pool.apply(rows)
    problem.evaluate([problem.job_of] * count, [0 * problem.job_of] * count)
"""


def test_a_users_modules_are_sent_and_a_run_that_hangs_is_ended(
    dask_worker, tiny, tmp_path, monkeypatch
):
    (tmp_path / "user" / "parts").mkdir(parents=True)
    (tmp_path / "user" / "sent.py").write_text(SENT)
    (tmp_path / "user" / "parts" / "sizes.py").write_text("def rows(): return 3")
    monkeypatch.setenv("PROCESSES", str(tmp_path))
    function = UserFunction.find(f"{tmp_path / 'user' / 'sent.py'}:search").with_sources()
    assert b"pathlib" not in pickle.dumps(replace(function, sources=()))  # as systems differ
    shutil.move(tmp_path / "user", tmp_path / "hidden")
    tasks = [entry(function, tiny, seed, 100) for seed in range(3)]
    address = dask_worker.scheduler.address

    def show_the_files(done):
        if done:
            shutil.move(tmp_path / "hidden", tmp_path / "user")

    (record,) = run_tasks(tasks[:1], scheduler=address, progress=progress(show_the_files))
    assert record["evaluations"] == 3
    assert not workers._changed_inputs(function, [record])

    def press_ctrl_c(trouble):
        if list(tmp_path.glob("1 *")):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_tasks(tasks[1:2], scheduler=address, progress=progress(warn=press_ctrl_c))
    (started,) = tmp_path.glob("1 *")
    wait_for(lambda: not _is_alive(int(started.name.split()[1])), seconds=60)

    monkeypatch.setattr(dask_worker.memory_manager, "memory_limit", 10**6)
    with pytest.raises(InputError, match=r"search on tiny with seed 2: .* lack of memory"):
        run_tasks(tasks[2:], scheduler=address)


def test_a_paused_worker_counts_as_none(dask_worker, tiny, monkeypatch):
    from distributed import Status

    dask_worker.loop.add_callback(setattr, dask_worker, "status", Status.paused)
    wait_for(lambda: dask_worker.status == Status.paused)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(InputError, match="has no workers but paused ones"):
        run_tasks(tasks_of(tiny, 0, 1), scheduler=dask_worker.scheduler.address)


def test_an_unreachable_scheduler_is_a_clear_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        status, said = cli("study", "05", "--scheduler", address, "--out", tmp_path)
    assert status == 2
    assert said.startswith(f"gfjsp: scheduler {address}: cannot be reached")
