"""Searching on a floor: first as if no AGV blocked another, and then with the router."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from gfjsp.local.archive import WHOLE_FRONT, Archive, thin
from gfjsp.model.request import Request
from gfjsp.model.shop import Shop
from gfjsp.routing.aisles import Aisles, aisles_of
from gfjsp.routing.driving import priorities_of
from gfjsp.routing.rerouting import compiled_drive, new_halt, rerouted, routed
from gfjsp.support.jit import Array
from gfjsp.support.outcome import Outcome, Solution
from gfjsp.support.stopping import Found, StopCriterion

LEAST_ROUTING_SHARE = 0.1  # of the seconds
MOST_ROUNDS, MOST_OPERATIONS_IN_ROUNDS, SHORTEST_ROUND = 8, 60, 500_000  # the last in evaluations
LARGEST_SHARE_IN_ROUNDS = 0.5  # a search that needs more of the budget is not repeated
MOST_ROUTED = 50  # schedules of a front: each fills thousands of rows of routes.csv


def search_with_routes(
    request: Request, search: Callable[[Request], Outcome], share: float
) -> Outcome:
    """Route what ``search`` finds in its share of the budget, and win back what blocking cost.

    Of a front, the fastest schedule is rerouted. A small shop's makespan takes several rounds,
    since schedules that are equally fast may block very differently.
    """
    case, shop, objectives, seed, stop, progress, *_ = request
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
    extremes = [int(np.argmin([getattr(own, name) for own in front])) for name in objectives]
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
