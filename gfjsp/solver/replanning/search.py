"""``anneal`` from the state at a cut, and then the tie-breaks for each of its schedules.

Of schedules that are equal in the objectives sought, the one with the fewest *moves* is preferred,
and then that with the least sum of delivery times. An operation moves if it leaves its *home*, the
machine that was planned for it. One whose machine is down has no home.

The tie-breaks are anneals of their own, in which a schedule's objectives are limits. A walk may
overstep them at a price, which rises for as long as it does, but only a plan within them is kept.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple

import moocore
import numpy as np

from gfjsp.model.case import OBJECTIVES
from gfjsp.model.decoder import rounded
from gfjsp.model.request import Outcome, Request
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import NONE, Shop
from gfjsp.solver.local.anneal import anneal
from gfjsp.solver.local.goal import Goal, Weights, new_goal
from gfjsp.solver.local.moves import propose
from gfjsp.solver.local.plan import (
    CLAMPED_SAVING,
    DURATION,
    FIRST_CHANGED,
    FOLLOWER,
    JOB,
    LAST_CHANGED,
    OPERATIONS,
    RESOURCE,
    Plan,
    accept_move,
    begin_move,
    choose,
    rebuild,
    start_event,
    undo_move,
)
from gfjsp.solver.local.run import MOST_EVENTS_TIMED, share, share_of
from gfjsp.solver.local.timing import (
    HEADS,
    SHORT_LIST,
    EventTimes,
    empty_between,
    invalidate,
    new_event_times,
    retime,
    solution_of,
    tardiness,
)
from gfjsp.solver.replanning.first_plans import plan_of
from gfjsp.support.jit import Array, helper, kernel, signed, typed_once
from gfjsp.support.rng import below, new_rng, uniform
from gfjsp.support.stopping import StopCriterion

MAKESPAN, CARBON, LOAD, MOVES, DELIVERIES = range(5)  # the measures of a plan
MARGINS = np.array([1e-12, 0.999e-3, 1e-12])  # by objective, the share that a tie-break may cost
TIE_SHARE, MOVES_SHARE = 0.3, 0.4  # of the budget, for the tie-breaks; of that, for the first
HOMING = 0.3  # the chance that a step takes an operation that has moved back home
# Prices are in seconds. A move's and the temperatures are in mean operation times.
MOVE_PRICES = {MOVES: 1.0, DELIVERIES: 5.0}  # by what is sought
DELIVERY_PRICES = {MOVES: 0.1, DELIVERIES: 1.0}
FIRST_OVERSTEP_PRICE, DEARER, CHEAPER = 3.0, 1.3, 0.9  # and its change after each sweep
FIRST_HEAT, LAST_HEAT = 0.3, 0.02
SHORT_LIST_HEATS = 30.0, 3.0, 0.3, 0.03  # the first ones, in turn: its times may lie far apart
SHORTEST_SWEEP, SHORTEST_ANNEAL = 100, 2000  # evaluations


class Ties(NamedTuple):
    """The state of one schedule's tie-breaks."""

    home: Array  # [event]: an operation's option, or NONE
    limits: Array  # [measure]
    prices: Array  # [measure]: of what lies above the limit
    now: Array  # [measure]: of the plan that the walk is at
    best: Array  # [measure]: of the best plan within the limits of the objectives
    best_order: Array
    best_choice: Array
    start: Array  # [event]; this and the rest are for ``_pull_forward`` to work in
    neighbour: Array  # [event]
    last: Array  # [resource]
    upcoming: Array  # [resource]


def search(request: Request, kept_plan: Plan, home: Array) -> Outcome:
    """The candidates for the result. ``home`` has each event's planned option, or NONE."""
    shop, objectives, stop = request.shop, request.objectives, request.stop
    kept = solution_of(shop, kept_plan)
    if not shop.jobs:
        return Outcome([kept], [(0, 0, *kept.objectives, *kept.objectives)], 0, 0)

    of_kept = _TieBreaker(request, kept_plan, home).ties.best  # it compiles before the clock starts
    evaluations = share_of(stop.evaluations, 1 / (1 - TIE_SHARE))
    first_part = stop.part(evaluations, (1 - TIE_SHARE) * stop.seconds)
    outcome = anneal(
        shop, objectives, request.seed, first_part, request.progress, request.workers, [kept_plan]
    )
    logs = [solution.log for solution in (kept, *outcome.solutions)]
    of_found = (_TieBreaker(request, plan_of(shop, log), home).ties.best for log in logs[1:])
    measures = np.array([of_kept, *of_found])
    sought = [OBJECTIVES.index(name) for name in objectives]
    front = _undominated(measures[:, sought])
    seconds = stop.seconds_left / math.ceil(len(front) / request.workers)
    evaluations = stop.evaluations_left

    def break_ties(turn: int) -> _TieBreaker:
        limits = np.full(len(OBJECTIVES), np.inf)
        limits[sought] = (measures[front[turn], :MOVES] * (1 + MARGINS))[sought]
        within = np.flatnonzero((measures[:, :MOVES] <= limits).all(axis=1))
        start = min(within, key=lambda row: tuple(measures[row, MOVES:]))
        breaker = _TieBreaker(request, plan_of(shop, logs[start]), home)
        breaker.run(limits, turn, stop.part(share_of(evaluations - turn, len(front)), seconds))
        return breaker

    with ThreadPoolExecutor(request.workers) as pool:
        found = list(pool.map(break_ties, range(len(front))))
    found.sort(key=lambda breaker: tuple(breaker.ties.best[MOVES:]))
    front = _undominated(np.array([breaker.ties.best[sought] for breaker in found]))
    solutions = [solution_of(shop, found[number].plan) for number in front]
    return Outcome(solutions, outcome.history, stop.spent, stop.spent)


