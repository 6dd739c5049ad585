"""Schedules made again from their rows in ``schedule.csv`` and ``routes.csv``."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.model.decisions import agv_number, log_of
from gfjsp.model.decoder import Objectives
from gfjsp.model.driving_order import times_of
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
    log = log_of(case, build_shop(case, agvs), sorted(activities, key=times_of))
    rows = tuple(activities)
    if case.floor:
        moves = _moves(case.floor, arrivals)
        return _StoredOnFloor(case, agvs, log, *objectives, solution, rows=rows, moves=moves)
    return _Stored(case, agvs, log, *objectives, solution, rows=rows)


def _moves(floor: Floor, arrivals: Sequence[Arrival]) -> Array:
    width = len(floor.rows[0])
    moves = [
        (agv_number(resource), round(time / floor.step_s), (row - 1) * width + column - 1)
        for resource, time, row, column in arrivals
    ]
    return np.array(sorted(moves), np.int64).reshape(-1, 3)
