"""Helper processes that never outlive the study."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

import psutil
from joblib.externals.loky import ProcessPoolExecutor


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
