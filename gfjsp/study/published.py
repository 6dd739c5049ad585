"""Figures printed by others, for comparison. None of them enters a search."""

import re
from functools import cache

import pandas as pd

from gfjsp.support.locations import ROOT

# Zhou, Wang, Shen and Zheng, Systems 2023, 11, 427 (CC BY 4.0).
FACTORS = ("population", "generations", "agvs", "archive_coefficient")
LEVELS: dict[str, list[float]] = {  # Table 2
    "population": [50, 100, 150, 200, 250],
    "generations": [100, 200, 300, 400, 500],
    "agvs": [1, 2, 3, 4, 5],
    "archive_coefficient": [0.1, 0.15, 0.2, 0.25, 0.3],
}
SEARCH_SETTINGS = [  # Table 4 and §4.2.2
    ("population", "250", "chromosomes"),
    ("generations", "500", ""),
    ("archive coefficient", "0.25", "of the population"),
    ("crossover rate of INSGA-II", "0.9 falling to 0.4", ""),
    ("mutation rate of INSGA-II", "0.01 rising to 0.3", ""),
    ("crossover and mutation rates of the baselines", "0.85 and 0.1", ""),
]
BEST_LEVEL = {"population": 4, "generations": 4, "agvs": 3, "archive_coefficient": 3}  # indices
TABLE_3_IGD = (
    *(19339.95, 12219.93, 9735.67, 7883.77, 7221.51),
    *(10575.83, 7625.91, 6068.51, 7469.12, 10117.87),
    *(9097.94, 7129.66, 5415.74, 7661.35, 3757.51),
    *(6948.34, 5122.31, 6943.47, 3487.48, 4827.43),
    *(5686.09, 6883.25, 4546.85, 3229.58, 2365.62),
)
IGD = {"INSGA-II": 1858.17, "NSGA-II": 7338.93, "SPEA2": 3508.55}  # §4.2.3
QM_PERCENT = {"INSGA-II": 100.0, "NSGA-II": 0.0, "SPEA2": 0.0}
EXTREMES = pd.DataFrame(  # §4.2.4
    [
        ("makespan", 13656.13, 6747.5, 54540.0),
        ("carbon", 16205.13, 6128.16, 54600.0),
        ("load", 16596.13, 6379.5, 51960.0),
    ],
    columns=["extreme", "makespan", "carbon", "load"],
)


@cache
def _makespans() -> dict[str, dict[str, object]]:
    table = pd.read_csv(ROOT / "data" / "published_makespans.csv", index_col="instance")
    return {str(name).upper(): row.dropna().to_dict() for name, row in table.iterrows()}


def benchmark_values(instance: str) -> dict[str, object]:
    """An instance's family, set and published makespans; docs/benchmarks.md credits each source.

    ``dpp01a@4`` names an instance with four AGVs instead of two.
    """
    name = re.sub(r"^MKT?0?(?=\d)", "MK", instance.upper())
    family = "plain" if name.startswith("PLAIN/") else "other"
    return {"family": family, "set": "testing"} | _makespans().get(name, {})
