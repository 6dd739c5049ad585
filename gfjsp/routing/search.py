"""Searching on a floor: first as if no AGV blocked another, and then with the router."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from gfjsp.local.archive import WHOLE_FRONT, Archive, thin
from gfjsp.model.request import Request
from gfjsp.model.shop import Shop
from gfjsp.routing.aisles import Aisles, aisles_of
from gfjsp.routing.driving import priorities_of
from gfjsp.routing.rerouting import rerouted, routed
from gfjsp.support.outcome import Outcome, Solution
from gfjsp.support.stopping import StopCriterion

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
    used, end_time, earlier_target = 0, math.inf, math.inf

    def part_of_the_rest(part: float) -> StopCriterion:
        evaluations = stop.evaluations
        if evaluations < math.inf:
            evaluations = math.ceil((evaluations - used) * part)
        seconds = min(max(end_time - time.monotonic(), 1e-3), stop.seconds)
        return replace(stop, evaluations=evaluations, seconds=seconds * part)

    for turn in range(rounds):
        own_seed = int(rng.integers(2**62)) if turn else seed
        budget = part_of_the_rest(share / (rounds - turn))
        found = search(request._replace(seed=own_seed, stop=budget))
        _extend(history, found, used)
        used += found.evaluations
        unblocked += found.solutions
        new = _with_routes(shop, aisles, found.solutions, objectives)
        solutions += new
        if turn == 0:  # all is compiled now, so the clock starts
            end_time = time.monotonic() + stop.seconds * (1 - share / rounds)

        target = min(map(value, unblocked)) * (1 + 1e-9)
        if share < 1 and min(map(value, solutions)) > target:
            budget = part_of_the_rest((1 - share) / (rounds - turn - share))
            start = min(new, key=value)
            best, effort = rerouted(shop, aisles, start, objectives[0], target, rng, budget)
            solutions.append(best)
            used += effort
            progress.report(best.objectives, effort)
            if min(map(value, found.solutions)) <= target == earlier_target:
                share /= 2  # it found the same again, so the router needs the budget more
        earlier_target = target
        if stop.interrupted or time.monotonic() >= end_time:
            break

    least = np.min([solution.objectives for solution in unblocked + solutions], axis=0)
    copies = found.evaluations - found.decodes
    return Outcome(solutions, history, used, used - copies, found.least_makespan, tuple(least))


def _with_routes(
    shop: Shop, aisles: Aisles, solutions: list[Solution], objectives: Sequence[str]
) -> list[Solution]:
    """Route a front. For one objective, stop at the first schedule that can no longer win."""
    value = attrgetter(objectives[0])
    done: list[Solution] = []
    for solution in sorted(_thinned(solutions), key=value):
        if len(objectives) == 1 and done and value(solution) > min(map(value, done)):
            break
        done.append(routed(shop, aisles, priorities_of(shop, solution.log)))
    return done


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
