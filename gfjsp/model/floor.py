"""A floor: the grid on which AGVs block each other. The paper's model has none."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

AISLE, WALL = ".", "#"
ARROWS = {">": (0, 1), "<": (0, -1), "^": (-1, 0), "v": (1, 0)}  # in rows and columns
DIAGONALS = (1, 1), (1, -1), (-1, 1), (-1, -1)
MOST_CELLS = 40_000
NO_CELL, OUT_OF_REACH = -1, 2**30

Cell = tuple[int, int]  # row and column, from 0


class Floor(NamedTuple):
    """Where AGVs can drive, a cell per step.

    Parameters
    ----------
    rows
        A character per cell: ``AISLE``, ``WALL`` or one of ``ARROWS``.
    places
        The cell of each location, in the order of ``Case.locations``. They are aisles.
    cell_m, step_s
        The length of a cell, and the time that an AGV takes to cross one.
    diagonal
        Whether a step may be diagonal. Such steps may cross.
    closed
        Pairs of neighbouring cells with no passage between them.
    returns
        Whether the AGVs must end at the material centre.
    """

    rows: tuple[str, ...]
    places: tuple[Cell, ...]
    cell_m: float = 1.0
    step_s: float = 1.0
    diagonal: bool = False
    closed: tuple[tuple[Cell, Cell], ...] = ()
    returns: bool = True


def cell_name(cell: Cell) -> str:
    """A cell as a reader counts it."""
    row, column = cell
    return f"row {row + 1}, column {column + 1}"


def floor_faults(floor: Floor) -> Iterator[str]:
    """Why a floor cannot be driven on."""
    height, width = len(floor.rows), max(map(len, floor.rows), default=0)
    if not 1 <= height * width <= MOST_CELLS or any(len(row) < width for row in floor.rows):
        yield f"a floor needs rows of one length, and 1 to {MOST_CELLS:,} cells"
        return
    if not 0 < floor.step_s < math.inf:
        yield "a floor's step_s must be above 0"
    for row, column in floor.places:
        if not (0 <= row < height and 0 <= column < width) or floor.rows[row][column] == WALL:
            yield f"the location at {cell_name((row, column))} is in a wall, or off the floor"


class Graph(NamedTuple):
    """The steps that a floor allows. Cells are numbered row by row, from 0."""

    neighbours: NDArray[np.int64]  # [cell, direction]: where a step leads, or NO_CELL
    place: NDArray[np.int64]  # [location]: its cell
    steps_to: NDArray[np.int32]  # [location, cell]: the fewest steps from the cell, or OUT_OF_REACH

    @property
    def trip_steps(self) -> NDArray[np.int32]:
        """The fewest steps between two locations, row = origin."""
        return self.steps_to[:, self.place].T


@lru_cache(maxsize=8)
def graph_of(floor: Floor) -> Graph:
    """A floor's graph, with the shortest ways to each location."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    width = len(floor.rows[0])
    cells = len(floor.rows) * width
    neighbours = np.full((cells, 8 if floor.diagonal else 4), NO_CELL)
    for (row, column), direction, (next_row, next_column) in _steps(floor):
        neighbours[row * width + column, direction] = next_row * width + next_column
    origins, directions = np.nonzero(neighbours != NO_CELL)
    ends = neighbours[origins, directions].astype(np.int32), origins.astype(np.int32)
    backwards = coo_array((np.ones(len(origins)), ends), shape=(cells, cells))
    place = np.array([row * width + column for row, column in floor.places])
    steps_to = np.minimum(dijkstra(backwards, indices=place), OUT_OF_REACH).astype(np.int32)
    return Graph(neighbours, place, steps_to)


def _steps(floor: Floor) -> Iterator[tuple[Cell, int, Cell]]:
    """Each step that an AGV may take: from where, its direction's number, and to where."""
    marks = {
        (row, column): mark
        for row, line in enumerate(floor.rows)
        for column, mark in enumerate(line)
        if mark != WALL
    }
    closed = set(map(frozenset, floor.closed))
    directions = [*ARROWS.values(), *(DIAGONALS if floor.diagonal else ())]
    for (row, column), mark in marks.items():
        for number, (down, right) in enumerate(directions):
            target = row + down, column + right
            if target in marks and frozenset([(row, column), target]) not in closed:
                if (-down, -right) not in (ARROWS.get(mark), ARROWS.get(marks[target])):
                    yield (row, column), number, target
