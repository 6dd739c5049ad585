"""The released form of ``gfjsp.compare``, which took its shops and seeds by position."""

from collections.abc import Sequence
from typing import Any

from gfjsp.experiments.suite import compare as present
from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.stored import SEEDS
from gfjsp.solver.search.algorithms import Function


def compare(
    function: str | Function, shops: Sequence[str] = (), seeds: int = SEEDS, **options: Any
) -> Comparison:
    """Run one function on the suite."""
    return present.compare(function, shops=shops, seeds=seeds, **options)
