"""Made-up shops, laid out as a designed experiment; variants of a shop; and any shop's features."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats.qmc import LatinHypercube

from gfjsp.experiments.shops.assumed import SEED, extend
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Case, Machine, Matrix, Operation, Option, is_count
from gfjsp.support.errors import InputError
from gfjsp.support.jit import Array

SHAPES = ("line", "loop", "grid")
Row = TypeVar("Row", Machine, Operation, Option)
FACTORS = {  # least and most: a little beyond the public instances
    "jobs": (2, 20),
    "machines": (2, 18),
    "flexibility": (1, 5.5),
    "dominance": (0, 2.5),
    "travel_ratio": (0.03, 4.5),
}
LARGE_FACTORS = {  # at six operations a job, they give 200 to 2,000 operations
    "jobs": (38, 310),
    "machines": (6, 30),
    "flexibility": (1.5, 5),
    "dominance": (0, 1.5),
    "travel_ratio": (0.05, 1.5),
}
LARGE_SHOPS, LARGE_SEED, LARGE_COOLANT = 12, 100_000, 0.01  # the last as a share of the usual
OPERATIONS_PER_JOB, MINUTES = (3, 9), (1, 20)
FEWEST_SHOPS, MOST_SHOPS = 12, 10_000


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


def features(case: Case) -> dict[str, float]:
    """A shop's ``FACTORS``, and its number of operations.

    Flexibility is the mean number of eligible machines. Dominance is the largest work that only
    one machine can do, over an equal share of the least load. The travel ratio is the mean trip
    over the mean shortest processing time.
    """
    operations = case.operation_count
    shortest_s, compulsory_s = [], np.zeros(len(case.machines))
    for options, _ in case.operations:
        shortest_s.append(min(option.processing_s for option in options))
        if len(options) == 1:
            compulsory_s[options[0].machine] += options[0].processing_s
    least_load = math.fsum(shortest_s) or 1.0
    stops = len(case.locations) if case.delivers else len(case.locations) - 1
    trip_s = mean_trip(np.array(case.travel_s)[:stops, :stops])
    return {
        "jobs": len(case.jobs),
        "machines": len(case.machines),
        "flexibility": len(case.options) / operations,
        "dominance": compulsory_s.max() * len(case.machines) / least_load,
        "travel_ratio": trip_s * (operations / least_load),
        "operations": operations,
    }


def driving_over_span(case: Case) -> float:
    """The time that all trips take, over the time that the machines or the longest job need.

    Each trip counts as the mean trip, and each operation at its shortest processing time.
    """
    shop, trip_s = features(case), mean_trip(case.travel_s)
    work_s = longest_job_s = 0.0
    for job in case.jobs:
        job_s = 0.0
        for operation in job.operations:
            job_s += min(option.processing_s for option in operation.options)
        work_s += job_s
        longest_job_s = max(longest_job_s, job_s + (len(job.operations) + 1) * trip_s)
    busiest_machine_s = work_s / shop["machines"] * max(shop["dominance"], 1)
    driving_s = (shop["operations"] + shop["jobs"]) * trip_s
    return driving_s / (max(busiest_machine_s, longest_job_s) or 1)


def design(shops: int) -> pd.DataFrame:
    """A Latin hypercube: each factor takes evenly spaced levels, the travel ratio's in logarithms.

    In order of travel ratio, every fourth shop is held out, so that both sets span its range.
    """
    if not is_count(shops, FEWEST_SHOPS, MOST_SHOPS):
        remedy = f"give a whole number from {FEWEST_SHOPS} to {MOST_SHOPS:,}"
        raise InputError(f"shops is {shops!r}: {remedy}")
    table = _hypercube(FACTORS, ["travel_ratio"], "S", shops)
    table["held_out"] = table["travel_ratio"].rank(method="first") % 4 == 3
    return table


def large_design() -> pd.DataFrame:
    """The same for the suite's large shops, whose numbers of jobs are spaced in logarithms too."""
    return _hypercube(LARGE_FACTORS, ["jobs", "travel_ratio"], "L", LARGE_SHOPS)


def _hypercube(
    factors: Mapping[str, tuple[float, float]], in_logarithms: list[str], letter: str, shops: int
) -> pd.DataFrame:
    names = [*factors, "layout"]
    cube = LatinHypercube(len(names), scramble=False, optimization="random-cd", rng=SEED)
    ranks = pd.DataFrame(cube.random(shops) * shops, columns=names).astype(int)
    ranks.index = pd.Index([f"{letter}{number:02}" for number in range(1, shops + 1)], name="shop")
    table = pd.DataFrame(index=ranks.index)
    for name, (least, most) in factors.items():
        spaced = np.geomspace if name in in_logarithms else np.linspace
        decimals = 0 if name in ("jobs", "machines") else 3
        table[name] = spaced(least, most, shops)[ranks[name]].round(decimals)
    table["layout"] = np.array(SHAPES)[ranks["layout"] * len(SHAPES) // shops]
    return table.astype({"jobs": int, "machines": int})


def build_large(row: pd.Series) -> Case:
    """The shop of a row of ``large_design``. Its fleet is its driving over its span, and one."""
    shop = build(row, first_seed=LARGE_SEED)

    def drier(operation: Operation) -> Operation:
        options = [
            option._replace(coolant_l_per_min=round(LARGE_COOLANT * option.coolant_l_per_min, 4))
            for option in operation.options
        ]
        return operation._replace(options=tuple(options))

    jobs = tuple(job._replace(operations=tuple(map(drier, job.operations))) for job in shop.jobs)
    agvs = math.ceil(driving_over_span(shop)) + 1
    return replace(shop, jobs=jobs, parameters=shop.parameters._replace(agvs=agvs))


def build(row: pd.Series, first_seed: int = 0) -> Case:
    """The shop of a row of ``design``. All but routes and travel is drawn as for the study's case.

    Few machines limit the flexibility, and little flexibility makes some machine dominate.
    """
    number, machines = first_seed + int(str(row.name)[1:]), row["machines"]
    rng = np.random.default_rng([SEED, number])
    compulsory_share = min(row["dominance"] / machines, 0.9)  # of the least load, on machine 1
    mean_eligible = (row["flexibility"] - compulsory_share) / (1 - compulsory_share)

    def operation() -> dict[int, float]:
        eligible = rng.permutation(machines)[: int(mean_eligible + rng.random())] + 1
        return {
            machine: float(rng.integers(*MINUTES, endpoint=True)) for machine in eligible.tolist()
        }

    lengths = rng.integers(*OPERATIONS_PER_JOB, row["jobs"], endpoint=True)
    routes = [[operation() for _ in range(length)] for length in lengths]
    _bind_to_first_machine([times for route in routes for times in route], compulsory_share, rng)
    shop = extend(plain_shop(str(row.name), routes, machines), SEED + number)
    plan = floor_plan(row["layout"], machines)
    ratio = features(with_travel(shop, plan))["travel_ratio"]
    return with_travel(shop, (plan * row["travel_ratio"] / ratio).round(1))


def _bind_to_first_machine(
    operations: list[dict[int, float]], share: float, rng: np.random.Generator
) -> None:
    """Leave random operations only machine 1, until it has this share of the least load."""
    missing = share * math.fsum(min(times.values()) for times in operations)
    missing -= math.fsum(times[1] for times in operations if times.keys() == {1})
    for index in rng.permutation(len(operations)):
        times = operations[index]
        minutes = min(times.values())
        if times.keys() != {1} and missing > minutes / 2:
            times.clear()
            times[1] = minutes
            missing -= minutes
