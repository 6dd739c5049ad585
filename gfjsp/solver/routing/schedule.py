"""A schedule on a floor: its activities, its routes, and where its AGVs wait."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gfjsp.model.activity import Activity
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA
from gfjsp.model.checker import Report
from gfjsp.model.floor import Floor
from gfjsp.model.schedule import Schedule, Trip, ten_digits
from gfjsp.solver.routing.aisles import aisles_of
from gfjsp.solver.routing.checker import Arrival, check_routes
from gfjsp.solver.routing.driving import AGV, CELL, WHEN
from gfjsp.support.jit import Array


@dataclass(frozen=True, eq=False, repr=False)
class RoutedSchedule(Schedule):
    """A schedule with ``moves``: a row for each AGV, step and cell of an arrival."""

    moves: Array = field(kw_only=True)

    @property
    def floor(self) -> Floor:
        """The case's floor."""
        assert self.case.floor
        return self.case.floor

    def driving(self, agv: int, trips: list[Trip]) -> Iterator[Activity]:
        """A loaded trip lasts from pickup to drop, and an empty one from first move to last."""
        moves = self.moves[self.moves[:, AGV] == agv]
        steps, cells, step_s = moves[:, WHEN], moves[:, CELL], self.floor.step_s
        cell_of = dict(zip(self.case.locations, aisles_of(self.floor).place, strict=True))
        name, place, driven = f"AGV{agv + 1}", MATERIAL_CENTRE, 0  # the moves so far

        def empty_trip(destination: str, beyond: int) -> Activity:
            start, end = (steps[driven] - 1) * step_s, steps[beyond - 1] * step_s
            return Activity("empty", name, None, None, place, destination, start, end)

        for job, operation, origin, destination, start in trips:
            before_pickup = int(steps.searchsorted(round(start / step_s), side="right"))
            if before_pickup > driven:
                yield empty_trip(origin, before_pickup)
            driven, end = before_pickup, start
            if cell_of[origin] != cell_of[destination]:
                driven += int((cells[driven:] == cell_of[destination]).argmax()) + 1
                end = steps[driven - 1] * step_s
            yield Activity("loaded", name, job, operation, origin, destination, start, end)
            place = destination
        if driven < len(steps):
            is_home = cells[-1] == cell_of[MATERIAL_CENTRE]
            yield empty_trip(MATERIAL_CENTRE if is_home else STAGING_AREA, len(steps))

    def arrivals(self) -> list[Arrival]:
        """Each arrival on a cell, AGV by AGV in order of time."""
        width, arrivals = len(self.floor.rows[0]), []
        for agv, step, cell in self.moves[self.moves[:, AGV].argsort(kind="stable")].tolist():
            row, column = divmod(cell, width)
            time = ten_digits(step * self.floor.step_s)
            arrivals.append(Arrival(f"AGV{agv + 1}", time, row + 1, column + 1))
        return arrivals

    def routes(self) -> pd.DataFrame:
        """The routes as in ``routes.csv``."""
        frame = pd.DataFrame(self.arrivals(), columns=list(Arrival._fields))
        frame.insert(0, "solution", self.solution)
        return frame

    def waits(self) -> pd.DataFrame:
        """Where and when an AGV stands still during a trip: resource, row, column, start, end."""
        width, step_s, rows = len(self.floor.rows[0]), self.floor.step_s, []
        trips = self.to_frame().dropna(subset="origin")
        for agv in range(self.agvs):
            name, moves = f"AGV{agv + 1}", self.moves[self.moves[:, AGV] == agv]
            steps = np.append(0, moves[:, WHEN])
            cells = np.append(aisles_of(self.floor).place[-2], moves[:, CELL])
            spans = trips.loc[trips["resource"] == name, ["start", "end"]] / step_s
            for first, last in spans.round().astype(int).to_numpy():
                for move in range(*steps.searchsorted([first, last], side="right")):
                    since, until = max(steps[move - 1], first), steps[move] - 1
                    if until > since:
                        row, column = divmod(cells[move - 1], width)
                        rows.append((name, row + 1, column + 1, since * step_s, until * step_s))
        return pd.DataFrame(rows, columns=["resource", "row", "column", "start", "end"])

    @cached_property
    def report(self) -> Report:
        """The independent checker's findings, on the routes too."""
        return check_routes(self.case, self.activities(), self.arrivals(), self.agvs)
