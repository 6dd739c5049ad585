"""The table of algorithms. It loads without numba, so that ``gfjsp --help`` is quick."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gfjsp.evolution import settings as paper

Function = Callable[[Any, int], object]  # a user's, of a ``Problem`` and a seed
FUNCTION_EVALUATIONS = 20_000


class Algorithm(NamedTuple):
    """All that the rest of the package knows of an algorithm.

    Parameters
    ----------
    title
        Its name in figures and tables.
    module
        Has its ``search``. It is imported only when used, since it has kernels or a solver to load.
    defaults
        The settings that it has unless others are given.
    usual_limit
        The limit of a run that is given none, from the numbers of operations and of objectives,
        and from whether the jobs are transported.
    libraries
        Those that only its results depend on.
    unblocked_share
        On a floor, its share of the budget. The rest goes to winning back what blocking cost.
    fills_gaps
        Whether its module has ``search_on``, to search where a proof finds the front open.
    """

    title: str
    module: str
    defaults: Mapping[str, Any]
    usual_limit: Callable[[int, int, bool], dict[str, int]]
    libraries: tuple[str, ...] = ()
    unblocked_share: float = 1.0
    fills_gaps: bool = False


def _of_the_paper(name: str, title: str) -> Algorithm:
    return Algorithm(
        title,
        "gfjsp.evolution.loop",
        defaults=paper.DEFAULTS | paper.ALGORITHMS[name],
        usual_limit=lambda *_: {"generations": paper.GENERATIONS},
    )


def _seconds_of_annealing(operations: int, objectives: int, transported: bool) -> dict[str, int]:
    """Some seconds' worth, and half a minute or so from 260 operations with transport up.

    An evaluation takes as long as the plan's list of operations and trips. On the longest lists,
    most of the time goes to dispatching rules, so moves get less.
    """
    # Without carbon, more of a front's budget goes to tabu search, whose evaluations take longer.
    per_operation = {1: 20_000, 2: 27_000, 3: 34_000}[objectives]
    events = 2 * operations if transported else operations
    affordable = max(72_000_000 / events**2, 30_000 / events)  # as so many operations
    return {"evaluations": math.ceil(per_operation * min(operations, affordable))}


ALGORITHMS = {
    "insga2": _of_the_paper("insga2", "INSGA-II"),
    "nsga2": _of_the_paper("nsga2", "NSGA-II"),
    "spea2": _of_the_paper("spea2", "SPEA2"),
    "anneal": Algorithm(
        "anneal",
        "gfjsp.solver.local.anneal",
        defaults={},
        usual_limit=_seconds_of_annealing,
        unblocked_share=0.5,
        fills_gaps=True,
    ),
    "exact": Algorithm(
        "exact",
        "gfjsp.solver.proofs.exact",
        defaults={"objective": "makespan", "seconds": 60.0},
        usual_limit=lambda *_: {},
        libraries=("ortools",),
        unblocked_share=0.8,
    ),
}
OWN_FUNCTION = Algorithm(
    "a function",
    "gfjsp.solver.search.evolve",  # so that cached runs depend on the generation loop too
    defaults={},
    usual_limit=lambda *_: {"evaluations": FUNCTION_EVALUATIONS},
)
ALGORITHM_NAMES = {name: algorithm.title for name, algorithm in ALGORITHMS.items()}


def name_of(function: Function) -> str:
    """What results call a user's function. It never takes the name of a built-in algorithm."""
    name = getattr(function, "__name__", type(function).__name__)
    return f"own_{name}" if name in ALGORITHMS else name
