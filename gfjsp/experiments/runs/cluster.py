"""Running tasks on a Dask cluster, whose workers may come and go."""

import logging
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from gfjsp.experiments.runs.tasks import Reply, Task, attempt
from gfjsp.support.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS, POLL_SECONDS, PATIENCE_SECONDS = 4, 0.5, 90
SENT_PER_THREAD = 8
RESUME = "finished runs are kept, so start again when the cluster is back"


@contextmanager
def dask_client(address: str) -> Iterator["Client"]:
    """Connect to a scheduler, or say within seconds why not."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install gfjsp with its extra [cluster]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        remedy = "start it with `dask scheduler`, and give its address as tcp://HOST:PORT"
        raise InputError(f"scheduler {address}: cannot be reached ({error}); {remedy}") from None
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
    """The workers' threads, and what is wrong if there are none."""
    try:
        threads = sum(client.nthreads(callback_timeout=2 * CONNECT_SECONDS).values())
    except OSError:
        return 0, "does not answer"
    return threads, "" if threads else "has no workers"


def on_cluster(
    address: str, tasks: Mapping[str, Task], codes: Mapping[str, str], warn: Callable[[str], None]
) -> Generator[Reply, None, None]:
    """Each task's reply as it ends. ``warn`` hears of a wait for the cluster."""
    with dask_client(address) as client:
        from distributed import KilledWorker

        pool, unsent = client.get_executor(pure=False), list(tasks)[::-1]
        running: set[Future[Reply]] = set()
        last_healthy = time.monotonic()
        try:
            while unsent or running:
                if client.status != "running":
                    raise CancelledError
                threads, trouble = _threads(client)
                if trouble:
                    warn(_still_waiting(address, trouble, time.monotonic() - last_healthy))
                else:
                    last_healthy = time.monotonic()
                    warn("")
                while unsent and len(running) < SENT_PER_THREAD * threads:
                    key = unsent.pop()
                    code = codes[tasks[key].settings.algorithm]
                    running.add(pool.submit(attempt, key, tasks[key], code))
                if not running:
                    time.sleep(POLL_SECONDS)
                done, running = wait(running, POLL_SECONDS, FIRST_COMPLETED)
                replies = [future.result() for future in done]
                yield from sorted(replies, key=lambda reply: reply.refusal is not None)
        except CancelledError:
            raise InputError(f"scheduler {address}: has gone; {RESUME}") from None
        except KilledWorker:
            cause = "several workers died on one run, perhaps for lack of memory"
            raise InputError(f"scheduler {address}: {cause}; {RESUME}") from None


def _still_waiting(address: str, trouble: str, waited: float) -> str:
    """What to tell the user, unless patience has run out."""
    if waited > PATIENCE_SECONDS:
        raise InputError(f"scheduler {address}: {trouble} after {PATIENCE_SECONDS} s; {RESUME}")
    return f"the scheduler {trouble}; waiting {PATIENCE_SECONDS - waited:.0f} s more"
