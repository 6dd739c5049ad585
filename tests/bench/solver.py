"""Timed runs on public instances: `make bench-solver INSTANCES=DIR`.

Each run adds or replaces a row of data/timed_runs.csv, which notebook 09 shows. A schedule that
beats both the published value and the kept record goes to data/records.
"""

import argparse
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import gfjsp
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.study.benchmarks import RECORDS, read_instances, with_fleet
from gfjsp.support.locations import ROOT

TABLE, KEY = ROOT / "data" / "timed_runs.csv", ["instance", "solver", "seed"]
PUBLISHED = pd.read_csv(ROOT / "data" / "published_makespans.csv", index_col="instance")
BUDGETS = {  # solver: family: seconds, cores
    "anneal": {"small": (5, 1), "Bilge": (5, 1), "plain": (30, 2)}
    | dict.fromkeys(("Barnes", "Dauzère", "MKT"), (60, 1)),
    "exact": dict.fromkeys(("small", "Bilge", "MKT"), (60, 2)),
    "PyJobShop": {"plain": (30, 2)},
}


def by_pyjobshop(case, seconds, cores):
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in case.machines]
    for job in case.jobs:
        owner, before = model.add_job(), None
        for operation in job.operations:
            task = model.add_task(job=owner)
            for option in operation.options:
                model.add_mode(task, machines[option.machine], round(option.processing_s))
            if before:
                model.add_end_before_start(before, task)
            before = task
    result = model.solve(time_limit=seconds, num_workers=cores, display=False)
    return result.objective, result.lower_bound


def timed_run(name, case, solver, seed, seconds, cores):
    gfjsp.solve(case, evaluations=20)  # loads the kernels
    started, best = time.monotonic(), None
    if solver == "PyJobShop":
        makespan, bound = by_pyjobshop(case, seconds, cores)
    else:
        result = gfjsp.solve(
            case, solver, objective="makespan", seconds=seconds, jobs=cores, seed=seed
        )
        best = result.best()
        assert best.report.agrees(best.makespan, best.carbon, best.load), best.report.violations
        makespan, bound = best.makespan, result.lower_bounds["makespan"]
    row = {"instance": name, "solver": solver, "seed": seed, "limit_s": seconds, "cores": cores}
    return row | {
        "makespan": makespan,
        "bound": bound,
        "seconds": round(time.monotonic() - started, 1),
    }, best


def put(path, row, key):
    earlier = [pd.read_csv(path)] if path.exists() else []
    table = pd.concat([*earlier, pd.DataFrame([row])]).drop_duplicates(key, keep="last")
    write_whole(path, csv_bytes(table.sort_values(key)))


def keep_if_record(row, schedule):
    """A timed run cannot be repeated, so its schedule is the proof."""
    name, path = row["instance"], RECORDS / f"{row['instance']}.csv"
    kept = pd.read_csv(path)["end"].max() if path.exists() else PUBLISHED.loc[name, "best_known"]
    if schedule and schedule.makespan < kept:
        write_whole(path, csv_bytes(schedule.to_frame()))
        commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], text=True).strip()
        record = {
            "instance": name,
            "seed": row["seed"],
            "seconds": row["limit_s"],
            "commit": commit,
        }
        put(RECORDS / "runs.csv", record, ["instance"])


def large():
    """The case's jobs a hundred times over, with default settings."""
    case = mk03_green()
    jobs = tuple(job._replace(label=f"{job.label}.{n}") for n in range(100) for job in case.jobs)
    gfjsp.solve(case, evaluations=20)
    result = gfjsp.solve(replace(case, jobs=jobs))
    gap = 100 * (result.best().makespan / result.lower_bounds["makespan"] - 1)
    print(f"15,000 operations: {gap:.2f} % above the makespan bound in {result.seconds:.0f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--jobs", type=int, default=2, help="cores in all")
    parser.add_argument("--solver", choices=BUDGETS, nargs="+", default=list(BUDGETS))
    parser.add_argument("--family", choices=BUDGETS["anneal"], nargs="+")
    parser.add_argument("--only", nargs="+", help="instances")
    parser.add_argument("--seconds", type=float, help="instead of each family's own")
    parser.add_argument("--cores", type=int, help="for one run, instead of each family's own")
    parser.add_argument("--large", action="store_true", help="only the case of 15,000 operations")
    options = parser.parse_args()
    if options.large:
        large()
        return
    cases = read_instances(options.instances)
    for family in options.family or BUDGETS["anneal"]:
        names = [n for n in PUBLISHED.index[PUBLISHED["family"] == family] if with_fleet(cases, n)]
        for solver in (solver for solver in options.solver if family in BUDGETS[solver]):
            seconds, cores = BUDGETS[solver][family]
            seconds, cores = options.seconds or seconds, options.cores or cores
            calls = (
                delayed(timed_run)(n, with_fleet(cases, n), solver, seed, seconds, cores)
                for seed in options.seed
                for n in names
                if n in (options.only or names)
            )
            parallel = Parallel(max(options.jobs // cores, 1), batch_size=1, return_as="generator")
            for row, schedule in parallel(calls):
                print(
                    *row.values(),
                    "known:",
                    PUBLISHED.loc[row["instance"], "best_known"],
                    flush=True,
                )
                put(TABLE, row, KEY)
                keep_if_record(row, schedule)


if __name__ == "__main__":
    main()
