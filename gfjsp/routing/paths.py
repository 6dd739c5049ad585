"""One AGV's quickest way through the reservations: safe-interval path planning.

The method is that of Phillips and Likhachev (2011): A* over cells and the intervals in which they
are free. Here a way has three legs. It fetches a job, carries it, and retreats to a station.
"""

import heapq
from typing import NamedTuple

from numba.extending import register_jitable

from gfjsp.model.floor import MOST_CELLS, NO_CELL, OUT_OF_REACH
from gfjsp.routing.aisles import Aisles
from gfjsp.routing.reservations import (
    FOREVER,
    Path,
    Table,
    arrived_by,
    arrives_from,
    safe_interval,
)
from gfjsp.support.jit import inline

FETCH, CARRY, RETREAT = range(3)
NO_PARENT = -1


class Errand(NamedTuple):
    """A trip between two locations."""

    origin: int
    destination: int
    ready: int  # the first step at which the job can be picked up
    taste: int  # picks among ways that are equally good


class Label(NamedTuple):
    """A way so far."""

    leg: int
    cell: int
    gap: int  # which of the cell's safe intervals
    step: int
    moves: int  # until the drop
    dropped: int  # the step of the drop, once it has been
    parent: int


@register_jitable
def quickest_way(
    aisles: Aisles, table: Table, start: tuple[int, int], first_leg: int, errand: Errand
) -> list[Path]:
    """A path for each leg, with the earliest drop and then the fewest moves.

    The paths are empty if there is no way, and so are those before ``first_leg``.
    """
    cell, step = start
    gap = 0 if aisles.steps_to_station[cell] == 0 else arrived_by(table[cell], step)
    labels = [Label(first_leg, cell, gap, step, 0, step, NO_PARENT)]
    queue = [_rank(aisles, errand, labels[0], 0)]
    earliest = {-1: 0}  # by state, the earliest step that has been expanded
    while queue:
        number = heapq.heappop(queue)[-1]
        label = labels[number]
        if label.leg == RETREAT and aisles.steps_to_station[label.cell] == 0:
            return _legs(labels, number)
        if earliest.get(_state(label), FOREVER) <= label.step:
            continue
        earliest[_state(label)] = label.step
        known = len(labels)
        _expand(aisles, table, errand, labels, number)
        for new in range(known, len(labels)):
            if labels[new].step < earliest.get(_state(labels[new]), FOREVER):
                heapq.heappush(queue, _rank(aisles, errand, labels[new], new))
    return _legs(labels, NO_PARENT)


@inline
def _state(label: Label) -> int:
    """One number for a label's leg, cell and safe interval."""
    return (label.gap * MOST_CELLS + label.cell) * 3 + label.leg


@inline
def _rank(
    aisles: Aisles, errand: Errand, label: Label, number: int
) -> tuple[int, int, int, int, int, int]:
    """The earliest drop and fewest moves that a label can still reach, and then tie-breaks."""
    left, drop = 0, label.dropped
    if label.leg == FETCH:
        to_job = aisles.steps_to[errand.origin, label.cell]
        loaded = aisles.steps_to[errand.destination, aisles.place[errand.origin]]
        left, drop = to_job + loaded, max(label.step + to_job, errand.ready) + loaded
    elif label.leg == CARRY:
        left = aisles.steps_to[errand.destination, label.cell]
        drop = label.step + left
    nearness = label.step + aisles.steps_to_station[label.cell] if label.leg == RETREAT else left
    liking = errand.taste * (label.cell + 7) ** 2 % 101
    return drop, label.moves + left, -label.leg, nearness, liking, number


@register_jitable(forceinline=True)
def _expand(aisles: Aisles, table: Table, errand: Errand, labels: list[Label], number: int) -> None:
    """Add the labels that follow one: a pickup, a drop, and a move into each safe interval."""
    leg, cell, gap, step, moves, dropped, _ = labels[number]
    last = FOREVER if aisles.steps_to_station[cell] == 0 else safe_interval(table[cell], gap)[1]
    if leg == FETCH and cell == aisles.place[errand.origin] and errand.ready <= last:
        labels.append(Label(CARRY, cell, gap, max(step, errand.ready), moves, dropped, number))
    if leg == CARRY and cell == aisles.place[errand.destination]:
        labels.append(Label(RETREAT, cell, gap, step, moves, step, number))
        return
    moves += leg != RETREAT
    for target in aisles.neighbours[cell]:
        if target == NO_CELL or aisles.steps_to_station[target] == OUT_OF_REACH:
            continue
        visits, is_station = table[target], aisles.steps_to_station[target] == 0
        gaps = range(1)
        if not is_station:
            gaps = range(arrived_by(visits, step + 1), len(visits) + 1)
        for next_gap in gaps:
            opens, closes = (0, FOREVER) if is_station else safe_interval(visits, next_gap)
            if opens > last + 1:
                break
            arrival = max(step + 1, opens)
            while arrives_from(table[cell], target, arrival):
                arrival += 1
            if arrival <= min(last + 1, closes):
                labels.append(Label(leg, target, next_gap, arrival, moves, dropped, number))


@register_jitable
def _legs(labels: list[Label], number: int) -> list[Path]:
    """The paths that lead to a label. Each begins where the one before it ends."""
    legs = [[(0, 0) for _ in range(0)] for _ in range(3)]
    while number != NO_PARENT:
        label = labels[number]
        legs[label.leg].append((label.cell, label.step))
        number = label.parent
        if number != NO_PARENT and labels[number].leg != label.leg:
            legs[label.leg - 1].append((label.cell, label.step))
    return [path[::-1] for path in legs]
