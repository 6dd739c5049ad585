"""Filling in a front between its extremes.

Each goal is a mix of carbon and load under a deadline. Its machines are chosen first, tabu search
then orders the jobs on them, and a cold anneal polishes both. Where AGVs are scarce, a new machine
pays only with new trips, so there most of the budget goes to long, warm anneals without a deadline.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import Shop, least_per_operation
from gfjsp.solver.local.archive import CARBON, LOAD, MAKESPAN, scores_of
from gfjsp.solver.local.critical_path import new_graph
from gfjsp.solver.local.goal import Goal, Weights
from gfjsp.solver.local.options import with_options
from gfjsp.solver.local.packing import held_s, packed
from gfjsp.solver.local.plan import OPERATIONS, new_plan
from gfjsp.solver.local.run import LocalSearch, one_part, share
from gfjsp.solver.local.tabu import new_tabu_state, tabu_search
from gfjsp.solver.local.tabu_population import (
    give_each_job_an_agv,
    iteration_cost,
    most_iterations,
)
from gfjsp.solver.relaxation import JobsAlone
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import StopCriterion


class Split(NamedTuple):
    """How a front's budget is split. Each share is of what a round has left."""

    most_rounds: float
    warm_share: float
    ordering_share: float


MACHINES_DECIDE = Split(most_rounds=18, warm_share=0.0, ordering_share=0.55)
AGVS_DECIDE = Split(most_rounds=5, warm_share=0.6, ordering_share=0.15)
# A short anneal cannot mend what full warmth undoes. Below the first budget it is left out.
WARM_EVALUATIONS_PER_EVENT, WARMTHS = (10, 2000), (0.45, 1.0)  # of a round
STEEPEST = 4  # a warm goal's price of time is within this factor of the front's mean slope
FLAT_SLOPE = 0.01  # stands in for that slope if the fastest plan is the cheapest too
GOALS_PER_ROUND, FEWEST_ROUNDS = 6, 3
GOAL_EVALUATIONS_PER_EVENT = 12  # what a goal should get before another round is added
MAKESPAN_WEIGHTS = 0.02, 0.1, 0.01, 0.05, 0.003, 0.01  # of a round's goals, besides their deadlines
# Multiples of these two spread evenly over the unit square (the R2 sequence).
CARBON_STRIDE, DEADLINE_STRIDE = 0.7548776662, 0.5698402910
SLOPE_STRIDE = 0.6180339887  # and of this one over the unit interval
AT_THE_FAST_END = 0.1  # the share of the deadlines
TENURE = 8  # iterations of tabu search
UNPAID_ORDERING_SHARE = 0.1  # after it has added nothing, where polishing can still save idling
PACKING_CHANCE = 0.75  # that a goal gets new machines
BORROWING_CHANCE = 0.5  # that tabu search may change them
DEARER_BY = 0.3  # at most, where it may: in units of the mean operation's least price
BELOW_BUSIEST = 0.02  # the most by which a packing aims below the busiest machine
MOST_MOVES, MOVES_PER_OPERATION = 400_000, 4000  # at most, in one packing
EVENTS_PER_MOVE = 4  # timing them takes about as long as a move


def fill_front(search: LocalSearch, objectives: Sequence[str], stop: StopCriterion) -> None:
    """Pursue rounds of goals that are spread along the front."""
    per_round = GOALS_PER_ROUND * GOAL_EVALUATIONS_PER_EVENT * search.events
    pressure = search.goal(Weights(1, 0, 0)).fleet_pressure
    ends = zip(MACHINES_DECIDE, AGVS_DECIDE, strict=True)
    split = Split(*(float(np.interp(pressure, (0, 1), pair)) for pair in ends))
    affordable = max(search.expected_evaluations(stop) / per_round, FEWEST_ROUNDS)
    rounds = int(min(affordable, split.most_rounds))
    alone = JobsAlone(search.shop)
    ends_s = alone.machine_heads() + alone.machine_tails()
    ends_s[np.isinf(ends_s)] = 0  # a machine that no job can use
    ordering_share = split.ordering_share
    for done in range(rounds):
        if stop.share_done == 1:
            break
        budget = one_part(stop, rounds - done)
        per_event = search.expected_evaluations(budget) / search.events
        if split.warm_share and per_event > min(WARM_EVALUATIONS_PER_EVENT):
            warmth = float(np.interp(per_event, WARM_EVALUATIONS_PER_EVENT, WARMTHS))
            pair = [_sloped_goal(search, objectives, 2 * done + k).warm(warmth) for k in range(2)]
            search.anneal(pair, share(budget, split.warm_share), from_best=True)
        numbers = range(done * GOALS_PER_ROUND, (done + 1) * GOALS_PER_ROUND)
        goals = [_goal(search, objectives, number) for number in numbers]
        before = scores_of(search.archive).copy()
        _order_anew(search, goals, ends_s, share(budget, ordering_share))
        has_paid = not np.array_equal(before, scores_of(search.archive))
        ordering_share = split.ordering_share
        if not has_paid and "carbon" in objectives:
            ordering_share = UNPAID_ORDERING_SHARE
        search.anneal(goals, budget.part(), from_best=True)


