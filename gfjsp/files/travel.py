"""Travel times: a row per pair, a square table with labels, or bare matrices."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations
from pathlib import Path

from gfjsp.support.errors import note, refuse
from gfjsp.files.labels import FIXED_PLACES, STATIONS, is_new, place
from gfjsp.files.numbers import PLAIN
from gfjsp.files.sheets import read_grids, settle_decimals
from gfjsp.files.table import (
    HEADER_WITHIN,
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
from gfjsp.model.case import MATERIAL_CENTRE, MOST_MACHINES, STAGING_AREA

COLUMNS = ("origin", "destination", "seconds", "empty_seconds")
TRAVEL = Layout(COLUMNS, (MOST_MACHINES + 2) ** 2, optional=COLUMNS[3:])
Matrix = tuple[tuple[float, ...], ...]


def layout_table(
    path: Path, machines: Sequence[str], delivers: bool, encoding: str | None, decimal: str | None
) -> Table:
    """The travel times in a file of their own."""
    faults: list[str] = []
    grid = read_grids(path, {"travel": TRAVEL}, faults, encoding).get("travel")
    if not (grid and grid.lines):
        refuse([f"{path}: holds no travel times; give a matrix, or a sheet called travel"])
    assert grid is not None
    table = travel_table(grid, machines, delivers, faults)
    refuse(faults)
    assert table is not None
    settle_decimals([table], decimal)
    return table


def travel_table(
    grid: Grid, machines: Sequence[str], delivers: bool, faults: list[str]
) -> Table | None:
    """Any form as a row per pair. A bare matrix has the ``machines`` in the order given."""
    start = find_header(grid, COLUMNS[:2])
    named = {column_key(cell)[0] for cell in grid.lines[start][1]} if start is not None else set()
    if not grid.lines or {"origin", "destination"} <= named:
        return find_table(grid, TRAVEL, faults)
    labels = {name_key(label) for label in (*machines, *FIXED_PLACES, *STATIONS)}
    for start, (_, cells) in enumerate(grid.lines[:HEADER_WITHIN]):
        across, body = [name_key(cell) for cell in cells if cell != ""], grid.lines[start + 1 :]
        known = labels | {name_key(next(c for c in line if c != "")) for _, line in body}
        numbers = [word for word in across if PLAIN.fullmatch(word)]
        counted = numbers == [str(n) for n in range(len(body))] and not labels & set(numbers)
        if counted and body and len(body[0][1]) > len(numbers):  # its labels only number the rows
            grid = grid._replace(lines=[(number, line[1:]) for number, line in body])
        elif (
            body
            and sum(word in known for word in across) > 1
            and set(numbers) <= known
            and (numbers != across or cells[0] == "")
        ):
            return _square(grid._replace(lines=grid.lines[start:]), machines, faults)
        if numbers:
            break
    lines = [(number, [cell for cell in cells if cell != ""]) for number, cells in grid.lines]
    lines = [(n, cells) for n, cells in lines if any(PLAIN.fullmatch(str(cell)) for cell in cells)]
    if named or not lines:
        return find_table(grid, TRAVEL, faults)
    return matrices(grid._replace(lines=lines), machines, delivers, faults)


def _square(grid: Grid, machines: Sequence[str], faults: list[str]) -> Table:
    """Origins down the side and destinations across the top. The corner may name the unit."""
    (at, header), *body = grid.lines
    side = next(n for n, cell in enumerate(body[0][1]) if cell != "")
    header = [""] * (grid.delimiter == " " and len(header) < len(body[0][1])) + header
    table, corner = Table(grid.place, faults, [], grid.delimiter), name_key(header[side])
    if re.search(r"distance|(^|[_(])(k?m|met(re|er)s?)\)?$", corner):
        faults.append(
            f"{grid.at(at)}: holds distances; divide them by the AGVs' speed, and name it seconds"
        )
    if factor := split_unit(corner)[1]:
        table.factors["seconds"] = factor
    known = {name_key(label) for label in (*machines, *FIXED_PLACES, *STATIONS)}
    others = [str(to) for to in header[side + 1 :] if to != "" and name_key(to) not in known]
    if others and machines:
        note(f"{grid.at(at)}: {', '.join(others)} is no location of the shop, and is left out")
    for number, cells in body:
        cells += [""] * (len(header) - len(cells))
        for to, cell in zip(header[side + 1 :], cells[side + 1 :], strict=False):
            if to not in ("", cells[side]) and not {str(to), str(cells[side])} & set(others):
                pair = {"origin": cells[side], "destination": to, "seconds": cell}
                table.rows.append(Row(number, pair, {"seconds": str(to)}))
    return table


def matrices(
    grid: Grid, machines: Sequence[str], delivers: bool, faults: list[str]
) -> Table | None:
    """One matrix, or a loaded and an empty one, each perhaps after its size; the station is 0."""
    lines, size = grid.lines, len(machines) + 1
    width = max(len(cells) for _, cells in lines)
    sizes = ([str(width)], [str(width)] * 2 * (width > 2), [str(width - 1)])
    lines = [
        (n, cells) for n, cells in lines if [str(c).removesuffix(".0") for c in cells] not in sizes
    ]
    width = (
        len(lines[0][1]) if lines and len(lines) in (len(lines[0][1]), 2 * len(lines[0][1])) else 0
    )
    width = width if width >= size else size
    needed = f"a travel matrix for {size - 1} machines and the load station needs {width}"
    if len(lines) not in (width, 2 * width):
        remedy = "complete it, or correct the numbers of jobs and machines"
        faults.append(
            f"{grid.at(grid.lines[0][0])}: the matrix has {len(lines)} lines, but {needed}; "
            f"{remedy}"
        )
        return None
    if wrong := [(n, len(cells)) for n, cells in lines if len(cells) != width]:
        faults.extend(
            f"{grid.at(n)}: has {count} numbers, but {needed}; correct it" for n, count in wrong
        )
        return None

    index = {label: n for n, label in enumerate((MATERIAL_CENTRE, *machines))}
    first = grid.at(lines[0][0])
    if delivers:
        index[STAGING_AREA] = size if width > size else 0
        note(f"{first}: the staging area is taken to be the matrix's row {index[STAGING_AREA] + 1}")
    if width > size + delivers:
        note(
            f"{first}: the matrix has {width} rows and the shop needs {size}, so its top left is "
            "used"
        )
    if len(lines) > width:
        note(f"{first}: of the two matrices, the first is read as loaded and the second as empty")
    table = Table(grid.place, faults, [], grid.delimiter)
    for origin, to in permutations(index, 2):
        a, b = index[origin], index[to]
        times = [0.0 if a == b else cells[b] for _, cells in lines[a::width]]
        cells = {"origin": origin, "destination": to} | dict(zip(COLUMNS[2:], times, strict=False))
        table.rows.append(Row(lines[a][0], cells, dict.fromkeys(COLUMNS[2:], str(b + 1))))
    for n, (number, row) in enumerate(lines):
        if re.search("[1-9]", str(row[n % width])):
            note(
                f"{grid.at(number)}: the diagonal's {str(row[n % width]).removesuffix('.0')} is "
                "never driven"
            )
    return table


def travel_times(
    table: Table, machines: Sequence[str], delivers: bool
) -> Mapping[str, Matrix | None]:
    """A case's ``travel_s`` and ``empty_travel_s``, for its machines in their order."""
    places = [*machines, MATERIAL_CENTRE, STAGING_AREA] if machines else []
    found: dict[tuple[str, str], tuple[float, float]] = {}
    seen: dict[object, int] = {}
    known = dict.fromkeys(places)
    for row in table.rows:
        origin, to = (place(table, row, column, known) for column in COLUMNS[:2])
        seconds = table.amount(row, "seconds") or 0.0
        empty = table.amount(row, "empty_seconds") if row.cells.get("empty_seconds") != "" else None
        if origin and to and is_new(table, row, "destination", f"{origin} to {to}", seen):
            found[origin, to] = seconds, seconds if empty is None else empty
            if origin == to and any(found[origin, to]):
                table.fault(row, "seconds", f"{origin} to itself takes no time; enter 0")
    if not delivers and any(STAGING_AREA in pair for pair in found):
        note(f"{table.place}: the staging area is not used, since this model has no delivery")
        found = {pair: times for pair, times in found.items() if STAGING_AREA not in pair}
    table.faults.extend(
        f"{table.place}: the pair {origin} to {to} is missing; add a time for each direction"
        for origin, to in permutations(places if delivers else places[:-1], 2)
        if (origin, to) not in found
        and all(set(COLUMNS[:2]) <= set(r.cells) for r in table.rows[:1])
    )
    loaded, empty_s = (
        tuple(
            tuple(found.get((origin, to), (0.0, 0.0))[kind] for to in places) for origin in places
        )
        for kind in (0, 1)
    )
    return {"travel_s": loaded, "empty_travel_s": None if empty_s == loaded else empty_s}
