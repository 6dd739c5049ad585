"""One call that replans, and its refusals."""

import math
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import compress
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gfjsp.model.activity import DOWN, REPLAN, Activity
from gfjsp.model.case import LARGEST_VALUE, OBJECTIVES, Case
from gfjsp.model.checker import Report
from gfjsp.model.decisions import log_of
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP
from gfjsp.model.driving_order import times_of
from gfjsp.model.request import Request, Solution
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import option_steps
from gfjsp.solver.checking import activities_in, check
from gfjsp.solver.local.timing import solution_of
from gfjsp.solver.replanning.cut import Cut
from gfjsp.solver.replanning.first_plans import in_job_order, plan_of
from gfjsp.solver.replanning.result import ReplannedResult, ReplannedSchedule
from gfjsp.solver.replanning.search import search
from gfjsp.solver.search.progress_bar import progress_bar
from gfjsp.solver.search.result import HISTORY, Result
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import best_solutions, worker_count
from gfjsp.support.errors import InputError, listed, note, refuse, require_type
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.jit import Array
from gfjsp.support.stopping import SearchProgress, StopCriterion

OPTIONS = ("objective", "agvs", "seed", "evaluations", "seconds")
USUAL_SHARE = 0.8  # of what ``solve`` spends on as many operations; the first plans take time too

Running: TypeAlias = Schedule | Iterable[Activity] | pd.DataFrame
MOST_VIOLATIONS_SHOWN = 5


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
            schedules=tuple(
                schedule_of(solution, number) for number, solution in enumerate(front, 1)
            ),
            history=pd.DataFrame(outcome.history, columns=HISTORY),
            evaluations=outcome.evaluations,
            decodes=outcome.decodes,
            seconds=time.monotonic() - started,
            interrupted=stop.interrupted,
            at=at,
            running=running,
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


def refuse_floor(case: Case) -> None:
    """Routes are not replanned."""
    if case.floor:
        remedy = "leave the floor out, and AGVs pass through each other"
        raise InputError(f"{case.name} has a floor, and cannot be replanned: {remedy}")


def running_report(case: Case, running: Sequence[Activity], agvs: int, tolerance: float) -> Report:
    """The report on the running schedule, which must be sound for the jobs that it has."""
    jobs = {row.job for row in running if row.job and row.activity != "empty"}
    if unknown := sorted(jobs.difference(job.label for job in case.jobs), key=str):
        cause = f"the schedule has the job {listed(unknown)}, and the case {case.name} does not"
        raise InputError(f"{cause}: a job cannot be cancelled, so give the case that has it")
    if not jobs:
        raise InputError("the schedule has no job: give the one that is running, or use solve")
    report = check(_with_jobs(case, jobs), running, agvs, tolerance)
    if not report.ok:
        cause = f"the schedule fails the check against {case.name}, or is another case's"
        raise InputError(
            "\n  ".join([f"{cause}:", *map(str, report.violations[:MOST_VIOLATIONS_SHOWN])])
        )
    return report


def _with_jobs(case: Case, labels: Collection[str]) -> Case:
    by_job = [job.label in labels for job in case.jobs]
    by_option = [
        job.label in labels for job in case.jobs for step in job.operations for _ in step.options
    ]
    return replace(
        case,
        jobs=tuple(compress(case.jobs, by_job)),
        release_s=tuple(compress(case.releases_s, by_job)),
        job_mass_kg=tuple(compress(case.masses_kg, by_job)),
        processing_kw=tuple(compress(case.powers_kw, by_option)),
    )


def event_faults(
    case: Case, running: Sequence[Activity], agvs: int, at: float, down: Mapping[str, float]
) -> Iterator[str]:
    """What is wrong with the time and the outages."""
    if not _is_time(at):
        yield f"at is {at!r}: give a time from 0 to {LARGEST_VALUE:g}"
        return
    latest = max((row.start for row in running if row.activity == REPLAN), default=0.0)
    if ten_digits(at) < ten_digits(latest):
        cause = f"the schedule was replanned at {latest:.10g}"
        yield f"at is {at:.10g}, but {cause}: give that time or a later one"
    fleet = [f"AGV{number + 1}" for number in range(agvs) if case.transported]
    resources = [*case.machine_labels, *fleet]
    for resource, until in down.items():
        if resource not in resources:
            remedy = f"use one of {listed(case.machine_labels)}" + (
                f"; {listed(fleet)}" if fleet else ""
            )
            yield f"down: {case.name} has no machine or AGV {resource!r}; {remedy}"
        elif not _is_time(until):
            yield f"down: {resource} is down until {until!r}; give a time up to {LARGEST_VALUE:g}"
        elif ten_digits(until) < ten_digits(at):
            cause = f"{resource} is back at {until:.10g}, before the replanning at {at:.10g}"
            yield f"down: {cause}; give the time at which its outage ends, not how long it lasts"


def note_longer_outages(running: Sequence[Activity], down: Mapping[str, float]) -> None:
    """An outage that is on record cannot be cut short."""
    for row in running:
        if row.activity == DOWN and ten_digits(down.get(row.resource, row.end)) < row.end:
            note(f"{row.resource} stays down until {row.end:.10g}, as the schedule records")


def _is_time(value: object) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and 0 <= float(value) <= LARGEST_VALUE  # type: ignore[arg-type]