def _mix(search: LocalSearch, objectives: Sequence[str], number: int) -> tuple[Weights, Array]:
    """A goal's weights of carbon and load, and the price that they give each plan of the front."""
    carbon = number * CARBON_STRIDE % 1 if "carbon" in objectives else 0.0
    weights = Weights(0.0, carbon, 1 - carbon)
    goal, scores = search.goal(weights), scores_of(search.archive)
    return weights, goal.carbon * scores[:, CARBON] + goal.load * scores[:, LOAD]


def _sloped_goal(search: LocalSearch, objectives: Sequence[str], number: int) -> Goal:
    """A goal whose price of time is near the front's mean slope, from its fast to its cheap end."""
    weights, prices = _mix(search, objectives, number)
    makespans = scores_of(search.archive)[:, MAKESPAN]
    fastest, cheapest = makespans.argmin(), prices.argmin()
    saving, longer_s = prices[fastest] - prices[cheapest], makespans[cheapest] - makespans[fastest]
    slope = saving / longer_s if saving and longer_s else FLAT_SLOPE
    # Of a pair of goals, the first is flatter than that and the second steeper.
    pair, place = divmod(number, 2)
    steepness = STEEPEST ** (place - (0.5 + pair * SLOPE_STRIDE) % 1)
    return search.goal(weights._replace(makespan=slope * steepness))


def _goal(search: LocalSearch, objectives: Sequence[str], number: int) -> Goal:
    weights, prices = _mix(search, objectives, number)
    makespans = scores_of(search.archive)[:, MAKESPAN]
    along_front = (number * DEADLINE_STRIDE % 1 - AT_THE_FAST_END) / (1 - AT_THE_FAST_END)
    weights = weights._replace(makespan=MAKESPAN_WEIGHTS[number % GOALS_PER_ROUND])
    return search.goal(weights, _deadline(makespans, prices, along_front))


def _deadline(makespans: Array, prices: Array, fraction: float) -> float:
    """The makespan at this fraction of the way down the staircase of prices.

    A step counts by the root of its area, so that most deadlines fall into the largest gaps.
    """
    by_makespan = np.lexsort((prices, makespans))
    least_prices, first = np.unique(np.minimum.accumulate(prices[by_makespan]), return_index=True)
    edges = makespans[by_makespan][first][::-1]
    areas = np.diff(edges) * np.diff(least_prices)[::-1]
    way = np.append(0, np.cumsum(np.sqrt(areas)))
    return float(np.interp(fraction * way[-1], way, edges))


def _order_anew(
    search: LocalSearch, goals: Sequence[Goal], ends_s: Array, stop: StopCriterion
) -> None:
    """From each goal's best plan so far, offer the archive one with other machines or order."""
    evaluations = search.expected_evaluations(stop) / len(goals)
    cost = iteration_cost(search.events)
    iterations = int(min(evaluations / cost, most_iterations(search.events)))
    if not iterations:
        return
    seeds = [(search.seed, len(search.history), index) for index in range(len(goals))]
    starts = list(map(search.best_for, goals))
    find = partial(_new_plan_for, search.shop, ends_s, iterations, stop)
    for order, choice in filter(None, search.pool.map(find, goals, starts, seeds)):
        search.enter(order, choice, iterations * cost)
        stop.spend(iterations * cost)


def _new_plan_for(
    shop: Shop,
    ends_s: Array,
    iterations: int,
    stop: StopCriterion,
    goal: Goal,
    start: tuple[Array, Array],
    seed: tuple[int, ...],
) -> tuple[Array, Array] | None:
    if stop.time_is_up:
        return None
    (order, choice), rng, draws = start, new_rng(*seed), np.random.default_rng(seed)
    option_counts = np.diff(shop.first_option)  # [step]
    operations = np.arange(len(choice))[OPERATIONS][option_counts > 0]
    chosen, price = choice[operations], goal.option_price(shop)
    if draws.random() < PACKING_CHANCE:
        affordable = iterations * iteration_cost(len(order)) * len(order) // EVENTS_PER_MOVE
        moves = min(MOST_MOVES, MOVES_PER_OPERATION * len(chosen), affordable)
        # The order will waste time too, so the limit lies between the deadline and a little
        # below what the busiest machine needs now.
        busiest_s = min((held_s(shop, chosen) + ends_s).max(), goal.deadline)
        limit_s = draws.uniform((1 - BELOW_BUSIEST) * busiest_s, goal.deadline)
        chosen = packed(shop, chosen, price, np.maximum(limit_s - ends_s, 0), moves, rng)

    allowed = chosen
    if draws.random() < BORROWING_CHANCE:
        extra = draws.random() * DEARER_BY * least_per_operation(shop, price).mean()
        dearest = np.repeat(price[chosen] + extra, option_counts[option_counts > 0])
        allowed = np.flatnonzero(price <= dearest)
    narrowed = with_options(shop, allowed)
    plan = new_plan(narrowed, rng, price[allowed])
    plan.order[:], plan.choice[:] = order, choice
    plan.choice[operations] = np.searchsorted(allowed, chosen)
    if plan.agv_per_job:
        give_each_job_an_agv(plan, shop.agvs)
    tabu_search(narrowed, plan, new_graph(plan), new_tabu_state(plan), rng, iterations, TENURE)
    plan.choice[operations] = allowed[plan.choice[operations]]
    return plan.order, plan.choice
