"""Who survives: ranks and crowding (Eq. 26, 27), NSGA-II's rule, INSGA-II's quotas (Eq. 24, 25)."""

import numpy as np

from gfjsp.support.jit import Array, allocating, inline, signed, unsigned

MAKESPAN, CARBON, LOAD = range(3)  # the columns of ``scores``
RANK, TIE_BREAK = range(2)  # the columns of ``standing``
FREE_SLOT = -1
QUOTA_RATIO = 0.8


@inline
def no_worse(scores: Array, row: int, other_row: int) -> bool:
    """Whether a row is no worse than another in any objective."""
    first, other = scores[unsigned(row)], scores[unsigned(other_row)]
    return bool(
        (first[MAKESPAN] <= other[MAKESPAN])
        & (first[CARBON] <= other[CARBON])
        & (first[LOAD] <= other[LOAD])
    )


@inline
def dominates(scores: Array, row: int, other_row: int) -> bool:
    """Whether a row is no worse than another in any objective, and better in one."""
    return no_worse(scores, row, other_row) and not no_worse(scores, other_row, row)


@allocating
def new_hash_table(rows: int) -> Array:
    """An empty table for ``first_equal``. Its size is a power of two."""
    size = 4
    while size < 4 * rows:
        size *= 2
    return np.full(size, FREE_SLOT, np.int32)


@inline
def first_equal(table: Array, scores: Array, row: int) -> int:
    """The row already in the table that has this row's scores; else enter the row and give it."""
    blend = scores[row, MAKESPAN] + 1.618 * scores[row, CARBON] + 2.414 * scores[row, LOAD]
    hashed = np.float64(blend).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    last_slot = len(table) - 1
    slot = signed(hashed >> np.uint64(40)) & last_slot
    while table[slot] != FREE_SLOT:
        seen = signed(table[slot])
        if no_worse(scores, seen, row) & no_worse(scores, row, seen):
            return seen
        slot = (slot + 1) & last_slot
    table[slot] = row
    return signed(row)


@allocating
def group_by(groups: Array) -> tuple[Array, Array]:
    """The rows in order of their groups, and where each group starts, with the end added."""
    starts = np.zeros(groups.max() + 2, np.int64)
    for group in groups:
        starts[group + 1] += 1
    for group in range(1, len(starts)):
        starts[group] += starts[group - 1]
    rows, filled = np.empty(len(groups), np.int64), starts.copy()
    for row, group in enumerate(groups):
        rows[filled[group]] = row
        filled[group] += 1
    return rows, starts


@inline
def extent(values: Array) -> tuple[float, float]:
    """The least value, and how far the greatest lies above it."""
    least, most = np.inf, -np.inf
    for value in values:
        least, most = min(least, value), max(most, value)
    return least, most - least


@allocating
def _places(scores: Array) -> Array:
    """Per objective and row, how many rows are better. 16 bits hold twice any population.

    The rows are dealt into bins by value, so that only those in one bin need comparing.
    """
    count = len(scores)
    places, bins = np.empty((3, count), np.int16), np.empty(count, np.int64)
    for objective in range(3):
        values = scores[:, objective]
        least, span = extent(values)
        for row in range(count):
            bins[row] = (values[row] - least) / span * count if span else 0
        rows, starts = group_by(bins)
        for row in rows:
            bin_start, bin_end = starts[bins[row]], starts[bins[row] + 1]
            better = bin_start
            for other in rows[bin_start:bin_end]:
                if values[other] < values[row]:
                    better += 1
            places[objective, row] = better
    return places


@allocating
def pareto_ranks(scores: Array) -> Array:
    """Each row's rank, from 0: one more than the worst rank among the rows that dominate it.

    Those have a lower sum of places, so one pass in that order gives all ranks. The loops are
    quadratic but vectorised, which at the study's sizes is faster than moocore's sweep.
    """
    count, places = len(scores), _places(scores)
    sums, ranks = np.empty(count, np.int64), np.empty(count, np.int64)
    for row in range(count):
        sums[row] = places[MAKESPAN, row] + places[CARBON, row] + places[LOAD, row]
    rows, starts = group_by(sums)
    # Of the rows ranked so far, in that order: their places, and the rank after theirs.
    makespans, carbons = np.empty(count, np.int16), np.empty(count, np.int16)
    loads, next_ranks = np.empty(count, np.int16), np.empty(count, np.int16)
    for index, row in enumerate(rows):
        makespan, carbon, load = places[MAKESPAN, row], places[CARBON, row], places[LOAD, row]
        rank = np.int16(0)
        for other in range(starts[sums[row]]):
            next_rank = next_ranks[other]
            beaten = (
                (makespans[other] <= makespan) & (carbons[other] <= carbon) & (loads[other] <= load)
            )
            rank = max(rank, next_rank if beaten else np.int16(0))
        makespans[index], carbons[index], loads[index] = makespan, carbon, load
        ranks[row], next_ranks[index] = rank, rank + 1
    return ranks


