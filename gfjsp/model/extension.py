"""Extending a flexible job shop with an assumed layout, powers, set-ups and consumables."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from gfjsp.errors import InputError
from gfjsp.model.case import (
    Case,
    Job,
    Machine,
    Operation,
    Option,
    Parameters,
    is_count,
    straight_travel,
)

SEED = 2023  # the paper's year, fixed before any result was seen
SECONDS_PER_UNIT = 60
TABLE_4 = Parameters(
    agvs=4,
    agv_speed_m_per_s=1.0,
    agv_empty_kw=0.285,
    agv_mass_kg=150.0,
    job_mass_kg=30.0,
    power_coefficient=0.95,
    electricity_kg_co2_per_kwh=0.6981,
    swarf_kg_co2_per_kg=3.22,
    lubricant_kg_co2_per_l=0.469,
    coolant_kg_co2_per_l=5.143,
)
RANGES = {  # least, most, decimals that a shop would record
    "processing_kw": (5, 20, 1),
    "idle_share": (0.10, 0.20, 3),
    "clamp_s": (20, 50, 0),
    "unclamp_s": (10, 30, 0),
    "swarf_kg": (0.2, 1.2, 2),
    "lubricant_l_per_min": (0.01, 0.05, 3),
    "coolant_l_per_min": (0.6, 1.8, 2),
}


def extend(shop: Case, seed: int = SEED, name: str | None = None) -> Case:
    """Keep a shop's routes and processing times, in minutes, and draw the rest from ``RANGES``."""
    if not is_count(seed, 0, math.inf):
        raise InputError(f"seed is {seed!r}: give a whole number from 0")
    rng = np.random.default_rng(seed)

    def draw(value: str) -> float:
        least, most, decimals = RANGES[value]
        return round(float(rng.uniform(least, most)), decimals)

    def option(old: Option) -> Option:
        seconds = round(old.processing_s * SECONDS_PER_UNIT, 6)
        return Option(old.machine, seconds, *map(draw, Option._fields[2:]))

    def operation(old: Operation) -> Operation:
        return Operation(tuple(map(option, old.options)), draw("swarf_kg"))

    powers = ((machine.label, draw("processing_kw")) for machine in shop.machines)
    machines = tuple(Machine(label, kw, round(kw * draw("idle_share"), 2)) for label, kw in powers)
    jobs = tuple(Job(job.label, tuple(map(operation, job.operations))) for job in shop.jobs)
    per_row = math.ceil(len(machines) / 2)
    places = [(10.0 + 15 * (n % per_row), 20.0 * (n // per_row)) for n in range(len(machines))]
    places += [(0.0, 10.0), (5.0 + 15 * per_row, 10.0)]
    most_swarf_kg = max(math.fsum(o.swarf_kg for o in job.operations) for job in jobs)
    parameters = TABLE_4._replace(job_mass_kg=max(TABLE_4.job_mass_kg, math.ceil(most_swarf_kg)))
    travel_s = straight_travel(places, parameters.agv_speed_m_per_s)
    releases = shop.release_s and tuple(time * SECONDS_PER_UNIT for time in shop.release_s)
    return Case(
        name or shop.name, jobs, machines, travel_s, parameters, tuple(places), release_s=releases
    )


def plain_shop(name: str, routes: Iterable[Iterable[Mapping[int, float]]], machines: int) -> Case:
    """A shop without transport. Each operation maps machine numbers, from 1, to times."""

    def operation(times: Mapping[int, float]) -> Operation:
        return Operation(tuple(Option(number - 1, time) for number, time in sorted(times.items())))

    jobs = tuple(Job(f"J{n}", tuple(map(operation, route))) for n, route in enumerate(routes, 1))
    labelled = tuple(Machine(f"M{number + 1}") for number in range(machines))
    no_travel = ((0.0,) * (machines + 2),) * (machines + 2)
    return Case(name, jobs, labelled, no_travel, delivers=False, transported=False)


def starter_shop() -> Case:
    """A small made-up shop, for a new case to start from."""
    routes: list[list[dict[int, float]]] = [
        [{1: 4, 2: 5}, {2: 3, 3: 2}, {3: 4}],
        [{1: 3}, {1: 2, 3: 4}, {2: 5, 3: 6}],
        [{2: 2, 3: 3}, {1: 6, 2: 7}],
        [{3: 3}, {1: 4, 2: 4, 3: 5}],
    ]
    return plain_shop("shop", routes, machines=3)


def provenance(source: str | None, seed: int = SEED, unit: str = "assumed") -> pd.DataFrame:
    """Where each value of an extended case comes from; ``unit`` is the time unit's status."""
    rows = [
        ("routes and processing times", "published" if source else "assumed", source or "made up"),
        ("parameters", "published", "Zhou et al. 2023, Table 4; job mass is at least the swarf"),
        ("time unit", unit, f"one unit is {SECONDS_PER_UNIT} s"),
        ("layout", "assumed", "two rows of machines 15 m apart, across a 20 m aisle"),
    ]
    for value, (least, most, _) in RANGES.items():
        label = "idle_kw / processing_kw" if value == "idle_share" else value
        rows.append((label, "assumed", f"uniform from {least:g} to {most:g}, seed {seed}"))
    return pd.DataFrame(rows, columns=["value", "status", "source"])
