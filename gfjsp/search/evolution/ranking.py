"""Dominance and ranks (Eq. 26), equal objective vectors, and crowding distance (Eq. 27)."""

import numpy as np

from gfjsp.jit import Array, allocating, inline, signed


@inline
def no_worse(scores: Array, a: int, b: int) -> bool:
    """Whether row ``a`` is no worse than row ``b`` in any objective."""
    own, other = scores[np.uint32(a)], scores[np.uint32(b)]
    return bool((own[0] <= other[0]) & (own[1] <= other[1]) & (own[2] <= other[2]))


@inline
def dominates(scores: Array, a: int, b: int) -> bool:
    """Whether row ``a`` is no worse than row ``b`` in any objective, and better in one."""
    return no_worse(scores, a, b) and not no_worse(scores, b, a)


@allocating
def new_table(rows: int) -> Array:
    """An empty hash table for ``first_equal``."""
    size = 4
    while size < 4 * rows:
        size *= 2
    return np.full(size, -1, np.int32)


@inline
def first_equal(table: Array, scores: Array, row: int) -> int:
    """The row already in the table that has this row's scores; else enter the row and give it."""
    a, b, c = scores[row, 0], scores[row, 1], scores[row, 2]
    mixed = np.float64(a + 1.618 * b + 2.414 * c).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64(mixed >> np.uint64(40)) & (len(table) - 1)
    while table[slot] >= 0:
        seen = table[slot]
        if scores[seen, 0] == a and scores[seen, 1] == b and scores[seen, 2] == c:
            return signed(seen)
        slot = (slot + 1) & (len(table) - 1)
    table[slot] = row
    return signed(row)


@allocating
def group_by_rank(ranks: Array) -> tuple[Array, Array]:
    """The rows in order of rank, and where each rank starts among them, with the end added."""
    starts = np.zeros(ranks.max() + 2, np.int64)
    for rank in ranks:
        starts[rank + 1] += 1
    for rank in range(1, len(starts)):
        starts[rank] += starts[rank - 1]
    rows, filled = np.empty(len(ranks), np.int64), starts.copy()
    for row, rank in enumerate(ranks):
        rows[filled[rank]] = row
        filled[rank] += 1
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
        rows, starts = group_by_rank(bins)
        for row in rows:
            better = starts[bins[row]]
            for other in rows[better : starts[bins[row] + 1]]:
                better += values[other] < values[row]
            places[objective, row] = better
    return places


@allocating
def pareto_ranks(scores: Array) -> Array:
    """Each row's rank, from 0: one more than the worst rank among the rows that dominate it.

    Those have a lower sum of places, so one pass in that order settles all ranks. The loops are
    quadratic but vectorised, which at the study's sizes is faster than moocore's sweep.
    """
    places, ranks = _places(scores), np.empty(len(scores), np.int64)
    for row in range(len(scores)):
        ranks[row] = places[0, row] + places[1, row] + places[2, row]
    rows, starts = group_by_rank(ranks)
    ordered = np.empty((4, len(scores)), np.int16)
    x, y, z, next_rank = ordered[0], ordered[1], ordered[2], ordered[3]
    for i, row in enumerate(rows):
        a, b, c, rank = places[0, row], places[1, row], places[2, row], np.int16(0)
        for j in range(starts[a + b + c]):
            rank = max(rank, np.int16(next_rank[j] * ((x[j] <= a) & (y[j] <= b) & (z[j] <= c))))
        x[i], y[i], z[i], next_rank[i], ranks[row] = a, b, c, rank + 1, rank
    return ranks


@inline
def sort_by(keys: Array, rows: Array, result: Array) -> None:
    """Write ``rows`` to ``result`` in order of ``keys``, ties as they stand.

    It counts each key's place: quadratic, but vectorised, and faster than a sort on one rank.
    """
    for i in range(len(rows)):
        key, place = keys[i], 0
        for j in range(len(rows)):
            place += (keys[j] < key) | (keys[j] == key) & (j < i)
        result[place] = rows[i]


@allocating
def crowding_distances(scores: Array, rows: Array, starts: Array) -> Array:
    """Each row's crowding distance in its rank. An objective that does not vary adds nothing."""
    distance, keys, line = np.zeros(len(scores)), np.empty(len(rows)), np.empty_like(rows)
    for rank in range(len(starts) - 1):
        members = rows[starts[rank] : starts[rank + 1]]
        last = len(members) - 1
        for objective in range(3):
            for i, row in enumerate(members):
                keys[i] = scores[row, objective]
            sort_by(keys, members, line)
            span = scores[line[last], objective] - scores[line[0], objective]
            if span > 0 or last == 0:
                distance[line[0]] = distance[line[last]] = np.inf
                for i in range(1, last):
                    gap = scores[line[i + 1], objective] - scores[line[i - 1], objective]
                    distance[line[i]] += gap / span
    return distance
