"""Runs done and time left, shown where the reader is."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from gfjsp.files.writing import write_whole

BAR = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed} spent, {remaining} left"
WIDTH = 78
REDRAW_SECONDS, LOG_EVERY_SECONDS = 0.25, 15


def _erase_line(stream: TextIO) -> None:
    if stream.isatty():
        print("\r", " " * WIDTH, end="\r", file=stream, flush=True)


def announce(line: str) -> None:
    """Print a line, in place of the progress bar if a terminal shows one."""
    _erase_line(sys.stdout)
    print(line, flush=True)


class Progress:
    """A notebook's progress, shown through ``relay`` by ``gfjsp study``, or else in the cell.

    In the cell it is one line, blanked at the end, so that an executed notebook keeps no trace.
    """

    def __init__(self, name: str, relay: str | None) -> None:
        from IPython.display import DisplayHandle

        self.name, self.relay, self.handle = name, relay, DisplayHandle()
        self.started, self.shown, self.bar = 0.0, 0.0, ""

    def count(self, done: int, total: int) -> None:
        """Show how many runs are done."""
        if done == 0:  # the wait for a turn does not count
            self.started = time.monotonic()
        spent = time.monotonic() - self.started
        self.bar = tqdm.format_meter(done, total, spent, WIDTH, self.name, bar_format=BAR)
        if done < total:
            self.warn("")
        elif self.relay:  # at once, since the next notebook may be waiting to use it
            with suppress(OSError):
                Path(self.relay).unlink()
        else:
            self.handle.update({"text/plain": ""}, raw=True)

    def warn(self, trouble: str) -> None:
        """Show what the runs are waiting for, or the bar if nothing."""
        line = f"{self.name}: {trouble}".ljust(WIDTH) if trouble else self.bar
        now = time.monotonic()
        if self.shown and now - self.shown < REDRAW_SECONDS:
            return
        if self.relay:
            with suppress(OSError):  # Windows cannot replace a file that is being read
                write_whole(Path(self.relay), line.encode())
        elif self.shown:
            self.handle.update({"text/plain": line}, raw=True)
        else:
            self.handle.display({"text/plain": line}, raw=True)
        self.shown = now


class TerminalProgress:
    """A command's progress: in place on a terminal, and now and then in a log."""

    def __init__(self, name: str) -> None:
        self.name, self.started, self.shown, self.bar = name, 0.0, 0.0, ""

    def count(self, done: int, total: int) -> None:
        """Show how many runs are done."""
        if done == 0:
            self.started = time.monotonic()
        spent = time.monotonic() - self.started
        self.bar = tqdm.format_meter(done, total, spent, WIDTH, self.name, bar_format=BAR)
        if done < total:
            self.warn("")
        else:
            _erase_line(sys.stderr)

    def warn(self, trouble: str) -> None:
        """Show what the runs are waiting for, or the bar if nothing."""
        line = f"{self.name}: {trouble}".ljust(WIDTH) if trouble else self.bar
        in_place = sys.stderr.isatty()
        if time.monotonic() - self.shown >= (REDRAW_SECONDS if in_place else LOG_EVERY_SECONDS):
            print(line, end="\r" if in_place else "\n", file=sys.stderr, flush=True)
            self.shown = time.monotonic()


@contextmanager
def relayed(relay: Path, stream: TextIO) -> Iterator[None]:
    """Show what a notebook reports: in place on a terminal, and now and then in a log."""
    finished = threading.Event()

    def show() -> None:
        logged = -float(LOG_EVERY_SECONDS)
        while not finished.wait(REDRAW_SECONDS):
            with suppress(OSError):
                line = relay.read_bytes().decode()
                if stream.isatty():
                    print(f"\r{line}", end="", file=stream, flush=True)
                elif time.monotonic() - logged > LOG_EVERY_SECONDS:
                    print(line, file=stream, flush=True)
                    logged = time.monotonic()

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _erase_line(stream)
