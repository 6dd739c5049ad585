"""A floor as a graph: the steps that it allows, and the shortest ways to each location."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from gfjsp.model.case import Case
from gfjsp.model.floor import ARROWS, WALL, Cell, Floor, cell_name
from gfjsp.support.errors import InputError, refuse
from gfjsp.support.jit import Array

MOST_CELLS = 40_000
MOST_STEPS = 10**8  # of time, if all work were done in turn; result files keep ten digits
MOST_MOVES = 10**7  # of driving, if every trip were the longest
NO_CELL, OUT_OF_REACH = -1, 2**30
DIAGONALS = (1, 1), (1, -1), (-1, 1), (-1, -1)


class Aisles(NamedTuple):
    """What the router reads. Cells are numbered row by row, from 0."""

    neighbours: Array  # [cell, direction]: where a step leads, or NO_CELL
    place: Array  # [location]: its cell
    steps_to: Array  # [location, cell]: the fewest steps from the cell, or OUT_OF_REACH
    steps_to_station: Array  # [cell]: the same to the material centre or the staging area
    step_s: float
    returns: bool


@lru_cache(maxsize=8)
def aisles_of(floor: Floor) -> Aisles:
    """The graph of a floor."""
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
    to_station = steps_to[-2:].min(axis=0)
    return Aisles(neighbours, place, steps_to, to_station, float(floor.step_s), floor.returns)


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


def require_size(rows: int, columns: int, source: str) -> None:
    """Refuse a floor that is too large, before any work is done on it."""
    if rows * columns > MOST_CELLS:
        cause = f"{rows} x {columns} cells are more than the limit of {MOST_CELLS:,}"
        raise InputError(f"{source}: {cause}; draw larger cells, and give their size as cell_m")


def on_floor(case: Case, floor: Floor, source: str = "the floor") -> Case:
    """The case on a floor, whose shortest paths replace its travel times.

    ``source`` names the floor in messages.
    """
    require_size(len(floor.rows), len(floor.rows[0]), source)
    aisles = aisles_of(floor)
    steps = aisles.steps_to[:, aisles.place].T  # [origin, destination]
    refuse(f"{source}: {fault}" for fault in _cut_off(case, floor, steps))
    _require_few_steps(case, floor, int(steps.max()), source)
    return replace(
        case,
        floor=floor,
        travel_s=tuple(map(tuple, (steps * floor.step_s).tolist())),
        empty_travel_s=None,
        coordinates_m=None,
        delivers=True,
        transported=True,
        own_units=not case.in_seconds,
    )


def _cut_off(case: Case, floor: Floor, steps: Array) -> Iterator[str]:
    """The locations that are not joined both ways to the one that most others are joined to."""
    is_joined = np.maximum(steps, steps.T) < OUT_OF_REACH
    centre = len(case.machines)
    hub = max(range(len(steps)), key=lambda place: (is_joined[place].sum(), place == centre))
    for place in np.flatnonzero(~is_joined[hub]):
        other = case.locations[hub]
        cause = f"no way leads there from {other}"
        if steps[hub, place] < OUT_OF_REACH:
            cause = f"no way leads from there back to {other}"
        where = f"{case.locations[place]} at {cell_name(floor.places[place])}"
        yield f"{where} is cut off: {cause}; check the walls and the arrows"


def _require_few_steps(case: Case, floor: Floor, longest_trip: int, source: str) -> None:
    moves = 2 * longest_trip * (case.operation_count + len(case.jobs))
    work_s = max(case.releases_s) + math.fsum(
        max(option.clamp_s + option.processing_s + option.unclamp_s for option in options)
        for options, _ in case.operations
    )
    for what, steps, most in (
        ("the trips", moves, MOST_MOVES),
        ("the operations", work_s / floor.step_s, MOST_STEPS),
    ):
        if steps > most:
            cause = f"{what} may take {steps:,.0f} steps, more than the limit of {most:,}"
            raise InputError(f"{source}: {cause}; draw larger cells, and raise cell_m")
