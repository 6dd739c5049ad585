"""What a search hands back to ``solve``."""

from typing import NamedTuple

from gfjsp.support.jit import Array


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
