"""Schedules made again from their rows in ``schedule.csv`` and ``routes.csv``."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.model.decoder import OPERATION, TRIP, Objectives, new_log
from gfjsp.model.floor import Floor
from gfjsp.model.schedule import Schedule
from gfjsp.model.shop import build_shop
from gfjsp.routing.checker import Arrival
from gfjsp.routing.schedule import RoutedSchedule
from gfjsp.support.jit import Array


@dataclass(frozen=True, eq=False, repr=False)
class _Stored(Schedule):
    """It keeps its rows, since times worked out anew from rounded ones would differ at the end."""

    rows: tuple[Activity, ...] = field(kw_only=True)

    def activities(self) -> list[Activity]:
        return list(self.rows)


@dataclass(frozen=True, eq=False, repr=False)
class _StoredOnFloor(_Stored, RoutedSchedule):
    pass


def stored_schedule(
    case: Case,
    agvs: int,
    solution: int,
    objectives: Objectives,
    activities: Sequence[Activity],
    arrivals: Sequence[Arrival],
) -> Schedule:
    """The schedule of rows that have passed the checker."""
    log, rows = _log(case, agvs, activities), tuple(activities)
    if case.floor:
        moves = _moves(case.floor, arrivals)
        return _StoredOnFloor(case, agvs, log, *objectives, solution, rows=rows, moves=moves)
    return _Stored(case, agvs, log, *objectives, solution, rows=rows)


def _log(case: Case, agvs: int, activities: Sequence[Activity]) -> Array:
    """The loaded trips and the operations as events, in order of time."""
    shop = build_shop(case, agvs)
    first_step = dict(zip((job.label for job in case.jobs), shop.first_step.tolist(), strict=False))
    events = []
    for row in sorted(activities, key=lambda row: (row.start, row.end)):
        if row.job and row.operation and row.activity in ("loaded", "process"):
            step = first_step[row.job] + row.operation - 1
            if row.activity == "loaded":
                events.append((step, TRIP, _agv(row.resource), row.start))
            else:
                option = shop.option_of[step, case.machine_labels.index(row.resource)]
                events.append((step, OPERATION, option, row.start))
    log = new_log(shop)
    log[: len(events)] = events
    return log


def _moves(floor: Floor, arrivals: Sequence[Arrival]) -> Array:
    width = len(floor.rows[0])
    moves = [
        (_agv(resource), round(time / floor.step_s), (row - 1) * width + column - 1)
        for resource, time, row, column in arrivals
    ]
    return np.array(sorted(moves), np.int64).reshape(-1, 3)


def _agv(resource: str) -> int:
    """An AGV's number, from 0."""
    return int(resource.removeprefix("AGV")) - 1
