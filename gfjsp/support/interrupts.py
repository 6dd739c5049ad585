"""Ctrl-C: as a request to stop, during a wait, and inside code that never asks."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

Value = TypeVar("Value")
GLANCE_S = 0.1


class CutShort(KeyboardInterrupt):
    """Raised inside a function that has to end. ``except Exception`` does not hold it up."""


def _can_catch() -> bool:
    """Only the main thread gets signals, and a handler that is not Python's cannot be put back."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    return in_main_thread and signal.getsignal(signal.SIGINT) is not None


@contextmanager
def caught_interrupt(stop: threading.Event | None = None) -> Iterator[threading.Event]:
    """Within the block, Ctrl-C sets the event instead of raising ``KeyboardInterrupt``."""
    stop = stop or threading.Event()
    if not _can_catch():
        yield stop
        return
    before = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


def as_finished(futures: Iterable[Future[Value]]) -> Iterator[Future[Value]]:
    """Each future as it ends. On Windows, Ctrl-C would not end a wait that has no timeout."""
    running = set(futures)
    while running:
        done, running = wait(running, GLANCE_S, FIRST_COMPLETED)
        yield from done


def run_until(work: Callable[[], object], must_end: Callable[[], bool]) -> bool:
    """Call ``work``, and raise ``CutShort`` in it once it must end. Gives whether that happened.

    Python allows this in the main thread only. Elsewhere ``work`` runs to its own end.
    """
    if not _can_catch():
        work()
        return False
    has_ended, is_cutting = threading.Event(), threading.Event()
    is_working = True

    def watch() -> None:
        while not has_ended.wait(GLANCE_S):
            if must_end():
                is_cutting.set()
                _signal_main_thread()

    def on_signal(number: int, frame: FrameType | None) -> None:
        if not is_cutting.is_set():
            if callable(before):
                before(number, frame)
        elif is_working and must_end():
            raise CutShort

    watcher, before = threading.Thread(target=watch, daemon=True), signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, on_signal)
    try:
        watcher.start()
        work()
    except CutShort:
        return True
    finally:
        is_working = False
        has_ended.set()
        watcher.join()
        signal.signal(signal.SIGINT, before)
    return False


def _signal_main_thread() -> None:
    """Send a real signal, since only that wakes a function from ``sleep``."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
