"""A schedule: the events that a timing kernel logged, spelt out as activities."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from gfjsp.errors import InputError, suggestion
from gfjsp.jit import Array
from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.model.checker import Report, check
from gfjsp.model.decoder import AGV_RULES, TRIP, decode, new_floor, new_log
from gfjsp.model.shop import build_shop


def ten_digits(value: float) -> float:
    """Round to the ten significant digits that result files keep."""
    return float(f"{value:.10g}")


def activity_frame(activities: Sequence[Activity], solution: int = 1) -> pd.DataFrame:
    """Activities as the table of ``schedule.csv``."""
    frame = pd.DataFrame(activities, columns=list(Activity._fields))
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
    """

    case: Case
    agvs: int
    log: Array
    makespan: float
    carbon: float
    load: float
    solution: int = 1

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={getattr(self, name):.10g}" for name in self.case.objectives)
        return f"Schedule({values}, agvs={self.agvs})"

    def activities(self) -> list[Activity]:
        """Every activity, AGV by AGV and then machine by machine, each in time order."""
        case = self.case
        steps = [(j.label, n) for j in case.jobs for n in range(1, len(j.operations) + 2)]
        options = [o for j in case.jobs for operation in j.operations for o in operation.options]
        trips: list[list[tuple[int, float]]] = [[] for _ in range(self.agvs)]
        work: list[list[tuple[int, int, float]]] = [[] for _ in case.machines]
        centre, staging = len(case.machines), len(case.machines) + 1
        place = [staging] * len(steps)
        for step, kind, choice, start in self.log[self.log[:, 0] >= 0].tolist():
            if kind == TRIP:
                trips[int(choice)].append((int(step), start))
            else:
                place[int(step)] = options[int(choice)].machine
                work[place[int(step)]].append((int(step), int(choice), start))

        def drive(agv: str, step: int | None, origin: int, to: int, start: float) -> Activity:
            job, number = (None, None) if step is None else steps[step]
            ends = case.locations[origin], case.locations[to]
            end = start + (case.empty_s if step is None else case.travel_s)[origin][to]
            return Activity("loaded" if job else "empty", agv, job, number, *ends, start, end)

        def route(agv: str, carried: list[tuple[int, float]]) -> Iterator[Activity]:
            here, free = centre, 0.0
            for step, start in carried:
                origin = centre if steps[step][1] == 1 else place[step - 1]
                if here != origin:
                    yield drive(agv, None, here, origin, free)
                yield (trip := drive(agv, step, origin, place[step], start))
                here, free = place[step], trip.end
            if case.delivers and here != centre:
                yield drive(agv, None, here, centre, free)

        def machining(machine: str, jobs: list[tuple[int, int, float]]) -> Iterator[Activity]:
            stays = {b[0] for a, b in pairwise(jobs) if b[0] == a[0] + 1}
            for step, choice, start in jobs:
                option, what = options[choice], (machine, *steps[step], None, None)
                done = start + option.processing_s
                if option.clamp_s and step not in stays:
                    yield Activity("clamp", *what, start - option.clamp_s, start)
                yield Activity("process", *what, start, done)
                if option.unclamp_s and step + 1 not in stays:
                    yield Activity("unclamp", *what, done, done + option.unclamp_s)

        lanes = [route(f"AGV{number}", carried) for number, carried in enumerate(trips, 1)]
        lanes += [machining(m.label, jobs) for m, jobs in zip(case.machines, work, strict=True)]
        return [
            Activity(*row[:6], ten_digits(row.start), ten_digits(row.end))
            for lane in lanes
            for row in lane
        ]

    def to_frame(self) -> pd.DataFrame:
        """The schedule as in ``schedule.csv``."""
        return activity_frame(self.activities(), self.solution)

    @cached_property
    def report(self) -> Report:
        """The independent checker's findings: broken rules, carbon by part and utilisation."""
        return check(self.case, self.activities(), self.agvs)


def decode_genes(
    case: Case,
    genes: Iterable[tuple[str, str]],
    agvs: int | None = None,
    agv_rule: str = "earliest",
) -> Schedule:
    """Decode (job, machine) labels as the paper does.

    The j-th occurrence of a job is its j-th operation. ``agvs`` defaults to the case's fleet.
    """
    if agv_rule not in AGV_RULES:
        raise InputError(f"agv_rule {agv_rule!r}: {suggestion(agv_rule, AGV_RULES)}")
    jobs = {job.label: (index, iter(job.operations)) for index, job in enumerate(case.jobs)}
    genome = []
    for position, (job, machine) in enumerate(genes, 1):
        operation = next(jobs[job][1], None) if job in jobs else None
        if operation is None:
            raise InputError(f"gene {position}: job {job!r} is unknown or has no operation left")
        eligible = {case.locations[o.machine]: o.machine for o in operation.options}
        if machine not in eligible:
            raise InputError(f"gene {position}: {job} needs one of {', '.join(eligible)} here")
        genome.append(jobs[job][0] << 16 | eligible[machine])
    if len(genome) < case.operation_count:
        raise InputError(f"{len(genome)} genes for {case.operation_count} operations: add the rest")
    shop = build_shop(case, case.fleet(agvs))
    log = new_log(shop)
    values = decode(shop, new_floor(shop, agv_rule), np.array(genome, np.uint32), log)
    return Schedule(case, shop.agvs, log, *values)
