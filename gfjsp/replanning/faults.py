"""What cannot be replanned, and why."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from numbers import Real

from gfjsp.model.activity import DOWN, REPLAN, Activity
from gfjsp.model.case import LARGEST_VALUE, Case
from gfjsp.model.checker import Report
from gfjsp.replanning.checker import check
from gfjsp.support.errors import InputError, listed, note

MOST_VIOLATIONS_SHOWN = 5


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
        job.label in labels for job in case.jobs for own in job.operations for _ in own.options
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
    if at < latest:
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
        elif until < at:
            cause = f"{resource} is back at {until:.10g}, before the replanning at {at:.10g}"
            yield f"down: {cause}; give the time at which its outage ends, not how long it lasts"


def note_longer_outages(running: Sequence[Activity], down: Mapping[str, float]) -> None:
    """An outage that is on record cannot be cut short."""
    for row in running:
        if row.activity == DOWN and down.get(row.resource, row.end) < row.end:
            note(f"{row.resource} stays down until {row.end:.10g}, as the schedule records")


def _is_time(value: object) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and 0 <= float(value) <= LARGEST_VALUE  # type: ignore[arg-type]
