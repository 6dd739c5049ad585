"""Who survives a generation: NSGA-II's rule, and INSGA-II's quotas (Eq. 24, 25)."""

import numpy as np

from gfjsp.evolution.ranking import RANK, TIE_BREAK, crowding_distances, group_by, sort_by
from gfjsp.support.jit import Array, allocating, inline

QUOTA_RATIO = 0.8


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
