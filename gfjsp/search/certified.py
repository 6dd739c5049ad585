"""Mending a front where its certificate shows the way to a greener schedule."""

from dataclasses import replace

import numpy as np

from gfjsp.model.case import Case
from gfjsp.model.certificate import Certificate
from gfjsp.model.decoder import renumbered
from gfjsp.model.shop import Shop, with_options
from gfjsp.search.annealing.campaign import anneal
from gfjsp.search.outcome import Outcome
from gfjsp.search.settings import Settings
from gfjsp.search.watch import Watch

WORTH_MENDING = 1.005  # carbon over its bound
ROUNDS, EVALUATIONS_PER_OPERATION = 3, 400


def mended(
    case: Case,
    shop: Shop,
    settings: Settings,
    found: Outcome,
    certificate: Certificate,
    watch: Watch,
) -> Outcome:
    """Where a schedule is far from its bound, order the jobs anew on the bound's machines.

    What beats the schedule replaces it. Where nothing does, the bound's makespan was out of reach,
    so each later round takes machines that leave more room.
    """
    solutions, used = list(found.solutions), 0
    evaluations = min(EVALUATIONS_PER_OPERATION * case.operation_count, found.evaluations)
    budget = replace(settings, evaluations=evaluations, seconds=None)
    for turn in range(ROUNDS):
        for index in range(len(solutions)):
            makespan, carbon, load = solutions[index][1]
            if watch.is_set() or carbon <= WORTH_MENDING * certificate.least(makespan, load)[0]:
                continue
            options = certificate.least(makespan * (1 - 0.005 * turn), load)[1]
            if options is None:
                continue
            fixed = anneal(with_options(shop, options), budget, case.objectives, 1, watch)
            used += fixed.evaluations
            for log, values in sorted(fixed.solutions, key=lambda s: s[1][1], reverse=True):
                better = renumbered(log, options), values
                beats = (np.array(values) <= np.array([s[1] for s in solutions]) * (1 + 1e-10)).all(
                    axis=1
                )
                solutions = [
                    better if beaten else old for old, beaten in zip(solutions, beats, strict=True)
                ]
    return Outcome(solutions, found.history, found.evaluations + used, found.decodes + used)
