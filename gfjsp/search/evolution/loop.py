"""The one generation loop (Fig. 2). The algorithms differ only in its settings."""

import math
import time
from dataclasses import replace

import moocore
import numpy as np

from gfjsp.jit import Array, kernel
from gfjsp.model.decoder import decode, new_floor, new_log
from gfjsp.model.shop import Shop
from gfjsp.search.evolution.breeding import breed, keep, new_pool, populate, replace_duplicates
from gfjsp.search.evolution.operators import new_workbench
from gfjsp.search.evolution.ranking import pareto_ranks
from gfjsp.search.evolution.spea2 import survive_by_strength
from gfjsp.search.evolution.survival import survive_by_rank
from gfjsp.search.outcome import Outcome
from gfjsp.search.rng import new_rng
from gfjsp.search.settings import COUNTS, Settings
from gfjsp.search.watch import Watch

FIXED_RATES = 0.85, 0.1  # crossover, mutation (§4.2.2)
CROSSOVER_SCOPE, MUTATION_SCOPE = (0.4, 0.9), (0.01, 0.3)  # Table 4


def adaptive_rates(progress: float) -> tuple[float, float]:
    """Crossover and mutation rates (Eq. 22, 23) when ``progress`` of the run is done."""
    rise = (1 - math.cos(math.pi * progress)) / 2
    (least_c, most_c), (least_m, most_m) = CROSSOVER_SCOPE, MUTATION_SCOPE
    return most_c - (most_c - least_c) * rise, least_m + (most_m - least_m) * rise


@kernel
def _statistics(scores: Array, size: int) -> tuple[float, ...]:
    sum_a = sum_b = sum_c = 0.0
    best_a = best_b = best_c = np.inf
    for row in range(size):
        a, b, c = scores[row, 0], scores[row, 1], scores[row, 2]
        sum_a, sum_b, sum_c = sum_a + a, sum_b + b, sum_c + c
        best_a, best_b, best_c = min(best_a, a), min(best_b, b), min(best_c, c)
    return sum_a / size, sum_b / size, sum_c / size, best_a, best_b, best_c


def evolve(shop: Shop, settings: Settings, watch: Watch) -> Outcome:
    """Run with resolved ``Settings`` until a limit is reached or ``watch`` is set."""
    if settings.seconds:  # compile off the clock
        evolve(shop, replace(settings, seconds=None, population=2, generations=1), Watch())
    assert settings.population and settings.agv_rule and settings.mutation  # they are resolved
    size = settings.population
    generations = COUNTS["generations"][1] if settings.generations is None else settings.generations
    budget, seconds = settings.evaluations or 2**62, settings.seconds or math.inf
    floor = new_floor(shop, settings.agv_rule)
    bench = new_workbench(shop, new_rng(settings.seed), settings.mutation)
    pool = new_pool(size, len(bench.spare) - 1)
    use_quotas, coefficient = settings.survival == "quota", float(settings.archive_coefficient or 0)

    def survive(candidates: int) -> None:
        scores = pool.scores[:candidates]
        if settings.survival == "strength":
            keep(pool, *survive_by_strength(scores, size))
        else:
            ranks = pareto_ranks(scores)
            keep(pool, *survive_by_rank(scores, ranks, size, use_quotas, coefficient))

    populate(shop, floor, bench, pool)
    survive(size)
    evaluations, started = size, time.monotonic()
    history: list[tuple[float, ...]] = [(0, evaluations, *_statistics(pool.scores, size))]
    for generation in range(1, generations + 1):
        time_used = (time.monotonic() - started) / seconds
        if watch.is_set() or time_used >= 1 or evaluations + size > budget:
            break
        progress = max(generation / generations, evaluations / budget, time_used)
        crossing, mutating = adaptive_rates(progress) if settings.adaptive_rates else FIXED_RATES
        mutating = float(settings.mutation_rate or mutating)
        breed(shop, floor, bench, pool, crossing, mutating)
        evaluations += size
        if settings.replace_duplicates:
            rate = 1.0 if settings.forced_mutation in (None, True) else mutating
            evaluations += replace_duplicates(shop, floor, bench, pool, budget - evaluations, rate)
        survive(2 * size)
        history.append((generation, evaluations, *_statistics(pool.scores, size)))
        watch.saw(history[-1][-3:], evaluations - watch.evaluations, generation)

    solutions = []
    for row in np.flatnonzero(moocore.is_nondominated(pool.scores[:size])):
        log = new_log(shop)
        solutions.append((log, decode(shop, floor, pool.genomes[row], log)))
    return Outcome(solutions, history, evaluations, int(pool.decodes[0]))
