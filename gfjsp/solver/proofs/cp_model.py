"""The shop as a constraint programme for CP-SAT, whose objective is the makespan.

Times are rounded down to whole ticks, so its optimum is never above the shop's.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from gfjsp.model.decisions import NO_AGV, Decisions
from gfjsp.model.decoder import OPERATION
from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array
from gfjsp.support.stopping import StopCriterion

Term = Any  # a number, a variable or a linear expression
Places = dict[int, Term]  # by location, whether it is the one chosen
Item = TypeVar("Item")
DEPOT = -1  # where every AGV's route starts and ends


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


class FleetModel(MakespanModel):
    """AGVs are unlimited until ``share_fleet`` or ``route``."""

    def __init__(
        self, shop: Shop, scale: float, horizon: int, stop: StopCriterion | None = None
    ) -> None:
        super().__init__(shop, scale, horizon, stop)
        self.follows: dict[tuple[int, int], Term] = {}  # whether one AGV drives two trips in a row
        if 0 in self.processing:
            self._keep_stays_whole()

    def _keep_stays_whole(self) -> None:
        """No operation of no length may slip in between two for which a job stays clamped."""
        model, holds = self.model, defaultdict(list)
        held_since: dict[int, Term] = {}  # by step
        for step, (start, end, stays) in self.in_time(self.operations.items()):
            since = held_since[step] = self._new_time()
            has_stayed = self.operations[step - 1].stays if step - 1 in self.operations else {}
            for stayed in has_stayed.values():
                model.add(since == held_since[step - 1]).only_enforce_if(stayed)
            model.add(since == start).only_enforce_if([~stayed for stayed in has_stayed.values()])
            size = self._new_time()
            for machine, option in self._options(step).items():
                ends_hold = model.new_bool_var("")
                model.add(ends_hold == self.chosen[option] - stays.get(machine, 0))
                hold = model.new_optional_interval_var(since, size, end, ends_hold, "")
                holds[machine].append(hold)
        for intervals in holds.values():
            model.add_no_overlap(intervals)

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
        for trip in self.in_time(trips):
            for (origin, destination), leg in trip.legs.items():
                pickups[origin].append(leg)
                drops[destination].append(leg)
        empties = {
            pair: model.new_int_var(0, len(trips), "")
            for pair in self.in_time(product(places, places))
        }
        for place in self.in_time(places):
            model.add(sum(empties[other, place] for other in places) == sum(pickups[place]))
            model.add(sum(empties[place, other] for other in places) <= sum(drops[place]))
        empty_time = sum(self.empty[origin][to] * empties[origin, to] for origin, to in empties)
        loaded_time = sum(trip.duration for trip in trips)
        model.add(empty_time + loaded_time <= agvs * self.makespan)

    def route(self) -> None:
        """Chain the trips into one route per AGV."""
        model, stops = self.model, [DEPOT, *self.trips]
        for earlier, later in self.in_time(permutations(stops, 2)):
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
        legs = (leg for trip in self.trips.values() for leg in trip.legs)
        if any(self.travel[origin][destination] == 0 for origin, destination in legs):
            self._rank_trips()

    def _rank_trips(self) -> None:
        """Times do not order trips of no length, so ranks make routes keep to each job's order."""
        model = self.model
        rank = {step: model.new_int_var(0, len(self.trips), "") for step in self.trips}
        for earlier, later in pairwise(self.trips):
            if self.trips[earlier].job == self.trips[later].job:
                model.add(rank[earlier] < rank[later])
        for (earlier, later), follows in self.follows.items():
            if DEPOT not in (earlier, later):
                model.add(rank[earlier] < rank[later]).only_enforce_if(follows)

    def order_trips(self) -> None:
        """Give each trip an AGV, and put any two that share one in order.

        ``route`` implies this, but links only trips in a row. Here a decision on one pair delays
        a trip at once, so proofs end much sooner where the AGVs are the bottleneck.
        """
        model, fleet = self.model, range(self.shop.agvs)
        quickest = quickest_ways(self.shop, self.travel, self.empty).tolist()
        drives = {step: [model.new_bool_var("") for _ in fleet] for step in self.trips}
        for step, trip in self.trips.items():
            model.add(sum(drives[step]) == trip.needed)
        model.add(drives[min(drives)][0] == 1)  # the AGVs are alike
        for one, other in self.in_time(combinations(self.trips, 2)):
            if self.trips[one].job == self.trips[other].job:
                continue
            orders = [
                self._comes_first(self.trips[one], self.trips[other], quickest),
                self._comes_first(self.trips[other], self.trips[one], quickest),
            ]
            model.add_at_most_one(orders)
            for has_one, has_other in zip(drives[one], drives[other], strict=True):
                model.add_bool_or(orders).only_enforce_if(has_one, has_other)
                for is_ordered in orders:
                    model.add(has_one == has_other).only_enforce_if(is_ordered)

    def _comes_first(self, earlier: Trip, later: Trip, quickest: list[list[int]]) -> Term:
        """Whether one AGV drives both trips, in this order."""
        model, drops = self.model, earlier.destinations
        is_first = model.new_bool_var("")
        model.add_bool_and(earlier.needed, later.needed).only_enforce_if(is_first)
        least = min(quickest[drop][pickup] for drop, pickup in product(drops, later.origins))
        model.add(later.start >= earlier.end + least).only_enforce_if(is_first)
        for pickup, chosen in later.origins.items():
            way = sum(quickest[drop][pickup] * is_drop for drop, is_drop in drops.items())
            model.add(later.start >= earlier.end + way).only_enforce_if(is_first, chosen)
        return is_first

    def _arrival(self, after: int, place: int) -> Term:
        """When an AGV can be at a place, after a trip or from the depot."""
        if after == DEPOT:
            return self.empty[self.shop.centre][place]
        trip = self.trips[after]
        drives = (self.empty[end][place] * chosen for end, chosen in trip.destinations.items())
        return trip.end + sum(drives)

    def hint(self, decisions: Decisions) -> None:
        """Suggest a schedule's machines and routes."""
        used_options, routes = set(), defaultdict(list)
        for _, step, kind in decisions.events(self.shop):
            if kind == OPERATION:
                used_options.add(decisions.option[step])
            elif decisions.agv[step] != NO_AGV:
                routes[decisions.agv[step]].append(step)
        for option, chosen in self.in_time(enumerate(self.chosen)):
            self.model.add_hint(chosen, option in used_options)
        used_arcs = {arc for steps in routes.values() for arc in pairwise([DEPOT, *steps, DEPOT])}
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
