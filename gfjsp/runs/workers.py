"""Running tasks: from the cache, in local processes, or on a cluster."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext

from joblib import Parallel, delayed, parallel_config

from gfjsp.runs.cache import RunCache
from gfjsp.runs.cluster import on_cluster
from gfjsp.runs.compiling import compile_kernels
from gfjsp.runs.processes import exit_with_parent
from gfjsp.runs.tasks import Record, Task, perform, run_code
from gfjsp.search.solve import worker_count

LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start

Orders = Mapping[str, tuple[Task, str]]  # by key, a task and the digest of the code to run it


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
    codes = {kind: run_code(*kind) for kind in {task.kind() for task in tasks}}
    keys, orders = [], {}
    for task in tasks:
        code = codes[task.kind()]
        keys.append(task.key(code))
        orders[keys[-1]] = task, code
    cache = RunCache()
    records: dict[str, Record] = {}

    def still_missing() -> Orders:
        for key in orders.keys() - records.keys():
            if record := cache.get(key):
                records[key] = record
        return {key: order for key, order in orders.items() if key not in records}

    missing = still_missing()
    if not scheduler:
        compile_kernels([task.settings for task, _ in missing.values()])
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
    """Roughly how many operations a run times."""
    case, settings = task
    bred = (settings.population or 0) * (settings.generations or 0)
    return case.operation_count * (settings.evaluations or bred)


def _worth_workers(orders: Orders) -> bool:
    return sum(_work(task) for task, _ in orders.values()) >= LEAST_PARALLEL_WORK


def _perform_order(key: str, task: Task, code: str) -> tuple[str, Record]:
    return key, perform(task, code)


def _locally(orders: Orders, jobs: int) -> Iterator[tuple[str, Record]]:
    workers = worker_count(jobs) if _worth_workers(orders) else 1
    work = {key: _work(task) for key, (task, _) in orders.items()}
    longest_first = sorted(orders, key=lambda key: -work[key])
    with parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
        parallel = Parallel(
            workers, return_as="generator_unordered", batch_size=1, pre_dispatch="8*n_jobs"
        )
        yield from parallel(delayed(_perform_order)(key, *orders[key]) for key in longest_first)
