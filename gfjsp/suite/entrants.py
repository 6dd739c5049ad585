"""Runs on the suite. Each is scored on the front of all that it evaluated within the budget."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.model.case import Case
from gfjsp.runs.tasks import Record, Task
from gfjsp.search.algorithms import Function
from gfjsp.search.problem import Problem
from gfjsp.search.settings import Settings
from gfjsp.suite import stored
from gfjsp.suite.yardstick import Yardstick
from gfjsp.support.jit import Array

POPULATION = 100
GENETIC: dict[str, dict[str, Any]] = {
    "insga2": {"algorithm": "insga2"},
    "nsga2": {"algorithm": "nsga2"},
    "spea2": {"algorithm": "spea2"},
    "nsga2_direct": {"algorithm": "nsga2", "mutation": "direct"},
}
REFERENCE = "anneal"
BASELINES = (*GENETIC, "random", REFERENCE)


def random_search(problem: Problem, seed: int) -> None:
    """The baseline ``random``: every order and every choice of machines is as likely."""
    rng = np.random.default_rng(seed)
    while problem.remaining:
        rows = min(100, problem.remaining)
        sequences = rng.permuted(np.tile(problem.job_of, (rows, 1)), axis=1)
        problem.evaluate(sequences, rng.integers(problem.options, size=sequences.shape))


def entry(algorithm: str | Function, case: Case, seed: int, budget: int) -> Task:
    """One run of a baseline, by its name, or of a function."""
    options: dict[str, Any] = {"seed": int(seed), "evaluations": int(budget)}
    if algorithm == REFERENCE:  # it keeps no trace
        return Task(case, Settings(REFERENCE, **options).resolved(case))
    function = None
    if callable(algorithm):
        function = algorithm
    elif algorithm == "random":
        function = random_search
    else:
        options |= GENETIC[algorithm] | {"population": POPULATION}
    checkpoints = tuple(int(budget) * percent // 100 for percent in (*stored.CHECKPOINTS, 100))
    return Task(case, Settings(**options).resolved(case, function), function, checkpoints)


def on_suite(shop: str, algorithm: str | Function, seed: int) -> Task:
    """A run on one of the suite's shops, with its budget."""
    return entry(algorithm, stored.case(shop), seed, stored.shops()["budget"][shop])


class Finish(NamedTuple):
    """What is scored of a run. A schedule from a file has neither evaluations nor checkpoints."""

    shop: str
    algorithm: str
    seed: int
    front: Array
    evaluations: int | None = None
    earlier_fronts: Sequence[Array] = ()

    @classmethod
    def of(cls, algorithm: str, task: Task, record: Record) -> "Finish":
        """From the record of an ``entry``."""
        fronts = [record[f"front_at_{count}"] for count in task.checkpoints] or [record["fronts"]]
        *earlier, last = fronts
        evaluations = int(record["evaluations"])
        return cls(task.case.name, algorithm, task.settings.seed, last, evaluations, earlier)


def score_table(
    finishes: Sequence[Finish], yardstick_of: Callable[[str], Yardstick] = stored.yardstick
) -> pd.DataFrame:
    """A row of ``SCORES`` and ``PROGRESS`` for each finished run."""
    rows = []
    for shop, algorithm, seed, front, evaluations, earlier_fronts in finishes:
        yardstick = yardstick_of(shop)
        progress = list(map(yardstick.hypervolume, earlier_fronts))
        scores = [yardstick.hypervolume(front), yardstick.igd_plus(front)]
        scores += progress or [np.nan] * len(stored.PROGRESS)
        rounded = [round(score, stored.DECIMALS) for score in scores]
        rows.append((shop, algorithm, seed, evaluations, *rounded))
    table = pd.DataFrame(rows, columns=[*stored.SCORES, *stored.PROGRESS])
    return table.astype({"evaluations": "Int64"})
