"""The shop as a constraint programme for CP-SAT, whose objective is the makespan.

Times are rounded down to whole ticks, so its optimum is never above the shop's.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array
from gfjsp.support.stopping import StopCriterion

Term = Any  # a number, a variable or a linear expression
Places = dict[int, Term]  # by location, whether it is the one chosen
Item = TypeVar("Item")


class OutOfTime(Exception):
    """Time was up before a model was built."""


def new_solver(workers: int) -> cp_model.CpSolver:
    """A solver that leaves Ctrl-C to its caller."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.catch_sigint_signal = False
    solver.parameters.symmetry_level = 0  # twin machines can abort its presolve (OR-Tools 9.15)
    return solver


def solved_status(solver: cp_model.CpSolver, model: "MakespanModel") -> Any:
    """Solve a model. One that CP-SAT rejects proves nothing, and is an error."""
    status = solver.solve(model.model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejects the shop's model: {solver.solution_info()}")
    return status


def to_ticks(times: Array, scale: float, most: int) -> Array:
    """Times rounded down to whole ticks, of which a unit has ``scale``, and cut off at ``most``."""
    ticks = times * scale * (1 + 2e-13)  # so that 0.1 x 30 is 3, whichever way the product errs
    return np.asarray(np.minimum(ticks, most).astype(np.int64))


def quickest_ways(shop: Shop, travel: ArrayLike, empty: ArrayLike) -> Array:
    """The least time between two places, over any chain of empty and loaded trips.

    Without deliveries no AGV goes to the staging area, which is then no distance from anywhere.
    """
    times: Array = np.minimum(empty, travel)
    for place in range(len(times)):
        if place != shop.staging or shop.delivers:
            times = np.minimum(times, times[:, [place]] + times[[place]])
    return times


class Timed(NamedTuple):
    """An operation's time on its machine, from clamping to unclamping."""

    start: Term
    end: Term
    stays: Places  # by machine, whether the job stays clamped there for its next operation


class Trip(NamedTuple):
    """The trip that feeds a step. It is not needed if the job is there already."""

    job: int
    start: Term
    end: Term
    duration: Term
    needed: Term
    origins: Places
    destinations: Places
    legs: dict[tuple[int, int], Term]  # by origin and destination, whether it goes that way


class MakespanModel:
    """Schedules that end by ``horizon``. AGVs are unlimited. ``stop`` limits the building."""

    def __init__(
        self, shop: Shop, scale: float, horizon: int, stop: StopCriterion | None = None
    ) -> None:
        self.shop, self.horizon, self.stop = shop, horizon, stop or StopCriterion()
        too_long = horizon + 1
        self.processing, self.clamp, self.unclamp = (
            to_ticks(shop.option_cost[:, column], scale, too_long).tolist()
            for column in (PROCESSING, CLAMP, UNCLAMP)
        )
        self.travel = to_ticks(shop.travel_s, scale, too_long).tolist()
        self.empty = to_ticks(shop.empty_s, scale, too_long).tolist()

        self.model = cp_model.CpModel()
        self.makespan = self._new_time()
        self.chosen = [
            self.model.new_bool_var("") for _ in self.in_time(self.processing)
        ]  # [option]
        self.operations: dict[int, Timed] = {}  # by step
        self.trips: dict[int, Trip] = {}  # by step
        self._holds: list[list[Term]] = [[] for _ in range(shop.machines)]
        for job, release in enumerate(to_ticks(shop.release_s, scale, too_long).tolist()):
            self._add_job(job, release)
        for intervals in self._holds:
            self.model.add_no_overlap(intervals)
        self.model.minimize(self.makespan)

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items of a long loop, which raises ``OutOfTime`` once time is up."""
        for item in items:
            if self.stop.time_is_up:
                raise OutOfTime
            yield item

    def _new_time(self) -> Term:
        return self.model.new_int_var(0, self.horizon, "")

    def _options(self, step: int) -> dict[int, int]:
        """A step's options by machine."""
        options = range(self.shop.first_option[step], self.shop.first_option[step + 1])
        return {int(self.shop.option_machine[option]): option for option in options}

    def _add_job(self, job: int, release: int) -> None:
        model, shop = self.model, self.shop
        first, delivery = int(shop.first_step[job]), int(shop.first_step[job + 1]) - 1
        ready: Term = release
        places: Places = {shop.centre: model.new_constant(1)}
        still_clamped: Places = {}
        for step in self.in_time(range(first, delivery)):
            options = self._options(step)
            machines = {machine: self.chosen[option] for machine, option in options.items()}
            model.add_exactly_one(machines.values())
            stays_clamped = self._add_staying(step)
            start, end, _ = self._add_operation(step, still_clamped, stays_clamped)
            model.add(start >= self._add_trip(job, step, places, machines, ready))
            for stayed in still_clamped.values():
                model.add(start == ready).only_enforce_if(stayed)
            places, ready, still_clamped = machines, end, stays_clamped
        if shop.delivers:
            staging = {shop.staging: model.new_constant(1)}
            ready = self._add_trip(job, delivery, places, staging, ready)
        model.add(self.makespan >= ready)

    def _add_staying(self, step: int) -> Places:
        """By machine, whether the job stays clamped there from this step to the next."""
        stays, next_options = {}, self._options(step + 1)
        for machine, option in self._options(step).items():
            then = next_options.get(machine)
            if then is not None and self.unclamp[option] + self.clamp[then] > 0:
                stays[machine] = self.model.new_bool_var("")
                both_here = self.model.add_bool_and(self.chosen[option], self.chosen[then])
                both_here.only_enforce_if(stays[machine])
        return stays

    def _add_operation(self, step: int, still_clamped: Places, stays_clamped: Places) -> Timed:
        model = self.model
        start, end = self._new_time(), self._new_time()
        duration = 0
        for machine, option in self._options(step).items():
            clamp, unclamp = self.clamp[option], self.unclamp[option]
            longest = clamp + self.processing[option] + unclamp
            saved = clamp * still_clamped.get(machine, 0) + unclamp * stays_clamped.get(machine, 0)
            size = longest
            if machine in still_clamped or machine in stays_clamped:
                # This holds even if the machine is not chosen, so the horizon must not limit it.
                size = model.new_int_var(self.processing[option], longest, "")
                model.add(size == longest - saved)
            hold = model.new_optional_interval_var(start, size, end, self.chosen[option], "")
            self._holds[machine].append(hold)
            duration += longest * self.chosen[option] - saved
        model.add(end == start + duration)
        self.operations[step] = Timed(start, end, stays_clamped)
        return self.operations[step]

    def _add_trip(
        self, job: int, step: int, origins: Places, destinations: Places, ready: Term
    ) -> Term:
        """Add a trip between the places that are chosen. Gives the job's arrival."""
        if not self.shop.transported:
            return ready
        model = self.model
        legs = {
            pair: model.new_bool_var("") for pair in self.in_time(product(origins, destinations))
        }
        for origin, chosen in origins.items():
            model.add(sum(legs[origin, destination] for destination in destinations) == chosen)
        for destination, chosen in destinations.items():
            model.add(sum(legs[origin, destination] for origin in origins) == chosen)
        moving = {(origin, to): leg for (origin, to), leg in legs.items() if origin != to}
        start, end, duration = self._new_time(), self._new_time(), self._new_time()
        needed = model.new_bool_var("")
        model.add(
            duration == sum(self.travel[origin][to] * legs[origin, to] for origin, to in legs)
        )
        model.add(needed == sum(moving.values()))
        model.add(start >= ready)
        model.add(start == ready).only_enforce_if(~needed)
        model.add(end == start + duration)
        self.trips[step] = Trip(job, start, end, duration, needed, origins, destinations, moving)
        return end
