"""A case from its tables, with every fault reported at once."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Collection
from itertools import permutations
from pathlib import Path

from gfjsp.errors import InputError, Notice, refuse, suggestion
from gfjsp.files.sheets import Layout, read_tables, settle_decimals
from gfjsp.files.table import Row, Table, name_key
from gfjsp.model.case import (
    DIVISORS,
    MATERIAL_CENTRE,
    MOST_AGVS,
    MOST_MACHINES,
    MOST_OPERATIONS,
    MOST_OPTIONS,
    SMALLEST_DIVISOR,
    STAGING_AREA,
    Case,
    Job,
    Machine,
    Operation,
    Option,
    Parameters,
    straight_travel,
)

OPERATION_VALUES = (*Option._fields[1:4], "swarf_kg", *Option._fields[4:])
LAYOUTS = {
    "operations": Layout(("job", "operation", "machine", *OPERATION_VALUES), MOST_OPTIONS),
    "machines": Layout(("machine", "processing_kw", "idle_kw"), MOST_MACHINES),
    "locations": Layout(("location", "x_m", "y_m"), MOST_MACHINES + 2),
    "travel": Layout(("origin", "destination", "seconds"), (MOST_MACHINES + 2) ** 2),
    "parameters": Layout(("name", "value"), 1000),
}
FIXED_PLACES = {MATERIAL_CENTRE: MATERIAL_CENTRE, "material_center": MATERIAL_CENTRE}
FIXED_PLACES[STAGING_AREA] = STAGING_AREA


def natural_order(label: str) -> tuple[list[str], str]:
    """A sort key that puts J2 before J10, so that the order of rows never matters."""
    return [p.zfill(40) if p.isdigit() else p for p in re.split(r"([0-9]+)", label)], label


def read_case_tables(path: Path, encoding: str | None, decimal: str | None) -> Case:
    """Read a folder or a workbook."""
    faults: list[str] = []
    tables = read_tables(path, LAYOUTS, faults, encoding)
    for name in ("operations", "machines", "parameters", "locations"):
        if name not in tables and not (name == "locations" and "travel" in tables):
            what = f"a file {name}.csv" if path.is_dir() else f"a sheet {name}"
            columns = ", ".join(LAYOUTS[name].columns) + " (or travel)" * (name == "locations")
            faults.append(f"{path}: the table {name} is missing; add {what} with {columns}")
    if "travel" in tables and "locations" in tables:
        message = f"{path} has both travel and locations: times come from travel"
        warnings.warn(message, Notice, stacklevel=2)
        del tables["locations"]
    settle_decimals([table for table in tables.values() if table], decimal)

    machines = _machines(table) if (table := tables.get("machines")) else {}
    places = [*machines, MATERIAL_CENTRE, STAGING_AREA] if machines else []
    parameters = (
        _parameters(table, "travel" in tables) if (table := tables.get("parameters")) else {}
    )
    job_mass_kg = parameters.get("job_mass_kg", math.inf)
    jobs = _jobs(table, list(machines), job_mass_kg) if (table := tables.get("operations")) else ()
    coordinates = _coordinates(table, places) if (table := tables.get("locations")) else None
    travel_s = _travel(table, places) if (table := tables.get("travel")) else ()
    refuse(faults)
    if coordinates:
        travel_s = straight_travel(coordinates, parameters["agv_speed_m_per_s"])
    settings = Parameters(**parameters)  # type: ignore[arg-type]
    name = path.resolve().name if path.is_dir() else path.stem
    return Case(name, jobs, tuple(machines.values()), travel_s, settings, coordinates)


def _is_new(table: Table, row: Row, column: str, key: object, seen: dict[object, int]) -> bool:
    first = seen.setdefault(key, row.number)
    if first != row.number:
        table.fault(row, column, f"{key} is repeated from row {first}; keep one of the rows")
    return first == row.number


def _place(table: Table, row: Row, column: str, known: Collection[str]) -> str | None:
    """A machine or location. With no usable machines table, any label passes."""
    label = table.label(row, column)
    if label is None or label in known or not known:
        return label
    if (fixed := FIXED_PLACES.get(name_key(label))) in known:
        return fixed
    remedy = f"add it to the machines table, or {suggestion(label, known)}"
    table.fault(row, column, f"{label!r} is an unknown machine or location; {remedy}")
    return None


def _machines(table: Table) -> dict[str, Machine]:
    if len(table.rows) > MOST_MACHINES:
        raise InputError(f"{table.place}: has more machines than the limit of {MOST_MACHINES}")
    machines: dict[str, Machine] = {}
    seen: dict[object, int] = {}
    for row in table.rows:
        label = table.label(row, "machine")
        powers = [table.amount(row, column) or 0.0 for column in ("processing_kw", "idle_kw")]
        if label and name_key(label) in FIXED_PLACES:
            table.fault(row, "machine", f"{label!r} names a fixed location; choose another label")
        elif label and _is_new(table, row, "machine", f"machine {label}", seen):
            machines[label] = Machine(label, *powers)
    return {label: machines[label] for label in sorted(machines, key=natural_order)}


def _parameters(table: Table, has_travel: bool) -> dict[str, float]:
    values: dict[str, float] = {}
    seen: dict[object, int] = {}
    hints = []
    for row in table.rows:
        name = name_key(table.label(row, "name") or "")
        if name and name not in Parameters._fields:
            hints.append(suggestion(name, Parameters._fields))
            table.fault(row, "name", f"{name!r} is an unknown parameter; {hints[-1]}")
        elif name and _is_new(table, row, "name", name, seen):
            known = len(table.faults)
            value = (
                table.count(row, "value", MOST_AGVS)
                if name == "agvs"
                else table.amount(row, "value")
            )
            if value is not None and name in DIVISORS and value < SMALLEST_DIVISOR:
                table.fault(
                    row, "value", f"is {value:g}; enter a number above {SMALLEST_DIVISOR:g}"
                )
            table.faults[known:] = [f"{fault} for {name}" for fault in table.faults[known:]]
            if value is not None:
                values[name] = value
    for name in Parameters._fields if "name" in table.rows[0].cells else ():
        excused = (has_travel and name == "agv_speed_m_per_s") or f"'{name}'" in "".join(hints)
        if name not in seen and not excused:
            table.faults.append(f"{table.place}: the parameter {name} is missing; add its row")
    return values


def _coordinates(table: Table, places: list[str]) -> tuple[tuple[float, float], ...]:
    found: dict[str, tuple[float, float]] = {}
    seen: dict[object, int] = {}
    for row in table.rows:
        label = _place(table, row, "location", places)
        x, y = (table.amount(row, column, signed=True) or 0.0 for column in ("x_m", "y_m"))
        if label and _is_new(table, row, "location", f"location {label}", seen):
            found[label] = x, y
    missing = [p for p in places if p not in found and "location" in table.rows[0].cells]
    table.faults.extend(f"{table.place}: {label} is missing; add its row" for label in missing)
    return tuple(found.get(label, (0.0, 0.0)) for label in places)


def _travel(table: Table, places: list[str]) -> tuple[tuple[float, ...], ...]:
    found: dict[tuple[str, str], float] = {}
    seen: dict[object, int] = {}
    known = dict.fromkeys(places)
    for row in table.rows:
        origin, to = (_place(table, row, column, known) for column in ("origin", "destination"))
        seconds = table.amount(row, "seconds") or 0.0
        if origin and to and _is_new(table, row, "destination", f"{origin} to {to}", seen):
            found[origin, to] = seconds
            if origin == to and seconds:
                table.fault(row, "seconds", f"{origin} to itself takes no time; enter 0")
    table.faults.extend(
        f"{table.place}: the pair {origin} to {to} is missing; add a row for each direction"
        for origin, to in permutations(places, 2)
        if (origin, to) not in found and {"origin", "destination"} <= set(table.rows[0].cells)
    )
    return tuple(tuple(found.get((origin, to), 0.0) for to in places) for origin in places)


def _jobs(table: Table, machines: list[str], job_mass_kg: float) -> tuple[Job, ...]:
    rows: dict[str, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    strays, operations = [], 0
    for row in table.rows:
        job, number = table.label(row, "job"), table.count(row, "operation", MOST_OPERATIONS)
        if job and number:
            operations += number not in rows[job]
            rows[job][number].append(row)
        else:
            strays.append(row)
        if operations > MOST_OPERATIONS:
            limit = f"the limit of {MOST_OPERATIONS:,}"
            raise InputError(f"{table.place}: has more operations than {limit}; split the case")
    index = {label: number for number, label in enumerate(machines)}
    for row in strays:
        _operation(table, [row], index)
    jobs = []
    for label in sorted(rows, key=natural_order):
        chain, expected, swarf_kg = [], 1, 0.0
        for number, group in sorted(rows[label].items()):
            if number != expected and not strays:
                gap = f"job {label} has a gap: operation {expected} is missing"
                table.fault(group[0], "operation", f"{gap}; number them 1, 2, 3, ...")
            chain.append(_operation(table, group, index))
            before, swarf_kg, expected = swarf_kg, swarf_kg + chain[-1].swarf_kg, number + 1
            if before <= job_mass_kg + 1e-9 < swarf_kg:
                cause = (
                    f"job {label} has lost {swarf_kg:g} kg of swarf by here, more than it weighs"
                )
                remedy = f"lower the swarf or raise job_mass_kg ({job_mass_kg:g})"
                table.fault(group[0], "swarf_kg", f"{cause}; {remedy}")
        jobs.append(Job(label, tuple(chain)))
    return tuple(jobs)


def _operation(table: Table, rows: list[Row], machines: dict[str, int]) -> Operation:
    options, swarf_kg = [], None
    seen: dict[object, int] = {}
    for row in rows:
        label = _place(table, row, "machine", machines)
        values = {column: table.amount(row, column) for column in OPERATION_VALUES}
        swarf = values.pop("swarf_kg")
        swarf_kg = swarf if swarf_kg is None else swarf_kg
        if swarf is not None and swarf != swarf_kg:
            cause = f"{swarf:g} differs from {swarf_kg:g} on the operation's other machine"
            table.fault(row, "swarf_kg", f"{cause}; enter one swarf mass per operation")
        if label and _is_new(table, row, "machine", f"machine {label}", seen):
            options.append(Option(machines.get(label, 0), *(v or 0.0 for v in values.values())))
    return Operation(tuple(sorted(options)), swarf_kg or 0.0)
