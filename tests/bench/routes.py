"""Timed runs on public grid instances, on one core each: `make bench-routes INSTANCES=DIR`.

DIR has a folder of .data files per family, and best_known.csv. It writes data/timed_routes.csv.
"""

import argparse
import time
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import gfjsp
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.support.locations import ROOT

SECONDS = {"lyu2019": 20, "liu2023": 20, "narrow": 10}


def timed_run(folder, row, seconds, seed):
    case = gfjsp.read_case(folder / row["family"] / f"{row['instance']}.data")
    gfjsp.solve(case, objective="makespan", evaluations=200)  # loads the kernels
    started = time.monotonic()
    result = gfjsp.solve(case, objective="makespan", seconds=seconds, seed=seed)
    spent, best = time.monotonic() - started, result.best()
    assert best.report.agrees(*best.objectives), best.report.violations
    return {name: row[name] for name in ("family", "instance", "best_known")} | {
        "seed": seed,
        "limit_s": seconds,
        "makespan": best.makespan,
        "without_blocking": result.unblocked["makespan"],
        "seconds": round(spent, 1),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="runs side by side")
    parser.add_argument("--seconds", type=float, help="instead of each family's own")
    parser.add_argument("--only", nargs="+", help="families or instances")
    parser.add_argument("--out", type=Path, default=ROOT / "data" / "timed_routes.csv")
    options = parser.parse_args()
    known = pd.read_csv(options.instances / "best_known.csv")
    if options.only:
        known = known[known["family"].isin(options.only) | known["instance"].isin(options.only)]
    runs = pd.DataFrame(
        Parallel(options.jobs)(
            delayed(timed_run)(
                options.instances, row, options.seconds or SECONDS[row["family"]], options.seed
            )
            for row in known.to_dict("records")
        )
    )
    print(runs.to_string(index=False))
    write_whole(options.out, csv_bytes(runs))


if __name__ == "__main__":
    main()
