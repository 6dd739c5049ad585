"""Finding each trip a path through the cells that earlier trips have reserved.

A path is a list of (cell, step): the AGV is there at that step, and was on the cell before until
one step earlier. Two entries in a row with one cell are a wait.

The method is that of Phillips and Likhachev (2011): A* over cells and the intervals in which they
are free. Here a way has three legs. It fetches a job, carries it, and retreats to a station.

Every AGV holds a retreat: a reserved way from its last drop to a station, where any number fit. It
can always follow that, wait until the floor is clear, and then drive alone. Its next trip replaces
the retreat, so little of one is ever driven.
"""

import heapq
from typing import NamedTuple

from numba.extending import register_jitable

from gfjsp.model.floor import MOST_CELLS, NO_CELL, OUT_OF_REACH
from gfjsp.solver.routing.aisles import Aisles
from gfjsp.support.jit import inline

FOREVER = 2**60
ARRIVAL, LAST_STEP, CAME_FROM = range(3)  # of a visit

Path = list[tuple[int, int]]
Visits = list[tuple[int, int, int]]  # of one cell, by arrival
Table = list[Visits]  # by cell
FETCH, CARRY, RETREAT = range(3)
NO_PARENT = -1


@register_jitable
def new_table(cells: int) -> Table:
    """A table with no visits. Its lists are written so that numba can tell their type."""
    return [[(0, 0, 0) for _ in range(0)] for _ in range(cells)]


@register_jitable
def arrived_by(visits: Visits, step: int) -> int:
    """How many visits begin at or before a step."""
    low, high = 0, len(visits)
    while low < high:
        middle = (low + high) // 2
        if visits[middle][ARRIVAL] <= step:
            low = middle + 1
        else:
            high = middle
    return low


@register_jitable
def safe_interval(visits: Visits, gap: int) -> tuple[int, int]:
    """The first and last step at which a cell is free, before its visit number ``gap``."""
    first = visits[gap - 1][LAST_STEP] + 1 if gap > 0 else 0
    last = visits[gap][ARRIVAL] - 1 if gap < len(visits) else FOREVER
    return first, last


@register_jitable
def arrives_from(visits: Visits, origin: int, step: int) -> bool:
    """Whether an AGV comes from ``origin`` at a step, so that none may go there at that step."""
    index = arrived_by(visits, step) - 1
    while index >= 0 and visits[index][ARRIVAL] == step:
        if visits[index][CAME_FROM] == origin:
            return True
        index -= 1
    return False


@register_jitable
def _visit(path: Path, index: int) -> tuple[int, int, int]:
    cell, arrival = path[index]
    next_cell, next_arrival = path[min(index + 1, len(path) - 1)]
    last_step = next_arrival if next_cell == cell else next_arrival - 1
    came_from, _ = path[max(index - 1, 0)]
    return arrival, last_step, came_from


@register_jitable
def reserve(table: Table, path: Path) -> None:
    """Enter a path."""
    for index, (cell, step) in enumerate(path):
        table[cell].insert(arrived_by(table[cell], step), _visit(path, index))


@register_jitable
def release(table: Table, path: Path) -> None:
    """Take a path out again."""
    for index, (cell, step) in enumerate(path):
        position = arrived_by(table[cell], step) - 1
        while table[cell][position] != _visit(path, index):
            position -= 1
        table[cell].pop(position)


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


@register_jitable
def send(
    aisles: Aisles, table: Table, retreats: list[Path], agv: int, errand: Errand
) -> list[Path]:
    """Reserve an AGV's way for an errand, and give its legs."""
    cell, step = start = retreats[agv][0]
    release(table, retreats[agv])
    way = quickest_way(aisles, table, start, FETCH, errand)
    pickup = max(step + aisles.steps_to[errand.origin, cell], errand.ready)
    unhindered = pickup + aisles.steps_to[errand.destination, aisles.place[errand.origin]]
    if _drop(way) > unhindered:
        way = _with_right_of_way(aisles, table, retreats, agv, errand, way)
    for path in way:
        reserve(table, path)
    retreats[agv] = way[RETREAT]
    return way


@register_jitable
def _drop(way: list[Path]) -> int:
    _, step = way[CARRY][-1]
    return step


@register_jitable
def _with_right_of_way(
    aisles: Aisles, table: Table, retreats: list[Path], agv: int, errand: Errand, way: list[Path]
) -> list[Path]:
    """A quicker way, if the idle AGVs can all find other retreats around it; else ``way``."""
    idle = [other for other in range(len(retreats)) if other != agv and len(retreats[other]) > 1]
    for other in idle:
        release(table, retreats[other])
    quicker = quickest_way(aisles, table, retreats[agv][0], FETCH, errand)
    detours = [retreats[agv] for _ in range(0)]
    if _drop(quicker) < _drop(way):
        for path in quicker:
            reserve(table, path)
        for other in idle:
            detour = quickest_way(aisles, table, retreats[other][0], RETREAT, errand)[RETREAT]
            if not detour:
                break
            reserve(table, detour)
            detours.append(detour)
        for path in detours + quicker:
            release(table, path)
    if idle and len(detours) == len(idle):
        way = quicker
        for index, other in enumerate(idle):
            retreats[other] = detours[index]
    for other in idle:
        reserve(table, retreats[other])
    return way
