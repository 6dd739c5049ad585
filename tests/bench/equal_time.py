"""`make bench-equal-time`: every algorithm on the study's case, for as long as INSGA-II takes.

For each seed, INSGA-II runs at the paper's budget on one core, and each rival then gets its
seconds. All runs are warm. They replace data/equal_time.csv, for notebooks 00 and 08.
"""

import pandas as pd

import gfjsp
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.study import designs
from gfjsp.study.experiments import EQUAL_TIME
from gfjsp.study.indicators import hypervolumes

SEEDS = 30
CASE = gfjsp.read_case("data/mk03_green")


def measured(method, seed, result):
    (volume,) = hypervolumes(result.front.assign(run=0), CASE)
    bests = {f"best_{aim}": result.front[aim].min() for aim in CASE.objectives}
    effort = {"seconds": round(result.seconds, 3), "evaluations": result.evaluations}
    return {"method": method, "seed": seed} | effort | {"hypervolume": volume} | bests


def runs_of(seed):
    insga2 = gfjsp.solve(CASE, "insga2", seed=seed)
    rows = [measured("INSGA-II", seed, insga2)]
    for rival in designs.rivals().to_dict("records"):
        options = {name: value for name, value in rival.items() if pd.notna(value)}
        method = options.pop("method")
        result = gfjsp.solve(CASE, seed=seed, seconds=insga2.seconds, **options)
        rows.append(measured(method, seed, result))
    return rows


if __name__ == "__main__":
    runs_of(SEEDS)  # loads the kernels
    table = pd.DataFrame([row for seed in range(SEEDS) for row in runs_of(seed)])
    write_whole(EQUAL_TIME, csv_bytes(table, 8))
    print(table.drop(columns="seed").groupby("method").mean().to_string())
