"""``make suite``: write ``data/suite`` from the generator, and run its baselines."""

from itertools import product

import numpy as np
import pandas as pd

from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.schedule import ten_digits
from gfjsp.runs.progress import TerminalProgress
from gfjsp.study import shops as made_up
from gfjsp.study import suite
from gfjsp.study.entrants import BASELINES, REFERENCE, Entry, run_entries, score_table
from gfjsp.study.indicators import hypervolume_scale
from gfjsp.study.mk03 import mk03_green

BUDGET = 20_000
LONG_BUDGET, LONG_SEEDS = 2_000_000, (100, 101)  # of anneal, for the best known fronts


def generated() -> dict[str, Case]:
    """The suite's shops, as the generator gives them."""
    designed = [made_up.build(row) for _, row in made_up.design(suite.DESIGNED_SHOPS).iterrows()]
    large = [made_up.build_large(row) for _, row in made_up.large_design().iterrows()]
    return {case.name: case for case in (mk03_green(), *designed, *large)}


def shop_row(case: Case) -> dict[str, object]:
    """A shop's row of ``shops.csv``."""
    features = {name: round(value, 3) for name, value in made_up.features(case).items()}
    row = {"shop": case.name, **features, "agvs": case.fleet(), "budget": BUDGET}
    for end, values in zip(("bound", "random"), hypervolume_scale(case), strict=True):
        row |= {f"{name}_{end}": ten_digits(v) for name, v in zip(OBJECTIVES, values, strict=True)}
    return row


def build_suite() -> None:
    """Write every file of the suite but its README and its VERSION."""
    cases, progress = generated(), TerminalProgress("suite").count
    shops = pd.DataFrame(map(shop_row, cases.values())).set_index("shop")
    runs = list(product(cases, BASELINES, range(suite.SEEDS)))
    entries = [Entry(algorithm, cases[shop], seed, BUDGET) for shop, algorithm, seed in runs]
    for case, seed in product(cases.values(), LONG_SEEDS):
        entries.append(Entry(REFERENCE, case, seed, LONG_BUDGET))
    records = run_entries(entries, progress=progress)

    files: dict[str, bytes] = {}
    yardsticks, best_known = {}, []
    for name, case in cases.items():
        fronts = [
            record["front"]
            for entry, record in zip(entries, records, strict=True)
            if entry.case is case
        ]
        front = np.unique(suite.front_of(np.vectorize(ten_digits)(np.concatenate(fronts))), axis=0)
        yardsticks[name] = suite.Yardstick.of(shops.loc[name], front)
        best_known.append(
            pd.DataFrame(front, pd.Index([name] * len(front), name="shop"), OBJECTIVES)
        )
        files |= {f"{name}/{file}": table for file, table in csv_files(case_frames(case)).items()}
    scores = score_table(runs, records[: len(runs)], yardsticks.__getitem__)
    files["shops.csv"] = csv_bytes(shops.reset_index())
    files["best_known.csv"] = csv_bytes(pd.concat(best_known).reset_index())
    files["baselines.csv"] = csv_bytes(scores)
    publish(suite.FOLDER, files)


if __name__ == "__main__":
    build_suite()
