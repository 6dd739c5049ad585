"""Made-up shops, laid out as a designed experiment, and the features that describe any shop."""

import math

import numpy as np
import pandas as pd
from scipy.stats.qmc import LatinHypercube

from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Case, is_count
from gfjsp.study.assumed import SEED, extend
from gfjsp.study.designs import SHAPES, floor_plan, mean_trip, with_travel
from gfjsp.support.errors import InputError

FACTORS = {  # least and most: a little beyond the public instances
    "jobs": (2, 20),
    "machines": (2, 18),
    "flexibility": (1, 5.5),
    "dominance": (0, 2.5),
    "travel_ratio": (0.03, 4.5),
}
OPERATIONS_PER_JOB, MINUTES = (3, 9), (1, 20)
FEWEST_SHOPS, MOST_SHOPS = 12, 10_000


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


def design(shops: int) -> pd.DataFrame:
    """A Latin hypercube: each factor takes evenly spaced levels, the travel ratio's in logarithms.

    In order of travel ratio, every fourth shop is held out, so that both sets span its range.
    """
    if not is_count(shops, FEWEST_SHOPS, MOST_SHOPS):
        remedy = f"give a whole number from {FEWEST_SHOPS} to {MOST_SHOPS:,}"
        raise InputError(f"shops is {shops!r}: {remedy}")
    names = [*FACTORS, "layout"]
    cube = LatinHypercube(len(names), scramble=False, optimization="random-cd", rng=SEED)
    ranks = pd.DataFrame(cube.random(shops) * shops, columns=names).astype(int)
    ranks.index = pd.Index([f"S{number:02}" for number in range(1, shops + 1)], name="shop")
    table = pd.DataFrame(index=ranks.index)
    for name, (least, most) in FACTORS.items():
        spaced = np.geomspace if name == "travel_ratio" else np.linspace
        decimals = 0 if name in ("jobs", "machines") else 3
        table[name] = spaced(least, most, shops)[ranks[name]].round(decimals)
    table["layout"] = np.array(SHAPES)[ranks["layout"] * len(SHAPES) // shops]
    table["held_out"] = ranks["travel_ratio"] % 4 == 2
    return table.astype({"jobs": int, "machines": int})


def build(row: pd.Series) -> Case:
    """The shop of a row of ``design``. All but routes and travel is drawn as for the study's case.

    Few machines limit the flexibility, and little flexibility makes some machine dominate.
    """
    number, machines = int(str(row.name).removeprefix("S")), row["machines"]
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
