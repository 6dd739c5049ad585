"""A bar with the best values that a search has found."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gfjsp.model.case import OBJECTIVES
from gfjsp.solver.search.settings import Settings
from gfjsp.support import status
from gfjsp.support.jit import on_first_compilation
from gfjsp.support.stopping import SearchProgress

BAR = "{percentage:3.0f} % |{bar}| {elapsed} {desc}"
COMPILING = "Compiling the solver. This happens once, and later runs start at once."


def _share_done(progress: SearchProgress, settings: Settings) -> float:
    """The share that is spent of the nearest limit."""
    shares = [0.0]
    if settings.seconds and progress.started:
        shares.append((time.monotonic() - progress.started) / settings.seconds)
    runs_by_the_clock = "seconds" in settings.method.defaults  # evaluations limit only its start
    if settings.evaluations and not runs_by_the_clock:
        shares.append(progress.evaluations / settings.evaluations)
    if settings.generations:
        shares.append(progress.generation / settings.generations)
    return min(max(shares), 1)


def _description(progress: SearchProgress, objectives: Sequence[str]) -> str:
    if progress.started is None:
        return "loading the solver"
    best = dict(zip(OBJECTIVES, progress.best, strict=True))
    return "least " + ", ".join(f"{name} {best[name]:,.6g}" for name in objectives)


@contextmanager
def progress_bar(
    progress: SearchProgress, settings: Settings, objectives: Sequence[str]
) -> Iterator[None]:
    """Within the block, keep the bar up. A notebook keeps its last state, as it does tqdm's."""
    is_watched = status.in_notebook() or sys.stderr.isatty()
    show, started = status.where_the_reader_is() if is_watched else status.nowhere, time.monotonic()

    def bar() -> str:
        share, seconds = _share_done(progress, settings), time.monotonic() - started
        return status.meter(BAR, _description(progress, objectives), share, 1, seconds)

    def say_why_it_waits() -> None:
        show("")
        print(COMPILING, file=sys.stderr, flush=True)

    with on_first_compilation(say_why_it_waits), status.kept_up(bar, show):
        yield
    if status.in_notebook():
        show(bar())
