"""``certify``: the gap of a whole front, and a bound on each schedule's carbon."""

from collections.abc import Callable

from gfjsp.model.case import OBJECTIVES
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.solver.proofs.certificate import Certificate, made_greener, prove_and_fill
from gfjsp.support.jit import Array

EVALUATIONS_PER_OPERATION = 1000  # of one search where the front is open


def with_proven_gap(
    outcome: Outcome,
    request: Request,
    certificate: Certificate,
    search_on: Callable[[Request, Array], Outcome] | None,
) -> tuple[Outcome, float]:
    """The outcome with what ``search_on`` adds to its front, and that front's gap."""
    case, stop = request.case, request.stop
    evaluations = min(EVALUATIONS_PER_OPERATION * case.operation_count, outcome.evaluations)

    def fill(options: Array, number: int) -> list[Solution]:
        assert search_on
        briefly = request._replace(seed=request.seed + number, stop=stop.part(evaluations))
        return search_on(briefly, options).solutions

    bounds = dict.fromkeys(OBJECTIVES, 0.0) | lower_bounds(case, request.shop.agvs)
    bounds["makespan"] = max(bounds["makespan"], outcome.least_makespan)
    solutions, gap = prove_and_fill(
        outcome.solutions, list(bounds.values()), certificate, fill if search_on else None, stop
    )
    if search_on:
        solutions = made_greener(solutions, gap, certificate, fill, stop)
    evaluations, decodes = outcome.evaluations + stop.spent, outcome.decodes + stop.spent
    return outcome._replace(solutions=solutions, evaluations=evaluations, decodes=decodes), gap
