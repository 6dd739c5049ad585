"""Runs done and time left, shown where the reader is."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gfjsp.files.writing import write_whole

BAR = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed} spent, {remaining} left"
LOG_EVERY_SECONDS = 15
BLANK_LINE = f"\r{' ' * 79}\r"


def announce(line: str) -> None:
    """Print a line, in place of the progress bar if a terminal shows one."""
    print(BLANK_LINE * sys.stdout.isatty() + line, flush=True)


@contextmanager
def reporting(name: str, relay: Path | None) -> Iterator[Callable[[int, int], None]]:
    """Report progress from a notebook: through ``relay`` to ``gfjsp study``, or in the cell.

    In the cell it is one line, blanked at the end, so that an executed notebook keeps no trace.
    """
    from IPython.display import DisplayHandle

    handle: Any = DisplayHandle()  # type: ignore[no-untyped-call]
    started, shown = time.monotonic(), 0.0

    def report(done: int, total: int) -> None:
        nonlocal shown
        now = time.monotonic()
        if shown and now - shown < 0.25 and done < total:
            return
        line = tqdm.format_meter(done, total, now - started, 78, name, bar_format=BAR)
        if relay and done == total:  # at once, since the next notebook may be waiting for it
            relay.unlink(missing_ok=True)
        elif relay:
            write_whole(relay, json.dumps(line).encode())
        else:
            (handle.update if shown else handle.display)({"text/plain": line}, raw=True)
        shown = now

    yield report
    if shown and not relay:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def relayed(relay: Path, stream: Any) -> Iterator[None]:
    """Show what a notebook reports: in place on a terminal, and now and then in a log."""
    finished, live = threading.Event(), stream.isatty()

    def show() -> None:
        logged = -float(LOG_EVERY_SECONDS)
        while not finished.wait(0.25):
            with suppress(FileNotFoundError):
                line = json.loads(relay.read_bytes())
                if live or time.monotonic() - logged > LOG_EVERY_SECONDS:
                    print(
                        f"\r{line}" if live else line,
                        end="" if live else "\n",
                        file=stream,
                        flush=True,
                    )
                    logged = time.monotonic()

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        print(BLANK_LINE * live, end="", file=stream, flush=True)
