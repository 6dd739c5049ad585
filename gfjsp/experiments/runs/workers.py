"""Running tasks: from the cache, in local processes, or on a cluster."""

import io
import os
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, suppress
from threading import Event

import numpy as np
from joblib import Parallel, delayed, parallel_config

from gfjsp.experiments.runs.cluster import Warn, finished, on_cluster
from gfjsp.experiments.runs.compiling import compile_kernels
from gfjsp.experiments.runs.inputs import Input, Surroundings
from gfjsp.experiments.runs.processes import exit_with_parent, if_lockable
from gfjsp.experiments.runs.tasks import Record, Reply, Task, attempt, perform, run_code
from gfjsp.experiments.runs.user_code import UserFunction, Worker, WorkerDied
from gfjsp.files.writing import write_whole
from gfjsp.solver.search.solve import worker_count
from gfjsp.support import status
from gfjsp.support.errors import InputError, listed, note, refuse
from gfjsp.support.fingerprint import is_as_imported
from gfjsp.support.locations import cache_folder

BAR = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed} spent, {remaining} left"
LEAST_PARALLEL_WORK = 10**8  # operations to time: about as long as workers take to start
ROUTING_WORK = 10**5  # in evaluations: about what routing a front takes
MOST_DEATHS_IN_A_ROW = 3
STALLED_SECONDS = 30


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
        self.started, self.counted, self.shown, self.bar = 0.0, 0.0, 0.0, ""

    def count(self, done: int, total: int) -> None:
        """Show how many runs are done."""
        self.counted = time.monotonic()
        if done == 0:  # the wait for a turn does not count
            self.started = self.counted
        self.bar = status.meter(BAR, self.name, done, total, self.counted - self.started)
        if done < total:
            self.warn("")
        else:
            self.show("")

    def warn(self, trouble: str, oldest_run: str = "") -> None:
        """Show what the runs are waiting for, or the bar if nothing."""
        if oldest_run and (waited := time.monotonic() - self.counted) > STALLED_SECONDS:
            trouble = f"no run has ended for {waited:.0f} s; waiting for {oldest_run}"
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
    whose code has no digest runs in this process, and is never cached; so does all code once one
    of its constants or functions is replaced. A ``UserFunction`` must be that of every task.
    """
    progress = progress or Progress()
    first = tasks[0].function if tasks else None
    file = first if isinstance(first, UserFunction) else None
    function_keys = [file.digest if file else task.function_key() for task in tasks]
    methods = {task.settings.algorithm: task.settings.method for task in tasks}
    modules = [Task.__module__, *(method.module for method in methods.values())]
    if not file and (None in function_keys or not is_as_imported(*modules)):
        return _uncached(tasks, progress)
    codes = {name: run_code(method) for name, method in methods.items()}
    keys = [
        task.key(codes[task.settings.algorithm], function_key)
        for task, function_key in zip(tasks, function_keys, strict=True)
    ]
    by_key, cache = dict(zip(keys, tasks, strict=True)), RunCache()
    records: dict[str, Record] = {}

    def still_missing() -> dict[str, Task]:
        stored = {
            key: record for key in by_key.keys() - records.keys() if (record := cache.get(key))
        }
        changed = _changed_inputs(file, stored.values())
        records.update(
            {key: run for key, run in stored.items() if changed.isdisjoint(_inputs(run))}
        )
        return {key: task for key, task in by_key.items() if key not in records}

    missing = still_missing()
    if not scheduler:
        compile_kernels(task.settings for task in missing.values() if not task.function)
    needs_workers = (missing and scheduler) or _worth_workers(missing)
    with if_lockable(turn if needs_workers else None):
        if missing := still_missing():
            progress.count(0, len(missing))
            if scheduler:
                made = on_cluster(scheduler, missing, codes, progress.warn)
            elif file:
                made = _in_workers_of_a_file(missing, codes, jobs, progress.warn)
            else:
                made = _locally(missing, codes, jobs)
            with warnings.catch_warnings(), closing(made):
                warnings.filterwarnings("ignore", module="joblib")  # of runs that a refusal cancels
                for done, (key, record, _) in enumerate(_until_refused(made), 1):
                    cache.put(key, record)
                    records[key] = record
                    progress.count(done, len(missing))
            changed = _changed_inputs(file, records.values())
            if names := sorted({name for _, name, _ in changed}):
                cause = "changed during the runs, or differs on a worker"
                note(f"{listed(names)}: {cause}; the same command makes those runs again")
    return [records[key] for key in keys]


def _inputs(record: Record) -> set[Input]:
    return set(map(tuple, record["inputs"].tolist())) if "inputs" in record else set()


def _changed_inputs(file: UserFunction | None, records: Iterable[Record]) -> set[Input]:
    """What these runs found otherwise than a run would find it now."""
    inputs = set().union(*map(_inputs, records))
    if not file or not inputs:
        return set()
    find = Surroundings(file.folder).find
    return {(aspect, name, found) for aspect, name, found in inputs if find(aspect, name) != found}


def _until_refused(replies: Iterable[Reply]) -> Iterator[Reply]:
    """The replies that have a record. A worker's death waits for the rest, unless all die."""
    deaths: list[str] = []
    in_a_row = 0
    for reply in replies:
        if isinstance(reply.refusal, WorkerDied):
            deaths.append(f"{reply.refusal}; finished runs are kept")
            in_a_row += 1
            if in_a_row == MOST_DEATHS_IN_A_ROW:
                break
        elif reply.refusal:
            raise InputError(*deaths, *reply.refusal.faults)
        else:
            in_a_row = 0
            yield reply
    refuse(deaths)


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
    function_work = LEAST_PARALLEL_WORK // 2 if task.function else 0
    return case.operation_count * ((settings.evaluations or bred) + routing) + function_work


def _worth_workers(tasks: Mapping[str, Task]) -> bool:
    """A lone run stays in this process, and leaves the workers to other callers."""
    return len(tasks) > 1 and sum(map(_work, tasks.values())) >= LEAST_PARALLEL_WORK


def _in_workers_of_a_file(
    tasks: Mapping[str, Task], codes: Mapping[str, str], jobs: int, warn: Warn
) -> Generator[Reply, None, None]:
    count, has_ended = min(worker_count(jobs), len(tasks)), Event()

    def watch(process: int) -> None:
        if has_ended.is_set():
            raise CancelledError

    workers = [Worker(max(worker_count(-1) // count, 1), watch) for _ in range(count)]
    idle = workers.copy()

    def attempt_in_a_worker(key: str) -> Reply:
        worker = idle.pop()
        try:
            return worker.attempt(key, tasks[key], codes[tasks[key].settings.algorithm])
        finally:
            idle.append(worker)

    threads = ThreadPoolExecutor(count)
    try:
        longest_first = sorted(tasks, key=lambda key: -_work(tasks[key]))
        running = {threads.submit(attempt_in_a_worker, key): tasks[key] for key in longest_first}
        while running:
            warn("", next(iter(running.values())).place)
            yield from finished(running)
    finally:
        has_ended.set()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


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
