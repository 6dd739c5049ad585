"""The non-dominated plans met so far."""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, helper, inline, kernel
from gfjsp.model.decoder import settle
from gfjsp.search.annealing.plan import Plan


class Archive(NamedTuple):
    """Rows in use come first. With ``only`` an objective's index, just its best plan is kept."""

    scores: Array  # [row, objective]
    orders: Array
    choices: Array
    size: Array  # one counter
    only: int


def new_archive(plan: Plan, rows: int, only: int = -1) -> Archive:
    """An empty archive."""
    orders, choices = (np.empty((rows, len(part)), np.uint32) for part in (plan.order, plan.choice))
    return Archive(np.zeros((rows, 3)), orders, choices, np.zeros(1, np.int64), only)


@inline
def is_full(archive: Archive) -> bool:
    """Whether it has to be thinned before the next offer."""
    return bool(archive.size[0] == len(archive.scores))


@inline
def covers(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    """Whether ``a`` is as good as ``b`` in all three objectives."""
    return (a[0] <= b[0]) & (a[1] <= b[1]) & (a[2] <= b[2])


@inline
def _score(archive: Archive, row: int) -> tuple[float, ...]:
    return archive.scores[row, 0], archive.scores[row, 1], archive.scores[row, 2]


@helper
def _store(
    archive: Archive, row: int, score: tuple[float, ...], order: Array, choice: Array
) -> None:
    archive.scores[row, 0], archive.scores[row, 1], archive.scores[row, 2] = score
    for index in range(len(order)):
        archive.orders[row, index] = order[index]
    for index in range(len(choice)):
        archive.choices[row, index] = choice[index]


@kernel
def offer(archive: Archive, values: tuple[float, ...], order: Array, choice: Array) -> None:
    """Enter a plan unless one is as good in every objective, and drop those that it beats."""
    score, size = (settle(values[0]), settle(values[1]), settle(values[2])), archive.size[0]
    if archive.only >= 0 and size:
        best = _score(archive, 0)
        lead = best[archive.only] - score[archive.only]
        if lead < 0 or (lead == 0 and score >= best):
            return
        size = 0
    for row in range(size - 1, -1, -1):
        if covers(_score(archive, row), score):
            return
    for row in range(size - 1, -1, -1):
        if covers(score, _score(archive, row)):
            size -= 1
            _store(archive, row, _score(archive, size), archive.orders[size], archive.choices[size])
    _store(archive, size, score, order, choice)
    archive.size[0] = size + 1


def thin(archive: Archive, size: int) -> None:
    """Drop the plans that another most nearly dominates, until ``size`` are left. Extremes stay."""
    if archive.size[0] <= size:
        return
    scores = archive.scores[: archive.size[0]]
    spans = np.ptp(scores, axis=0)
    scaled = scores / np.where(spans > 0, spans, 1)
    loss = np.maximum.reduce(
        [column[None] - column[:, None] for column in scaled.T]
    )  # [dropped, kept]
    np.fill_diagonal(loss, np.inf)
    loss[scores.argmin(axis=0)] = np.inf
    kept, least = np.ones(len(scores), bool), loss.min(axis=1)
    for _ in range(len(scores) - size):
        row = least.argmin()
        stale = np.flatnonzero((loss[:, row] == least) & kept)
        kept[row], loss[row], loss[:, row] = False, np.inf, np.inf
        least[row], least[stale] = np.inf, loss[stale].min(axis=1)
    for part in (archive.scores, archive.orders, archive.choices):
        part[:size] = part[: len(kept)][kept]
    archive.size[0] = size
