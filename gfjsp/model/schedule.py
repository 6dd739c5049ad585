"""A schedule: the events that a timing kernel logged, spelt out as activities."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfjsp.model.activity import CASE_OPERATION, Activity, operation_labels
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA, Case, Option
from gfjsp.model.checker import Report, check
from gfjsp.model.decoder import (
    AGV_RULES,
    STEP,
    TRIP,
    UNUSED,
    Objectives,
    decode,
    gene,
    new_log,
    new_state,
)
from gfjsp.model.shop import build_shop
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.jit import Array


def ten_digits(value: float) -> float:
    """Round to the ten significant digits that result files keep."""
    return float(f"{value:.10g}")


def as_written(rows: Iterable[Activity]) -> list[Activity]:
    """Rows with the times that a file will hold. Rounding can leave a start just below 0."""
    return [Activity(*row[:-2], *(ten_digits(max(t, 0.0)) for t in row[-2:])) for row in rows]


def activity_frame(activities: Sequence[Activity], solution: int = 1) -> pd.DataFrame:
    """Activities as the table of ``schedule.csv``, in which an outage for good has no end."""
    frame = pd.DataFrame(activities, columns=list(Activity._fields)).replace(
        {"end": np.inf}, np.nan
    )
    frame.insert(0, "solution", solution)
    return frame.astype({"operation": "Int64"})


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """One solution of a case.

    Parameters
    ----------
    case, agvs
        The problem that it solves.
    log
        Its events in the order that they were timed; see ``decoder.new_log``.
    makespan, carbon, load
        Its objectives as the kernel computed them, in seconds, kg CO2 and seconds.
    solution
        Its number in the front.
    rows
        Gives its activities, where the log does not: they were read from a file, or have a past.
    """

    case: Case
    agvs: int
    log: Array
    makespan: float
    carbon: float
    load: float
    solution: int = 1
    rows: Callable[[], Sequence[Activity]] | None = field(default=None, kw_only=True)

    @property
    def objectives(self) -> Objectives:
        """Makespan, carbon and load."""
        return self.makespan, self.carbon, self.load

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={getattr(self, name):.10g}" for name in self.case.objectives)
        return f"Schedule({values}, agvs={self.agvs})"

    def activities(self) -> list[Activity]:
        """Every activity, AGV by AGV and then machine by machine, each in time order."""
        if self.rows:
            return list(self.rows())
        trips, visits = events_of(self.case, self.log)
        rows: list[Activity] = []
        for agv in range(self.agvs):
            rows += self.driving(agv, trips[agv])
        for machine, label in enumerate(self.case.machine_labels):
            rows += machining_rows(label, visits[machine])
        return as_written(rows)

    def driving(self, agv: int, trips: list["Trip"]) -> Iterator[Activity]:
        """The activities of one AGV, which is counted from 0."""
        return driving_rows(self.case, f"AGV{agv + 1}", trips)

    def to_frame(self) -> pd.DataFrame:
        """The schedule as in ``schedule.csv``, whose ``operation`` counts from 1 in each job.

        Where the case's file has other numbers or names, they are the column ``case_operation``.
        """
        activities = self.activities()
        frame = activity_frame(activities, self.solution)
        if labels := operation_labels(self.case):
            steps = [(row.job or "", row.operation or 0) for row in activities]
            frame[CASE_OPERATION] = [labels.get(step) for step in steps]
        return frame

    @cached_property
    def report(self) -> Report:
        """The independent checker's findings: broken rules, carbon by part and utilisation."""
        return check(self.case, self.activities(), self.agvs)


class Trip(NamedTuple):
    """A loaded trip, and the operation that it feeds."""

    job: str
    operation: int
    origin: str
    destination: str
    start: float


class _Visit(NamedTuple):
    job: str
    operation: int
    option: Option
    start: float  # of the processing


