"""The shop as a constraint programme for CP-SAT, whose objective is the makespan."""

from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gfjsp.jit import Array
from gfjsp.model.decoder import TRIP
from gfjsp.model.shop import CARBON, CLAMP, PROCESSING, UNCLAMP, Shop

Term = Any  # a number, a variable or a linear expression


def new_solver(workers: int) -> cp_model.CpSolver:
    """A solver that leaves Ctrl-C to its caller."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = workers, False
    solver.parameters.symmetry_level = 0  # twin machines can abort its presolve (OR-Tools 9.15)
    return solver


class Constraints:
    """The shop in whole numbers. AGVs are unlimited until ``share_fleet`` or ``route``."""

    def __init__(self, shop: Shop, scale: float, horizon: int) -> None:
        self.shop, self.horizon = shop, horizon
        self.model = cp_model.CpModel()
        self.times = np.rint(shop.option_cost[:, :CARBON] * scale).astype(int).tolist()
        self.travel = np.rint(shop.travel_s * scale).astype(int).tolist()
        self.empty = np.rint(shop.empty_s * scale).astype(int).tolist()
        self.centre, self.makespan = len(shop.idle_rate), self.time()
        self.chosen = [self.model.new_bool_var("") for _ in self.times]
        self.start: dict[int, Term] = {}  # by event, as in a plan
        self.end: dict[int, Term] = {}
        self.loaded: dict[int, Term] = {}
        self.needed: dict[int, Term] = {}
        self.ends: dict[int, tuple[dict[int, Term], dict[int, Term]]] = {}  # a trip's places
        self.legs: list[tuple[int, int, Term]] = []  # each possible loaded trip
        self.next: dict[tuple[int, int], Term] = {}
        self.holds: list[list[Term]] = [[] for _ in shop.idle_rate]
        for job, (first, stop) in enumerate(pairwise(shop.first_step.tolist())):
            self.add_job(first, stop - 1, round(shop.release_s[job] * scale))
        for intervals in self.holds:
            self.model.add_no_overlap(intervals)
        self.model.minimize(self.makespan)

    def time(self) -> Term:
        """A new variable for a time."""
        return self.model.new_int_var(0, self.horizon, "")

    def options(self, step: int) -> dict[int, int]:
        """A step's options by machine."""
        own = range(*self.shop.first_option[step : step + 2])
        return {int(self.shop.option_machine[option]): option for option in own}

    def add_job(self, first: int, delivery: int, ready: Term) -> None:
        """Add a job's operations and trips, from its release."""
        model, places = self.model, {self.centre: self.model.new_constant(1)}
        stayed: dict[int, Term] = {}
        for step in range(first, delivery):
            options, event = self.options(step), 2 * step + 1
            targets = {machine: self.chosen[option] for machine, option in options.items()}
            model.add_exactly_one(targets.values())
            start, end = self.start[event], self.end[event] = self.time(), self.time()
            model.add(start >= self.add_trip(event - 1, places, targets, ready))
            stays, least = {}, 0
            for machine, option in options.items():
                clamp, work, unclamp = (self.times[option][n] for n in (CLAMP, PROCESSING, UNCLAMP))
                then = self.options(step + 1).get(machine)
                if then is not None and unclamp + self.times[then][CLAMP]:
                    stays[machine] = model.new_bool_var("")
                    model.add_bool_and(targets[machine], self.chosen[then]).only_enforce_if(
                        stays[machine]
                    )
                size = clamp + work + unclamp
                least += size * targets[machine]
                if machine in stayed or machine in stays:
                    saved, size = (
                        clamp * stayed.get(machine, 0) + unclamp * stays.get(machine, 0),
                        self.time(),
                    )
                    model.add(size == clamp + work + unclamp - saved)
                    least -= saved
                self.holds[machine].append(
                    model.new_optional_interval_var(start, size, end, targets[machine], "")
                )
            model.add(end == start + least)
            for stay in stayed.values():
                model.add(start == ready).only_enforce_if(stay)
            places, ready, stayed = targets, end, stays
        if self.shop.delivers:
            ready = self.add_trip(
                2 * delivery, places, {self.centre + 1: model.new_constant(1)}, ready
            )
        model.add(self.makespan >= ready)

    def add_trip(
        self, event: int, origins: dict[int, Term], targets: dict[int, Term], ready: Term
    ) -> Term:
        """Add a trip between the places that are chosen. Gives the job's arrival."""
        if not self.shop.transported:
            return ready
        model = self.model
        legs = {pair: model.new_bool_var("") for pair in product(origins, targets)}
        for side, places in enumerate((origins, targets)):
            for place, there in places.items():
                model.add(sum(leg for pair, leg in legs.items() if pair[side] == place) == there)
        start, end = self.start[event], self.end[event] = self.time(), self.time()
        loaded, needed = self.loaded[event], self.needed[event] = (
            self.time(),
            model.new_bool_var(""),
        )
        model.add(loaded == sum(self.travel[a][b] * leg for (a, b), leg in legs.items()))
        model.add(needed == sum(leg for (a, b), leg in legs.items() if a != b))
        model.add(start >= ready)
        model.add(start == ready).only_enforce_if(~needed)
        model.add(end == start + loaded)
        self.ends[event] = origins, targets
        self.legs += [(a, b, leg) for (a, b), leg in legs.items() if a != b]
        return end

    def share_fleet(self) -> None:
        """At most the fleet drives at once, and empty trips must balance the loaded ones."""
        model, agvs, places = self.model, self.shop.agvs, range(len(self.travel))
        trips = [
            model.new_optional_interval_var(self.start[e], loaded, self.end[e], self.needed[e], "")
            for e, loaded in self.loaded.items()
        ]
        model.add_cumulative(trips, [1] * len(trips), agvs)
        empty = {pair: model.new_int_var(0, len(trips), "") for pair in product(places, places)}
        for place in places:
            leave, arrive = (
                sum(leg[2] for leg in self.legs if leg[side] == place) for side in (0, 1)
            )
            model.add(sum(empty[other, place] for other in places) == leave)
            model.add(
                sum(empty[place, other] for other in places)
                <= arrive + agvs * (place == self.centre)
            )
        driving = sum(self.empty[a][b] * count for (a, b), count in empty.items())
        model.add(driving + sum(self.loaded.values()) <= agvs * self.makespan)

    def route(self) -> None:
        """Chain the trips into one route per AGV, from a depot that is numbered -2."""
        model, trips = self.model, list(self.loaded)
        for a, b in permutations([-2, *trips], 2):
            if (
                0 <= b < a
                and np.ptp(np.searchsorted(self.shop.first_step, [a // 2, b // 2], "right")) == 0
            ):
                continue  # a job's trips keep their order
            self.next[a, b] = follows = model.new_bool_var("")
            for origin, there in self.ends[b][0].items() if b >= 0 else ():
                arrival = self.empty[self.centre][origin]
                if a >= 0:
                    gaps = (self.empty[place][origin] * at for place, at in self.ends[a][1].items())
                    arrival = self.end[a] + sum(gaps)
                model.add(self.start[b] >= arrival).only_enforce_if(follows, there)
        node = {event: number for number, event in enumerate([-2, *trips])}
        arcs = [(node[a], node[b], follows) for (a, b), follows in self.next.items()]
        model.add_multiple_circuit(arcs + [(node[e], node[e], ~self.needed[e]) for e in trips])
        model.add(sum(self.next[-2, trip] for trip in trips) <= self.shop.agvs)

    def hint(self, log: Array) -> None:
        """Suggest a schedule's machines and routes."""
        rows = log[log[:, 0] >= 0]
        trips, used = (
            rows[rows[:, 1] == TRIP],
            set(rows[rows[:, 1] != TRIP, 2].astype(int).tolist()),
        )
        for option, chosen in enumerate(self.chosen):
            self.model.add_hint(chosen, option in used)
        arcs: set[tuple[int, int]] = set()
        for agv in np.unique(trips[:, 2]):
            arcs |= set(
                pairwise([-2, *(2 * trips[trips[:, 2] == agv, 0].astype(int)).tolist(), -2])
            )
        for arc, follows in self.next.items():
            self.model.add_hint(follows, arc in arcs)
