"""Putting a case on a floor, and what the router reads of that floor."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfjsp.model.case import Case
from gfjsp.model.floor import MOST_CELLS, OUT_OF_REACH, Floor, cell_name, graph_of
from gfjsp.support.errors import InputError, refuse
from gfjsp.support.jit import Array

MOST_STEPS = 10**8  # of time, if all work were done in turn; result files keep ten digits
MOST_MOVES = 10**7  # of driving, if every trip were the longest


class Aisles(NamedTuple):
    """What the router reads. Cells are numbered row by row, from 0."""

    neighbours: Array  # [cell, direction]: where a step leads, or NO_CELL
    place: Array  # [location]: its cell
    steps_to: Array  # [location, cell]: the fewest steps from the cell, or OUT_OF_REACH
    steps_to_station: Array  # [cell]: the same to the material centre or the staging area
    step_s: float
    returns: bool


def aisles_of(floor: Floor) -> Aisles:
    """A floor as the router reads it."""
    neighbours, place, steps_to = graph_of(floor)
    to_station = steps_to[-2:].min(axis=0)
    return Aisles(neighbours, place, steps_to, to_station, float(floor.step_s), floor.returns)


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
    steps = graph_of(floor).trip_steps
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
