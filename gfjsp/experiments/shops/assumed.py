"""Extending a flexible job shop with an assumed layout, powers, set-ups and consumables."""

import ast
import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real

import numpy as np
import pandas as pd

from gfjsp.files.plain_shop import plain_shop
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
from gfjsp.support.errors import InputError, require_type, suggestion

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


def ranges_with(ranges: object = None) -> dict[str, tuple[float, float, int]]:
    """``RANGES``, but for those given, as a mapping from names to two numbers or as its text.

    A narrower range gets more decimals, so that rounding does not flatten it.
    """
    if isinstance(ranges, str) and ranges:
        with suppress(ValueError, SyntaxError, TypeError):
            ranges = ast.literal_eval(ranges.strip())
    if ranges and not isinstance(ranges, Mapping):
        raise InputError(f'ranges is {ranges!r}: give a mapping, such as {{"clamp_s": [10, 20]}}')
    merged: dict[str, tuple[float, float, int]] = dict(RANGES)
    for name, given in ranges.items() if isinstance(ranges, Mapping) else ():
        if name not in RANGES:
            raise InputError(f"ranges has no value {name!r}: {suggestion(str(name), RANGES)}")
        pair = list(given) if isinstance(given, list | tuple) else []
        are_numbers = len(pair) == 2 and all(isinstance(value, Real) for value in pair)
        if not are_numbers or not 0 <= pair[0] <= pair[1] < math.inf:
            remedy = "give the least and the most value, from 0, such as [1, 2]"
            raise InputError(f"the range of {name} is {given!r}: {remedy}")
        (least, most), decimals = pair, RANGES[name][2]
        while decimals < 9 and (
            0 < round(most - least, 9) < 10 ** (1 - decimals)
            or any(round(value, decimals) != value for value in pair)
        ):
            decimals += 1
        merged[name] = least, most, decimals
    return merged


def extend(shop: Case, seed: int = SEED, name: str | None = None, ranges: object = None) -> Case:
    """Keep a shop's routes and processing times, and draw the rest from ``ranges_with(ranges)``.

    Times that name no unit are taken as minutes.
    """
    require_type("extend", shop, Case, "use read_case(path)")
    if not is_count(seed, 0, math.inf):
        raise InputError(f"seed is {seed!r}: give a whole number from 0")
    rng, limits = np.random.default_rng(seed), ranges_with(ranges)
    seconds_per_unit = 1 if shop.named_unit else SECONDS_PER_UNIT

    def draw(value: str) -> float:
        least, most, decimals = limits[value]
        return round(float(rng.uniform(least, most)), decimals)

    def with_powers(label: str) -> Machine:
        processing_kw = draw("processing_kw")
        return Machine(label, processing_kw, round(processing_kw * draw("idle_share"), 2))

    def with_setups_and_fluids(option: Option) -> Option:
        return Option(
            machine=option.machine,
            processing_s=round(option.processing_s * seconds_per_unit, 6),
            clamp_s=draw("clamp_s"),
            unclamp_s=draw("unclamp_s"),
            lubricant_l_per_min=draw("lubricant_l_per_min"),
            coolant_l_per_min=draw("coolant_l_per_min"),
        )

    def with_swarf(operation: Operation) -> Operation:
        return Operation(tuple(map(with_setups_and_fluids, operation.options)), draw("swarf_kg"))

    machines = tuple(map(with_powers, shop.machine_labels))
    jobs = tuple(Job(job.label, tuple(map(with_swarf, job.operations))) for job in shop.jobs)
    swarf_kg = [math.fsum(operation.swarf_kg for operation in job.operations) for job in jobs]
    parameters = TABLE_4._replace(job_mass_kg=max(TABLE_4.job_mass_kg, math.ceil(max(swarf_kg))))
    places = _two_rows(len(machines))
    travel_s = straight_travel(places, parameters.agv_speed_m_per_s)
    release_s = shop.release_s and tuple(time * seconds_per_unit for time in shop.release_s)
    return Case(
        name or shop.name, jobs, machines, travel_s, parameters, places, release_s=release_s
    )


def _two_rows(machines: int) -> tuple[tuple[float, float], ...]:
    """Machines 15 m apart on both sides of a 20 m aisle, with a station at each of its ends."""
    per_row = math.ceil(machines / 2)
    places = []
    for machine in range(machines):
        row, column = divmod(machine, per_row)
        places.append((10.0 + 15 * column, 20.0 * row))
    material_centre, staging_area = (0.0, 10.0), (5.0 + 15 * per_row, 10.0)
    return (*places, material_centre, staging_area)


def starter_shop() -> Case:
    """A small made-up shop, for a new case to start from."""
    routes: list[list[dict[int, float]]] = [
        [{1: 4, 2: 5}, {2: 3, 3: 2}, {3: 4}],
        [{1: 3}, {1: 2, 3: 4}, {2: 5, 3: 6}],
        [{2: 2, 3: 3}, {1: 6, 2: 7}],
        [{3: 3}, {1: 4, 2: 4, 3: 5}],
    ]
    return plain_shop("shop", routes, machines=3)


def provenance(
    source: str | None, seed: int = SEED, unit: str = "assumed", ranges: object = None
) -> pd.DataFrame:
    """Where each value of an extended case comes from; ``unit`` is the time unit's status."""
    unit_source = (
        "the file's header" if unit == "published" else f"one unit is {SECONDS_PER_UNIT} s"
    )
    rows = [
        ("routes and processing times", "published" if source else "assumed", source or "made up"),
        ("parameters", "published", "Zhou et al. 2023, Table 4; job mass is at least the swarf"),
        ("time unit", unit, unit_source),
        ("layout", "assumed", "two rows of machines 15 m apart, across a 20 m aisle"),
    ]
    for value, (least, most, _) in ranges_with(ranges).items():
        label = "idle_kw / processing_kw" if value == "idle_share" else value
        rows.append((label, "assumed", f"uniform from {least:g} to {most:g}, seed {seed}"))
    return pd.DataFrame(rows, columns=["value", "status", "source"])
