"""The designs that several notebooks share. A design has a row per setting."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from gfjsp.errors import refuse
from gfjsp.model.case import Case, Operation
from gfjsp.model.extension import SEED
from gfjsp.plot.style import ALGORITHM_NAMES
from gfjsp.study.mk03 import mk03_green
from gfjsp.study.parameters import as_list
from gfjsp.study.published import FACTORS

BASE = "as assumed"


def taguchi(*levels: object) -> pd.DataFrame:
    """The paper's L25 array (Table 3), for five levels of each of ``FACTORS``."""
    kinds = (int, int, int, float)
    values = [as_list(v, kind, name) for v, kind, name in zip(levels, kinds, FACTORS, strict=True)]
    wrong = (name for name, own in zip(FACTORS, values, strict=True) if len(own) != 5)
    refuse(f"the L25 array needs five levels of {name}: give five" for name in wrong)
    array = [(a, b, (a + b) % 5, (2 * a + b) % 5) for a in range(5) for b in range(5)]
    design = pd.DataFrame({"row": range(1, 26), "algorithm": "insga2"})
    for column, name in enumerate(FACTORS):
        design[name] = [values[column][row[column]] for row in array]
        design[f"{name}_level"] = [row[column] + 1 for row in array]
    return design


def fleet(agvs: object) -> pd.DataFrame:
    """INSGA-II at each fleet size (§4.2.1)."""
    return pd.DataFrame({"algorithm": "insga2", "agvs": sorted(as_list(agvs, int, "agvs"))})


def algorithms() -> pd.DataFrame:
    """The paper's three algorithms (§4.2.2)."""
    names = ["insga2", "nsga2", "spea2"]
    return pd.DataFrame({"method": [ALGORITHM_NAMES[name] for name in names], "algorithm": names})


def at_equal_evaluations(design: pd.DataFrame, rival: pd.DataFrame) -> pd.DataFrame:
    """Each row of a design for each of the rival's runs, with that run's seed and evaluations."""
    return design.merge(rival[["seed", "evaluations"]], how="cross")


def in_each(cases: Mapping[str, Case], design: pd.DataFrame) -> pd.DataFrame:
    """A design repeated for each scenario."""
    return pd.DataFrame({"scenario": list(cases)}).merge(design, how="cross")


def other_distances(case: Case, factors: object) -> dict[str, Case]:
    """For each factor, the case with every distance multiplied by it."""
    cases = {}
    for factor in as_list(factors, float, "distance_factors"):
        travel_s = tuple(tuple(factor * time for time in row) for row in case.travel_s)
        cases[f"distances ×{factor:g}"] = replace(case, travel_s=travel_s, coordinates_m=None)
    return cases


def with_less_coolant(case: Case, divisor: float) -> Case:
    """The case with every coolant rate divided."""
    refuse([f"coolant_divisor is {divisor!r}: give a number above 0"] * (not divisor > 0))

    def drier(operation: Operation) -> Operation:
        rates = ((option, option.coolant_l_per_min / divisor) for option in operation.options)
        return operation._replace(options=tuple(o._replace(coolant_l_per_min=r) for o, r in rates))

    jobs = (job._replace(operations=tuple(map(drier, job.operations))) for job in case.jobs)
    return replace(case, jobs=tuple(jobs))


def scenarios(
    case: Case, draws: int, distance_factors: object, coolant_divisor: float
) -> dict[str, Case]:
    """The case under other assumptions. Only the study's own case can be drawn again."""
    numbers = range(1, draws + 1 if case == mk03_green() else 1)
    return {
        BASE: case,
        **{f"draw {number}": mk03_green(SEED + number) for number in numbers},
        **other_distances(case, distance_factors),
        f"coolant ÷{coolant_divisor:g}": with_less_coolant(case, coolant_divisor),
    }
