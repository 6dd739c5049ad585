"""A bar on the terminal, with the best values that a search has found."""

import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event, Thread

from tqdm import tqdm

from gfjsp.model.case import OBJECTIVES
from gfjsp.search.settings import Settings
from gfjsp.support.jit import on_first_compilation
from gfjsp.support.stopping import SearchProgress

BAR = "{percentage:3.0f} % |{bar}| {elapsed} {desc}"
REDRAW_SECONDS = 0.2
COMPILING = "Compiling the solver. This happens once, and later runs start at once."


def _share_done(progress: SearchProgress, settings: Settings) -> float:
    """The share that is spent of the nearest limit."""
    shares = [0.0]
    if settings.seconds and progress.started:
        shares.append((time.monotonic() - progress.started) / settings.seconds)
    if settings.evaluations and settings.algorithm != "exact":  # there they limit only its start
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
    """Within the block, keep the bar on standard error, if that is a terminal.

    A wait for the compiler is announced wherever standard error goes.
    """
    columns, lines = shutil.get_terminal_size()  # tqdm draws nothing if a terminal gives no size
    bar = tqdm(total=1, ncols=columns - 1, nrows=lines, bar_format=BAR, leave=False, disable=None)
    finished = Event()

    def draw() -> None:
        while not finished.wait(REDRAW_SECONDS):
            bar.n = _share_done(progress, settings)
            bar.set_description_str(_description(progress, objectives))

    drawing = Thread(target=draw, daemon=True)
    with bar, on_first_compilation(lambda: tqdm.write(COMPILING, file=sys.stderr)):
        drawing.start()
        try:
            yield
        finally:
            finished.set()
            drawing.join()
