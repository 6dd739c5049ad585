"""The constraint programme of a shop whose fleet is limited."""

from collections import defaultdict
from itertools import combinations, pairwise, permutations, product

from ortools.sat.python import cp_model

from gfjsp.model.decisions import NO_AGV, Decisions
from gfjsp.model.decoder import OPERATION
from gfjsp.model.shop import Shop
from gfjsp.proofs.cp_model import MakespanModel, Term, Trip, quickest_ways
from gfjsp.support.stopping import StopCriterion

DEPOT = -1  # where every AGV's route starts and ends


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
