"""Keeping a compiled library's printing off the terminal."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

STDOUT = 1
_redirecting = RLock()


def _flush_c_streams() -> None:
    runtime = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    runtime.fflush(None)


@contextmanager
def silenced_output() -> Iterator[None]:
    """Within the block, discard what is written to the process's standard output."""
    with _redirecting, open(os.devnull, "wb") as nowhere:
        _flush_c_streams()
        terminal = os.dup(STDOUT)
        os.dup2(nowhere.fileno(), STDOUT)
        try:
            yield
        finally:
            _flush_c_streams()
            os.dup2(terminal, STDOUT)
            os.close(terminal)
