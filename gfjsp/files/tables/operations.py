"""The table of operations, in any of its forms, as a row for each machine of each operation."""

from collections import Counter

from gfjsp.files.cells.encoding import A_CASE, A_SCHEDULE
from gfjsp.files.cells.grid import Grid
from gfjsp.files.cells.headers import (
    QUANTITY,
    name_key,
    parse_header,
    refuse_rates,
    sureness,
    words_of,
)
from gfjsp.files.cells.labels import Places, label_key, step_number
from gfjsp.files.cells.numbers import is_cannot, is_duration
from gfjsp.files.cells.reading import ROLES, Reader
from gfjsp.files.cells.roles import (
    JOIN_LABELS,
    Layout,
    Sheet,
    find_header,
    give_roles,
    refuse_left_out,
    require_columns,
    to_table,
)
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.machine_columns import (
    is_other_column,
    machine_columns,
    machine_in,
    machines_with_times,
    named_machine_columns,
    split_machine_cells,
)
from gfjsp.files.tables.route_sheets import (
    from_one_sheet,
    from_route_cells,
    has_column_per_operation,
    route_column,
)
from gfjsp.files.tables.tidying import (
    fill_down,
    with_second_header_line,
    without_job_headings,
    without_totals,
)
from gfjsp.model.activity import Activity
from gfjsp.model.case import MOST_OPTIONS
from gfjsp.support.errors import InputError, listed, note

TIMES = ("job", "operation", "machine", "processing_s")
SETUPS_AND_CONSUMABLES = (
    "clamp_s",
    "unclamp_s",
    "swarf_kg",
    "lubricant_l_per_min",
    "coolant_l_per_min",
)
EXTRAS = ("processing_kw", "release_s", "job_mass_kg")
OPERATIONS = Layout((*TIMES, *SETUPS_AND_CONSUMABLES, *EXTRAS), MOST_OPTIONS, optional=EXTRAS)
OF_A_FULL_CASE = (*SETUPS_AND_CONSUMABLES, "processing_kw", "job_mass_kg")
SURELY_A_JOB = (0, 1, 2)  # a header's sureness; "Task" may be anything
SPAN = ("start", "end")
PAST_MIDNIGHT = "is before the start; past midnight, count the hours on, as in 24:15:00"


def _header(grid: Grid, reader: Reader) -> Sheet | None:
    return find_header(grid, OPERATIONS.columns, list(reader.columns.values()))


def columns_named(grid: Grid, reader: Reader) -> set[str]:
    """The columns of the table of operations that a grid's header seems to name."""
    sheet = _header(grid, reader)
    return _meanings(sheet.titles if sheet else [])


def headers_of_a_full_case(grid: Grid, reader: Reader) -> list[str]:
    """A grid's headers that make it more than times alone."""
    sheet = _header(grid, reader)
    titles = sheet.titles if sheet else []
    return [title for title in titles if _meanings([title]).intersection(OF_A_FULL_CASE)]


def names_only_its_corner(grid: Grid, reader: Reader) -> bool:
    """Whether a grid's header names no column but the job, whatever title its first cell has."""
    sheet = _header(grid, reader)
    titles = [title for title in sheet.titles if title] if sheet else []
    return _meanings(titles) <= {"job"} or not _meanings(titles[1:])


def _meanings(titles: list[str]) -> set[str]:
    named = set()
    for title in titles:
        meanings = [column for column in OPERATIONS.columns if sureness(title, column) is not None]
        named.update(meanings[:1])
    return named


def operations_table(grid: Grid, known: Places, is_full_case: bool, reader: Reader) -> Table:
    """Read any form. ``known`` are the machines that another table names, if any does."""
    sheet = _header(grid, reader)
    if sheet is None:
        needed = ", ".join(OPERATIONS.required if is_full_case else list(ROLES)[:4])
        raise InputError(
            f"{grid.place}: has no header row; it needs the columns {needed}. {A_CASE}"
        )
    if set(Activity._fields) <= set(map(name_key, sheet.titles)):
        raise InputError(f"{grid.place}: is a schedule and no case; give the shop that it is for")
    named = {column: title for column, title in reader.columns.items() if column not in SPAN}
    listed_machines = named_machine_columns(sheet, named.get("machine", ""))
    if listed_machines:
        named["machine"] = named["processing_s"] = ""
    if len(known.labels.keys() & sheet.titles) > 1:  # a machine called M or T heads its own times
        named = {"machine": "", "processing_s": ""} | named
    positions = give_roles(sheet, OPERATIONS.columns, named)
    if has_column_per_operation(grid) and names_only_its_corner(grid, reader):
        if not listed_machines and len(positions) < 2:
            return from_one_sheet(grid, reader)
    if "job" not in positions:
        raise _not_understood(sheet, "job")
    sheet = with_second_header_line(sheet, positions["job"])
    positions = give_roles(sheet, OPERATIONS.columns, named)
    positions |= span_columns(sheet, positions, reader)
    sheet = without_totals(sheet, positions, known.labels)

    if not sheet.body:
        remedy = "fill it in, or for a case of several tables give its folder"
        raise InputError(f"{grid.place}: has no rows below its header; {remedy}")
    table = to_table(sheet, positions, reader.faults)
    if "start" in positions:
        share_unit(table)
    fill_down(table, has_row_per_machine="machine" in positions)
    sheet = without_job_headings(sheet, table)
    _refuse_merged_jobs(sheet, table, reader)
    if (route := route_column(sheet, positions, known)) is not None:
        from_route_cells(sheet, table, route, reader)
    elif pairs := _machine_and_time_pairs(table):
        _from_pairs(sheet, table, pairs, reader)
    elif "machine" in positions:
        _from_row_per_machine(sheet, table, known, reader)
        if is_full_case:
            require_columns(sheet, table, SETUPS_AND_CONSUMABLES)
    elif "processing_s" in positions and not known.labels:
        raise _not_understood(sheet, "machine")
    else:
        machines = listed_machines or machine_columns(sheet, table, known, reader)
        _from_column_per_machine(sheet, table, machines, known, reader)
    if len(table.rows) > MOST_OPTIONS:
        raise InputError(f"{grid.place}: has more times than the limit of {MOST_OPTIONS:,}")
    absent = [column for column in SETUPS_AND_CONSUMABLES if column not in table.titles]
    if is_full_case and absent and not reader.faults:
        note(f"{grid.place} has no {', '.join(absent)}, so they are 0")
    refuse_left_out(sheet, table)
    _note_quantities(table)
    _record_roles(table, reader)
    return table


