"""Finding the table of a schedule or of its routes, by the same words as a case's."""

import re
from pathlib import Path

from gfjsp.files.cells.conventions import agree_on_decimals
from gfjsp.files.cells.grid import Grid
from gfjsp.files.cells.headers import count_named, name_key, sureness
from gfjsp.files.cells.labels import label_key
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.other_formats import A_SCHEDULE
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import (
    Layout,
    Sheet,
    find_header,
    find_table,
    give_roles,
    position_of,
    to_table,
)
from gfjsp.files.cells.table import Table
from gfjsp.files.tables.plans import SPAN
from gfjsp.files.tables.sheets import Source
from gfjsp.files.tables.tidying import fill_down, with_second_header_line, without_totals
from gfjsp.model.activity import (
    AGV_ACTIVITIES,
    CASE_OPERATION,
    DOWN,
    MACHINE_ACTIVITIES,
    REPLAN,
    Activity,
)
from gfjsp.routing.checker import Arrival
from gfjsp.support.errors import InputError, listed, note, refuse

PLAIN = ("job", "operation", "machine", "start", "end")
OPTIONAL = ("solution", "activity", "origin", "destination", CASE_OPERATION)
SCHEDULE = Layout((*PLAIN, *OPTIONAL), most_rows=3_000_000, optional=OPTIONAL)
ROUTES = Layout(("solution", *Arrival._fields), most_rows=20_000_000, optional=("solution",))
DURATION = re.compile(r"(?i)dur|dauer|proc|run|cycle")  # a bare "Time" may be an end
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
    sheet = without_totals(sheet, positions["job"], positions["operation"], positions["machine"])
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
    kinds = {*MACHINE_ACTIVITIES, *AGV_ACTIVITIES, REPLAN, DOWN}
    named["activity"] = ""  # whatever its header, it is the column that holds such words
    for at, title in enumerate(sheet.titles):
        words = [label_key(cell) for cell in sheet.column(at)]
        if title and 2 * sum(word in kinds for word in words) > len(words):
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
