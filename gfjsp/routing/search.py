"""Searching on a floor: first as if no AGV blocked another, and then with the router."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gfjsp.model.case import Case
from gfjsp.model.shop import Shop
from gfjsp.routing.aisles import aisles_of
from gfjsp.routing.driving import priorities_of
from gfjsp.routing.rerouting import rerouted, routed
from gfjsp.support.outcome import Outcome, Solution
from gfjsp.support.stopping import SearchProgress, StopCriterion

UNBLOCKED_SHARES = {"anneal": 0.5, "exact": 0.8}  # of a budget; other algorithms get all of theirs
ROUNDS, MOST_OPERATIONS_IN_ROUNDS = 8, 60  # for the makespan of a small shop

Search = Callable[[int, StopCriterion], Outcome]  # of a seed and a budget, without blocking


def search_with_routes(
    case: Case,
    shop: Shop,
    search: Search,
    algorithm: str,
    objectives: Sequence[str],
    seed: int,
    stop: StopCriterion,
    progress: SearchProgress,
) -> Outcome:
    """Route what ``search`` finds. With ``anneal`` or ``exact``, win back what blocking cost."""
    assert case.floor
    aisles, rng = aisles_of(case.floor), np.random.default_rng(seed)
    share = UNBLOCKED_SHARES.get(algorithm, 1.0)
    is_small = case.operation_count <= MOST_OPERATIONS_IN_ROUNDS
    rounds = ROUNDS if algorithm == "anneal" and is_small and objectives == ["makespan"] else 1
    objective = objectives[0]  # of a front, the fastest schedule is rerouted

    def value(solution: Solution) -> float:
        return float(getattr(solution, objective))

    unblocked: list[Solution] = []
    solutions: list[Solution] = []
    history: list[tuple[float, ...]] = []
    used, end_time = 0, math.inf

    def part_of_the_rest(part: float) -> StopCriterion:
        evaluations = stop.evaluations - used
        if evaluations < math.inf:
            evaluations = math.ceil(evaluations * part)
        seconds = max(min(end_time - time.monotonic(), stop.seconds), 1e-3)
        return replace(stop, evaluations=evaluations, seconds=seconds * part)

    for rounds_left in range(rounds, 0, -1):
        budget = part_of_the_rest(share / rounds_left)
        found = search(seed if rounds_left == rounds else int(rng.integers(2**62)), budget)
        for _, evaluations, *statistics in found.history:
            history.append((len(history), used + evaluations, *statistics))
        used += found.evaluations
        unblocked += found.solutions
        new = [routed(shop, aisles, priorities_of(shop, own.log)) for own in found.solutions]
        solutions += new
        if rounds_left == rounds:  # the clock starts here, since all is compiled now
            end_time = time.monotonic() + stop.seconds * (1 - share / rounds)

        target = min(map(value, unblocked)) * (1 + 1e-9)
        if share < 1 and min(map(value, solutions)) > target:
            budget = part_of_the_rest((1 - share) / (rounds_left - share))
            best, effort = rerouted(
                shop, aisles, min(new, key=value), objective, target, rng, budget
            )
            solutions.append(best)
            used += effort
            progress.report(best.objectives, effort)
        if stop.interrupted or used >= stop.evaluations or time.monotonic() >= end_time:
            break

    least = np.min([solution.objectives for solution in unblocked + solutions], axis=0)
    copies = found.evaluations - found.decodes
    return Outcome(solutions, history, used, used - copies, found.least_makespan, tuple(least))
