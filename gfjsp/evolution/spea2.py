"""SPEA2's fitness and archive truncation (Zitzler, Laumanns and Thiele 2001).

Populations hold many equal objective vectors, so both work on the distinct vectors, the *points*,
and their numbers of copies. The results are those of the plain definitions.
"""

import numpy as np

from gfjsp.evolution.survival import (
    CARBON,
    LOAD,
    MAKESPAN,
    RANK,
    TIE_BREAK,
    extent,
    first_equal,
    new_hash_table,
    sort_by,
)
from gfjsp.support.jit import Array, allocating, helper, inline, signed

FURTHEST = 3.0  # squared distance across the unit cube
BISECTIONS = 12


@allocating
def _distinct(scores: Array) -> tuple[Array, Array, Array]:
    """The points as columns, normalised to [0, 1]; their copies; and each row's point."""
    seen, count = new_hash_table(len(scores)), 0
    point_of, copies = np.empty(len(scores), np.int64), np.zeros(len(scores), np.int64)
    for row in range(len(scores)):
        first = first_equal(seen, scores, row)
        if first == row:
            point_of[row] = count
            count += 1
        else:
            point_of[row] = point_of[first]
        copies[point_of[row]] += 1
    points = np.zeros((3, count))
    for objective in range(3):
        least, span = extent(scores[:, objective])
        if span:
            for row in range(len(scores)):
                points[objective, point_of[row]] = (scores[row, objective] - least) / span
    return points, copies[:count], point_of


@allocating
def _raw_fitness(points: Array, copies: Array) -> Array:
    """The summed strengths of each point's dominators. A strength counts the rows dominated."""
    makespans, carbons, loads = points[MAKESPAN], points[CARBON], points[LOAD]
    raw = np.zeros(len(copies), np.int64)
    covered = np.empty(len(copies), np.bool_)  # by the point in hand, which covers itself
    for point in range(len(copies)):
        makespan, carbon, load = makespans[point], carbons[point], loads[point]
        strength = -copies[point]
        for other in range(len(copies)):
            covered[other] = is_covered = (
                (makespan <= makespans[other]) & (carbon <= carbons[other]) & (load <= loads[other])
            )
            rows = copies[other]
            strength += rows if is_covered else 0
        strength_of_all_copies = strength * copies[point]
        for other in range(len(copies)):
            raw[other] += strength_of_all_copies if covered[other] else 0
        raw[point] -= strength_of_all_copies
    return raw


@inline
def _squared_distances(points: Array, point: int, result: Array) -> None:
    makespans, carbons, loads = points[MAKESPAN], points[CARBON], points[LOAD]
    makespan, carbon, load = makespans[point], carbons[point], loads[point]
    for other in range(len(makespans)):
        result[other] = (
            (makespans[other] - makespan) ** 2
            + (carbons[other] - carbon) ** 2
            + (loads[other] - load) ** 2
        )


@inline
def _rows_within(values: Array, copies: Array, limit: float) -> int:
    """How many rows have a value of at most the limit."""
    count = 0
    for point in range(len(copies)):
        rows = copies[point]
        count += rows if values[point] <= limit else 0
    return count


@helper
def _next_distance(distances: Array, copies: Array, inner: float) -> float:
    """The least distance above ``inner`` at which a copy is left."""
    # Non-negative floats sort as their bit patterns do, and a minimum of integers vectorises.
    patterns, inner_pattern = distances.view(np.int64), np.float64(inner).view(np.int64)
    least = infinity = np.float64(np.inf).view(np.int64)
    for point in range(len(copies)):
        counts = (patterns[point] > inner_pattern) & (copies[point] > 0)
        least = min(least, patterns[point] if counts else infinity)
    return float(np.int64(least).view(np.float64))


@helper
def _kth_neighbour(distances: Array, copies: Array, k: int) -> float:
    """The squared distance to the k-th nearest other row: bisect to near it, then walk out."""
    inner, outer = 0.0, FURTHEST
    within = _rows_within(distances, copies, inner)
    for _ in range(BISECTIONS):
        if within >= k:
            break
        middle = inner + (outer - inner) * (0.5 if inner else 0.125)  # neighbours tend to be near
        count = _rows_within(distances, copies, middle)
        if count <= k:
            inner, within = middle, count
        else:
            outer = middle
    while within <= k:  # the row itself is within
        inner = _next_distance(distances, copies, inner)
        within = _rows_within(distances, copies, inner)
    return inner


