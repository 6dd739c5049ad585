"""One run's archive and history, and the anneals that it runs side by side.

Each anneal has its own random stream and archive, so the number of cores cannot change the result.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from gfjsp.model.case import OBJECTIVES
from gfjsp.model.request import Solution
from gfjsp.model.shop import Shop
from gfjsp.solver.local.archive import (
    MAKESPAN,
    WHOLE_FRONT,
    Archive,
    is_full,
    new_archive,
    offer,
    scores_of,
    thin,
)
from gfjsp.solver.local.goal import Goal, Weights, new_goal, price_of
from gfjsp.solver.local.metropolis import walk
from gfjsp.solver.local.options import ROUNDING
from gfjsp.solver.local.plan import Plan, new_plan
from gfjsp.solver.local.timing import SHORT_LIST, new_event_times, solution_of, time_all
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import SearchProgress, StopCriterion

LARGEST_FRONT, SMALLEST_FRONT = 300, 16  # plans
MOST_EVENTS_ARCHIVED = 300_000
TEMPERATURE_STEPS, SHORTEST_STEP = 100, 200  # in an anneal; evaluations in one
MOST_EVENTS_TIMED = 6_000_000  # between two looks at the clock
EVENTS_PER_SECOND = 200_000_000  # roughly; it only sizes a timed run's steps, population and trials
FEWEST_TIMED_STEPS = 20  # in an anneal that the clock ends
SHORTEST_ANNEAL = 5_000  # evaluations, if the budget allows


def share_of(budget: float, parts: float) -> float:
    """An equal share of a budget, rounded up."""
    return budget if budget == math.inf else math.ceil(budget / parts)


def one_part(stop: StopCriterion, parts: float) -> StopCriterion:
    """One of so many equal parts of what is left of a budget."""
    return stop.part(share_of(stop.evaluations_left, parts), stop.seconds_left / parts)


def share(stop: StopCriterion, fraction: float) -> StopCriterion:
    """This fraction of what is left of a budget."""
    return one_part(stop, 1 / fraction)


class Assignment(NamedTuple):
    """One thread's work: anneals towards one goal, restarted until its budget is spent."""

    number: int
    goal: Goal
    stop: StopCriterion
    start: tuple[Array, Array] | None  # the order and choices to start from; else a new plan
    enough_s: float  # a makespan that ends it early


def _reaches(archive: Archive, makespan: float) -> bool:
    return bool((scores_of(archive)[:, MAKESPAN] <= makespan * (1 + ROUNDING)).any())


