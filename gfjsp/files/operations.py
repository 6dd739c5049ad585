"""The table of operations: a row per eligible machine, or a column per machine."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gfjsp.support.errors import InputError, note
from gfjsp.files.ineligible import is_marker, note_suspects
from gfjsp.files.labels import FIXED_PLACES, is_new, place
from gfjsp.files.table import (
    Grid,
    Layout,
    Row,
    Table,
    column_key,
    find_header,
    find_table,
    name_key,
    split_unit,
)
from gfjsp.model.case import (
    MOST_MACHINES,
    MOST_OPERATIONS,
    MOST_OPTIONS,
    Job,
    Operation,
    Option,
    natural_order,
)

VALUES = (*Option._fields[1:4], "swarf_kg", *Option._fields[4:])
EXTRAS = ("processing_kw", "release_s", "job_mass_kg")
COLUMNS = ("job", "operation", "machine", *VALUES, *EXTRAS)
OPERATIONS = Layout(COLUMNS, MOST_OPTIONS, optional=EXTRAS)
PLAIN_TIMES = ("time", "processing_time", "processing", "duration", "seconds")  # in any unit
CANNOT = ("", "-", "--", "–", "\u2014", "/", "x", "n/a", "na", "inf", "∞")  # in a machine's column


def _header(grid: Grid) -> tuple[int, list[str]]:
    start = find_header(grid, COLUMNS)
    return (0, []) if start is None else (start, [column_key(c)[0] for c in grid.lines[start][1]])


def has_only_times(grid: Grid) -> bool:
    """Whether a table has jobs and their times, but no set-ups and no carbon data."""
    names = set(filter(None, _header(grid)[1]))
    return (
        "job" in names
        and len(names) > 2
        and not names & {*VALUES[1:], "processing_kw", "job_mass_kg"}
    )


def operations_table(
    grid: Grid, machines: Sequence[str], delivers: bool, faults: list[str]
) -> tuple[Table | None, list[str]]:
    """Either form as a row per option, and the machines that it names."""
    start, names = _header(grid)
    layout = OPERATIONS if delivers else OPERATIONS._replace(optional=(*VALUES[1:], *EXTRAS))
    if names and not {"machine", "processing_s"} & set(names):
        table, used = _wide(grid, start, machines, faults)
    else:
        if not delivers and names and "processing_s" not in names:
            header = grid.lines[start][1]
            for n in (n for n, name in enumerate(names) if name in PLAIN_TIMES):
                unit = {60.0: "min", 3600.0: "h"}.get(column_key(header[n])[1], "s")
                header[n] = f"processing_{unit}"
        table = find_table(grid, layout, faults)
        quiet = replace(table, faults=[]) if table else None
        labels = {quiet.label(row, "machine") for row in quiet.rows} if quiet else set()
        used = sorted(filter(None, labels), key=natural_order)
    if not delivers and len(used) > MOST_MACHINES:
        raise InputError(f"{grid.place}: has more machines than the limit of {MOST_MACHINES}")
    for label in (label for label in used if not delivers and name_key(label) in FIXED_PLACES):
        faults.append(f"{grid.place}: {label!r} names a fixed location; choose another label")
    return table, used


def _wide(
    grid: Grid, start: int, machines: Sequence[str], faults: list[str]
) -> tuple[Table | None, list[str]]:
    """A row per operation, with its times under the machines' labels."""
    (at, header), *body = grid.lines[start:]
    table = find_table(grid, OPERATIONS._replace(optional=COLUMNS[2:]), faults)
    known = {name_key(label): label for label in machines}
    others = {n: str(c) for n, c in enumerate(header) if table and str(c) in table.ignored}
    columns: dict[int, str] = {}
    units: set[float | None] = set()
    for n, text in others.items():
        bare = (
            re.sub(r"\s*[(\[].*", "", text)
            if split_unit(text)[1] and name_key(text) not in known
            else text
        )
        label = known.get(name_key(bare), None if known else bare)
        columns |= {n: label} if label else {}
        units |= {split_unit(text)[1] if bare != text else None} if label else set()
    numbered = {
        n: label for n, label in columns.items() if re.fullmatch(r"(?i)m(achine)?[ _]?\d+", label)
    }
    columns = columns if known else numbered or columns
    if not table or not columns:
        faults.append(
            f"{grid.at(at)}: column machine is missing; add it, or a column for each machine"
        )
        return None, []
    if len(units := units - {None}) > 1 or len(set(columns.values())) < len(columns):
        faults.append(
            f"{grid.at(at)}: each machine needs one column, and all the same unit of time"
        )
    if not known and not numbered:
        note(f"{grid.at(at)}: {', '.join(columns.values())} are read as machines")
    if known and (absent := [name for name in VALUES[1:] if name not in table.rows[0].cells]):
        unit = "" if units else "; its times are read as seconds"
        note(f"{grid.place} has no {', '.join(absent)}, so they are 0{unit}")
    table.factors["processing_s"] = next(iter(units), None) or 1.0
    table.ignored = [text for n, text in others.items() if n not in columns]
    rows, table.rows = table.rows, []
    for row, (_, cells) in zip(rows, body, strict=True):
        able = {n: label for n, label in columns.items() if str(cells[n]).casefold() not in CANNOT}
        if not able:
            faults.append(f"{grid.at(row.number)}: has no time on any machine; enter one")
        for n, label in able.items():
            own = row.cells | {"machine": label, "processing_s": cells[n]}
            table.rows.append(Row(row.number, own, {"processing_s": label}))
        if len(table.rows) > MOST_OPTIONS:
            raise InputError(f"{grid.place}: has more times than the limit of {MOST_OPTIONS:,}")
    return table, list(columns.values())


