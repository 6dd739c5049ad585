"""What people do to a table of operations to make it read well: totals, and labels typed once."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from statistics import mean

from gfjsp.files.cells.grid import Line
from gfjsp.files.cells.headers import parse_header, unit_in, unit_seconds, words_of
from gfjsp.files.cells.labels import step_number
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.roles import Sheet
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.support.errors import note

TOTAL = re.compile(
    r"(?i)(\b((grand ?|sub-?)?totals?|sum|summe|gesamt|average|mean)\b|合计|总计|小计)( time)?:?"
)
MEAN = re.compile(r"(?i)average|mean")
ROUNDED_BY = 0.05  # a total may be shown with one decimal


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


def without_totals(sheet: Sheet, positions: dict[str, int], known: Iterable[str] = ()) -> Sheet:
    """The sheet without its rows of totals, which get a note.

    A label that is ``known``, or that a numbered operation has, is never a word for a total. A row
    that has all the labels of an operation is one, unless its numbers add up the rows above.
    """
    job, operation, machine = positions["job"], positions.get("operation"), positions.get("machine")
    columns = {at for at in (0, job, operation, machine) if at is not None}
    needed = [at for at in (job if operation is None else operation, machine) if at is not None]
    full = [line for line in sheet.body if "" not in map(line.cell, needed)]
    steps = [line for line in full if operation is not None and step_number(line.cell(operation))]
    labels = {*known, *(line.cell(at) for line in steps for at in columns)}
    body: list[Line] = []
    for line in sheet.body:
        words = {at: str(line.cell(at)) for at in columns if line.cell(at) not in labels}
        words = {at: word for at, word in words.items() if TOTAL.search(word)}
        if machine is not None and line.cell(machine) != "":
            if not TOTAL.fullmatch(words.get(machine, "").replace(str(line.cell(job)), "").strip()):
                words = {}
        is_total = bool(words) and (
            "" in map(line.cell, needed) or _adds_up(line, body, job, words)
        )
        if line is sheet.body[-1] and all(line.cell(at) == "" for at in (job, *needed)):
            is_total = is_total or _adds_up(line, body, job, words)
        if is_total:
            note(f"{sheet.grid.at(line.number)}: is a row of totals, and is left out")
            continue
        for at, word in words.items():
            labels.add(line.cell(at))
            cause = "since its row does not add up those above; if it is a total, delete the row"
            note(f"{sheet.grid.at(line.number)}: {word!r} is read as a label, {cause}")
        body.append(line)
    return sheet._replace(body=body)


def _adds_up(line: Line, above: list[Line], job: int, words: dict[int, str]) -> bool:
    """Whether a line's numbers are the sums, or means, of all rows above or of the last job's."""
    numbers = {at: cell for at, cell in enumerate(line.cells) if at != job and is_numeric(cell)}
    is_mean = any(map(MEAN.search, words.values()))
    last_job = [other for other in above if other.cell(job) == above[-1].cell(job)]

    def agrees(at: int, rows: list[Line]) -> bool:
        values = [_value(row.cell(at)) for row in rows if is_numeric(row.cell(at))] or [0.0]
        return abs(_value(numbers[at]) - (mean if is_mean else sum)(values)) <= ROUNDED_BY

    scopes = (above, last_job) if numbers and len(above) > 1 else ()
    return any(all(agrees(at, rows) for at in numbers) for rows in scopes)


def _value(cell: object) -> float:
    return float(str(cell).replace(",", "."))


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
