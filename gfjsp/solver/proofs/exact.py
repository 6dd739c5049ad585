"""The algorithm ``exact``: the least makespan by CP-SAT, started from a schedule of ``anneal``."""

import math
import sys
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from gfjsp.model.case import Case
from gfjsp.model.decisions import decisions_in_log
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.shop import TIMES, Shop
from gfjsp.solver.local.anneal import anneal
from gfjsp.solver.local.plan import JOB, new_plan, operation_of, order_by_jobs, trip_of
from gfjsp.solver.local.tabu_population import give_each_job_an_agv
from gfjsp.solver.local.timing import solution_of
from gfjsp.solver.proofs.bounds import SHORTEST_S, lower_bounds
from gfjsp.support.errors import InputError
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import SearchProgress, StopCriterion

try:
    from ortools.sat.python import cp_model

    from gfjsp.solver.proofs.cp_model import FleetModel, OutOfTime, new_solver, solved_status
except ImportError as error:
    if "highspy" not in sys.modules:
        raise
    raise InputError(
        "exact cannot load OR-Tools beside highspy, since each brings its own HiGHS: run it in a "
        "process that has not imported highspy, as PuLP, Pyomo and CVXPY may"
    ) from error

ANNEALING_SHARE = 0.1  # of the time, at most
BUILDING_SHARE = 0.5  # of a model's time; CP-SAT takes about as long again to read it
EVALUATIONS_PER_SQUARED_OPERATION = 2_000
VERY_FEW_TRIPS, FEW_TRIPS, MOST_ROUTED_TRIPS = 40, 60, 120
WITHOUT_AGV_ROUTES, COMPLETE = "without AGV routes", "complete"
PROVERS = ("default_lp", "quick_restart_no_lp", "max_lp", "no_lp")
PROVERS_FOR_VERY_FEW_TRIPS = ("no_lp", "default_lp", "quick_restart_no_lp", "max_lp")

FINEST_COMMON_STEP = 10_000  # parts of a time unit
COARSE_TICKS, FINE_TICKS = 10**6, 10**12  # in the makespan, where times have no common step
WORTH_REFINING = 1e-3  # a relative gap that rounding to coarse ticks may have caused
RESOLUTION = 5e-10  # relative: half of what the ten digits of a result can show


def search(request: Request) -> Outcome:
    """Answer ``solve``."""
    return exact(
        request.case, request.shop, request.seed, request.stop, request.progress, request.workers
    )


def exact(
    case: Case, shop: Shop, seed: int, stop: StopCriterion, progress: SearchProgress, workers: int
) -> Outcome:
    """Anneal briefly, then prove that schedule the fastest or find a faster one."""
    evaluations = stop.evaluations
    if evaluations == math.inf:
        evaluations = EVALUATIONS_PER_SQUARED_OPERATION * case.operation_count**2
    briefly = stop.part(evaluations, ANNEALING_SHARE * stop.seconds)
    found = anneal(shop, ["makespan"], seed, briefly, progress, workers)
    (best,) = found.solutions
    bound = 0.0 if stop.time_is_up else lower_bounds(case, shop.agvs)["makespan"]

    common_scale = common_time_scale(shop)
    if common_scale and common_scale * best.makespan <= FINE_TICKS:
        best, bound = _prove(shop, best, bound, common_scale, stop, workers)
    else:
        ticked_s = math.inf  # the makespan that set the ticks, too coarse for a far shorter one
        while SHORTEST_S < best.makespan < ticked_s / 2:
            ticked_s = best.makespan
            best, bound = _prove(shop, best, bound, COARSE_TICKS / ticked_s, stop, workers)
        if SHORTEST_S < best.makespan * (1 - WORTH_REFINING) <= bound:
            best, bound = _prove(shop, best, bound, FINE_TICKS / best.makespan, stop, workers)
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
    shop: Shop, best: Solution, bound: float, scale: float, stop: StopCriterion, workers: int
) -> tuple[Solution, float]:
    """The best schedule found, and a makespan that none goes below, at ``scale`` ticks a unit.

    With many trips, a relaxation without routes gets half of the time, and with very many all.
    """
    trips = _shared_trips(shop)
    kinds = []
    if trips > FEW_TRIPS:
        kinds.append(WITHOUT_AGV_ROUTES)
    if trips <= MOST_ROUTED_TRIPS:
        kinds.append(COMPLETE)

    for turn, kind in enumerate(kinds):
        budget = stop.part(seconds=stop.seconds_left / (len(kinds) - turn))
        least = math.floor(bound * scale * (1 - RESOLUTION))
        horizon = math.ceil(best.makespan * scale * (1 - RESOLUTION)) - 1  # only shorter is of use
        if bound >= best.makespan * (1 - RESOLUTION) or budget.time_is_up:
            break
        try:
            model = _built(shop, kind, scale, horizon, budget)
            model.hint(decisions_in_log(shop, best.log))
        except OutOfTime:
            break
        model.model.add(model.makespan >= least)
        solver, status = _solve(model, budget, workers)
        if status == cp_model.INFEASIBLE:
            bound = max(bound, (horizon + 1) / scale)
        else:
            bound = max(bound, min(round(solver.best_objective_bound), horizon) / scale)
        if kind == COMPLETE and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = min(best, _timed_exactly(model, solver), key=lambda found: found.objectives)
    # A bound that is further above the makespan is a fault, which ``Result`` refuses.
    if math.isclose(bound, best.makespan, rel_tol=2 * RESOLUTION):
        bound = min(bound, best.makespan)
    return best, bound


