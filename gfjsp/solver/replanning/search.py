"""``anneal`` from the state at a cut, and then as few moves as its schedules allow.

An operation *moves* if it runs on another machine than was planned. That is no fourth objective:
it only breaks ties, by taking the place of carbon or by adding a trace of it.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, OPERATION
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import OPTION_CARBON, Shop
from gfjsp.solver.local.anneal import anneal
from gfjsp.solver.local.goal import Weights
from gfjsp.solver.local.plan import Plan
from gfjsp.solver.local.run import LocalSearch, share
from gfjsp.solver.local.timing import solution_of
from gfjsp.solver.replanning.first_plans import plan_of
from gfjsp.support.jit import Array

TRACE = 1e-10  # of the whole carbon, for one move: enough for the archive to tell
UNMOVING_SHARE = 0.15  # of the budget, where carbon is not sought
HOT_SHARE = 0.8  # of that, on a short list
MOVE_WEIGHT = 0.1  # of a goal under a deadline


def search(request: Request, kept_plan: Plan, is_move: Array) -> Outcome:
    """The candidates for the result. Of those that tie, only one with the fewest moves is left.

    ``is_move`` says of each option whether it is one.
    """
    _, shop, objectives, seed, stop, progress, workers, _ = request
    kept = solution_of(shop, kept_plan)
    if not shop.jobs:
        return Outcome([kept], [(0, 0, *kept.objectives, *kept.objectives)], 0, 0)

    def moves(solution: Solution) -> int:
        operations = solution.log[solution.log[:, KIND] == OPERATION]
        return int(is_move[operations[:, CHOICE].astype(int)].sum())

    known = [kept_plan]
    if "carbon" in objectives:
        trace = TRACE * min(solution_of(shop, plan).carbon for plan in known)
        traced = _with_carbon(shop, shop.option_cost[:, OPTION_CARBON] + trace * is_move)
        outcome = anneal(traced, objectives, seed, stop, progress, workers, known)
        found = [one._replace(carbon=one.carbon - trace * moves(one)) for one in outcome.solutions]
    else:
        first_part = share(stop, 1 - UNMOVING_SHARE)
        outcome = anneal(shop, objectives, seed, first_part, progress, workers, known)
        found = outcome.solutions
        if any(map(moves, found)):
            found = [*found, *_with_fewer_moves(request, found, kept_plan, is_move)]

    def merit(solution: Solution) -> tuple[float, ...]:
        sought = [ten_digits(getattr(solution, name)) for name in (*objectives, "makespan")]
        return *sought, moves(solution), *solution.objectives

    best: dict[tuple[float, ...], Solution] = {}
    for solution in sorted([kept, *found], key=merit):
        best.setdefault(merit(solution)[: len(objectives)], solution)
    return Outcome(list(best.values()), outcome.history, stop.spent, stop.spent)


def _with_carbon(shop: Shop, option_carbon: Array) -> Shop:
    cost = shop.option_cost.copy()
    cost[:, OPTION_CARBON] = option_carbon
    return shop._replace(option_cost=cost)


def _with_fewer_moves(
    request: Request, found: list[Solution], kept_plan: Plan, is_move: Array
) -> list[Solution]:
    """Anneal with each solution's makespan as a deadline, in a shop whose carbon counts moves."""
    _, shop, objectives, seed, stop, progress, workers, _ = request
    makespan, _, load = shop.so_far
    counting = _with_carbon(shop, is_move)._replace(
        loaded_rate=np.zeros_like(shop.loaded_rate),
        idle_rate=np.zeros_like(shop.idle_rate),
        empty_rate=0.0,
        swarf_carbon=0.0,
        so_far=(makespan, 0.0, load),
    )
    only = objectives[0] if len(objectives) == 1 else None
    weights = Weights(makespan=0.0, carbon=MOVE_WEIGHT, load=float("load" in objectives))
    with ThreadPoolExecutor(workers) as pool:
        own_plan = plan_of(counting, found[0].log)
        local = LocalSearch(counting, own_plan, only, seed, progress, pool, workers)
        for plan in (kept_plan, *(plan_of(counting, solution.log) for solution in found)):
            local.enter(plan.order, plan.choice, evaluations=0)
        goals = [local.goal(weights, deadline=solution.makespan) for solution in found]
        if local.short_list:  # there, heat costs little and finds what a descent cannot
            hot = [goal.exploring(goal.deadline) for goal in goals]
            local.anneal(hot, share(stop, HOT_SHARE), from_best=True)
        local.anneal(goals, stop.part(), from_best=True)
    return [solution_of(shop, plan_of(shop, solution.log)) for solution in local.solutions()]
