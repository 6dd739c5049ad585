"""The shop as a constraint programme for CP-SAT, whose objective is the makespan.

Times are rounded down to whole ticks, so its optimum is never above the shop's.
"""

from itertools import pairwise, permutations, product
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP, TRIP
from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array

Term = Any  # a number, a variable or a linear expression
Places = dict[int, Term]  # by location, whether it is the one chosen
DEPOT = -1  # where every AGV's route starts and ends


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


class Timed(NamedTuple):
    """An operation's time on its machine, from clamping to unclamping."""

    start: Term
    end: Term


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
    """Schedules that end by ``horizon``. AGVs are unlimited until ``share_fleet`` or ``route``."""

    def __init__(self, shop: Shop, scale: float, horizon: int) -> None:
        self.shop, self.horizon = shop, horizon
        too_long = horizon + 1
        self.processing, self.clamp, self.unclamp = (
            to_ticks(shop.option_cost[:, column], scale, too_long).tolist()
            for column in (PROCESSING, CLAMP, UNCLAMP)
        )
        self.travel = to_ticks(shop.travel_s, scale, too_long).tolist()
        self.empty = to_ticks(shop.empty_s, scale, too_long).tolist()

        self.model = cp_model.CpModel()
        self.makespan = self._new_time()
        self.chosen = [self.model.new_bool_var("") for _ in self.processing]  # [option]
        self.operations: dict[int, Timed] = {}  # by step
        self.trips: dict[int, Trip] = {}  # by step
        self.follows: dict[tuple[int, int], Term] = {}  # whether one AGV drives two trips in a row
        self._holds: list[list[Term]] = [[] for _ in range(shop.machines)]
        for job, release in enumerate(to_ticks(shop.release_s, scale, too_long).tolist()):
            self._add_job(job, release)
        for intervals in self._holds:
            self.model.add_no_overlap(intervals)
        self.model.minimize(self.makespan)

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
        for step in range(first, delivery):
            options = self._options(step)
            machines = {machine: self.chosen[option] for machine, option in options.items()}
            model.add_exactly_one(machines.values())
            stays_clamped = self._add_staying(step)
            start, end = self._add_operation(step, still_clamped, stays_clamped)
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
        start, end = self.operations[step] = Timed(self._new_time(), self._new_time())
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
        return self.operations[step]

    def _add_trip(
        self, job: int, step: int, origins: Places, destinations: Places, ready: Term
    ) -> Term:
        """Add a trip between the places that are chosen. Gives the job's arrival."""
        if not self.shop.transported:
            return ready
        model = self.model
        legs = {pair: model.new_bool_var("") for pair in product(origins, destinations)}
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

    def share_fleet(self) -> None:
        """At most the fleet drives at once, and empty trips must balance the loaded ones."""
        model, agvs, trips = self.model, self.shop.agvs, list(self.trips.values())
        driving = [
            model.new_optional_interval_var(trip.start, trip.duration, trip.end, trip.needed, "")
            for trip in trips
        ]
        model.add_cumulative(driving, [1] * len(trips), agvs)

        places = range(len(self.travel))
        pickups: list[list[Term]] = [[] for _ in places]
        drops: list[list[Term]] = [[] for _ in places]
        drops[self.shop.centre].append(agvs)  # they start there
        for trip in trips:
            for (origin, destination), leg in trip.legs.items():
                pickups[origin].append(leg)
                drops[destination].append(leg)
        empties = {pair: model.new_int_var(0, len(trips), "") for pair in product(places, places)}
        for place in places:
            model.add(sum(empties[other, place] for other in places) == sum(pickups[place]))
            model.add(sum(empties[place, other] for other in places) <= sum(drops[place]))
        empty_time = sum(self.empty[origin][to] * empties[origin, to] for origin, to in empties)
        loaded_time = sum(trip.duration for trip in trips)
        model.add(empty_time + loaded_time <= agvs * self.makespan)

    def route(self) -> None:
        """Chain the trips into one route per AGV."""
        model, stops = self.model, [DEPOT, *self.trips]
        for earlier, later in permutations(stops, 2):
            is_job_backwards = (
                DEPOT < later < earlier and self.trips[earlier].job == self.trips[later].job
            )
            if is_job_backwards:
                continue
            follows = self.follows[earlier, later] = model.new_bool_var("")
            if later != DEPOT:
                trip = self.trips[later]
                for origin, chosen in trip.origins.items():
                    in_time = model.add(trip.start >= self._arrival(earlier, origin))
                    in_time.only_enforce_if(follows, chosen)
        node = {stop: number for number, stop in enumerate(stops)}
        arcs = [(node[earlier], node[later], arc) for (earlier, later), arc in self.follows.items()]
        skips = [(node[step], node[step], ~trip.needed) for step, trip in self.trips.items()]
        model.add_multiple_circuit(arcs + skips)
        model.add(sum(self.follows[DEPOT, step] for step in self.trips) <= self.shop.agvs)

    def _arrival(self, after: int, place: int) -> Term:
        """When an AGV can be at a place, after a trip or from the depot."""
        if after == DEPOT:
            return self.empty[self.shop.centre][place]
        trip = self.trips[after]
        drives = (self.empty[end][place] * chosen for end, chosen in trip.destinations.items())
        return trip.end + sum(drives)

    def hint(self, log: Array) -> None:
        """Suggest a schedule's machines and routes."""
        used_options = set(log[log[:, KIND] == OPERATION, CHOICE].astype(int).tolist())
        for option, chosen in enumerate(self.chosen):
            self.model.add_hint(chosen, option in used_options)
        trips = log[log[:, KIND] == TRIP]
        used_arcs: set[tuple[int, int]] = set()
        for agv in np.unique(trips[:, CHOICE]):
            steps = trips[trips[:, CHOICE] == agv, STEP].astype(int).tolist()
            used_arcs.update(pairwise([DEPOT, *steps, DEPOT]))
        for arc, follows in self.follows.items():
            self.model.add_hint(follows, arc in used_arcs)

    def routes(self, solver: cp_model.CpSolver) -> list[list[int]]:
        """In a solution, the steps that each AGV feeds, in order."""
        arcs = [arc for arc, follows in self.follows.items() if solver.value(follows)]
        following = dict(arcs)
        routes = [[later] for earlier, later in arcs if earlier == DEPOT]
        for route in routes:
            while following[route[-1]] != DEPOT:
                route.append(following[route[-1]])
        return routes
