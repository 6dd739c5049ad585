"""A plan as a table of operations: each one's time is its end less its start."""

from gfjsp.files.cells.numbers import is_duration
from gfjsp.files.cells.other_formats import A_SCHEDULE
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import Sheet, give_roles
from gfjsp.files.cells.table import Table
from gfjsp.files.tables.machine_columns import is_other_column
from gfjsp.support.errors import InputError

SPAN = ("start", "end")
PAST_MIDNIGHT = "is before the start; past midnight, count the hours on, as in 24:15:00"


def span_columns(sheet: Sheet, positions: dict[str, int], reader: Reader) -> dict[str, int]:
    """Where the start and the end stand, in a table that can have no other times."""
    if "processing_s" in positions or "machine" not in positions:
        return {}
    named = {column: title for column, title in reader.columns.items() if column in SPAN}
    span = give_roles(sheet, SPAN, named)
    taken = [*positions.values(), *span.values()]
    others = [title for at, title in enumerate(sheet.titles) if title and at not in taken]
    if len(span) < len(SPAN) or not (named or all(map(is_other_column, others))):
        return {}
    if "operation" not in positions:
        cause = "column operation is missing, and a plan's rows may be in any order"
        remedy = "add it, or name it with --columns operation=NAME"
        raise InputError(f"{sheet.at_header}: {cause}; {remedy}. {A_SCHEDULE}")
    return span


def share_unit(table: Table) -> None:
    """Of a start and an end, one that names no unit has the other's."""
    start_s, end_s = table.units_s["start"], table.units_s["end"]
    table.units_s |= {"start": start_s or end_s, "end": end_s or start_s}


def times_from_spans(table: Table, reader: Reader) -> None:
    """Give each row its time, once the table's units and decimal mark are known."""
    timed = []
    for row in table.rows:
        start, end = table.time(row, "start"), table.time(row, "end")
        if start is None or end is None:
            start = end = 0.0
        elif end < start:
            is_clock = is_duration(row.cells["end"])
            fault = PAST_MIDNIGHT if is_clock else "is before the start; correct one of them"
            table.fault(row, "end", fault)
        row.cells["processing_s"] = round(max(end - start, 0.0), 9)
        timed.append((start, row))
    timed.sort(key=lambda pair: pair[0])  # operations that have only names go by their rows' order
    table.rows = [row for _, row in timed]
    reader.decide(table.place, f"times are {table.titles['end']!r} less {table.titles['start']!r}")
