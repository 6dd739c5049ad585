"""Running anneals side by side, and merging what they find.

Each leg has its own random stream and archive, so the number of cores cannot change the result.
"""

import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.decoder import renumbered
from gfjsp.model.shop import Shop
from gfjsp.search.annealing.archive import Archive, is_full, new_archive, offer, thin
from gfjsp.search.annealing.goal import Goal, new_goal, price_of
from gfjsp.search.annealing.plan import Plan, new_plan
from gfjsp.search.annealing.tabu import new_graph, tabu_search
from gfjsp.search.annealing.timing import SHORT_LIST, logged, new_clock, time_all
from gfjsp.search.annealing.walk import walk
from gfjsp.search.outcome import Outcome
from gfjsp.search.rng import new_rng
from gfjsp.search.settings import Settings
from gfjsp.search.watch import Watch

EXTREMES = {  # shares of (makespan, carbon, load); the small ones break ties
    "makespan": (1.0, 0.0, 0.0),
    "carbon": (0.0003, 1.0, 0.0),
    "load": (0.003, 0.003, 1.0),
}
FASTEST = EXTREMES["makespan"]
LARGEST_FRONT, TEMPERATURE_STEPS = 300, 100


class Leg(NamedTuple):
    """A share of the run: anneals towards one goal until its budget is spent."""

    number: int
    goal: Goal
    evaluations: float
    seconds: float
    start: tuple[Array, Array] | None  # the order and choices to start from; else a new plan


class Campaign:
    """The archive, the history and the count of evaluations of one run."""

    def __init__(
        self, shop: Shop, plan: Plan, settings: Settings, workers: int, pool: Executor, watch: Watch
    ) -> None:
        self.shop, self.seed, self.pool, self.watch = shop, settings.seed, pool, watch
        self.plan = plan
        events = len(self.plan.order)
        self.short_list = events <= SHORT_LIST
        self.longest = max((1 if self.short_list else 2) * events**3, 5_000)  # then restart
        self.chunk = 6_000_000 // max(events, 300)  # evaluations between looks at the clock
        self.capacity = min(max(300_000 // events, 8), LARGEST_FRONT)
        self.only = OBJECTIVES.index(settings.objective) if settings.objective else -1
        self.archive = self.new_archive()
        self.history: list[tuple[float, ...]] = []
        self.evaluations, self.workers = 0, workers
        self.compile()

    def compile(self) -> None:
        """Compile off the clock."""
        shop, rng = self.shop, new_rng(0)
        plan = new_plan(shop, rng, shop.option_cost[:, 0])
        walk(shop, plan, new_clock(shop, plan), self.archive, rng, self.goal(FASTEST), 1.0, 0)
        if self.only <= 0:
            tabu_search(shop, plan, new_graph(shop, plan), rng, 0, 1)

    def new_archive(self) -> Archive:
        """An empty archive of the run's size."""
        return new_archive(self.plan, 2 * self.capacity, self.only)

    def goal(self, shares: tuple[float, ...], deadline: float | None = None) -> Goal:
        """A goal for this shop."""
        return new_goal(self.shop, shares, self.short_list, deadline)

    def merge(self, plans: Iterable[tuple[Array, Array, Array]], used: int) -> None:
        """Enter (objectives, order, choices) in the archive, and add a row to the history."""
        for scores, order, choice in plans:
            offer(self.archive, tuple(scores), order, choice)
            if is_full(self.archive):
                thin(self.archive, self.capacity)
        self.evaluations += used
        statistics = *scores_of(self.archive).mean(0), *scores_of(self.archive).min(0)
        self.history.append((len(self.history), self.evaluations, *statistics))

    def enter(self, order: Array, choice: Array, used: int) -> None:
        """Time a plan, and merge it."""
        self.plan.order[:], self.plan.choice[:] = order, choice
        scores = time_all(self.shop, self.plan, new_clock(self.shop, self.plan))[:3]
        self.merge([(np.array(scores), order, choice)], used)
        self.watch.saw(scores, used)

    def stage(
        self, goals: Sequence[Goal], evaluations: float, seconds: float, anew: bool = False
    ) -> float:
        """Share a budget evenly among goals, and merge their finds. Gives their least makespan."""
        legs, turns, least = [], math.ceil(len(goals) / self.workers), math.inf
        for index, goal in enumerate(goals):
            share, start = part(evaluations - index, len(goals)), None if anew else self.best(goal)
            legs.append(Leg(len(self.history) + index, goal, share, seconds / turns, start))
        for found, used in self.pool.map(self.run, legs):
            self.merge(zip(scores_of(found), found.orders, found.choices, strict=False), used)
            least = scores_of(found)[:, 0].min(initial=least)
        return least

    def best(self, goal: Goal) -> tuple[Array, Array]:
        """The order and choices of the plan that is best for a goal."""
        row = np.argmin(price_of(goal, (*scores_of(self.archive).T, 0.0)))
        return self.archive.orders[row].copy(), self.archive.choices[row].copy()

    def run(self, leg: Leg) -> tuple[Archive, int]:
        """Anneal again and again until the leg is over. Gives its finds and evaluations."""
        rng, archive = new_rng(self.seed, leg.number), self.new_archive()
        deadline, used = time.monotonic() + leg.seconds, 0
        while used < leg.evaluations and time.monotonic() < deadline and not self.watch.is_set():
            plan = new_plan(self.shop, rng, leg.goal.option_price(self.shop))
            if leg.start:
                plan.order[:], plan.choice[:] = leg.start
            left = leg.evaluations - used
            length = self.longest if left == math.inf else part(left, part(left, self.longest))
            used += self.cool(plan, archive, rng, leg.goal, int(length), deadline)
        return archive, used

    def cool(
        self, plan: Plan, archive: Archive, rng: Array, goal: Goal, length: int, deadline: float
    ) -> int:
        """One anneal, which ends cold after ``length`` evaluations or at the deadline."""
        clock, started, used, progress = new_clock(self.shop, plan), time.monotonic(), 0, 0.0
        while progress < 1 and not (used and self.watch.is_set()):
            step = min(max(length // TEMPERATURE_STEPS, 200), self.chunk, length - used)
            best = float(scores_of(archive)[:, 0].min()) if archive.size[0] else 0.0
            step = walk(self.shop, plan, clock, archive, rng, *goal.cooled(progress, best), step)
            used += step
            self.watch.saw(scores_of(archive).min(axis=0), step)
            if is_full(archive):
                thin(archive, self.capacity)
            progress = max(
                used / length, (time.monotonic() - started) / max(deadline - started, 1e-9)
            )
        return used

    def outcome(self, options: Array) -> Outcome:
        """The front, with the whole shop's numbers for the options."""
        thin(self.archive, self.capacity)
        solutions, clock = [], new_clock(self.shop, self.plan)
        for row in range(self.archive.size[0]):
            self.plan.order[:], self.plan.choice[:] = (
                self.archive.orders[row],
                self.archive.choices[row],
            )
            log, values = logged(self.shop, self.plan, clock)
            solutions.append((renumbered(log, options), values))
        return Outcome(solutions, self.history, self.evaluations, self.evaluations)


def scores_of(archive: Archive) -> Array:
    """The objectives of the plans in an archive."""
    return archive.scores[: archive.size[0]]


def part(budget: float, parts: float) -> float:
    """An equal share of a budget, rounded up."""
    return budget if budget == math.inf else math.ceil(budget / parts)
