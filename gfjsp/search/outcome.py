"""What a search hands back to ``solve``."""

from typing import NamedTuple

from gfjsp.jit import Array
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.decoder import Objectives

STATISTICS = [f"{kind}_{name}" for kind in ("mean", "best") for name in OBJECTIVES]
HISTORY = ["generation", "evaluations", *STATISTICS]


class Outcome(NamedTuple):
    """Candidate solutions as (event log, objectives), rows of HISTORY, the counts, and a bound."""

    solutions: list[tuple[Array, Objectives]]
    history: list[tuple[float, ...]]
    evaluations: int
    decodes: int
    least_makespan: float = 0.0  # proven
