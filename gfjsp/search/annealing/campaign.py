"""A whole run of ``anneal``: which goals are annealed, for how long, on which cores.

One objective takes independent legs towards it; for makespan, they compete with tabu search. The
front first goes for each extreme, and then takes rounds of legs that polish mixes of carbon and load
under deadlines spread along the front. Each leg has its own random stream and archive, so the
number of cores cannot change the result.
"""

import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from threading import Event
from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.decoder import renumbered
from gfjsp.model.shop import Shop, with_options
from gfjsp.search.annealing.archive import Archive, is_full, new_archive, offer, thin
from gfjsp.search.annealing.goal import Goal, new_goal, price_of
from gfjsp.search.annealing.plan import Plan, new_plan
from gfjsp.search.annealing.population import Member, evolve
from gfjsp.search.annealing.start import constructed, useful_options
from gfjsp.search.annealing.tabu import new_graph, tabu_search
from gfjsp.search.annealing.timing import SHORT_LIST, logged, new_clock, time_all
from gfjsp.search.annealing.walk import walk
from gfjsp.search.outcome import Outcome
from gfjsp.search.rng import new_rng
from gfjsp.search.settings import Settings

EXTREMES = {  # shares of (makespan, carbon, load); the small ones break ties
    "makespan": (1.0, 0.0, 0.0),
    "carbon": (0.0003, 1.0, 0.0),
    "load": (0.003, 0.003, 1.0),
}
FASTEST = EXTREMES["makespan"]
STEP = 5  # evaluations that a step of tabu search counts as: it takes about as long
EVENTS_PER_SECOND = 200_000_000  # roughly; it only sizes a timed run's population and trials
TRIAL, TRIAL_SHARES = 1500, (1 / 40, 1 / 6)  # evaluations per event; least and most of the budget
CLOSE = (1.01, 1.1)  # trials within this ratio are a draw; the second is for short lists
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
    def __init__(
        self, shop: Shop, settings: Settings, workers: int, pool: Executor, stop: Event
    ) -> None:
        self.shop, self.seed, self.pool, self.stop = shop, settings.seed, pool, stop
        self.plan = constructed(shop)[0]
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
        return new_archive(self.plan, 2 * self.capacity, self.only)

    def goal(self, shares: tuple[float, ...], deadline: float | None = None) -> Goal:
        return new_goal(self.shop, shares, self.short_list, deadline)

    def merge(self, plans: Iterable[tuple[Array, Array, Array]], used: int) -> None:
        """Enter (objectives, order, choices) in the archive, and add a row to the history."""
        for scores, order, choice in plans:
            offer(self.archive, tuple(scores), order, choice)
            if is_full(self.archive):
                thin(self.archive, self.capacity)
        self.evaluations += used
        statistics = *_scores(self.archive).mean(0), *_scores(self.archive).min(0)
        self.history.append((len(self.history), self.evaluations, *statistics))

    def enter(self, order: Array, choice: Array, used: int) -> None:
        self.plan.order[:], self.plan.choice[:] = order, choice
        scores = time_all(self.shop, self.plan, new_clock(self.shop, self.plan))[:3]
        self.merge([(np.array(scores), order, choice)], used)

    def stage(
        self, goals: Sequence[Goal], evaluations: float, seconds: float, anew: bool = False
    ) -> float:
        """Share a budget evenly among goals, and merge their finds. Gives their least makespan."""
        legs, turns, least = [], math.ceil(len(goals) / self.workers), math.inf
        for index, goal in enumerate(goals):
            share, start = _part(evaluations - index, len(goals)), None if anew else self.best(goal)
            legs.append(Leg(len(self.history) + index, goal, share, seconds / turns, start))
        for found, used in self.pool.map(self.run, legs):
            self.merge(zip(_scores(found), found.orders, found.choices, strict=False), used)
            least = _scores(found)[:, 0].min(initial=least)
        return least

    def by_annealing(self, goal: Goal, evaluations: float, seconds: float, anew: bool) -> float:
        legs = self.workers
        if evaluations < math.inf:
            legs = 2 ** min(max(math.ceil(math.log2(max(evaluations, 1) / self.longest)), 1), 4)
        return self.stage([goal] * (legs if self.only >= 0 else 1), evaluations, seconds, anew)

    def by_tabu_search(self, evaluations: float, seconds: float) -> float:
        start = Member(math.inf, *self.best(self.goal(FASTEST)), np.zeros(0))
        budget = evaluations / STEP, seconds, self.likely(evaluations, seconds) / STEP
        seed = self.seed, len(self.history)
        for start, steps in evolve(self.shop, seed, start, budget, self.pool, self.stop.is_set):  # noqa: B020
            self.enter(start.order, start.choice, steps * STEP)
        return start.makespan

    def likely(self, evaluations: float, seconds: float) -> float:
        return min(evaluations, seconds * self.workers * EVENTS_PER_SECOND / len(self.plan.order))

    def shorten(self, evaluations: float, seconds: float) -> None:
        """Try both searches for makespan, then give the rest to the better, or half to each."""
        goal, end, last = (
            self.goal(FASTEST),
            time.monotonic() + seconds,
            self.evaluations + evaluations,
        )
        trial = TRIAL * len(self.plan.order) / max(self.likely(evaluations, seconds), 1)
        parts = 1 / float(np.clip(trial, *TRIAL_SHARES))
        tabu = self.by_tabu_search(
            evaluations // parts if evaluations < math.inf else evaluations, seconds / parts
        )
        annealed = self.by_annealing(
            goal, _part(last - self.evaluations, parts), seconds / parts, True
        )
        close = CLOSE[self.short_list]
        if tabu <= annealed * close:
            parts = 2 if annealed <= tabu * close else 1
            self.by_tabu_search((last - self.evaluations) / parts, (end - time.monotonic()) / parts)
        self.by_annealing(goal, last - self.evaluations, end - time.monotonic(), False)

    def best(self, goal: Goal) -> tuple[Array, Array]:
        row = np.argmin(price_of(goal, (*_scores(self.archive).T, 0.0)))
        return self.archive.orders[row].copy(), self.archive.choices[row].copy()

    def run(self, leg: Leg) -> tuple[Archive, int]:
        rng, archive = new_rng(self.seed, leg.number), self.new_archive()
        deadline, used = time.monotonic() + leg.seconds, 0
        while used < leg.evaluations and time.monotonic() < deadline and not self.stop.is_set():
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

    def outcome(self, options: Array) -> Outcome:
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


