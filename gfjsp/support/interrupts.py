"""Turning Ctrl-C into a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def caught_interrupt(stop: threading.Event | None = None) -> Iterator[threading.Event]:
    """Within the block, Ctrl-C sets the event instead of raising ``KeyboardInterrupt``."""
    stop = stop or threading.Event()
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or before is None:
        yield stop
        return
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
