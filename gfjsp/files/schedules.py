"""Reading schedules and routes, for the checker."""

from collections import defaultdict
from pathlib import Path

from gfjsp.files.conventions import agree_on_decimals
from gfjsp.files.headers import count_named
from gfjsp.files.labels import Places, label_key
from gfjsp.files.reading import PathLike, Reader
from gfjsp.files.roles import Layout, find_table
from gfjsp.files.sheets import Source
from gfjsp.files.table import Row, Table
from gfjsp.model.activity import AGV_ACTIVITIES, Activity
from gfjsp.model.case import MOST_OPERATIONS, Case
from gfjsp.routing.aisles import MOST_CELLS
from gfjsp.routing.checker import Arrival
from gfjsp.support.errors import InputError, refuse

SCHEDULE = Layout(("solution", *Activity._fields), most_rows=3_000_000, optional=("solution",))
ROUTES = Layout(("solution", *Arrival._fields), most_rows=20_000_000, optional=("solution",))
MOST_BYTES = 256 * 2**20


def read_schedules(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> dict[str, list[Activity]]:
    """Read a ``schedule.csv``, or a workbook of it: the activities of each solution."""
    table = _table(Path(path), SCHEDULE, encoding, decimal)
    schedules = defaultdict(list)
    for row in table.rows:
        schedules[_solution(table, row)].append(_activity(table, row))
    refuse(table.faults)
    return dict(schedules)


def read_routes(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> dict[str, list[Arrival]]:
    """Read a ``routes.csv``: the arrivals of each solution."""
    table = _table(Path(path), ROUTES, encoding, decimal)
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


def _table(path: Path, layout: Layout, encoding: str | None, decimal: str | None) -> Table:
    if path.is_dir():
        raise InputError(f"{path}: is not a file; check the path")
    reader = Reader.from_options({"encoding": encoding, "decimal": decimal})
    source = Source(path, encoding)
    grid = source.read({_title(source, layout): layout}, MOST_BYTES).popitem()[1]
    table = find_table(grid, layout, reader)
    if table is None or reader.faults:
        raise InputError(*reader.faults)
    agree_on_decimals([table], reader.decimal)
    return table


def _title(source: Source, layout: Layout) -> str:
    """Of several sheets, the first of those whose headers are most like a layout's."""

    def columns_named(title: str) -> int:
        lines = source.peek(title, layout).lines[:5]
        return max((count_named(line.cells, layout.columns) for line in lines), default=0)

    return max(source.names, key=columns_named) if len(source.names) > 1 else min(source.names)


def _solution(table: Table, row: Row) -> str:
    return (table.label(row, "solution") or "1").removesuffix(".0")


def _activity(table: Table, row: Row) -> Activity:
    def optional_label(column: str) -> str | None:
        return None if row.is_blank(column) else table.label(row, column)

    operation = None
    if not row.is_blank("operation"):
        operation = table.count(row, "operation", MOST_OPERATIONS + 1)
    return Activity(
        activity=(table.label(row, "activity") or "").lower(),
        resource=table.label(row, "resource") or "",
        job=optional_label("job"),
        operation=operation,
        origin=optional_label("origin"),
        destination=optional_label("destination"),
        start=table.number(row, "start") or 0.0,
        end=table.number(row, "end") or 0.0,
    )


def spelt_as_in(case: Case, activities: list[Activity]) -> list[Activity]:
    """The activities, with labels that differ only in letter case or spacing made the case's."""
    places = Places(case.locations)
    jobs = {label_key(job.label): job.label for job in case.jobs}
    jobs |= {job.label: job.label for job in case.jobs}

    def place(label: str | None) -> str | None:
        return label and (places.find(label) or label)

    rows = []
    for row in activities:
        is_trip = row.activity in AGV_ACTIVITIES
        resource = label_key(row.resource).upper() if is_trip else str(place(row.resource))
        job = row.job and (jobs.get(row.job) or jobs.get(label_key(row.job), row.job))
        ends = place(row.origin), place(row.destination)
        rows.append(Activity(row.activity, resource, job, row.operation, *ends, row.start, row.end))
    return rows
