"""Improving a front where its certificate shows the way to a greener schedule."""

from collections.abc import Sequence

from gfjsp.local.anneal import anneal
from gfjsp.local.options import in_whole_shop, with_options
from gfjsp.model.shop import Shop
from gfjsp.proofs.certificate import Certificate
from gfjsp.support.outcome import Outcome, Solution
from gfjsp.support.stopping import SearchProgress, StopCriterion

WORTH_IMPROVING = 1.005  # carbon over its bound
ROUNDS, EVALUATIONS_PER_OPERATION = 3, 400
ROOM_PER_ROUND = 0.005  # of the makespan


def improved(
    found: Outcome,
    certificate: Certificate,
    shop: Shop,
    objectives: Sequence[str],
    seed: int,
    stop: StopCriterion,
    progress: SearchProgress,
) -> Outcome:
    """Where a schedule is far from its bound, order the jobs anew on the bound's machines.

    What beats the schedule replaces it. Where nothing does, the bound's makespan was out of reach,
    so each later round takes machines that leave more room.
    """
    solutions = list(found.solutions)
    evaluations = min(EVALUATIONS_PER_OPERATION * certificate.operations, found.evaluations)
    for turn in range(ROUNDS):
        for index in range(len(solutions)):
            if stop.time_is_up:
                break
            makespan, carbon, load = solutions[index].objectives
            if carbon <= WORTH_IMPROVING * certificate.least(makespan, load).carbon:
                continue
            options = certificate.least(makespan * (1 - ROOM_PER_ROUND * turn), load).options
            if options is None or stop.time_is_up:
                continue
            briefly = stop.part(evaluations)
            reordered = anneal(with_options(shop, options), objectives, seed, briefly, progress)
            for new in sorted(reordered.solutions, key=lambda own: own.carbon, reverse=True):
                better = in_whole_shop(new, options)
                solutions = [better if _no_worse(new, old) else old for old in solutions]
    return Outcome(
        solutions, found.history, found.evaluations + stop.spent, found.decodes + stop.spent
    )


def _no_worse(new: Solution, old: Solution) -> bool:
    pairs = zip(new.objectives, old.objectives, strict=True)
    return all(own <= other * (1 + 1e-10) for own, other in pairs)
