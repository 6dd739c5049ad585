"""The fleet question for one case: notebook 10's search, with every smaller fleet filled in."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import pandas as pd

from gfjsp.experiments.runs.runner import Runner
from gfjsp.experiments.shops.generator import driving_over_span
from gfjsp.experiments.sizing.dispatch_cost import under_rule
from gfjsp.experiments.sizing.fleet_search import WITHIN, FleetSearch, cached_bounds
from gfjsp.model.case import MOST_AGVS, Case, is_count
from gfjsp.model.schedule import ten_digits
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.solver.search.solve import schedule_of, worker_count
from gfjsp.support import status
from gfjsp.support.errors import InputError, counted, require_type
from gfjsp.support.showing import as_html, as_text

NAME = "case"
EFFORT, ROUNDS = 5_000, 3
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
        The fewest AGVs that were seen to reach it with optimised dispatch, and with the paper's
        rule. The second is None if no fleet tried does.
    schedule, routes
        The rows of the schedule with ``optimised`` AGVs, and on a floor its routes.
    """

    case: Case
    within: float
    table: pd.DataFrame
    limit: float
    optimised: int
    paper_rule: int | None
    schedule: pd.DataFrame | None = None
    routes: pd.DataFrame | None = None

    @property
    def too_few(self) -> int:
        """The largest fleet that is proven not to reach the limit; 0 if none is."""
        proven = self.table.loc[self.table["lower_bound"] > self.limit, "agvs"]
        return int(max(proven, default=0))

    def sentences(self) -> list[str]:
        """The rule of thumb, and the answer."""
        ratio = driving_over_span(self.case)
        guess = min(max(math.ceil(ratio), 1), len(self.case.jobs))
        ruled = f"no fleet of up to {self.table['agvs'].max()} was"
        if self.paper_rule:
            ruled = f"a fleet of {self.paper_rule} was"
        proven = "No smaller fleet is proven too few, so a longer search may find that fewer do."
        if self.too_few == self.optimised - 1:
            proven = "No smaller fleet can do so."
        elif self.too_few:
            proven = f"A fleet of {self.too_few} is proven too few; one in between may yet do."
        return [
            f"Rule of thumb: driving / span is {ratio:.2f}, which suggests "
            f"{counted(guess, 'AGV')}.",
            f"To come within {self.within:g} % of an unlimited fleet's makespan, {self.case.name} "
            f"needs at most {counted(self.optimised, 'AGV')} with optimised dispatch. {proven}",
            f"With the paper's rule, {ruled} seen to be enough.",
            "Each row's carbon is that of its fastest schedule, and not the least possible.",
        ]

    def __repr__(self) -> str:
        return as_text(self.table, *self.sentences())

    def _repr_html_(self) -> str:
        return as_html(self.table, *self.sentences())


def fleet(
    case: Case,
    within: float = WITHIN,
    *,
    effort: int = EFFORT,
    seed: int = 0,
    jobs: int = -1,
    progress: bool = False,
) -> FleetAnswer:
    """The fewest AGVs that come ``within`` so many percent of an unlimited fleet's makespan.

    Parameters
    ----------
    effort
        The evaluations per operation of the first round. The fleets that decide get more.
        Unless it is below the default, every smaller fleet than the answer is either proven too
        few, or searched as ``solve`` would, for makespan and for the front.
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
    search = FleetSearch(runner, {NAME: case}, effort, ROUNDS, within, seed)
    smaller = range(1, min(search.needed(NAME) + 1, len(case.jobs), MOST_AGVS) + 1)
    search.try_fleets([(NAME, agvs) for agvs in smaller], turn=1)
    fleets = _Fleets(runner, search, within)
    answer = fleets.answer()

    solved: dict[str | None, set[int]] = {"makespan": set(), None: set()}  # fleets, by objective
    while effort >= EFFORT:
        undecided = set(range(answer.too_few + 1, answer.optimised))
        objective = "makespan" if undecided - solved["makespan"] else None
        if not (left := undecided - solved[objective]):
            break
        search.solve_fleets([(NAME, agvs) for agvs in sorted(left)], objective)
        solved[objective] |= left
        answer = fleets.answer()
    return answer


class _Fastest(NamedTuple):
    """The fastest schedule found with one fleet."""

    makespan: float
    carbon: float
    schedule: pd.DataFrame
    routes: pd.DataFrame | None


class _Fleets:
    """Draws the answer from what a search has found so far."""

    def __init__(self, runner: Runner, search: FleetSearch, within: float) -> None:
        self.runner, self.search, self.within, self.case = runner, search, within, runner.case
        self.moves = min(4 * search.effort, MOST_OPERATIONS_REORDERED // self.case.operation_count)
        self.known: dict[tuple[int, float], tuple[_Fastest, _Fastest]] = {}

    def answer(self) -> FleetAnswer:
        """It has a row for each fleet up to one that is enough under either dispatch."""
        search, unlimited = self.search, min(len(self.case.jobs), MOST_AGVS)
        found = {}
        for agvs in range(1, unlimited):
            found[agvs] = _, ruled = self._fastest(agvs)
            is_enough = ruled.makespan <= search.within * search.least_makespan(NAME)
            if is_enough and agvs > search.needed(NAME):
                break
        found[unlimited] = self._fastest(unlimited)

        rows = []
        best: dict[int, _Fastest] = {}
        for agvs, (optimised, ruled) in found.items():  # a fleet may leave AGVs unused
            best[agvs] = min(*best.values(), optimised, ruled, key=lambda one: one.makespan)
            rows.append(
                {
                    "agvs": agvs,
                    "makespan": best[agvs].makespan,
                    "lower_bound": cached_bounds(self.case, agvs)["makespan"],
                    "carbon": best[agvs].carbon,
                    "makespan_paper_rule": ruled.makespan,
                }
            )
        table, limit = pd.DataFrame(rows), search.within * best[unlimited].makespan
        table["lower_bound"] = table["lower_bound"][::-1].cummax()  # it holds for fewer AGVs too
        enough = int(table.loc[table["makespan"] <= limit, "agvs"].min())
        by_rule = min(table.loc[table["makespan_paper_rule"] <= limit, "agvs"], default=None)
        schedule, routes = best[enough].schedule, best[enough].routes
        return FleetAnswer(self.case, self.within, table, limit, enough, by_rule, schedule, routes)

    def _fastest(self, agvs: int) -> tuple[_Fastest, _Fastest]:
        """The search's best with up to so many AGVs, and what the paper's rule makes of it."""
        searched = self.search.best[NAME]
        makespan, runs, run = min(
            (searched[smaller] for smaller in sorted(searched) if smaller <= agvs),
            key=lambda best: best.makespan,
        )
        if (agvs, makespan) not in self.known:
            carbon = runs.extremes.set_index(["run", "extreme"])["carbon"][run, "makespan"]
            rows, routes = self.runner.schedule(NAME, runs, run, "makespan")
            ruled = schedule_of(self.case, agvs, under_rule(self.case, rows, agvs, self.moves))
            ruled_routes = ruled.routes() if isinstance(ruled, RoutedSchedule) else None
            self.known[agvs, makespan] = (
                _Fastest(makespan, carbon, rows, routes),
                _Fastest(ten_digits(ruled.makespan), ruled.carbon, ruled.to_frame(), ruled_routes),
            )
        return self.known[agvs, makespan]