@helper
def _more_crowded(distances: Array, others: Array, copies: Array) -> bool:
    """Whether some distances, sorted, come before others. Both have equally many zeros."""
    reached = 0.0
    while reached < np.inf:
        other = _next_distance(others, copies, reached)
        reached = _next_distance(distances, copies, reached)
        if reached != other:
            return reached < other
        lead = _rows_within(distances, copies, reached) - _rows_within(others, copies, reached)
        if lead:
            return lead > 0
    return False


@allocating
def _truncate(points: Array, copies: Array, size: int) -> None:
    """Drop the most crowded copy until ``size`` are left. Nearest distances are kept current."""
    count = len(copies)
    distances, from_worst, nearest = np.empty(count), np.empty(count), np.empty(count)
    for point in range(count):
        if copies[point]:
            _squared_distances(points, point, distances)
            nearest[point] = _next_distance(distances, copies, 0.0)
    for _ in range(copies.sum() - size):
        most_copies, closest = copies.max(), np.inf
        for point in range(count):
            closest = min(closest, nearest[point] if copies[point] == most_copies else np.inf)
        worst = -1
        for point in range(count):
            if copies[point] == most_copies and nearest[point] == closest:
                if worst >= 0:
                    _squared_distances(points, point, distances)
                    _squared_distances(points, worst, from_worst)
                if worst < 0 or _more_crowded(distances, from_worst, copies):
                    worst = point
        copies[worst] -= 1
        if not copies[worst]:
            _squared_distances(points, worst, from_worst)
            for point in range(count):
                if copies[point] and from_worst[point] <= nearest[point]:
                    _squared_distances(points, point, distances)
                    nearest[point] = _next_distance(distances, copies, 0.0)


@helper
def _cut_off(raw: Array, copies: Array, size: int) -> int:
    """The least raw fitness that fills the archive."""
    too_low, enough = -1, 0
    for fitness in raw:
        enough = max(enough, fitness)
    while enough - too_low > 1:
        middle = (too_low + enough) // 2
        if _rows_within(raw, copies, middle) >= size:
            enough = middle
        else:
            too_low = middle
    return enough


@allocating
def survive_by_strength(scores: Array, size: int) -> tuple[Array, Array]:
    """The next archive's rows, and their standing: fitness, as its raw part and density."""
    points, copies, point_of = _distinct(scores)
    count, raw = len(copies), _raw_fitness(points, copies)
    cut_off = _cut_off(raw, copies, size)
    k = min(int(np.sqrt(len(scores))), len(scores) - 1)

    density, distances = np.zeros(count), np.empty(count)
    kept = np.zeros(count, np.int64)  # copies of each point
    tied, tied_density, ties = np.empty(count, np.int64), np.empty(count), 0  # at the cut-off
    for point in range(count):
        if raw[point] <= cut_off:
            _squared_distances(points, point, distances)
            density[point] = 1 / (np.sqrt(_kth_neighbour(distances, copies, k)) + 2)
            if raw[point] < cut_off or cut_off == 0:
                kept[point] = copies[point]
            else:
                tied[ties], tied_density[ties] = point, density[point]
                ties += 1
    if kept.sum() > size:
        _truncate(points, kept, size)
    by_density, vacant = np.empty(ties, np.int64), size - kept.sum()
    sort_by(tied_density, tied[:ties], by_density)
    for index in range(ties):
        point = signed(by_density[index])
        kept[point] = min(vacant, copies[point])
        vacant -= kept[point]

    survivors, standing = np.empty(size, np.int64), np.zeros((len(scores), 2))
    filled = 0
    for row in range(len(scores)):
        point = point_of[row]
        if kept[point]:
            kept[point] -= 1
            survivors[filled] = row
            filled += 1
            standing[row, RANK], standing[row, TIE_BREAK] = raw[point], density[point]
    return survivors, standing
