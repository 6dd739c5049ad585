"""Making offspring: tournaments (§3.2) and the replacement of duplicates (§3.6)."""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, allocating, helper, inline, kernel
from gfjsp.model.decoder import Floor, decode, settle
from gfjsp.model.shop import Shop
from gfjsp.search.evolution.operators import Workbench, copy, crossover, mutate, randomise
from gfjsp.search.evolution.ranking import dominates, first_equal, new_table, no_worse
from gfjsp.search.rng import below, other_than, uniform

MOST_ROUNDS = 10  # tiny cases run out of distinct schedules


class Pool(NamedTuple):
    """Parents in the first ``size`` rows, offspring in the next, then two spare rows."""

    size: int
    genomes: Array
    scores: Array  # [row, objective]
    standing: Array  # [parent, 2]: tournaments prefer the lower first number, then second
    no_log: Array
    decodes: Array  # one counter: evaluations less the unchanged copies


def new_pool(size: int, operations: int) -> Pool:
    """Allocate a population."""
    rows = 2 * size + 2
    arrays = np.zeros((rows, 3)), np.zeros((size, 2)), np.zeros((0, 4)), np.zeros(1, np.int64)
    return Pool(size, np.zeros((rows, operations), np.uint32), *arrays)


@helper
def _score(shop: Shop, floor: Floor, pool: Pool, row: int) -> None:
    makespan, carbon, load = decode(shop, floor, pool.genomes[row], pool.no_log)
    pool.scores[row, 0], pool.scores[row, 1] = settle(makespan), settle(carbon)
    pool.scores[row, 2] = settle(load)
    pool.decodes[0] += 1


@inline
def _clone(pool: Pool, source: int, target: int) -> None:
    copy(pool.genomes[source], pool.genomes[target], pool.genomes.shape[1])
    copy(pool.scores[source], pool.scores[target], 3)


@kernel
def populate(shop: Shop, floor: Floor, bench: Workbench, pool: Pool) -> None:
    """Draw and score the first parents."""
    for row in range(pool.size):
        randomise(shop, bench, pool.genomes[row])
        _score(shop, floor, pool, row)


@inline
def tournament(rng: Array, standing: Array) -> int:
    """The better of two different parents."""
    a = below(rng, len(standing))
    b = other_than(rng, len(standing), a)
    level = standing[b, 0] == standing[a, 0]
    better = (standing[b, 0] < standing[a, 0]) | level & (standing[b, 1] < standing[a, 1])
    return int(b if better else a)


@kernel
def breed(
    shop: Shop, floor: Floor, bench: Workbench, pool: Pool, crossing: float, mutating: float
) -> None:
    """Fill the offspring rows at the given rates. An unchanged copy keeps its parent's scores."""
    genomes = pool.genomes
    for row in range(pool.size, 2 * pool.size, 2):
        a, b = tournament(bench.rng, pool.standing), tournament(bench.rng, pool.standing)
        crossed = uniform(bench.rng) < crossing
        if crossed:
            crossover(bench, genomes[a], genomes[b], genomes[row], genomes[row + 1])
        else:
            _clone(pool, a, row)
            _clone(pool, b, row + 1)
        for child in range(row, min(row + 2, 2 * pool.size)):
            mutated = uniform(bench.rng) < mutating
            if mutated:
                mutate(shop, bench, genomes[child])
            if crossed or mutated:
                _score(shop, floor, pool, child)


@inline
def _admit(scores: Array, elite: Array, count: int, row: int) -> int:
    """Add a row with new scores to rank 1 unless it is dominated, and drop those it dominates."""
    for member in range(count):
        if no_worse(scores, elite[member], row):
            elite[0], elite[member] = elite[member], elite[0]  # it may well win again
            return count
    kept = 0
    for member in range(count):
        elite[kept] = elite[member]
        kept += not no_worse(scores, row, elite[member])
    elite[kept] = row
    return kept + 1


@allocating
def replace_duplicates(
    shop: Shop, floor: Floor, bench: Workbench, pool: Pool, budget: int, mutating: float = 1.0
) -> int:
    """Replace each repeat of an objective vector by the better of two children of rank 1.

    The paper always mutates them. Gives the evaluations used, which stay within ``budget``.
    """
    rows, genomes = 2 * pool.size, pool.genomes
    table, elite, pending = new_table(rows), np.empty(rows, np.int64), np.arange(rows)
    elites, waiting, used = 0, rows, 0
    for _ in range(MOST_ROUNDS):
        repeats = 0
        for row in pending[:waiting]:
            if first_equal(table, pool.scores, row) == row:
                elites = _admit(pool.scores, elite, elites, row)
            else:
                pending[repeats] = row
                repeats += 1
        waiting = min(repeats, (budget - used) // 2)
        for row in pending[:waiting]:
            pick = below(bench.rng, elites)
            if elites > 1:
                mate = elite[other_than(bench.rng, elites, pick)]
            else:
                mate = other_than(bench.rng, rows, elite[0])
            crossover(bench, genomes[elite[pick]], genomes[mate], genomes[rows], genomes[rows + 1])
            for child in (rows, rows + 1):
                if mutating == 1 or uniform(bench.rng) < mutating:
                    mutate(shop, bench, genomes[child])
                _score(shop, floor, pool, child)
            _clone(pool, rows + dominates(pool.scores, rows + 1, rows), row)
        used += 2 * waiting
    return used


@allocating
def keep(pool: Pool, survivors: Array, standing: Array) -> None:
    """Make the surviving rows the parents. Surviving parents stay where they are."""
    stays = np.zeros(2 * pool.size, np.bool_)
    for row in survivors:
        stays[row] = True
    vacant = 0
    for row in survivors:
        target = row
        if row >= pool.size:
            while stays[vacant]:
                vacant += 1
            target, vacant = vacant, vacant + 1
            _clone(pool, row, target)
        pool.standing[target, 0], pool.standing[target, 1] = standing[row, 0], standing[row, 1]
