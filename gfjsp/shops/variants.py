"""A case with other travel times, or with some of its values scaled."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gfjsp.model.case import Case, Machine, Matrix, Operation, Option
from gfjsp.support.jit import Array

SHAPES = ("line", "loop", "grid")
Row = TypeVar("Row", Machine, Operation, Option)


def with_travel(case: Case, travel_s: Array) -> Case:
    """The case with other travel times. Empty trips keep their ratio to the loaded ones."""
    empty_s = None
    if case.empty_travel_s:
        old_s = np.array(case.travel_s)
        ratio = np.divide(case.empty_travel_s, old_s, out=np.ones(old_s.shape), where=old_s > 0)
        empty_s = _as_matrix(ratio * travel_s)
    return replace(case, travel_s=_as_matrix(travel_s), empty_travel_s=empty_s, coordinates_m=None)


def _as_matrix(times: Array) -> Matrix:
    return tuple(map(tuple, times.tolist()))


def floor_plan(shape: str, machines: int) -> Array:
    """Travel times with a mean trip of 1, on a ``line``, a one-way ``loop`` or a square ``grid``.

    The material centre comes first along the floor, and the staging area last.
    """
    place = np.array([*range(1, machines + 1), 0, machines + 1])
    ahead = place[None] - place[:, None]
    row, column = np.divmod(place, math.ceil(math.sqrt(len(place))))
    steps = {
        "line": abs(ahead),
        "loop": ahead % len(place),
        "grid": abs(row[None] - row[:, None]) + abs(column[None] - column[:, None]),
    }[shape]
    return np.asarray(steps / mean_trip(steps))


def mean_trip(travel: ArrayLike) -> float:
    """The mean travel time between two different locations."""
    times = np.asarray(travel, float)
    return float(times.sum() / (len(times) * (len(times) - 1)))


def rescaled(case: Case, **factors: float) -> Case:
    """The case with the named columns of its machines and operations multiplied."""

    def scale(row: Row) -> Row:
        scaled = {
            name: getattr(row, name) * factors[name] for name in factors if name in row._fields
        }
        return row._replace(**scaled)

    def operation(old: Operation) -> Operation:
        return scale(old._replace(options=tuple(map(scale, old.options))))

    jobs = tuple(
        job._replace(operations=tuple(map(operation, job.operations))) for job in case.jobs
    )
    own_kw = None
    if case.processing_kw:
        own_kw = tuple(kw * factors.get("processing_kw", 1) for kw in case.processing_kw)
    return replace(case, jobs=jobs, machines=tuple(map(scale, case.machines)), processing_kw=own_kw)
