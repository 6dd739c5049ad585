"""Tables with a row per job: a column per operation, or the whole route in one cell."""

import re
from itertools import dropwhile

from gfjsp.files.cells.encoding import A_CASE
from gfjsp.files.cells.grid import HEADER_WITHIN, Grid, Line
from gfjsp.files.cells.headers import parse_header, refuse_rates, sureness, unit_seconds
from gfjsp.files.cells.labels import Places, is_new, label_key, machine_number, step_number
from gfjsp.files.cells.numbers import is_cannot, is_numeric, is_time
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import Sheet, refuse_left_out, split_at
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.machine_columns import is_other_column, machine_in, machines_with_times
from gfjsp.files.tables.tidying import with_second_header_line, without_totals
from gfjsp.support.errors import InputError, listed

JOB = 0  # the position of the jobs' labels
ARROW = re.compile(r"\s*(?:[-–=]+>|[→⇒⟶➔➜])\s*|(?<=[)\]])\s*(?:[-–>]|then\b)\s*")
STEP = ("operation", "machine")  # a route says both, so no other column does
ROUTE = re.compile(r"(?i)rout|sequence|path|flow")  # in a header
SEVERAL = re.compile(r"[,;>→-]|\d\W+\w")  # in a cell


def job_rows(grid: Grid, other: Grid | None = None) -> Sheet:
    """A grid as a header and a row per job. If it is all numbers, it gets headers and labels.

    ``other`` is the grid that has the same jobs, if there is one.
    """
    lines = [line for line in grid.lines if len(line.filled) > 1]
    if has_column_per_operation(grid):
        lines = list(dropwhile(lambda line: not _heads_operations(line), lines))
    if not lines:
        raise InputError(f"{grid.place}: has no rows of jobs; fill it in")
    margin = min(line.cells.index(line.filled[0]) for line in lines)
    grid = grid._replace(lines=[Line(number, cells[margin:]) for number, cells in grid.lines])
    first = next(line for line in grid.lines if line.number == lines[0].number)
    corner = label_text(first.cell(JOB))
    has_header = corner == "" or sureness(corner, "job") is not None or "/" in corner
    if has_header or not any(map(is_numeric, first.filled)) or _is_titled_count(lines, other):
        sheet = _in_usual_order(split_at(grid, grid.lines.index(first)))
        if sheet.body and all(
            unit_seconds(str(cell).strip("()[]")) for cell in sheet.body[0].filled
        ):
            sheet = with_second_header_line(sheet, JOB)
    else:
        body = grid.lines[grid.lines.index(first) :]
        width = max(len(line.cells) for line in body)
        sheet = Sheet(grid, first.number, [f"O{n}" for n in range(width)], body, None)
        if all(map(is_numeric, first.filled)):
            sheet = sheet._replace(titles=[f"O{n + 1}" for n in range(width)])
        else:
            sheet.titles[JOB] = "job"
    if step_number(sheet.titles[JOB]) is not None:  # the jobs have no labels
        body = [Line(number, [f"J{n}", *cells]) for n, (number, cells) in enumerate(sheet.body, 1)]
        sheet = sheet._replace(titles=["job", *sheet.titles], body=body)
    return without_totals(sheet, {"job": JOB})


def _is_titled_count(lines: list[Line], other: Grid | None) -> bool:
    """Whether the first line is a title and then 1, 2, 3, and not a job with such values."""
    corner, *numbers = map(label_text, lines[0].filled)
    counts = [[str(n) for n in range(first, first + len(numbers))] for first in (0, 1)]
    if numbers not in counts or re.search(r"\d", corner) or other is None or len(lines) < 2:
        return False
    are_numbered = all(re.search(r"\d", label_text(line.filled[0])) for line in lines[1:])
    return are_numbered or all(
        label_key(other_line.filled[0]) != label_key(corner) for other_line in other.lines
    )


def _in_usual_order(sheet: Sheet) -> Sheet:
    """A sheet with the jobs' labels first, and its numbered operations in the order of numbers."""
    width = max(len(sheet.titles), *(len(line.cells) for line in sheet.body), 0)
    titles = sheet.titles + [""] * (width - len(sheet.titles))
    steps = {}
    for at, title in enumerate(titles):
        if number := step_number(" ".join(parse_header(title).words)):
            steps[at] = number
    by_number = iter(sorted(steps, key=steps.__getitem__))
    order = [next(by_number) if at in steps else at for at in range(width)]
    if JOB in steps:
        for at, title in enumerate(titles):
            if (not title or sureness(title, "job") is not None) and "" not in sheet.column(at):
                order.insert(JOB, order.pop(at))
                break
    body = [Line(line.number, [line.cell(at) for at in order]) for line in sheet.body]
    return sheet._replace(titles=[titles[at] for at in order], body=body)


def has_column_per_operation(grid: Grid) -> bool:
    """Whether some line is a header of operations, such as O1, O2, O3."""
    return any(map(_heads_operations, grid.lines[:HEADER_WITHIN]))


def _heads_operations(line: Line) -> bool:
    titles = [label_text(cell) for cell in line.filled]
    steps = [title for title in titles if re.match(r"(?i)o|step", title) and step_number(title)]
    return len(steps) > 1 and not any(map(is_numeric, titles))


def _value_columns(sheet: Sheet, table: Table) -> list[int]:
    """The positions of the operations or machines; the other columns are left out."""
    positions = []
    for at, title in enumerate(sheet.titles):
        if at != JOB and is_other_column(title):
            table.left_out[at] = title
        elif at != JOB and title:
            positions.append(at)
    refuse_left_out(sheet, table)
    return positions