def _scores(archive: Archive) -> Array:
    return archive.scores[: archive.size[0]]


def _part(budget: float, parts: float) -> float:
    return budget if budget == math.inf else math.ceil(budget / parts)


def anneal(
    shop: Shop, settings: Settings, objectives: Sequence[str], workers: int, stop: Event
) -> Outcome:
    """Run with resolved settings until a limit is reached or ``stop`` is set."""
    options = useful_options(shop)
    with ThreadPoolExecutor(workers) as pool:
        campaign = _Campaign(with_options(shop, options), settings, workers, pool, stop)
        campaign.enter(campaign.plan.order.copy(), campaign.plan.choice.copy(), 1)
        evaluations, seconds = (settings.evaluations or math.inf) - 1, settings.seconds or math.inf
        if settings.objective == "makespan":
            campaign.shorten(evaluations, seconds)
        elif settings.objective:
            goal = campaign.goal(EXTREMES[settings.objective])
            campaign.by_annealing(goal, evaluations, seconds, anew=True)
        else:
            _front(campaign, objectives, evaluations, seconds)
    return campaign.outcome(options)


def _front(
    campaign: _Campaign, objectives: Sequence[str], evaluations: float, seconds: float
) -> None:
    end, last = time.monotonic() + seconds, campaign.evaluations + evaluations
    parts = len(objectives) / EXTREMES_SHARE
    goals = [campaign.goal(EXTREMES[name]) for name in objectives[1:]]
    campaign.stage(
        goals, _part(evaluations, parts / len(goals)), seconds / parts * len(goals), True
    )
    campaign.shorten(_part(last - campaign.evaluations, parts - len(goals)), seconds / parts)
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
            goals, _part(last - campaign.evaluations, left), (end - time.monotonic()) / left
        )
