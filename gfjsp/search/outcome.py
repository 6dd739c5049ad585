"""What a search hands back to ``solve``."""

from typing import NamedTuple

from gfjsp.jit import Array
from gfjsp.model.decoder import Objectives


class Outcome(NamedTuple):
    """Candidate solutions as (event log, objectives), the history's columns, and the counts."""

    solutions: list[tuple[Array, Objectives]]
    history: dict[str, Array]
    evaluations: int
    decodes: int
