"""Reading schedules and routes, for the checker."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from gfjsp.files.cells.encoding import A_SCHEDULE, naming_other_formats
from gfjsp.files.cells.headers import TIME_UNITS, unit_name
from gfjsp.files.cells.labels import Places, label_key
from gfjsp.files.cells.numbers import PLAIN, is_duration
from gfjsp.files.cells.reading import Columns, PathLike, Reader, user_path
from gfjsp.files.cells.table import Row, Table, in_seconds
from gfjsp.files.tables.operations import PAST_MIDNIGHT, SPAN, share_unit
from gfjsp.files.tables.schedule_tables import (
    as_in_case,
    counted_from_1,
    routes_table,
    schedule_table,
)
from gfjsp.model.activity import AGV_ACTIVITIES, DOWN, REPLAN, Activity
from gfjsp.model.case import Case
from gfjsp.model.floor import MOST_CELLS
from gfjsp.solver.routing.checker import Arrival
from gfjsp.support.errors import InputError, listed, note, refuse, require_type

WITH_TRIPS = """A table like this works:
    activity,resource,job,operation,origin,destination,start,end
    loaded,AGV1,J1,1,material_centre,M1,0,3
    process,M1,J1,1,,,3,8"""


def read_schedules(
    path: PathLike,
    case: Case | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
) -> dict[str, list[Activity]]:
    """Read a table of schedules, as CSV or in a workbook: the activities of each solution.

    Parameters
    ----------
    path
        A ``schedule.csv``, or a plain table of job, operation, machine, start and end.
    case
        The shop that is scheduled. With it, the activities are ready for ``check``: they have its
        labels and its unit of time, and their operations count from 1.
    encoding, decimal, columns
        As for ``read_case``. Headers that were named for the case are understood here too.

    Raises
    ------
    InputError
        With every fault's place, cause and remedy.
    """
    if case is not None:
        require_type("read_schedules", case, Case, "use read_case(path)")
    file = user_path(path)
    reader = Reader.from_options({"encoding": encoding, "decimal": decimal, "columns": columns})
    case_columns = Reader.from_options(case.reading).columns if case else {}
    with naming_other_formats(file, A_SCHEDULE):
        table = schedule_table(file, reader, case_columns)
        names_unit = _settle_unit(table, case)
        activities = [_activity(table, row) for row in table.rows]
        solutions = [_solution(table, row) for row in table.rows]
        _require_trips(table, activities, case)
        refuse(table.faults)
    _count_from_midnight(table, activities)
    if case:
        activities = spelt_as_in(case, activities)
        _refuse_other_labels(table, activities, case)
    numbers = as_in_case(table, activities, case) if case else counted_from_1(table)
    refuse(table.faults)
    activities = [row._replace(operation=n) for row, n in zip(activities, numbers, strict=True)]
    if case and case.in_seconds and not names_unit:
        activities = _in_seconds(table, activities, case)
    schedules = defaultdict(list)
    for solution, activity in zip(solutions, activities, strict=True):
        schedules[solution].append(activity)
    return dict(schedules)


def read_routes(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> dict[str, list[Arrival]]:
    """Read a ``routes.csv``: the arrivals of each solution."""
    reader = Reader.from_options({"encoding": encoding, "decimal": decimal})
    table = routes_table(user_path(path), reader)
    routes = defaultdict(list)
    for row in table.rows:
        arrival = Arrival(
            resource=label_key(table.label(row, "resource") or "").upper(),
            time=table.number(row, "time") or 0.0,
            row=table.count(row, "row", MOST_CELLS, least=0) or 0,
            column=table.count(row, "column", MOST_CELLS, least=0) or 0,
        )
        routes[_solution(table, row)].append(arrival)
    refuse(table.faults)
    return dict(routes)


def _solution(table: Table, row: Row) -> str:
    return (table.label(row, "solution") or "1").removesuffix(".0")


def _activity(table: Table, row: Row) -> Activity:
    """A row, as yet without its operation. In a plain table, every row is one of processing."""

    def optional_label(column: str) -> str | None:
        return None if row.is_blank(column) else table.label(row, column)

    is_plain = "activity" not in table.titles
    if is_plain:
        table.label(row, "operation")  # an empty one is a fault
    activity = "process" if is_plain else label_key(table.label(row, "activity") or "")
    resource = optional_label("machine") if activity == REPLAN else table.label(row, "machine")
    is_for_good = activity == DOWN and row.is_blank("end")
    return Activity(
        activity=activity,
        resource=resource or "",
        job=table.label(row, "job") if is_plain else optional_label("job"),
        operation=None,
        origin=optional_label("origin"),
        destination=optional_label("destination"),
        start=table.time(row, "start") or 0.0,
        end=math.inf if is_for_good else table.time(row, "end") or 0.0,
    )


def _count_from_midnight(table: Table, activities: Sequence[Activity]) -> None:
    """Clock times have no day: refuse those that begin another, and say where time 0 is."""
    rows = zip(table.rows, activities, strict=True)
    clocked = [(row, activity) for row, activity in rows if is_duration(row.cells["end"])]
    for row, activity in clocked:
        if activity.end < activity.start:
            table.fault(row, "end", PAST_MIDNIGHT)
    refuse(table.faults)
    if clocked and (first_s := min(activity.start for activity in activities)) > 0:
        note(
            f"{table.place}: clock times count from midnight, 0:00:00, so the makespan includes "
            f"the {first_s:g} s before the first start; to leave them out, count from that start"
        )


def _require_trips(table: Table, activities: Sequence[Activity], case: Case | None) -> None:
    if case and case.transported and "activity" not in table.titles:
        cause = f"lists only processing, but the case {case.name} has transport"
        raise InputError(f"{table.place}: {cause}; add its trips, and any set-ups. {WITH_TRIPS}")
    has_trips = any(row.activity in AGV_ACTIVITIES for row in activities)
    if has_trips and not {"origin", "destination"} <= table.titles.keys():
        raise InputError(f"{table.place}: trips need an origin and a destination. {WITH_TRIPS}")


def spelt_as_in(case: Case, activities: list[Activity]) -> list[Activity]:
    """The activities, with labels that differ only in letter case or spacing made the case's.

    So are jobs that a spreadsheet has taken for numbers, such as 7 for 007.
    """
    places, machines = Places(case.locations), Places(case.machine_labels)
    jobs = {label_key(job.label): job.label for job in case.jobs}
    jobs |= {job.label: job.label for job in case.jobs}

    unused = {job.label for job in case.jobs} - {row.job for row in activities}
    by_number: dict[float, list[str]] = defaultdict(list)
    for label in filter(PLAIN.fullmatch, unused):
        by_number[float(label.replace(",", "."))].append(label)

    def place(label: str | None) -> str | None:
        return label and (places.find(label) or label)

    def job(label: str) -> str:
        as_j1 = re.sub(r"^(job)?(?=\d)", "j", label_key(label))  # a text file's jobs have no labels
        if label not in jobs and PLAIN.fullmatch(label):
            if len(alike := by_number[float(label.replace(",", "."))]) == 1:
                return alike[0]
        return jobs.get(label) or jobs.get(label_key(label)) or jobs.get(as_j1, label)

    rows = []
    for row in activities:
        if row.activity in AGV_ACTIVITIES:
            resource = label_key(row.resource).upper()
        elif row.activity == DOWN:
            resource = resource_in(case, row.resource)
        else:
            resource = machines.find(row.resource) or row.resource
        spelt = row._replace(resource=resource, job=row.job and job(row.job))
        rows.append(spelt._replace(origin=place(row.origin), destination=place(row.destination)))
    return rows


def resource_in(case: Case, label: str) -> str:
    """A machine or an AGV as the case spells it. Any other label stays as it is."""
    as_agv = label_key(label).upper()
    machine = Places(case.machine_labels).find(label)
    return machine or (as_agv if re.fullmatch("AGV[0-9]+", as_agv) else label)


def _refuse_other_labels(table: Table, activities: Sequence[Activity], case: Case) -> None:
    """One unknown label breaks a rule. If all are, or they count from 0, nothing can be said."""
    work = [row for row in activities if row.activity == "process"]
    for what, used, known in (
        ("job", {row.job for row in work if row.job}, [job.label for job in case.jobs]),
        ("machine", {row.resource for row in work}, case.machine_labels),
    ):
        unknown = sorted(used.difference(known))
        from_0 = [label for label in unknown if re.fullmatch(r"\D*0+", label)]
        if what == "job" and used.issuperset(known):  # then it is one that has been deleted
            from_0 = []
        if from_0 or (unknown and len(unknown) == len(used)):
            cause = f"the case has no {what} {(from_0 or unknown)[0]!r}"
            raise InputError(f"{table.place}: {cause}; use its labels, {listed(known)}")


def _settle_unit(table: Table, case: Case | None) -> bool:
    """Give the start and the end their unit, and say whether the table names one."""
    share_unit(table)
    table.units_s = {column: table.units_s[column] or table.title_unit_s for column in SPAN}
    unit_s = table.units_s["start"]
    has_clocks = any(is_duration(row.cells["end"]) for row in table.rows)
    if case and not case.in_seconds and (unit_s or has_clocks):
        cause = f"the times of the case {case.name} name no unit"
        if unit_s != table.units_s["end"]:
            raise InputError(f"{table.place}: has two units, and {cause}; give theirs with --unit")
        taken = unit_name(unit_s) if unit_s and not has_clocks else "seconds"
        note(f"{table.place}: {cause}, and are taken as {taken} too (--unit overrides)")
        table.units_s = {}
    return bool(unit_s or has_clocks)


def _in_seconds(table: Table, activities: list[Activity], case: Case) -> list[Activity]:
    """Times that name no unit are seconds, unless the operations last as they do in another."""
    due_s = {
        (job.label, number, case.machine_labels[option.machine]): option.processing_s
        for job in case.jobs
        for number, operation in enumerate(job.operations, 1)
        for option in operation.options
    }
    ratios = []
    for row in activities:
        seconds = due_s.get((row.job or "", row.operation or 0, row.resource))
        if row.activity == "process" and seconds and row.end > row.start:
            ratios.append(seconds / (row.end - row.start))
    usual = median(ratios or [1.0])
    fitting = [unit for unit in TIME_UNITS.values() if math.isclose(usual, unit, rel_tol=0.1)]
    if fitting in ([], [1.0]):
        return activities
    (unit_s,) = fitting
    reason = "since its operations then last as long as the case's"
    note(f"{table.place}: the times name no unit, and are taken as {unit_name(unit_s)}, {reason}")
    return [
        row._replace(start=in_seconds(row.start, unit_s), end=in_seconds(row.end, unit_s))
        for row in activities
    ]
