"""What the tables of one case share: their decimal mark, and their unit of time."""

import re
from collections.abc import Iterator, Sequence

from gfjsp.files.cells.headers import unit_name, unit_seconds, words_of
from gfjsp.files.cells.numbers import decimal_marks, is_duration
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import Table
from gfjsp.support.errors import InputError, note

LABEL_COLUMNS = ("job", "machine", "location", "origin", "destination", "resource", "name")
MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00")
MAIN_TIMES = ("processing_s", "seconds")


def _number_cells(table: Table) -> Iterator[object]:
    for row in table.rows:
        for column, cell in row.cells.items():
            if column not in LABEL_COLUMNS:
                yield cell


def agree_on_decimals(tables: Sequence[Table], decimal: str | None) -> None:
    """Give each table the decimal marks that it shows, or else those of tables saved like it."""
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
            table.units_s = {name: own or table.title_unit_s for name, own in table.units_s.items()}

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
