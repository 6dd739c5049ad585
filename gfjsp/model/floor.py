"""A floor: the grid on which AGVs block each other. The paper's model has none."""

from typing import NamedTuple

AISLE, WALL = ".", "#"
ARROWS = {">": (0, 1), "<": (0, -1), "^": (-1, 0), "v": (1, 0)}  # in rows and columns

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