@inline
def sort_by(keys: Array, rows: Array, result: Array) -> None:
    """Write ``rows`` to ``result`` in order of ``keys``, ties as they stand.

    It counts each key's place: quadratic, but vectorised, and faster than a sort on one rank.
    """
    for index in range(len(rows)):
        key, place = keys[index], 0
        for other in range(len(rows)):
            tied_and_earlier = (keys[other] == key) & (other < index)
            if (keys[other] < key) | tied_and_earlier:
                place += 1
        result[place] = rows[index]


@allocating
def crowding_distances(scores: Array, rows: Array, starts: Array) -> Array:
    """Each row's crowding distance in its rank. An objective that does not vary adds nothing."""
    distance = np.zeros(len(scores))
    keys, ordered = np.empty(len(rows)), np.empty_like(rows)
    for rank in range(len(starts) - 1):
        members = rows[starts[rank] : starts[rank + 1]]
        last = len(members) - 1
        for objective in range(3):
            for index, row in enumerate(members):
                keys[index] = scores[row, objective]
            sort_by(keys, members, ordered)
            best, worst = ordered[0], ordered[last]
            span = scores[worst, objective] - scores[best, objective]
            if span > 0 or last == 0:
                distance[best] = distance[worst] = np.inf
                for index in range(1, last):
                    before, after = ordered[index - 1], ordered[index + 1]
                    gap = scores[after, objective] - scores[before, objective]
                    distance[ordered[index]] += gap / span
    return distance


@allocating
def quotas(sizes: Array, population: int, coefficient: float) -> Array:
    """How many members of each rank the quotas keep, before trimming or filling.

    Unused places, and fractions of places, are carried to the next rank.
    """
    kept = np.zeros(len(sizes), np.int64)
    kept[0] = min(sizes[0], max(1, int(coefficient * population + 1e-9)))
    quota = population * (1 - QUOTA_RATIO) / (1 - QUOTA_RATIO ** len(sizes))
    places = 0.0
    for rank in range(1, len(sizes)):
        quota *= QUOTA_RATIO
        places += quota
        kept[rank] = min(sizes[rank], int(places + 1e-9))
        places -= kept[rank]
    return kept


@allocating
def survive_by_rank(
    scores: Array, ranks: Array, population: int, use_quotas: bool, coefficient: float
) -> tuple[Array, Array]:
    """The surviving rows, and every row's standing: (rank, -crowding distance).

    Without quotas the ranks fill the population in order, which is NSGA-II.
    """
    rows, starts = group_by(ranks)
    distance = crowding_distances(scores, rows, starts)
    sizes = np.empty(len(starts) - 1, np.int64)
    for rank in range(len(sizes)):
        sizes[rank] = starts[rank + 1] - starts[rank]
    kept = quotas(sizes, population, coefficient) if use_quotas else np.zeros_like(sizes)
    _fill_or_trim(kept, sizes, population - kept.sum())

    survivors, standing = np.empty(len(rows), np.int64), np.empty((len(rows), 2))
    keys, filled = np.empty(len(rows)), 0
    for rank in range(len(sizes)):
        members = rows[starts[rank] : starts[rank + 1]]
        for index, row in enumerate(members):
            standing[row, RANK] = rank
            standing[row, TIE_BREAK] = keys[index] = -distance[row]
            survivors[filled + index] = row
        if 0 < kept[rank] < sizes[rank]:  # the least crowded come first
            sort_by(keys, members, survivors[filled:])
        filled += kept[rank]
    return survivors[:population], standing


@inline
def _fill_or_trim(kept: Array, sizes: Array, vacant: int) -> None:
    """Fill vacant places from the best rank on, or trim an excess from the worst (step 8)."""
    for rank in range(len(sizes)):
        added = min(max(vacant, 0), sizes[rank] - kept[rank])
        kept[rank] += added
        vacant -= added
    for rank in range(len(sizes) - 1, -1, -1):
        dropped = min(-vacant, kept[rank])
        kept[rank] -= dropped
        vacant += dropped
