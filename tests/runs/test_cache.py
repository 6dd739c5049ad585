import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from gfjsp import InputError
from gfjsp.runs import workers
from gfjsp.runs.tasks import Task, perform
from gfjsp.search.settings import Settings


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
    records = workers.run_tasks(tasks, 1, progress=lambda _, total: totals.append(total), turn=turn)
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


def test_the_key_follows_content_and_settings_but_not_spelling(tasks, tiny):
    spelt_out = Settings("nsga2", 0, agvs=2, population=6, generations=3, survival="crowding")
    assert Task(replace(tiny, name="copy"), spelt_out.resolved(tiny)).key() == tasks[0].key()
    heavier = replace(tiny, parameters=tiny.parameters._replace(job_mass_kg=31))
    assert len({task.key() for task in [*tasks, Task(heavier, tasks[0].settings)]}) == 5


def test_a_worker_with_other_code_refuses(tasks):
    with pytest.raises(InputError, match="another version"):
        perform(tasks[0], code="other")
