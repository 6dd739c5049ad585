"""The one generation loop (Fig. 2). The algorithms differ only in its settings."""

import math
import time
from collections.abc import Iterator

import moocore
import numpy as np

from gfjsp.evolution.breeding import (
    Population,
    breed,
    evaluate,
    keep,
    new_population,
    replace_duplicates,
)
from gfjsp.evolution.operators import WorkArrays, new_work_arrays, randomise
from gfjsp.evolution.settings import EvolutionSettings
from gfjsp.evolution.spea2 import survive_by_strength
from gfjsp.evolution.survival import pareto_ranks, survive_by_rank
from gfjsp.model.decoder import decode, new_log, new_state
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array, kernel
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import StopCriterion

FIXED_RATES = 0.85, 0.1  # crossover, mutation (§4.2.2)
CROSSOVER_SCOPE, MUTATION_SCOPE = (0.4, 0.9), (0.01, 0.3)  # Table 4
NO_LIMIT = 2**62


def adaptive_rates(share_done: float) -> tuple[float, float]:
    """Crossover and mutation rates (Eq. 22, 23) when this share of the run is done."""
    rise = (1 - math.cos(math.pi * share_done)) / 2
    least_crossover, most_crossover = CROSSOVER_SCOPE
    least_mutation, most_mutation = MUTATION_SCOPE
    crossover_rate = most_crossover - (most_crossover - least_crossover) * rise
    mutation_rate = least_mutation + (most_mutation - least_mutation) * rise
    return crossover_rate, mutation_rate


def search(request: Request) -> Outcome:
    """Answer ``solve`` with the last population's front."""
    shop, progress, settings = request.shop, request.progress, EvolutionSettings(**request.options)
    if request.stop.seconds < math.inf:
        compile_kernels(shop, settings)
    work = new_work_arrays(shop, new_rng(request.seed), settings.mutation)
    population = new_population(shop, settings.population, progress.trace)
    parents = population.scores[: population.size]
    history: list[tuple[float, ...]] = []
    for evaluations in generations(shop, settings, work, population, request.stop):
        population.next_traced[0] = evaluations
        means, bests = _means_and_bests(parents)
        progress.generation = len(history)
        history.append((progress.generation, evaluations, *means, *bests))
        progress.report(bests, evaluations - progress.evaluations)

    state, solutions = new_state(shop, settings.agv_rule), []
    for row in np.flatnonzero(moocore.is_nondominated(parents)):
        log = new_log(shop)
        solutions.append(Solution(log, *decode(shop, state, population.genomes[row], log)))
    return Outcome(solutions, history, evaluations, int(population.decodes[0]))


def compile_kernels(shop: Shop, settings: EvolutionSettings) -> None:
    """Breed one tiny generation, so that no run compiles on the clock."""
    work, population = new_work_arrays(shop, new_rng(0)), new_population(shop, 2)
    briefly = settings._replace(population=2, generations=1)
    for _ in generations(shop, briefly, work, population, StopCriterion()):
        _means_and_bests(population.scores)


def generations(
    shop: Shop,
    settings: EvolutionSettings,
    work: WorkArrays,
    population: Population,
    stop: StopCriterion,
) -> Iterator[int]:
    """Breed from a random start. After it and after each generation, yield the evaluations."""
    size = settings.population
    states = new_state(shop, settings.agv_rule), new_state(shop, settings.agv_rule)
    parents, parents_and_offspring = population.scores[:size], population.scores[: 2 * size]

    for genome in population.genomes[:size]:
        randomise(shop, work, genome)
    evaluate(shop, states, population, np.arange(size))
    keep(population, *_survivors(parents, settings))
    evaluations = size
    yield evaluations
    started = time.monotonic()
    for generation in range(1, settings.generations + 1):
        budget = int(min(stop.evaluations, NO_LIMIT))
        time_used = (time.monotonic() - started) / stop.seconds
        if stop.interrupted or time_used >= 1 or evaluations + size > budget:
            break
        crossover_rate, mutation_rate = FIXED_RATES
        if settings.adaptive_rates:
            share_done = max(generation / settings.generations, evaluations / budget, time_used)
            crossover_rate, mutation_rate = adaptive_rates(share_done)
        if settings.mutation_rate:
            mutation_rate = float(settings.mutation_rate)

        changed = breed(shop, work, population, crossover_rate, mutation_rate)
        evaluate(shop, states, population, population.changed[:changed])
        evaluations += size
        if settings.replace_duplicates:
            rate = 1.0 if settings.forced_mutation else mutation_rate
            left = budget - evaluations
            evaluations += replace_duplicates(shop, states, work, population, left, rate)
        keep(population, *_survivors(parents_and_offspring, settings))
        yield evaluations


def _survivors(scores: Array, settings: EvolutionSettings) -> tuple[Array, Array]:
    """The rows that become parents, and every row's standing in a tournament."""
    if settings.survival == "strength":
        return survive_by_strength(scores, settings.population)
    use_quotas, coefficient = settings.survival == "quota", float(settings.archive_coefficient)
    ranks = pareto_ranks(scores)
    return survive_by_rank(scores, ranks, settings.population, use_quotas, coefficient)


@kernel
def _means_and_bests(scores: Array) -> tuple[tuple[float, ...], tuple[float, ...]]:
    makespans = carbons = loads = 0.0
    best_makespan = best_carbon = best_load = np.inf
    for row in range(len(scores)):
        makespan, carbon, load = scores[row]
        makespans, best_makespan = makespans + makespan, min(best_makespan, makespan)
        carbons, best_carbon = carbons + carbon, min(best_carbon, carbon)
        loads, best_load = loads + load, min(best_load, load)
    means = makespans / len(scores), carbons / len(scores), loads / len(scores)
    return means, (best_makespan, best_carbon, best_load)
