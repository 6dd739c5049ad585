"""Runs done and time left."""

import time

from gfjsp.support import status

BAR = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed} spent, {remaining} left"


class Progress:
    """The progress of one set of runs, and where to show it."""

    def __init__(self, name: str = "runs", show: status.Show = status.nowhere) -> None:
        self.name, self.show = name, show
        self.started, self.shown, self.bar = 0.0, 0.0, ""

    def count(self, done: int, total: int) -> None:
        """Show how many runs are done."""
        if done == 0:  # the wait for a turn does not count
            self.started = time.monotonic()
        self.bar = status.meter(BAR, self.name, done, total, time.monotonic() - self.started)
        if done < total:
            self.warn("")
        else:
            self.show("")

    def warn(self, trouble: str) -> None:
        """Show what the runs are waiting for, or the bar if nothing."""
        if time.monotonic() - self.shown >= status.REDRAW_SECONDS:
            self.show(f"{self.name}: {trouble}" if trouble else self.bar)
            self.shown = time.monotonic()
