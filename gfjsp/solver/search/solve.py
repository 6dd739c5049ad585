"""One call for every algorithm."""

import math
import time
from contextlib import nullcontext
from importlib import import_module
from typing import Any

import moocore
import numpy as np
import pandas as pd

from gfjsp.model.case import OBJECTIVES, Case, is_count
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import build_shop
from gfjsp.solver.search.algorithms import Function
from gfjsp.solver.search.progress_bar import progress_bar
from gfjsp.solver.search.result import HISTORY, Result
from gfjsp.solver.search.settings import FIELDS, Settings
from gfjsp.support.errors import InputError, listed, note, refuse, require_type, suggestion
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.stopping import SearchProgress, StopCriterion

MOST_JOBS = 512
CERTIFYING_SHARE = 0.5  # of the seconds


def worker_count(jobs: int) -> int:
    """Validate a number of workers; -1 means every core."""
    if jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if not is_count(jobs, 1, MOST_JOBS):
        raise InputError(f"jobs is {jobs!r}: give 1 to {MOST_JOBS}, or -1 for every core")
    return jobs


def solve(
    case: Case,
    algorithm: str | Function = "anneal",
    *,
    jobs: int = 1,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Search for the schedules that trade off makespan, carbon and load.

    The run ends at the first limit that it reaches. Unless ``seconds`` or Ctrl-C ends it, the
    seed fixes the result, whatever ``jobs`` is; no seed repeats ``exact``. Ctrl-C gives the best
    so far.

    Parameters
    ----------
    case
        From ``read_case``.
    algorithm
        ``anneal``, ``exact``, or the paper's ``insga2``, ``nsga2`` or ``spea2``. Or a function of
        your own, which takes a ``Problem`` and a seed.
    jobs
        Cores for ``anneal`` and ``exact``; -1 for all. The paper's algorithms use one.
    progress
        Show a bar with the best values so far, on a terminal or in a notebook.
    seed : int, default 0
    agvs : int, default the case's
    objective : {"makespan", "carbon", "load"}, optional
        Return the one best schedule for it instead of the front.
    evaluations : int, optional
    seconds : float, optional
        For ``exact``, 60 by default.
    certify : bool, default False
        Prove the result's ``front_gap``, and add ``carbon_bound`` to the front. ``anneal`` also
        searches where the proof finds the front open.
    population : int, default 250
        This and the rest concern the paper's algorithms only.
    generations : int, default 500 when no other limit is given
    agv_rule : {"earliest", "best_fit", "in_turn"}
    archive_coefficient : float, default 0.25
        The share of the population that rank 1 may keep (Eq. 24).
    adaptive_rates, replace_duplicates : bool, default the algorithm's
    survival : {"quota", "crowding", "strength"}, default the algorithm's
    mutation : {"position", "gene", "operation", "direct"}
        What a machine stays with when a mutation moves jobs.
    mutation_rate : float, optional
        A fixed chance of mutation, in place of the algorithm's.
    forced_mutation : bool, default True
        Whether a child that replaces a duplicate is always mutated, or at the usual rate.
    """
    require_type("solve", case, Case, "use read_case(path)")
    unknown = [name for name in options if name not in FIELDS]
    refuse(f"option {name!r} is unknown: {suggestion(name, FIELDS)}" for name in unknown)
    if callable(algorithm):
        function, asked = algorithm, Settings(**options)
    else:
        function, asked = None, Settings(algorithm, **options)
    settings, workers = asked.resolved(case, function), worker_count(jobs)
    if asked.of_evolution() and not settings.is_evolutionary:
        unused = ", ".join(asked.of_evolution())
        remedy = "choose the algorithm insga2, nsga2 or spea2"
        note(f"{settings.algorithm} has no use for {unused}; {remedy}")
    if odd := _below_idle_power(case):
        note(
            f"the processing power is below the idle power on {listed(odd)}, so work there saves "
            "electricity; check that processing_kw is the whole draw, and not what work adds"
        )
    found = SearchProgress()
    with progress_bar(found, settings, settings.objectives(case)) if progress else nullcontext():
        return run(case, settings, function, found, workers)


def _below_idle_power(case: Case) -> list[str]:
    """The machines that emit less for some operation's electricity than for idling."""
    if not case.parameters.electricity_kg_co2_per_kwh:
        return []
    odd = {
        option.machine
        for option, power_kw in zip(case.options, case.powers_kw, strict=True)
        if power_kw < case.machines[option.machine].idle_kw
    }
    return [case.machine_labels[machine] for machine in sorted(odd)]


def run(
    case: Case,
    settings: Settings,
    function: Function | None,
    progress: SearchProgress,
    workers: int = 1,
) -> Result:
    """One run, with resolved settings."""
    started = time.monotonic()
    shop = build_shop(case, case.fleet(settings.agvs))
    seconds = settings.seconds or math.inf
    searching_s = seconds * (1 - CERTIFYING_SHARE) if settings.certify else seconds
    stop = StopCriterion(settings.evaluations or math.inf, searching_s)
    options = {"function": function} if function else settings.of_evolution()
    objectives = settings.objectives(case)
    request = Request(case, shop, objectives, settings.seed, stop, progress, workers, options)
    with caught_interrupt(stop.interrupt):
        search = import_module(settings.method.module).search
        if case.floor:
            from gfjsp.solver.routing.search import search_with_routes

            outcome = search_with_routes(request, search, settings.method.unblocked_share)
        else:
            outcome = search(request)
        proven: dict[str, Any] = {}
        if settings.certify:
            certifying = StopCriterion(math.inf, seconds * CERTIFYING_SHARE, stop.interrupt)
            outcome, proven = _certified(outcome, request._replace(stop=certifying), settings)
        schedules = [
            schedule_of(case, shop.agvs, solution, number)
            for number, solution in enumerate(best_solutions(outcome, settings), 1)
        ]
        return Result(
            case=case,
            settings=settings,
            schedules=tuple(schedules),
            history=pd.DataFrame(outcome.history, columns=HISTORY),
            evaluations=outcome.evaluations,
            decodes=outcome.decodes,
            seconds=time.monotonic() - started,
            interrupted=stop.interrupted,
            least_makespan=outcome.least_makespan,
            unblocked=dict(zip(OBJECTIVES, map(ten_digits, outcome.unblocked), strict=False)),
            **proven,
        )


def schedule_of(case: Case, agvs: int, solution: Solution, number: int = 1) -> Schedule:
    """A solution as a schedule, with its routes if it has any."""
    if solution.routes is None:
        return Schedule(case, agvs, solution.log, *solution.objectives, number)
    from gfjsp.solver.routing.schedule import RoutedSchedule

    routes = solution.routes
    return RoutedSchedule(case, agvs, solution.log, *solution.objectives, number, moves=routes)


def best_solutions(outcome: Outcome, settings: Settings) -> list[Solution]:
    """The distinct non-dominated solutions by makespan, or the best for the objective asked for."""
    rounded = [
        Solution(log, ten_digits(makespan), ten_digits(carbon), ten_digits(load), routes)
        for log, makespan, carbon, load, routes in outcome.solutions
    ]
    on_front = moocore.is_nondominated([solution.objectives for solution in rounded])
    front = [rounded[index] for index in np.flatnonzero(on_front)]
    front.sort(key=lambda solution: solution.objectives)
    if objective := settings.objective:
        return [min(front, key=lambda solution: getattr(solution, objective))]
    return front


def _certified(
    outcome: Outcome, request: Request, settings: Settings
) -> tuple[Outcome, dict[str, Any]]:
    """The outcome, filled in where the algorithm can, and the fields of ``Result`` on the proof.

    The gap gets half of the time. Once time is up, the schedules left get the plain bound.
    """
    from gfjsp.solver.proofs.certificate import Certificate
    from gfjsp.solver.search.certifying import with_proven_gap

    case, stop, method = request.case, request.stop, settings.method
    half = stop.part(seconds=stop.seconds_left / 2)
    certificate = Certificate(request.shop, case.floor, stop)
    can_fill = method.fills_gaps and not case.floor and not settings.objective
    search_on = import_module(method.module).search_on if can_fill else None
    outcome = outcome._replace(solutions=best_solutions(outcome, settings))
    outcome, gap = with_proven_gap(outcome, request._replace(stop=half), certificate, search_on)
    gap_cut_short = half.time_is_up
    bounds = [
        certificate.least(best.makespan, best.load).value
        for best in best_solutions(outcome, settings)
    ]
    return outcome, {
        "front_gap": ten_digits(gap),
        "carbon_bounds": tuple(map(ten_digits, bounds)),
        "proof_cut_short": gap_cut_short or stop.time_is_up,
    }
