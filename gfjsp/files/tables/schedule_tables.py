"""The table of a schedule or of its routes: finding it, and which operation a row means."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from gfjsp.files.cells.encoding import A_SCHEDULE
from gfjsp.files.cells.grid import Grid
from gfjsp.files.cells.headers import count_named, name_key, sureness
from gfjsp.files.cells.labels import label_key, whole_step_number
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import (
    Layout,
    Sheet,
    agree_on_decimals,
    find_header,
    find_table,
    give_roles,
    position_of,
    to_table,
)
from gfjsp.files.cells.table import Row, Table
from gfjsp.files.tables.operations import SPAN
from gfjsp.files.tables.sheets import Source
from gfjsp.files.tables.tidying import fill_down, with_second_header_line, without_totals
from gfjsp.model.activity import (
    AGV_ACTIVITIES,
    CASE_OPERATION,
    DOWN,
    MACHINE_ACTIVITIES,
    REPLAN,
    Activity,
    operation_labels,
)
from gfjsp.model.case import STAGING_AREA, Case
from gfjsp.solver.routing.checker import Arrival
from gfjsp.support.errors import InputError, listed, note, refuse

PLAIN = ("job", "operation", "machine", "start", "end")
OPTIONAL = ("solution", "activity", "origin", "destination", CASE_OPERATION)
SCHEDULE = Layout((*PLAIN, *OPTIONAL), most_rows=3_000_000, optional=OPTIONAL)
ROUTES = Layout(("solution", *Arrival._fields), most_rows=20_000_000, optional=("solution",))
DURATION = re.compile(r"(?i)dur|dauer|proc|run|cycle")  # a bare "Time" may be an end
KINDS = {*MACHINE_ACTIVITIES, *AGV_ACTIVITIES, REPLAN, DOWN}
MOST_BYTES = 256 * 2**20


def schedule_table(path: Path, reader: Reader, case_columns: dict[str, str]) -> Table:
    """A schedule's rows. Of the headers named for its case, those count that it has too."""
    grid = _grid(path, SCHEDULE, reader)
    sheet = find_header(grid, SCHEDULE.columns, [*(case_columns | reader.columns).values()])
    if sheet is None:
        raise InputError(f"{grid.place}: has no header row. {A_SCHEDULE}")
    named = _named(sheet, reader, case_columns)
    if (job := give_roles(sheet, SCHEDULE.columns, named).get("job")) is not None:
        sheet = with_second_header_line(sheet, job)
    positions = give_roles(sheet, SCHEDULE.columns, named)
    _refuse_durations(sheet, positions)
    if missing := [column for column in PLAIN if column not in positions]:
        raise InputError(
            f"{sheet.at_header}: column {listed(missing)} is missing, or is not understood among "
            f"the headers {sheet.found_headers()}. Add it, or if it is there, name it with "
            f"--columns {','.join(f'{column}=NAME' for column in missing)}. {A_SCHEDULE}"
        )
    kind = positions.get("activity")  # an outage has no operation, and is no total either
    rows = [line for line in sheet.body if kind is not None and label_key(line.cell(kind)) in KINDS]
    labels = {str(line.cell(positions[role])) for line in rows for role in ("job", "machine")}
    sheet = without_totals(sheet, positions, labels)
    if not sheet.body:
        raise InputError(f"{grid.place}: has no rows below its header; fill it in")
    table = to_table(sheet, positions, reader.faults)
    refuse(reader.faults)
    if "activity" not in positions:
        fill_down(table, has_row_per_machine=False)
    if table.left_out:
        note(f"{table.place}: the column {listed(map(repr, table.left_out.values()))} is not read")
    _settle_decimals(table, reader)
    return table


def _refuse_durations(sheet: Sheet, positions: dict[str, int]) -> None:
    """How long an operation lasts cannot stand for when it starts or ends."""
    for at, title in enumerate(sheet.titles):
        if sureness(title, "processing_s") is None:
            continue
        for column in SPAN:
            is_missing = column not in positions and at not in positions.values()
            if is_missing or (positions.get(column) == at and DURATION.search(title)):
                raise InputError(
                    f"{sheet.at_header}: column {column} is missing, and a duration such as "
                    f"{title!r} cannot stand for it. Add it, or head it {column} if it is there: "
                    f"the end is the start plus the duration. {A_SCHEDULE}"
                )


def _named(sheet: Sheet, reader: Reader, case_columns: dict[str, str]) -> dict[str, str]:
    """The columns whose headers are settled before any is told by its words."""
    keys = [name_key(title) for title in sheet.titles]
    if set(Activity._fields) <= set(keys):
        for title in filter(None, reader.columns.values()):
            position_of(sheet, title)  # refuses a name that is misspelt
        return {"machine": "resource", "activity": "activity"}
    named = {
        column: title
        for column, title in case_columns.items()
        if column in PLAIN and title and name_key(title) in keys
    }
    named["activity"] = ""  # whatever its header, it is the column that holds such words
    for at, title in enumerate(sheet.titles):
        words = [label_key(cell) for cell in sheet.column(at)]
        others = [
            *sheet.titles[:at],
            *sheet.titles[at + 1 :],
            *(named.keys() & PLAIN),
            *reader.columns,
        ]
        holds_labels = count_named(others, PLAIN) < count_named([title, *others], PLAIN)
        if title and not holds_labels and 2 * sum(word in KINDS for word in words) > len(words):
            named["activity"] = title
    return named | reader.columns


def routes_table(path: Path, reader: Reader) -> Table:
    """The rows of a ``routes.csv``."""
    table = find_table(_grid(path, ROUTES, reader), ROUTES, reader)
    if table is None or reader.faults:
        raise InputError(*reader.faults)
    _settle_decimals(table, reader)
    return table


