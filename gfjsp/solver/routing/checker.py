"""An independent checker of routes. It shares no code with the router, not even the graph."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gfjsp.model.activity import Activity
from gfjsp.model.case import MATERIAL_CENTRE, Case
from gfjsp.model.checker import Checker, Report, Window, name_of, require_tolerance, rounding_at
from gfjsp.model.driving_order import times_of
from gfjsp.model.floor import ARROWS, WALL, Cell, Floor, cell_name


class Arrival(NamedTuple):
    """A row of ``routes.csv``. Rows and columns count from 1."""

    resource: str
    time: float
    row: int
    column: int


class Stay(NamedTuple):
    """An AGV is on a cell from a step until the step before its next stay."""

    step: int
    cell: Cell


def check_routes(
    case: Case,
    activities: Sequence[Activity],
    routes: Sequence[Arrival],
    agvs: int | None = None,
    tolerance: float = 0.0,
) -> Report:
    """Check a schedule and its routes against a case that has a floor."""
    assert case.floor
    require_tolerance(tolerance)
    return _RouteChecker(case, case.floor, case.fleet(agvs), tolerance, routes).check(activities)


class _RouteChecker(Checker):
    def __init__(
        self, case: Case, floor: Floor, agvs: int, tolerance: float, routes: Sequence[Arrival]
    ) -> None:
        super().__init__(case, agvs, tolerance)
        self.floor = floor
        self.cell_of = dict(zip(case.locations, floor.places, strict=True))
        start = Stay(0, self.cell_of[MATERIAL_CENTRE])
        self.stays = {f"AGV{number}": [start] for number in range(1, agvs + 1)}
        self.last_seen = dict.fromkeys(self.stays, 0)  # the step of each AGV's latest row
        for arrival in sorted(routes, key=lambda arrival: arrival.time):
            self.move(arrival)
        self.refuse_shared_cells()
        self.refuse_swaps()

    def step_of(self, time: float) -> int:
        return round(time / self.floor.step_s)

    def require_whole_step(self, time: float, what: str) -> None:
        on_step = self.step_of(time) * self.floor.step_s
        if self.before(time, on_step) or self.before(on_step, time):
            self.broken("whole steps", f"{what}: {time:.10g} is between two steps")

    def move(self, arrival: Arrival) -> None:
        """Add a move to its AGV's route, and test it against the floor."""
        agv, cell = arrival.resource, (arrival.row - 1, arrival.column - 1)
        if agv not in self.stays:
            self.broken("fleet size", f"{agv} has a route: the fleet is AGV1 to AGV{self.agvs}")
            return
        if not 0 <= arrival.time < math.inf:
            self.broken("time range", f"the route of {agv} needs finite times of 0 or more")
            return
        step, last = self.step_of(arrival.time), self.stays[agv][-1]
        what = f"{agv} goes from {cell_name(last.cell)} to {cell_name(cell)} at step {step}"
        self.require_whole_step(arrival.time, what)
        seen, self.last_seen[agv] = self.last_seen[agv], step
        if cell == last.cell:
            return
        if step == seen:
            self.broken("speed", f"{what}, but is on both then: a move takes a step")
        elif obstacle := self.obstacle(last.cell, cell):
            self.broken("floor", f"{what}: {obstacle}")
        self.stays[agv].append(Stay(step, cell))

    def mark(self, cell: Cell) -> str:
        row, column = cell
        is_inside = 0 <= row < len(self.floor.rows) and 0 <= column < len(self.floor.rows[0])
        return self.floor.rows[row][column] if is_inside else WALL

    def obstacle(self, origin: Cell, target: Cell) -> str:
        down, right = target[0] - origin[0], target[1] - origin[1]
        if self.mark(target) == WALL:
            return "that is a wall, or off the floor"
        if max(abs(down), abs(right)) > 1 or (down and right and not self.floor.diagonal):
            return "they are no neighbours"
        if (origin, target) in self.floor.closed or (target, origin) in self.floor.closed:
            return "that passage is closed"
        if (-down, -right) in (ARROWS.get(self.mark(origin)), ARROWS.get(self.mark(target))):
            return "that is against an arrow"
        return ""

    def refuse_shared_cells(self) -> None:
        """Only the two stations hold several AGVs. An AGV keeps its last cell for good."""
        by_cell = defaultdict(list)
        for agv, stays in self.stays.items():
            gone = [*(stay.step for stay in stays[1:]), math.inf]
            for stay, step_gone in zip(stays, gone, strict=True):
                if stay.cell not in self.floor.places[-2:]:
                    by_cell[stay.cell].append((stay.step, step_gone, agv))
        for cell, visits in by_cell.items():
            free, holder = 0.0, ""
            for step, step_gone, agv in sorted(visits):
                if step < free:
                    both = f"{holder} and {agv} are both on {cell_name(cell)}"
                    self.broken("collision", f"{both} at {self.moment(step)}")
                if step_gone > free:
                    free, holder = step_gone, agv

    def refuse_swaps(self) -> None:
        movers: dict[tuple[Cell, Cell, int], str] = {}
        for agv, stays in self.stays.items():
            for (_, origin), (step, target) in pairwise(stays):
                if other := movers.get((target, origin, step)):
                    cells = f"{cell_name(origin)} and {cell_name(target)}"
                    self.broken("swap", f"{other} and {agv} swap {cells} at {self.moment(step)}")
                movers[origin, target, step] = agv

    def moment(self, step: int) -> str:
        return f"step {step} (time {step * self.floor.step_s:.10g})"

    def moves_by(self, agv: str, time: float) -> int:
        return bisect_right(self.stays[agv], self.step_of(time), key=lambda stay: stay.step) - 1

    def driving_s(self, trip: Activity) -> float:
        """An AGV draws power only while it moves."""
        if trip.resource not in self.stays:
            return 0.0
        moves = self.moves_by(trip.resource, trip.end) - self.moves_by(trip.resource, trip.start)
        return moves * self.floor.step_s

    def time_trip(self, trip: Activity) -> None:
        """A trip may take any time, but its AGV must be at both its ends."""
        steps = self.step_of(trip.end) - self.step_of(trip.start)
        start, leeway = self.step_of(trip.start) * self.floor.step_s, rounding_at(trip.end)
        self.windows[trip] = Window(start - leeway, start + leeway, steps * self.floor.step_s)
        if steps < 0:
            self.broken("time range", f"{name_of(trip)} ends before it starts")
        for time, place in (trip.start, trip.origin), (trip.end, trip.destination):
            self.require_whole_step(time, name_of(trip))
            if trip.resource in self.stays:
                _, cell = self.stays[trip.resource][self.moves_by(trip.resource, time)]
                if cell != self.cell_of[str(place)]:
                    where = f"on {cell_name(cell)} at {self.moment(self.step_of(time))}"
                    self.broken("trip route", f"{name_of(trip)}: it is {where}, not at {place}")

    def follow_fleet(self) -> None:
        """The routes say where each AGV is, so its trips need only be in order of time."""
        for agv in self.stays:
            self.follow_agv(agv, sorted(self.trips[agv], key=times_of))

    def follow_agv(self, agv: str, route: list[Activity]) -> None:
        """One trip at a time. Every move without a job counts as empty, in a trip or not."""
        for earlier, later in pairwise(route):
            self.follows(later, earlier, "AGV overlap", "its previous trip ends")
        last_cell, step_s = self.stays[agv][-1].cell, self.floor.step_s
        if self.floor.returns and last_cell != self.cell_of[MATERIAL_CENTRE]:
            where = f"{agv} ends on {cell_name(last_cell)}"
            self.broken("missing return", f"{where}, not the material centre")
        loaded = [trip for trip in route if trip.activity == "loaded"]
        empty_s = (len(self.stays[agv]) - 1) * step_s - math.fsum(map(self.driving_s, loaded))
        empty_rate = self.case.parameters.agv_empty_kw * self.carbon_per_kws
        self.report.carbon_parts["transport"] += empty_rate * empty_s
        working_s = self.moves_by(agv, loaded[-1].end) * step_s if loaded else 0.0
        self.report.agv_utilisation += working_s / (self.agvs * self.report.makespan or 1)
