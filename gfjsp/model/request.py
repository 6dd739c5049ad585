"""What ``solve`` asks of an algorithm."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gfjsp.model.case import Case
from gfjsp.model.shop import Shop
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