def _unit(sheet: Sheet, positions: list[int]) -> float | None:
    """The unit of time that the corner or the headers name, if any does."""
    refuse_rates(sheet.at_header, (sheet.titles[at] for at in (JOB, *positions)))
    units = {parse_header(sheet.titles[at]).unit_s for at in (JOB, *positions)} - {None}
    if len(units) > 1:
        raise InputError(f"{sheet.at_header}: its columns need the same unit of time")
    return next(iter(units), None)


def from_one_sheet(grid: Grid, reader: Reader) -> Table:
    """Each cell names an operation's machines with their times, as in "M1 (5), M2 (7)"."""
    sheet = job_rows(grid)
    table = sheet.new_table(reader.faults)
    if not sheet.body:
        raise InputError(f"{grid.place}: has no rows below its header; fill it in")
    positions = _value_columns(sheet, table)
    table.units_s["processing_s"] = _unit(sheet, positions)
    for line in sheet.body:
        filled = [at for at in positions if not is_cannot(line.cell(at))]
        for number, at in enumerate(filled, 1):
            pairs = machines_with_times(line.cell(at))
            if not pairs:
                cause = f"{label_text(line.cell(at))!r} is not a machine with its time"
                raise InputError(
                    f"{grid.at(line.number)}, column {sheet.titles[at]}: {cause}; write it as "
                    '"M1 (5)", or give a workbook or folder with the tables sequence and times. '
                    f"{A_CASE}"
                )
            for machine, time in pairs:
                table.rows.append(_option(line, number, machine, time, sheet.titles[at]))
    return table


def from_two_sheets(sequence_grid: Grid, times_grid: Grid, reader: Reader) -> Table:
    """One sheet has each job's machines in order, the other its times, by operation or machine."""
    sequence, times = job_rows(sequence_grid, times_grid), job_rows(times_grid, sequence_grid)
    table = times.new_table(reader.faults)
    step_columns = _value_columns(sequence, sequence.new_table(reader.faults))
    time_columns = _value_columns(times, table)
    table.units_s["processing_s"] = _unit(times, time_columns)

    routes = {label_key(line.cell(JOB)): line for line in sequence.body}
    jobs = [label_key(line.cell(JOB)) for line in times.body]
    if sorted(jobs) != sorted(routes) or len(routes) < len(sequence.body):
        both = f"{sequence_grid.place} and {times_grid.place}"
        raise InputError(f"{both}: need the same jobs, each in one row; correct their labels")
    machines = {line.cell(at) for line in sequence.body for at in step_columns}
    _refuse_word_among_numbers(sequence, step_columns)
    by_machine = _columns_by_machine(times, time_columns, machines)
    if by_machine and _columns_by_machine(sequence, step_columns, machines):
        raise InputError(
            f"{sequence.at_header}: both sheets have machines as headers, so their columns may be "
            "machines or operations; where they are operations, head them O1, O2, ..."
        )

    for job, line in zip(jobs, times.body, strict=True):
        route = routes[job]
        steps = [index for index, at in enumerate(step_columns) if not is_cannot(route.cell(at))]
        timed = [index for index, at in enumerate(time_columns) if not is_cannot(line.cell(at))]
        if not by_machine and steps != timed:
            cause = f"has {len(timed)} times, which do not stand where the job's {len(steps)}"
            table.faults.append(f"{times_grid.at(line.number)}: {cause} machines do; align them")
            continue
        for number, index in enumerate(steps, 1):
            machine = route.cell(step_columns[index])
            at = by_machine[machine] if by_machine else time_columns[index]
            table.rows.append(_option(line, number, machine, line.cell(at), times.titles[at]))
    order = "machine" if by_machine else "operation"
    reader.interpretation.append(f"routes come from {sequence_grid.name!r}, with times by {order}")
    return table


def _refuse_word_among_numbers(sequence: Sheet, positions: list[int]) -> None:
    """Where all other machines are numbers, one cell of words is a remark and no machine."""
    cells = [(line, at) for line in sequence.body for at in positions]
    cells = [(line, at) for line, at in cells if not is_cannot(line.cell(at))]
    words = [(line, at) for line, at in cells if not is_numeric(line.cell(at))]
    if len(words) == 1 and len(cells) > 2:
        ((line, at),) = words
        raise InputError(
            f"{sequence.grid.at(line.number)}, column {sequence.titles[at]}: "
            f"{label_text(line.cell(at))!r} is no number, as the other machines are; enter one"
        )


def _columns_by_machine(
    sheet: Sheet, positions: list[int], cells: set[object]
) -> dict[object, int]:
    """For each machine of the routes, its column, if the sheet's headers are machines."""
    labels = {machine_in(sheet.titles[at])[0]: at for at in positions}
    if any(step_number(label) is not None for label in labels):
        return {}
    machines, headers = [cell for cell in cells if not is_cannot(cell)], Places(labels)
    found = {machine: headers.find(machine) for machine in machines}
    if None not in found.values():
        return {machine: labels[str(label)] for machine, label in found.items()}
    if any(found.values()) or all(machine_number(label) is not None for label in labels):
        cause = "its headers are machines, but not all those of the routes"
        raise InputError(f"{sheet.at_header}: {cause}; give the machines the same labels in both")
    return {}


def _option(line: Line, operation: int, machine: object, time: object, title: str) -> Row:
    cells = {
        "job": line.cell(JOB),
        "operation": operation,
        "machine": machine,
        "processing_s": time,
    }
    return Row(line.number, cells, {"machine": title, "processing_s": title})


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
    table.titles = {
        column: other_title for column, other_title in table.titles.items() if other_title != title
    }
    table.units_s["processing_s"] = parse_header(title).unit_s
    reader.interpretation.append(f"each cell of {title!r} is a job's route")