def _undominated(points: Array) -> Array:
    """The numbers of the rows that no other beats. Of equal rows, it has the first."""
    padded = np.column_stack([np.vectorize(ten_digits)(points), np.zeros(len(points))])
    return np.flatnonzero(moocore.is_nondominated(padded))


class _TieBreaker:
    """The tie-breaks for one plan, which they change."""

    def __init__(self, request: Request, plan: Plan, home: Array) -> None:
        shop, self.plan, self.request = request.shop, plan, request
        events, resources = len(plan.uses), len(plan.ready_s)
        self.ties = Ties(
            home=home,
            limits=np.array([np.inf, np.inf, np.inf, 0, 0]),
            prices=np.zeros(DELIVERIES + 1),
            now=np.zeros(DELIVERIES + 1),
            best=np.full(DELIVERIES + 1, np.inf),
            best_order=plan.order.copy(),
            best_choice=plan.choice.copy(),
            start=np.zeros(events),
            neighbour=np.zeros(events, np.int64),
            last=np.zeros(resources, np.int64),
            upcoming=np.zeros(resources, np.int64),
        )
        self.short_list, self.rng = len(plan.order) <= SHORT_LIST, new_rng(0)
        weights = Weights(1.0, *(float(name in request.objectives) for name in OBJECTIVES[1:]))
        goal = new_goal(shop, weights, self.short_list)  # it only says which steps are tried
        goal = goal.exploring(0.0) if self.short_list else goal.warm()
        times = new_event_times(shop, plan)._replace(use_tails=False)
        state = shop, plan, times, self.ties, self.rng, goal
        self.sweep = partial(typed_once(_sweep, *state, 1.0, 0, False), *state)
        self.sweep(1.0, 0, False)

    def run(self, limits: Array, turn: int, stop: StopCriterion) -> None:
        """Anneal for the fewest moves and then the earliest deliveries, again and again."""
        self.ties.limits[:MOVES], self.rng[:] = limits, new_rng(self.request.seed, turn, 1)
        stop.start()
        self.sweep(1.0, 0, True)
        longest = max(len(self.plan.order) ** 3 // 4, SHORTEST_ANNEAL)
        for heat in cycle(SHORT_LIST_HEATS if self.short_list else [FIRST_HEAT]):
            if stop.share_done >= 1:
                break
            part = stop.part(longest)
            if self.ties.best[MOVES]:
                self._anneal(MOVES, heat, share(part, MOVES_SHARE))
            self._anneal(DELIVERIES, heat, part.part())
        self._go_to_best()

    def _go_to_best(self) -> None:
        self.plan.order[:], self.plan.choice[:] = self.ties.best_order, self.ties.best_choice

    def _anneal(self, sought: int, heat: float, stop: StopCriterion) -> None:
        ties, events = self.ties, len(self.plan.order)
        self._go_to_best()
        durations = self.plan.cost[: len(ties.home), DURATION]
        unit_s = durations.sum() / len(durations[OPERATIONS]) or 1.0
        per_unit = np.array([1.0, ties.best[LOAD] / (ties.best[CARBON] or 1.0) or 1.0, 1.0])
        ties.limits[MOVES] = 0 if sought == MOVES else ties.best[MOVES]
        ties.prices[:MOVES] = FIRST_OVERSTEP_PRICE * per_unit
        ties.prices[MOVES:] = MOVE_PRICES[sought] * unit_s, DELIVERY_PRICES[sought]
        least_prices = np.append(DELIVERY_PRICES[sought] * per_unit, ties.prices[MOVES])[:sought]
        last_heat = min(LAST_HEAT, heat / 10)
        sweep = min(max(2 * events, SHORTEST_SWEEP), MOST_EVENTS_TIMED // events)
        while (done := stop.share_done) < 1:
            evaluations = int(min(sweep, stop.evaluations_left))
            self.sweep(unit_s * heat * (last_heat / heat) ** done, evaluations, True)
            stop.spend(evaluations)
            self.request.progress.report(self.request.progress.best, evaluations)
            factors = np.where(ties.now > ties.limits, DEARER, CHEAPER)
            prices = (ties.prices * factors)[:sought]
            ties.prices[:sought] = np.clip(prices, least_prices, 1e9 * least_prices)


@helper
def _price(shop: Shop, plan: Plan, times: EventTimes, ties: Ties, first: int, last: int) -> Any:
    """The price and the measures of a plan that has changed. It is kept if it is the best yet."""
    makespan, carbon, load, _ = retime(shop, plan, times, first, last)
    moves = 0.0
    for event in range(1, len(ties.home), 2):
        moves += (ties.home[event] != NONE) & (ties.home[event] != plan.choice[event])
    measures = makespan, carbon, load, moves, rounded(tardiness(times, shop.jobs, 0.0))
    price, fits = 0.0, True
    for measure, value in enumerate(measures):
        price += ties.prices[measure] * max(value - ties.limits[measure], 0.0)
        fits &= measure >= MOVES or value <= ties.limits[measure]
    best = ties.best
    if fits and (moves, measures[DELIVERIES], carbon) < (
        best[MOVES],
        best[DELIVERIES],
        best[CARBON],
    ):
        for measure, value in enumerate(measures):
            best[measure] = value
        for position in range(len(plan.order)):
            ties.best_order[position] = plan.order[position]
        for event in range(len(plan.choice)):
            ties.best_choice[event] = plan.choice[event]
    return price, measures


@helper
def _pull_forward(plan: Plan, times: EventTimes, ties: Ties, agvs: int) -> None:
    """Move each event into the first gap that it fits, a trip on any AGV, and sort the list.

    It needs the plan's times. The other events stay where they are, so nothing gets later.
    """
    start, end, neighbour = ties.start, times.end, ties.neighbour
    last, upcoming, events = ties.last, ties.upcoming, len(plan.order)
    start[plan.no_event] = np.inf
    for resource in range(len(last)):
        last[resource], upcoming[resource] = start_event(plan, resource), plan.no_event
        end[last[resource]] = plan.ready_s[resource]
    for position in range(events - 1, -1, -1):
        event = signed(plan.order[position])
        resource = plan.uses[event, RESOURCE]
        start[event] = end[event] - plan.cost[event, DURATION]
        neighbour[event], upcoming[resource] = upcoming[resource], event

    for position in range(events):
        event = signed(plan.order[position])
        job, resource = signed(plan.uses[event, JOB]), signed(plan.uses[event, RESOURCE])
        upcoming[resource] = neighbour[event]
        ready, duration = end[last[job]], plan.cost[event, DURATION]
        earliest = max(
            ready, end[last[resource]] + empty_between(plan, HEADS, event, last[resource])
        )
        if plan.uses[last[resource], FOLLOWER] == event:
            earliest -= plan.cost[event, CLAMPED_SAVING]
        chosen, next_event = resource, plan.no_event
        first, stop = resource, resource + (resource != job)
        if resource >= plan.first_agv:
            first, stop = plan.first_agv, plan.first_agv + agvs
        for other in range(first, stop):
            before, after, placed = last[other], upcoming[other], plan.no_event
            while True:
                begin = max(ready, end[before] + empty_between(plan, HEADS, event, before))
                free = begin + duration + empty_between(plan, HEADS, after, event)
                if begin < earliest and free <= start[after]:
                    earliest, chosen, next_event = begin, other, placed
                if before > plan.no_event or end[before] <= ready:
                    break
                before, after, placed = neighbour[before], before, before
        if next_event == plan.no_event:
            neighbour[event], last[chosen] = last[chosen], event
        else:
            neighbour[event], neighbour[next_event] = neighbour[next_event], event
        if chosen != resource:
            plan.choice[event] = chosen - plan.first_agv
        start[event], end[event] = max(earliest, ready), max(earliest + duration, ready)
        last[job], hole = event, position
        while hole and start[plan.order[hole - 1]] > start[event]:
            plan.order[hole] = plan.order[hole - 1]
            hole -= 1
        plan.order[hole] = event


@kernel
def _sweep(
    shop: Shop,
    plan: Plan,
    times: EventTimes,
    ties: Ties,
    rng: Array,
    goal: Goal,
    temperature: float,
    evaluations: int,
    pulls: bool,
) -> None:
    """Measure the plan, pull its events forward if asked, and take steps at one temperature."""
    first, events = signed(0), len(plan.order)
    for turn in range(1 + pulls):
        if turn:
            _pull_forward(plan, times, ties, shop.agvs)
        rebuild(shop, plan)
        invalidate(times, first, events - 1)
        price, now = _price(shop, plan, times, ties, first, events - 1)
    used = 0
    while used < evaluations:
        begin_move(plan)
        position = below(rng, events)
        event = signed(plan.order[position])
        if NONE != ties.home[event] != plan.choice[event] and uniform(rng) < HOMING:
            choose(shop, plan, event, ties.home[event])
        else:
            propose(shop, plan, rng, position, goal)
        first, last = plan.move[FIRST_CHANGED], plan.move[LAST_CHANGED]
        if last < first:
            used += uniform(rng) < 0.1  # so that a plan with no step to take ends the sweep
            continue
        used += 1
        new_price, measures = _price(shop, plan, times, ties, first, last)
        if new_price - price <= -temperature * np.log(uniform(rng)):
            accept_move(plan)
            invalidate(times, first, last)
            price, now = new_price, measures
        else:
            undo_move(shop, plan)
    for measure, value in enumerate(now):
        ties.now[measure] = value
