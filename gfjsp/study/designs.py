"""The designs that several notebooks share. A design has a row per setting."""

import math
import re
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from gfjsp.experiments.shops.assumed import SEED
from gfjsp.experiments.shops.generator import floor_plan, mean_trip, rescaled, with_travel
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.model.case import Case
from gfjsp.solver.search.algorithms import ALGORITHM_NAMES
from gfjsp.study.published import FACTORS
from gfjsp.support.errors import InputError

BASE = "as assumed"
Number = TypeVar("Number", int, float)


def as_list(value: object, kind: type[Number], name: str = "a list") -> list[Number]:
    """A list parameter, given as a list, as one number, or as text such as ``1,2,3``."""
    if isinstance(value, list | tuple | range):
        items = list(value)
    else:
        items = re.findall(r"[^][()\s,]+", str(value))
    try:
        numbers = [kind(str(item)) for item in items]
    except ValueError:
        numbers = []
    if not numbers or len(set(numbers)) < len(numbers) or not all(map(math.isfinite, numbers)):
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{name} is {value!r}: give distinct {what}, such as 1,2,3")
    return numbers


def taguchi(*levels: object) -> pd.DataFrame:
    """The paper's L25 array (Table 3), for five levels of each of ``FACTORS``."""
    rows = np.arange(25)
    first, second = np.divmod(rows, 5)
    orthogonal_array = first, second, (first + second) % 5, (2 * first + second) % 5
    design = pd.DataFrame({"row": rows + 1, "algorithm": "insga2"})
    for name, given, column in zip(FACTORS, levels, orthogonal_array, strict=True):
        values = (
            as_list(given, float, name)
            if name == "archive_coefficient"
            else as_list(given, int, name)
        )
        if len(values) != 5:
            raise InputError(f"the L25 array needs five levels of {name}: give five")
        design[name] = [values[level] for level in column]
        design[f"{name}_level"] = column + 1
    return design


def fleet(agvs: object) -> pd.DataFrame:
    """INSGA-II at each fleet size (§4.2.1)."""
    return pd.DataFrame({"algorithm": "insga2", "agvs": sorted(as_list(agvs, int, "agvs"))})


def in_turn(agvs: object) -> pd.DataFrame:
    """The control for the paper's AGV rule. One AGV has no turns, so two stand in for it."""
    sizes = {max(size, 2) for size in as_list(agvs, int, "agvs")}
    return fleet(sorted(sizes)).assign(agv_rule="in_turn")


def algorithms() -> pd.DataFrame:
    """The paper's three algorithms (§4.2.2)."""
    names = ["insga2", "nsga2", "spea2"]
    return pd.DataFrame({"method": [ALGORITHM_NAMES[name] for name in names], "algorithm": names})


def rivals() -> pd.DataFrame:
    """What INSGA-II is compared with at equal effort."""
    rows = [
        ("NSGA-II", "nsga2", None),
        ("SPEA2", "spea2", None),
        ("NSGA-II with direct mutation", "nsga2", "direct"),
        ("anneal", "anneal", None),
    ]
    return pd.DataFrame(rows, columns=["method", "algorithm", "mutation"])


def at_equal_evaluations(design: pd.DataFrame, rival: pd.DataFrame) -> pd.DataFrame:
    """Each row of a design for each of the rival's runs, with that run's seed and evaluations."""
    return design.merge(rival[["seed", "evaluations"]], how="cross")


def in_each(cases: Mapping[str, Case], design: pd.DataFrame) -> pd.DataFrame:
    """A design repeated for each scenario."""
    return pd.DataFrame({"scenario": list(cases)}).merge(design, how="cross")


def other_distances(case: Case, factors: object) -> dict[str, Case]:
    """For each factor, the case with every distance multiplied by it."""
    return {
        f"distances ×{factor:g}": with_travel(case, factor * np.array(case.travel_s))
        for factor in as_list(factors, float, "distance_factors")
    }


def with_less_coolant(case: Case, divisor: float) -> Case:
    """The case with every rate of coolant divided."""
    if not divisor > 0:
        raise InputError(f"coolant_divisor is {divisor!r}: give a number above 0")
    return rescaled(case, coolant_l_per_min=1 / divisor)


def scenarios(
    case: Case, draws: int, distance_factors: object, coolant_divisor: float
) -> dict[str, Case]:
    """For released notebooks: the case with one assumed value changed at a time."""
    dry = with_less_coolant(case, coolant_divisor)
    cases = {BASE: case}
    if case == mk03_green():
        cases |= {f"draw {number}": mk03_green(SEED + number) for number in range(1, draws + 1)}
    cases |= other_distances(case, distance_factors)
    for shape in ("line", "loop"):
        travel_s = mean_trip(case.travel_s) * floor_plan(shape, len(case.machines))
        cases[f"{shape} layout"] = with_travel(case, travel_s)
    return cases | {
        "processing power ×5": rescaled(case, processing_kw=5),
        "idle power ×5": rescaled(case, idle_kw=5),
        "clamping ×4": rescaled(case, clamp_s=4, unclamp_s=4),
        "swarf ÷10": rescaled(case, swarf_kg=0.1),
        "lubricant ×10": rescaled(case, lubricant_l_per_min=10),
        f"coolant ÷{coolant_divisor:g}": dry,
    }
