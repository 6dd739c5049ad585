"""Made-up shops, laid out as a designed experiment, and the features that describe any shop."""

import math

import numpy as np
import pandas as pd
from scipy.stats.qmc import LatinHypercube

from gfjsp.support.errors import refuse
from gfjsp.model.case import Case, is_count
from gfjsp.study.assumed import SEED, extend, plain_shop
from gfjsp.study.designs import SHAPES, floor_plan, mean_trip, with_travel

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
    choices = [operation.options for job in case.jobs for operation in job.operations]
    least_load = math.fsum(min(option.processing_s for option in own) for own in choices) or 1.0
    compulsory = np.zeros(len(case.machines))
    for (option,) in (own for own in choices if len(own) == 1):
        compulsory[option.machine] += option.processing_s
    stops = len(case.machines) + 1 + case.delivers
    return {
        "jobs": len(case.jobs),
        "machines": len(case.machines),
        "flexibility": sum(map(len, choices)) / len(choices),
        "dominance": compulsory.max() * len(case.machines) / least_load,
        "travel_ratio": mean_trip(np.array(case.travel_s)[:stops, :stops])
        * (len(choices) / least_load),
        "operations": len(choices),
    }


def design(shops: int) -> pd.DataFrame:
    """A Latin hypercube: each factor takes evenly spaced levels, the travel ratio's in logarithms.

    In order of travel ratio, every fourth shop is held out, so that both sets span its range.
    """
    fault = f"shops is {shops!r}: give a whole number from {FEWEST_SHOPS} to {MOST_SHOPS:,}"
    refuse([fault] * (not is_count(shops, FEWEST_SHOPS, MOST_SHOPS)))
    cube = LatinHypercube(len(FACTORS) + 1, scramble=False, optimization="random-cd", rng=SEED)
    ranks = dict(zip((*FACTORS, "layout"), (cube.random(shops).T * shops).astype(int), strict=True))
    table = pd.DataFrame(index=pd.Index([f"S{n + 1:02}" for n in range(shops)], name="shop"))
    for name, ends in FACTORS.items():
        levels = (np.geomspace if name == "travel_ratio" else np.linspace)(*ends, shops)
        table[name] = levels[ranks[name]].round(0 if name in ("jobs", "machines") else 3)
    table["layout"] = np.array(SHAPES)[ranks["layout"] * len(SHAPES) // shops]
    table["held_out"] = ranks["travel_ratio"] % 4 == 2
    return table.astype({"jobs": int, "machines": int})


def build(row: pd.Series) -> Case:
    """The shop of a row of ``design``. All but routes and travel is drawn as for the study's case.

    Few machines limit the flexibility, and little flexibility makes some machine dominate.
    """
    number, machines = int(str(row.name)[1:]), row["machines"]
    rng = np.random.default_rng([SEED, number])
    bound_to_first = min(row["dominance"] / machines, 0.9)  # its share of the least load
    eligible = (row["flexibility"] - bound_to_first) / (1 - bound_to_first)

    def operation() -> dict[int, float]:
        chosen = rng.permutation(machines)[: int(eligible + rng.random())]
        return {int(m) + 1: float(rng.integers(*MINUTES, endpoint=True)) for m in chosen}

    lengths = rng.integers(*OPERATIONS_PER_JOB, row["jobs"], endpoint=True)
    routes = [[operation() for _ in range(length)] for length in lengths]
    steps = [step for route in routes for step in route]
    missing = bound_to_first * math.fsum(min(step.values()) for step in steps)
    missing -= math.fsum(step[1] for step in steps if set(step) == {1})
    for step in (steps[n] for n in rng.permutation(len(steps)) if set(steps[n]) != {1}):
        if missing > (minutes := min(step.values())) / 2:
            step.clear()
            step[1], missing = minutes, missing - minutes
    shop = extend(plain_shop(str(row.name), routes, machines), SEED + number)
    plan = floor_plan(row["layout"], machines)
    ratio = features(with_travel(shop, plan))["travel_ratio"]
    return with_travel(shop, (plan * row["travel_ratio"] / ratio).round(1))
