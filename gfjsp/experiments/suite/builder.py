"""``make suite``: write the shops of ``data/suite`` from the generator, and run the baselines.

The scales and the best known fronts are inputs. They stay as the suite's version fixed them, also
where today's bounds and searches are better, so that published scores remain comparable.
"""

from itertools import product

from gfjsp.experiments.runs.workers import Progress, run_tasks
from gfjsp.experiments.shops import generator
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.experiments.suite import stored
from gfjsp.experiments.suite.entrants import BASELINES, Finish, entry, score_table
from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.model.case import Case
from gfjsp.support import status
from gfjsp.support.locations import SUITE


def generated() -> dict[str, Case]:
    """The suite's shops, as the generator gives them."""
    designed = [
        generator.build(row) for _, row in generator.design(stored.DESIGNED_SHOPS).iterrows()
    ]
    large = [generator.build_large(row) for _, row in generator.large_design().iterrows()]
    return {case.name: case for case in (mk03_green(), *designed, *large)}


def build_suite() -> None:
    """Write each shop's folder, and ``baselines.csv``."""
    cases = generated()
    runs = list(product(cases, BASELINES, range(stored.SEEDS)))
    tasks = [entry(algorithm, cases[shop], seed, stored.BUDGET) for shop, algorithm, seed in runs]
    records = run_tasks(tasks, progress=Progress("suite", status.on_terminal()))
    algorithms = [algorithm for _, algorithm, _ in runs]
    finishes = list(map(Finish.of, algorithms, tasks, records))

    files = {"baselines.csv": csv_bytes(score_table(finishes, stored.yardstick))}
    for name, case in cases.items():
        files |= {f"{name}/{file}": table for file, table in csv_files(case_frames(case)).items()}
    publish(SUITE, files)


if __name__ == "__main__":
    build_suite()
