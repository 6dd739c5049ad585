"""An independent checker: plain Python that shares no code with the decoder or the annealer.

It reads a schedule's activities, tests every constraint, and recomputes the objectives from the
paper's equations. It accepts any feasible schedule, whatever rule or solver made it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from gfjsp.model.activity import AGV_ACTIVITIES, MACHINE_ACTIVITIES, Activity
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA, Case, Job, Option

CARBON_PARTS = ("processing", "idle", "transport", "swarf", "lubricant", "coolant")
ROUNDING = 2e-9  # relative; files keep ten significant digits


class Violation(NamedTuple):
    """A broken rule and where it is broken."""

    rule: str
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.detail}"


@dataclass
class Report:
    """What the checker found. The figures mean something only when ``ok``.

    Utilisation is a machine's processing time, or the fleet's driving time before the last
    delivery, as a share of the makespan.
    """

    violations: list[Violation] = field(default_factory=list)
    makespan: float = 0.0
    load: float = 0.0
    carbon_parts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(CARBON_PARTS, 0.0))
    machine_utilisation: dict[str, float] = field(default_factory=dict)
    agv_utilisation: float = 0.0

    @property
    def ok(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    @property
    def carbon(self) -> float:
        """Total carbon, kg CO2."""
        return math.fsum(self.carbon_parts.values())

    def agrees(self, makespan: float, carbon: float, load: float) -> bool:
        """Whether the schedule is feasible and has these objectives."""
        pairs = (self.makespan, makespan), (self.carbon, carbon), (self.load, load)
        return self.ok and all(math.isclose(a, b, rel_tol=1e-8, abs_tol=1e-9) for a, b in pairs)


def check(case: Case, activities: Sequence[Activity], agvs: int | None = None) -> Report:
    """Check one schedule against a case, for ``agvs`` AGVs (default: the case's)."""
    checker = _Checker(case, case.fleet(agvs))
    checker.sort(activities)
    powers_kw = iter(case.powers_kw)
    for job, release_s, mass_kg in zip(case.jobs, case.releases_s, case.masses_kg, strict=True):
        own_kw = [{o.machine: next(powers_kw) for o in step.options} for step in job.operations]
        checker.follow_job(job, release_s, mass_kg, own_kw)
    for row in checker.rows.values():
        rule = "needless trip" if row.activity == "loaded" else "unknown operation"
        checker.broken(rule, f"{_name(row)} belongs to no step of the case")
    checker.follow_machines()
    checker.follow_agvs()
    return checker.report


def _before(a: float, b: float) -> bool:
    return a < b - ROUNDING * max(a, b) - 1e-9


def _name(row: Activity) -> str:
    what = f" of {row.job} operation {row.operation}" if row.job else ""
    return f"{row.activity}{what} on {row.resource} at {row.start:.10g}"


class _Checker:
    def __init__(self, case: Case, agvs: int) -> None:
        self.case, self.agvs, self.report = case, agvs, Report()
        self.index = {label: index for index, label in enumerate(case.locations)}
        self.per_kws = case.parameters.electricity_kg_co2_per_kwh / 3600
        self.rows: dict[tuple[str, str | None, int | None], Activity] = {}
        self.routes: dict[str, list[Activity]] = defaultdict(list)
        self.holds: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
        self.processing_s: dict[str, float] = defaultdict(float)

    def broken(self, rule: str, detail: str) -> None:
        self.report.violations.append(Violation(rule, detail))

    def lasts(self, row: Activity, seconds: float, rule: str) -> None:
        if _before(row.start + seconds, row.end) or _before(row.end, row.start + seconds):
            self.broken(rule, f"{_name(row)} lasts {row.end - row.start:.10g}, not {seconds:.10g}")

    def follows(self, row: Activity, time: float, rule: str, what: str) -> None:
        if _before(row.start, time):
            self.broken(rule, f"{_name(row)} starts before {what} at {time:.10g}")

    def sort(self, activities: Sequence[Activity]) -> None:
        """File each row under its job's step and its AGV."""
        for row in activities:
            key = row.activity, row.job, row.operation
            if row.activity not in MACHINE_ACTIVITIES + AGV_ACTIVITIES:
                self.broken("unknown activity", _name(row))
            elif not (0 <= row.start < math.inf and 0 <= row.end < math.inf):
                self.broken("time range", f"{_name(row)} needs finite times of 0 or more")
            elif key in self.rows:
                self.broken("repeated activity", _name(row))
            elif row.activity in MACHINE_ACTIVITIES:
                self.rows[key] = row
            elif self.drivable(row) and self.case.transported:
                self.routes[row.resource].append(row)
                if row.activity == "loaded":
                    self.rows[key] = row

    def drivable(self, row: Activity) -> bool:
        number = re.fullmatch(r"AGV([1-9][0-9]{0,5})", row.resource)
        if not number or int(number[1]) > self.agvs:
            self.broken("fleet size", f"{_name(row)}: the fleet is AGV1 to AGV{self.agvs}")
        if row.origin not in self.index or row.destination not in self.index:
            self.broken("unknown location", f"{_name(row)}: {row.origin} to {row.destination}")
            return False
        self.lasts(row, self.travel_s(row), "travel time")
        return True

    def travel_s(self, row: Activity) -> float:
        times = self.case.empty_s if row.activity == "empty" else self.case.travel_s
        return times[self.index[str(row.origin)]][self.index[str(row.destination)]]

    def follow_job(
        self, job: Job, ready: float, mass_kg: float, powers_kw: list[dict[int, float]]
    ) -> None:
        """Walk a job from the material centre through its operations to the staging area."""
        place = MATERIAL_CENTRE
        clamped_since: float | None = None
        steps = [self.take_operation(job, n) for n in range(1, len(job.operations) + 1)]
        found = [step for step in steps if step is not None]
        if len(found) < len(steps):
            for kind in (*MACHINE_ACTIVITIES, "loaded"):  # one finding, not a cascade
                for number in range(1, len(steps) + 2):
                    self.rows.pop((kind, job.label, number), None)
            return
        for number, (work, option) in enumerate(found, 1):
            if work.resource != place:
                ready = self.carry(job, number, place, work.resource, ready, mass_kg)
            place, since = work.resource, clamped_since
            if since is None:
                clamp = self.take_setup("clamp", work, option.clamp_s, ready)
                since, ready = (clamp.start, clamp.end) if clamp else (work.start, ready)
            self.follows(work, ready, "job order", "the job is ready")
            ready, clamped_since = work.end, since
            if number == len(found) or not self.stays_clamped(work, option, *found[number]):
                unclamp = self.take_setup("unclamp", work, option.unclamp_s, ready)
                ready, clamped_since = unclamp.end if unclamp else ready, None
                self.holds[place].append((since, ready, f"{job.label} operation {number}"))
            power_kw = powers_kw[number - 1][option.machine]
            self.count_operation(option, power_kw, job.operations[number - 1].swarf_kg)
            mass_kg -= job.operations[number - 1].swarf_kg
        if self.case.delivers:
            ready = self.carry(job, len(found) + 1, place, STAGING_AREA, ready, mass_kg)
        self.report.makespan = max(self.report.makespan, ready)

    def take_operation(self, job: Job, number: int) -> tuple[Activity, Option] | None:
        work = self.rows.pop(("process", job.label, number), None)
        if work is None:
            self.broken("missing operation", f"{job.label} operation {number} is not processed")
            return None
        for option in job.operations[number - 1].options:
            if self.case.locations[option.machine] == work.resource:
                self.lasts(work, option.processing_s, "processing time")
                return work, option
        self.broken("eligible machine", f"{_name(work)}: that machine cannot run it")
        return None

    def stays_clamped(self, work: Activity, option: Option, then: Activity, its: Option) -> bool:
        """Whether both set-ups between two operations on one machine are left out (Eq. 21)."""
        return (
            work.resource == then.resource
            and option.unclamp_s + its.clamp_s > 0
            and ("unclamp", work.job, work.operation) not in self.rows
            and ("clamp", then.job, then.operation) not in self.rows
        )

    def take_setup(self, kind: str, work: Activity, time: float, ready: float) -> Activity | None:
        row = self.rows.pop((kind, work.job, work.operation), None)
        if row is not None:
            self.lasts(row, time, f"{kind}ing time")
            self.follows(row, ready, "job order", "the job is ready")
            if row.resource != work.resource:
                self.broken(f"{kind}ing machine", f"{_name(row)}: the job is on {work.resource}")
        elif time > 0:
            self.broken(f"missing {kind}ing", f"{_name(work)} has none")
        return row

    def carry(self, job: Job, number: int, origin: str, to: str, ready: float, kg: float) -> float:
        """Check the trip that feeds a step, count its carbon (Eq. 3, 29), give its arrival."""
        if not self.case.transported:
            return ready
        trip = self.rows.pop(("loaded", job.label, number), None)
        if trip is None:
            rule = "missing delivery" if to == STAGING_AREA else "missing trip"
            self.broken(rule, f"nothing carries {job.label} from {origin} to {to}")
            return ready
        if (trip.origin, trip.destination) != (origin, to):
            self.broken("trip route", f"{_name(trip)} must go from {origin} to {to}")
        self.follows(
            trip, ready, "job order", f"the job is {'unclamped' if number > 1 else 'released'}"
        )
        p = self.case.parameters
        power_kw = p.agv_empty_kw * (p.agv_mass_kg + kg) / (p.power_coefficient * p.agv_mass_kg)
        self.report.carbon_parts["transport"] += power_kw * self.travel_s(trip) * self.per_kws
        return trip.end

    def count_operation(self, option: Option, power_kw: float, swarf_kg: float) -> None:
        """Eq. 1, 4, 5, 6 and 11."""
        p, parts = self.case.parameters, self.report.carbon_parts
        machine, minutes = self.case.machines[option.machine], option.processing_s / 60
        self.report.load += option.processing_s
        self.processing_s[machine.label] += option.processing_s
        parts["processing"] += power_kw * option.processing_s * self.per_kws
        parts["swarf"] += swarf_kg * p.swarf_kg_co2_per_kg
        parts["lubricant"] += option.lubricant_l_per_min * minutes * p.lubricant_kg_co2_per_l
        parts["coolant"] += option.coolant_l_per_min * minutes * p.coolant_kg_co2_per_l

    def follow_machines(self) -> None:
        """One job holds a machine from clamping to unclamping (Eq. 16); idling is Eq. 2."""
        last_end = max((end for holds in self.holds.values() for _, end, _ in holds), default=0.0)
        for label, _, idle_kw in self.case.machines:
            free, holder = 0.0, ""
            for start, end, name in sorted(self.holds[label]):
                if _before(start, free):
                    detail = f"{name} takes {label} at {start:.10g}, while {holder} holds it"
                    self.broken("machine overlap", detail)
                if end >= free:
                    free, holder = end, name
            busy_s = self.processing_s[label]
            idle_s = (free if holder else last_end) - busy_s
            self.report.carbon_parts["idle"] += idle_kw * idle_s * self.per_kws
            self.report.machine_utilisation[label] = busy_s / (self.report.makespan or 1)

    def follow_agvs(self) -> None:
        """Each AGV drives one unbroken route, one trip at a time (Eq. 17)."""
        empty_rate = self.case.parameters.agv_empty_kw * self.per_kws
        for agv, rows in self.routes.items():
            route = _in_driving_order(rows)
            place, free, was_empty = MATERIAL_CENTRE, 0.0, False
            for row in route:
                self.follows(row, free, "AGV overlap", "its previous trip ends")
                if row.origin != place:
                    self.broken("AGV route", f"{_name(row)} leaves {row.origin}; it is at {place}")
                if row.activity == "empty":
                    if was_empty:
                        self.broken("AGV route", f"{_name(row)}: empty trips go straight there")
                    self.report.carbon_parts["transport"] += empty_rate * self.travel_s(row)
                place, free, was_empty = str(row.destination), row.end, row.activity == "empty"
            if self.case.delivers and place != MATERIAL_CENTRE:
                self.broken("missing return", f"{agv} ends at {place}, not the material centre")
            driving_s = math.fsum(map(self.travel_s, route[: len(route) - was_empty]))
            self.report.agv_utilisation += driving_s / (self.agvs * self.report.makespan or 1)


def _in_driving_order(rows: list[Activity]) -> list[Activity]:
    """Sort by time. Trips of no length at one instant are chained by place, else left as given."""
    route: list[Activity] = []
    for _, group in groupby(sorted(rows, key=lambda row: row[-2:]), key=lambda row: row[-2:]):
        tied = list(group)
        while tied:
            place = route[-1].destination if route else MATERIAL_CENTRE
            route.append(tied.pop(next((i for i, r in enumerate(tied) if r.origin == place), 0)))
    return route
