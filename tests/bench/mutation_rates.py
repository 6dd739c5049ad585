"""`make bench-mutation-rates`: INSGA-II and the direct mutation on the suite's large shops.

Each run has the suite's budget, and is scored on the front that it returns. The rates are NSGA-II's
usual one, the share of its children that INSGA-II mutates on the study's case, and every child.
The runs replace data/mutation_rates.csv, for notebooks 00 and 06.
"""

import pandas as pd

from gfjsp.experiments.runs.runner import Runner
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.study import designs, follow_ups, hypervolumes, suite

RATES, POPULATION = (0.1, 0.46, 1.0), 100

if __name__ == "__main__":
    design = pd.concat([designs.algorithms().head(1), follow_ups.direct_mutation(RATES)])
    tables = {}
    for shop in suite.shops().query("shop.str.startswith('L')").index:
        case, budget = suite.case(shop), suite.shops().loc[shop, "budget"]
        runner = Runner(case, suite.SEEDS, {"population": POPULATION})
        runs = runner.run(shop, design.assign(evaluations=budget))
        scores = runs.runs[["method", "mutation_rate", "seed", "evaluations"]]
        tables[shop] = scores.join(hypervolumes(runs.fronts, case))
    table = pd.concat(tables, names=["shop"]).reset_index("shop")
    write_whole(follow_ups.LARGE_SHOP_RATES, csv_bytes(table, 6))
    print(table.pivot_table("hypervolume", "shop", "method").to_string())
