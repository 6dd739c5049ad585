"""The least makespan by CP-SAT, started from a schedule of ``anneal``."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model

from gfjsp.errors import InputError
from gfjsp.jit import Array
from gfjsp.model.bounds import lower_bounds
from gfjsp.model.case import Case
from gfjsp.model.constraints import Constraints, new_solver
from gfjsp.model.decoder import Objectives
from gfjsp.model.shop import CARBON, Shop
from gfjsp.search.annealing.campaign import anneal
from gfjsp.search.annealing.plan import JOB, new_plan
from gfjsp.search.annealing.timing import logged, new_clock
from gfjsp.search.outcome import Outcome
from gfjsp.search.rng import new_rng
from gfjsp.search.settings import Settings
from gfjsp.search.watch import Watch

FINEST = 10_000  # parts of a time unit
FEW_TRIPS, MOST_ROUTED_TRIPS = 60, 120
PROVERS = ("default_lp", "quick_restart_no_lp", "max_lp", "no_lp")
Solution = tuple[Array, Objectives]


def time_scale(shop: Shop) -> int:
    """The least factor that makes every time a whole number."""
    scale = 1
    times = shop.option_cost[:, :CARBON], shop.travel_s, shop.empty_s, shop.release_s
    for value in np.unique(np.concatenate(times, axis=None)).tolist():
        fraction = Fraction(value).limit_denominator(FINEST)
        scale = math.lcm(scale, fraction.denominator)
        if scale > FINEST or not math.isclose(fraction, value, rel_tol=1e-13):
            raise InputError(
                f"exact needs times in steps of 1/{FINEST:,} or more, and {value:.10g} fits no "
                "step with the others; round them (for distances, in a travel table), or use anneal"
            )
    return scale


def _solution(model: Constraints, solver: cp_model.CpSolver) -> Solution:
    """The solver's orders and choices, timed as every other plan is."""
    shop = model.shop
    plan = new_plan(shop, new_rng(0), np.array([not solver.value(c) for c in model.chosen]))
    arcs = [arc for arc, follows in model.next.items() if solver.value(follows)]
    following, turn = dict(arcs), dict.fromkeys(model.start, 0)
    plan.choice[::2] = plan.link[:-1:2, JOB] % shop.agvs
    for agv, trip in enumerate(b for a, b in arcs if a < 0):
        while trip >= 0:
            plan.choice[trip], turn[trip], trip = agv, len(following), following.pop(trip)
    events = sorted(model.start)
    by_time = sorted(
        events, key=lambda e: (solver.value(model.start[e]), solver.value(model.end[e]), -turn[e])
    )
    plan.order[np.argsort(plan.link[by_time, JOB], kind="stable")] = events
    return logged(shop, plan, new_clock(shop, plan))


def exact(case: Case, shop: Shop, settings: Settings, workers: int, watch: Watch) -> Outcome:
    """Anneal for a tenth of the time at most, then prove that schedule best or better it."""
    time_scale(shop)  # refuse before any search
    seconds = float(settings.seconds or 0)
    evaluations = settings.evaluations or 2_000 * case.operation_count**2
    first = replace(settings, evaluations=evaluations, seconds=seconds / 10)
    found = anneal(shop, first, case.objectives, workers, watch)
    bound = lower_bounds(case, shop.agvs)["makespan"]
    best, bound = prove(shop, found.solutions[0], bound, 0.9 * seconds, workers, watch)
    return found._replace(solutions=[best], least_makespan=bound)


def prove(
    shop: Shop, start: Solution, bound: float, seconds: float, workers: int, watch: Watch
) -> tuple[Solution, float]:
    """The best schedule found, and a makespan that none goes below.

    With many trips, a relaxation without routes gets half of the time, and with very many all.
    """
    scale, end, best = time_scale(shop), time.monotonic() + seconds, start
    trips = int(shop.first_step[-1]) * (shop.transported and shop.agvs < len(shop.first_step) - 1)
    passes = [False] * (trips > FEW_TRIPS) + [True] * (trips <= MOST_ROUTED_TRIPS)
    least = math.ceil(bound * scale * (1 - 1e-9))
    for left, is_whole in zip(range(len(passes), 0, -1), passes, strict=True):
        known = round(best[1][0] * scale)
        if least >= known or watch.is_set():
            break
        model = Constraints(shop, scale, known - 1)  # only a shorter schedule is of use
        model.model.add(model.makespan >= least)
        if trips:
            model.share_fleet()
        if trips and is_whole:
            model.route()
        model.hint(best[0])
        solver = new_solver(workers)
        solver.parameters.max_time_in_seconds = max((end - time.monotonic()) / left, 0)
        if 1 < workers <= len(PROVERS):  # its own choice would spend a core on finding schedules
            solver.parameters.num_full_subsolvers = workers
            solver.parameters.subsolvers.extend(PROVERS)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, model.model)
            while not wait([running], 0.05).done:
                if watch.is_set():
                    solver.stop_search()
        if running.result() == cp_model.INFEASIBLE:
            least = known
        elif running.result() != cp_model.MODEL_INVALID:
            least = max(least, min(round(solver.best_objective_bound), known))
        if is_whole and running.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = min(best, _solution(model, solver), key=lambda found: found[1])
            watch.saw(best[1])
    return best, least / scale
