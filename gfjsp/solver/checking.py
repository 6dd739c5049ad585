"""``gfjsp.check``: a schedule in any form goes to the checker for its kind."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from gfjsp.model.activity import DOWN, REPLAN, Activity
from gfjsp.model.case import Case
from gfjsp.model.checker import Checker, Report, check_with
from gfjsp.model.schedule import Schedule
from gfjsp.solver.replanning.checker import ReplannedChecker
from gfjsp.solver.routing.checker import Arrival, check_routes
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.support.errors import InputError, require_type


def check(
    case: Case,
    activities: Schedule | Iterable[Activity] | pd.DataFrame,
    agvs: int | None = None,
    tolerance: float = 0.0,
    routes: Iterable[Arrival] | pd.DataFrame | None = None,
) -> Report:
    """Check one schedule against a case, for ``agvs`` AGVs (default: the case's).

    The schedule is its rows of ``schedule.csv``, replanned or not, and on a floor ``routes`` are
    those of ``routes.csv``. A ``Schedule`` brings its own fleet and routes. ``tolerance`` is how
    far each time may be off, in a schedule that was rounded.
    """
    require_type("check", case, Case, "use read_case(path)")
    if isinstance(activities, Schedule) and agvs is None:
        agvs = activities.agvs
    if isinstance(activities, RoutedSchedule) and routes is None:
        routes = activities.arrivals()
    rows = activities_in(activities, "check")
    if case.floor and routes is not None:
        remedy = "give schedule.routes(), or one solution of read_routes"
        return check_routes(case, rows, _rows(routes, Arrival, "check", remedy), agvs, tolerance)
    is_replanned = any(row.activity in (REPLAN, DOWN) for row in rows)
    return check_with(ReplannedChecker if is_replanned else Checker, case, rows, agvs, tolerance)


def activities_in(
    schedule: Schedule | Iterable[Activity] | pd.DataFrame, caller: str
) -> list[Activity]:
    """The rows of a schedule, in whichever form it was given."""
    if isinstance(schedule, Schedule):
        return schedule.activities()
    rows = _rows(
        schedule, Activity, caller, "give result.best(), or one solution of read_schedules"
    )
    for index, row in enumerate(rows):
        if isinstance(row.operation, float) and row.operation.is_integer():  # as pandas reads it
            row = rows[index] = row._replace(operation=int(row.operation))
        if row.resource is None:
            rows[index] = row._replace(resource="")
        elif row.activity == DOWN and pd.isna(row.end):  # for good
            rows[index] = row._replace(end=math.inf)
    return rows


def _rows(given: Any, kind: Any, caller: str, remedy: str) -> list[Any]:
    """One solution's rows, from a table, from what a reader gives, or from the rows themselves."""
    if isinstance(given, pd.DataFrame) and set(kind._fields) <= set(given):
        if "solution" in given and given["solution"].nunique() > 1:
            raise InputError(f"{caller} takes one solution, but the table has several: {remedy}")
        table = given[list(kind._fields)].astype(object)
        return list(map(kind._make, table.where(table.notna(), None).to_numpy()))
    if isinstance(given, Mapping) and len(given) == 1:
        (given,) = given.values()
    rows = list(given) if isinstance(given, Iterable) else [given]
    if all(type(row) is kind for row in rows):
        return rows
    if not all(hasattr(row, name) for row in rows for name in kind._fields):
        needed = f"one solution's rows of {', '.join(kind._fields)}"
        raise InputError(f"{caller} needs {needed}, not this {type(given).__name__}: {remedy}")
    return [kind._make(getattr(row, name) for name in kind._fields) for row in rows]
