"""A case's travel times, from a table with a row per pair of locations."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

from gfjsp.files.cells.labels import Places, is_new
from gfjsp.files.cells.table import Table
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA, Matrix
from gfjsp.support.errors import note

Pair = tuple[str, str]


def travel_times(table: Table, machines: Sequence[str], delivers: bool) -> dict[str, Any]:
    """A case's ``travel_s`` and ``empty_travel_s``, for its machines in their order."""
    locations = [*machines, MATERIAL_CENTRE, STAGING_AREA]
    places = Places(locations)
    loaded: dict[Pair, float] = {}
    empty: dict[Pair, float] = {}
    seen: dict[str, int] = {}
    for row in table.rows:
        origin, to = places.read(table, row, "origin"), places.read(table, row, "destination")
        loaded_s = empty_s = table.amount(row, "seconds") or 0.0
        if not row.is_blank("empty_seconds"):
            empty_s = table.amount(row, "empty_seconds") or 0.0
        if origin and to and is_new(table, row, "destination", f"{origin} to {to}", seen):
            loaded[origin, to], empty[origin, to] = loaded_s, empty_s
            if origin == to and (loaded_s or empty_s):
                table.fault(row, "seconds", f"{origin} to itself takes no time; enter 0")

    needed = locations if delivers else [*machines, MATERIAL_CENTRE]
    named = {location for pair in loaded for location in pair}
    if STAGING_AREA in named and not delivers:
        note(f"{table.place}: the staging area is not used, since this model has no delivery")
    if loaded and MATERIAL_CENTRE not in named:
        cause = "the load station is missing, where jobs and AGVs start"
        remedy = f"add its times under the label LU or {MATERIAL_CENTRE}"
        table.faults.append(f"{table.place}: {cause}; {remedy}")
    elif loaded or not table.faults:
        for origin, to in permutations(needed, 2):
            if (origin, to) not in loaded:
                cause = f"the pair {origin} to {to} is missing"
                table.faults.append(f"{table.place}: {cause}; add a time for each direction")
    travel_s, empty_travel_s = _matrix(loaded, locations, needed), _matrix(empty, locations, needed)
    return {
        "travel_s": travel_s,
        "empty_travel_s": None if empty_travel_s == travel_s else empty_travel_s,
    }


def _matrix(times: dict[Pair, float], locations: list[str], needed: list[str]) -> Matrix:
    used = set(needed)
    times = {pair: time for pair, time in times.items() if used.issuperset(pair)}
    return tuple(tuple(times.get((origin, to), 0.0) for to in locations) for origin in locations)
