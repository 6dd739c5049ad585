"""Running tasks on a Dask cluster, whose workers may come and go."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

import psutil

from gfjsp.experiments.runs.tasks import Reply, Task, attempt
from gfjsp.experiments.runs.user_code import UserFunction, Worker
from gfjsp.support.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS, POLL_SECONDS, PATIENCE_SECONDS = 4, 0.5, 90
SENT_PER_THREAD = 8
IDLE_SECONDS = 3  # after which a Dask worker ends the process of a user's function
DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")
RESUME = "finished runs are kept, so start again when the cluster is back"

Warn = Callable[[str, str], None]  # hears of any trouble, or else of the oldest run under way
_idle: dict[object, tuple[Worker, threading.Timer]] = {}


@contextmanager
def dask_client(address: str) -> Iterator["Client"]:
    """Connect to a scheduler, or say within seconds why not."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install gfjsp with its extra [cluster]") from None
    with ExitStack() as stack:
        for logger in map(logging.getLogger, DASK_LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            remedy = "start it with `dask scheduler`, and give its address as tcp://HOST:PORT"
            cause = f"cannot be reached ({error})"
            raise InputError(f"scheduler {address}: {cause}; {remedy}") from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


def require_workers(address: str) -> None:
    """Refuse a scheduler that is out of reach, or that has no workers to begin with."""
    with dask_client(address) as client:
        try:
            client.wait_for_workers(1, timeout=2 * CONNECT_SECONDS)
        except TimeoutError:
            remedy = f"start some with `dask worker {address}`"
            raise InputError(f"scheduler {address}: has no workers; {remedy}") from None


def _threads(client: "Client") -> tuple[int, str]:
    """The threads of the workers that take runs, and what is wrong if there are none."""
    if not client.scheduler:
        raise CancelledError
    try:
        cluster = client.sync(client.scheduler.identity, callback_timeout=2 * CONNECT_SECONDS)
    except OSError:
        return 0, "does not answer"
    workers = cluster["workers"].values()
    threads = sum(worker["nthreads"] for worker in workers if worker["status"] != "paused")
    if threads:
        return threads, ""
    return 0, "has no workers but paused ones, short of memory" if workers else "has no workers"


def finished(running: dict[Future[Reply], Task]) -> list[Reply]:
    """Wait a moment, and take the runs that have ended out of those that are running."""
    done, _ = wait(running, POLL_SECONDS, FIRST_COMPLETED)
    replies = [future.result() for future in done]
    for future in done:
        del running[future]
    return sorted(replies, key=lambda reply: reply.refusal is not None)


def on_cluster(
    address: str, tasks: Mapping[str, Task], codes: Mapping[str, str], warn: Warn
) -> Generator[Reply, None, None]:
    """Each task's reply as it ends. ``warn`` hears of a wait for the cluster."""
    with dask_client(address) as client:
        from distributed import KilledWorker

        pool, unsent = client.get_executor(pure=False), list(tasks)[::-1]
        running: dict[Future[Reply], Task] = {}
        last_healthy = time.monotonic()
        try:
            while unsent or running:
                if client.status != "running":
                    raise CancelledError
                threads, trouble = _threads(client)
                if trouble:
                    warn(_still_waiting(address, trouble, time.monotonic() - last_healthy), "")
                else:
                    last_healthy = time.monotonic()
                while unsent and len(running) < SENT_PER_THREAD * threads:
                    key = unsent.pop()
                    task = tasks[key]
                    work = _attempt_aside if isinstance(task.function, UserFunction) else attempt
                    running[pool.submit(work, key, task, codes[task.settings.algorithm])] = task
                if not running:
                    time.sleep(POLL_SECONDS)
                yield from finished(running)
                if running and not trouble:
                    warn("", next(iter(running.values())).place)
        except CancelledError:
            raise InputError(f"scheduler {address}: has gone; {RESUME}") from None
        except KilledWorker as error:
            task = next(running[run] for run in running if run.done() and run.exception() is error)
            cause = f"several workers died on {task.place}, perhaps for lack of memory"
            raise InputError(f"scheduler {address}: {cause}; {RESUME}") from None


def _attempt_aside(key: str, task: Task, code: str) -> Reply:
    """On a Dask worker: the reply from a process of the task's function, which is kept a while."""
    place = threading.get_ident(), task.function
    worker, timer = _idle.pop(place, (Worker(watch=_watch), None))
    if timer:
        timer.cancel()

    def retire() -> None:
        with suppress(KeyError):
            _idle.pop(place)[0].close()

    reply = worker.attempt(key, task, code)
    timer = threading.Timer(IDLE_SECONDS, retire)
    _idle[place] = worker, timer
    timer.start()
    return reply


def _watch(process: int) -> None:
    """End a run that nobody waits for any more, or that is over its Dask worker's memory limit."""
    from distributed import get_worker

    worker = get_worker()
    if worker.state.tasks[worker.get_current_task()].state == "cancelled":
        raise CancelledError
    limit = worker.memory_manager.memory_limit
    with suppress(psutil.NoSuchProcess):
        if limit and psutil.Process(process).memory_info().rss > limit:
            psutil.Process(process).kill()


def _still_waiting(address: str, trouble: str, waited: float) -> str:
    """What to tell the user, unless patience has run out."""
    if waited > PATIENCE_SECONDS:
        raise InputError(f"scheduler {address}: {trouble} after {PATIENCE_SECONDS} s; {RESUME}")
    return f"the scheduler {trouble}; waiting {PATIENCE_SECONDS - waited:.0f} s more"
