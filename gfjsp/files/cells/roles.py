"""The one step from a grid to a table: find the header, and give each column its role."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from gfjsp.files.cells.encoding import A_CASE
from gfjsp.files.cells.grid import HEADER_WITHIN, Grid, Line
from gfjsp.files.cells.headers import (
    OF_CARBON,
    OWN_NAME,
    PER_PIECE,
    QUANTITY,
    TIME_COLUMNS,
    changes_the_schedule,
    count_named,
    name_key,
    parse_header,
    refuse_rates,
    sureness,
    unit_in,
    unit_name,
    unit_seconds,
    words_of,
)
from gfjsp.files.cells.labels import step_number
from gfjsp.files.cells.numbers import decimal_marks, is_duration, is_numeric
from gfjsp.files.cells.reading import ROLES, Reader
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.support.errors import InputError, listed, note, suggestion

LABEL_COLUMNS = ("job", "machine", "location", "origin", "destination", "resource", "name")
MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00")
MAIN_TIMES = ("processing_s", "seconds")
OPTION_WORDS = {column: word for word, column in ROLES.items()}
UNTITLED = re.compile(r"(Unnamed: \d.*)?")  # the second is how pandas writes it
JOIN_LABELS = "add a column job that joins the two, as in 100-Shaft"
LEFT_OUT = "is not read, and the result would be wrong without it"
UNIT_HEADER = re.compile(
    r"(processing)?(time|duration)?(units?|uom)(of(time|measure))?|(zeit)?einheit|(时间)?单位"
)


def _number_cells(table: Table) -> Iterator[object]:
    for row in table.rows:
        for column, cell in row.cells.items():
            if column not in LABEL_COLUMNS:
                yield cell


def agree_on_decimals(tables: Sequence[Table], decimal: str | None) -> None:
    """Give each table the decimal marks that it shows, or else those of tables saved like it.

    Failing that, its mark is a point, except between semicolons.
    """
    shown = [decimal_marks(_number_cells(table)) for table in tables]
    for table, own_marks in zip(tables, shown, strict=True):
        table.decimal, table.marks = decimal, own_marks
        if decimal or own_marks:
            continue
        for other, marks in zip(tables, shown, strict=True):
            if other.delimiter == table.delimiter:
                table.marks = table.marks | marks
        if not table.marks and table.delimiter != ";":
            table.marks = {"."}
            if not any(shown):
                _note_thousands(table)


def _note_thousands(table: Table) -> None:
    for cell in _number_cells(table):
        if isinstance(cell, str) and MAY_BE_THOUSANDS.fullmatch(cell):
            remedy = "if that is a thousands point, give --decimal comma"
            note(f"{table.place}: {cell} is read as {float(cell):g}; {remedy}")
            return


def agree_on_units(tables: Sequence[Table], is_full_case: bool, reader: Reader) -> bool:
    """Give each column of times that names no unit that of ``--unit``, or of the other columns.

    Says whether any unit is named, so that all times are read in seconds.
    """
    titled = {table.title_unit_s for table in tables} - {None}
    headed = any(unit for table in tables for unit in table.units_s.values())
    if headed or is_full_case or reader.unit_s or len(titled) > 1:  # else it is the file's own unit
        for table in tables:
            table.units_s = {
                name: unit_s or table.title_unit_s for name, unit_s in table.units_s.items()
            }

    columns = [(table, column) for table in tables for column in table.units_s]
    named = {unit for table, column in columns if (unit := table.units_s[column])}
    unnamed = [(table, column) for table, column in columns if not table.units_s[column]]
    clocked = [(table, column) for table, column in unnamed if _holds_durations(table, column)]
    if clocked and not named:
        named = {1.0}
    for table, column in unnamed:
        what = "travel times" if "seconds" in column else f"{column.removesuffix('_s')} times"
        if reader.unit_s or (table, column) in clocked:
            table.units_s[column] = reader.unit_s
        elif len(named) > 1:
            others = " and ".join(map(unit_name, sorted(named)))
            cause = f"its {what} name no unit, and the other times are in {others}"
            raise InputError(f"{table.place}: {cause}; give their unit with --unit s, min or h")
        elif named:
            title = table.titles.get(column, "")
            if any(unit_seconds(word) for word in words_of(title) if len(word) > 1):
                cause = f"the unit of {title!r} is not understood"
                raise InputError(f"{table.place}: {cause}; give it with --unit s, min or h")
            (table.units_s[column],) = named
            if named != {1.0} or (column in MAIN_TIMES and (clocked or not is_full_case)):
                taken = f"are taken as {unit_name(*named)} too (--unit overrides)"
                reader.decide(table.place, f"the {what} name no unit, and {taken}")
    return bool(named or reader.unit_s)


def _holds_durations(table: Table, column: str) -> bool:
    return any(is_duration(row.cells.get(column)) for row in table.rows)


class Layout(NamedTuple):
    """What a table holds."""

    columns: tuple[str, ...]
    most_rows: int
    optional: tuple[str, ...] = ()

    @property
    def required(self) -> list[str]:
        """The columns that must be there."""
        return [column for column in self.columns if column not in self.optional]


class Sheet(NamedTuple):
    """A grid, split at its header."""

    grid: Grid
    header_number: int
    titles: list[str]
    body: list[Line]
    title_unit_s: float | None

    @property
    def at_header(self) -> str:
        """Name the header's line."""
        return self.grid.at(self.header_number)

    def column(self, index: int) -> list[object]:
        """The cells below a header."""
        return [line.cell(index) for line in self.body]

    def found_headers(self) -> str:
        """The headers, for a message."""
        return listed((repr(title) for title in self.titles if title), most=20)

    def untitled(self) -> list[int]:
        """The positions of the columns that hold something, but have no header."""
        blank = [at for at, title in enumerate(self.titles) if UNTITLED.fullmatch(title)]
        return [at for at in blank if any(cell != "" for cell in self.column(at))]

    def new_table(self, faults: list[str]) -> Table:
        """A table for this sheet, without rows."""
        place, delimiter = self.grid.place, self.grid.delimiter
        return Table(place, faults, delimiter=delimiter, title_unit_s=self.title_unit_s)


