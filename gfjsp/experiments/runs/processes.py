"""The study's helper processes: what they are told, and that they never outlive it."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import TypedDict

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from gfjsp.files.cells.reading import Reading

CONTEXT = "GFJSP_CONTEXT"  # the environment variable that holds it, as JSON


def exit_with_parent(parent: int) -> None:
    """End this process when that one is gone, so that a killed study leaves nothing running."""

    def wait_and_exit() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()


def _follow(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends this one
    exit_with_parent(parent)


@contextmanager
def process_pool(size: int) -> Iterator[Executor]:
    """An executor whose processes are killed, with their children, when the block ends."""
    pool = ProcessPoolExecutor(size, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


class Context(TypedDict, total=False):
    """Empty for a notebook that runs alone."""

    jobs: int
    scheduler: str | None
    instances: str
    reading: Reading
    parent: int  # the command's process
    out: str  # where the notebook writes
    stored: str  # where ``verify`` finds its runs
    relay: str  # a file through which progress is shown
    turn: str  # a file that is locked by the notebook that has the workers
