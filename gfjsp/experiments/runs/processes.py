"""Helper processes: what they are told, and that they never outlive the command."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, TypedDict

import psutil

if TYPE_CHECKING:  # a guard runs this file by itself, and should stay small
    from gfjsp.files.cells.reading import Reading

CONTEXT = "GFJSP_CONTEXT"  # the environment variable that holds it, as JSON
GUARD_GLANCE_S = 0.2


def exit_with_parent(parent: int, scratch: str = "") -> None:
    """End this process and its children when that one is gone, and remove a scratch folder.

    A third process stands guard, since compiled code may never let a thread of this one run.
    """
    command = [sys.executable, "-P", __file__, str(parent), str(os.getpid()), scratch]
    nothing = subprocess.DEVNULL
    subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True)


def _is_alive(process: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    return False


def _guard(parent: int, worker: int, scratch: str) -> None:
    while _is_alive(parent) and _is_alive(worker):
        time.sleep(GUARD_GLANCE_S)
    with suppress(psutil.NoSuchProcess):
        for process in [psutil.Process(worker), *psutil.Process(worker).children(recursive=True)]:
            if process.pid != os.getpid():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
    if sys.platform != "win32":
        with suppress(OSError):  # a worker that leads a group may have left orphans in it
            os.killpg(worker, signal.SIGKILL)
    if not _is_alive(parent):
        shutil.rmtree(scratch, ignore_errors=True)


def _follow(parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends this one
    exit_with_parent(parent, scratch)


@contextmanager
def process_pool(
    size: int, variables: Mapping[str, str] | None = None, scratch: str = ""
) -> Iterator[Executor]:
    """An executor whose processes are killed, with their children, when the block ends."""
    from joblib.externals.loky import ProcessPoolExecutor

    arguments = os.getpid(), scratch
    pool = ProcessPoolExecutor(size, initializer=_follow, initargs=arguments, env=variables)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def if_lockable(lock: AbstractContextManager[object] | None) -> Iterator[None]:
    """Hold a lock that only saves work, or do without it on a disk that has no locks."""
    with ExitStack() as stack:
        if lock:
            with suppress(OSError, NotImplementedError):
                stack.enter_context(lock)
        yield


class Context(TypedDict, total=False):
    """Empty for a notebook that runs alone."""

    jobs: int
    scheduler: str | None
    instances: str
    reading: "Reading"
    parent: int  # the command's process
    out: str  # where the notebook writes
    stored: str  # where ``verify`` finds its runs
    relay: str  # a file through which progress is shown
    turn: str  # a file that is locked by the notebook that has the workers


if __name__ == "__main__":
    _guard(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
