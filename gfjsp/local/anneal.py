"""The algorithm ``anneal``: which goals are pursued, by which search, for how long.

One objective takes independent anneals towards it; for makespan, they compete with tabu search. The
front goes for each extreme, and then takes rounds that polish mixes of carbon and load under
deadlines spread along the front.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gfjsp.local.archive import MAKESPAN, WHOLE_FRONT, new_archive, scores_of
from gfjsp.local.construction import constructed, dispatched
from gfjsp.local.critical_path import new_graph
from gfjsp.local.goal import Weights, new_goal, price_of
from gfjsp.local.metropolis import walk
from gfjsp.local.options import in_whole_shop, useful_options, with_options
from gfjsp.local.plan import new_plan
from gfjsp.local.run import Run, share_of
from gfjsp.local.tabu import tabu_search
from gfjsp.local.tabu_moves import new_tabu_state
from gfjsp.local.tabu_population import Member, tabu_generations
from gfjsp.local.timing import new_event_times, solution_of
from gfjsp.model.request import Request
from gfjsp.model.shop import PROCESSING, Shop
from gfjsp.support.outcome import Outcome
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import SearchProgress, StopCriterion

EXTREMES = {  # the small weights break ties
    "makespan": Weights(makespan=1.0, carbon=0.0, load=0.0),
    "carbon": Weights(makespan=0.0003, carbon=1.0, load=0.0),
    "load": Weights(makespan=0.003, carbon=0.003, load=1.0),
}
FEWEST_ANNEALS, MOST_ANNEALS = 2, 16  # side by side, towards one objective
EVENTS_PER_SECOND = 200_000_000  # roughly; it only sizes a timed run's population and trials
TRIAL_EVALUATIONS_PER_EVENT = 1500
TRIAL_SHARES = 1 / 40, 1 / 6  # the least and the most of the budget
DRAW, SHORT_LIST_DRAW = 1.01, 1.1  # trials within this ratio are a draw
EXPLORING_SHARE, MOST_EXPLORING = 0.2, 10_000  # of the budget; evaluations
CHEAP_SHARE, FAST_SHARE = 0.1, 0.15  # of the budget for a front: carbon and load, and makespan
ROUNDS, FEWEST_GOALS = 4, 4  # the goals are per round
GOAL_EVALUATIONS_PER_EVENT = 12  # what a goal should get before the next is added
# Of a round's goals, besides their deadlines. A small budget takes the first few.
MAKESPAN_WEIGHTS = 0.06, 0.3, 0.03, 0.15, 0.06, 0.01, 0.06, 0.03, 0.06, 0.01, 0.06, 0.03
# Multiples of these two spread evenly over the unit square (the R2 sequence).
CARBON_STRIDE, DEADLINE_STRIDE = 0.7548776662, 0.5698402910


def search(request: Request) -> Outcome:
    """Answer ``solve``."""
    _, shop, objectives, seed, stop, progress, workers, _ = request
    return anneal(shop, objectives, seed, stop, progress, workers)


def anneal(
    shop: Shop,
    objectives: Sequence[str],
    seed: int,
    stop: StopCriterion,
    progress: SearchProgress,
    workers: int = 1,
) -> Outcome:
    """Search for the front of several objectives, or for the best schedule of one."""
    only = objectives[0] if len(objectives) == 1 else None
    plan = constructed(shop)
    options = useful_options(shop, solution_of(shop, plan), only)
    if len(options) < len(shop.option_cost):
        shop = with_options(shop, options)
        plan = constructed(shop)
    _compile_walk(shop)
    if "makespan" in objectives:
        compile_tabu_search(shop)

    with ThreadPoolExecutor(workers) as pool:
        run = Run(shop, plan, only, seed, stop, progress, pool, workers)
        run.enter(plan.order.copy(), plan.choice.copy(), evaluations=1)
        end_time = time.monotonic() + stop.seconds
        if run.short_list and only not in ("makespan", "load"):
            _explore(run, objectives)
        evaluations, seconds = stop.evaluations - run.evaluations, end_time - time.monotonic()
        if only == "makespan":
            _least_makespan(run, evaluations, seconds)
        elif only:
            _by_annealing(run, only, evaluations, seconds, from_best=False)
        else:
            _front(run, objectives, evaluations, seconds)
    solutions = [in_whole_shop(solution, options) for solution in run.solutions()]
    return Outcome(solutions, run.history, run.evaluations, run.evaluations)


def _compile_walk(shop: Shop) -> None:
    """Take no steps of annealing, so that compiling it is off the clock."""
    rng = new_rng(0)
    plan = new_plan(shop, rng, shop.option_cost[:, PROCESSING])
    goal = new_goal(shop, EXTREMES["makespan"], short_list=False)
    walk(shop, plan, new_event_times(shop, plan), new_archive(plan, 1), rng, goal, 1.0, 0)


def compile_tabu_search(shop: Shop) -> None:
    """Take no steps of tabu search, so that compiling it is off the clock."""
    rng = new_rng(0)
    plan = new_plan(shop, rng, shop.option_cost[:, PROCESSING])
    tabu_search(shop, plan, new_graph(plan), new_tabu_state(plan), rng, 0, 1)


def _explore(run: Run, objectives: Sequence[str]) -> None:
    """Anneal briefly from very hot, towards the objectives that the order of events affects."""
    ((makespan, carbon, load),) = scores_of(run.archive).tolist()
    goals = [run.goal(EXTREMES[name]) for name in objectives if name != "load"]
    goals = [goal.exploring(price_of(goal, (makespan, carbon, load, 0.0))) for goal in goals]
    evaluations = int(min(EXPLORING_SHARE * run.stop.evaluations, MOST_EXPLORING))
    run.anneal(goals, evaluations, EXPLORING_SHARE * run.stop.seconds, from_best=False)


def _by_annealing(
    run: Run, objective: str, evaluations: float, seconds: float, from_best: bool
) -> float:
    """Anneal towards one objective. Gives the least makespan found."""
    if run.objective == WHOLE_FRONT:
        anneals = 1
    elif evaluations == math.inf:
        anneals = run.workers
    else:  # a power of two, which the usual numbers of cores divide
        needed = max(evaluations, 1) / run.longest_anneal
        anneals = min(max(2 ** math.ceil(math.log2(needed)), FEWEST_ANNEALS), MOST_ANNEALS)
    goal = run.goal(EXTREMES[objective])
    return run.anneal([goal] * anneals, evaluations, seconds, from_best)


def _by_tabu_search(run: Run, evaluations: float, seconds: float) -> float:
    """Search on from the fastest plan. Gives the least makespan found."""
    order, choice = run.best_for(run.goal(EXTREMES["makespan"]))
    start = Member(math.inf, order, choice, head_less_tail=np.zeros(0))
    seed = run.seed, len(run.history)
    stop = replace(run.stop, evaluations=evaluations, seconds=seconds)
    expected = _expected_evaluations(run, evaluations, seconds)
    least_makespan = math.inf
    for best, used in tabu_generations(run.shop, seed, start, stop, expected, run.pool):
        run.enter(best.order, best.choice, used)
        least_makespan = best.makespan
    return least_makespan


def _expected_evaluations(run: Run, evaluations: float, seconds: float) -> float:
    return min(evaluations, max(seconds, 0) * run.workers * EVENTS_PER_SECOND / run.events)


def _least_makespan(run: Run, evaluations: float, seconds: float) -> None:
    """Try both searches for makespan, then give the rest to the better, or half to each."""
    end_time, last_evaluation = time.monotonic() + seconds, run.evaluations + evaluations
    expected = max(_expected_evaluations(run, evaluations, seconds), 1)
    trial_share = np.clip(TRIAL_EVALUATIONS_PER_EVENT * run.events / expected, *TRIAL_SHARES)
    parts = 1 / float(trial_share)

    trial = evaluations // parts if evaluations < math.inf else evaluations
    by_tabu_search = _by_tabu_search(run, trial, seconds / parts)
    trial = share_of(last_evaluation - run.evaluations, parts)
    by_annealing = _by_annealing(run, "makespan", trial, seconds / parts, from_best=False)

    draw = SHORT_LIST_DRAW if run.short_list else DRAW
    if by_tabu_search <= by_annealing * draw:
        parts = 2 if by_annealing <= by_tabu_search * draw else 1
        left, seconds_left = last_evaluation - run.evaluations, end_time - time.monotonic()
        _by_tabu_search(run, left / parts, seconds_left / parts)
    left, seconds_left = last_evaluation - run.evaluations, end_time - time.monotonic()
    _by_annealing(run, "makespan", left, seconds_left, from_best=True)


def _front(run: Run, objectives: Sequence[str], evaluations: float, seconds: float) -> None:
    """Go for each extreme, and polish with the rest of the budget."""
    end_time, last_evaluation = time.monotonic() + seconds, run.evaluations + evaluations
    goals = [run.goal(EXTREMES[name]).from_cheapest() for name in objectives if name != "makespan"]
    for goal in goals:
        if run.evaluations < last_evaluation:
            plan = dispatched(run.shop, goal.option_price(run.shop))
            run.enter(plan.order, plan.choice, evaluations=1)
    cheap = share_of(last_evaluation - run.evaluations, 1 / CHEAP_SHARE)
    run.anneal(goals, cheap, seconds * CHEAP_SHARE, from_best=True)
    fast = share_of(last_evaluation - run.evaluations, 1 / FAST_SHARE)
    _least_makespan(run, fast, seconds * FAST_SHARE)

    per_goal = GOAL_EVALUATIONS_PER_EVENT * run.events
    affordable = _expected_evaluations(run, evaluations, seconds) / (ROUNDS * per_goal)
    goal_count = int(np.clip(affordable, FEWEST_GOALS, len(MAKESPAN_WEIGHTS)))
    for rounds_left in range(ROUNDS, 0, -1):
        makespans, goals = scores_of(run.archive)[:, MAKESPAN], []
        for number in range(rounds_left * goal_count, (rounds_left + 1) * goal_count):
            carbon = number * CARBON_STRIDE % 1 if "carbon" in objectives else 0.0
            weights = Weights(MAKESPAN_WEIGHTS[number % goal_count], carbon, 1 - carbon)
            # Some deadlines are at the least makespan, and none is at the greatest.
            along_front = max(number * DEADLINE_STRIDE % 1 * 1.1 - 0.2, 0)
            goals.append(run.goal(weights, makespans.min() + along_front * np.ptp(makespans)))
        left, seconds_left = last_evaluation - run.evaluations, end_time - time.monotonic()
        run.anneal(goals, share_of(left, rounds_left), seconds_left / rounds_left, from_best=True)
