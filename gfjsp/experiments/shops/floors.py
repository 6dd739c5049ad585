"""Assumed floors: the study's two rows of machines, with three kinds of aisle between them."""

import math

from gfjsp.experiments.shops.generator import mean_trip
from gfjsp.model.case import Case
from gfjsp.model.floor import AISLE, WALL, Floor
from gfjsp.solver.routing.aisles import on_floor

KINDS = ("open", "single lane", "one-way loop")
CELL_M = 2.5
ROWS, MIDDLE, PITCH, MARGIN = 9, 4, 6, 4  # cells: the layout of notebook 01, at ``CELL_M``


def on_assumed_floor(case: Case, kind: str, cell_m: float = CELL_M) -> Case:
    """The case with its machines along two walls, and a station at each end of the hall.

    ``single lane`` has one aisle with a dead end to each machine. On the ``one-way loop``, each
    machine has a bay beside the loop.
    """
    per_row = math.ceil(len(case.machines) / 2)
    last = 2 * MARGIN + PITCH * (per_row - 1)  # column
    machines = []
    for machine in range(len(case.machines)):
        side, position = divmod(machine, per_row)
        machines.append((side * (ROWS - 1), MARGIN + PITCH * position))
    places = (*machines, (MIDDLE, 0), (MIDDLE, last))

    def mark(row: int, column: int) -> str:
        if kind == "open" or (row, column) in places:
            return AISLE
        if kind == "single lane":
            side = 0 if row < MIDDLE else ROWS - 1
            return AISLE if row == MIDDLE or (side, column) in machines else WALL
        if row in (1, ROWS - 2):
            return ">" if row == 1 else "<"
        if column in (0, last) and 1 < row < ROWS - 2:
            return "^" if column == 0 else "v"
        return WALL

    rows = ["".join(mark(row, column) for column in range(last + 1)) for row in range(ROWS)]
    step_s = cell_m / case.parameters.agv_speed_m_per_s
    return on_floor(case, Floor(tuple(rows), places, cell_m, step_s))


def on_each_floor(case: Case) -> dict[str, Case]:
    """The case on each of the ``KINDS`` of floor."""
    return {kind: on_assumed_floor(case, kind) for kind in KINDS}


def with_the_same_mean_trip(case: Case, kind: str) -> Case:
    """The case on an assumed floor whose cells are so large that its mean trip stays as it is."""
    ratio = mean_trip(case.travel_s) / mean_trip(on_assumed_floor(case, kind).travel_s)
    return on_assumed_floor(case, kind, float(f"{CELL_M * ratio:.2g}") or CELL_M)
