"""Keeping off the terminal a trace that HiGHS 1.12 prints whatever it is told."""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@cache
def _streams() -> tuple[ctypes.c_void_p, int | None, int | None]:
    """C's variable ``stdout``, its usual stream, and a stream to nowhere."""
    library = ctypes.CDLL(None)
    library.fopen.restype = ctypes.c_void_p
    stdout = ctypes.c_void_p.in_dll(library, "stdout")
    return stdout, stdout.value, library.fopen(os.devnull.encode(), b"we") or stdout.value


@contextmanager
def silenced_printf() -> Iterator[None]:
    """Within the block, discard what C's ``printf`` prints, where the C library allows that.

    The file descriptor is left alone, so nothing is lost that Python or a child process prints.
    """
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    stdout, usual, nowhere = _streams()
    stdout.value = nowhere
    try:
        yield
    finally:
        stdout.value = usual
