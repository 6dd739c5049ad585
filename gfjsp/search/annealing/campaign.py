"""A whole run of ``anneal``: which goals are pursued, by which search, for how long.

One objective takes independent legs towards it; for makespan, they compete with tabu search. The
front goes for each extreme, and then takes rounds of legs that polish mixes of carbon and load
under deadlines spread along the front.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gfjsp.model.shop import Shop, with_options
from gfjsp.search.annealing.legs import EXTREMES, FASTEST, Campaign, part, scores_of
from gfjsp.search.annealing.population import Member, evolve
from gfjsp.search.annealing.start import constructed, useful_options
from gfjsp.search.outcome import Outcome
from gfjsp.search.settings import Settings
from gfjsp.search.watch import Watch

STEP = 5  # evaluations that a step of tabu search counts as: it takes about as long
EVENTS_PER_SECOND = 200_000_000  # roughly; it only sizes a timed run's population and trials
TRIAL, TRIAL_SHARES = 1500, (1 / 40, 1 / 6)  # evaluations per event; least and most of the budget
CLOSE = (1.01, 1.1)  # trials within this ratio are a draw; the second is for short lists
EXTREMES_SHARE = 0.25  # of the budget for a front
ROUNDS, LEGS_PER_ROUND = 4, 12
MAKESPAN_SHARES = (0.06, 0.03, 0.06, 0.01)  # of a round's legs in turn, besides their deadlines
R2 = (0.7548776662, 0.5698402910)  # multiples of these spread evenly over the unit square


def anneal(
    shop: Shop, settings: Settings, objectives: Sequence[str], workers: int, watch: Watch
) -> Outcome:
    """Run with resolved settings until a limit is reached or ``watch`` is set."""
    plan, makespan = constructed(shop)
    options = useful_options(shop, makespan)
    if len(options) < len(shop.option_cost):
        shop = with_options(shop, options)
        plan = constructed(shop)[0]
    with ThreadPoolExecutor(workers) as pool:
        run = Campaign(shop, plan, settings, workers, pool, watch)
        run.enter(run.plan.order.copy(), run.plan.choice.copy(), 1)
        evaluations, seconds = (settings.evaluations or math.inf) - 1, settings.seconds or math.inf
        if settings.objective == "makespan":
            _shorten(run, evaluations, seconds)
        elif settings.objective:
            _by_annealing(run, settings.objective, evaluations, seconds, anew=True)
        else:
            _front(run, objectives, evaluations, seconds)
    return run.outcome(options)


def _by_annealing(
    run: Campaign, objective: str, evaluations: float, seconds: float, anew: bool
) -> float:
    legs = run.workers
    if evaluations < math.inf:
        legs = 2 ** min(max(math.ceil(math.log2(max(evaluations, 1) / run.longest)), 1), 4)
    goals = [run.goal(EXTREMES[objective])] * (legs if run.only >= 0 else 1)
    return run.stage(goals, evaluations, seconds, anew)


def _by_tabu_search(run: Campaign, evaluations: float, seconds: float) -> float:
    best = Member(math.inf, *run.best(run.goal(FASTEST)), np.zeros(0))
    budget = evaluations / STEP, seconds, _likely(run, evaluations, seconds) / STEP
    generations = evolve(
        run.shop, (run.seed, len(run.history)), best, budget, run.pool, run.watch.is_set
    )
    for best, steps in generations:
        run.enter(best.order, best.choice, steps * STEP)
    return best.makespan


def _likely(run: Campaign, evaluations: float, seconds: float) -> float:
    return min(evaluations, seconds * run.workers * EVENTS_PER_SECOND / len(run.plan.order))


def _shorten(run: Campaign, evaluations: float, seconds: float) -> None:
    """Try both searches for makespan, then give the rest to the better, or half to each."""
    end, last = time.monotonic() + seconds, run.evaluations + evaluations
    trial = TRIAL * len(run.plan.order) / max(_likely(run, evaluations, seconds), 1)
    parts = 1 / float(np.clip(trial, *TRIAL_SHARES))
    share = evaluations // parts if evaluations < math.inf else evaluations
    tabu = _by_tabu_search(run, share, seconds / parts)
    share = part(last - run.evaluations, parts)
    annealed = _by_annealing(run, "makespan", share, seconds / parts, anew=True)
    if tabu <= annealed * CLOSE[run.short_list]:
        parts = 2 if annealed <= tabu * CLOSE[run.short_list] else 1
        _by_tabu_search(run, (last - run.evaluations) / parts, (end - time.monotonic()) / parts)
    _by_annealing(run, "makespan", last - run.evaluations, end - time.monotonic(), anew=False)


def _front(run: Campaign, objectives: Sequence[str], evaluations: float, seconds: float) -> None:
    end, last = time.monotonic() + seconds, run.evaluations + evaluations
    parts = len(objectives) / EXTREMES_SHARE
    goals = [run.goal(EXTREMES[name]) for name in objectives[1:]]
    run.stage(goals, part(evaluations, parts / len(goals)), seconds / parts * len(goals), anew=True)
    _shorten(run, part(last - run.evaluations, parts - len(goals)), seconds / parts)
    for left in range(ROUNDS, 0, -1):
        makespans, goals = scores_of(run.archive)[:, 0], []
        for n in range(left * LEGS_PER_ROUND, (left + 1) * LEGS_PER_ROUND):
            carbon = n * R2[0] % 1 * ("carbon" in objectives)
            along = max(n * R2[1] % 1 * 1.1 - 0.2, 0)  # some at the least, none at the most
            shares = MAKESPAN_SHARES[n % len(MAKESPAN_SHARES)], carbon, 1 - carbon
            goals.append(run.goal(shares, makespans.min() + along * np.ptp(makespans)))
        run.stage(goals, part(last - run.evaluations, left), (end - time.monotonic()) / left)