def _not_understood(sheet: Sheet, word: str) -> InputError:
    cause = f"column {word} is missing, or is not understood among the headers"
    remedy = f"If it is there, name it with --columns {word}=NAME"
    if word == "time":
        remedy += ", or a plan's with --columns start=NAME,end=NAME"
    if untitled := sheet.untitled():
        which = "the first column" if untitled[0] == 0 else f"column {untitled[0] + 1}"
        cause = f"{which} has no header, and {cause}"
        remedy = f"If that is it, write {word} above it; if another is, give --columns {word}=NAME"
    return InputError(
        f"{sheet.at_header}: {cause} {sheet.found_headers()}. {remedy}; or if this is one table "
        f"of a case, give its folder. {A_CASE}"
    )


def _refuse_merged_jobs(sheet: Sheet, table: Table, reader: Reader) -> None:
    """Rows of one operation are its machines, unless a column such as Part tells them apart."""
    for at, title in table.left_out.items():
        if "operation" not in table.titles or sureness(title, "job") not in SURELY_A_JOB:
            continue
        labels = [label_text(cell) for cell in sheet.column(at)]
        is_count = set(labels) == {str(n + 1) for n in range(len(set(labels)))}
        if is_count and "job" not in reader.columns and sureness(title, "operation"):
            continue  # an order of preference
        seen: dict[object, str] = {}
        for row, label in zip(table.rows, labels, strict=True):
            step = row.cells["job"], row.cells["operation"]
            if label and label_key(seen.setdefault(step, label)) != label_key(label):
                raise InputError(
                    f"{sheet.grid.at(row.number)}: has the job and operation of an earlier row, "
                    f"but {title!r} tells them apart ({seen[step]}, {label}). If they are two "
                    f"jobs, {JOIN_LABELS}; if they are machines to choose from, remove "
                    f"{title!r}. {A_CASE}"
                )


def _note_quantities(table: Table) -> None:
    for title in table.left_out.values():
        if QUANTITY.search(" ".join(words_of(title))):
            note(
                f"{table.place}: quantities ({title!r}) are not used, so each time counts for the "
                "whole lot; if it is for one piece, enter it multiplied by the quantity"
            )


def _record_roles(table: Table, reader: Reader) -> None:
    """Say in the summary what the headers were taken for, unless they say so themselves."""
    roles = []
    for word, column in ROLES.items():
        title = table.titles.get(column, column)
        if title != column and parse_header(title).words != (word,):
            roles.append(f"{word} is {title!r}")
    if roles:
        reader.interpretation.append(f"of the columns, {', '.join(roles)}")


def _number_rows_in_order(sheet: Sheet, table: Table, reader: Reader) -> None:
    """Without a column of operations, take a job's rows as its operations."""
    if "operation" in table.titles:
        return
    last = max(at for at, title in enumerate(sheet.titles) if title)
    untitled = [at for at in sheet.untitled() if 0 < at < last and step_number(sheet.column(at)[0])]
    if untitled and "operation" not in reader.columns:
        raise InputError(
            f"{sheet.at_header}: column {untitled[0] + 1} has no header, and may hold the "
            "operations. If so, write operation above it; if not, give --columns operation="
        )
    rows_so_far: Counter[object] = Counter()
    for row in table.rows:
        rows_so_far[row.cells["job"]] += 1
        row.cells["operation"] = rows_so_far[row.cells["job"]]
    decision = "with no column of operations, a job's rows are its operations in order"
    reader.decide(sheet.at_header, decision)


