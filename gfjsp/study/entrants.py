"""Runs on the suite. Each is scored on the front of all that it evaluated within the budget."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.evolution.loop import evolve
from gfjsp.evolution.settings import EvolutionSettings
from gfjsp.model.case import Case
from gfjsp.model.shop import build_shop
from gfjsp.runs.orders import Order
from gfjsp.runs.tasks import Record
from gfjsp.runs.user_code import Function, UserFunction, users_traceback
from gfjsp.runs.workers import LEAST_PARALLEL_WORK, run_orders
from gfjsp.search.problem import Problem, TracedProblem, call
from gfjsp.search.settings import Settings
from gfjsp.search.solve import solve
from gfjsp.study import suite
from gfjsp.study.indicators import points_of
from gfjsp.support.fingerprint import code_digest, dependencies, digest, library_version
from gfjsp.support.jit import Array
from gfjsp.support.stopping import SearchProgress, StopCriterion

POPULATION = 100
GENETIC: dict[str, dict[str, Any]] = {
    "insga2": {"algorithm": "insga2"},
    "nsga2": {"algorithm": "nsga2"},
    "spea2": {"algorithm": "spea2"},
    "nsga2_direct": {"algorithm": "nsga2", "mutation": "direct"},
}
REFERENCE = "anneal"
BASELINES = (*GENETIC, "random", REFERENCE)


class Entry(NamedTuple):
    """One run: a baseline's name or a function, on a shop, with a seed and a budget."""

    algorithm: str | Function
    case: Case
    seed: int
    budget: int


def on_suite(shop: str, algorithm: str | Function, seed: int) -> Entry:
    """A run on one of the suite's shops, with its budget."""
    return Entry(algorithm, suite.case(shop), int(seed), int(suite.shops()["budget"][shop]))


def random_search(problem: Problem, seed: int) -> None:
    """The baseline ``random``: every order and every choice of machines is as likely."""
    rng = np.random.default_rng(seed)
    while problem.remaining:
        rows = min(100, problem.remaining)
        sequences = rng.permuted(np.tile(problem.job_of, (rows, 1)), axis=1)
        problem.evaluate(sequences, rng.integers(problem.options, size=sequences.shape))


def perform(entry: Entry) -> Record:
    """The final front, the evaluations used, and the front at each of the suite's checkpoints."""
    algorithm, case, seed, budget = entry
    if algorithm == REFERENCE:  # it keeps no trace
        result = solve(case, REFERENCE, seed=seed, evaluations=budget)
        if result.interrupted:
            raise KeyboardInterrupt
        return {"front": points_of(result.front), "evaluations": np.array(result.evaluations)}
    if isinstance(algorithm, str) and algorithm in GENETIC:
        trace, used = _bred(GENETIC[algorithm], case, seed, budget)
    else:
        problem = TracedProblem(case, budget)
        with users_traceback(f"on {case.name} with seed {seed}; finished runs are kept"):
            call(random_search if isinstance(algorithm, str) else algorithm, problem, seed)
        trace, used = problem.trace, budget - problem.remaining
    record = {"front": suite.front_of(trace), "evaluations": np.array(used)}
    for name, percent in zip(suite.PROGRESS, suite.CHECKPOINTS, strict=True):
        record[name] = suite.front_of(trace[: budget * percent // 100])
    return record


def _bred(options: Mapping[str, Any], case: Case, seed: int, budget: int) -> tuple[Array, int]:
    settings = Settings(**options, population=POPULATION, evaluations=budget).resolved(case)
    shop, trace = build_shop(case, case.fleet()), np.full((budget, 3), np.nan)
    own = EvolutionSettings(**settings.of_evolution())
    outcome = evolve(shop, own, seed, StopCriterion(budget), SearchProgress(), trace)
    return trace, outcome.evaluations


def run_entries(entries: list[Entry], **options: Any) -> list[Record]:
    """Each entry's record, by ``run_orders`` with these options.

    A function that is not in a file has no digest, so it runs here and is never cached.
    """
    if not all(isinstance(entry.algorithm, str | UserFunction) for entry in entries):
        return [perform(entry) for entry in entries]
    modules, libraries = dependencies(__name__, without=("gfjsp.plot", "gfjsp.files"))
    code = digest([code_digest(modules), list(map(library_version, libraries))])
    orders, keys = {}, []
    for entry in entries:
        algorithm, case, seed, budget = entry
        work, identity = case.operation_count * budget, algorithm
        if isinstance(algorithm, UserFunction):  # it may be slow, so it is worth workers
            work, identity = work + LEAST_PARALLEL_WORK // 2, algorithm.digest
        keys.append(digest([identity, case.digest, seed, budget, code]))
        orders[keys[-1]] = Order(partial(perform, entry), work)
    records = run_orders(orders, **options)
    return [records[key] for key in keys]


def score_table(
    runs: Iterable[tuple[str, str, int]],
    records: Iterable[Record],
    yardstick_of: Callable[[str], suite.Yardstick] = suite.yardstick,
) -> pd.DataFrame:
    """A row of ``SCORES`` and ``PROGRESS`` for each shop, algorithm and seed."""
    rows = []
    for (shop, algorithm, seed), record in zip(runs, records, strict=True):
        yardstick, front = yardstick_of(shop), record["front"]
        evaluations = record["evaluations"].item() if "evaluations" in record else None
        scores = yardstick.hypervolume(front), yardstick.igd_plus(front)
        progress = [
            yardstick.hypervolume(record[name]) if name in record else np.nan
            for name in suite.PROGRESS
        ]
        rows.append((shop, algorithm, seed, evaluations, *scores, *progress))
    table = pd.DataFrame(rows, columns=[*suite.SCORES, *suite.PROGRESS])
    return table.astype({"evaluations": "Int64"})
