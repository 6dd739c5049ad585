"""A case's travel times, from a row per pair, a square table with labels, or bare matrices."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import Any

from gfjsp.files.cells.grid import HEADER_WITHIN, Grid, Line
from gfjsp.files.cells.headers import count_named, name_key, parse_header, unit_in
from gfjsp.files.cells.labels import (
    FIXED_PLACES,
    Places,
    is_new,
    is_station,
    label_key,
    machine_number,
)
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import Layout, Sheet, find_header, find_table, split_at
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.model.case import MATERIAL_CENTRE, MOST_MACHINES, STAGING_AREA, Matrix
from gfjsp.support.errors import InputError, listed, note

ENDS, TIMES = ("origin", "destination"), ("seconds", "empty_seconds")
TRAVEL = Layout((*ENDS, *TIMES), (MOST_MACHINES + 2) ** 2, optional=("empty_seconds",))
DISTANCE = re.compile(r"distance|(^|[_(])(k?m|met(re|er)s?|ft|feet)\)?$")
Pair = tuple[str, str]


def _pairs_sheet(grid: Grid) -> Sheet | None:
    """The grid split at its header, if that names an origin and a destination."""
    sheet = find_header(grid, TRAVEL.columns)
    return sheet if sheet and count_named(sheet.titles, ENDS) == len(ENDS) else None


def _square_sheet(grid: Grid) -> Sheet | None:
    """The grid split at its header, if labels across the top stand down the side too."""
    for index, line in enumerate(grid.lines[:HEADER_WITHIN]):
        across = [label_key(cell) for cell in line.filled]
        down = {label_key(below.filled[0]) for below in grid.lines[index + 1 :]}
        numbers = [key for key in across if is_numeric(key)]
        has_corner = numbers != across or line.cell(0) == ""
        if has_corner and len(down.intersection(across)) > 1 and down.issuperset(numbers):
            return split_at(grid, index)
        if numbers:
            break
    return None


def _lines_of_numbers(grid: Grid) -> list[Line]:
    lines = [Line(line.number, line.filled) for line in grid.lines]
    return [line for line in lines if any(map(is_numeric, line.cells))]


def location_labels(grid: Grid) -> list[str]:
    """The labels that a table of travel times names; none for a bare matrix or another table."""
    if sheet := _pairs_sheet(grid):
        ends = [at for at, title in enumerate(sheet.titles) if count_named([title], ENDS)]
        return list(dict.fromkeys(label_text(cell) for at in ends for cell in sheet.column(at)))
    if sheet := _square_sheet(grid):
        return [label_text(line.filled[0]) for line in sheet.body]
    return []


def is_like_travel(grid: Grid) -> bool:
    """Whether a grid has labelled travel times, or is square with zeros on its diagonal."""
    lines = _lines_of_numbers(grid)
    is_square = len(lines) > 1 and all(len(line.cells) == len(lines) for line in lines)
    if is_square and all(label_text(line.cell(at)) == "0" for at, line in enumerate(lines)):
        return True
    return bool(location_labels(grid))


def travel_table(
    grid: Grid, machines: Sequence[str], delivers: bool, reader: Reader
) -> Table | None:
    """Any form as a row per pair. A bare matrix has the ``machines`` in the order given."""
    if "distance" in name_key(grid.name):
        _refuse_distances(grid.place)
    if _pairs_sheet(grid) or not _lines_of_numbers(grid):
        return find_table(grid, TRAVEL, reader)
    sheet = _square_sheet(grid)
    if sheet is None:
        header = find_header(grid, ENDS)
        if header and count_named(header.titles, ENDS):
            return find_table(grid, TRAVEL, reader)
        return bare_matrices(grid, machines, delivers, reader)
    labels = [label_text(line.filled[0]) for line in sheet.body]
    places = Places(machines)
    only_counts = labels == [str(number) for number in range(len(labels))]
    if only_counts and not all(machine in labels for machine in machines):
        lines = [Line(line.number, line.filled[1:]) for line in sheet.body]
        return bare_matrices(grid._replace(lines=lines), machines, delivers, reader)
    return _square(sheet, places, reader)


def _refuse_distances(place: str) -> None:
    remedy = "divide them by the AGVs' speed, and name it travel, in seconds"
    raise InputError(f"{place}: holds distances; {remedy}")


def _square(sheet: Sheet, machines: Places, reader: Reader) -> Table:
    """Origins down the side and destinations across the top. The corner may name the unit."""
    first_line, titles = sheet.body[0], sheet.titles
    side = first_line.cells.index(first_line.filled[0])
    if sheet.grid.delimiter == " " and len(titles) < len(first_line.cells):
        titles = ["", *titles]  # spaces leave no empty corner
    if DISTANCE.search(name_key(titles[side])):
        _refuse_distances(sheet.at_header)
    table = sheet.new_table(reader.faults)
    table.units_s["seconds"] = parse_header(titles[side]).unit_s

    def is_location(label: object) -> bool:
        is_fixed = is_station(label) or label_key(label) in FIXED_PLACES
        return is_fixed or bool(machines.find(label))

    destinations = {at: title for at, title in enumerate(titles) if at > side and title}
    if others := [title for title in destinations.values() if not is_location(title)]:
        note(f"{sheet.at_header}: {', '.join(others)} is no location of the shop, and is left out")
    for line in sheet.body:
        origin = label_text(line.cell(side))
        for at, destination in destinations.items():
            is_diagonal = label_key(origin) == label_key(destination)
            if not is_diagonal and origin not in others and destination not in others:
                cells = {"origin": origin, "destination": destination, "seconds": line.cell(at)}
                table.rows.append(Row(line.number, cells, {"seconds": destination}))
    return table


def bare_matrices(
    grid: Grid, machines: Sequence[str], delivers: bool, reader: Reader
) -> Table | None:
    """One matrix, or a loaded and an empty one, each perhaps after its size."""
    lines = _without_size_lines(_lines_of_numbers(grid))
    size = len(machines) + 1
    if lines and len(lines) / len(lines[0].cells) in (1, 2):
        size = max(size, len(lines[0].cells))
    needs = f"a travel matrix for {len(machines)} machines and the load station needs {size}"
    first = grid.at((lines or grid.lines)[0].number)
    if len(lines) not in (size, 2 * size):
        remedy = "complete it, or correct the numbers of jobs and machines"
        if len(lines) == len(machines):
            remedy = "if the load station is missing, add it as the first row and column"
        reader.faults.append(f"{first}: the matrix has {len(lines)} lines, but {needs}; {remedy}")
        return None
    if uneven := [line for line in lines if len(line.cells) != size]:
        for line in uneven:
            cause = f"has {len(line.cells)} numbers, but {needs}"
            reader.faults.append(f"{grid.at(line.number)}: {cause}; correct it")
        return None

    row_of = _matrix_rows(machines, size, delivers, first, reader)
    matrices = {"seconds": lines[:size]}
    if len(lines) > size:
        matrices["empty_seconds"] = lines[size:]
        note(f"{first}: of the two matrices, the first is read as loaded and the second as empty")
    above = [cell for line in grid.lines if line.number < lines[0].number for cell in line.filled]
    title_unit_s = next(filter(None, map(unit_in, [*above, grid.name])), None)
    table = Table(grid.place, reader.faults, delimiter=grid.delimiter, title_unit_s=title_unit_s)
    table.units_s = dict.fromkeys(matrices)
    for origin, destination in permutations(row_of, 2):
        row, column = row_of[origin], row_of[destination]
        cells: dict[str, object] = {"origin": origin, "destination": destination}
        for name, matrix in matrices.items():
            cells[name] = 0.0 if row == column else matrix[row].cell(column)
        table.rows.append(Row(lines[row].number, cells, dict.fromkeys(TIMES, str(column + 1))))
    for index, line in enumerate(lines):
        diagonal = label_text(line.cell(index % size))
        if re.search("[1-9]", diagonal):
            note(f"{grid.at(line.number)}: the diagonal's {diagonal} is never driven")
    return table


def _without_size_lines(lines: list[Line]) -> list[Line]:
    width = max(len(line.cells) for line in lines)
    sizes = [[str(width)], [str(width - 1)]]
    if width > 2:
        sizes.append([str(width), str(width)])
    return [line for line in lines if list(map(label_text, line.cells)) not in sizes]


def _matrix_rows(
    machines: Sequence[str], size: int, delivers: bool, place: str, reader: Reader
) -> dict[str, int]:
    """Which row of a matrix each location has, from 0. M3 keeps its row although M2 is unused."""
    rows = list(range(1, len(machines) + 1))
    numbers = [number for number in map(machine_number, machines) if number is not None]
    if len(numbers) == len(machines) and numbers == sorted(set(numbers)):
        by_number = numbers if numbers[0] else [number + 1 for number in numbers]
        if by_number[-1] < size:
            rows = by_number
    row_of = {MATERIAL_CENTRE: 0, **dict(zip(machines, rows, strict=True))}
    which = [f"{row + 1} is {label}" for label, row in row_of.items() if row]
    rows_in_words = f"1 is the load station, {listed(which, most=30)}"
    reader.interpretation.append(f"of the travel matrix's rows, {rows_in_words}")
    if delivers:
        row_of[STAGING_AREA] = rows[-1] + 1 if rows[-1] + 1 < size else 0
        staging_row = row_of[STAGING_AREA] + 1
        reader.decide(place, f"the staging area is taken to be the matrix's row {staging_row}")
    if (needed := max(row_of.values()) + 1) < size:
        cause = f"the matrix has {size} rows and the shop needs {needed}"
        note(f"{place}: {cause}, so its top left is used")
    return row_of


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
