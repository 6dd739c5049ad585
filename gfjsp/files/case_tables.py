"""A case from its tables, with every fault reported at once."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from gfjsp.support.errors import InputError, note, refuse, suggestion
from gfjsp.files.labels import FIXED_PLACES, is_new, place
from gfjsp.files.operations import OPERATIONS, has_only_times, operations_table, read_jobs
from gfjsp.files.sheets import WORKBOOK_SUFFIXES, read_grids, settle_decimals
from gfjsp.files.table import Layout, Table, find_table, name_key
from gfjsp.files.travel import TRAVEL, layout_table, travel_table, travel_times
from gfjsp.model.case import (
    DIVISORS,
    MATERIAL_CENTRE,
    MOST_AGVS,
    MOST_MACHINES,
    SMALLEST_DIVISOR,
    STAGING_AREA,
    Case,
    Machine,
    Parameters,
    natural_order,
    straight_travel,
)

LAYOUTS = {
    "operations": OPERATIONS,
    "machines": Layout(("machine", "processing_kw", "idle_kw"), MOST_MACHINES),
    "locations": Layout(("location", "x_m", "y_m"), MOST_MACHINES + 2),
    "travel": TRAVEL,
    "parameters": Layout(("name", "value"), 1000),
}


def read_case_tables(
    path: Path,
    encoding: str | None,
    decimal: str | None,
    layout: Path | None,
    ineligible: str | float | None,
) -> Case:
    """Read a folder, a workbook or one table. Times alone give the literature's model."""
    faults: list[str] = []
    grids = read_grids(path, LAYOUTS, faults, encoding)
    only_times = "operations" in grids and has_only_times(grids["operations"])
    delivers = not (only_times and set(grids) <= {"operations", "travel"})
    if delivers and not path.is_dir() and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: is one table of a case; give its folder")
    for name in ("operations", "machines", "parameters", "locations") if delivers else ():
        if name not in grids and not (name == "locations" and (layout or "travel" in grids)):
            what = f"a file {name}.csv" if path.is_dir() else f"a sheet {name}"
            columns = [c for c in LAYOUTS[name].columns if c not in LAYOUTS[name].optional]
            columns[-1] += " (or travel)" * (name == "locations")
            faults.append(
                f"{path}: the table {name} is missing; add {what} with {', '.join(columns)}"
            )
    sources = ["--layout"] * bool(layout) + [
        name for name in ("travel", "locations") if name in grids
    ]
    for name in sources[1:]:
        note(f"{path} has both {sources[0]} and {name}: times come from {sources[0]}")
        del grids[name]

    tables = {
        name: find_table(grid, LAYOUTS[name], faults)
        for name, grid in grids.items()
        if name not in ("operations", "travel")
    }
    if table := tables.get("machines"):  # read once for its labels, which the other forms need
        quiet = replace(table, faults=[])
        listed = [label for row in table.rows if (label := quiet.label(row, "machine"))]
    else:
        listed = []
    if "operations" in grids:
        tables["operations"], used = operations_table(grids["operations"], listed, delivers, faults)
        listed = listed if delivers else used
    if "travel" in grids and listed:
        tables["travel"] = travel_table(grids["travel"], listed, delivers, faults)
    found = [table for table in tables.values() if table]
    settle_decimals(found, decimal)
    for table in (table for table in found if table.ignored):
        names = ", ".join(map(repr, table.ignored))
        note(f"{table.place}: the column {names} is not understood, and is left out")

    machines = _machines(table) if (table := tables.get("machines")) else {}
    machines = machines if delivers else {label: Machine(label) for label in listed}
    labels = sorted(machines, key=natural_order)
    places = [*labels, MATERIAL_CENTRE, STAGING_AREA] if machines else []
    has_times = bool(layout) or "travel" in grids
    parameters = _parameters(table, has_times) if (table := tables.get("parameters")) else {}
    values: dict[str, Any] = {"travel_s": ((0.0,) * len(places),) * len(places)}
    if table := tables.get("operations"):
        powers_kw = [machines[label].processing_kw for label in labels]
        mass_kg = parameters.get("job_mass_kg", math.inf)
        values |= read_jobs(table, dict(zip(labels, powers_kw, strict=True)), mass_kg, ineligible)
    coordinates = _coordinates(table, places) if (table := tables.get("locations")) else None
    if layout and not faults:
        tables["travel"] = replace(
            layout_table(layout, listed, delivers, encoding, decimal), faults=faults
        )
    if table := tables.get("travel"):
        values |= travel_times(table, labels, delivers)
    refuse(faults)
    if coordinates:
        values["travel_s"] = straight_travel(coordinates, parameters["agv_speed_m_per_s"])
    return Case(
        path.resolve().name if path.is_dir() else path.stem,
        machines=tuple(machines[label] for label in labels),
        parameters=Parameters(**parameters),  # type: ignore[arg-type]
        coordinates_m=coordinates,
        delivers=delivers,
        transported=bool(sources),
        **values,
    )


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
        elif label and is_new(table, row, "machine", f"machine {label}", seen):
            machines[label] = Machine(label, *powers)
    return machines


def _parameters(table: Table, has_travel: bool) -> dict[str, float]:
    values: dict[str, float] = {}
    seen: dict[object, int] = {}
    hints = []
    for row in table.rows:
        name = name_key(table.label(row, "name") or "")
        if name and name not in Parameters._fields:
            hints.append(suggestion(name, Parameters._fields))
            table.fault(row, "name", f"{name!r} is an unknown parameter; {hints[-1]} Mind its unit")
        elif name and is_new(table, row, "name", name, seen):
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
        label = place(table, row, "location", places)
        x, y = (table.amount(row, column, signed=True) or 0.0 for column in ("x_m", "y_m"))
        if label and is_new(table, row, "location", f"location {label}", seen):
            found[label] = x, y
    missing = [p for p in places if p not in found and "location" in table.rows[0].cells]
    table.faults.extend(f"{table.place}: {label} is missing; add its row" for label in missing)
    return tuple(found.get(label, (0.0, 0.0)) for label in places)
