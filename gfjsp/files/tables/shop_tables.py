"""The tables that only a full case has: machines, locations and parameters."""

from collections.abc import Sequence

from gfjsp.files.cells.headers import name_key
from gfjsp.files.cells.labels import FIXED_PLACES, Places, is_new, label_key
from gfjsp.files.cells.roles import Layout
from gfjsp.files.cells.table import Row, Table
from gfjsp.files.tables.tidying import TOTAL
from gfjsp.model.case import (
    DIVISORS,
    MATERIAL_CENTRE,
    MOST_AGVS,
    MOST_MACHINES,
    SMALLEST_DIVISOR,
    STAGING_AREA,
    Machine,
    Parameters,
)
from gfjsp.support.errors import InputError, note, suggestion

MACHINES = Layout(("machine", "processing_kw", "idle_kw"), MOST_MACHINES)
LOCATIONS = Layout(("location", "x_m", "y_m"), MOST_MACHINES + 2)
PARAMETERS = Layout(("name", "value"), 1000)
PARAMETER_NAMES = (*Parameters._fields, "cell_m", "idle_until_makespan")  # two are optional


def read_machines(table: Table) -> list[Machine]:
    """The machines, in the table's order."""
    if len(table.rows) > MOST_MACHINES:
        raise InputError(f"{table.place}: has more machines than the limit of {MOST_MACHINES}")
    machines: list[Machine] = []
    seen: dict[str, int] = {}
    for row in table.rows:
        label = table.label(row, "machine")
        if row is table.rows[-1] and machines and TOTAL.fullmatch(label or ""):
            note(f"{table.place}, row {row.number}: is a row of totals, and is left out")
            break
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
