"""One call that replans."""

import math
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gfjsp.model.activity import LOST, Activity, operation_labels
from gfjsp.model.case import OBJECTIVES, Case, natural_order
from gfjsp.model.checker import Report, rounding_at
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP, Objectives
from gfjsp.model.request import Request, Solution
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import NONE
from gfjsp.solver.checking import activities_in
from gfjsp.solver.local.plan import OPERATIONS
from gfjsp.solver.local.timing import solution_of
from gfjsp.solver.replanning.cut import Cut
from gfjsp.solver.replanning.event import (
    event_faults,
    note_longer_outages,
    require_sound_past,
    running_report,
    time_of,
)
from gfjsp.solver.replanning.first_plans import in_job_order, plan_of
from gfjsp.solver.replanning.result import (
    ReplannedResult,
    ReplannedSchedule,
    deliveries_in,
    in_words,
)
from gfjsp.solver.replanning.search import search
from gfjsp.solver.search.progress_bar import progress_bar
from gfjsp.solver.search.result import HISTORY, Result
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import best_solutions, worker_count
from gfjsp.support.errors import InputError, listed, refuse, require_type
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.jit import Array
from gfjsp.support.stopping import SearchProgress, StopCriterion

OPTIONS = ("objective", "agvs", "seed", "evaluations", "seconds")
LEAST_SECONDS = 1e-9  # for the search, if its preparation has used up the time

Running: TypeAlias = Schedule | Iterable[Activity] | pd.DataFrame


def replan(
    case: Case,
    schedule: Running,
    at: float | str,
    down: Mapping[str, float | str] | None = None,
    *,
    restart: Collection[str] = (),
    job_order: Sequence[str] = (),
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
        The shop as it is now. A job that the schedule lacks is new. What has not ended may have
        other times than were planned, and what has not begun may be deleted.
    schedule
        The one that is running: a ``Schedule``, its table, or one solution of ``read_schedules``.
    at
        The time of the replanning, in the schedule's unit or as text such as ``"7min"``.
    down
        The machines and AGVs that are out of use from then, and until when: ``{"M2": 2000}``.
        ``math.inf`` is for good.
    restart
        The machines on which what is under way is lost, and not paused.
    job_order
        The order in which earlier charts gave the jobs their colours. A ``Schedule`` knows it.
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
        tolerance, job_order = tolerance or schedule.tolerance, job_order or schedule.job_order
    asked, workers = _settings(options), worker_count(jobs)
    settings, running = asked.resolved(case), activities_in(schedule, "replan")
    agvs, at = case.fleet(settings.agvs), time_of(case, at, "at")
    restart = [restart] if isinstance(restart, str) else restart
    require_type("replan's restart", restart, Collection, "give a list such as ['M2']")
    until = {
        name: time_of(case, end, f"the end of {name}'s outage", may_be_never=True)
        for name, end in (down or {}).items()
    }
    refuse(event_faults(case, running, agvs, at, until, restart))
    if isinstance(schedule, Schedule) and schedule.case == case and schedule.agvs <= agvs:
        report = Report()  # it was made for this case, and a check takes seconds on a large one
    else:
        report = running_report(case, running, agvs, at, tolerance)
    note_longer_outages(case, running, until)

    cut = Cut(case, agvs, running, at, until, restart, tolerance)
    shop, objectives = cut.shop, settings.objectives(case)
    kept_log, displaced = cut.kept_log()
    kept_log = in_job_order(kept_log, shop)
    planned_deliveries = deliveries_in(running)
    new_jobs = tuple(job.label for job in case.jobs if job.label not in planned_deliveries)
    by_age = [*job_order, *sorted(planned_deliveries, key=natural_order), *new_jobs]
    if asked.evaluations is None and asked.seconds is None:
        operations = max(len(cut.steps) - shop.jobs, shop.jobs, 1)
        usual = settings.method.usual_limit(operations, len(objectives), case.transported)
        settings = replace(settings, evaluations=usual["evaluations"])
    seconds = max((settings.seconds or math.inf) - (time.monotonic() - started), LEAST_SECONDS)
    stop, found = StopCriterion(settings.evaluations or math.inf, seconds), SearchProgress()
    request = Request(case, shop, objectives, settings.seed, stop, found, workers, {})

    def schedule_of(solution: Solution, number: int) -> ReplannedSchedule:
        log = cut.in_whole_shop(solution.log)
        makespan, carbon, load = map(ten_digits, solution.objectives)
        return ReplannedSchedule(
            *(case, agvs, log, makespan, carbon, load, number),
            rows=partial(cut.spliced, log),
            new_jobs=new_jobs,
            job_order=tuple(dict.fromkeys(by_age)),
            tolerance=tolerance,
        )

    bar = progress_bar(found, settings, objectives) if progress else nullcontext()
    with bar, caught_interrupt(stop.interrupt):
        kept_plan = plan_of(shop, kept_log)
        kept = schedule_of(solution_of(shop, kept_plan), 1)
        changes: tuple[str, ...] = ()
        if not report.ok:
            checking_since = time.monotonic()
            require_sound_past(case, report, kept.report)
            changes = tuple(_changes(cut, tolerance)) or (
                f"the plan no longer fits it ({report.violations[0]})",
            )
            stop.seconds = max(seconds - (time.monotonic() - checking_since), LEAST_SECONDS)
        outcome = search(request, kept_plan, _homes(cut, kept_log, displaced))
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
            planned=_planned(schedule, cut, report),
            planned_deliveries=planned_deliveries,
            displaced={int(cut.steps[step]): machine for step, machine in displaced.items()},
            changes=changes,
            kept_plan=kept,
        )


