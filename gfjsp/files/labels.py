"""Labels of jobs, machines and locations in a table."""

from collections.abc import Collection

from gfjsp.support.errors import suggestion
from gfjsp.files.table import Row, Table, name_key
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA

FIXED_PLACES = {MATERIAL_CENTRE: MATERIAL_CENTRE, "material_center": MATERIAL_CENTRE}
FIXED_PLACES[STAGING_AREA] = STAGING_AREA
STATIONS = ("lu", "l/u", "load_station", "depot", "m0")  # the material centre, unless a machine


def is_new(table: Table, row: Row, column: str, key: object, seen: dict[object, int]) -> bool:
    """Whether a key is met for the first time; if not, that is a fault."""
    new, first = key not in seen, seen.setdefault(key, row.number)
    if not new:
        table.fault(row, column, f"{key} is repeated from row {first}; keep one of the rows")
    return new


def place(table: Table, row: Row, column: str, known: Collection[str]) -> str | None:
    """A machine or location. With no usable machines table, any label passes."""
    label = table.label(row, column)
    if label is None or label in known or not known:
        return label
    if (fixed := FIXED_PLACES.get(name_key(label))) in known:
        return fixed
    if len(alike := [own for own in known if name_key(own) == name_key(label)]) == 1:
        return alike[0]
    if name_key(label) in STATIONS and MATERIAL_CENTRE in known:
        return MATERIAL_CENTRE
    remedy = f"add it to the machines table, or {suggestion(label, known)}"
    table.fault(row, column, f"{label!r} is an unknown machine or location; {remedy}")
    return None
