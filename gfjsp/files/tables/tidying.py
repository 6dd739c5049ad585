"""What people do to a table of operations to make it read well: totals, and labels typed once."""

import re
from collections import Counter
from itertools import pairwise

from gfjsp.files.cells.grid import Line
from gfjsp.files.cells.headers import parse_header, unit_in, unit_seconds, words_of
from gfjsp.files.cells.labels import step_number
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.roles import Sheet
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.support.errors import note

TOTAL = re.compile(
    r"(?i)\b((grand ?|sub-?)?totals?|sum|summe|gesamt|average|mean)\b|合计|总计|小计"
)


def with_second_header_line(sheet: Sheet, job: int) -> Sheet:
    """Take in a second line of headers, as when "Processing time" spans the machines' labels."""
    if not sheet.body:
        return sheet
    second, *body = sheet.body
    lower = [label_text(cell) for cell in second.cells]
    is_header = label_text(second.cell(job)) in ("", sheet.titles[job]) and len(second.filled) > 1
    if not is_header or any(map(is_numeric, second.filled)):
        return sheet
    titles = sheet.titles + [""] * (len(lower) - len(sheet.titles))
    if all(_is_unit(cell, title) for cell, title in zip(lower, titles, strict=False)):
        for at, cell in enumerate(lower):
            if (unit_s := unit_seconds(cell)) and unit_s != parse_header(titles[at]).unit_s:
                titles[at] = f"{titles[at]} ({cell})"
        return sheet._replace(titles=titles, body=body)
    spanning = ""
    for at, title in enumerate(lower):
        spanning = titles[at] or spanning
        if unit_in(title) and title.startswith(("(", "[")):
            titles[at] = f"{titles[at]} {title}"
        elif title and title != titles[at]:
            unit = re.search(r"[(\[].*", spanning) if unit_in(spanning) else None
            titles[at] = f"{title} {unit[0]}" if unit else title
    return sheet._replace(titles=titles, body=body)


def _is_unit(cell: str, title: str) -> bool:
    """Whether a cell is a bare unit of the header above it, or has no word, as a dash has none."""
    words = words_of(cell)
    if not words:
        return True
    return bool(title and unit_seconds(cell)) or words_of(title)[1:][-len(words) :] == words


def without_totals(sheet: Sheet, job: int, operation: int | None, machine: int | None) -> Sheet:
    """Leave out the rows of totals, with a note. The others are the positions of those columns."""
    body: list[Line] = []
    totals: list[Line] = []
    for line in sheet.body:
        is_step = operation is not None and step_number(line.cell(operation)) is not None
        has_machine = machine is not None and line.cell(machine) != ""
        positions = [at for at in (0, job, operation, machine) if at is not None]
        named = [at for at in positions if TOTAL.search(str(line.cell(at)))]
        is_total = bool(named) and not is_step and (machine in named or not has_machine)
        is_unnamed = line.cell(job) == "" and not is_step
        if line is sheet.body[-1] and (is_unnamed or job in named) and not has_machine:
            is_total = is_total or _sums_up(line, body, job)
        (totals if is_total else body).append(line)
    for line in totals:
        note(f"{sheet.grid.at(line.number)}: is a row of totals, and is left out")
    return sheet._replace(body=body)


def _sums_up(line: Line, above: list[Line], label: int) -> bool:
    """Whether each cell of a line, but for its label, is the sum of the numbers above it."""
    for at, cell in enumerate(line.cells):
        if cell != "" and at != label:
            total = sum(_value(other.cell(at)) for other in above)
            if len(above) < 2 or not is_numeric(cell) or abs(_value(cell) - total) > 1e-6:
                return False
    return True


def _value(cell: object) -> float:
    return float(str(cell).replace(",", ".")) if is_numeric(cell) else 0.0


def fill_down(table: Table, has_row_per_machine: bool) -> None:
    """Repeat a job, or an operation, that is named on its first row only.

    In a table that names them on every row, an empty cell stays the fault that it is.
    """
    rows = table.rows
    steps = Counter((row.cells["job"], row.cells.get("operation")) for row in rows)
    named_steps = [count for (job, step), count in steps.items() if job != "" and step != ""]
    steps_once = has_row_per_machine and "operation" in table.titles and set(named_steps) <= {1}
    jobs = Counter(row.cells["job"] for row in rows if not row.is_blank("job"))
    jobs_once = set(jobs.values()) <= {1}
    for above, row in pairwise(rows):
        if row.is_blank("job") and (jobs_once or (steps_once and row.is_blank("operation"))):
            row.cells["job"] = above.cells["job"]
        if steps_once and row.is_blank("operation") and row.cells["job"] == above.cells["job"]:
            row.cells["operation"] = above.cells["operation"]


def without_job_headings(sheet: Sheet, table: Table) -> Sheet:
    """Leave out, of a sheet and its table, the rows that only name the job of the rows below."""
    kept: list[tuple[Line, Row]] = []
    for line, row, below in zip(sheet.body, table.rows, [*table.rows[1:], None], strict=True):
        is_heading = line.filled == [row.cells["job"]]
        if not (is_heading and below and below.cells["job"] == row.cells["job"]):
            kept.append((line, row))
    table.rows = [row for _, row in kept]
    return sheet._replace(body=[line for line, _ in kept])
