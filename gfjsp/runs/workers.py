"""Running tasks: from the cache, in local processes, or on a cluster."""

import os
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial

from joblib import Parallel, delayed, parallel_config

from gfjsp.runs.cache import RunCache
from gfjsp.runs.cluster import on_cluster
from gfjsp.runs.compiling import compile_kernels
from gfjsp.runs.orders import Order, Reply, attempt
from gfjsp.runs.processes import exit_with_parent
from gfjsp.runs.tasks import Record, Task, perform, run_code
from gfjsp.search.solve import worker_count
from gfjsp.support.errors import InputError

LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start
ROUTING_WORK = 10**5  # in evaluations: about what routing a front takes

Orders = Mapping[str, Order]  # by their keys in the cache


def run_tasks(
    tasks: Sequence[Task],
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    turn: AbstractContextManager[object] | None = None,
    warn: Callable[[str], None] = lambda trouble: None,
) -> list[Record]:
    """Each task's record. ``run_orders`` describes the options."""
    codes = {kind: run_code(*kind) for kind in {task.kind() for task in tasks}}
    keys = [task.key(codes[task.kind()]) for task in tasks]
    by_key = dict(zip(keys, tasks, strict=True))
    orders = {
        key: Order(partial(perform, task, codes[task.kind()]), _work(task))
        for key, task in by_key.items()
    }

    def compile_for(missing: Orders) -> None:
        compile_kernels([by_key[key].settings for key in missing])

    records = run_orders(orders, jobs, scheduler, progress, turn, warn, compile_for)
    return [records[key] for key in keys]


def run_orders(
    orders: Orders,
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    turn: AbstractContextManager[object] | None = None,
    warn: Callable[[str], None] = lambda trouble: None,
    prepare: Callable[[Orders], None] = lambda missing: None,
) -> dict[str, Record]:
    """Each order's record, from the cache where it is there.

    Only this process touches the cache, so workers need no shared disk. ``turn`` is held while
    workers are busy, so that callers who share it never give them the same run twice. ``prepare``
    is called before local workers start.
    """
    cache = RunCache()
    records: dict[str, Record] = {}

    def still_missing() -> Orders:
        for key in orders.keys() - records.keys():
            if record := cache.get(key):
                records[key] = record
        return {key: order for key, order in orders.items() if key not in records}

    missing = still_missing()
    if not scheduler:
        prepare(missing)
    needs_workers = (missing and scheduler) or _worth_workers(missing)
    with turn if turn and needs_workers else nullcontext():
        if missing := still_missing():
            progress(0, len(missing))
            made = on_cluster(scheduler, missing, warn) if scheduler else _locally(missing, jobs)
            with warnings.catch_warnings(), closing(made):
                warnings.filterwarnings("ignore", module="joblib")  # of runs that a refusal cancels
                for done, (key, record, refusal) in enumerate(made, 1):
                    if refusal:
                        raise refusal
                    cache.put(key, record)
                    records[key] = record
                    progress(done, len(missing))
    return records


def _work(task: Task) -> int:
    """Roughly how many operations a run times."""
    case, settings = task
    bred = (settings.population or 0) * (settings.generations or 0)
    routing = ROUTING_WORK if case.floor else 0
    return case.operation_count * ((settings.evaluations or bred) + routing)


def _worth_workers(orders: Orders) -> bool:
    """A lone run stays in this process, and leaves the workers to other callers."""
    work = sum(order.work for order in orders.values())
    return len(orders) > 1 and work >= LEAST_PARALLEL_WORK


def _locally(orders: Orders, jobs: int) -> Generator[Reply, None, None]:
    workers = worker_count(jobs) if _worth_workers(orders) else 1
    longest_first = sorted(orders, key=lambda key: -orders[key].work)
    with parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
        parallel = Parallel(
            workers, return_as="generator_unordered", batch_size=1, pre_dispatch="8*n_jobs"
        )
        try:
            yield from parallel(delayed(attempt)(key, orders[key]) for key in longest_first)
        except BrokenExecutor:
            cause = "a worker died, from a crash or for lack of memory"
            raise InputError(f"{cause}; finished runs are kept, so start again") from None
