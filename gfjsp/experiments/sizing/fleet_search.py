"""How many AGVs a shop needs, by search."""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Protocol

import pandas as pd

from gfjsp.experiments.runs.runner import Runs
from gfjsp.model.case import MOST_AGVS, Case
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.support.errors import InputError

WITHIN = 2.0  # percent of the makespan with unlimited AGVs
GROWTH = 4  # of the evaluations, from round to round
FEWEST_ROUNDS, MOST_ROUNDS = 2, 6
cached_bounds = cache(lower_bounds)


class RunsDesigns(Protocol):
    """A ``Runner``, or a ``Study``, which also saves the runs."""

    def run(
        self, name: str, design: pd.DataFrame, *, cases: Mapping[str, Case], fronts: bool
    ) -> Runs:
        """Run each row of a design."""


class BestRun(NamedTuple):
    """The run with the least makespan for one shop and fleet."""

    makespan: float
    runs: Runs
    run: int


class FleetSearch:
    """Finds each shop's smallest fleet within ``margin`` % of the makespan with an AGV per job.

    The first round bisects with ``anneal``. The second repeats the fleets that decide, with more
    evaluations. Later rounds do so again for the close calls, where one AGV fewer costs less than
    twice the margin.
    """

    def __init__(
        self,
        study: RunsDesigns,
        cases: Mapping[str, Case],
        evaluations_per_operation: int,
        rounds: int,
        margin: float = WITHIN,
        seed: int = 0,
    ) -> None:
        if rounds not in range(FEWEST_ROUNDS, MOST_ROUNDS + 1):
            raise InputError(f"fleet_rounds is {rounds!r}: give {FEWEST_ROUNDS} to {MOST_ROUNDS}")
        self.study, self.cases, self.effort = study, cases, evaluations_per_operation
        self.within, self.seed = 1 + margin / 100, seed
        self.best: dict[str, dict[int, BestRun]] = {name: {} for name in cases}  # by shop and fleet
        self.searched: list[list[str]] = []  # the shops of each round
        answers = {}
        for turn in range(rounds):
            names = list(cases)
            if turn >= FEWEST_ROUNDS:
                names = [name for name in cases if self.cost_of_one_fewer(name) < 2 * margin]
            self._round(turn, names)
            self.searched.append(names)
            answers[f"round_{turn + 1}"] = {name: self.needed(name) for name in cases}
        self.answers = pd.DataFrame(answers).rename_axis("shop")

    def least_makespan(self, name: str) -> float:
        """The least makespan found with any fleet."""
        return min(best.makespan for best in self.best[name].values())

    def needed(self, name: str) -> int:
        """The smallest fleet tried that is within the margin."""
        limit = self.within * self.least_makespan(name)
        return min(agvs for agvs, best in self.best[name].items() if best.makespan <= limit)

    def cost_of_one_fewer(self, name: str) -> float:
        """The makespan with one AGV fewer than needed, in percent above the least."""
        fewer = self.best[name].get(self.needed(name) - 1)
        return 100 * (fewer.makespan / (self.least_makespan(name) or 1) - 1) if fewer else math.nan

    def try_fleets(self, trials: list[tuple[str, int]], turn: int) -> None:
        """Search these shops with these fleets, with the evaluations of a round."""
        design = pd.DataFrame(trials, columns=["scenario", "agvs"])
        design["evaluations"] = [self.evaluations(name, turn) for name, _ in trials]
        self._search(design.assign(objective="makespan", seed=self.seed + turn))

    def solve_fleets(self, trials: list[tuple[str, int]], objective: str | None) -> None:
        """Search these shops with these fleets as ``solve`` does when it is given no limit."""
        design = pd.DataFrame(trials, columns=["scenario", "agvs"])
        self._search(design.assign(objective=objective, seed=self.seed))

    def _search(self, design: pd.DataFrame) -> None:
        design = design.assign(algorithm="anneal")
        runs = self.study.run("shop_fleets", design, cases=self.cases, fronts=False)
        makespans = runs.least("makespan")
        for run, (name, agvs) in enumerate(zip(design["scenario"], design["agvs"], strict=True)):
            makespan, best = makespans[run], self.best[name].get(agvs)
            if best is None or makespan < best.makespan:
                self.best[name][agvs] = BestRun(makespan, runs, run)

    def evaluations(self, name: str, turn: int) -> int:
        """The budget of one search in a round. It grows slowly beyond some hundred operations."""
        operations = self.cases[name].operation_count
        return int(min(self.effort * operations, 10**8 // operations + 10**5) * GROWTH**turn)

    def _round(self, turn: int, names: list[str]) -> None:
        done: set[tuple[str, int]] = set()
        while trials := self._next_trials(turn, names, done):
            self.try_fleets(trials, turn)
            done.update(trials)

    def _next_trials(
        self, turn: int, names: list[str], done: set[tuple[str, int]]
    ) -> list[tuple[str, int]]:
        """The shops and fleets of a round's next step."""
        trials = []
        for name in names:
            for agvs in self._deciding_fleets(name, turn):
                if (name, agvs) not in done and not (turn and self._is_settled(name, agvs)):
                    trials.append((name, agvs))
        return trials

    def _deciding_fleets(self, name: str, turn: int) -> list[int]:
        """The unlimited fleet, and a smaller one than is known to be enough.

        The first round goes halfway down to one that is too few. Later ones take a single step,
        since more search seldom saves more than one AGV.
        """
        fleets = {min(len(self.cases[name].jobs), MOST_AGVS)}
        if self.best[name] and (enough := self.needed(name)) > 1:
            too_few = max((agvs for agvs in self.best[name] if agvs < enough), default=0)
            fleets.add(enough - 1 if turn else (too_few + enough) // 2)
        return sorted(fleets)

    def _is_settled(self, name: str, agvs: int) -> bool:
        """Whether the bound shows that more search with this fleet cannot change the answer."""
        if agvs not in self.best[name]:
            return False
        bound = cached_bounds(self.cases[name], agvs)["makespan"]
        is_too_few = bound > self.within * self.least_makespan(name)
        return is_too_few or self.best[name][agvs].makespan <= bound * (1 + 1e-9)
