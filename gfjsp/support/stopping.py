"""When a search stops, and how far it has come."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from threading import Event

from gfjsp.support.jit import Array


@dataclass(frozen=True)
class StopCriterion:
    """A search stops at the first limit that it reaches, or when it is interrupted."""

    evaluations: float = math.inf
    seconds: float = math.inf
    interrupt: Event = field(default_factory=Event)

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked for the best so far."""
        return self.interrupt.is_set()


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
