"""Running tasks: from the cache, in local processes, or on a cluster."""

import io
import os
import time
import warnings
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing, nullcontext, suppress

import numpy as np
from joblib import Parallel, delayed, parallel_config

from gfjsp.experiments.runs.cluster import on_cluster
from gfjsp.experiments.runs.compiling import compile_kernels
from gfjsp.experiments.runs.processes import exit_with_parent
from gfjsp.experiments.runs.tasks import Record, Reply, Task, attempt, perform, run_code
from gfjsp.experiments.runs.user_code import are_unchanged
from gfjsp.files.writing import write_whole
from gfjsp.solver.search.solve import worker_count
from gfjsp.support import status
from gfjsp.support.errors import InputError
from gfjsp.support.locations import cache_folder

BAR = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed} spent, {remaining} left"
LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start
ROUTING_WORK = 10**5  # in evaluations: about what routing a front takes


class RunCache:
    """One file per run, written in a single step. With no writable folder, it keeps nothing."""

    def __init__(self) -> None:
        self.folder = cache_folder("runs")

    def get(self, key: str) -> Record | None:
        """A run's record, or None if it is absent, damaged or filed under the wrong key."""
        if not self.folder:
            return None
        # The zip container has checksums, but damage surfaces as many kinds of exception.
        with suppress(Exception):
            content = (self.folder / f"{key}.npz").read_bytes()
            with np.load(io.BytesIO(content)) as entry:
                if entry["key"] == key:
                    return {name: entry[name] for name in entry.files if name != "key"}
        return None

    def put(self, key: str, record: Record) -> None:
        """Keep a run's record. A full disk costs only the time to run it again."""
        if self.folder:
            content = io.BytesIO()
            np.savez_compressed(content, allow_pickle=False, key=key, **record)
            with suppress(OSError):
                write_whole(self.folder / f"{key}.npz", content.getvalue())


class Progress:
    """The progress of one set of runs, and where to show it."""

    def __init__(self, name: str = "runs", show: status.Show = status.nowhere) -> None:
        self.name, self.show = name, show
        self.started, self.shown, self.bar = 0.0, 0.0, ""

    def count(self, done: int, total: int) -> None:
        """Show how many runs are done."""
        if done == 0:  # the wait for a turn does not count
            self.started = time.monotonic()
        self.bar = status.meter(BAR, self.name, done, total, time.monotonic() - self.started)
        if done < total:
            self.warn("")
        else:
            self.show("")

    def warn(self, trouble: str) -> None:
        """Show what the runs are waiting for, or the bar if nothing."""
        if time.monotonic() - self.shown >= status.REDRAW_SECONDS:
            self.show(f"{self.name}: {trouble}" if trouble else self.bar)
            self.shown = time.monotonic()


def run_tasks(
    tasks: Sequence[Task],
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    turn: AbstractContextManager[object] | None = None,
) -> list[Record]:
    """Each task's record, from the cache where it is there.

    Only this process touches the cache, so workers need no shared disk. ``turn`` is held while
    workers are busy, so that callers who share it never give them the same run twice. A function
    whose code has no digest runs in this process, and is never cached.
    """
    progress = progress or Progress()
    function_keys = [task.function_key() for task in tasks]
    if None in function_keys:
        return _uncached(tasks, progress)
    methods = {task.settings.algorithm: task.settings.method for task in tasks}
    codes = {name: run_code(method) for name, method in methods.items()}
    keys = [
        task.key(codes[task.settings.algorithm], function_key)
        for task, function_key in zip(tasks, function_keys, strict=True)
    ]
    by_key, cache = dict(zip(keys, tasks, strict=True)), RunCache()
    records: dict[str, Record] = {}

    def still_missing() -> dict[str, Task]:
        for key in by_key.keys() - records.keys():
            record = cache.get(key)
            if record and are_unchanged(record.get("loaded_by_name", ())):
                records[key] = record
        return {key: task for key, task in by_key.items() if key not in records}

    missing = still_missing()
    if not scheduler:
        compile_kernels(task.settings for task in missing.values() if not task.function)
    needs_workers = (missing and scheduler) or _worth_workers(missing)
    with turn if turn and needs_workers else nullcontext():
        if missing := still_missing():
            progress.count(0, len(missing))
            if scheduler:
                made = on_cluster(scheduler, missing, codes, progress.warn)
            else:
                made = _locally(missing, codes, jobs)
            with warnings.catch_warnings(), closing(made):
                warnings.filterwarnings("ignore", module="joblib")  # of runs that a refusal cancels
                for done, (key, record, refusal) in enumerate(made, 1):
                    if refusal:
                        raise refusal
                    cache.put(key, record)
                    records[key] = record
                    progress.count(done, len(missing))
    return [records[key] for key in keys]


def _uncached(tasks: Sequence[Task], progress: Progress) -> list[Record]:
    records: list[Record] = []
    for task in tasks:
        progress.count(len(records), len(tasks))
        records.append(perform(task))
    progress.count(len(records), len(tasks))
    return records


def _work(task: Task) -> int:
    """Roughly how many operations a run times. A function may be slow, so two are worth workers."""
    case, settings = task.case, task.settings
    bred = (settings.population or 0) * (settings.generations or 0)
    routing = ROUTING_WORK if case.floor else 0
    own_work = LEAST_PARALLEL_WORK // 2 if task.function else 0
    return case.operation_count * ((settings.evaluations or bred) + routing) + own_work


def _worth_workers(tasks: Mapping[str, Task]) -> bool:
    """A lone run stays in this process, and leaves the workers to other callers."""
    return len(tasks) > 1 and sum(map(_work, tasks.values())) >= LEAST_PARALLEL_WORK


def _locally(
    tasks: Mapping[str, Task], codes: Mapping[str, str], jobs: int
) -> Generator[Reply, None, None]:
    workers = worker_count(jobs) if _worth_workers(tasks) else 1
    longest_first = sorted(tasks.items(), key=lambda item: -_work(item[1]))
    with parallel_config("loky", initializer=exit_with_parent, initargs=(os.getpid(),)):
        parallel = Parallel(
            workers, return_as="generator_unordered", batch_size=1, pre_dispatch="8*n_jobs"
        )
        try:
            yield from parallel(
                delayed(attempt)(key, task, codes[task.settings.algorithm])
                for key, task in longest_first
            )
        except BrokenExecutor:
            cause = "a worker died, from a crash or for lack of memory"
            raise InputError(f"{cause}; finished runs are kept, so start again") from None
