"""Searching on a floor: first as if no AGV blocked another, and then with the router."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from gfjsp.model.decoder import new_log
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.shop import Shop
from gfjsp.solver.local.archive import WHOLE_FRONT, Archive, thin
from gfjsp.solver.routing.aisles import Aisles, aisles_of
from gfjsp.solver.routing.driving import Priorities, drive, priorities_of
from gfjsp.support.jit import Array, typed_once
from gfjsp.support.stopping import Found, StopCriterion

EVALUATIONS_PER_ROUTING = 50  # and one more for each move of the first
HEATS = 0.4, 0.2  # the first and last temperature, as the price of so many steps
DELIVERY_SLOPE = 0.3  # makespan is flat over most moves, and the mean delivery gives it a slope
REACH, TASTES = 10, 101  # how many positions an event moves at most; ways to break ties
SHIFTING_TOO = 0.3  # the chance that a move of another kind comes with a shift
LEAST_ROUTING_SHARE = 0.1  # of the seconds
MOST_ROUNDS, MOST_OPERATIONS_IN_ROUNDS, SHORTEST_ROUND = 8, 60, 500_000  # the last in evaluations
LARGEST_SHARE_IN_ROUNDS = 0.5  # a search that needs more of the budget is not repeated
MOST_ROUTED = 50  # schedules of a front: each fills thousands of rows of routes.csv


def new_halt() -> Array:
    """The flag that ends a routing part-way; see ``drive``."""
    return np.zeros(1, np.bool_)


def routed(shop: Shop, aisles: Aisles, plan: Priorities, halt: Array | None = None) -> Solution:
    """A plan's schedule, with its routes."""
    log, halt = new_log(shop), new_halt() if halt is None else halt
    makespan, carbon, load, _, moves = drive(shop, aisles, plan, log, halt)
    return Solution(log, makespan, carbon, load, moves)


def compiled_drive(shop: Shop, aisles: Aisles) -> Callable[..., Any]:
    """The router, compiled now, so that this is off the clock."""
    any_plan = Priorities(*(np.zeros(0, int) for _ in Priorities._fields))
    return typed_once(drive, shop, aisles, any_plan, new_log(shop), new_halt())


def rerouted(
    shop: Shop,
    aisles: Aisles,
    start: Solution,
    objective: str,
    target: float,
    rng: np.random.Generator,
    stop: StopCriterion,
    halt: Array,
) -> Solution:
    """The best schedule found from a start. It stops at ``target``."""
    timed, value = compiled_drive(shop, aisles), attrgetter(objective)
    slope = DELIVERY_SLOPE if objective == "makespan" else 0

    def priced(plan: Priorities) -> tuple[Solution, float]:
        log = new_log(shop)
        makespan, carbon, load, mean_delivery, moves = timed(shop, aisles, plan, log, halt)
        solution = Solution(log, makespan, carbon, load, moves)
        return solution, value(solution) + slope * mean_delivery

    step_price = aisles.step_s * (1 if objective == "makespan" else shop.empty_rate)
    first_heat, last_heat = HEATS
    plan = priorities_of(shop, start.log)
    best, price = priced(plan)
    assert best.routes is not None
    cost = EVALUATIONS_PER_ROUTING + len(best.routes)
    while value(best) > target and cost <= stop.evaluations_left and not stop.time_is_up:
        temperature = step_price * first_heat * (last_heat / first_heat) ** stop.share_done
        changed = _changed(shop, plan, rng)
        new, new_price = priced(changed)
        stop.spend(cost)
        if new_price <= price - temperature * math.log(1 - rng.random()):
            plan, price = changed, new_price
        best = min(best, new, key=value)
    return best if value(best) < math.inf else start


def _changed(shop: Shop, plan: Priorities, rng: np.random.Generator) -> Priorities:
    """A plan one random move away."""
    changed = Priorities(*(part.copy() for part in plan))
    move = MOVES[int(rng.random() * len(MOVES))]
    move(shop, changed, rng)
    if move is not _shift_event and rng.random() < SHIFTING_TOO:
        _shift_event(shop, changed, rng)
    return changed


