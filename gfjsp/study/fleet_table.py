"""The fleet question for one case: notebook 10's search, with every smaller fleet filled in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from gfjsp.model.case import MOST_AGVS, Case, is_count
from gfjsp.model.schedule import ten_digits
from gfjsp.proofs.bounds import lower_bounds
from gfjsp.runs.progress import TerminalProgress
from gfjsp.runs.tasks import Record, Task
from gfjsp.runs.workers import run_tasks
from gfjsp.search.solve import worker_count
from gfjsp.study.dispatch_cost import under_rule
from gfjsp.study.fleet_search import FleetSearch
from gfjsp.study.notebook import Study
from gfjsp.support.errors import InputError

NAME = "case"
ROUNDS, ROUNDS_ON_A_FLOOR = 3, 2
MOST_OPERATIONS_REORDERED = 5_000_000  # moves x operations, for the paper's rule at one fleet


class FleetAnswer(NamedTuple):
    """The rows of ``fleet.csv``, the makespan that is enough, and the fewest AGVs that reach it."""

    table: pd.DataFrame
    limit: float
    optimised: int
    paper_rule: int | None  # None if no fleet tried does


class _Unsaved(Study):
    """A study that shows and saves nothing."""

    def __init__(self, case: Case, jobs: int) -> None:
        self.jobs, self.progress = worker_count(jobs), TerminalProgress("fleet")
        self._begin(case, seeds=1, sizes={})

    def records(self, name: str, tasks: Sequence[Task]) -> list[Record]:
        return run_tasks(tasks, self.jobs, progress=self.progress.count)

    def save(self, name: str, content: bytes) -> None:
        """Save nothing."""


def fleet_answer(
    case: Case, within: float = 2.0, *, effort: int = 5_000, seed: int = 0, jobs: int = -1
) -> FleetAnswer:
    """The fewest AGVs that come ``within`` so many percent of an unlimited fleet's makespan.

    ``effort`` is the evaluations per operation of the first round of ``FleetSearch``.
    """
    if not case.transported:
        raise InputError(
            f"{case.name} has no transport, so needs no AGV; add it with --layout FILE"
        )
    if not 0 <= within < math.inf:
        raise InputError(f"within is {within!r}: give a percentage of 0 or more")
    if not is_count(effort, 1, 10**7):
        raise InputError(f"effort is {effort!r}: give a whole number from 1 to {10**7:,}")
    study, rounds = _Unsaved(case, jobs), ROUNDS_ON_A_FLOOR if case.floor else ROUNDS
    search = FleetSearch(study, {NAME: case}, effort, rounds, within, seed)
    found, unlimited = search.best[NAME], min(len(case.jobs), MOST_AGVS)
    smaller = range(1, min(search.needed(NAME) + 1, unlimited) + 1)
    search.try_fleets([(NAME, agvs) for agvs in smaller], turn=rounds - 2)
    moves = min(4 * effort, MOST_OPERATIONS_REORDERED // case.operation_count)

    def row(agvs: int) -> dict[str, float]:
        """A fleet may leave AGVs unused, so it does as well as any smaller one."""
        best = min(
            (found[own] for own in sorted(found) if own <= agvs), key=lambda run: run.makespan
        )
        carbon = best.runs.extremes.set_index(["run", "extreme"])["carbon"][best.run, "makespan"]
        schedule = study.schedule(NAME, best.runs, best.run, "makespan")
        ruled = under_rule(case, schedule, agvs, moves)
        makespan, carbon = min((best.makespan, carbon), (ten_digits(ruled.makespan), ruled.carbon))
        return {
            "agvs": agvs,
            "makespan": makespan,
            "lower_bound": lower_bounds(case, agvs)["makespan"],
            "carbon": carbon,
            "makespan_paper_rule": ten_digits(ruled.makespan),
        }

    rows = {agvs: row(agvs) for agvs in (*smaller, unlimited)}
    for agvs in range(1, unlimited):  # on to the fleet that the paper's rule needs
        rows[agvs] = rows.get(agvs) or row(agvs)
        if rows[agvs]["makespan_paper_rule"] <= search.within * search.least_makespan(NAME):
            break
    return _answer(pd.DataFrame([rows[agvs] for agvs in sorted(rows)]), search.within)


def _answer(table: pd.DataFrame, ratio: float) -> FleetAnswer:
    best_so_far = table["makespan"].cummin()
    table["carbon"] = table["carbon"].where(table["makespan"] == best_so_far).ffill()
    table["makespan"] = best_so_far
    limit = ratio * best_so_far.iloc[-1]
    optimised = table.loc[table["makespan"] <= limit, "agvs"]
    ruled = table.loc[table["makespan_paper_rule"] <= limit, "agvs"]
    return FleetAnswer(table, limit, int(optimised.min()), int(ruled.min()) if len(ruled) else None)