def read_jobs(
    table: Table,
    machine_kw: Mapping[str, float],
    job_mass_kg: float,
    ineligible: str | float | None,
) -> dict[str, Any]:
    """A case's ``jobs``, and its optional values per job and option, where they say something."""
    rows: dict[str, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    strays, operations = [], 0
    for row in table.rows:
        job, number = table.label(row, "job"), _number(table, row)
        if job and number:
            operations += number not in rows[job]
            rows[job][number].append(row)
        else:
            strays.append(row)
        if operations > MOST_OPERATIONS:
            limit = f"the limit of {MOST_OPERATIONS:,}"
            raise InputError(f"{table.place}: has more operations than {limit}; split the case")
    index = {label: number for number, label in enumerate(machine_kw)}
    for row in strays:
        _operation(table, [row], index, ineligible)
    jobs, releases, masses, powers, usual = [], [], [], [], list(machine_kw.values())
    for label in sorted(rows, key=natural_order):
        own = [row for group in rows[label].values() for row in group]
        releases.append(_one_value(table, own, "release_s", f"job {label}") or 0.0)
        mass_kg = _one_value(table, own, "job_mass_kg", f"job {label}")
        masses.append(job_mass_kg if mass_kg is None else mass_kg)
        chain, expected, swarf_kg = [], 1, 0.0
        for number, group in sorted(rows[label].items()):
            if number != expected and not strays:
                gap = f"job {label} has a gap: operation {expected} is missing"
                table.fault(group[0], "operation", f"{gap}; add it, or number them 1, 2, 3, ...")
            operation, own_kw = _operation(table, group, index, ineligible)
            chain.append(operation)
            powers += [(option.machine, own_kw[option.machine]) for option in operation.options]
            before, swarf_kg, expected = swarf_kg, swarf_kg + operation.swarf_kg, number + 1
            if before <= masses[-1] + 1e-9 < swarf_kg:
                cause = (
                    f"job {label} has lost {swarf_kg:g} kg of swarf by here, more than it weighs"
                )
                remedy = f"lower the swarf or raise job_mass_kg ({masses[-1]:g})"
                table.fault(group[0], "swarf_kg", f"{cause}; {remedy}")
        jobs.append(Job(label, tuple(chain)))
    if table.faults:
        return {}
    factor = table.factors.get("processing_s", 1)
    steps = (step.options for job in jobs for step in job.operations)
    note_suspects(table.place, ([o.processing_s / factor for o in options] for options in steps))
    differs = any(kw not in (None, usual[machine]) for machine, kw in powers)
    return {
        "jobs": tuple(jobs),
        "release_s": tuple(releases) if any(releases) else None,
        "job_mass_kg": tuple(masses) if set(masses) != {job_mass_kg} else None,
        "processing_kw": tuple(usual[m] if kw is None else kw for m, kw in powers)
        if differs
        else None,
    }


def _number(table: Table, row: Row) -> int | None:
    """An operation's number, which may be written O2 or Op 2."""
    if found := re.fullmatch(r"(?i)op?(?:eration)? ?(\d+)", str(row.cells.get("operation"))):
        row.cells["operation"] = found[1]
    return table.count(row, "operation", MOST_OPERATIONS)


def _one_value(table: Table, rows: Sequence[Row], column: str, owner: str) -> float | None:
    """The value that several rows share. In an optional column, some may leave it out."""
    first = None
    for row in rows:
        value = (
            None if column in EXTRAS and row.cells.get(column) == "" else table.amount(row, column)
        )
        first = value if first is None else first
        if value not in (None, first):
            cause = f"{value:g} differs from {first:g} in another row of {owner}"
            table.fault(row, column, f"{cause}; enter the same in all")
    return first


def _operation(
    table: Table, rows: list[Row], machines: Mapping[str, int], ineligible: str | float | None
) -> tuple[Operation, dict[int, float | None]]:
    """An operation, and by machine the power that its rows give it."""
    options, powers = [], {}
    seen: dict[object, int] = {}
    usable = [row for row in rows if not is_marker(row.cells.get("processing_s"), ineligible)]
    if not usable:
        table.fault(
            rows[0], "processing_s", f"with --ineligible {ineligible}, no machine can run this"
        )
    for row in usable:
        label = place(table, row, "machine", machines)
        if str(cell := row.cells.get("processing_s", 0)).casefold() in CANNOT:
            cause = "is empty" if cell == "" else f"{cell!r} is not a finite number"
            remedy = "enter the time, or delete the row if this machine cannot run the operation"
            table.fault(row, "processing_s", f"{cause}; {remedy}")
            continue
        values = [table.amount(row, column) or 0.0 for column in Option._fields[1:]]
        if label and is_new(table, row, "machine", f"machine {label}", seen):
            options.append(Option(machines.get(label, 0), *values))
            powers[options[-1].machine] = _one_value(table, [row], "processing_kw", "")
    swarf_kg = _one_value(table, usable, "swarf_kg", "the operation") or 0.0
    return Operation(tuple(sorted(options)), swarf_kg), powers
