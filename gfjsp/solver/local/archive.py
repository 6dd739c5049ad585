"""The non-dominated plans met so far."""

from typing import NamedTuple

import numpy as np

from gfjsp.model.decoder import Objectives, rounded
from gfjsp.solver.local.plan import Plan
from gfjsp.support.jit import Array, helper, inline, kernel

MAKESPAN, CARBON, LOAD = range(3)
WHOLE_FRONT = -1


class Archive(NamedTuple):
    """Plans and their objectives. The rows in use come first."""

    scores: Array  # [row, MAKESPAN | CARBON | LOAD]
    orders: Array  # [row, position]
    choices: Array  # [row, event]
    size: Array  # one counter
    objective: int  # the one whose best plan alone is kept, or WHOLE_FRONT


def new_archive(plan: Plan, rows: int, objective: int = WHOLE_FRONT) -> Archive:
    """An empty archive."""
    return Archive(
        scores=np.zeros((rows, 3)),
        orders=np.empty((rows, len(plan.order)), np.uint32),
        choices=np.empty((rows, len(plan.choice)), np.uint32),
        size=np.zeros(1, np.int64),
        objective=objective,
    )


def scores_of(archive: Archive) -> Array:
    """The objectives of the plans in an archive."""
    return archive.scores[: archive.size[0]]


@inline
def is_full(archive: Archive) -> bool:
    """Whether it has to be thinned before the next offer."""
    return bool(archive.size[0] == len(archive.scores))


@inline
def no_worse(point: Objectives, other: Objectives) -> bool:
    """Whether some objectives are all as good as others."""
    return (
        (point[MAKESPAN] <= other[MAKESPAN])
        & (point[CARBON] <= other[CARBON])
        & (point[LOAD] <= other[LOAD])
    )


@inline
def _score(scores: Array, row: int) -> Objectives:
    return scores[row, MAKESPAN], scores[row, CARBON], scores[row, LOAD]


@helper
def _store(archive: Archive, row: int, score: Objectives, order: Array, choice: Array) -> None:
    archive.scores[row, MAKESPAN], archive.scores[row, CARBON], archive.scores[row, LOAD] = score
    for position in range(len(order)):
        archive.orders[row, position] = order[position]
    for event in range(len(choice)):
        archive.choices[row, event] = choice[event]


@kernel
def offer(archive: Archive, objectives: Objectives, order: Array, choice: Array) -> None:
    """Enter a plan unless one is as good in every objective, and drop those that it beats."""
    makespan, carbon, load = objectives
    score, size = (rounded(makespan), rounded(carbon), rounded(load)), archive.size[0]
    if archive.objective != WHOLE_FRONT and size:
        best = _score(archive.scores, size - 1)
        lead = best[archive.objective] - score[archive.objective]
        if lead < 0 or (lead == 0 and score >= best):
            return
        size = 0
    for row in range(size - 1, -1, -1):
        if no_worse(_score(archive.scores, row), score):
            return
    for row in range(size - 1, -1, -1):
        if no_worse(score, _score(archive.scores, row)):
            size -= 1  # the last row takes its place
            last_score = _score(archive.scores, size)
            _store(archive, row, last_score, archive.orders[size], archive.choices[size])
    _store(archive, size, score, order, choice)
    archive.size[0] = size + 1


def thin(archive: Archive, size: int) -> None:
    """Drop the plans that another most nearly dominates, until ``size`` are left. Extremes stay."""
    scores = scores_of(archive)
    if len(scores) <= size:
        return
    spans = np.ptp(scores, axis=0)
    scaled = scores / np.where(spans > 0, spans, 1)
    # [dropped, kept]: the most by which the kept plan is worse in any objective.
    loss = np.maximum.reduce([column[None] - column[:, None] for column in scaled.T])
    np.fill_diagonal(loss, np.inf)
    loss[scores.argmin(axis=0)] = np.inf
    kept, least_loss = np.ones(len(scores), bool), loss.min(axis=1)
    for _ in range(len(scores) - size):
        dropped = least_loss.argmin()
        relied_on_it = np.flatnonzero((loss[:, dropped] == least_loss) & kept)
        kept[dropped] = False
        loss[dropped] = loss[:, dropped] = least_loss[dropped] = np.inf
        least_loss[relied_on_it] = loss[relied_on_it].min(axis=1)
    for column in (archive.scores, archive.orders, archive.choices):
        column[:size] = column[np.flatnonzero(kept)]
    archive.size[0] = size
