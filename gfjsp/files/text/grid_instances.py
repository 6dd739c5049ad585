"""The ``.data`` form of Lyu et al. (2019) and van Os (2024): jobs, and then a grid."""

import re
from pathlib import Path

from gfjsp.files.text.text_lines import BRACKET, COMMENT
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA, Case
from gfjsp.model.floor import AISLE, Cell, Floor
from gfjsp.routing.aisles import on_floor, require_size
from gfjsp.support.errors import InputError

SIZE = re.compile(r"([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*(d?)", re.IGNORECASE)
COUNTS = re.compile(r"[0-9]+([\s,;]+[0-9]+)+[\s,;]*")

Lines = dict[int, str]  # by number


def split_off_grid(text: str) -> tuple[str, Lines]:
    """The text before a line such as ``3x3`` that follows the header, and the lines from it on."""
    lines = [COMMENT.sub("", line).strip() for line in text.split("\n")]
    header = next((index for index, line in enumerate(lines) if COUNTS.fullmatch(line)), len(lines))
    for index in range(header + 1, len(lines)):
        if SIZE.fullmatch(lines[index]):
            rest = {number: line for number, line in enumerate(lines[index:], index + 1) if line}
            return "\n".join(lines[:index]), rest
    return text, {}


def on_grid(case: Case, path: Path, lines: Lines) -> Case:
    """The case on the grid of a size line, a line of cells and any lines of closed passages."""
    (size_line, size), *others = lines.items()
    ((rows, columns, diagonal),) = SIZE.findall(size)
    height, width = int(rows), int(columns)
    require_size(height, width, f"{path}, line {size_line}")
    if not others:
        raise InputError(f"{path}, line {size_line}: the locations' cells must follow; add them")

    def cells_in(number: int, line: str) -> list[Cell]:
        cells = []
        for word in re.sub("[,;]", " ", BRACKET.sub(" ", line)).split():
            if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= height * width:
                cause = f"{word!r} is no cell: those of {size} count from 1 to {height * width}"
                raise InputError(f"{path}, line {number}: {cause}")
            cells.append(divmod(int(word) - 1, width))
        return cells

    (place_line, line), *passage_lines = others
    places = cells_in(place_line, line)
    if len(places) != len(case.locations):
        needed = f"{MATERIAL_CENTRE}, {len(case.machines)} machines and {STAGING_AREA}"
        raise InputError(
            f"{path}, line {place_line}: has {len(places)} cells; give those of {needed}"
        )
    closed = []
    for number, line in passage_lines:
        closed += _passages(cells_in(number, line), width, f"{path}, line {number}")
    centre, *machines, staging = places
    floor = Floor(
        rows=(AISLE * width,) * height,
        places=(*machines, centre, staging),
        diagonal=bool(diagonal),
        closed=tuple(sorted(set(closed))),
        returns=False,
    )
    return on_floor(case, floor, str(path))


def _passages(cells: list[Cell], width: int, place: str) -> list[tuple[Cell, Cell]]:
    if len(cells) % 2:
        raise InputError(f"{place}: a closed passage needs two cells, such as (4 5)")
    passages = []
    for one, other in zip(cells[::2], cells[1::2], strict=True):
        if max(abs(one[0] - other[0]), abs(one[1] - other[1])) != 1:
            first, second = (row * width + column + 1 for row, column in (one, other))
            cause = f"cells {first} and {second} are no neighbours"
            raise InputError(f"{place}: {cause}, so no passage between them can be closed")
        passages.append((min(one, other), max(one, other)))
    return passages
