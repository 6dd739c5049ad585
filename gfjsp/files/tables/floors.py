"""A floor that is drawn as in a spreadsheet."""

import csv
import io
import re
from collections import defaultdict
from pathlib import Path

from gfjsp.files.cells.encoding import A_FLOOR, read_texts
from gfjsp.files.cells.grid import DELIMITERS, Broken, Grid, to_grid
from gfjsp.files.cells.labels import Places
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import label_text
from gfjsp.model.case import Case
from gfjsp.model.floor import AISLE, ARROWS, MOST_CELLS, WALL, Cell, Floor, cell_name
from gfjsp.solver.routing.aisles import on_floor, require_size
from gfjsp.support.errors import InputError, refuse, suggestion

MOST_BYTES = 2**20
MARKS = {mark: mark for mark in (AISLE, WALL, *ARROWS)}
RUN_TOGETHER = re.compile(r"[.#@]{2}")
OTHER_SPELLINGS = {"": WALL, "V": "v", "→": ">", "←": "<", "↑": "^", "↓": "v", "·": AISLE}


def floor_text_grid(path: Path, encoding: str | None) -> Grid:
    """The cells of a text file. Its delimiter is the commonest, or else the space."""
    text = read_texts([path], encoding, MOST_BYTES)[path]
    text = re.sub(r"\Asep=.\n", "", text)  # a hint to Excel, which does not show it
    delimiter = max(DELIMITERS, key=text.count)
    if delimiter not in text:
        return to_grid(str(path), map(str.split, text.split("\n")), MOST_CELLS)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}: {error}; check its quotes") from None
    return to_grid(str(path), rows, MOST_CELLS)


def on_drawn_floor(case: Case, grid: Grid, reader: Reader, cell_m: float | None = None) -> Case:
    """The case on the floor that a grid draws. Its rows keep the numbers that an editor shows."""
    if not grid.lines:
        raise InputError(f"{grid.place}: is empty; draw the floor as docs/routes.md shows")
    drawn = {
        (line.number - 1, column): cell
        for line in grid.lines
        for column, cell in enumerate(line.cells)
        if cell not in ("", WALL)
    }
    height, width = (max((cell[axis] for cell in drawn), default=0) + 1 for axis in (0, 1))
    require_size(height, width, grid.place)
    marks, places = _marks_and_places(case, drawn, grid.place)
    drawn_rows = {row for row, _ in drawn}
    for row in range(min(places)[0], max(places)[0]):
        if row not in drawn_rows:
            cause = f"row {row + 1} has no aisle, so it is a wall that cuts off"
            below = case.locations[places.index(max(places))]
            raise InputError(
                f"{grid.place}: {cause} {below} at {cell_name(max(places))}; open or delete it"
            )
    rows = [
        "".join(marks.get((row, column), WALL) for column in range(width)) for row in range(height)
    ]
    if cell_m is None:
        cell_m = 1.0
        _say_length_of_step(case, grid.place, reader)
    step_s = cell_m / case.parameters.agv_speed_m_per_s
    return on_floor(case, Floor(tuple(rows), places, cell_m, step_s), grid.place)


def _say_length_of_step(case: Case, place: str, reader: Reader) -> None:
    remedy = "the parameter cell_m of a full case gives a cell another length"
    if case.delivers:
        reader.decide(place, "a cell is taken to be 1 m long; the parameter cell_m overrides")
    elif case.in_seconds:
        reader.decide(place, f"an AGV is taken to cross a cell in 1 s; {remedy}")
    else:
        reader.interpretation.append(f"an AGV crosses a cell in one unit of time; {remedy}")


def _marks_and_places(
    case: Case, drawn: dict[Cell, object], source: str
) -> tuple[dict[Cell, str], tuple[Cell, ...]]:
    known, marks, faults = Places(case.locations), {}, []
    cells: dict[str, list[Cell]] = defaultdict(list)  # by location
    for cell, content in drawn.items():
        text = label_text(content)
        if isinstance(content, Broken):
            faults.append(f"{cell_name(cell)}: {content}")
        elif text not in MARKS and (location := known.find(text)):
            marks[cell] = AISLE
            cells[location].append(cell)
        elif mark := MARKS.get(text) or OTHER_SPELLINGS.get(text):
            marks[cell] = mark
        elif RUN_TOGETHER.search(text):
            cause = f"{cell_name(cell)}: {text[:40]!r} seems to be several cells"
            raise InputError(f"{source}: {cause}. {A_FLOOR}")
        else:
            remedy = f"put one of . # > < ^ v in a cell, or {suggestion(text, case.locations)}"
            faults.append(f"{cell_name(cell)}: {text!r} is no location, aisle or wall; {remedy}")
    for location in case.locations:
        if not cells[location] and location.lower() in MARKS:
            faults.append(f"{location} is missing, since {_clash(location)}")
        elif not cells[location]:
            faults.append(f"{location} is missing; write its label into a cell")
        elif len(cells[location]) > 1:
            first, second, *_ = map(cell_name, cells[location])
            faults.append(f"{location} is drawn twice, at {first} and at {second}; keep one")
    refuse(f"{source}: {fault}" for fault in faults)
    return marks, tuple(cells[location][0] for location in case.locations)


def _clash(label: str) -> str:
    """Why a machine's label cannot be drawn as it is, and what to do."""
    if label.lower() == "v":
        return "a small v is an arrow; write the machine as a capital V"
    return f"{label} is an aisle, a wall or an arrow; give the machine another label"


def drawing(case: Case, floor: Floor) -> list[list[str]]:
    """A floor's cells as they are drawn."""
    if floor.diagonal or floor.closed or not floor.returns:
        raise InputError(f"{case.name}: its floor cannot be drawn as a table; use gfjsp new --from")
    cells = [list(row) for row in floor.rows]
    for label, (row, column) in zip(case.locations, floor.places, strict=True):
        drawn = "V" if label == "v" else label
        if drawn in MARKS or (drawn != label and drawn in case.locations):
            cause = f"on a floor, {label} is an aisle, a wall or an arrow"
            raise InputError(f"{case.name}: {cause}; give the machine another label")
        cells[row][column] = drawn
    return cells
