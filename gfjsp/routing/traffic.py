"""Routing trips one after another, so that the fleet can never deadlock.

Every AGV holds a retreat: a reserved way from its last drop to a station, where any number fit. It
can always follow that, wait until the floor is clear, and then drive alone. Its next trip replaces
the retreat, so little of one is ever driven.
"""

from numba.extending import register_jitable

from gfjsp.routing.aisles import Aisles
from gfjsp.routing.paths import CARRY, FETCH, RETREAT, Errand, quickest_way
from gfjsp.routing.reservations import Path, Table, release, reserve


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