def _settings(options: dict[str, Any]) -> Settings:
    if (algorithm := options.pop("algorithm", "anneal")) != "anneal":
        raise InputError(f"algorithm is {algorithm!r}, but only anneal can replan")
    unknown = [name for name in options if name not in OPTIONS]
    refuse(f"replan has no option {name!r}: use one of {listed(OPTIONS)}" for name in unknown)
    return Settings(**options)


def _homes(cut: Cut, kept_log: Array, displaced: Collection[int]) -> Array:
    """By event, the option that was planned, unless an operation may leave it freely."""
    is_down = np.array([cut.back_at[label] > cut.at for label in cut.case.machine_labels])
    steps, options = kept_log[kept_log[:, KIND] == OPERATION][:, [STEP, CHOICE]].astype(int).T
    home = np.full(2 * len(cut.steps), NONE)
    home[OPERATIONS][steps] = np.where(is_down[cut.shop.option_machine[options]], NONE, options)
    home[OPERATIONS][list(displaced)] = NONE
    return home


def _planned(schedule: Running, cut: Cut, report: Report) -> Objectives:
    """The running schedule's objectives. Rows alone do not tell their carbon in a changed case."""
    if isinstance(schedule, Schedule):
        makespan, carbon, load = map(ten_digits, schedule.objectives)
        return makespan, carbon, load
    if report.ok:
        return ten_digits(report.makespan), ten_digits(report.carbon), ten_digits(report.load)
    work = (row for row in cut.running if row.activity in ("process", LOST))
    load = ten_digits(sum(map(cut.earlier_outages.worked_s, work)))
    return max(deliveries_in(cut.running).values()), math.nan, load


def _changes(cut: Cut, tolerance: float) -> Iterator[str]:
    """The running schedule's jobs and operations that the case lacks, or gives another time."""
    case, jobs = cut.case, {job.label: job.operations for job in cut.case.jobs}
    labels = operation_labels(case)
    for row in cut.running:
        if row.activity != "process" or not row.job or not row.operation:
            continue
        operations = jobs.get(row.job, ())
        if row.operation == len(operations) + 1:
            last = labels.get((row.job, len(operations)), len(operations))
            yield (
                f"{row.job} ends with operation {last}" if operations else f"{row.job} is cancelled"
            )
        elif row.operation <= len(operations):
            options, planned_s = (
                operations[row.operation - 1].options,
                cut.earlier_outages.worked_s(row),
            )
            times = {case.machine_labels[option.machine]: option.processing_s for option in options}
            now_s = times.get(row.resource, planned_s)
            if abs(now_s - planned_s) > 2 * tolerance + rounding_at(row.end):
                what = (
                    f"operation {labels.get((row.job, row.operation), row.operation)} of {row.job}"
                )
                yield f"{what} takes {in_words(case, now_s)}, not {in_words(case, planned_s)}"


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
