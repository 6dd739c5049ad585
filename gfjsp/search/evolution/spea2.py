"""SPEA2's fitness and archive truncation (Zitzler, Laumanns and Thiele 2001).

Populations hold many equal objective vectors, so both work on the distinct vectors and their
numbers of copies. The results are those of the plain definitions.
"""

import numpy as np

from gfjsp.jit import Array, allocating, helper, inline
from gfjsp.search.evolution.ranking import extent, first_equal, new_table, sort_by


@allocating
def _distinct(scores: Array) -> tuple[Array, Array, Array]:
    """The distinct vectors as columns, normalised to [0, 1]; their copies; each row's vector."""
    table, count = new_table(len(scores)), 0
    vector_of, copies = np.empty(len(scores), np.int64), np.zeros(len(scores), np.int64)
    for row in range(len(scores)):
        first = first_equal(table, scores, row)
        vector_of[row] = count if first == row else vector_of[first]
        copies[vector_of[row]] += 1
        count += first == row
    points = np.zeros((3, count))
    for objective in range(3):
        least, span = extent(scores[:, objective])
        for row in range(len(scores) if span else 0):
            points[objective, vector_of[row]] = (scores[row, objective] - least) / span
    return points, copies[:count], vector_of


@allocating
def _raw_fitness(points: Array, copies: Array) -> Array:
    """The summed strengths of each vector's dominators."""
    x, y, z = points[0], points[1], points[2]
    raw = np.zeros(len(copies), np.int64)
    for i in range(len(copies)):
        a, b, c, strength = x[i], y[i], z[i], -copies[i]
        for j in range(len(copies)):
            strength += copies[j] * ((a <= x[j]) & (b <= y[j]) & (c <= z[j]))
        share = strength * copies[i]
        for j in range(len(copies)):
            raw[j] += share * ((a <= x[j]) & (b <= y[j]) & (c <= z[j]))
        raw[i] -= share
    return raw


@inline
def _squared_distances(points: Array, i: int, result: Array) -> None:
    x, y, z = points[0], points[1], points[2]
    a, b, c = x[i], y[i], z[i]
    for j in range(len(x)):
        result[j] = (x[j] - a) ** 2 + (y[j] - b) ** 2 + (z[j] - c) ** 2


@inline
def _count_within(distances: Array, copies: Array, limit: float) -> int:
    count = 0
    for j in range(len(copies)):
        count += copies[j] * (distances[j] <= limit)
    return count


@helper
def _next_shell(distances: Array, copies: Array, inner: float) -> float:
    """The least distance above ``inner`` at which a copy is left."""
    # Non-negative floats sort as their bit patterns do, and a minimum of integers vectorises.
    patterns, floor = distances.view(np.int64), np.float64(inner).view(np.int64)
    least = none = np.float64(np.inf).view(np.int64)
    for j in range(len(copies)):
        least = min(least, patterns[j] if (patterns[j] > floor) & (copies[j] > 0) else none)
    return float(np.int64(least).view(np.float64))


@helper
def _kth_neighbour(distances: Array, copies: Array, k: int) -> float:
    """The squared distance to the k-th nearest other row: bisect to near it, then walk out."""
    inner, outer, within = 0.0, 3.0, _count_within(distances, copies, 0.0)
    for _ in range(12):
        if within >= k:
            break
        middle = inner + (outer - inner) * (0.5 if inner else 0.125)
        count = _count_within(distances, copies, middle)
        if count <= k:
            inner, within = middle, count
        else:
            outer = middle
    while within <= k:  # the row itself is within
        inner = _next_shell(distances, copies, inner)
        within = _count_within(distances, copies, inner)
    return inner


@helper
def _more_crowded(a: Array, b: Array, copies: Array) -> bool:
    """Whether the sorted distances ``a`` come before ``b``, given equally many zeros."""
    shell = 0.0
    while shell < np.inf:
        shell, others = _next_shell(a, copies, shell), _next_shell(b, copies, shell)
        if shell != others:
            return shell < others
        lead = _count_within(a, copies, shell) - _count_within(b, copies, shell)
        if lead:
            return lead > 0
    return False


@allocating
def _truncate(points: Array, copies: Array, size: int) -> None:
    """Drop the most crowded copy until ``size`` are left. Nearest distances are kept current."""
    count = len(copies)
    distances, nearest = np.empty((2, count)), np.empty(count)
    for i in range(count):
        if copies[i]:
            _squared_distances(points, i, distances[0])
            nearest[i] = _next_shell(distances[0], copies, 0.0)
    for _ in range(copies.sum() - size):
        worst, most = -1, copies.max()
        closest = np.inf
        for i in range(count):
            closest = min(closest, nearest[i] if copies[i] == most else np.inf)
        for i in range(count):
            if copies[i] == most and nearest[i] == closest:
                if worst >= 0:
                    _squared_distances(points, i, distances[0])
                    _squared_distances(points, worst, distances[1])
                if worst < 0 or _more_crowded(distances[0], distances[1], copies):
                    worst = i
        copies[worst] -= 1
        if not copies[worst]:
            _squared_distances(points, worst, distances[1])
            for i in range(count):
                if copies[i] and distances[1, i] <= nearest[i]:
                    _squared_distances(points, i, distances[0])
                    nearest[i] = _next_shell(distances[0], copies, 0.0)


@allocating
def survive_by_strength(scores: Array, size: int) -> tuple[Array, Array]:
    """The next archive's rows, and their standing: (raw fitness, density), which sum to fitness."""
    points, copies, vector_of = _distinct(scores)
    raw = _raw_fitness(points, copies)
    low, cut = -1, raw.max()  # bisect for the least raw fitness that fills the archive
    while cut - low > 1:
        middle = (low + cut) // 2
        low, cut = (low, middle) if _count_within(raw, copies, middle) >= size else (middle, cut)

    k = min(int(np.sqrt(len(scores))), len(scores) - 1)
    density, distances = np.zeros(len(raw)), np.empty(len(raw))
    kept, contenders, count = np.zeros_like(copies), np.empty_like(copies), 0
    keys = np.empty(len(raw))
    for i in range(len(raw)):
        if raw[i] <= cut:
            _squared_distances(points, i, distances)
            density[i] = 1 / (np.sqrt(_kth_neighbour(distances, copies, k)) + 2)
            if raw[i] < cut or cut == 0:
                kept[i] = copies[i]
            else:
                contenders[count], keys[count] = i, density[i]
                count += 1
    if kept.sum() > size:
        _truncate(points, kept, size)
    line, vacant = np.empty(count, np.int64), size - kept.sum()
    sort_by(keys, contenders[:count], line)
    for vector in line:
        kept[vector] = min(vacant, copies[vector])
        vacant -= kept[vector]

    survivors, standing, filled = np.empty(size, np.int64), np.zeros((len(scores), 2)), 0
    for row, i in enumerate(vector_of):
        if kept[i]:
            survivors[filled], standing[row, 0], standing[row, 1] = row, raw[i], density[i]
            kept[i] -= 1
            filled += 1
    return survivors, standing
