"""One call that replans."""

import math
import time
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gfjsp.local.timing import solution_of
from gfjsp.model.activity import Activity
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.decisions import log_of
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP
from gfjsp.model.driving_order import times_of
from gfjsp.model.request import Request
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import option_steps
from gfjsp.replanning.cut import Cut
from gfjsp.replanning.faults import event_faults, note_longer_outages, refuse_floor, running_report
from gfjsp.replanning.first_plans import in_job_order, plan_of
from gfjsp.replanning.result import ReplannedResult, ReplannedSchedule
from gfjsp.replanning.search import search
from gfjsp.routing.checker import activities_in
from gfjsp.search.progress_bar import progress_bar
from gfjsp.search.result import HISTORY, Result
from gfjsp.search.settings import Settings
from gfjsp.search.solve import best_solutions, worker_count
from gfjsp.support.errors import InputError, listed, refuse, require_type
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.jit import Array
from gfjsp.support.outcome import Solution
from gfjsp.support.stopping import SearchProgress, StopCriterion

OPTIONS = ("objective", "agvs", "seed", "evaluations", "seconds")
USUAL_SHARE = 0.8  # of what ``solve`` spends on as many operations; the first plans take time too

Running: TypeAlias = Schedule | Iterable[Activity] | pd.DataFrame


def replan(
    case: Case,
    schedule: Running,
    at: float,
    down: Mapping[str, float] | None = None,
    *,
    tolerance: float = 0.0,
    jobs: int = 1,
    progress: bool = False,
    **options: Any,
) -> ReplannedResult:
    """Keep what a running schedule has begun before a time, and plan the rest anew with ``anneal``.

    The result's schedules and objectives are whole, from time 0. It also has ``kept_plan``, and
    ``moves(schedule)``.

    Parameters
    ----------
    case
        The shop as it is now. A job that the schedule lacks is new.
    schedule
        The one that is running: a ``Schedule``, its table, or one solution of ``read_schedules``.
    at
        The time of the replanning, in the case's unit.
    down
        The machines and AGVs that are out of use from then, and until when: ``{"M2": 2000}``.
    tolerance
        How far the schedule's times may be off, if they were rounded.
    jobs, progress, objective, agvs, seed, evaluations, seconds
        As for ``solve``. The fleet is by default that of a ``Schedule``, or else the case's.
    """
    started = time.monotonic()
    require_type("replan", case, Case, "use read_case(path)")
    require_type("replan's down", down or {}, Mapping, "give one such as {'M2': 2000}")
    refuse_floor(case)
    if isinstance(schedule, Schedule) and options.get("agvs") is None:
        options["agvs"] = schedule.agvs
    if isinstance(schedule, ReplannedSchedule):
        tolerance = tolerance or schedule.tolerance
    asked, workers = _settings(options), worker_count(jobs)
    settings, running, down = asked.resolved(case), activities_in(schedule, "replan"), down or {}
    agvs = case.fleet(settings.agvs)
    report = running_report(case, running, agvs, tolerance)
    refuse(event_faults(case, running, agvs, at, down))
    note_longer_outages(running, down)

    at, down = ten_digits(at), {resource: ten_digits(until) for resource, until in down.items()}
    cut = Cut(case, agvs, running, at, down)
    shop, objectives = cut.shop, settings.objectives(case)
    if asked.evaluations is None and asked.seconds is None:
        operations = max(len(cut.steps) - shop.jobs, shop.jobs, 1)
        usual = settings.method.usual_limit(operations, len(objectives))["evaluations"]
        settings = replace(settings, evaluations=int(USUAL_SHARE * usual))
    stop = StopCriterion(settings.evaluations or math.inf, settings.seconds or math.inf)
    found = SearchProgress()
    request = Request(case, shop, objectives, settings.seed, stop, found, workers, {})
    known_jobs = {row.job for row in running if row.activity == "process"}
    new_jobs = tuple(job.label for job in case.jobs if job.label not in known_jobs)

    def schedule_of(solution: Solution, number: int) -> ReplannedSchedule:
        log, (makespan, carbon, load) = (
            cut.in_whole_shop(solution.log),
            map(ten_digits, solution.objectives),
        )
        return ReplannedSchedule(
            *(case, agvs, log, makespan, carbon, load, number),
            rows=partial(cut.spliced, log),
            new_jobs=new_jobs,
            tolerance=tolerance,
        )

    bar = progress_bar(found, settings, objectives) if progress else nullcontext()
    with bar, caught_interrupt(stop.interrupt):
        planned = cut.in_shop(log_of(case, cut.whole, sorted(cut.planned, key=times_of)))
        kept_plan = plan_of(shop, in_job_order(planned, shop))
        outcome = search(request, kept_plan, _moving_options(cut, planned))
        front = best_solutions(outcome, settings)
        return ReplannedResult(
            case=case,
            settings=settings,
            schedules=tuple(schedule_of(own, number) for number, own in enumerate(front, 1)),
            history=pd.DataFrame(outcome.history, columns=HISTORY),
            evaluations=outcome.evaluations,
            decodes=outcome.decodes,
            seconds=time.monotonic() - started,
            interrupted=stop.interrupted,
            at=at,
            planned=(
                ten_digits(report.makespan),
                ten_digits(report.carbon),
                ten_digits(report.load),
            ),
            kept_plan=schedule_of(solution_of(shop, kept_plan), 1),
        )


def _settings(options: dict[str, Any]) -> Settings:
    if (algorithm := options.pop("algorithm", "anneal")) != "anneal":
        raise InputError(f"algorithm is {algorithm!r}, but only anneal can replan")
    unknown = [name for name in options if name not in OPTIONS]
    refuse(f"replan has no option {name!r}: use one of {listed(OPTIONS)}" for name in unknown)
    return Settings(**options)


def _moving_options(cut: Cut, planned: Array) -> Array:
    """For each option, whether its operation was planned on another machine."""
    operations = planned[planned[:, KIND] == OPERATION].astype(int)
    is_move = np.isin(option_steps(cut.shop), operations[:, STEP])
    is_move[operations[:, CHOICE]] = False
    return is_move


class Disruption(NamedTuple):
    """What befalls a running schedule, for a run of the study. The fields are ``replan``'s."""

    schedule: Running
    at: float
    down: Mapping[str, float]

    def identity(self) -> list[object]:
        """Its content."""
        rows = activities_in(self.schedule, "replan")
        return [rows, float(self.at), {name: float(until) for name, until in self.down.items()}]

    def run(self, case: Case, settings: Settings) -> tuple[Result, dict[str, Array]]:
        """Replan. Also gives the kept plan's objectives, and the moves of the fastest schedule."""
        result = replan(case, *self, **settings.given())
        figures = {f"kept_{name}": np.array(getattr(result.kept_plan, name)) for name in OBJECTIVES}
        return result, figures | {"moved": np.array(len(result.moves(result.best())))}