def events_of(case: Case, log: Array) -> tuple[dict[int, list[Trip]], dict[int, list[_Visit]]]:
    """A log's trips by AGV, and its operations by machine."""
    steps = [(job.label, n) for job in case.jobs for n in range(1, len(job.operations) + 2)]
    events = log[log[:, STEP] != UNUSED].tolist()
    visits = defaultdict(list)
    place = {}
    for step, kind, choice, start in events:
        if kind != TRIP:
            job, operation = steps[int(step)]
            option = case.options[int(choice)]
            visits[option.machine].append(_Visit(job, operation, option, start))
            place[job, operation] = case.machine_labels[option.machine]
    trips = defaultdict(list)
    for step, kind, agv, start in events:
        if kind == TRIP:
            job, operation = steps[int(step)]
            origin = place.get((job, operation - 1), MATERIAL_CENTRE)
            destination = place.get((job, operation), STAGING_AREA)
            trips[int(agv)].append(Trip(job, operation, origin, destination, start))
    return trips, visits


def driving_rows(
    case: Case, agv: str, trips: list[Trip], place: str = MATERIAL_CENTRE, free: float = 0.0
) -> Iterator[Activity]:
    """From a place and time, an AGV's loaded trips, the empty trips to them, and its drive home."""
    index = {label: number for number, label in enumerate(case.locations)}

    def empty_trip(origin: str, destination: str, start: float) -> Activity:
        end = start + case.empty_s[index[origin]][index[destination]]
        return Activity("empty", agv, None, None, origin, destination, start, end)

    for job, operation, origin, destination, start in trips:
        if place != origin:
            yield empty_trip(place, origin, free)
        end = start + case.travel_s[index[origin]][index[destination]]
        yield Activity("loaded", agv, job, operation, origin, destination, start, end)
        place, free = destination, end
    if case.delivers and place != MATERIAL_CENTRE:
        yield empty_trip(place, MATERIAL_CENTRE, free)


def machining_rows(
    machine: str, visits: list[_Visit], clamped: tuple[str | None, int | None] | None = None
) -> Iterator[Activity]:
    """A machine's processing, and its set-ups except where a job stays clamped (Eq. 21)."""
    jobs = [clamped, *((visit.job, visit.operation) for visit in visits), None]
    for before, visit, after in zip(jobs, visits, jobs[2:], strict=False):
        job, operation, option, start = visit
        what = machine, job, operation, None, None
        done = start + option.processing_s
        if option.clamp_s and before != (job, operation - 1):
            yield Activity("clamp", *what, start - option.clamp_s, start)
        yield Activity("process", *what, start, done)
        if option.unclamp_s and after != (job, operation + 1):
            yield Activity("unclamp", *what, done, done + option.unclamp_s)


def decode_genes(
    case: Case,
    genes: Iterable[tuple[str, str]],
    agvs: int | None = None,
    agv_rule: str = "earliest",
) -> Schedule:
    """Decode (job, machine) labels as the paper does.

    The j-th occurrence of a job is its j-th operation. ``agvs`` defaults to the case's fleet.
    On a floor the AGVs take the shortest paths, and pass through each other.
    """
    if agv_rule not in AGV_RULES:
        raise InputError(f"agv_rule {agv_rule!r}: {suggestion(agv_rule, AGV_RULES)}")
    job_numbers = {job.label: number for number, job in enumerate(case.jobs)}
    operations_left = {job.label: list(reversed(job.operations)) for job in case.jobs}
    genome = []
    for position, (job, machine) in enumerate(genes, 1):
        if not operations_left.get(job):
            raise InputError(f"gene {position}: job {job!r} is unknown or has no operation left")
        options = operations_left[job].pop().options
        eligible = {case.machine_labels[option.machine]: option.machine for option in options}
        if machine not in eligible:
            raise InputError(f"gene {position}: {job} needs one of {', '.join(eligible)} here")
        genome.append(gene(job_numbers[job], eligible[machine]))
    if len(genome) < case.operation_count:
        raise InputError(f"{len(genome)} genes for {case.operation_count} operations: add the rest")
    shop = build_shop(case, case.fleet(agvs))
    log = new_log(shop)
    objectives = decode(shop, new_state(shop, agv_rule), np.array(genome, np.uint32), log)
    return Schedule(case, shop.agvs, log, *objectives)
