"""An independent checker: plain Python that shares no code with the decoder or the annealer.

It reads a schedule's activities, tests every constraint, and recomputes the objectives from the
paper's equations. It accepts any feasible schedule, whatever rule or solver made it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from numbers import Real
from typing import NamedTuple

from gfjsp.model.activity import AGV_ACTIVITIES, MACHINE_ACTIVITIES, Activity
from gfjsp.model.case import (
    MATERIAL_CENTRE,
    OBJECTIVES,
    STAGING_AREA,
    Case,
    Job,
    Option,
    natural_order,
)
from gfjsp.model.driving_order import ROUNDING, OrderSearch, in_driving_order, times_of
from gfjsp.support.errors import InputError

CARBON_PARTS = ("processing", "idle", "transport", "swarf", "lubricant", "coolant")
MOST_VIOLATIONS_SHOWN = 20
MOST_DECIMALS = 6  # of a schedule that is taken to have been rounded


class Violation(NamedTuple):
    """A broken rule and where it is broken."""

    rule: str
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.detail}"


@dataclass(repr=False)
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

    def __repr__(self) -> str:
        if self.ok:
            return "ok; " + ", ".join(f"{name} {getattr(self, name):.10g}" for name in OBJECTIVES)
        lines = ["FAILED", *map(str, self.violations[:MOST_VIOLATIONS_SHOWN])]
        if len(self.violations) > MOST_VIOLATIONS_SHOWN:
            lines.append(f"and {len(self.violations) - MOST_VIOLATIONS_SHOWN} more")
        return "\n  ".join(lines)

    def agrees(self, makespan: float, carbon: float, load: float) -> bool:
        """Whether the schedule is feasible and has these objectives."""
        pairs = (self.makespan, makespan), (self.carbon, carbon), (self.load, load)
        close = [
            math.isclose(checked, given, rel_tol=1e-8, abs_tol=1e-9) for checked, given in pairs
        ]
        return self.ok and all(close)


def check(
    case: Case, activities: Sequence[Activity], agvs: int | None = None, tolerance: float = 0.0
) -> Report:
    """Check one schedule against a case, for ``agvs`` AGVs (default: the case's).

    ``tolerance`` is how far each time may be off, in a schedule that was rounded.
    """
    return check_with(Checker, case, activities, agvs, tolerance)


def require_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is no length of time."""
    if not (isinstance(tolerance, Real) and 0 <= tolerance < math.inf):
        raise InputError(f"tolerance is {tolerance!r}: give a time of 0 or more")


def check_with(
    kind: type["Checker"],
    case: Case,
    activities: Sequence[Activity],
    agvs: int | None,
    tolerance: float,
) -> Report:
    """The same with a checker that may know further rules."""
    require_tolerance(tolerance)
    fleet = case.fleet(agvs)
    report = kind(case, fleet, tolerance).check(activities)
    if case.floor:
        report.violations = [Violation("missing routes", "on a floor, a schedule needs its routes")]
    if report.ok or tolerance or case.floor:
        return report
    decimals = _decimals([time for row in activities for time in (row.start, row.end)])
    if decimals < _decimals(_times_of(case)):
        half_step = 0.5 / 10**decimals
        if kind(case, fleet, half_step).check(activities).ok:
            cause = f"the times seem rounded to {decimals} decimals, and break no other rule"
            remedy = f"keep more digits, or give --tolerance {half_step:g}"
            report.violations = [Violation("rounding", f"{cause}; {remedy}")]
    return report


def _times_of(case: Case) -> list[float]:
    times = list(case.releases_s)
    for option in case.options:
        times += option.processing_s, option.clamp_s, option.unclamp_s
    for row in (*case.travel_s, *case.empty_s):
        times += row
    return times


def _decimals(times: list[float]) -> int:
    """The fewest decimals that write all the times, or one more than ``MOST_DECIMALS``."""
    for decimals in range(MOST_DECIMALS + 1):
        if all(round(time, decimals) == time for time in times):
            return decimals
    return MOST_DECIMALS + 1


def rounding_at(time: float) -> float:
    """How far a time may be off for the digits that files keep."""
    return ROUNDING * time + 1e-9


def name_of(row: Activity) -> str:
    """A row in words."""
    what = f" of {row.job} operation {row.operation}" if row.job else ""
    return f"{row.activity}{what} on {row.resource} at {row.start:.10g}"


class Hold(NamedTuple):
    """A job's time on a machine, from clamping to unclamping."""

    start: float
    end: float
    row_number: int
    holder: str
    first: Activity
    last: Activity


class Window(NamedTuple):
    """When a row may truly start, given that its times may be off, and how long it then lasts."""

    earliest: float
    latest: float
    seconds: float


class Step(NamedTuple):
    """An operation's row of processing, and what the case says of it on that machine."""

    work: Activity
    option: Option
    power_kw: float
    swarf_kg: float


class Checker:
    """One check of one schedule."""

    def __init__(self, case: Case, agvs: int, tolerance: float) -> None:
        self.case, self.agvs, self.tolerance = case, agvs, tolerance
        self.report = Report()
        self.location = {label: index for index, label in enumerate(case.locations)}
        self.carbon_per_kws = case.parameters.electricity_kg_co2_per_kwh / 3600
        self.powers_kw = iter(case.powers_kw)  # taken option by option, as the jobs are followed
        self.unclaimed: dict[tuple[str, str | None, int | None], Activity] = {}
        self.trips: dict[str, list[Activity]] = defaultdict(list)  # by AGV
        self.holds: dict[str, list[Hold]] = defaultdict(list)  # by machine
        self.processing_s: dict[str, float] = defaultdict(float)  # by machine
        self.row_number: dict[Activity, int] = {}  # it orders holds that rounding has made alike
        self.windows: dict[Activity, Window] = {}
        self.in_turn: list[tuple[Activity, Activity]] = []  # a row, and one that must wait for it
        self.gone_at: dict[str, float] = {}  # by machine or AGV that is down for good

    def check(self, activities: Sequence[Activity]) -> Report:
        """Follow every job, machine and AGV."""
        for number, row in enumerate(activities):
            self.row_number[row] = number
            self.file_row(row)
        case = self.case
        for job, release_s, mass_kg in zip(case.jobs, case.releases_s, case.masses_kg, strict=True):
            self.follow_job(job, release_s, mass_kg)
        for row in self.unclaimed.values():
            rule = "needless trip" if row.activity == "loaded" else "unknown operation"
            self.broken(rule, f"{name_of(row)} belongs to no step of the case")
        self.follow_machines()
        self.follow_fleet()
        if self.report.ok:
            self.refuse_drift()
        return self.report

    def broken(self, rule: str, detail: str) -> None:
        """Note a broken rule."""
        self.report.violations.append(Violation(rule, detail))

    def before(self, time: float, other: float) -> bool:
        """Whether a time is earlier than another, although both may be off."""
        if time >= other:
            return False
        return time < other - rounding_at(time) - 2 * self.tolerance

    def lasts(self, row: Activity, seconds: float, rule: str) -> None:
        """Require a row to last so long."""
        leeway = self.tolerance + rounding_at(row.end)
        earlier, later = sorted([row.start, row.end - seconds])
        self.windows[row] = Window(later - leeway, earlier + leeway, seconds)
        if self.before(row.start + seconds, row.end) or self.before(row.end, row.start + seconds):
            self.broken(
                rule, f"{name_of(row)} lasts {row.end - row.start:.10g}, not {seconds:.10g}"
            )

    def follows(self, row: Activity, earlier: Activity, rule: str, what: str) -> None:
        """Require a row to start no earlier than another ends."""
        self.in_turn.append((earlier, row))
        if self.before(row.start, earlier.end):
            self.broken(rule, f"{name_of(row)} starts before {what} at {earlier.end:.10g}")

    def exactly_at(self, time: float) -> Activity:
        """An exact time, such as a release, as a row for others to follow."""
        row = Activity("moment", "", None, None, None, None, time, time)
        self.windows[row] = Window(time, time, 0.0)
        return row

    def refuse_drift(self) -> None:
        """Each time may be a little off, but a schedule may not gain that little again and again.

        So every row is timed anew, as early as its window and the rows before it allow.
        """
        time_zero = self.exactly_at(0.0)
        starts = {row: window.earliest for row, window in self.windows.items()}
        self.in_turn += [(time_zero, row) for row, start in starts.items() if start < 0]
        self.in_turn.sort(key=lambda pair: times_of(pair[1]))
        for _ in self.windows:  # rows with the same times may take several passes
            has_settled = True
            for earlier, row in self.in_turn:
                start = starts[earlier] + self.windows[earlier].seconds
                if start > max(self.windows[row].latest, starts[row]):
                    cause = f"with the case's own times, it cannot start before {start:.12g}"
                    self.broken("drift", f"{name_of(row)}: small errors add up; {cause}")
                    return
                if start > starts[row]:
                    starts[row], has_settled = start, False
            if has_settled:
                return

    def travel_s(self, activity: str, origin: str | None, destination: str | None) -> float:
        """The case's time for an empty or a loaded trip."""
        times = self.case.empty_s if activity == "empty" else self.case.travel_s
        return times[self.location[str(origin)]][self.location[str(destination)]]

    def driving_s(self, trip: Activity) -> float:
        """How long a trip draws power."""
        return self.travel_s(trip.activity, trip.origin, trip.destination)

    def file_row(self, row: Activity) -> None:
        """File a row under its job's step and its AGV."""
        key = row.activity, row.job, row.operation
        if row.activity not in MACHINE_ACTIVITIES + AGV_ACTIVITIES:
            self.broken("unknown activity", name_of(row))
        elif not (0 <= row.start < math.inf and 0 <= row.end < math.inf):
            self.broken("time range", f"{name_of(row)} needs finite times of 0 or more")
        elif key in self.unclaimed:
            self.broken("repeated activity", name_of(row))
        elif row.activity in MACHINE_ACTIVITIES:
            self.unclaimed[key] = row
        elif self.is_drivable(row) and self.case.transported:
            self.trips[row.resource].append(row)
            if row.activity == "loaded":
                self.unclaimed[key] = row

    def is_drivable(self, row: Activity) -> bool:
        """Check a trip's AGV and time, and tell whether its locations are known."""
        number = re.fullmatch(r"AGV([1-9][0-9]{0,5})", row.resource)
        if not number or int(number[1]) > self.agvs:
            self.broken("fleet size", f"{name_of(row)}: the fleet is AGV1 to AGV{self.agvs}")
        if row.origin not in self.location or row.destination not in self.location:
            self.broken("unknown location", f"{name_of(row)}: {row.origin} to {row.destination}")
            return False
        self.time_trip(row)
        return True

    def time_trip(self, trip: Activity) -> None:
        """A trip never waits on the way."""
        self.lasts(trip, self.driving_s(trip), "travel time")

    def follow_job(self, job: Job, release_s: float, mass_kg: float) -> None:
        """Walk a job from the material centre through its operations to the staging area."""
        steps = self.claim_operations(job)
        if not steps:
            return
        place, ready = MATERIAL_CENTRE, self.exactly_at(release_s)  # the row that it waits for
        held_since: Activity | None = None  # while the job is clamped
        for number, step in enumerate(steps, 1):
            work, option = step.work, step.option
            if self.is_carried(work, place):
                ready = self.carry(job, number, place, work.resource, ready, mass_kg)
                place = work.resource
            if held_since is None:
                held_since = work
                if clamp := self.claim_setup("clamp", work, option.clamp_s, ready):
                    held_since = ready = clamp
            self.follows(work, ready, "job order", "the job is ready")  # Eq. 13
            ready = work
            if number == len(steps) or not self.stays_clamped(step, steps[number]):
                if unclamp := self.claim_setup("unclamp", work, option.unclamp_s, ready):
                    ready = unclamp
                holder = f"{job.label} operation {number}"
                when = held_since.start, ready.end, self.row_number[work]
                self.holds[place].append(Hold(*when, holder, held_since, ready))
                held_since = None
            self.count_operation(step)
            mass_kg -= step.swarf_kg
        self.report.makespan = max(self.report.makespan, self.finish(job, place, ready, mass_kg))

    def finish(self, job: Job, place: str, ready: Activity, mass_kg: float) -> float:
        """Check what follows a job's last operation. Gives the time at which it is done."""
        if self.case.delivers:
            ready = self.carry(job, len(job.operations) + 1, place, STAGING_AREA, ready, mass_kg)
        return ready.end

    def claim_operations(self, job: Job) -> list[Step]:
        """A job's operations, each on one eligible machine (Eq. 14); none if one is amiss."""
        steps = []
        for number, operation in enumerate(job.operations, 1):
            eligible = {
                self.case.machine_labels[option.machine]: (option, next(self.powers_kw))
                for option in operation.options
            }
            work = self.unclaimed.pop(("process", job.label, number), None)
            if work is None:
                self.broken("missing operation", f"{job.label} operation {number} is not processed")
            elif work.resource not in eligible:
                self.broken("eligible machine", f"{name_of(work)}: that machine cannot run it")
            else:
                option, power_kw = eligible[work.resource]
                self.lasts(work, option.processing_s, "processing time")
                steps.append(Step(work, option, power_kw, operation.swarf_kg))
        if len(steps) == len(job.operations):
            return steps
        for kind in (*MACHINE_ACTIVITIES, "loaded"):  # one finding, not a cascade
            for number in range(1, len(job.operations) + 2):
                self.unclaimed.pop((kind, job.label, number), None)
        return []

    def is_carried(self, work: Activity, place: str) -> bool:
        """Whether a job that is at some place needs a trip to an operation."""
        return work.resource != place

    def stays_clamped(self, step: Step, then: Step) -> bool:
        """Whether both set-ups between two operations on one machine are left out (Eq. 21)."""
        return (
            step.work.resource == then.work.resource
            and step.option.unclamp_s + then.option.clamp_s > 0
            and ("unclamp", step.work.job, step.work.operation) not in self.unclaimed
            and ("clamp", then.work.job, then.work.operation) not in self.unclaimed
        )

    def claim_setup(
        self, kind: str, work: Activity, time: float, ready: Activity
    ) -> Activity | None:
        """An operation's row of clamping or unclamping, checked."""
        row = self.unclaimed.pop((kind, work.job, work.operation), None)
        if row is not None:
            self.lasts(row, time, f"{kind}ing time")
            self.follows(row, ready, "job order", "the job is ready")
            if row.resource != work.resource:
                self.broken(f"{kind}ing machine", f"{name_of(row)}: the job is on {work.resource}")
        elif time > 0:
            self.broken(f"missing {kind}ing", f"{name_of(work)} has none")
        return row

    def carry(
        self, job: Job, number: int, origin: str, destination: str, ready: Activity, mass_kg: float
    ) -> Activity:
        """Check the trip that feeds a step (Eq. 15), and count its carbon. Gives the last row."""
        if not self.case.transported:
            return ready
        trip = self.unclaimed.pop(("loaded", job.label, number), None)
        if trip is None:
            rule = "missing delivery" if destination == STAGING_AREA else "missing trip"
            self.broken(rule, f"nothing carries {job.label} from {origin} to {destination}")
            return ready
        if (trip.origin, trip.destination) != (origin, destination):
            self.broken("trip route", f"{name_of(trip)} must go from {origin} to {destination}")
        state = "released" if number == 1 else "unclamped"
        self.follows(trip, ready, "job order", f"the job is {state}")
        agv = self.case.parameters
        loaded_kg = agv.agv_mass_kg + mass_kg
        power_kw = (
            agv.agv_empty_kw * loaded_kg / (agv.power_coefficient * agv.agv_mass_kg)
        )  # Eq. 29
        energy_kws = power_kw * self.driving_s(trip)
        self.report.carbon_parts["transport"] += energy_kws * self.carbon_per_kws  # Eq. 3
        return trip

    def count_operation(self, step: Step) -> None:
        """Eq. 1, 4, 5, 6 and 11."""
        factors, parts, option = self.case.parameters, self.report.carbon_parts, step.option
        minutes = option.processing_s / 60
        self.report.load += option.processing_s
        self.processing_s[step.work.resource] += option.processing_s
        parts["processing"] += step.power_kw * option.processing_s * self.carbon_per_kws
        parts["swarf"] += step.swarf_kg * factors.swarf_kg_co2_per_kg
        parts["lubricant"] += option.lubricant_l_per_min * minutes * factors.lubricant_kg_co2_per_l
        parts["coolant"] += option.coolant_l_per_min * minutes * factors.coolant_kg_co2_per_l

    def follow_machines(self) -> None:
        """One job holds a machine from clamping to unclamping (Eq. 16); idling is Eq. 2."""
        ends = [hold.end for holds in self.holds.values() for hold in holds]
        for label, _, idle_kw in self.case.machines:
            free, holder = 0.0, ""
            holds = sorted(self.holds[label])
            self.in_turn += [(one.last, then.first) for one, then in pairwise(holds)]
            for hold in holds:
                if self.before(hold.start, free):
                    taken = f"{hold.holder} takes {label} at {hold.start:.10g}"
                    self.broken("machine overlap", f"{taken}, while {holder} holds it")
                if hold.end >= free:
                    free, holder = hold.end, hold.holder
            switched_off = free if holder else max(ends, default=0.0)
            if self.case.idle_until_makespan:
                switched_off = self.report.makespan
            busy_s = self.processing_s[label]
            idle_kws = idle_kw * (self.gone_at.get(label, switched_off) - busy_s)
            self.report.carbon_parts["idle"] += idle_kws * self.carbon_per_kws
            self.report.machine_utilisation[label] = busy_s / (self.report.makespan or 1)

    def follow_fleet(self) -> None:
        """Follow each AGV. Trips of no length must fit into one order of the whole fleet's trips.

        Between places that are alike, no order of them gains anything, so any route will do.
        """
        trips = [trip for agv_trips in self.trips.values() for trip in agv_trips]
        search = self.order_search(trips)
        instant = [trip for trip in trips if not self.before(trip.start, trip.end)]
        ways = {(trip.origin, trip.destination) for trip in instant}
        order = [] if all(search.are_alike(*way) for way in ways) else search.order()
        for agv in sorted(self.trips, key=natural_order):
            route = [trip for trip in order or () if trip.resource == agv]
            self.follow_agv(agv, route or in_driving_order(self.trips[agv]))
        if order is None and (self.report.ok or search.has_given_up):
            cause = "no order was found in which its trips of no length can be driven"
            self.broken("AGV route", f"{cause}; list each AGV's trips as it drives them")

    def order_search(self, trips: list[Activity]) -> OrderSearch:
        """The search for that order."""
        return OrderSearch(self.case, trips)

    def follow_agv(self, agv: str, route: list[Activity]) -> None:
        """An AGV drives one unbroken route, one trip at a time (Eq. 17)."""
        empty_rate = self.case.parameters.agv_empty_kw * self.carbon_per_kws
        place, previous = MATERIAL_CENTRE, self.exactly_at(0.0)
        for trip in route:
            self.follows(trip, previous, "AGV overlap", "its previous trip ends")
            if trip.origin != place:
                self.broken("AGV route", f"{name_of(trip)} leaves {trip.origin}; it is at {place}")
            if trip.activity == "empty":
                self.report.carbon_parts["transport"] += empty_rate * self.driving_s(trip)
            place, previous = str(trip.destination), trip
        if self.case.delivers and place != MATERIAL_CENTRE and agv not in self.gone_at:
            self.broken("missing return", f"{agv} ends at {place}, not the material centre")
        self.refuse_shortcuts(route)

        working = list(route)
        while working and working[-1].activity == "empty":  # the drive home
            working.pop()
        driving_s = math.fsum(map(self.driving_s, working))
        self.report.agv_utilisation += driving_s / (self.agvs * self.report.makespan or 1)

    def refuse_shortcuts(self, route: list[Activity]) -> None:
        """Empty trips may be chained, but not so as to beat the time of the direct way.

        Some travel tables would allow it, and every bound and proof takes their times as given.
        """
        for activity, trips in groupby(route, key=lambda trip: trip.activity):
            chain = list(trips)
            first, last = chain[0], chain[-1]
            if activity != "empty" or len(chain) == 1:
                continue
            direct_s = self.travel_s("empty", first.origin, last.destination)
            chain_s = math.fsum(map(self.driving_s, chain))
            if chain_s < direct_s * (1 - ROUNDING):
                way = f"from {first.origin} to {last.destination} takes {direct_s:.10g}"
                self.broken("shortcut", f"{name_of(first)}: the way {way}, not {chain_s:.10g}")