def _shift_event(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    jobs = plan.jobs.tolist()
    source = int(rng.random() * len(jobs))
    target = source + int(rng.random() * (2 * REACH + 1)) - REACH
    jobs.insert(max(target, 0), jobs.pop(source))
    plan.jobs[:] = jobs


def _change_machine(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    option = int(rng.random() * len(shop.option_machine))
    plan.option[shop.first_option.searchsorted(option, side="right") - 1] = option


def _change_agv(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    plan.agv[int(rng.random() * len(plan.agv))] = int(rng.random() * shop.agvs)


def _change_taste(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    plan.taste[int(rng.random() * len(plan.taste))] = int(rng.random() * TASTES)


def _exchange_agvs(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    """Two AGVs exchange all their trips from some position on."""
    events_before = np.bincount(plan.jobs[: rng.integers(len(plan.jobs))], minlength=shop.jobs)
    first_later = shop.first_step[:-1] + (events_before + 1) // 2
    is_later = np.arange(len(plan.agv)) >= np.repeat(first_later, np.diff(shop.first_step))
    one, other = rng.integers(shop.agvs, size=2)
    of_one, of_other = is_later & (plan.agv == one), is_later & (plan.agv == other)
    plan.agv[of_one], plan.agv[of_other] = other, one


def _exchange_jobs(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    """Two jobs exchange their places in the order and their AGVs, from some step on."""
    pair = rng.integers(shop.jobs, size=2)
    steps = int(np.diff(shop.first_step)[pair].min())
    first = 0 if rng.random() < 0.5 else rng.integers(steps)
    one, other = (np.flatnonzero(plan.jobs == job)[2 * first : 2 * steps - 1] for job in pair)
    plan.jobs[other], plan.jobs[one] = pair
    one, other = (shop.first_step[job] + np.arange(first, steps) for job in pair)
    plan.agv[one], plan.agv[other] = plan.agv[other], plan.agv[one]


MOVES = (  # each as often as it is drawn
    *[_shift_event] * 4,
    *[_change_agv] * 2,
    _change_machine,
    _change_taste,
    _exchange_agvs,
    _exchange_jobs,
)


def search_with_routes(
    request: Request, search: Callable[[Request], Outcome], share: float
) -> Outcome:
    """Route what ``search`` finds in its share of the budget, and win back what blocking cost.

    Of a front, the fastest schedule is rerouted. A small shop's makespan takes several rounds,
    since schedules that are equally fast may block very differently.
    """
    case, shop, objectives = request.case, request.shop, request.objectives
    seed, stop, progress = request.seed, request.stop, request.progress
    assert case.floor
    aisles, rng = aisles_of(case.floor), np.random.default_rng(seed)
    value = attrgetter(objectives[0])
    rounds = 1
    if share <= LARGEST_SHARE_IN_ROUNDS and list(objectives) == ["makespan"]:
        if case.operation_count <= MOST_OPERATIONS_IN_ROUNDS:
            rounds = int(np.clip(stop.evaluations / SHORTEST_ROUND, 1, MOST_ROUNDS))
    unblocked: list[Solution] = []
    solutions: list[Solution] = []
    history: list[tuple[float, ...]] = []
    earlier_target = math.inf
    compiled_drive(shop, aisles)
    routing_s = max(1 - share, LEAST_ROUTING_SHARE) * stop.seconds

    for turn in range(rounds):
        own_seed, used = int(rng.integers(2**62)) if turn else seed, stop.spent
        part = share / (rounds - turn)
        seconds = stop.seconds_left if turn else stop.seconds  # the first search starts the clock
        seconds *= min(part, 1 - LEAST_ROUTING_SHARE)
        budget = stop.part(_evaluations(stop, part), seconds)
        found = search(request._replace(seed=own_seed, stop=budget))
        budget.spend(found.evaluations - budget.spent)  # only anneal and exact have spent theirs
        _extend(history, found, used)
        unblocked += found.solutions
        routing = partial(_with_routes, shop, aisles, found.solutions, objectives)
        new = _within(stop.part(seconds=routing_s), routing)
        solutions += new

        target = min(map(value, unblocked)) * (1 + 1e-9)
        if share < 1 and min(map(value, solutions)) > target and not stop.time_is_up:
            part = (1 - share) / (rounds - turn - share)
            budget = stop.part(_evaluations(stop, part), stop.seconds_left * part)
            start = min(new, key=value)
            rerouting = partial(rerouted, shop, aisles, start, objectives[0], target, rng)
            best = _within(budget, rerouting)
            solutions.append(best)
            progress.report(best.objectives, budget.spent)
            if min(map(value, found.solutions)) <= target == earlier_target:
                share /= 2  # it found the same again, so the router needs the budget more
        earlier_target = target
        if stop.time_is_up:
            break

    least = np.min([solution.objectives for solution in unblocked + solutions], axis=0)
    decodes = stop.spent - (found.evaluations - found.decodes)
    return Outcome(solutions, history, stop.spent, decodes, found.least_makespan, tuple(least))


def _evaluations(stop: StopCriterion, part: float) -> float:
    """A part of the evaluations that are left, rounded up."""
    return math.ceil(stop.evaluations_left * part) if stop.evaluations < math.inf else math.inf


def _within(stop: StopCriterion, routing: Callable[[StopCriterion, Array], Found]) -> Found:
    """On a large floor one routing takes seconds, so it is halted part-way once time is up."""
    halt = new_halt()
    return stop.watch(lambda: routing(stop, halt), lambda: halt.fill(True))


def _with_routes(
    shop: Shop,
    aisles: Aisles,
    solutions: list[Solution],
    objectives: Sequence[str],
    stop: StopCriterion,
    halt: Array,
) -> list[Solution]:
    """Route a front, its extremes first, until time is up. One schedule is always routed.

    For one objective, stop at the first schedule that can no longer win.
    """
    value = attrgetter(objectives[0])
    front = sorted(_thinned(solutions), key=value)
    extremes = [
        int(np.argmin([getattr(solution, name) for solution in front])) for name in objectives
    ]
    done: dict[int, Solution] = {}  # by place in the front
    for place in dict.fromkeys([*extremes, *range(len(front))]):
        if done and stop.time_is_up:
            break
        if done and len(objectives) == 1 and value(front[place]) > min(map(value, done.values())):
            break
        plan = priorities_of(shop, front[place].log)
        done[place] = routed(shop, aisles, plan, halt if done else None)
    return [done[place] for place in sorted(done) if done[place].makespan < math.inf]


def _thinned(solutions: list[Solution]) -> list[Solution]:
    """At most ``MOST_ROUTED`` of a front, chosen as ``anneal`` thins its archive."""
    scores = np.array([solution.objectives for solution in solutions])
    numbers = np.arange(len(scores))
    archive = Archive(scores, numbers, numbers.copy(), np.array([len(scores)]), WHOLE_FRONT)
    thin(archive, MOST_ROUTED)
    return [solutions[number] for number in numbers[: archive.size[0]]]


def _extend(history: list[tuple[float, ...]], found: Outcome, used: int) -> None:
    """Add a round's history, without blocking. Its best values count the earlier rounds too."""
    earlier_bests = history[-1][-3:] if history else math.inf
    for _, evaluations, *statistics in found.history:
        means, bests = statistics[:3], np.minimum(statistics[3:], earlier_bests)
        history.append((len(history), used + evaluations, *means, *bests))
