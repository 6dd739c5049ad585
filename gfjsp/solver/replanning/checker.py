"""The checker's further rules for a schedule with ``replan`` and ``down`` rows.

It judges past and future as one schedule, and shares no code with the replanning itself.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from gfjsp.model.activity import DOWN, MACHINE_ACTIVITIES, REPLAN, Activity
from gfjsp.model.case import Case, Job
from gfjsp.model.checker import Checker, Report, Step, name_of
from gfjsp.model.driving_order import FleetState, OrderSearch, times_of


class ReplannedChecker(Checker):
    """The model's checker, with the rules of replannings and outages."""

    def __init__(self, case: Case, agvs: int, tolerance: float) -> None:
        super().__init__(case, agvs, tolerance)
        self.replannings: list[float] = []  # in order
        self.outages: dict[str, list[tuple[float, float]]] = defaultdict(list)  # apart, in order
        self.earlier_trips: dict[tuple[str | None, int | None], list[Activity]] = {}  # by step

    def check(self, activities: Sequence[Activity]) -> Report:
        """File the replannings and outages, and then check the rest."""
        for row in activities:
            if row.activity == REPLAN:
                self.file_replanning(row)
        self.replannings.sort()
        for row in sorted((row for row in activities if row.activity == DOWN), key=times_of):
            self.file_outage(row)
        self.file_earlier_trips([row for row in activities if row.activity == "loaded"])
        report = super().check([row for row in activities if row.activity not in (REPLAN, DOWN)])
        for trips in self.earlier_trips.values():
            if report.ok and trips:
                self.broken("needless trip", f"{name_of(trips[0])} belongs to no step of the case")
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
        elif not row.start <= row.end < math.inf:
            self.broken("down row", f"{name_of(row)} needs a finite end, from its start on")
        elif outages and row.start <= outages[-1][1]:
            outages[-1] = outages[-1][0], max(outages[-1][1], row.end)
        else:
            outages.append((row.start, row.end))

    def file_earlier_trips(self, loaded: list[Activity]) -> None:
        """A job may be fetched again for one operation, but only after a replanning."""
        by_step = defaultdict(list)
        for trip in sorted(loaded, key=times_of):
            by_step[trip.job, trip.operation].append(trip)
        for step, trips in by_step.items():
            self.earlier_trips[step] = trips[:-1]
            for trip, then in pairwise(trips):
                if not any(self.began(trip, at) and at <= then.start for at in self.replannings):
                    cause = f"no replanning lies between it and the trip at {trip.start:.10g}"
                    self.broken("second trip", f"{name_of(then)}: {cause}")

    def began(self, row: Activity, time: float) -> bool:
        """Whether a row began before a time. Rounding may have made the two equal."""
        return row.start <= time if self.tolerance else row.start < time

    def file_row(self, row: Activity) -> None:
        """Keep the earlier trips for an operation apart from its last."""
        if row not in self.earlier_trips.get((row.job, row.operation), ()):
            super().file_row(row)
        elif self.is_drivable(row) and self.case.transported:
            self.trips[row.resource].append(row)
        else:
            self.earlier_trips[row.job, row.operation].remove(row)

    def lasts(self, row: Activity, seconds: float, rule: str) -> None:
        """Nothing begins in an outage. A machine pauses, and an AGV ends its trip."""
        on_machine = row.activity in MACHINE_ACTIVITIES
        if on_machine == (row.resource in self.case.machine_labels):
            for start, until in self.outages[row.resource]:
                down = f"{row.resource} is down from {start:.10g} until {until:.10g}"
                had_work_left = row.end > until or row.start + seconds > start
                if not self.began(row, start):
                    if self.before(row.start, until):
                        self.broken("outage", f"{name_of(row)} begins while {down}")
                elif on_machine and had_work_left and not self.before(row.end, until):
                    seconds += until - start
                elif on_machine and had_work_left and self.before(start, row.end):
                    self.broken("outage", f"{name_of(row)} does not pause while {down}")
        super().lasts(row, seconds, rule)

    def is_carried(self, work: Activity, place: str) -> bool:
        """A job may also come back to the machine that it left."""
        return work.resource != place or bool(self.earlier_trips.get((work.job, work.operation)))

    def stays_clamped(self, step: Step, then: Step) -> bool:
        """A job that left its machine and came back was unclamped."""
        has_left = self.is_carried(then.work, step.work.resource)
        return not has_left and super().stays_clamped(step, then)

    def carry(
        self, job: Job, number: int, origin: str, destination: str, ready: Activity, mass_kg: float
    ) -> Activity:
        """Of several trips, each leads to another machine that can run the operation."""
        earlier_trips, key = (
            self.earlier_trips.pop((job.label, number), []),
            ("loaded", job.label, number),
        )
        last_trip = self.unclaimed.pop(key, None) if earlier_trips else None
        if last_trip is None:
            return super().carry(job, number, origin, destination, ready, mass_kg)
        options = job.operations[number - 1].options if number <= len(job.operations) else ()
        eligible = [self.case.machine_labels[option.machine] for option in options]
        stops = [origin, *(str(trip.destination) for trip in earlier_trips), destination]
        for trip, (here, there) in zip([*earlier_trips, last_trip], pairwise(stops), strict=True):
            if there == here or there not in eligible:
                cause = "must lead to another machine that can run the operation"
                self.broken("second trip", f"{name_of(trip)} {cause}")
            self.unclaimed[key] = trip
            ready = super().carry(job, number, here, there, ready, mass_kg)
        return ready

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
