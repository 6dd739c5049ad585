"""A case from its tables, with every fault reported at once."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gfjsp.files.cells.grid import Grid
from gfjsp.files.cells.headers import name_key
from gfjsp.files.cells.labels import (
    FIXED_PLACES,
    Places,
    is_new,
    is_station,
    label_key,
    machine_number,
)
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import LEFT_OUT, Layout, agree_on_decimals, agree_on_units, find_table
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.floors import on_drawn_floor
from gfjsp.files.tables.jobs import machines_named, read_jobs
from gfjsp.files.tables.operations import (
    OPERATIONS,
    columns_named,
    headers_of_a_full_case,
    operations_table,
    times_from_spans,
)
from gfjsp.files.tables.route_sheets import from_two_sheets
from gfjsp.files.tables.sheets import case_grids, floor_grid, is_workbook, layout_grid
from gfjsp.files.tables.tidying import TOTAL
from gfjsp.files.tables.travel import (
    TRAVEL,
    is_like_travel,
    location_labels,
    travel_table,
    travel_times,
)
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
from gfjsp.support.errors import InputError, listed, note, refuse, suggestion

MACHINES = Layout(("machine", "processing_kw", "idle_kw"), MOST_MACHINES)
LOCATIONS = Layout(("location", "x_m", "y_m"), MOST_MACHINES + 2)
PARAMETERS = Layout(("name", "value"), 1000)
LAYOUTS = {
    "operations": OPERATIONS,
    "machines": MACHINES,
    "locations": LOCATIONS,
    "travel": TRAVEL,
    "parameters": PARAMETERS,
}
OF_THE_SHOP = ("machines", "locations", "parameters")  # the tables that only a full case has
PLACING = ("floor", "travel", "locations")  # the tables that may give travel times, by rank
PARAMETER_NAMES = (*Parameters._fields, "cell_m", "idle_until_makespan")  # two are optional


def read_case_tables(path: Path, reader: Reader) -> Case:
    """Read a folder, a workbook or one table. Times alone give the literature's model."""
    grids = case_grids(path, LAYOUTS, reader)
    is_full_case = _is_full_case(path, grids, reader)
    _keep_one_travel_source(path, grids, reader)
    try:
        tables, machine_order = _tables(grids, is_full_case, reader)
    except InputError as error:
        raise InputError(*reader.faults, *error.faults) from None
    agree_on_decimals(list(tables.values()), reader.decimal)
    named_unit = agree_on_units(list(tables.values()), is_full_case, reader)
    for table in tables.values():
        if "start" in table.titles:
            times_from_spans(table, reader)
        if table.left_out and not any(LEFT_OUT in fault for fault in reader.faults):
            titles = ", ".join(map(repr, table.left_out.values()))
            note(f"{table.place}: the column {titles} is not understood, and is left out")

    machines = [] if is_full_case else [Machine(label) for label in machine_order]
    if "machines" in tables:
        machines = read_machines(tables["machines"])
    machines.sort(key=lambda machine: natural_order(machine.label))
    labels = [machine.label for machine in machines]
    parameters: dict[str, Any] = {}
    if "parameters" in tables:
        parameters = read_parameters(tables["parameters"], needs_speed="travel" not in grids)
    cell_m = parameters.pop("cell_m", None)
    locations = len(machines) + 2
    values: dict[str, Any] = {"travel_s": ((0.0,) * locations,) * locations}
    values["idle_until_makespan"] = bool(parameters.pop("idle_until_makespan", 0))
    if "operations" in tables:
        mass_kg = parameters.get("job_mass_kg", math.inf)
        values |= read_jobs(tables["operations"], machines, mass_kg, reader)
    if "locations" in tables and labels:
        values["coordinates_m"] = read_coordinates(tables["locations"], labels)
    if "travel" in tables and labels:
        values |= travel_times(tables["travel"], labels, is_full_case)
    refuse(reader.faults)
    if "locations" in tables:
        speed = parameters["agv_speed_m_per_s"]
        values["travel_s"] = straight_travel(values["coordinates_m"], speed)
    case = Case(
        name=path.resolve().name if path.is_dir() else path.stem,
        machines=tuple(machines),
        parameters=Parameters(**parameters),
        delivers=is_full_case,
        transported=is_full_case or "travel" in tables,
        named_unit=named_unit,
        **values,
    )
    return on_drawn_floor(case, grids["floor"], reader, cell_m) if "floor" in grids else case


