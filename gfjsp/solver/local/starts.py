"""The first plans of a search: dispatching rules, evolved towards a spread of weights.

Each weighting keeps its best plan and the rule that made it. A new rule is a small change of one
of those. At first it dispatches from the beginning, and later it keeps ever more of the plan.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import Shop
from gfjsp.solver.local.dispatching import USUAL_RULE, Dispatcher, Rule
from gfjsp.solver.local.goal import Goal, Weights, waiting_rate
from gfjsp.solver.local.run import LocalSearch
from gfjsp.solver.local.timing import new_event_times, time_all
from gfjsp.support.jit import Array, typed_once
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import StopCriterion

# A rule's numbers lie between these, and change in logarithms.
LEAST = Rule(0.5, 0.005, 0.6, 0.2, 0.001, 0.03, 0.05, 0.05, 0.003, 0.002, 0.002, 0.002, 0.003, 2.0)
MOST = Rule(4.0, 0.5, 2.5, 5.0, 1.0, 30.0, 1.2, 2.0, 3.0, 3.0, 3.0, 1.5, 1.5, 12.0)
LOG_LEAST, LOG_MOST = np.log(LEAST), np.log(MOST)
CHANGES, STEP = 0.4, 0.2  # the chance that a number changes, and by what share of its range
WIDE_UNTIL, WHOLE_UNTIL = 0.1, 0.5  # of the budget: all numbers change; nothing of a plan is kept
TIME_ODDS = np.geomspace(3, 0.01, 9)  # of makespan against carbon and load, between the extremes
CARBON_SHARES = 0.5, 0.1, 0.9  # of carbon and load there, in turn
TIE = 1e-4  # a weight that only breaks ties
FAST_SHARE = 0.3  # of the rules for a front, which go to its fastest plan


class _Best(NamedTuple):
    """The best plan for a weighting, and the rule that finished it."""

    rule: Rule
    order: Array
    choice: Array


def evolve_rules(search: LocalSearch, objectives: Sequence[str], stop: StopCriterion) -> None:
    """Offer the archive a plan for each evaluation of the budget."""
    shop, plan, draws = search.shop, search.plan, np.random.default_rng(search.seed)
    dispatcher, times = Dispatcher(shop, plan, new_rng(search.seed)), new_event_times(shop, plan)
    timed = typed_once(time_all, shop, plan, times)
    goals = [search.goal(weights) for weights in _weightings(objectives)]
    weights = np.array([(goal.makespan, goal.carbon, goal.load) for goal in goals])
    prices = [_in_seconds(shop, goal) for goal in goals]
    best = [_Best(USUAL_RULE, *search.best_for(goal)) for goal in goals]
    best_scores = np.full(len(goals), np.inf)

    while (done := stop.share_done) < 1:
        if len(goals) == 1 and search.is_at_bound:
            break
        aim, rule = stop.spent % len(goals), USUAL_RULE
        if stop.spent >= len(goals):
            aim = 0 if draws.random() < FAST_SHARE else aim
            rule = _changed(best[aim].rule, 1.0 if done < WIDE_UNTIL else CHANGES, draws)
        plan.order[:], plan.choice[:] = best[aim].order, best[aim].choice
        most_kept = max(done - WHOLE_UNTIL, 0) / (1 - WHOLE_UNTIL) * len(plan.order)
        dispatcher.finish(int(most_kept * math.sqrt(draws.random())), rule, *prices[aim])

        objectives_now = timed(shop, plan, times)[:3]
        search.offer(objectives_now, plan.order, plan.choice)
        scores = (weights * objectives_now).sum(axis=1)
        for better in (scores <= best_scores).nonzero()[0]:
            best[better] = _Best(rule, plan.order.copy(), plan.choice.copy())
            best_scores[better] = scores[better]
        stop.spend(1)
        search.progress.report(objectives_now, 1)
    search.count(stop.spent)


def _weightings(objectives: Sequence[str]) -> list[Weights]:
    """One for each objective, in their order, and for a front some between them."""
    spread = [Weights(TIE, TIE, TIE)._replace(**{name: 1.0}) for name in objectives]
    if len(objectives) > 1:
        for number, odds in enumerate(TIME_ODDS.tolist()):
            carbon = CARBON_SHARES[number % len(CARBON_SHARES)] if "carbon" in objectives else 0.0
            spread.append(Weights(odds, carbon, 1 - carbon))
    return spread


def _in_seconds(shop: Shop, goal: Goal) -> tuple[Array, float]:
    """What a goal pays for each option and for a second's driving, in seconds of makespan."""
    of_time = goal.makespan + goal.carbon * waiting_rate(shop)
    return goal.option_price(shop) / of_time, goal.carbon * shop.empty_rate / of_time


def _changed(rule: Rule, chance: float, draws: np.random.Generator) -> Rule:
    """The rule with some of its numbers changed. Rounding makes it the same on every machine."""
    steps = STEP * (LOG_MOST - LOG_LEAST) * (draws.random(len(rule)) < chance)
    moved = np.log(rule) + steps * draws.standard_normal(len(rule))
    numbers = np.exp(np.minimum(np.maximum(moved, LOG_LEAST), LOG_MOST))
    return Rule(*numbers.round(4).tolist())
