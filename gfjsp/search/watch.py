"""A running search, seen from outside: the request to stop, and how far it has come."""

import math
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from gfjsp.model.case import OBJECTIVES
from gfjsp.search.settings import Settings

BAR = "{percentage:3.0f} % |{bar}| {elapsed} {desc}"


class Watch(Event):
    """Set it to stop the search. The search tells it what it finds, and never reads that back."""

    def __init__(self) -> None:
        super().__init__()
        self.best, self.evaluations, self.generation = [math.inf] * len(OBJECTIVES), 0, 0
        self.started = math.inf

    def saw(self, values: Iterable[float], evaluations: int = 0, generation: int = 0) -> None:
        """Note the least of each objective among new schedules, and the evaluations they took."""
        self.best, self.generation = list(map(min, self.best, values)), generation
        self.evaluations += evaluations
        self.started = min(self.started, time.monotonic())

    def done(self, settings: Settings) -> float:
        """The share that is spent of the nearest limit."""
        seconds = max(time.monotonic() - self.started, 0)
        evaluations = self.evaluations * (settings.algorithm != "exact")  # they limit its start
        spent = evaluations, seconds, self.generation
        limits = settings.evaluations, settings.seconds, settings.generations
        return min(max(a / (b or math.inf) for a, b in zip(spent, limits, strict=True)), 1)

    @contextmanager
    def shown(self, settings: Settings, objectives: Iterable[str]) -> Iterator[None]:
        """Within the block, keep a bar with the best values on standard error, if a terminal."""
        from tqdm import tqdm

        columns, lines = shutil.get_terminal_size()  # tqdm draws nothing if a terminal gives none
        bar = tqdm(
            total=1, ncols=columns - 1, nrows=lines, bar_format=BAR, leave=False, disable=None
        )
        aims, over = [settings.objective] if settings.objective else objectives, Event()

        def draw() -> None:
            while not over.wait(0.2):
                best = dict(zip(OBJECTIVES, self.best, strict=True))
                words = "least " + ", ".join(f"{aim} {best[aim]:,.6g}" for aim in aims)
                bar.n = self.done(settings)
                bar.set_description_str(words if self.started < math.inf else "loading the solver")

        with bar:
            (thread := Thread(target=draw, daemon=True)).start()
            try:
                yield
            finally:
                over.set()
                thread.join()