def _is_full_case(path: Path, grids: dict[str, Grid], reader: Reader) -> bool:
    """Whether there is more than times. If so, note the tables that are missing."""
    if "operations" in grids:
        named = columns_named(grids["operations"], reader)
        if "job" not in named and is_like_travel(grids["operations"]):
            raise InputError(
                f"{path}: this seems to be a layout: give it with --layout, beside the jobs"
            )
        if grids.keys().isdisjoint(OF_THE_SHOP):
            titles = headers_of_a_full_case(grids["operations"], reader)
            if not titles:
                return False
            cause = f"the column {listed(map(repr, titles))} is read only in a full case"
            remedy = "`gfjsp new shop` writes one to fill in; or remove the column, to do without"
            if not path.is_dir() and not is_workbook(path):
                remedy = f"If this is one table of a case, give its folder. If not, {remedy}"
                raise InputError(f"{path}: {cause}, which has four tables. {remedy}")
            reader.faults.append(f"{path}: {cause}; {remedy}")
    has_travel_times = "travel" in grids or "floor" in grids or reader.layout or reader.floor
    for name in ("operations", "machines", "parameters", "locations"):
        if name not in grids and not (name == "locations" and has_travel_times):
            what = f"a file {name}.csv" if path.is_dir() else f"a sheet {name}"
            columns = ", ".join(LAYOUTS[name].required)
            alternative = " (or travel, or floor)" if name == "locations" else ""
            remedy = f"add {what} with {columns}{alternative}"
            reader.faults.append(f"{path}: the table {name} is missing; {remedy}")
    return True


def _keep_one_travel_source(path: Path, grids: dict[str, Grid], reader: Reader) -> None:
    travel_tables = [name for name in PLACING if name in grids]
    source = reader.travel_source(path, travel_tables)
    for name in travel_tables:
        if name != source:
            del grids[name]
    if reader.floor:
        grids["floor"] = floor_grid(reader.floor, reader)
    elif reader.layout:
        grids["travel"] = layout_grid(reader.layout, reader)


def _tables(
    grids: dict[str, Grid], is_full_case: bool, reader: Reader
) -> tuple[dict[str, Table], list[str]]:
    """The tables that can be found, and the machines in the order that the case lists them."""
    tables = {}
    for name in OF_THE_SHOP:
        if name in grids and (table := find_table(grids[name], LAYOUTS[name], reader)):
            tables[name] = table
    machines: list[str] = []
    if "machines" in tables:
        _drop_row_of_totals(tables["machines"], grids)
        rows = [row for row in tables["machines"].rows if not row.is_blank("machine")]
        machines = [label_text(row.cells["machine"]) for row in rows]
    elif "travel" in grids:  # its labels help to tell which columns are machines
        labels = location_labels(grids["travel"])
        machines = [label for label in labels if machine_number(label) is None]
        machines = [label for label in machines if not is_station(label)]

    if "sequence" in grids:
        tables["operations"] = from_two_sheets(grids["sequence"], grids["operations"], reader)
    elif "operations" in grids:
        known = Places(machines)
        tables["operations"] = operations_table(grids["operations"], known, is_full_case, reader)
    if not is_full_case:
        machines = _in_listed_order(tables["operations"], reader)
    if "travel" in grids and machines:
        if table := travel_table(grids["travel"], machines, is_full_case, reader):
            tables["travel"] = table
    return tables, machines


