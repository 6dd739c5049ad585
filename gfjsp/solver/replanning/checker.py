"""The checker's further rules for a schedule with ``replan`` and ``down`` rows.

It judges past and future as one schedule, and shares no code with the replanning itself.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, groupby, pairwise, zip_longest

from gfjsp.model.activity import DOWN, LOST, MACHINE_ACTIVITIES, REPLAN, Activity
from gfjsp.model.case import Case, Job, Option
from gfjsp.model.checker import Checker, Hold, Report, Step, name_of
from gfjsp.model.driving_order import FleetState, OrderSearch, times_of

ON_MACHINES = (*MACHINE_ACTIVITIES, LOST)


class ReplannedChecker(Checker):
    """The model's checker, with the rules of replannings and outages.

    A row is *abandoned* if it was for an operation that then began anew, or was deleted: a trip, a
    clamping or lost processing. A file does not say whether a machine paused or was restarted, so
    its job may come off by hand whenever it goes down.
    """

    def __init__(self, case: Case, agvs: int, tolerance: float) -> None:
        super().__init__(case, agvs, tolerance)
        self.replannings: list[float] = []  # in order
        self.outages: dict[str, list[tuple[float, float]]] = defaultdict(list)  # apart, in order
        self.comes_off_at: dict[Activity, float] = {}  # by a machine's last row before an outage
        self.abandoned: dict[tuple[str | None, int | None], list[Activity]] = {}  # by step
        self.left_clamped: set[Activity] = set()  # processing, for an operation that was lost

    def check(self, activities: Sequence[Activity]) -> Report:
        """File the replannings and outages, and then check the rest."""
        for row in activities:
            if row.activity == REPLAN:
                self.file_replanning(row)
        self.replannings.sort()
        work = [row for row in activities if row.activity not in (REPLAN, DOWN)]
        for row in sorted((row for row in activities if row.activity == DOWN), key=times_of):
            self.file_outage(row)
            self.file_last_rows(row, work)
        self.file_abandoned(work)
        report = super().check(work)
        for row in chain.from_iterable(self.abandoned.values()):
            if report.ok:
                rule = "needless trip" if row.activity == "loaded" else "unknown operation"
                self.broken(rule, f"{name_of(row)} belongs to no step of the case")
        return report

    def file_replanning(self, row: Activity) -> None:
        """A replanning is a moment, and has no resource."""
        if row.resource or not 0 <= row.start == row.end < math.inf:
            needed = "no resource, and one time of 0 or more as its start and its end"
            self.broken("replan row", f"the replanning at {row.start:.10g} needs {needed}")
        else:
            self.replannings.append(row.start)

    def file_outage(self, row: Activity) -> None:
        """Outages of one resource that overlap are one outage."""
        fleet = [f"AGV{number + 1}" for number in range(self.agvs) if self.case.transported]
        outages = self.outages[row.resource]
        if row.resource not in (*self.case.machine_labels, *fleet):
            self.broken("down row", f"{name_of(row)}: the shop has no such machine or AGV")
        elif row.start not in self.replannings:
            self.broken("down row", f"{name_of(row)} needs a replan row with the same start")
        elif not row.start <= row.end:
            self.broken("down row", f"{name_of(row)} needs an end from its start on, or none")
        elif outages and row.start <= outages[-1][1]:
            outages[-1] = outages[-1][0], max(outages[-1][1], row.end)
        else:
            outages.append((row.start, row.end))
        if row.end == math.inf:
            self.gone_at.setdefault(row.resource, row.start)

    def file_last_rows(self, down: Activity, work: list[Activity]) -> None:
        """A machine's job may come off if its row stops by then, and it has not gone on already."""
        begun = [row for row in work if row.start < down.start]
        rows = [row for row in begun if row.resource == down.resource]
        latest = max(map(times_of, rows), default=None)
        for row in rows:
            if times_of(row) == latest and not self.before(down.start, row.end):
                steps = (other.operation or 0 for other in begun if other.job == row.job)
                if row.activity in ON_MACHINES and max(steps) == row.operation:
                    self.comes_off_at.setdefault(row, down.start)

    def file_abandoned(self, work: list[Activity]) -> None:
        """All before an operation's last trip and clamping. Two trips need a replanning between."""
        kinds = ["loaded", "clamp", LOST] if self.case.transported else ["clamp", LOST]
        machine_of = {(r.job, r.operation): r.resource for r in work if r.activity == "process"}
        by_step = defaultdict(list)
        for row in work:
            if row.activity in kinds:
                by_step[row.job, row.operation].append(row)
        for step, rows in by_step.items():
            rows.sort(key=lambda row: (row.start, row.end, kinds.index(row.activity)))
            for trip, then in pairwise(row for row in rows if row.activity == "loaded"):
                if not any(self.began(trip, at) and at <= then.start for at in self.replannings):
                    cause = f"no replanning lies between it and the trip at {trip.start:.10g}"
                    self.broken("second trip", f"{name_of(then)}: {cause}")
            if (rows[-1].activity, rows[-1].resource) == ("clamp", machine_of.get(step)):
                rows.pop()
            if rows and rows[-1].activity == "loaded":
                rows.pop()
            if rows:
                self.abandoned[step] = rows

    def began(self, row: Activity, time: float) -> bool:
        """Whether a row began before a time. Rounding may have made the two equal."""
        return row.start <= time if self.tolerance else row.start < time

    def file_row(self, row: Activity) -> None:
        """Keep the abandoned rows of an operation apart from those that lead to its end."""
        if row not in self.abandoned.get((row.job, row.operation), ()):
            super().file_row(row)
        elif row.activity == "loaded" and self.is_drivable(row):
            self.trips[row.resource].append(row)
        elif row.activity == "loaded":
            self.abandoned[row.job, row.operation].remove(row)

    def is_broken_off(self, row: Activity) -> bool:
        """Whether a row ends as its machine goes down, and is no finished processing."""
        if row not in self.comes_off_at or self.before(row.end, self.comes_off_at[row]):
            return False
        is_abandoned = row in self.abandoned.get((row.job, row.operation), ())
        return is_abandoned or row.activity == "unclamp"

    def paused_s(self, row: Activity) -> float:
        """How much of a row's time its machine was down."""
        outages = self.outages[row.resource]
        return sum(max(min(until, row.end) - max(start, row.start), 0) for start, until in outages)

    def lasts(self, row: Activity, seconds: float, rule: str) -> None:
        """Nothing begins in an outage. A machine pauses or breaks off, and an AGV ends its trip.

        What was running at a replanning may end only then, although the case gives it less time.
        """
        on_machine, is_broken_off = row.activity in ON_MACHINES, self.is_broken_off(row)
        outages = self.outages[row.resource]
        if outages and on_machine == (row.resource in self.case.machine_labels):
            for start, until in outages:
                down = f"{row.resource} is down from {start:.10g} until {until:.10g}"
                had_work_left = row.end > until or row.start + seconds > start
                must_pause = on_machine and had_work_left and not is_broken_off
                if not self.began(row, start):
                    if self.before(row.start, until):
                        self.broken("outage", f"{name_of(row)} begins while {down}")
                elif must_pause and not self.before(row.end, until):
                    seconds += until - start
                elif must_pause and self.before(start, row.end):
                    self.broken("outage", f"{name_of(row)} does not pause while {down}")
        if is_broken_off:
            seconds = min(seconds + self.paused_s(row), row.end - row.start)
        if row.end in self.replannings and row.activity != LOST:
            seconds = max(seconds, row.end - row.start)
        super().lasts(row, seconds, rule)

    def is_carried(self, work: Activity, place: str) -> bool:
        """A job may also come back to the machine that it left, or begin anew on it."""
        return work.resource != place or (work.job, work.operation) in self.abandoned

    def stays_clamped(self, step: Step, then: Step) -> bool:
        """A job that left its machine, or came off it, is clamped anew."""
        has_left = self.is_carried(then.work, step.work.resource)
        came_off = step.work in self.comes_off_at and not then.option.clamp_s
        return not has_left and not came_off and super().stays_clamped(step, then)

    def claim_setup(
        self, kind: str, work: Activity, time: float, ready: Activity
    ) -> Activity | None:
        """A job that comes off by hand needs no unclamping, then or after its next operation."""
        if kind == "unclamp" and (kind, work.job, work.operation) not in self.unclaimed:
            if work in self.comes_off_at:
                return None
            for row in self.abandoned.get((work.job, (work.operation or 0) + 1), [])[:1]:
                if time and (row.activity, row.resource) == (LOST, work.resource):
                    self.left_clamped.add(work)
                    return None
        return super().claim_setup(kind, work, time, ready)

    def carry(
        self, job: Job, number: int, origin: str, destination: str, ready: Activity, mass_kg: float
    ) -> Activity:
        """Follow a job through a step's abandoned rows, and then on its last trip."""
        key, place = ("loaded", job.label, number), origin
        rows = self.abandoned.get((job.label, number), [])
        last_trip = self.unclaimed.pop(key, None)
        for row, then in zip_longest(rows, rows[1:]):
            if row.activity == "loaded":
                if row.destination == place or row.destination not in self.case.machine_labels:
                    self.broken("second trip", f"{name_of(row)} must lead to another machine")
                self.unclaimed[key], there = row, str(row.destination)
                ready, place = super().carry(job, number, place, there, ready, mass_kg), there
            else:
                if row.resource != place and self.case.transported:
                    self.broken("missing trip", f"{name_of(row)}: the job is at {place}")
                ready = self.abandon(row, ready, then)
        self.abandoned.pop((job.label, number), None)
        if last_trip:
            self.unclaimed[key] = last_trip
        if place == destination:
            return ready
        return super().carry(job, number, place, destination, ready, mass_kg)

    @cached_property
    def options(self) -> dict[tuple[str | None, int | None, str], tuple[Option, float]]:
        """By job, operation and machine, the option and its power."""
        labels, powers_kw = self.case.machine_labels, iter(self.case.powers_kw)
        return {
            (job.label, number, labels[option.machine]): (option, next(powers_kw))
            for job in self.case.jobs
            for number, operation in enumerate(job.operations, 1)
            for option in operation.options
        }

    def abandon(self, row: Activity, ready: Activity, then: Activity | None) -> Activity:
        """Check and count a clamping or processing that was lost. Gives the row to wait for."""
        if (row.job, row.operation, row.resource) not in self.options:
            self.broken("eligible machine", f"{name_of(row)}: that machine cannot run it")
            return ready
        option, power_kw = self.options[row.job, row.operation, row.resource]
        self.follows(row, ready, "job order", "the job is ready")
        held_since = row.start
        if row.activity == LOST:
            self.lasts(row, option.processing_s, "processing time")
            worked = option._replace(processing_s=row.end - row.start - self.paused_s(row))
            self.count_operation(Step(row, worked, power_kw, swarf_kg=0.0))
            is_unclamped = (ready.activity, ready.resource) not in [
                (kind, row.resource) for kind in ("clamp", "process")
            ]
            if is_unclamped and option.clamp_s:
                self.broken("missing clamping", f"{name_of(row)} has none")
            elif option.clamp_s or ready in self.left_clamped:
                held_since = ready.end
        else:
            self.lasts(row, option.clamp_s, "clamping time")
        holder = f"{row.job} operation {row.operation}"
        hold = Hold(held_since, row.end, self.row_number[row], holder, row, row)
        self.holds[row.resource].append(hold)
        if row.activity == "clamp":
            if then and (then.activity, then.resource) == (LOST, row.resource):
                return row
            if row in self.comes_off_at:
                return self.exactly_at(self.comes_off_at[row])
        if not self.is_broken_off(row):
            self.broken("lost work", f"{name_of(row)} is given up, but no outage begins then")
        return row

    def finish(self, job: Job, place: str, ready: Activity, mass_kg: float) -> float:
        """Without deliveries, a job stays where its trip to a deleted operation has taken it."""
        number = len(job.operations) + 1
        trip = self.unclaimed.get(("loaded", job.label, number))
        if trip and not self.case.delivers and any(self.began(trip, at) for at in self.replannings):
            self.carry(job, number, place, str(trip.destination), ready, mass_kg)
        return super().finish(job, place, ready, mass_kg)

    def refuse_shortcuts(self, route: list[Activity]) -> None:
        """After a replanning, an AGV starts anew from where its last trip ends."""
        for _, trips in groupby(route, lambda trip: bisect_right(self.replannings, trip.start)):
            super().refuse_shortcuts(list(trips))

    def order_search(self, trips: list[Activity]) -> OrderSearch:
        """The search for an order of trips, which knows the replannings."""
        return _ReplannedOrderSearch(self.case, trips, self.replannings)


class _ReplannedOrderSearch(OrderSearch):
    """Empty driving is counted anew from each replanning."""

    def __init__(self, case: Case, trips: list[Activity], replannings: list[float]) -> None:
        super().__init__(case, trips)
        self.replannings = replannings

    def _next_trips(self, state: FleetState) -> Iterator[tuple[Activity, FleetState]]:
        for trip, then in super()._next_trips(state):
            next_start = then.left[0].start if then.left else trip.start
            if not any(trip.start < at <= next_start for at in self.replannings):
                yield trip, then
            elif not any(map(self._took_shortcut, then.fleet)):
                fleet = [agv._replace(last_drop=agv.place, empty_s=0.0) for agv in then.fleet]
                yield trip, then._replace(fleet=tuple(fleet))
