"""Calling HiGHS, SciPy's solver, so that it leaves the caller's threads and output alone."""

import ctypes
import os
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any


def call_highs(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The result of ``milp`` or ``linprog``.

    HiGHS keeps a pool of threads for each thread that calls it. A forked process would wait for
    ever for the pool of its parent, so every call comes from a new thread.
    """
    silence = _silenced_printf() if platform.libc_ver()[0] == "glibc" else nullcontext()
    with silence, ThreadPoolExecutor(1) as new_thread:
        return new_thread.submit(function, *arguments, **options).result()


@contextmanager
def _silenced_printf() -> Iterator[None]:
    """Discard what C's ``printf`` prints, since HiGHS 1.12 prints a trace whatever it is told.

    The file descriptor is left alone, so nothing is lost that Python or a child process prints.
    """
    stdout, usual, nowhere = _streams()
    stdout.value = nowhere
    try:
        yield
    finally:
        stdout.value = usual


@cache
def _streams() -> tuple[ctypes.c_void_p, int | None, int | None]:
    """C's variable ``stdout``, its usual stream, and a stream to nowhere."""
    library = ctypes.CDLL(None)
    library.fopen.restype = ctypes.c_void_p
    stdout = ctypes.c_void_p.in_dll(library, "stdout")
    usual = stdout.value
    return stdout, usual, library.fopen(os.devnull.encode(), b"we") or usual
