"""When a search stops, and how far it has come."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from threading import Event, Lock
from typing import TypeVar

from gfjsp.support.jit import Array

LOOK_SECONDS = 0.05  # between two looks at the clock, while a thread works

Found = TypeVar("Found")
_spending = Lock()


@dataclass(eq=False)
class StopCriterion:
    """A budget. A search stops at the first limit that it reaches, or when it is interrupted.

    The clock starts at ``start``, or when it is first read, so a search compiles before either.
    """

    evaluations: float = math.inf
    seconds: float = math.inf
    interrupt: Event = field(default_factory=Event)
    spent: int = field(default=0, init=False)  # evaluations
    _whole: "StopCriterion | None" = field(default=None, init=False, repr=False)
    _started: float | None = field(default=None, init=False, repr=False)

    def part(self, evaluations: float = math.inf, seconds: float = math.inf) -> "StopCriterion":
        """A budget within what is left of this one, which pays for all that it spends."""
        evaluations, seconds = min(evaluations, self.evaluations_left), min(seconds, self.seconds)
        part = StopCriterion(evaluations, seconds, self.interrupt)
        part._whole = self
        return part

    def start(self) -> float:
        """Start the clock, and that of the whole, unless it runs. Gives the time of its start."""
        if self._started is None:
            if self._whole:
                self.seconds = min(self.seconds, self._whole.seconds_left)
            self._started = time.monotonic()
        return self._started

    def spend(self, evaluations: int) -> None:
        """Count evaluations, from any thread."""
        with _spending:
            self.spent += evaluations
        if self._whole:
            self._whole.spend(evaluations)

    def watch(self, work: Callable[[], Found], halt: Callable[[], None]) -> Found:
        """Do compiled work in a thread, so that this one can halt it once time is up."""
        self.start()
        with ThreadPoolExecutor(1) as pool:
            working = pool.submit(work)
            while not wait([working], timeout=LOOK_SECONDS).done:
                if self.time_is_up:
                    halt()
        return working.result()

    @property
    def evaluations_left(self) -> float:
        """The evaluations that have not been spent."""
        return max(self.evaluations - self.spent, 0)

    @property
    def seconds_left(self) -> float:
        """The time until the limit."""
        started = self.start()
        return max(self.seconds - (time.monotonic() - started), 0.0)

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked for the best so far."""
        return self.interrupt.is_set()

    @property
    def time_is_up(self) -> bool:
        """Whether the clock or the user has ended the search."""
        return self.interrupted or not self.seconds_left

    @property
    def share_done(self) -> float:
        """The share that is used of the nearest limit. At 1, the search must stop."""
        if self.time_is_up or not self.evaluations_left:
            return 1.0
        return max(self.spent / self.evaluations, (time.monotonic() - self.start()) / self.seconds)


class SearchProgress:
    """What a running search reports for display. The search never reads it back.

    ``trace`` has a row per evaluation. A search that uses the paper's decoder fills in each one's
    objectives, except for an unchanged copy.
    """

    def __init__(self, trace: Array | None = None) -> None:
        self.trace = trace
        self.best = [math.inf, math.inf, math.inf]  # makespan, carbon, load
        self.evaluations = 0
        self.generation = 0
        self.started: float | None = None

    def report(self, best: Iterable[float], evaluations: int = 0) -> None:
        """Note the least of each objective among new schedules, and the evaluations they took."""
        self.best = [min(old, new) for old, new in zip(self.best, best, strict=True)]
        self.evaluations += evaluations
        if self.started is None:
            self.started = time.monotonic()
