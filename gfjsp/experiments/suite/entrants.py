"""Runs on the suite. Each is scored on the front of all that it evaluated within the budget."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.experiments.runs.tasks import Record, Task
from gfjsp.experiments.suite import stored
from gfjsp.experiments.suite.baselines.greedy import greedy
from gfjsp.experiments.suite.baselines.memetic import memetic
from gfjsp.experiments.suite.baselines.moead import moead
from gfjsp.experiments.suite.baselines.nsga2_seeded import nsga2_seeded
from gfjsp.experiments.suite.baselines.random_search import random_search
from gfjsp.experiments.suite.yardstick import Yardstick
from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.model.schedule import Schedule
from gfjsp.solver.search.algorithms import Function
from gfjsp.solver.search.settings import Settings
from gfjsp.support.jit import Array

POPULATION = 100
GENETIC: dict[str, dict[str, Any]] = {
    "insga2": {"algorithm": "insga2"},
    "nsga2": {"algorithm": "nsga2"},
    "spea2": {"algorithm": "spea2"},
    "nsga2_direct": {"algorithm": "nsga2", "mutation": "direct"},
}
FUNCTIONS: dict[str, Function] = {
    "random": random_search,
    "greedy": greedy,
    "nsga2_seeded": nsga2_seeded,
    "moead": moead,
    "memetic": memetic,
}
REFERENCE = "anneal"
BASELINES = (*GENETIC, *FUNCTIONS, REFERENCE)
BASELINES_OF_VERSION_1 = (*GENETIC, "random", REFERENCE)


def entry(algorithm: str | Function, case: Case, seed: int, budget: int) -> Task:
    """One run of a baseline, by its name, or of a function."""
    options: dict[str, Any] = {"seed": int(seed), "evaluations": int(budget)}
    if algorithm == REFERENCE:  # it keeps no trace
        return Task(case, Settings(REFERENCE, **options).resolved(case))
    function = None
    if callable(algorithm):
        function = algorithm
    elif algorithm in FUNCTIONS:
        function = FUNCTIONS[algorithm]
    else:
        options |= GENETIC[algorithm] | {"population": POPULATION}
    checkpoints = tuple(int(budget) * percent // 100 for percent in (*stored.CHECKPOINTS, 100))
    return Task(case, Settings(**options).resolved(case, function), function, checkpoints)


def on_suite(shop: str, algorithm: str | Function, seed: int) -> Task:
    """A run on one of the suite's shops, with its budget."""
    return entry(algorithm, stored.case(shop), seed, stored.BUDGET)


class NewPoint(NamedTuple):
    """A schedule that beats the best known front by the margin."""

    objectives: Array
    activities: Callable[[], Sequence[Activity]]


class Finish(NamedTuple):
    """What is scored of a run. A schedule from a file has neither evaluations nor checkpoints."""

    shop: str
    algorithm: str
    seed: int
    front: Array
    evaluations: int | None = None
    earlier_fronts: Sequence[Array] = ()
    new_points: Sequence[NewPoint] = ()

    @classmethod
    def of(cls, algorithm: str, task: Task, record: Record) -> "Finish":
        """From the record of an ``entry``."""
        fronts = [record[f"front_at_{count}"] for count in task.checkpoints] or [record["fronts"]]
        *earlier, last = fronts
        case, evaluations = task.case, int(record["evaluations"])
        new_points = [
            NewPoint(point, Schedule(case, case.fleet(), log, *point).activities)
            for point, log in zip(
                record.get("new_points", ()), record.get("new_logs", ()), strict=True
            )
        ]
        return cls(case.name, algorithm, task.settings.seed, last, evaluations, earlier, new_points)


def score_table(
    finishes: Sequence[Finish], yardstick_of: Callable[[str], Yardstick] = stored.yardstick
) -> pd.DataFrame:
    """A row of ``SCORES`` and ``PROGRESS`` for each finished run."""
    rows = []
    for finish in finishes:
        yardstick = yardstick_of(finish.shop)
        progress = list(map(yardstick.hypervolume, finish.earlier_fronts))
        scores = [yardstick.hypervolume(finish.front), yardstick.igd_plus(finish.front)]
        scores += progress or [np.nan] * len(stored.PROGRESS)
        rounded = [round(score, stored.DECIMALS) for score in scores]
        rows.append((finish.shop, finish.algorithm, finish.seed, finish.evaluations, *rounded))
    table = pd.DataFrame(rows, columns=[*stored.SCORES, *stored.PROGRESS])
    return table.astype({"evaluations": "Int64"})