def split_at(grid: Grid, index: int) -> Sheet:
    """Take one of a grid's lines as its header. Where it is repeated further down, it is no row."""
    header, *below = grid.lines[index:]
    above = [cell for line in grid.lines[:index] for cell in line.filled]
    units = [unit_in(text) for text in (*above, grid.name)]
    titles = [label_text(cell) for cell in header.cells]
    body = [line for line in below if line.filled != header.filled]
    return Sheet(grid, header.number, titles, body, next(filter(None, units), None))


def find_header(grid: Grid, columns: Sequence[str], named: Sequence[str] = ()) -> Sheet | None:
    """Split a grid at the line that names most columns, if any line can be a header.

    ``named`` are the headers that the user has named. Of lines that name none, it is the widest
    without a number.
    """
    wanted = set(map(name_key, named))

    def score(line: Line) -> tuple[int, int, int]:
        words = [cell for cell in line.filled if not is_numeric(cell)]
        known = count_named(words, columns)
        width = len(words) if known or len(words) == len(line.filled) else 0
        return len(wanted.intersection(map(name_key, line.filled))), known, width

    scores = [score(line) for line in grid.lines[:HEADER_WITHIN]]
    if not any(map(any, scores)):
        return None
    return split_at(grid, scores.index(max(scores)))


def give_roles(sheet: Sheet, columns: Sequence[str], named: dict[str, str]) -> dict[str, int]:
    """For each column that the header has, its position: as the user has named it, or by words."""
    positions = {}
    for column, title in named.items():
        if title:
            positions[column] = position_of(sheet, title)
    open_columns = [column for column in columns if column not in named]
    for column in open_columns:  # a column's own name is never taken for another's synonym
        exact = [at for at, title in enumerate(sheet.titles) if sureness(title, column) == OWN_NAME]
        if len(exact) > 1:
            raise InputError(f"{sheet.at_header}: column {column} stands twice; remove one")
        if exact and column != "operation":
            positions[column] = exact[0]
    for column in open_columns:
        ranks = {}
        for at, title in enumerate(sheet.titles):
            if at not in positions.values() and (rank := sureness(title, column)) is not None:
                ranks[at] = rank
        if ranks and column not in positions:
            positions[column] = _choose(sheet, column, ranks, positions.get("job"))
    return positions


def position_of(sheet: Sheet, title: str) -> int:
    """Where a header stands that the user has named."""
    keys = [name_key(header) for header in sheet.titles]
    if keys.count(name_key(title)) != 1:
        remedy = suggestion(title, filter(None, sheet.titles))
        cause = f"--columns names {title!r}, which is not one header of {sheet.found_headers()}"
        raise InputError(f"{sheet.at_header}: {cause}; {remedy}")
    return keys.index(name_key(title))


def _choose(sheet: Sheet, column: str, ranks: dict[int, int], job: int | None) -> int:
    """Of the headers that may name a column, the surest. Equally sure ones must agree."""
    if column == "operation":  # of a step's number and its name, the number gives the order
        numbered = {at: rank for at, rank in ranks.items() if _is_numbered(sheet.column(at))}
        ranks = {at: max(rank, OWN_NAME + 1) for at, rank in (numbered or ranks).items()}
    rivals = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    for at in rivals:
        if all(_settles(sheet, column, at, other, job) for other in rivals):
            return at
    both = " and ".join(repr(sheet.titles[at]) for at in rivals)
    word = OPTION_WORDS.get(column)
    remedy = f"name it with --columns {word}=NAME" if word else "remove or rename the others"
    if column == "job":
        remedy = f"if they name it together, {JOIN_LABELS}; if one does alone, {remedy}"
    raise InputError(f"{sheet.at_header}: {both} may each hold the {word or column}; {remedy}")


def _is_numbered(cells: list[object]) -> bool:
    numbered = [cell for cell in cells if step_number(cell) is not None]
    return 2 * len(numbered) > len(cells) - cells.count("")


