"""`make bench`: default runs of ``anneal``, on shops that it was not tuned on."""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import moocore
import numpy as np
import pandas as pd

import gfjsp
from gfjsp.experiments.runs.runner import Runner
from gfjsp.experiments.shops import generator

sys.path.append(str(Path(__file__).parents[1]))
from plain_dispatcher import dispatched_makespan

CASE = gfjsp.read_case("data/mk03_green")
SCARCE = pd.DataFrame(  # with about half of the AGVs that ``build_large`` would give them
    [
        ("L901", 55, 9, 3.5, 0.1, 1.1, "line", 5),
        ("L902", 110, 14, 2.5, 0.4, 0.9, "loop", 8),
        ("L903", 200, 18, 4.0, 0.0, 1.3, "grid", 11),
        ("L904", 350, 12, 2.0, 0.2, 1.0, "loop", 7),
        ("L905", 700, 22, 3.0, 0.0, 0.8, "grid", 10),
        ("L906", 1200, 16, 4.5, 0.3, 1.4, "line", 11),
        ("L907", 2450, 28, 3.5, 0.1, 1.0, "loop", 17),
    ],
    columns=["shop", *generator.FACTORS, "layout", "agvs"],
).set_index("shop")
FIRST_SEED, FRONT_SHOPS, REFERENCE_EVALUATIONS = 12_000, 6, 200_000  # the last per operation


def processor_time(function, *arguments):
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def scarce_shop(name):
    case = generator.build_large(SCARCE.loc[name])
    return replace(case, parameters=case.parameters._replace(agvs=int(SCARCE["agvs"][name])))


def scarce_row(name):
    case = scarce_shop(name)
    gfjsp.solve(CASE, evaluations=5_000)  # which loads the kernels
    units = [processor_time(gfjsp.solve, CASE, "insga2")[0] for _ in range(3)]
    seconds, result = processor_time(gfjsp.solve, case)
    units += [processor_time(gfjsp.solve, CASE, "insga2")[0] for _ in range(2)]
    fastest = result.best("makespan")
    assert fastest.report.agrees(*fastest.objectives)
    return {
        "operations": case.operation_count,
        "schedules": len(result.front),
        "makespan": fastest.makespan,
        "over dispatcher": fastest.makespan / dispatched_makespan(case),
        "over bound": fastest.makespan / result.lower_bounds["makespan"],
        "seconds": seconds,
        "INSGA-II runs": seconds / median(units),
        "MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def scarce_agvs():
    """Large shops against the plain dispatcher and the bound, each in a process of its own."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pd.DataFrame(pool.map(scarce_row, SCARCE.index), SCARCE.index)


def whole_fronts(first_seed=FIRST_SEED):
    """Two default runs' hypervolumes, as shares of that of three long runs together."""
    drawn = (generator.build(row, first_seed) for _, row in generator.design(66).iterrows())
    features = {case: generator.features(case) for case in drawn}
    cases = [
        case
        for case, shop in features.items()
        if 85 <= shop["operations"] <= 115 and shop["flexibility"] >= 2
    ]
    rows = {}
    for case in cases[:FRONT_SHOPS]:
        long = REFERENCE_EVALUATIONS * case.operation_count
        budgets = {101: long, 102: long, 103: long, 0: None, 1: None}  # by seed
        design = pd.DataFrame(budgets.items(), columns=["seed", "evaluations"])
        fronts = Runner(case).run("fronts", design.assign(algorithm="anneal")).fronts
        points = fronts.set_index("seed")[list(case.objectives)]
        reference = moocore.filter_dominated(points.loc[[101, 102, 103]].to_numpy())
        least, span = reference.min(axis=0), np.ptp(reference, axis=0)
        whole, *defaults = (
            moocore.hypervolume((front - least) / np.where(span > 0, span, 1), ref=1.1)
            for front in (reference, points.loc[[0]].to_numpy(), points.loc[[1]].to_numpy())
        )
        rows[case.name] = [case.operation_count, *np.divide(defaults, whole)]
    return pd.DataFrame.from_dict(rows, "index", columns=["operations", "seed 0", "seed 1"])


if __name__ == "__main__":
    measures = {measure.__name__: measure for measure in (scarce_agvs, whole_fronts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=measures, action="append")
    for name in parser.parse_args().only or measures:
        table = measures[name]().astype(float)
        table.loc["mean"] = table.mean()
        print(measures[name].__doc__, table.round(3).to_string(), sep="\n", flush=True)