def _from_row_per_machine(sheet: Sheet, table: Table, known: Places, reader: Reader) -> None:
    """A row names a machine, or several, and their time."""
    has_own_times = table.titles.keys().isdisjoint(("processing_s", "start"))
    if has_own_times and not all(machines_with_times(row.cells["machine"]) for row in table.rows):
        raise _not_understood(sheet, "time")
    unknown = [title for title in table.left_out.values() if not is_other_column(title)]
    if unknown and "operation" not in table.titles and "operation" not in reader.columns:
        raise InputError(
            f"{sheet.at_header}: column operation is missing among the headers "
            f"{sheet.found_headers()}, but {listed(map(repr, unknown))} may hold it. Name it with "
            "--columns operation=NAME; or if a job's rows are its operations, give "
            "--columns operation="
        )
    _number_rows_in_order(sheet, table, reader)
    if has_own_times:
        table.units_s["processing_s"] = None
        table.rows = [
            _with_option(row, machine, time, table.titles["machine"])
            for row in table.rows
            for machine, time in machines_with_times(row.cells["machine"])
        ]
    else:
        split_machine_cells(table, known, reader)


def _from_column_per_machine(
    sheet: Sheet, table: Table, positions: list[int], known: Places, reader: Reader
) -> None:
    """A row is an operation, with its times under the machines' labels."""
    if not positions:
        raise _not_understood(sheet, "machine")
    refuse_rates(sheet.at_header, (sheet.titles[at] for at in positions))
    labels, units = {}, set()
    for at in positions:
        title = table.left_out.pop(at, sheet.titles[at])
        label, unit_s = (title, None) if title in known.labels else machine_in(title)
        labels[at] = label
        units.add(unit_s)
    if len(units - {None}) > 1 or len(set(labels.values())) < len(labels):
        needs = "each machine needs one column, and all the same unit of time"
        raise InputError(f"{sheet.at_header}: {needs}")
    table.units_s["processing_s"] = next(iter(units - {None}), None)
    table.machine_order = list(labels.values())
    for at in sheet.untitled():
        if min(positions) - 1 <= at <= max(positions) + 1:
            remedy = "if it is a machine, give it one"
            note(f"{sheet.at_header}: column {at + 1} has no header, and is left out; {remedy}")

    one_row_each = len({row.cells["job"] for row in table.rows}) == len(table.rows)
    if one_row_each and "operation" not in table.titles and "operation" not in reader.columns:
        raise InputError(
            f"{sheet.at_header}: each job has one row, and the headers {sheet.found_headers()} "
            "name no operation, so a job may need all of its machines or one. For all, give each "
            "operation a row and a number; for one, give --columns operation="
        )
    _number_rows_in_order(sheet, table, reader)
    rows, table.rows = table.rows, []
    for row, line in zip(rows, sheet.body, strict=True):
        able = [at for at in labels if not is_cannot(line.cell(at))]
        if not able:
            table.faults.append(
                f"{sheet.grid.at(row.number)}: has no time on any machine; enter one"
            )
        table.rows += [_with_option(row, labels[at], line.cell(at), labels[at]) for at in able]


def _machine_and_time_pairs(table: Table) -> list[tuple[int, int]]:
    """The positions of numbered pairs of columns, such as "Machine 1" and "Time 1"."""
    found: dict[str, dict[str, int]] = {"machine": {}, "processing_s": {}}  # by their numbers
    for at, title in table.left_out.items():
        words = [word for word in words_of(title) if word not in ("o", "op", "operation", "step")]
        numbers = [word for word in words if word.isdigit()]
        rest = " ".join(word for word in words if word not in numbers)
        for column, by_number in found.items():
            if len(numbers) == 1 and sureness(rest, column) is not None:
                by_number[numbers[0]] = at
    machines, times = found.values()
    if machines.keys() != times.keys():
        return []
    return [(machines[number], times[number]) for number in sorted(machines, key=int)]


def _from_pairs(sheet: Sheet, table: Table, pairs: list[tuple[int, int]], reader: Reader) -> None:
    """The pairs of a row are an operation's machines, or without operations a job's route."""
    are_choices = "operation" in table.titles
    meaning = "an operation's machines" if are_choices else "a job's operations in order"
    reader.decide(sheet.at_header, f"the pairs of machine and time in a row are {meaning}")
    units = {parse_header(sheet.titles[time]).unit_s for _, time in pairs} - {None}
    if len(units) > 1:
        raise InputError(f"{sheet.at_header}: its columns need the same unit of time")
    table.units_s["processing_s"] = next(iter(units), None)
    rows, table.rows = table.rows, []
    for row, line in zip(rows, sheet.body, strict=True):
        used = [pair for pair in pairs if not all(is_cannot(line.cell(at)) for at in pair)]
        if not used:
            table.faults.append(f"{sheet.grid.at(row.number)}: names no machine; enter one")
        for number, (machine, time) in enumerate(used, 1):
            option = _with_option(row, line.cell(machine), line.cell(time), sheet.titles[time])
            option.cells.setdefault("operation", number)
            table.rows.append(option)
    for machine, time in pairs:
        del table.left_out[machine], table.left_out[time]


def _with_option(row: Row, machine: object, time: object, title: str) -> Row:
    cells = row.cells | {"machine": machine, "processing_s": time}
    return Row(row.number, cells, {"processing_s": title})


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
