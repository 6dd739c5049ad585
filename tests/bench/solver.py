"""Timed runs of `anneal` on public instances: `make bench-solver INSTANCES=DIR`."""

import argparse
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import gfjsp
from gfjsp.study.benchmarks import read_instances
from gfjsp.study.published import benchmark_values

SECONDS = {"small": 5, "MKT": 60, "plain": 60}


def timed_run(name, case, seed):
    known = benchmark_values(name)
    result = gfjsp.solve(case, objective="makespan", seconds=SECONDS[known["family"]], seed=seed)
    best = result.best()
    assert best.report.agrees(best.makespan, best.carbon, best.load), best.report.violations
    if best.makespan < known["best_known"]:  # a timed run cannot be repeated, so keep it
        gfjsp.write_result(result, f"scratch/records/{name}-{best.makespan:g}")
    return {"instance": name, **known, "makespan": best.makespan, "evaluations": result.evaluations}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time, one core each")
    parser.add_argument("--family", choices=SECONDS, action="append")
    options = parser.parse_args()
    cases = {
        name: case
        for name, case in read_instances(options.instances).items()
        if benchmark_values(name).get("best_known")
        and benchmark_values(name)["family"] in (options.family or SECONDS)
    }
    calls = (delayed(timed_run)(name, case, options.seed) for name, case in cases.items())
    runs = pd.DataFrame(Parallel(options.jobs, batch_size=1)(calls))
    runs["gap_percent"] = 100 * (runs["makespan"] / runs["best_known"] - 1)
    print(runs[(runs["family"] != "small") | (runs["gap_percent"] != 0)].to_string(index=False))
    for family, own in runs.groupby("family"):
        gap = own["gap_percent"]
        print(
            f"{family}: {len(own)} instances, {SECONDS[family]} s each; mean gap {gap.mean():.2f} "
            "%;"
            f" {(gap == 0).sum()} at the best known value, {(gap < 0).sum()} below it"
        )


if __name__ == "__main__":
    main()
