"""What ``solve`` asks of an algorithm, and what the algorithm hands back."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gfjsp.model.case import Case
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array
from gfjsp.support.stopping import SearchProgress, StopCriterion


class Request(NamedTuple):
    """Every algorithm's module has a function ``search`` from this to an ``Outcome``."""

    case: Case
    shop: Shop
    objectives: Sequence[str]  # several for a front, or the one to minimise
    seed: int
    stop: StopCriterion
    progress: SearchProgress
    workers: int
    options: Mapping[str, Any]  # the algorithm's own


class Solution(NamedTuple):
    """A schedule's event log, as ``decoder.new_log`` describes it, and its objectives."""

    log: Array
    makespan: float
    carbon: float
    load: float
    routes: Array | None = None  # on a floor, as ``routing.schedule`` describes them

    @property
    def objectives(self) -> tuple[float, float, float]:
        """Makespan, carbon and load."""
        return self.makespan, self.carbon, self.load


class Outcome(NamedTuple):
    """The candidates for the front, and what it took to find them."""

    solutions: list[Solution]
    history: list[tuple[float, ...]]  # generation, evaluations, three means and three bests
    evaluations: int
    decodes: int  # the evaluations that were not unchanged copies
    least_makespan: float = 0.0  # proven
    unblocked: tuple[float, ...] = ()  # on a floor, the least of each objective without blocking
