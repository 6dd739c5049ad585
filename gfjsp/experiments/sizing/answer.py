"""The fleet question for one case: notebook 10's search, with every smaller fleet filled in."""

import math
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from gfjsp.experiments.runs.runner import Runner
from gfjsp.experiments.shops.generator import driving_over_span
from gfjsp.experiments.sizing.dispatch_cost import under_rule
from gfjsp.experiments.sizing.fleet_search import WITHIN, FleetSearch
from gfjsp.model.case import MOST_AGVS, Case, is_count
from gfjsp.model.schedule import ten_digits
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.solver.search.solve import worker_count
from gfjsp.support import status
from gfjsp.support.errors import InputError, counted, require_type
from gfjsp.support.showing import as_html, as_text

NAME = "case"
ROUNDS, ROUNDS_ON_A_FLOOR = 3, 2
MOST_OPERATIONS_REORDERED = 5_000_000  # moves x operations, for the paper's rule at one fleet


@dataclass(frozen=True, eq=False, repr=False)
class FleetAnswer:
    """How many AGVs a case needs.

    Parameters
    ----------
    case, within
        What was asked.
    table
        The rows of ``fleet.csv``.
    limit
        The makespan that is enough.
    optimised, paper_rule
        The fewest AGVs that reach it with optimised dispatch, and with the paper's rule. The
        second is None if no fleet tried does.
    """

    case: Case
    within: float
    table: pd.DataFrame
    limit: float
    optimised: int
    paper_rule: int | None

    def sentences(self) -> list[str]:
        """The rule of thumb, and the answer."""
        ratio = driving_over_span(self.case)
        guess = min(max(math.ceil(ratio), 1), len(self.case.jobs))
        ruled = f"no fleet of up to {self.table['agvs'].max()} was seen to do so"
        if self.paper_rule:
            ruled = counted(self.paper_rule, "AGV")
        return [
            f"Rule of thumb: driving / span is {ratio:.2f}, which suggests "
            f"{counted(guess, 'AGV')}.",
            f"To come within {self.within:g} % of an unlimited fleet's makespan, {self.case.name} "
            f"needs {counted(self.optimised, 'AGV')} with optimised dispatch, and {ruled} with "
            "the paper's rule.",
        ]

    def __repr__(self) -> str:
        return as_text(self.table, *self.sentences())

    def _repr_html_(self) -> str:
        return as_html(self.table, *self.sentences())


def fleet(
    case: Case,
    within: float = WITHIN,
    *,
    effort: int = 5_000,
    seed: int = 0,
    jobs: int = -1,
    progress: bool = False,
) -> FleetAnswer:
    """The fewest AGVs that come ``within`` so many percent of an unlimited fleet's makespan.

    Parameters
    ----------
    effort
        The evaluations per operation of the first round. The fleets that decide get more.
    jobs
        Worker processes; -1 for every core.
    progress
        Show a bar.
    """
    require_type("fleet", case, Case, "use read_case(path)")
    if not case.transported:
        raise InputError(
            f"{case.name} has no transport, so needs no AGV; add it with --layout FILE"
        )
    if not (isinstance(within, Real) and 0 <= within < math.inf):
        raise InputError(f"within is {within!r}: give a percentage of 0 or more")
    if not is_count(effort, 1, 10**7):
        raise InputError(f"effort is {effort!r}: give a whole number from 1 to {10**7:,}")
    show = status.where_the_reader_is() if progress else status.nowhere
    runner = Runner(case, jobs=worker_count(jobs), show=show)
    rounds = ROUNDS_ON_A_FLOOR if case.floor else ROUNDS
    search = FleetSearch(runner, {NAME: case}, effort, rounds, within, seed)
    found, unlimited = search.best[NAME], min(len(case.jobs), MOST_AGVS)
    smaller = range(1, min(search.needed(NAME) + 1, unlimited) + 1)
    search.try_fleets([(NAME, agvs) for agvs in smaller], turn=rounds - 2)
    moves = min(4 * effort, MOST_OPERATIONS_REORDERED // case.operation_count)

    def row(agvs: int) -> dict[str, float]:
        """A fleet may leave AGVs unused, so it does as well as any smaller one."""
        best = min(
            (found[smaller] for smaller in sorted(found) if smaller <= agvs),
            key=lambda run: run.makespan,
        )
        carbon = best.runs.extremes.set_index(["run", "extreme"])["carbon"][best.run, "makespan"]
        schedule, _ = runner.schedule(NAME, best.runs, best.run, "makespan")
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
    return _answer(case, within, pd.DataFrame([rows[agvs] for agvs in sorted(rows)]))


def _answer(case: Case, within: float, table: pd.DataFrame) -> FleetAnswer:
    best_so_far = table["makespan"].cummin()
    table["carbon"] = table["carbon"].where(table["makespan"] == best_so_far).ffill()
    table["makespan"] = best_so_far
    limit = (1 + within / 100) * best_so_far.iloc[-1]
    optimised = table.loc[table["makespan"] <= limit, "agvs"]
    ruled = table.loc[table["makespan_paper_rule"] <= limit, "agvs"]
    paper_rule = int(ruled.min()) if len(ruled) else None
    return FleetAnswer(case, within, table, limit, int(optimised.min()), paper_rule)
