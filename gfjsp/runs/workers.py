"""Running tasks: from the cache, in local processes, or on a cluster."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace

from filelock import FileLock
from joblib import Parallel, delayed, parallel_config

from gfjsp.locations import cache_folder
from gfjsp.model.extension import extend, starter_shop
from gfjsp.runs.cache import RunCache
from gfjsp.runs.cluster import on_cluster
from gfjsp.runs.processes import exit_with_parent, process_pool
from gfjsp.runs.tasks import Record, Task, perform
from gfjsp.search.settings import Settings
from gfjsp.search.solve import worker_count

LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start


def run_tasks(
    tasks: Sequence[Task],
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    turn: AbstractContextManager[object] | None = None,
    warn: Callable[[str], None] = lambda trouble: None,
) -> list[Record]:
    """Each task's record, from the cache where it is there.

    Only this process touches the cache, so workers need no shared disk. ``turn`` is held while
    workers are busy, so that callers who share it never give them the same run twice.
    """
    cache, keys = RunCache(), [task.key() for task in tasks]
    records: dict[str, Record] = {}

    def still_missing() -> dict[str, Task]:
        records.update(
            {key: found for key in set(keys) - set(records) if (found := cache.get(key))}
        )
        return {key: task for key, task in zip(keys, tasks, strict=True) if key not in records}

    missing = still_missing()
    if not scheduler:
        compile_kernels(list(missing.values()))
    needs_workers = (missing and scheduler) or _worth_workers(missing)
    with turn if turn and needs_workers else nullcontext():
        if missing := still_missing():
            progress(0, len(missing))
            made = on_cluster(scheduler, missing, warn) if scheduler else _locally(missing, jobs)
            for done, (key, record) in enumerate(made, 1):
                cache.put(key, record)
                records[key] = record
                progress(done, len(missing))
    return [records[key] for key in keys]


def _work(task: Task) -> int:
    case, settings = task
    generations = (settings.population or 0) * (settings.generations or 0)
    return case.operation_count * (settings.evaluations or generations)


def _worth_workers(tasks: Mapping[str, Task]) -> bool:
    return sum(map(_work, tasks.values())) >= LEAST_PARALLEL_WORK


def _keyed(key: str, task: Task) -> tuple[str, Record]:
    return key, perform(task)


def _locally(tasks: Mapping[str, Task], jobs: int) -> Iterator[tuple[str, Record]]:
    workers = worker_count(jobs) if _worth_workers(tasks) else 1
    longest_first = sorted(tasks, key=lambda key: -_work(tasks[key]))
    with parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
        parallel = Parallel(
            workers, return_as="generator_unordered", batch_size=1, pre_dispatch="8*n_jobs"
        )
        yield from parallel(delayed(_keyed)(key, tasks[key]) for key in longest_first)


def compile_kernels(tasks: Sequence[Task]) -> None:
    """Compile what the tasks need, once, before several processes would each do it."""
    kinds = {(task.settings.survival, task.settings.replace_duplicates): task for task in tasks}
    for task in kinds.values():
        folder, small = (
            cache_folder("kernels"),
            replace(task.settings, evaluations=20, certify=None),
        )
        small = replace(small, population=2, generations=1) if small.population else small
        with FileLock(folder / f"{task.family}.lock") if folder else nullcontext():
            perform(Task(task.case, small))


def _compile_algorithms(names: Sequence[str]) -> None:
    case = extend(starter_shop())
    compile_kernels([Task(case, Settings(name).resolved(case)) for name in names])


@contextmanager
def compiling(*groups: Sequence[str]) -> Iterator[tuple[Executor, list[Future[None]]]]:
    """Compile each group of algorithms in a process of its own, while the caller works on.

    Gives the pool of two processes, and a future per group.
    """
    with process_pool(2) as pool:
        yield pool, [pool.submit(_compile_algorithms, group) for group in groups]
