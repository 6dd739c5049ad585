"""The released form of ``gfjsp.compare``, which took its shops and seeds by position."""

from collections.abc import Sequence
from typing import Any

from gfjsp.search.algorithms import Function
from gfjsp.suite import compare as present
from gfjsp.suite.comparison import Comparison
from gfjsp.suite.stored import SEEDS


def compare(
    function: str | Function, shops: Sequence[str] = (), seeds: int = SEEDS, **options: Any
) -> Comparison:
    """Run one function on the suite."""
    return present.compare(function, shops=shops, seeds=seeds, **options)
