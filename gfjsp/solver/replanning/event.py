"""What has befallen a running schedule: its time, the outages, and the changes in the case."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from numbers import Real

from gfjsp.model.activity import DOWN, REPLAN, Activity
from gfjsp.model.case import LARGEST_VALUE, STAGING_AREA, Case
from gfjsp.model.checker import Report, Violation, name_of
from gfjsp.model.schedule import ten_digits
from gfjsp.solver.checking import check
from gfjsp.solver.replanning.result import in_words, seconds_in
from gfjsp.support.errors import InputError, listed, note, refuse

MOST_VIOLATIONS_SHOWN = 5
RULES_OF_THE_CASE = {  # a sound schedule may come to break these when the case is changed
    *("processing time", "clamping time", "unclamping time", "travel time", "outage", "drift"),
    *("missing operation", "missing clamping", "missing unclamping", "missing delivery"),
    *("eligible machine", "unknown operation", "needless trip", "second trip", "trip route"),
    *("shortcut", "lost work", "rounding"),
}


def time_of(case: Case, given: object, name: str, may_be_never: bool = False) -> float:
    """A number, or text with or without a unit, as a time that a schedule's file can hold."""
    time = given
    if isinstance(given, str) and not given.strip().startswith("+"):  # which means a duration
        time = seconds_in(given)
        if time is not None and not case.in_seconds:
            remedy = "give a plain number, or say the case's unit with --unit"
            raise InputError(
                f"{name} is {given!r}, but the times of {case.name} name no unit: {remedy}"
            )
        with suppress(ValueError):
            time = float(given)
    if isinstance(time, Real) and not isinstance(time, bool):
        if 0 <= float(time) <= LARGEST_VALUE or (may_be_never and time == math.inf):
            return ten_digits(float(time))
    unit = "seconds" if case.in_seconds else "the case's own units"
    with_unit = ", or one with a unit, such as 7min or 1:30:00" if case.in_seconds else ""
    raise InputError(
        f"{name} is {given!r}: give a time up to {LARGEST_VALUE:g}, in {unit} from the schedule's "
        f"time 0{with_unit}. It is no clock time or duration"
    )


def event_faults(
    case: Case,
    running: Sequence[Activity],
    agvs: int,
    at: float,
    down: Mapping[str, float],
    restart: Collection[str],
) -> Iterator[str]:
    """What is wrong with the time, the outages and the restarts."""
    now = in_words(case, at)
    latest = max((row.start for row in running if row.activity == REPLAN), default=0.0)
    if at < ten_digits(latest):
        cause = f"the schedule was replanned at {in_words(case, latest)}"
        yield f"at is {now}, but {cause}: give that time or a later one"
    fleet = [f"AGV{number + 1}" for number in range(agvs) if case.transported]
    machines = listed(case.machine_labels)
    for resource, until in down.items():
        if resource not in (*case.machine_labels, *fleet):
            remedy = f"use one of {machines}" + (f"; {listed(fleet)}" if fleet else "")
            yield f"down: {case.name} has no machine or AGV {resource!r}; {remedy}"
        elif until < at:
            cause = f"{resource} is back at {in_words(case, until)}, before the replanning at {now}"
            yield f"down: {cause}; give the time at which its outage ends, not how long it lasts"
    for machine in restart:
        if machine not in case.machine_labels:
            yield f"restart: {case.name} has no machine {machine!r}; use one of {machines}"


def note_longer_outages(case: Case, running: Sequence[Activity], down: Mapping[str, float]) -> None:
    """An outage that is on record cannot be cut short."""
    for row in running:
        if row.activity == DOWN and down.get(row.resource, row.end) < row.end:
            until = f"until {in_words(case, row.end)}" if row.end < math.inf else "for good"
            note(f"{row.resource} stays down {until}, as the schedule records")


def running_report(
    case: Case, running: Sequence[Activity], agvs: int, at: float, tolerance: float
) -> Report:
    """The report on the running schedule, for the jobs that it has.

    It is refused if no change of the case explains a broken rule. Otherwise its past is judged
    later, as a part of the kept plan.
    """
    jobs = {row.job for row in running if row.job and row.activity != "empty"}
    if not jobs:
        raise InputError("the schedule has no job: give the one that is running, or use solve")
    if jobs.isdisjoint(job.label for job in case.jobs):
        raise InputError(f"the schedule has no job of {case.name}: give its own case, or use solve")
    report = check(_with_jobs(case, jobs), running, agvs, tolerance)
    if not report.ok:
        explained = RULES_OF_THE_CASE | ({"job order"} if any(case.releases_s) else set())
        if any(violation.rule not in explained for violation in report.violations):
            _refuse_violations(case, sorted(report.violations, key=lambda v: v.rule in explained))
        refuse(dict.fromkeys(_faults_of_begun_rows(case, running, at)))
    return report


def require_sound_past(case: Case, running: Report, kept: Report) -> None:
    """Refuse a running schedule whose kept plan breaks a rule, which only its past can do."""
    if not kept.ok:
        is_rounded = running.violations[0].rule == "rounding"
        _refuse_violations(case, (running if is_rounded else kept).violations)


def _refuse_violations(case: Case, violations: Sequence[Violation]) -> None:
    lines = [f"the schedule fails the check against {case.name}, or is another case's:"]
    lines += map(str, violations[:MOST_VIOLATIONS_SHOWN])
    if violations[0].rule.endswith(" time"):
        lines.append("What has ended cannot change, so replan an overrun by its planned end.")
    raise InputError("\n  ".join(lines))


def _with_jobs(case: Case, labels: Collection[str]) -> Case:
    by_job = [job.label in labels for job in case.jobs]
    if all(by_job):
        return case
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


def _faults_of_begun_rows(case: Case, running: Sequence[Activity], at: float) -> Iterator[str]:
    """What has begun although the case lacks it, or has left although the case has more for it."""
    jobs, machines = {job.label: job.operations for job in case.jobs}, case.machine_labels
    lacks, doubt = f"the case {case.name} lacks", "or is another case's"
    for row in running:
        if row.start >= at or row.activity in (REPLAN, DOWN, "empty"):
            continue
        operations, number = jobs.get(row.job or "", ()), int(row.operation or 0)
        if not row.job or number < 1:
            yield f"the schedule's {name_of(row)} needs a job and an operation"
        elif not operations:
            yield f"{lacks} the job {row.job}, which has begun: the schedule needs it, {doubt}"
        elif row.activity == "loaded" and number <= len(operations) + 1:
            if row.destination == STAGING_AREA and number <= len(operations):
                cause = f"{case.name} has more operations for {row.job}, whose delivery has begun"
                yield f"{cause}: the schedule needs them as a new job, {doubt}"
        elif number > len(operations):
            what = f"operation {len(operations) + 1} of {row.job}"
            yield f"{lacks} {what}, which has begun: the schedule needs it, {doubt}"
        elif all(machines[one.machine] != row.resource for one in operations[number - 1].options):
            what = f"{row.resource} for operation {number} of {row.job}"
            yield f"{lacks} {what}, which has begun there: the schedule needs it, {doubt}"
