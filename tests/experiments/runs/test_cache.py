import errno
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from types import SimpleNamespace

import numpy as np
import pytest
from filelock import FileLock
from helpers import ROOT

from gfjsp import InputError
from gfjsp.evolution.settings import DEFAULTS
from gfjsp.experiments.runs import workers
from gfjsp.experiments.runs.tasks import Task, perform, run_code
from gfjsp.solver.search.algorithms import ALGORITHMS
from gfjsp.solver.search.settings import Settings
from gfjsp.support import fingerprint
from gfjsp.support.fingerprint import dependencies


@pytest.fixture
def tasks(tiny, tmp_path, monkeypatch):
    options = {"population": 6, "generations": 3}
    tasks = [Task(tiny, Settings("nsga2", seed, **options).resolved(tiny)) for seed in range(4)]
    perform(tasks[0])  # binds the kernels to their usual cache
    monkeypatch.setenv("GFJSP_CACHE", str(tmp_path))
    return tasks


def counted(tasks, turn=None):
    """The records, and how many had to be computed."""
    totals = [0]
    progress = SimpleNamespace(count=lambda _, total: totals.append(total))
    records = workers.run_tasks(tasks, 1, progress=progress, turn=turn)
    return records, totals[-1]


def test_damaged_entries_are_recomputed_and_others_are_not(tasks, tmp_path):
    first, computed = counted(tasks)
    assert (computed, counted(tasks)[1]) == (4, 0)
    cut, flipped, misfiled, intact = (tmp_path / "runs" / f"{task.key()}.npz" for task in tasks)
    cut.write_bytes(cut.read_bytes()[:200])
    content = bytearray(flipped.read_bytes())
    content[content.index(b"logs.npy") + 60] ^= 0xFF
    flipped.write_bytes(content)
    shutil.copy(intact, misfiled)
    again, computed = counted(tasks)
    assert computed == 3
    np.testing.assert_equal(again, first)


def test_runs_that_finish_during_the_wait_for_a_turn_are_not_repeated(tasks, monkeypatch):
    monkeypatch.setattr(workers, "LEAST_PARALLEL_WORK", 1)

    @contextmanager
    def after_another_notebook():
        counted(tasks[:3])
        yield

    assert counted(tasks, after_another_notebook())[1] == 1


def test_runs_go_on_without_a_writable_cache(tasks, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GFJSP_CACHE", str(tmp_path / "file"))
    assert (counted(tasks)[1], counted(tasks)[1]) == (4, 4)


def test_runs_go_on_where_the_disk_has_no_locks(tasks, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    monkeypatch.setattr(workers, "LEAST_PARALLEL_WORK", 1)
    assert counted(tasks, FileLock(tmp_path / "turn"))[1] == 4


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setattr("gfjsp.experiments.runs.tasks.HISTORY_POINTS", 1),
        lambda patch: patch.setitem(DEFAULTS, "generations", 1),
        lambda patch: patch.setattr(Task, "place", "elsewhere"),
    ],
    ids=["constant", "entry", "method"],
)
def test_runs_of_changed_code_are_neither_stored_nor_fetched(tasks, monkeypatch, change):
    counted(tasks[:1])
    with monkeypatch.context() as patch:
        change(patch)
        assert counted(tasks)[1] == 4
    assert counted(tasks)[1] == 3


def test_the_key_follows_content_and_settings_but_not_spelling(tasks, tiny):
    spelt_out = Settings("nsga2", 0, agvs=2, population=6, generations=3, survival="crowding")
    assert Task(replace(tiny, name="copy"), spelt_out.resolved(tiny)).key() == tasks[0].key()
    heavier = replace(tiny, parameters=tiny.parameters._replace(job_mass_kg=31))
    assert len({task.key() for task in [*tasks, Task(heavier, tasks[0].settings)]}) == 5


def test_a_worker_with_other_code_refuses(tasks):
    with pytest.raises(InputError, match="another version"):
        perform(tasks[0], code="other")


def test_the_key_covers_all_that_a_run_can_import(tasks, monkeypatch):
    modules, libraries = dependencies("gfjsp.experiments.runs.tasks", ALGORITHMS["exact"].module)
    assert {
        "gfjsp.solver.proofs.cp_model",
        "gfjsp.solver.local.tabu",
        "gfjsp.solver.routing.paths",
    } <= set(modules)
    assert {"numba", "numpy", "ortools", "scipy"} <= set(libraries)
    before = tasks[0].key()
    monkeypatch.setattr(
        fingerprint, "library_version", lambda name: name == "scipy" or version(name)
    )
    assert tasks[0].key() != before


@pytest.mark.parametrize(
    ("algorithm", "unused"),
    [("insga2", "gfjsp.solver.local.tabu"), ("anneal", "gfjsp.evolution.loop")],
)
def test_the_key_leaves_out_figures_readers_and_other_algorithms(algorithm, unused):
    modules, libraries = dependencies("gfjsp.experiments.runs.tasks", ALGORITHMS[algorithm].module)
    assert not [name for name in modules if name.startswith(("gfjsp.plot", "gfjsp.files", unused))]
    assert not {"tqdm", "IPython"} & set(libraries)


KEYS_AROUND_AN_EDIT = """
import pathlib, sys
import gfjsp.solver.search.result
if sys.argv[1] == "edit":
    path = pathlib.Path(gfjsp.solver.search.result.__file__)
    path.write_text(path.read_text("utf-8") + "EDITED = True\\n", "utf-8")
from gfjsp.experiments.runs.tasks import run_code
from gfjsp.solver.search.algorithms import ALGORITHMS
print(run_code(ALGORITHMS["nsga2"]))
"""


def test_the_key_is_that_of_the_code_that_was_loaded(tmp_path):
    shutil.copytree(ROOT / "gfjsp", tmp_path / "gfjsp")

    def key(action):
        command = [sys.executable, "-c", KEYS_AROUND_AN_EDIT, action]
        return subprocess.check_output(
            command, cwd=tmp_path, env=os.environ | {"GFJSP_CACHE": str(tmp_path)}
        )

    in_the_open_kernel, after_a_restart = key("edit"), key("none")
    assert in_the_open_kernel.decode().strip() == run_code(ALGORITHMS["nsga2"])
    assert after_a_restart != in_the_open_kernel


def test_a_run_by_other_code_than_its_keys_is_not_cached(tasks, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "run_code", lambda *kind: "before the edit")
    with pytest.raises(InputError, match="restart the kernel"):
        counted(tasks)
    assert not list(tmp_path.glob("runs/*"))
