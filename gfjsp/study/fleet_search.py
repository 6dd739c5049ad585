"""How many AGVs a shop needs: by search, and by a rule of thumb."""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import pandas as pd

from gfjsp.model.case import MOST_AGVS, Case
from gfjsp.proofs.bounds import lower_bounds
from gfjsp.runs.tables import Runs
from gfjsp.study.designs import mean_trip
from gfjsp.study.evidence import MARGIN
from gfjsp.study.notebook import Study
from gfjsp.study.shops import features
from gfjsp.support.errors import InputError

WITHIN = 1 + MARGIN / 100  # of the makespan with unlimited AGVs
CLOSE_CALL = 2 * MARGIN  # percent that one AGV fewer costs
GROWTH = 4  # of the evaluations, from round to round
FEWEST_ROUNDS, MOST_ROUNDS = 2, 6
_bounds = cache(lower_bounds)


class BestRun(NamedTuple):
    """The run with the least makespan for one shop and fleet."""

    makespan: float
    runs: Runs
    run: int


class FleetSearch:
    """Finds each shop's smallest fleet within ``MARGIN`` of the makespan with one AGV per job.

    The first round bisects with ``anneal``. The second repeats the fleets that decide, with more
    evaluations. Later rounds do so again for the close calls.
    """

    def __init__(
        self, study: Study, cases: Mapping[str, Case], evaluations_per_operation: int, rounds: int
    ) -> None:
        if rounds not in range(FEWEST_ROUNDS, MOST_ROUNDS + 1):
            raise InputError(f"fleet_rounds is {rounds!r}: give {FEWEST_ROUNDS} to {MOST_ROUNDS}")
        self.study, self.cases, self.effort = study, cases, evaluations_per_operation
        self.best: dict[str, dict[int, BestRun]] = {name: {} for name in cases}  # by shop and fleet
        self.searched: list[list[str]] = []  # the shops of each round
        answers = {}
        for turn in range(rounds):
            names = list(cases)
            if turn >= FEWEST_ROUNDS:
                names = [name for name in cases if self.cost_of_one_fewer(name) < CLOSE_CALL]
            self._round(turn, names)
            self.searched.append(names)
            answers[f"round_{turn + 1}"] = {name: self.needed(name) for name in cases}
        self.answers = pd.DataFrame(answers).rename_axis("shop")

    def least_makespan(self, name: str) -> float:
        """The least makespan found with any fleet."""
        return min(best.makespan for best in self.best[name].values())

    def needed(self, name: str) -> int:
        """The smallest fleet tried that is within the margin."""
        limit = WITHIN * self.least_makespan(name)
        return min(agvs for agvs, best in self.best[name].items() if best.makespan <= limit)

    def cost_of_one_fewer(self, name: str) -> float:
        """The makespan with one AGV fewer than needed, in percent above the least."""
        fewer = self.best[name].get(self.needed(name) - 1)
        return 100 * (fewer.makespan / (self.least_makespan(name) or 1) - 1) if fewer else math.nan

    def _round(self, turn: int, names: list[str]) -> None:
        done: set[tuple[str, int]] = set()
        while rows := self._next_runs(turn, names, done):
            design = pd.DataFrame(rows, columns=["scenario", "agvs", "evaluations"])
            design = design.assign(algorithm="anneal", objective="makespan", seed=turn)
            runs = self.study.run("shop_fleets", design, cases=self.cases, fronts=False)
            for run, (name, agvs, _) in enumerate(rows):
                done.add((name, agvs))
                makespan, best = runs.runs["best_makespan"][run], self.best[name].get(agvs)
                if best is None or makespan < best.makespan:
                    self.best[name][agvs] = BestRun(makespan, runs, run)

    def _next_runs(
        self, turn: int, names: list[str], done: set[tuple[str, int]]
    ) -> list[tuple[str, int, int]]:
        """The shops, fleets and evaluations of the next step of bisection."""
        rows = []
        for name in names:
            operations = self.cases[name].operation_count
            evaluations = min(self.effort * operations, 10**8 // operations + 10**5) * GROWTH**turn
            for agvs in self._deciding_fleets(name):
                if (name, agvs) not in done and not (turn and self._is_settled(name, agvs)):
                    rows.append((name, agvs, evaluations))
        return rows

    def _deciding_fleets(self, name: str) -> list[int]:
        """The unlimited fleet, and the one midway between too few and enough."""
        fleets = {min(len(self.cases[name].jobs), MOST_AGVS)}
        if self.best[name] and (enough := self.needed(name)) > 1:
            too_few = max((agvs for agvs in self.best[name] if agvs < enough), default=0)
            fleets.add((too_few + enough) // 2)
        return sorted(fleets)

    def _is_settled(self, name: str, agvs: int) -> bool:
        """Whether the bound shows that more search with this fleet cannot change the answer."""
        if agvs not in self.best[name]:
            return False
        bound = _bounds(self.cases[name], agvs)["makespan"]
        is_too_few = bound > WITHIN * self.least_makespan(name)
        return is_too_few or self.best[name][agvs].makespan <= bound * (1 + 1e-9)


def driving_over_span(case: Case) -> float:
    """The time that all trips take, over the time that the machines or the longest job need.

    Each trip counts as the mean trip, and each operation at its shortest processing time.
    """
    shop, trip_s = features(case), mean_trip(case.travel_s)
    work_s = longest_job_s = 0.0
    for job in case.jobs:
        job_s = 0.0
        for operation in job.operations:
            job_s += min(option.processing_s for option in operation.options)
        work_s += job_s
        longest_job_s = max(longest_job_s, job_s + (len(job.operations) + 1) * trip_s)
    busiest_machine_s = work_s / shop["machines"] * max(shop["dominance"], 1)
    driving_s = (shop["operations"] + shop["jobs"]) * trip_s
    return driving_s / (max(busiest_machine_s, longest_job_s) or 1)
