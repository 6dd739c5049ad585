"""A whole run of ``anneal``: which goals are annealed, for how long, on which cores.

One objective takes independent legs towards it. The front takes a leg towards each extreme, and
then rounds of legs that polish mixes of carbon and load under deadlines spread along the front.
Each leg has its own random stream and archive, so the number of cores cannot change the result.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.shop import Shop
from gfjsp.search.annealing.archive import Archive, is_full, new_archive, offer, thin
from gfjsp.search.annealing.goal import Goal, new_goal, price_of
from gfjsp.search.annealing.plan import Plan, new_plan
from gfjsp.search.annealing.timing import SHORT_LIST, logged, new_clock
from gfjsp.search.annealing.walk import walk
from gfjsp.search.outcome import Outcome
from gfjsp.search.rng import new_rng
from gfjsp.search.settings import Settings

EXTREMES = {  # shares of (makespan, carbon, load); the small ones break ties
    "makespan": (1.0, 0.0, 0.0),
    "carbon": (0.0003, 1.0, 0.0),
    "load": (0.003, 0.003, 1.0),
}
EXTREMES_SHARE = 0.25  # of the budget for a front
ROUNDS, LEGS_PER_ROUND = 4, 12
MAKESPAN_SHARES = (0.06, 0.03, 0.06, 0.01)  # of a round's legs in turn, besides their deadlines
R2 = (0.7548776662, 0.5698402910)  # multiples of these spread evenly over the unit square
LARGEST_FRONT, TEMPERATURE_STEPS = 300, 100


class Leg(NamedTuple):
    """A share of the run: anneals towards one goal until its budget is spent."""

    number: int
    goal: Goal
    evaluations: float
    seconds: float
    start: tuple[Array, Array] | None  # the order and choices to start from; else a new plan


class _Campaign:
    def __init__(self, shop: Shop, settings: Settings, workers: int, stop: Event) -> None:
        self.shop, self.seed, self.workers, self.stop = shop, settings.seed, workers, stop
        self.plan = new_plan(shop, new_rng(0), shop.option_cost[:, 0])
        events = len(self.plan.order)
        self.short_list = events <= SHORT_LIST
        self.longest = max((1 if self.short_list else 2) * events**3, 5_000)  # then restart
        self.chunk = 6_000_000 // max(events, 300)  # evaluations between looks at the clock
        self.capacity = min(max(300_000 // events, 8), LARGEST_FRONT)
        self.only = OBJECTIVES.index(settings.objective) if settings.objective else -1
        self.archive = self.new_archive()
        self.history: list[tuple[float, ...]] = []
        self.evaluations = 0
        clock, goal = new_clock(shop, self.plan), self.goal(EXTREMES["makespan"])
        walk(
            shop, self.plan, clock, self.archive, new_rng(0), goal, 1.0, 0
        )  # compile off the clock

    def new_archive(self) -> Archive:
        return new_archive(self.plan, 2 * self.capacity, self.only)

    def goal(self, shares: tuple[float, ...], deadline: float | None = None) -> Goal:
        return new_goal(self.shop, shares, self.short_list, deadline)

    def stage(self, goals: Sequence[Goal], evaluations: float, seconds: float) -> None:
        """Share a budget evenly among goals, and merge what they find in their order."""
        legs, turns = [], math.ceil(len(goals) / self.workers)
        for index, goal in enumerate(goals):
            share = _part(evaluations - index, len(goals))
            legs.append(
                Leg(len(self.history) + index, goal, share, seconds / turns, self.best(goal))
            )
        with ThreadPoolExecutor(self.workers) as pool:
            for found, used in pool.map(self.run, legs):
                for row in range(found.size[0]):
                    offer(
                        self.archive,
                        tuple(found.scores[row]),
                        found.orders[row],
                        found.choices[row],
                    )
                    if is_full(self.archive):
                        thin(self.archive, self.capacity)
                self.evaluations += used
                statistics = *_scores(self.archive).mean(0), *_scores(self.archive).min(0)
                self.history.append((len(self.history), self.evaluations, *statistics))

    def best(self, goal: Goal) -> tuple[Array, Array] | None:
        if not self.archive.size[0]:
            return None
        row = np.argmin(price_of(goal, (*_scores(self.archive).T, 0.0)))
        return self.archive.orders[row].copy(), self.archive.choices[row].copy()

    def run(self, leg: Leg) -> tuple[Archive, int]:
        rng, archive = new_rng(self.seed, leg.number), self.new_archive()
        deadline, used = time.monotonic() + leg.seconds, 0
        while not (leg.number or used) or (  # the first leg always gives a schedule
            used < leg.evaluations and time.monotonic() < deadline and not self.stop.is_set()
        ):
            plan = new_plan(self.shop, rng, leg.goal.option_price(self.shop))
            if leg.start:
                plan.order[:], plan.choice[:] = leg.start
            left = leg.evaluations - used
            length = self.longest if left == math.inf else _part(left, _part(left, self.longest))
            used += self.cool(plan, archive, rng, leg.goal, int(length), deadline)
        return archive, used

    def cool(
        self, plan: Plan, archive: Archive, rng: Array, goal: Goal, length: int, deadline: float
    ) -> int:
        """One anneal, which ends cold after ``length`` evaluations or at the deadline."""
        clock, started, used, progress = new_clock(self.shop, plan), time.monotonic(), 0, 0.0
        while progress < 1 and not (used and self.stop.is_set()):
            step = min(max(length // TEMPERATURE_STEPS, 200), self.chunk, length - used)
            best = float(_scores(archive)[:, 0].min()) if archive.size[0] else 0.0
            used += walk(self.shop, plan, clock, archive, rng, *goal.cooled(progress, best), step)
            if is_full(archive):
                thin(archive, self.capacity)
            progress = max(
                used / length, (time.monotonic() - started) / max(deadline - started, 1e-9)
            )
        return used

    def outcome(self) -> Outcome:
        thin(self.archive, self.capacity)
        solutions, clock = [], new_clock(self.shop, self.plan)
        for row in range(self.archive.size[0]):
            self.plan.order[:], self.plan.choice[:] = (
                self.archive.orders[row],
                self.archive.choices[row],
            )
            solutions.append(logged(self.shop, self.plan, clock))
        return Outcome(solutions, self.history, self.evaluations, self.evaluations)


def _scores(archive: Archive) -> Array:
    return archive.scores[: archive.size[0]]


def _part(budget: float, parts: float) -> float:
    return budget if budget == math.inf else math.ceil(budget / parts)


def anneal(
    shop: Shop, settings: Settings, objectives: Sequence[str], workers: int, stop: Event
) -> Outcome:
    """Run with resolved settings until a limit is reached or ``stop`` is set."""
    campaign = _Campaign(shop, settings, workers, stop)
    evaluations, seconds = settings.evaluations or math.inf, settings.seconds or math.inf
    if settings.objective:
        legs = workers
        if settings.evaluations:
            legs = 2 ** min(max(math.ceil(math.log2(evaluations / campaign.longest)), 1), 4)
        campaign.stage([campaign.goal(EXTREMES[settings.objective])] * legs, evaluations, seconds)
        return campaign.outcome()

    end = time.monotonic() + seconds
    goals = [campaign.goal(EXTREMES[name]) for name in objectives]
    campaign.stage(goals, _part(evaluations, 1 / EXTREMES_SHARE), seconds * EXTREMES_SHARE)
    for left in range(ROUNDS, 0, -1):
        makespans, goals = _scores(campaign.archive)[:, 0], []
        for n in range(left * LEGS_PER_ROUND, (left + 1) * LEGS_PER_ROUND):
            carbon = n * R2[0] % 1 * ("carbon" in objectives)
            along = max(
                n * R2[1] % 1 * 1.1 - 0.2, 0
            )  # some at the least makespan, none at the most
            shares = MAKESPAN_SHARES[n % len(MAKESPAN_SHARES)], carbon, 1 - carbon
            goals.append(campaign.goal(shares, makespans.min() + along * np.ptp(makespans)))
        campaign.stage(
            goals, _part(evaluations - campaign.evaluations, left), (end - time.monotonic()) / left
        )
    return campaign.outcome()
