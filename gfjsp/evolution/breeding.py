"""Making offspring: tournaments (§3.2) and the replacement of duplicates (§3.6)."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from numba import objmode

from gfjsp.evolution.operators import WorkArrays, copy, crossover, mutate
from gfjsp.evolution.survival import (
    CARBON,
    LOAD,
    MAKESPAN,
    RANK,
    TIE_BREAK,
    dominates,
    first_equal,
    new_hash_table,
    no_worse,
)
from gfjsp.model.decoder import Objectives, TwoStates, decode_two, rounded
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array, allocating, inline, kernel
from gfjsp.support.rng import below, other_than, uniform

MOST_ROUNDS = 10  # of replacement, since tiny cases run out of distinct schedules

# A kernel can hold no Python function, so it finds a user's here, by ``_call_user``.
USER_OPERATORS: ContextVar[dict[str, Callable[..., None]]] = ContextVar("user_operators")


class Population(NamedTuple):
    """Parents in the first ``size`` rows, offspring in the next, then two spare rows."""

    size: int
    genomes: Array  # [row, position]
    scores: Array  # [row, MAKESPAN | CARBON | LOAD]
    standing: Array  # [parent, RANK | TIE_BREAK]: tournaments prefer the lower
    changed: Array  # room for a list of offspring rows
    decodes: Array  # one counter: the evaluations less the unchanged copies
    decoded: Array  # [decode, position]: the genomes, as far as there is room
    trace: Array  # [evaluation, objective]: the scores of each decode, as far as there is room
    next_traced: Array  # one counter


def new_population(shop: Shop, size: int, trace: Array | None = None) -> Population:
    """Allocate a population."""
    rows, operations = 2 * size + 2, len(shop.option_of) - shop.jobs
    return Population(
        size=size,
        genomes=np.zeros((rows, operations), np.uint32),
        scores=np.zeros((rows, 3)),
        standing=np.zeros((size, 2)),
        changed=np.zeros(size, np.int64),
        decodes=np.zeros(1, np.int64),
        decoded=np.zeros((0, operations), np.uint32),
        trace=np.zeros((0, 3)) if trace is None else trace,
        next_traced=np.zeros(1, np.int64),
    )


@inline
def _score(population: Population, row: int, objectives: Objectives) -> None:
    makespan, carbon, load = objectives
    scores = population.scores[row]
    scores[MAKESPAN], scores[CARBON], scores[LOAD] = (
        rounded(makespan),
        rounded(carbon),
        rounded(load),
    )
    if population.decodes[0] < len(population.decoded):
        copy(population.genomes[row], population.decoded[population.decodes[0]])
    population.decodes[0] += 1
    if population.next_traced[0] < len(population.trace):
        copy(scores, population.trace[population.next_traced[0]])
        population.next_traced[0] += 1


@kernel
def evaluate(shop: Shop, states: TwoStates, population: Population, rows: Array) -> None:
    """Decode and score some rows, two at a time."""
    for index in range(0, len(rows), 2):
        first, second = rows[index], rows[min(index + 1, len(rows) - 1)]
        one, other = decode_two(shop, states, population.genomes[first], population.genomes[second])
        _score(population, first, one)
        if second != first:
            _score(population, second, other)


@inline
def _clone(population: Population, source: int, target: int) -> None:
    copy(population.genomes[source], population.genomes[target])
    copy(population.scores[source], population.scores[target])


def _call_user(operator: str, *rows: int) -> None:
    USER_OPERATORS.get()[operator](*rows)


@inline
def _cross(work: WorkArrays, genomes: Array, mother: int, father: int, row: int) -> None:
    """Write two children to a row and the next."""
    if work.user_crossover:
        with objmode():
            _call_user("crossover", mother, father, row)
    else:
        crossover(work, genomes[mother], genomes[father], genomes[row], genomes[row + 1])


@inline
def _mutate(shop: Shop, work: WorkArrays, genomes: Array, row: int) -> None:
    if work.user_mutation:
        with objmode():
            _call_user("mutation", row)
    else:
        mutate(shop, work, genomes[row])


@inline
def tournament(rng: Array, standing: Array) -> int:
    """The better of two different parents."""
    first = below(rng, len(standing))
    second = other_than(rng, len(standing), first)
    ranks_better = standing[second, RANK] < standing[first, RANK]
    ranks_equal = standing[second, RANK] == standing[first, RANK]
    wins_tie = standing[second, TIE_BREAK] < standing[first, TIE_BREAK]
    return int(second if ranks_better | (ranks_equal & wins_tie) else first)


@kernel
def breed(
    shop: Shop,
    work: WorkArrays,
    population: Population,
    crossover_rate: float,
    mutation_rate: float,
) -> int:
    """Fill the offspring rows, and list in ``changed`` those to evaluate. Gives their number.

    An unchanged copy keeps its parent's scores.
    """
    genomes, end, changed = population.genomes, 2 * population.size, 0
    for row in range(population.size, end, 2):
        mother = tournament(work.rng, population.standing)
        father = tournament(work.rng, population.standing)
        crossed = uniform(work.rng) < crossover_rate
        if crossed:
            _cross(work, genomes, mother, father, row)
        else:
            _clone(population, mother, row)
            _clone(population, father, row + 1)
        for child in range(row, min(row + 2, end)):
            mutated = uniform(work.rng) < mutation_rate
            if mutated:
                _mutate(shop, work, genomes, child)
            if crossed or mutated:
                population.changed[changed] = child
                changed += 1
    return changed


@inline
def _admit(scores: Array, elite: Array, elite_size: int, row: int) -> int:
    """Add a row to rank 1 unless it is dominated, and drop those it dominates. Gives the size."""
    for member in range(elite_size):
        if no_worse(scores, elite[member], row):
            elite[0], elite[member] = elite[member], elite[0]  # it may well win again
            return elite_size
    kept = 0
    for member in range(elite_size):
        elite[kept] = elite[member]
        if not no_worse(scores, row, elite[member]):
            kept += 1
    elite[kept] = row
    return kept + 1


@allocating
def replace_duplicates(
    shop: Shop,
    states: TwoStates,
    work: WorkArrays,
    population: Population,
    budget: int,
    mutation_rate: float,
) -> int:
    """Replace each repeat of an objective vector by the better of two children of rank 1.

    The paper does not say how often they are mutated, so ``mutation_rate`` follows the reading.
    Gives the evaluations used, which stay within ``budget``.
    """
    rows, genomes, scores = 2 * population.size, population.genomes, population.scores
    first_child, second_child = rows, rows + 1  # the spare rows
    children = np.arange(first_child, second_child + 1)
    seen = new_hash_table(rows)
    elite, elite_size = np.empty(rows, np.int64), 0
    pending, pending_count = np.arange(rows), rows  # the rows that may be duplicates
    used = 0
    for _ in range(MOST_ROUNDS):
        duplicates = 0
        for row in pending[:pending_count]:
            if first_equal(seen, scores, row) == row:
                elite_size = _admit(scores, elite, elite_size, row)
            else:
                pending[duplicates] = row
                duplicates += 1
        pending_count = min(duplicates, (budget - used) // 2)
        for row in pending[:pending_count]:
            pick = below(work.rng, elite_size)
            mother = elite[pick]
            if elite_size > 1:
                father = elite[other_than(work.rng, elite_size, pick)]
            else:
                father = other_than(work.rng, rows, mother)
            _cross(work, genomes, mother, father, first_child)
            for child in (first_child, second_child):
                if mutation_rate == 1 or uniform(work.rng) < mutation_rate:
                    _mutate(shop, work, genomes, child)
            evaluate(shop, states, population, children)
            better = second_child if dominates(scores, second_child, first_child) else first_child
            _clone(population, better, row)
        used += 2 * pending_count
    return used


@allocating
def keep(population: Population, survivors: Array, standing: Array) -> None:
    """Make the surviving rows the parents. Surviving parents stay where they are."""
    survives = np.zeros(2 * population.size, np.bool_)
    for row in survivors:
        survives[row] = True
    vacant = 0
    for row in survivors:
        target = row
        if row >= population.size:
            while survives[vacant]:
                vacant += 1
            target = vacant
            vacant += 1
            _clone(population, row, target)
        population.standing[target, RANK] = standing[row, RANK]
        population.standing[target, TIE_BREAK] = standing[row, TIE_BREAK]
