"""Helper processes that never outlive the study."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor


def exit_with_parent(parent: int) -> None:
    """End this process when its parent is gone, so that a killed study leaves nothing running."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _follow(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends this one
    exit_with_parent(parent)


@contextmanager
def process_pool(size: int) -> Iterator[Any]:
    """An executor whose processes are killed, with their children, when the block ends."""
    pool = ProcessPoolExecutor(size, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