def _shared_trips(shop: Shop) -> int:
    """How many loaded trips a schedule can have; 0 if no job need ever wait for an AGV."""
    agvs_are_scarce = shop.transported and shop.agvs < shop.jobs
    return len(shop.option_of) if agvs_are_scarce else 0


def _built(shop: Shop, kind: str, scale: float, horizon: int, stop: StopCriterion) -> FleetModel:
    model = FleetModel(shop, scale, horizon, stop.part(seconds=BUILDING_SHARE * stop.seconds))
    if trips := _shared_trips(shop):
        model.share_fleet()
        if kind == COMPLETE:
            model.route()
        if trips <= FEW_TRIPS:
            model.order_trips()
    return model


def _solve(model: FleetModel, stop: StopCriterion, workers: int) -> tuple[cp_model.CpSolver, Any]:
    solver = new_solver(workers)
    solver.parameters.max_time_in_seconds = stop.seconds_left
    provers = PROVERS
    if 0 < _shared_trips(model.shop) <= VERY_FEW_TRIPS:  # plain search ends these proofs soonest
        provers = PROVERS_FOR_VERY_FEW_TRIPS
        if workers == 1:
            solver.parameters.linearization_level = 0
    if 1 < workers <= len(provers):  # its own choice would spend a core on finding schedules
        solver.parameters.num_full_subsolvers = workers
        solver.parameters.subsolvers.extend(provers)
    return solver, stop.watch(lambda: solved_status(solver, model), solver.stop_search)


def _timed_exactly(model: FleetModel, solver: cp_model.CpSolver) -> Solution:
    """The solver's orders and choices, timed with the shop's own times as every plan is."""
    shop = model.shop
    unchosen = np.array([not solver.value(chosen) for chosen in model.chosen])
    plan = new_plan(shop, new_rng(0), option_price=unchosen)
    give_each_job_an_agv(plan, shop.agvs)
    routes = model.routes(solver)
    for agv, route in enumerate(routes):
        plan.choice[list(map(trip_of, route))] = agv
    order_by_jobs(plan, plan.uses[_events_in_order(model, solver, routes), JOB])
    return solution_of(shop, plan)


def _events_in_order(
    model: FleetModel, solver: cp_model.CpSolver, routes: list[list[int]]
) -> list[int]:
    """The events by time. Those of no length follow the order of their job and of their AGV.

    While a job stays clamped, its events stay together, in the place of the first.
    """
    spans = {}  # by event
    leader: dict[int, int] = {}
    for step, trip in model.trips.items():
        spans[trip_of(step)] = solver.value(trip.start), solver.value(trip.end)
    for step, (start, end, stays) in model.operations.items():
        event = operation_of(step)
        spans[event] = solver.value(start), solver.value(end)
        first = leader.get(event, event)
        spans[first] = spans[first][0], solver.value(end)
        if any(map(solver.value, stays.values())):
            leader[trip_of(step + 1)] = leader[operation_of(step + 1)] = first

    sequences = [list(map(trip_of, route)) for route in routes]
    for first_step, beyond in pairwise(model.shop.first_step.tolist()):
        of_job = range(trip_of(first_step), trip_of(beyond))
        sequences.append([event for event in of_job if event in spans])
    precedence = TopologicalSorter[int](dict.fromkeys(spans, ()))
    for sequence in sequences:
        for earlier, later in pairwise(sequence):
            precedence.add(later, earlier)
    turn = {event: number for number, event in enumerate(precedence.static_order())}
    firsts = {event: leader.get(event, event) for event in spans}
    return sorted(spans, key=lambda event: (spans[firsts[event]], turn[firsts[event]], event))