class LocalSearch:
    """The archive, the history and the count of evaluations of one run."""

    def __init__(
        self,
        shop: Shop,
        plan: Plan,
        objective: str | None,
        seed: int,
        progress: SearchProgress,
        pool: Executor,
        workers: int,
    ) -> None:
        self.shop, self.plan, self.seed = shop, plan, seed
        self.progress, self.pool, self.workers = progress, pool, workers
        self.objective = OBJECTIVES.index(objective) if objective else WHOLE_FRONT
        self.events = len(plan.order)
        self.short_list = self.events <= SHORT_LIST
        cubes = 1 if self.short_list else 2
        self.longest_anneal = max(cubes * self.events**3, SHORTEST_ANNEAL)  # then it restarts
        self.capacity = min(max(MOST_EVENTS_ARCHIVED // self.events, SMALLEST_FRONT), LARGEST_FRONT)
        self.archive = self._new_archive()
        self.history: list[tuple[float, ...]] = []
        self.evaluations = 0
        self.least_possible_s = -math.inf  # a lower bound on the makespan

    @property
    def is_at_bound(self) -> bool:
        """Whether no plan can be faster than one in the archive."""
        return _reaches(self.archive, self.least_possible_s)

    def _new_archive(self) -> Archive:
        return new_archive(self.plan, 2 * self.capacity, self.objective)

    def expected_evaluations(self, stop: StopCriterion) -> float:
        """Roughly how many evaluations a budget allows."""
        in_time = stop.seconds_left * self.workers * EVENTS_PER_SECOND / self.events
        return min(stop.evaluations, in_time)

    def goal(self, weights: Weights, deadline: float | None = None) -> Goal:
        """A goal for this shop."""
        return new_goal(self.shop, weights, self.short_list, deadline)

    def best_for(self, goal: Goal) -> tuple[Array, Array]:
        """The order and choices of the plan that is best for a goal."""
        scores = scores_of(self.archive).tolist()
        prices = [
            price_of(goal, (makespan, carbon, load, 0.0)) for makespan, carbon, load in scores
        ]
        row = np.argmin(prices)
        return self.archive.orders[row].copy(), self.archive.choices[row].copy()

    def enter(self, order: Array, choice: Array, evaluations: int) -> None:
        """Offer the archive a plan that took so many evaluations to find."""
        self.plan.order[:], self.plan.choice[:] = order, choice
        objectives = time_all(self.shop, self.plan, new_event_times(self.shop, self.plan))[:3]
        self.offer(objectives, order, choice)
        self.count(evaluations)
        self.progress.report(objectives, evaluations)

    def anneal(
        self, goals: Sequence[Goal], stop: StopCriterion, from_best: bool, to_bound: bool = False
    ) -> float:
        """Share a budget evenly among goals, and merge their finds. Gives their least makespan."""
        seconds = stop.seconds_left / math.ceil(len(goals) / self.workers)
        assignments = [
            Assignment(
                number=len(self.history) + index,
                goal=goal,
                stop=stop.part(share_of(stop.evaluations - index, len(goals)), seconds),
                start=self.best_for(goal) if from_best else None,
                enough_s=self.least_possible_s if to_bound else -math.inf,
            )
            for index, goal in enumerate(goals)
        ]
        least_makespan = math.inf
        for found, used in self.pool.map(self._perform, assignments):
            for row, objectives in enumerate(scores_of(found).tolist()):
                self.offer(tuple(objectives), found.orders[row], found.choices[row])
                least_makespan = min(least_makespan, objectives[MAKESPAN])
            self.count(used)
        return least_makespan

    def solutions(self) -> list[Solution]:
        """The archive's schedules."""
        thin(self.archive, self.capacity)
        solutions = []
        for row in range(len(scores_of(self.archive))):
            self.plan.order[:] = self.archive.orders[row]
            self.plan.choice[:] = self.archive.choices[row]
            solutions.append(solution_of(self.shop, self.plan))
        return solutions

    def offer(self, objectives: tuple[float, float, float], order: Array, choice: Array) -> None:
        """Offer the archive a plan whose objectives are known."""
        offer(self.archive, objectives, order, choice)
        if is_full(self.archive):
            thin(self.archive, self.capacity)

    def count(self, evaluations: int) -> None:
        """Count evaluations, and add a row to the history."""
        self.evaluations += evaluations
        scores = scores_of(self.archive)
        means, bests = scores.mean(axis=0), scores.min(axis=0)
        self.history.append((len(self.history), self.evaluations, *means, *bests))

    def _perform(self, assignment: Assignment) -> tuple[Archive, int]:
        """Anneal again and again until the budget is spent. Gives the finds and evaluations."""
        rng, archive = new_rng(self.seed, assignment.number), self._new_archive()
        stop = assignment.stop
        while stop.share_done < 1 and not _reaches(archive, assignment.enough_s):
            plan = new_plan(self.shop, rng, assignment.goal.option_price(self.shop))
            if assignment.start:
                plan.order[:], plan.choice[:] = assignment.start
            length, left = self.longest_anneal, stop.evaluations_left
            if left < math.inf:  # in equal parts
                length = math.ceil(left / math.ceil(left / self.longest_anneal))
            self._cool(plan, archive, rng, assignment, stop.part(length))
        return archive, stop.spent

    def _cool(
        self, plan: Plan, archive: Archive, rng: Array, assignment: Assignment, stop: StopCriterion
    ) -> None:
        """One anneal, which is cold when its budget is spent."""
        times, step = new_event_times(self.shop, plan), self._temperature_step(stop)
        goal = assignment.goal
        while (done := stop.share_done) < 1 and not _reaches(archive, assignment.enough_s):
            makespans = scores_of(archive)[:, MAKESPAN]
            goal_now = goal.at(done, float(makespans.min()) if len(makespans) else 0.0)
            temperature, most = goal.temperature(done), int(min(step, stop.evaluations_left))
            evaluations = walk(self.shop, plan, times, archive, rng, goal_now, temperature, most)
            stop.spend(evaluations)
            self.progress.report(scores_of(archive).min(axis=0), evaluations)
            if is_full(archive):
                thin(archive, self.capacity)

    def _temperature_step(self, stop: StopCriterion) -> float:
        """The evaluations at one temperature, after which an anneal looks at the clock."""
        events = max(self.events, 300)  # a shorter list is no quicker
        in_time = stop.seconds_left * EVENTS_PER_SECOND / events / FEWEST_TIMED_STEPS
        step = max(min(stop.evaluations // TEMPERATURE_STEPS, in_time), SHORTEST_STEP)
        return min(step, MOST_EVENTS_TIMED // events)
