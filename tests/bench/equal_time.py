"""`make bench-equal-time`: every algorithm on the study's case, for the same time on one core.

anneal may overrun a limit this short, so for each seed it goes first, and the others get the time
that it really took. All runs are warm. They replace data/equal_time.csv, for notebooks 00 and 08.
"""

import pandas as pd

import gfjsp
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.study.experiments import EQUAL_TIME
from gfjsp.study.indicators import hypervolumes

SEEDS, ANNEAL_LIMIT_S = 30, 0.5
CASE = gfjsp.read_case("data/mk03_green")
OTHERS = {
    "INSGA-II": {"algorithm": "insga2"},
    "NSGA-II": {"algorithm": "nsga2"},
    "SPEA2": {"algorithm": "spea2"},
    "NSGA-II with direct mutation": {"algorithm": "nsga2", "mutation": "direct"},
}


def measured(method, seed, result):
    (volume,) = hypervolumes(result.front.assign(run=0), CASE)
    bests = {f"best_{aim}": result.front[aim].min() for aim in CASE.objectives}
    effort = {"seconds": round(result.seconds, 3), "evaluations": result.evaluations}
    return {"method": method, "seed": seed} | effort | {"hypervolume": volume} | bests


def runs_of(seed):
    anneal = gfjsp.solve(CASE, seed=seed, seconds=ANNEAL_LIMIT_S)
    rows = [measured("anneal", seed, anneal)]
    for method, options in OTHERS.items():
        result = gfjsp.solve(CASE, seed=seed, seconds=anneal.seconds, **options)
        rows.append(measured(method, seed, result))
    return rows


if __name__ == "__main__":
    runs_of(SEEDS)  # loads the kernels
    table = pd.DataFrame([row for seed in range(SEEDS) for row in runs_of(seed)])
    write_whole(EQUAL_TIME, csv_bytes(table, 8))
    print(table.drop(columns="seed").groupby("method").mean().to_string())