def _drop_row_of_totals(machines: Table, grids: dict[str, Grid]) -> None:
    """A last row called Total is no machine, unless that has a place in the shop."""
    *above, last = machines.rows
    label = label_text(last.cells.get("machine", ""))
    if above and TOTAL.fullmatch(label):
        lines = [line for name in PLACING if name in grids for line in grids[name].lines]
        if label_key(label) not in {label_key(cell) for line in lines for cell in line.filled}:
            note(f"{machines.place}, row {last.number}: is a row of totals, and is left out")
            machines.rows = above


def _in_listed_order(operations: Table, reader: Reader) -> list[str]:
    """Columns keep their order. In rows, M1, M2, ... go by number, and names as they first come."""
    machines = machines_named(operations, reader)
    stems = {label.rstrip("0123456789") for label in machines}
    are_letters = all(len(label) == 1 for label in machines)
    if not operations.machine_order and (len(stems) == 1 or are_letters):
        machines.sort(key=natural_order)
    return machines


def read_machines(table: Table) -> list[Machine]:
    """The machines, in the table's order."""
    if len(table.rows) > MOST_MACHINES:
        raise InputError(f"{table.place}: has more machines than the limit of {MOST_MACHINES}")
    machines: list[Machine] = []
    seen: dict[str, int] = {}
    for row in table.rows:
        label = table.label(row, "machine")
        processing_kw, idle_kw = table.amount(row, "processing_kw"), table.amount(row, "idle_kw")
        if label and label_key(label) in FIXED_PLACES:
            table.fault(row, "machine", f"{label!r} names a fixed location; choose another label")
        elif label and is_new(table, row, "machine", f"machine {label}", seen):
            machines.append(Machine(label, processing_kw or 0.0, idle_kw or 0.0))
    return machines


def read_coordinates(table: Table, machines: Sequence[str]) -> tuple[tuple[float, float], ...]:
    """The position of each machine, of the material centre and of the staging area."""
    places = Places([*machines, MATERIAL_CENTRE, STAGING_AREA])
    found = {}
    seen: dict[str, int] = {}
    for row in table.rows:
        label = places.read(table, row, "location")
        x_m, y_m = table.amount(row, "x_m", signed=True), table.amount(row, "y_m", signed=True)
        if label and is_new(table, row, "location", f"location {label}", seen):
            found[label] = x_m or 0.0, y_m or 0.0
    for label in places.labels:
        if label not in found and "location" in table.titles:
            table.faults.append(f"{table.place}: {label} is missing; add its row")
    return tuple(found.get(label, (0.0, 0.0)) for label in places.labels)


def read_parameters(table: Table, needs_speed: bool) -> dict[str, float]:
    """The parameters' values by name."""
    values = {}
    seen: dict[str, int] = {}
    remedies = ""  # a name that one of them suggests is misspelt, and not missing as well
    for row in table.rows:
        name = name_key(table.label(row, "name") or "")
        if name and name not in PARAMETER_NAMES:
            remedy = suggestion(name, PARAMETER_NAMES)
            table.fault(row, "name", f"{name!r} is an unknown parameter; {remedy} Mind its unit")
            remedies += remedy
        elif name and is_new(table, row, "name", name, seen):
            if (value := _parameter(table, row, name)) is not None:
                values[name] = value
    for name in Parameters._fields:
        is_needed = needs_speed or name != "agv_speed_m_per_s"
        is_missing = name not in seen and f"'{name}'" not in remedies
        if is_needed and is_missing and "name" in table.titles:
            table.faults.append(f"{table.place}: the parameter {name} is missing; add its row")
    return values


def _parameter(table: Table, row: Row, name: str) -> float | None:
    earlier_faults = len(table.faults)
    value: float | None
    if name == "agvs":
        value = table.count(row, "value", MOST_AGVS)
    elif name == "idle_until_makespan":
        value = table.count(row, "value", most=1, least=0)
    else:
        value = table.amount(row, "value")
    if value is not None and name in (*DIVISORS, "cell_m") and value < SMALLEST_DIVISOR:
        table.fault(row, "value", f"is {value:g}; enter a number above {SMALLEST_DIVISOR:g}")
    for index in range(earlier_faults, len(table.faults)):
        table.faults[index] += f" for {name}"
    return value
