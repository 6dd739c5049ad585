"""Figures printed by others, for comparison. None of them enters a search."""

import pandas as pd

# Zhou, Wang, Shen and Zheng, Systems 2023, 11, 427 (CC BY 4.0).
FACTORS = ("population", "generations", "agvs", "archive_coefficient")
LEVELS = {  # Table 2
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

# Makespans with two AGVs; docs/benchmarks.md credits each source.
_EX = "11 12 13 14 21 22 23 24 41 42 43 44 110 120 130 140 210 220 230 241 410 420 430 441"
_EX_OPTIMA = (70, 56, 62, 78, 74, 61, 67, 84, 72, 56, 61, 80)
_EX_OPTIMA_TOO = (94, 91, 92, 97, 104, 102, 102, 153, 92, 88, 89, 131)
_FJSPT_OPTIMA = (134, 114, 120, 114, 94, 138, 108, 178, 144, 174)
_SFJS_OPTIMA = (70, 111, 223, 359, 123, 324, 409, 269, 220, 531)
OPTIMA = {  # proven by the MILP of github.com/wangyuting9836/FJSP_AGV_MILP
    **{f"EX{n}": v for n, v in zip(_EX.split(), _EX_OPTIMA + _EX_OPTIMA_TOO, strict=True)},
    **{f"FJSPT{n}": value for n, value in enumerate(_FJSPT_OPTIMA, 1)},
    **{f"SFJS{n}": value for n, value in enumerate(_SFJS_OPTIMA, 1)},
}
MKT = {  # Mk1 to Mk10
    # github.com/andrealbrechtl/agent-heuristics-jobshop-supplement
    "best_known": (173, 124, 294, 238, 286, 279.5, 245, 696, 598, 499),
    "published_bound": (167, 120, 258, 235, 285, 244.5, 228, 662.5, 566.5, 456),
    # Berterottière, Dauzère-Pérès and Yugma, European Journal of Operational Research, 2024
    "tabu_search": (187, 134, 342, 254, 310, 336.5, 289, 770.5, 709, 616.5),
}
MKT_WITHOUT_SCHEDULES = {  # as collected by that supplement
    "Meng et al. 2025": (174, 124, 313, 237, 286, 288.5, 248, 722, 632, 525),
    "Han et al. 2024": (177, 124, 322, 246, 290, 300, 260, 757.5, 663, 549),
    "Jia et al. 2025": (175, 124, 333, 244, 295, 311, 263, 760, 696.5, 600.5),
    "LAHC 2021": (187, 148, 371, 225, 312, 389.5, 291, 846, 794, 712.5),
    "Dong et al. 2025": (153, 122, 356, 213, 251, 329, 243, 723, 681, 657),
    "Berterottière et al. 2024": MKT["tabu_search"],
}
PLAIN_BEST = {"mk01": 40, "mk03": 204, "mk10": 193}  # Brandimarte's, without transport


def mkt_in_print() -> pd.DataFrame:
    """Every MKT makespan in print; a value below the proven bound is not ``possible``."""
    sources = {"the supplement": MKT["best_known"], **MKT_WITHOUT_SCHEDULES}
    rows = [
        (f"Mk{n + 1}", source, values[n], source not in MKT_WITHOUT_SCHEDULES, bound)
        for n, bound in enumerate(MKT["published_bound"])
        for source, values in sources.items()
    ]
    table = pd.DataFrame(rows, columns=["instance", "source", "makespan", "schedule", "bound"])
    return table.assign(possible=table["makespan"] >= table["bound"])


def benchmark_values(instance: str) -> dict[str, object]:
    """An instance's family and published makespans, as far as they are known."""
    name = instance.upper()
    if name.startswith("PLAIN/"):
        return {"family": "plain", "best_known": PLAIN_BEST.get(name[6:].lower())}
    if name in OPTIMA:
        return {"family": "small", "best_known": OPTIMA[name], "published_bound": OPTIMA[name]}
    number = name.removeprefix("MKT").removeprefix("MK")
    if name.startswith("MK") and number.isdecimal() and 1 <= int(number) <= 10:
        return {"family": "MKT"} | {k: values[int(number) - 1] for k, values in MKT.items()}
    return {"family": "other"}
