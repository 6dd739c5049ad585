"""One line that says how a long job is doing, shown where the reader is."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

from tqdm import tqdm

REDRAW_SECONDS, LOG_EVERY_SECONDS = 0.2, 15
WIDEST = 100

Show = Callable[[str], None]  # puts a line in place of the last; an empty one takes that away


def _width() -> int:
    """The characters that fit on a line of standard error."""
    columns = 0
    with suppress(OSError, ValueError, AttributeError):  # it is no terminal
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
    return min((columns or WIDEST) - 1, WIDEST)


def meter(form: str, text: str, done: float, total: float, seconds: float) -> str:
    """A line with a bar, in one of tqdm's formats."""
    return str(tqdm.format_meter(done, total, seconds, _width(), text, bar_format=form))


def in_notebook() -> bool:
    """Whether this process is a Jupyter kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def where_the_reader_is() -> Show:
    """The notebook's cell, or else standard error."""
    return in_cell() if in_notebook() else on_terminal()


def in_cell() -> Show:
    """One output of the running cell. Once it is blank, an executed notebook keeps no trace."""
    from IPython.display import display

    handle = None

    def show(line: str) -> None:
        nonlocal handle
        if handle:
            handle.update({"text/plain": line}, raw=True)
        elif line:
            handle = display({"text/plain": line}, raw=True, display_id=True)

    return show


def on_terminal() -> Show:
    """In place on a terminal, and now and then in a log."""
    logged = -math.inf

    def show(line: str) -> None:
        nonlocal logged
        if sys.stderr.isatty():
            print(f"\r{line:<{_width()}.{_width()}}", end="\r", file=sys.stderr, flush=True)
        elif line and time.monotonic() - logged >= LOG_EVERY_SECONDS:
            print(line, file=sys.stderr, flush=True)
            logged = time.monotonic()

    return show


def in_file(relay: Path) -> Show:
    """A file, from which another process shows it."""

    def show(line: str) -> None:
        with suppress(OSError):
            relay.write_text(line, "utf-8")

    return show


def nowhere(line: str) -> None:
    """Show nothing."""


@contextmanager
def kept_up(line: Callable[[], str], show: Show) -> Iterator[None]:
    """Within the block, a thread shows a line again and again. Then it is taken away."""
    finished = Event()

    def draw() -> None:
        while not finished.wait(REDRAW_SECONDS):
            show(line())

    show(line())  # a notebook puts it in the cell of the thread that shows it first
    drawing = Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield
    finally:
        finished.set()
        drawing.join()
        show("")
