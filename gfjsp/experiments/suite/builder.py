"""``make suite``: write ``data/suite`` from the generator, and run its baselines."""

from itertools import product

import numpy as np
import pandas as pd

from gfjsp.experiments.runs.tasks import front_of
from gfjsp.experiments.runs.workers import Progress, run_tasks
from gfjsp.experiments.shops import generator
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.experiments.suite import stored
from gfjsp.experiments.suite.entrants import BASELINES, REFERENCE, Finish, entry, score_table
from gfjsp.experiments.suite.yardstick import Yardstick, points_of, yardstick_of
from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.schedule import ten_digits
from gfjsp.support import status
from gfjsp.support.locations import SUITE

LONG_SEED = 102  # of anneal, for the best known fronts
EARLIER_FRONTS = SUITE / "best_known_version_1.csv"  # an input: only commit afffd4d repeats them


def generated() -> dict[str, Case]:
    """The suite's shops, as the generator gives them."""
    designed = [
        generator.build(row) for _, row in generator.design(stored.DESIGNED_SHOPS).iterrows()
    ]
    large = [generator.build_large(row) for _, row in generator.large_design().iterrows()]
    return {case.name: case for case in (mk03_green(), *designed, *large)}


def shop_row(case: Case) -> dict[str, object]:
    """A shop's row of ``shops.csv``."""
    features = {name: round(value, 3) for name, value in generator.features(case).items()}
    row = {"shop": case.name, **features, "agvs": case.fleet(), "budget": stored.BUDGET}
    scale = yardstick_of(case)
    for end, values in {"bound": scale.lower_bounds, "random": scale.random}.items():
        row |= {f"{name}_{end}": ten_digits(v) for name, v in zip(OBJECTIVES, values, strict=True)}
    return row


def long_budget(case: Case) -> int:
    """The evaluations of a long run. On the large shops, each takes ten times as long."""
    return 1_000_000 if case.operation_count < 200 else 200_000


def build_suite() -> None:
    """Write every file of the suite but its README, its VERSION and ``EARLIER_FRONTS``."""
    cases = generated()
    shops = pd.DataFrame(map(shop_row, cases.values())).set_index("shop")
    scored = list(product(cases, BASELINES, range(stored.SEEDS), [stored.BUDGET]))
    runs = scored + [(name, REFERENCE, LONG_SEED, long_budget(cases[name])) for name in cases]
    tasks = [entry(algorithm, cases[shop], seed, budget) for shop, algorithm, seed, budget in runs]
    records = run_tasks(tasks, progress=Progress("suite", status.on_terminal()))
    algorithms = [algorithm for _, algorithm, _, _ in runs]
    finishes = list(map(Finish.of, algorithms, tasks, records))

    files: dict[str, bytes] = {}
    yardsticks, best_known, earlier = {}, [], pd.read_csv(EARLIER_FRONTS)
    for name, case in cases.items():
        fronts = [finish.front for finish in finishes if finish.shop == name]
        fronts.append(points_of(earlier[earlier["shop"] == name]))
        front = np.unique(front_of(np.vectorize(ten_digits)(np.concatenate(fronts))), axis=0)
        yardsticks[name] = Yardstick.of(shops.loc[name], front)
        best_known.append(
            pd.DataFrame(front, pd.Index([name] * len(front), name="shop"), OBJECTIVES)
        )
        files |= {f"{name}/{file}": table for file, table in csv_files(case_frames(case)).items()}
    scores = score_table(finishes[: len(scored)], yardsticks.__getitem__)
    files["shops.csv"] = csv_bytes(shops.reset_index())
    files["best_known.csv"] = csv_bytes(pd.concat(best_known).reset_index())
    files["baselines.csv"] = csv_bytes(scores)
    publish(SUITE, files)


if __name__ == "__main__":
    build_suite()
