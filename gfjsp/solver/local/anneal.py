"""The algorithm ``anneal``: which goals are pursued, by which search, for how long.

Dispatching rules give the first plans. One objective then takes independent anneals towards it; for
makespan, they compete with tabu search. The front goes for each extreme, and then fills in what
lies between.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gfjsp.model.request import Outcome, Request
from gfjsp.model.shop import PROCESSING, Shop
from gfjsp.solver.local.archive import MAKESPAN, WHOLE_FRONT, new_archive, offer, scores_of
from gfjsp.solver.local.critical_path import new_graph
from gfjsp.solver.local.dispatching import Dispatcher
from gfjsp.solver.local.front import fill_front
from gfjsp.solver.local.goal import Weights, new_goal, price_of
from gfjsp.solver.local.metropolis import walk
from gfjsp.solver.local.options import choice_among, in_whole_shop, useful_options, with_options
from gfjsp.solver.local.packing import packed
from gfjsp.solver.local.plan import Plan, cheapest_options, new_plan
from gfjsp.solver.local.run import LocalSearch, one_part, share
from gfjsp.solver.local.starts import evolve_rules
from gfjsp.solver.local.tabu import new_tabu_state, tabu_search
from gfjsp.solver.local.tabu_population import Member, tabu_generations
from gfjsp.solver.local.timing import new_event_times, solution_of
from gfjsp.solver.pricing import least_price, no_prices
from gfjsp.solver.relaxation import JobsAlone
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import SearchProgress, StopCriterion

EXTREMES = {  # the small weights break ties
    "makespan": Weights(makespan=1.0, carbon=0.0, load=0.0),
    "carbon": Weights(makespan=0.0003, carbon=1.0, load=0.0),
    "load": Weights(makespan=0.003, carbon=0.003, load=1.0),
}
FEWEST_ANNEALS, MOST_ANNEALS = 2, 16  # side by side, towards one objective
TRIAL_EVALUATIONS_PER_EVENT = 1500
TRIAL_SHARES = 1 / 40, 1 / 6  # the least and the most of the budget
RULE_SHARE = 0.1  # of the evaluations, at most
EVALUATIONS_PER_RULE, FREE_RULE_EVENTS = 75, 1_000_000  # see ``_rules``
RULES_PER_EVENT_OF_FRONT, RULES_PER_EVENT = 10, 2.5  # at most: for a front, and for one objective
BOUNDING_SECONDS_PER_EVENT = 2e-4  # with less on the clock, a bound is not worth its time
DRAW, SHORT_LIST_DRAW = 1.01, 1.1  # trials within this ratio are a draw
STUCK = 1.1  # the handicap of a tabu search that falls short of the dispatching rules
EXPLORING_SHARE, MOST_EXPLORING = 0.2, 10_000  # of the budget; evaluations
CHEAP_SHARE, FAST_SHARE = 0.03, 0.15  # of the budget for a front: carbon and load, and makespan
GREENEST_SHARE, GREENEST_EVALUATIONS_PER_EVENT = 0.15, 300  # at most, to polish carbon at the end


def search(request: Request) -> Outcome:
    """Answer ``solve``."""
    return anneal(
        request.shop,
        request.objectives,
        request.seed,
        request.stop,
        request.progress,
        request.workers,
    )


def search_on(request: Request, options: Array) -> Outcome:
    """The same with only these options, such as those that a proof points to."""
    found = search(request._replace(shop=with_options(request.shop, options)))
    return found._replace(
        solutions=[in_whole_shop(solution, options) for solution in found.solutions]
    )


def anneal(
    shop: Shop,
    objectives: Sequence[str],
    seed: int,
    stop: StopCriterion,
    progress: SearchProgress,
    workers: int = 1,
    known: Sequence[Plan] = (),
) -> Outcome:
    """Search for the front of several objectives, or for the best schedule of one.

    A replanning gives ``known`` plans to go on from too, which cost no evaluations. Any other
    search for makespan ends where it reaches a lower bound.
    """
    _compile_annealing(shop)
    if "makespan" in objectives:
        compile_tabu_search(shop)
    if len(objectives) > 1 and len(shop.option_cost):
        _compile_packing(shop)
    stop.start()

    only = objectives[0] if len(objectives) == 1 else None
    plan, whole_shop = dispatched(shop), shop
    fastest = min((solution_of(shop, one) for one in (plan, *known)), key=lambda one: one.makespan)
    options = useful_options(shop, fastest, only)
    if len(options) < len(shop.option_cost) and not stop.time_is_up:
        shop = with_options(shop, options)
        plan = dispatched(shop)
    else:
        options = np.arange(len(shop.option_cost))

    with ThreadPoolExecutor(workers) as pool:
        search = LocalSearch(shop, plan, only, seed, progress, pool, workers)
        search.enter(plan.order.copy(), plan.choice.copy(), evaluations=1)
        stop.spend(1)
        for earlier in known:
            if (choice := choice_among(whole_shop, earlier.choice, options)) is not None:
                search.enter(earlier.order, choice, evaluations=0)
        has_time = stop.seconds_left > BOUNDING_SECONDS_PER_EVENT * search.events
        if "makespan" in objectives and not known and has_time:
            bounds = JobsAlone(shop).makespan_bounds(refine=False)  # a refined one is never met
            search.least_possible_s = max(bounds.values())
        evolve_rules(search, objectives, _rules(search, objectives, stop))
        if search.short_list and only not in ("makespan", "load"):
            _explore(search, objectives, stop)
        if only == "makespan":
            _least_makespan(search, stop.part())
        elif only:
            _by_annealing(search, only, stop.part(), from_best=False)
        else:
            _front(search, objectives, stop.part())
    solutions = [in_whole_shop(solution, options) for solution in search.solutions()]
    return Outcome(solutions, search.history, search.evaluations, search.evaluations)


def dispatched(shop: Shop) -> Plan:
    """The plan that the usual rule gives."""
    plan = new_plan(shop, new_rng(0), shop.option_cost[:, PROCESSING])
    Dispatcher(shop, plan, new_rng(0)).finish()
    return plan


def _rules(search: LocalSearch, objectives: Sequence[str], stop: StopCriterion) -> StopCriterion:
    """The part of a budget for dispatching rules, each of which counts as one evaluation.

    A rule takes as long as some 200 moves. On a long list, moves achieve little, and rules take
    most of the time. A short list soon has had enough of them. Any budget gets a second's worth.
    """
    evaluations = search.expected_evaluations(stop)
    affordable = evaluations / EVALUATIONS_PER_RULE + FREE_RULE_EVENTS / search.events
    per_event = RULES_PER_EVENT_OF_FRONT if len(objectives) > 1 else RULES_PER_EVENT
    rules = min(RULE_SHARE * evaluations, affordable, per_event * search.events)
    return stop.part(math.ceil(rules), stop.seconds_left / 2)


def _compile_annealing(shop: Shop) -> None:
    """Take no steps of annealing or dispatching, so that compiling them is off the clock."""
    rng = new_rng(0)
    plan = new_plan(shop, rng, shop.option_cost[:, PROCESSING])
    goal = new_goal(shop, EXTREMES["makespan"], short_list=False)
    archive = new_archive(plan, 1)
    walk(shop, plan, new_event_times(shop, plan), archive, rng, goal, 1.0, 0)
    offer(archive, solution_of(shop, plan).objectives, plan.order, plan.choice)
    Dispatcher(shop, plan, rng)
    least_price(shop, no_prices(shop))


def _compile_packing(shop: Shop) -> None:
    price = shop.option_cost[:, PROCESSING].copy()
    packed(shop, cheapest_options(shop, price), price, np.zeros(shop.machines), 0, new_rng(0))


def compile_tabu_search(shop: Shop) -> None:
    """Take no steps of tabu search, so that compiling it is off the clock."""
    rng = new_rng(0)
    plan = new_plan(shop, rng, shop.option_cost[:, PROCESSING])
    tabu_search(shop, plan, new_graph(plan), new_tabu_state(plan), rng, 0, 1)


def _explore(search: LocalSearch, objectives: Sequence[str], stop: StopCriterion) -> None:
    """Anneal briefly from very hot, towards the objectives that the order of events affects."""
    makespan, carbon, load = scores_of(search.archive).min(axis=0).tolist()
    goals = [search.goal(EXTREMES[name]) for name in objectives if name != "load"]
    goals = [goal.exploring(price_of(goal, (makespan, carbon, load, 0.0))) for goal in goals]
    evaluations = int(min(EXPLORING_SHARE * stop.evaluations, MOST_EXPLORING))
    search.anneal(goals, stop.part(evaluations, EXPLORING_SHARE * stop.seconds), from_best=False)


def _by_annealing(
    search: LocalSearch, objective: str, stop: StopCriterion, from_best: bool
) -> float:
    """Anneal towards one objective. Gives the least makespan found."""
    to_bound = objective == "makespan"
    if to_bound and search.is_at_bound:
        return math.inf
    if search.objective == WHOLE_FRONT:
        anneals = 1
    elif stop.evaluations == math.inf:
        anneals = search.workers
    else:  # a power of two, which the usual numbers of cores divide
        needed = max(stop.evaluations, 1) / search.longest_anneal
        anneals = min(max(2 ** math.ceil(math.log2(needed)), FEWEST_ANNEALS), MOST_ANNEALS)
    goal = search.goal(EXTREMES[objective])
    return search.anneal([goal] * anneals, stop, from_best, to_bound)


def _by_tabu_search(search: LocalSearch, stop: StopCriterion, from_best: bool) -> float:
    """Search on from the fastest plan, or from the first. Gives the least makespan found."""
    if search.is_at_bound:
        return math.inf
    if from_best:
        order, choice = search.best_for(search.goal(EXTREMES["makespan"]))
    else:
        first = dispatched(search.shop)
        order, choice = first.order, first.choice
    start = Member(math.inf, order, choice, head_less_tail=np.zeros(0))
    seed = search.seed, len(search.history)
    expected = search.expected_evaluations(stop)
    least_makespan = math.inf
    for best, used in tabu_generations(search.shop, seed, start, stop, expected, search.pool):
        search.enter(best.order, best.choice, used)
        stop.spend(used)
        least_makespan = best.makespan
        if search.is_at_bound:
            break
    return least_makespan


def _least_makespan(search: LocalSearch, stop: StopCriterion) -> None:
    """Try both searches for makespan, then give the rest to the better, or half to each.

    Neither trial starts from the best plan: tabu search would keep it and win, and heat would not.
    """
    expected = max(search.expected_evaluations(stop), 1)
    trial_share = np.clip(TRIAL_EVALUATIONS_PER_EVENT * search.events / expected, *TRIAL_SHARES)
    parts = 1 / float(trial_share)

    by_rules = scores_of(search.archive)[:, MAKESPAN].min()
    trial = stop.evaluations // parts if stop.evaluations < math.inf else math.inf
    by_tabu_search = _by_tabu_search(
        search, stop.part(trial, stop.seconds / parts), from_best=False
    )
    by_annealing = _by_annealing(search, "makespan", one_part(stop, parts), from_best=False)

    draw = SHORT_LIST_DRAW if search.short_list else DRAW
    if by_tabu_search > by_rules * draw:  # it owes its result to its start, and will not get far
        by_tabu_search *= STUCK
    if by_tabu_search <= by_annealing * draw:
        parts = 2 if by_annealing <= by_tabu_search * draw else 1
        budget = stop.part(stop.evaluations_left / parts, stop.seconds_left / parts)
        _by_tabu_search(search, budget, from_best=True)
    _by_annealing(search, "makespan", stop.part(), from_best=True)


def _front(search: LocalSearch, objectives: Sequence[str], stop: StopCriterion) -> None:
    """Go for each extreme, and fill in the front with the rest of the budget."""
    goals = [
        search.goal(EXTREMES[name]).from_cheapest() for name in objectives if name != "makespan"
    ]
    search.anneal(goals, share(stop, CHEAP_SHARE), from_best=True)
    _least_makespan(search, share(stop, FAST_SHARE))
    if not len(search.shop.option_cost):  # only deliveries are left, so there is nothing to pack
        search.anneal(goals, stop.part(), from_best=False)
        return
    greenest_share = 0.0
    if "carbon" in objectives:
        enough = GREENEST_EVALUATIONS_PER_EVENT * search.events
        greenest_share = min(enough / max(search.expected_evaluations(stop), 1), GREENEST_SHARE)
    fill_front(search, objectives, share(stop, 1 - greenest_share))
    if greenest_share:  # idling depends on the order, which only now is good
        greenest = search.goal(EXTREMES["carbon"]).warm()
        search.anneal([greenest], stop.part(), from_best=True)
