"""Running tasks in parallel: in local processes, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed, parallel_config

from gfjsp.errors import InputError
from gfjsp.search.settings import Settings
from gfjsp.search.solve import worker_count
from gfjsp.study.cache import RunCache
from gfjsp.study.mk03 import mk03_green
from gfjsp.study.processes import exit_with_parent, process_pool
from gfjsp.study.tasks import Record, Task, perform

CONNECT_SECONDS = 4
LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """Connect to a scheduler that has workers, or say within seconds why not."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install gfjsp with its extra [cluster]") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        remedy = "start it with `dask scheduler`, and give its address as tcp://HOST:PORT"
        raise InputError(f"scheduler {address}: cannot be reached ({error}); {remedy}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * CONNECT_SECONDS)
        except TimeoutError:
            remedy = f"start some with `dask worker {address}`"
            raise InputError(f"scheduler {address}: has no workers; {remedy}") from None
        yield client


@contextmanager
def _backend(jobs: int, scheduler: str | None) -> Iterator[int]:
    if scheduler:
        with dask_client(scheduler), parallel_config("dask"):
            yield -1
    else:
        with parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
            yield worker_count(jobs)


def _keyed(key: str, task: Task, code: str) -> tuple[str, Record]:
    return key, perform(task, code)


def compile_kernels(tasks: Sequence[Task]) -> None:
    """Compile what the tasks need, once, before several workers would each do it."""
    kinds = {(task.settings.survival, task.settings.replace_duplicates): task for task in tasks}
    for case, settings in kinds.values():
        small = {"population": 2, "generations": 1} if settings.population else {}
        perform(Task(case, replace(settings, evaluations=20, certify=None, **small)))  # type: ignore[arg-type]


def _compile_algorithms(names: Sequence[str]) -> None:
    case = mk03_green()
    compile_kernels([Task(case, Settings(name).resolved(case)) for name in names])


@contextmanager
def compiling(*groups: Sequence[str]) -> Iterator[tuple[Any, list[Any]]]:
    """Compile each group of algorithms in a process of its own, while the caller works on.

    Gives the pool of two processes, and a future per group.
    """
    with process_pool(2) as pool:
        yield pool, [pool.submit(_compile_algorithms, group) for group in groups]


def _work(task: Task) -> int:
    case, settings = task
    generations = (settings.population or 0) * (settings.generations or 0)
    return case.operation_count * (settings.evaluations or generations)


def run_tasks(
    tasks: Sequence[Task],
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    turn: AbstractContextManager[object] | None = None,
) -> list[Record]:
    """Each task's record, from the cache where it is there.

    Only this process touches the cache, so workers need no shared disk. ``turn`` is held while
    runs are computed, so that callers who share it never compute the same run twice.
    """
    cache, keys = RunCache(), [task.key() for task in tasks]
    records: dict[str, Record] = {}

    def still_missing() -> dict[str, Task]:
        records.update(
            {key: found for key in set(keys) - set(records) if (found := cache.get(key))}
        )
        return {key: task for key, task in zip(keys, tasks, strict=True) if key not in records}

    if still_missing():
        with turn or nullcontext():
            if missing := still_missing():
                progress(0, len(missing))
                for done, (key, record) in enumerate(_compute(missing, jobs, scheduler), 1):
                    cache.put(key, record)
                    records[key] = record
                    progress(done, len(missing))
    return [records[key] for key in keys]


def _compute(
    tasks: dict[str, Task], jobs: int, scheduler: str | None
) -> Iterator[tuple[str, Record]]:
    if not scheduler:
        compile_kernels(list(tasks.values()))
    worth_workers = sum(map(_work, tasks.values())) >= LEAST_PARALLEL_WORK
    with _backend(jobs if worth_workers else 1, scheduler) as workers:
        parallel = Parallel(
            workers, return_as="generator_unordered", batch_size=1, pre_dispatch="8*n_jobs"
        )
        yield from parallel(delayed(_keyed)(key, task, task.code()) for key, task in tasks.items())