def _settles(sheet: Sheet, column: str, at: int, other: int, job: int | None) -> bool:
    """Whether one candidate for a column leaves another nothing to add."""
    cells, others = sheet.column(at), sheet.column(other)
    if column in TIME_COLUMNS:
        return cells == others
    if column == "operation" and job is not None:
        jobs = sheet.column(job)
        return _rises(jobs, cells) == _rises(jobs, others)
    return len(set(zip(cells, others, strict=True))) == len(set(cells))


def _rises(jobs: list[object], steps: list[object]) -> list[bool]:
    """For each two rows in a row of one job, whether the second has a higher step."""
    numbers = [step_number(step) or () for step in steps]
    return [
        next_number > number
        for (job, number), (next_job, next_number) in pairwise(zip(jobs, numbers, strict=True))
        if next_job in (job, "")
    ]


def to_table(sheet: Sheet, positions: dict[str, int], faults: list[str]) -> Table:
    """The rows of a sheet, with the cells at these positions."""
    table, grid = sheet.new_table(faults), sheet.grid
    for column, at in positions.items():
        title = sheet.titles[at]
        table.titles[column] = column if name_key(title) == column else title
        if column in TIME_COLUMNS:
            refuse_rates(sheet.at_header, [title])
            table.units_s[column] = parse_header(title).unit_s
    for at, title in enumerate(sheet.titles):
        if at not in positions.values() and not UNTITLED.fullmatch(title):
            table.left_out[at] = title
    if table.units_s or "job" in positions:
        _take_column_of_units(sheet, table)
    for line in sheet.body:
        if grid.delimiter and any(cell != "" for cell in line.cells[len(sheet.titles) :]):
            remedy = (
                f"put a value that holds {grid.delimiter!r} in quotes, or name the extra column"
            )
            faults.append(f"{grid.at(line.number)}: has more cells than the header; {remedy}")
        cells = {column: line.cell(at) for column, at in positions.items()}
        table.rows.append(Row(line.number, cells))
    return table


def _take_column_of_units(sheet: Sheet, table: Table) -> None:
    """A column that names one unit of time in every row says what a title would."""
    for at, title in list(table.left_out.items()):
        if not UNIT_HEADER.fullmatch("".join(words_of(title))):
            continue
        cells = sorted({label_text(cell) for cell in sheet.column(at)} - {""})
        refuse_rates(sheet.at_header, cells)
        units = {parse_header(cell).unit_s for cell in cells}
        if len(units) > 1:
            cause = f"column {title!r} has several units, {listed(map(repr, cells))}"
            raise InputError(f"{sheet.at_header}: {cause}; convert the times to one of them")
        if any(units):
            (table.title_unit_s,) = units
            del table.left_out[at]


def require_columns(sheet: Sheet, table: Table, columns: Sequence[str]) -> None:
    """Add a fault for each column that is missing, with the header that may be meant."""
    for column in columns:
        if column in table.titles:
            continue
        remedy = "add it"
        for at, title in table.left_out.items():
            if get_close_matches(name_key(title), [column], cutoff=0.7):
                remedy = f"rename {title!r}, after converting it if its unit is another"
                del table.left_out[at]
                break
        table.faults.append(f"{sheet.at_header}: column {column} is missing; {remedy}")


def refuse_left_out(sheet: Sheet, table: Table) -> None:
    """Add a fault for each column that has no role, but whose values would change the result."""
    has_jobs = "job" in table.titles or not table.titles
    is_per_piece = any(PER_PIECE.search(title) for title in sheet.titles)
    for at, title in table.left_out.items():
        words = " ".join(words_of(title))
        values = {text for text in map(label_text, sheet.column(at)) if re.search("[1-9]", text)}
        if QUANTITY.search(words) and values - {"1"} and (is_per_piece or not has_jobs):
            remedy = "enter each lot's whole time" if has_jobs else "give each machine its own row"
        elif values and (changes_the_schedule(title) or (has_jobs and OF_CARBON.search(words))):
            remedy = (
                "add any time that holds a machine to the operation's time, or fill in the four "
                "tables of `gfjsp new shop`, which have set-ups, releases, power and mass"
            )
        else:
            continue
        table.faults.append(
            f"{sheet.at_header}: column {title!r} {LEFT_OUT}; {remedy}. Then remove it. {A_CASE}"
        )


def find_table(grid: Grid, layout: Layout, reader: Reader) -> Table | None:
    """Find the header in a grid, and keep the layout's columns of the rows below it."""
    sheet = find_header(grid, layout.columns)
    if sheet is None or not count_named(sheet.titles, layout.columns):
        needed = ", ".join(layout.required)
        reader.faults.append(f"{grid.place}: has no header row; it needs the columns {needed}")
        return None
    table = to_table(sheet, give_roles(sheet, layout.columns, {}), reader.faults)
    require_columns(sheet, table, layout.required)
    if "machine" in table.titles or "origin" in table.titles:
        refuse_left_out(sheet, table)
    if not table.rows:
        reader.faults.append(f"{grid.place}: has no rows below its header; fill it in")
        return None
    return table
