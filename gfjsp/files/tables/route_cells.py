"""A job's whole route in one cell, as in "M1[5] -> M2[4]"."""

import re

from gfjsp.files.cells.headers import parse_header
from gfjsp.files.cells.labels import Places, is_new
from gfjsp.files.cells.numbers import is_time
from gfjsp.files.cells.other_formats import A_CASE
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import Sheet
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.machine_lists import machines_with_times
from gfjsp.support.errors import InputError, listed

ARROW = re.compile(r"\s*(?:[-–=]+>|[→⇒⟶➔➜])\s*|(?<=[)\]])\s*(?:[-–>]|then\b)\s*")
STEP = ("operation", "machine")  # a route says both, so no other column does
ROUTE = re.compile(r"(?i)rout|sequence|path|flow")  # in a header
SEVERAL = re.compile(r"[,;>→-]|\d\W+\w")  # in a cell


def route_column(sheet: Sheet, positions: dict[str, int], known: Places) -> int | None:
    """The position of the column that seems to hold routes, if there is one."""
    machine = positions.get("machine")
    if machine is not None:
        cells = map(label_text, set(sheet.column(machine)))
        if any(_has_arrow(cell, positions) and not known.find(cell) for cell in cells):
            return machine
    if len(set(sheet.column(positions["job"]))) < len(sheet.body):
        return None
    found = []
    for at in range(len(sheet.titles)):
        if at == positions["job"] or any(positions.get(role, at) != at for role in STEP):
            continue
        cells_of_column = [label_text(cell) for cell in sheet.column(at)]
        if ROUTE.search(sheet.titles[at]) and any(map(SEVERAL.search, cells_of_column)):
            return at
        if machine is None and _are_timed(cells_of_column):
            found.append(at)
    if len(found) > 1:
        cause = f"{listed(repr(sheet.titles[at]) for at in found)} hold machines with their times"
        remedy = "if they are a job's operations, head them O1, O2, ..."
        raise InputError(f"{sheet.at_header}: {cause}; {remedy} {A_CASE}")
    return found[0] if found else None


def _are_timed(cells: list[str]) -> bool:
    """Whether most steps in a column are machines with their times, which 1:30 is not."""
    steps = [step for cell in cells if cell for step in ARROW.split(cell)]
    timed = [step for step in steps if machines_with_times(step) and not is_time(step)]
    return 2 * len(timed) > len(steps)


def _has_arrow(cell: str, positions: dict[str, int]) -> bool:
    """Beside a column of times, "Lathe (old) - 2" is a machine's name."""
    if "processing_s" in positions:
        return any(arrow.strip() not in ("-", "–") for arrow in ARROW.findall(cell))
    return bool(ARROW.search(cell))


def from_route_cells(sheet: Sheet, table: Table, at: int, reader: Reader) -> None:
    """Give each machine of each step of a route a row of its own."""
    title, cells = sheet.titles[at], [label_text(cell) for cell in sheet.column(at)]
    has_arrows = any(map(ARROW.search, cells))
    rows, table.rows = table.rows, []
    seen: dict[str, int] = {}
    for row, cell in zip(rows, cells, strict=True):
        steps = [machines_with_times(step) for step in ARROW.split(cell)]
        place = f"{sheet.grid.at(row.number)}, column {title}"
        if not all(steps):
            cause = f"{cell!r} seems to be a route, but not with a time beside each machine"
            raise InputError(f'{place}: {cause}; write it as "M1[5] -> M2[4]". {A_CASE}')
        if len(steps[0]) > 1 and not has_arrows:
            cause = f"{cell!r} may be a route, or a choice of machines"
            raise InputError(f'{place}: {cause}; write a route as "M1[5] -> M2[4]". {A_CASE}')
        is_new(table, row, "job", f"the route of job {row.cells['job']}", seen)
        for number, pairs in enumerate(steps, 1):
            for machine, time in pairs:
                option = {"operation": number, "machine": machine, "processing_s": time}
                titles = dict.fromkeys(option, title)
                table.rows.append(Row(row.number, row.cells | option, titles))
    table.left_out.pop(at, None)
    table.titles = {column: own for column, own in table.titles.items() if own != title}
    table.units_s["processing_s"] = parse_header(title).unit_s
    reader.interpretation.append(f"each cell of {title!r} is a job's route")