def _settle_decimals(table: Table, reader: Reader) -> None:
    """``--decimal comma`` may be meant for the case alone, since results have decimal points."""
    cells = (cell for row in table.rows for cell in row.cells.values())
    decimal = reader.decimal
    if decimal == table.delimiter == ",":
        if not any(is_numeric(cell) and "," in str(cell) for cell in cells):
            decimal = "."
    agree_on_decimals([table], decimal)


def _grid(path: Path, layout: Layout, reader: Reader) -> Grid:
    """Of several sheets, the first of those whose headers are most like a layout's."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the file, such as {path / 'schedule.csv'}")
    source = Source(path, reader.encoding)

    def columns_named(title: str) -> int:
        sheet = find_header(source.peek(title, layout), layout.columns)
        return count_named(sheet.titles, layout.columns) if sheet else 0

    titles = list(source.names)
    title = max(titles, key=columns_named) if len(titles) > 1 else titles[0]
    grid = source.read({title: layout}, MOST_BYTES)[title]
    return grid._replace(name="")  # or "makespan_min.csv" would be in minutes


def counted_from_1(table: Table) -> list[int | None]:
    """Each row's operation, where there is no case to say what else it may mean."""
    numbers = []
    for row in table.rows:
        label = _label(table, row)
        numbers.append(_count(label))
        if label and not _count(label):
            remedy = "to use the case's own numbers or names, give read_schedules the case"
            table.fault(row, "operation", f"{label!r} does not count from 1; {remedy}")
    if any(numbers) and 1 not in numbers and not table.faults:
        remedy = "if these are the case's own numbers, give read_schedules the case"
        note(f"{table.place}: has no operation 1; {remedy}")
    return numbers


def as_in_case(table: Table, activities: Sequence[Activity], case: Case) -> list[int | None]:
    """Each row's operation, counted from 1. The whole table must number them in one way."""
    numbering = _Numbering(case)
    steps = [
        (row, activity, _label(table, row))
        for row, activity in zip(table.rows, activities, strict=True)
    ]
    are_own = CASE_OPERATION not in table.titles and numbering.is_used_by(table, steps)
    begun = {activity.job for _, activity, label in steps if _count(label) == 1}
    numbers = []
    for row, activity, label in steps:
        job = activity.job or ""
        number = numbering.in_case(job, label) if are_own else _count(label)
        if number and job not in begun and number > numbering.lengths.get(job, number):
            number = None  # the job is numbered in a third way, which breaks no rule of the shop
        if _is_delivery(activity) and job in numbering.lengths and (are_own or not number):
            number = numbering.lengths[job] + 1
        elif label and not number and job in numbering.lengths:
            cause = f"job {job} has no operation {label!r}"
            table.fault(row, "operation", f"{cause}; its operations are {numbering.listing(job)}")
        elif numbering.labels and not row.is_blank(CASE_OPERATION):
            beside = table.label(row, CASE_OPERATION) or ""
            if numbering.in_case(job, beside) not in (number, None):
                cause = f"{beside!r} is not operation {label} of job {job}, counted from 1"
                table.fault(row, CASE_OPERATION, f"{cause}; correct one of the two")
        numbers.append(number)
    return numbers


class _Numbering:
    """What a case's file calls its operations."""

    def __init__(self, case: Case) -> None:
        self.lengths = {job.label: len(job.operations) for job in case.jobs}
        self.labels = operation_labels(case)
        self.numbers = {(job, _key(label)): number for (job, number), label in self.labels.items()}

    def in_case(self, job: str, label: str) -> int | None:
        """The place in its job, from 1, of the operation that the case calls so."""
        return self.numbers.get((job, _key(label)))

    def listing(self, job: str) -> str:
        """A job's operations, for a message."""
        numbers = range(1, self.lengths[job] + 1)
        return listed(self.labels.get((job, number), number) for number in numbers)

    def is_used_by(self, table: Table, steps: list[tuple[Row, Activity, str]]) -> bool:
        """Whether a table has these labels, and does not count from 1. In doubt, it is refused."""
        if not self.labels:
            return False
        only_own, only_counted, either = [], [], []
        for row, activity, label in steps:
            job = activity.job or ""
            if job not in self.lengths or _is_delivery(activity):
                continue
            case_number, counted = self.in_case(job, label), _count(label)
            is_counted = counted is not None and counted <= self.lengths[job]
            where = f"operation {label} of job {job} in row {row.number}"
            if case_number and not is_counted:
                only_own.append(where)
            elif is_counted and not case_number:
                only_counted.append(where)
            elif case_number and case_number != counted:
                either.append(where)
        remedy = "list every operation, all counted from 1 or all as in the case"
        if only_own and only_counted:
            cause = f"{only_own[0]} is the case's own, but {only_counted[0]} counts from 1"
            raise InputError(f"{table.place}: {cause}; {remedy}")
        if either and not (only_own or only_counted):
            cause = f"{either[0]} may be the case's own, or count from 1"
            raise InputError(f"{table.place}: {cause}; {remedy}")
        return bool(only_own)


def _label(table: Table, row: Row) -> str:
    return "" if row.is_blank("operation") else table.label(row, "operation") or ""


def _is_delivery(activity: Activity) -> bool:
    return activity.activity == "loaded" and activity.destination == STAGING_AREA


@lru_cache(maxsize=4096)
def _key(label: str) -> tuple[int, ...] | str:
    """An operation's label, such that 10, 0010 and Op 10 are one."""
    return whole_step_number(label) or label_key(label)


def _count(label: str) -> int | None:
    """The number from 1 that a label is, if it is one."""
    key = _key(label)
    return key[0] if isinstance(key, tuple) and len(key) == 1 and key[0] > 0 else None
