"""The algorithm ``exact``: the least makespan by CP-SAT, started from a schedule of ``anneal``."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gfjsp.local.anneal import anneal
from gfjsp.local.plan import JOB, new_plan, operation_of, order_by_jobs, trip_of
from gfjsp.local.tabu_population import give_each_job_an_agv
from gfjsp.local.timing import solution_of
from gfjsp.model.case import Case
from gfjsp.model.request import Request
from gfjsp.model.shop import TIMES, Shop
from gfjsp.proofs.bounds import lower_bounds
from gfjsp.proofs.cp_fleet import FleetModel
from gfjsp.proofs.cp_model import new_solver, solved_status
from gfjsp.support.outcome import Outcome, Solution
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import SearchProgress, StopCriterion

ANNEALING_SHARE = 0.1  # of the time, at most
EVALUATIONS_PER_SQUARED_OPERATION = 2_000
FEW_TRIPS, MOST_ROUTED_TRIPS = 60, 120
WITHOUT_AGV_ROUTES, COMPLETE = "without AGV routes", "complete"
PROVERS = ("default_lp", "quick_restart_no_lp", "max_lp", "no_lp")

FINEST_COMMON_STEP = 10_000  # parts of a time unit
COARSE_TICKS, FINE_TICKS = 10**6, 10**12  # in the makespan, where times have no common step
WORTH_REFINING = 1e-3  # a relative gap that rounding to coarse ticks may have caused
RESOLUTION = 5e-10  # relative: half of what the ten digits of a result can show


def search(request: Request) -> Outcome:
    """Answer ``solve``."""
    case, shop, _, seed, stop, progress, workers, _ = request
    return exact(case, shop, seed, stop, progress, workers)


def exact(
    case: Case, shop: Shop, seed: int, stop: StopCriterion, progress: SearchProgress, workers: int
) -> Outcome:
    """Anneal briefly, then prove that schedule the fastest or find a faster one."""
    evaluations = stop.evaluations
    if evaluations == math.inf:
        evaluations = EVALUATIONS_PER_SQUARED_OPERATION * case.operation_count**2
    briefly = replace(stop, evaluations=evaluations, seconds=ANNEALING_SHARE * stop.seconds)
    found = anneal(shop, ["makespan"], seed, briefly, progress, workers)
    (best,) = found.solutions
    bound = lower_bounds(case, shop.agvs)["makespan"]
    end_time = time.monotonic() + (1 - ANNEALING_SHARE) * stop.seconds

    common_scale = common_time_scale(shop)
    if common_scale and common_scale * best.makespan <= FINE_TICKS:
        best, bound = _prove(shop, best, bound, common_scale, end_time, stop, workers)
    elif best.makespan > 0:
        best, bound = _prove(
            shop, best, bound, COARSE_TICKS / best.makespan, end_time, stop, workers
        )
        if bound >= best.makespan * (1 - WORTH_REFINING):
            fine_scale = FINE_TICKS / best.makespan
            best, bound = _prove(shop, best, bound, fine_scale, end_time, stop, workers)
    progress.report(best.objectives)
    return found._replace(solutions=[best], least_makespan=bound)


def common_time_scale(shop: Shop) -> int | None:
    """The least factor that makes every time a whole number, if there is a small one."""
    times = shop.option_cost[:, TIMES], shop.travel_s, shop.empty_s, shop.release_s
    scale = 1
    for value in np.unique(np.concatenate(times, axis=None)).tolist():
        fraction = Fraction(value).limit_denominator(FINEST_COMMON_STEP)
        scale = math.lcm(scale, fraction.denominator)
        if scale > FINEST_COMMON_STEP or not math.isclose(fraction, value, rel_tol=1e-13):
            return None
    return scale


def _prove(
    shop: Shop,
    best: Solution,
    bound: float,
    scale: float,
    end_time: float,
    stop: StopCriterion,
    workers: int,
) -> tuple[Solution, float]:
    """The best schedule found, and a makespan that none goes below, at ``scale`` ticks a unit.

    With many trips, a relaxation without routes gets half of the time, and with very many all.
    """
    agvs_are_scarce = shop.transported and shop.agvs < shop.jobs
    trips = len(shop.option_of) if agvs_are_scarce else 0
    kinds = []
    if trips > FEW_TRIPS:
        kinds.append(WITHOUT_AGV_ROUTES)
    if trips <= MOST_ROUTED_TRIPS:
        kinds.append(COMPLETE)

    for turn, kind in enumerate(kinds):
        seconds = (end_time - time.monotonic()) / (len(kinds) - turn)
        least = math.floor(bound * scale * (1 - RESOLUTION))
        horizon = math.ceil(best.makespan * scale * (1 - RESOLUTION)) - 1  # only shorter is of use
        if bound >= best.makespan * (1 - RESOLUTION) or seconds <= 0 or stop.interrupted:
            break
        model = FleetModel(shop, scale, horizon)
        model.model.add(model.makespan >= least)
        if agvs_are_scarce:
            model.share_fleet()
            if kind == COMPLETE:
                model.route()
            if trips <= FEW_TRIPS:
                model.order_trips()
        model.hint(best.log)
        solver, status = _solve(model, seconds, stop, workers)
        if status == cp_model.INFEASIBLE:
            bound = max(bound, (horizon + 1) / scale)
        else:
            bound = max(bound, min(round(solver.best_objective_bound), horizon) / scale)
        if kind == COMPLETE and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = min(best, _timed_exactly(model, solver), key=lambda found: found.objectives)
    return best, min(bound, best.makespan)


def _solve(
    model: FleetModel, seconds: float, stop: StopCriterion, workers: int
) -> tuple[cp_model.CpSolver, Any]:
    """Solve in a thread, so that this one can pass an interrupt on."""
    solver = new_solver(workers)
    solver.parameters.max_time_in_seconds = seconds
    if 1 < workers <= len(PROVERS):  # its own choice would spend a core on finding schedules
        solver.parameters.num_full_subsolvers = workers
        solver.parameters.subsolvers.extend(PROVERS)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solved_status, solver, model)
        while not wait([solving], timeout=0.05).done:
            if stop.interrupted:
                solver.stop_search()
    return solver, solving.result()


def _timed_exactly(model: FleetModel, solver: cp_model.CpSolver) -> Solution:
    """The solver's orders and choices, timed with the shop's own times as every plan is."""
    shop = model.shop
    unchosen = np.array([not solver.value(chosen) for chosen in model.chosen])
    plan = new_plan(shop, new_rng(0), option_price=unchosen)
    give_each_job_an_agv(plan, shop.agvs)
    turn_on_agv = {}  # it orders trips of no length
    for agv, route in enumerate(model.routes(solver)):
        for turn, step in enumerate(route):
            plan.choice[trip_of(step)] = agv
            turn_on_agv[step] = turn

    when = {}
    for step, operation in model.operations.items():
        when[operation_of(step)] = solver.value(operation.start), solver.value(operation.end), 0
    for step, trip in model.trips.items():
        turn = turn_on_agv.get(step, 0)
        when[trip_of(step)] = solver.value(trip.start), solver.value(trip.end), turn
    by_time = sorted(when, key=lambda event: (when[event], event))
    order_by_jobs(plan, plan.uses[by_time, JOB])
    return solution_of(shop, plan)
