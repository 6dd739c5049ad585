"""For the checker: the order in which each AGV drives its trips, whatever the order of the rows.

Times settle it, except among trips of no length at one instant.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from gfjsp.model.activity import Activity
from gfjsp.model.case import MATERIAL_CENTRE, Case

ROUNDING = 2e-9  # relative; files keep ten significant digits
MOST_DEAD_ENDS = 50_000  # in the search for an order

times_of = attrgetter("start", "end")


def in_driving_order(trips: Sequence[Activity]) -> list[Activity]:
    """One AGV's trips by time, and as an unbroken route if they form one."""
    route: list[Activity] = []
    for _, group in groupby(sorted(trips, key=times_of), key=times_of):
        together = list(group)
        if len(together) > 1:
            place = route[-1].destination if route else MATERIAL_CENTRE
            together = _chained(sorted(together, key=str), place)
        route += together
    return route


def _chained(trips: list[Activity], place: str | None) -> list[Activity]:
    """Trips of no length at one instant, as one trail from a place if there is one (Hierholzer)."""
    leaving = defaultdict(list)
    for trip in trips:
        leaving[trip.origin].append(trip)
    path: list[Activity] = []
    trail_backwards = []
    while path or leaving[place]:
        here = path[-1].destination if path else place
        if leaving[here]:
            path.append(leaving[here].pop())
        else:
            trail_backwards.append(path.pop())
    out_of_reach = [trip for others in leaving.values() for trip in others]
    return [*reversed(trail_backwards), *out_of_reach]


class _Agv(NamedTuple):
    """Where an AGV is, and how long it has driven empty since it last dropped a job."""

    place: int
    last_drop: int
    empty_s: float


class FleetState(NamedTuple):
    """How far the fleet has driven."""

    instant: int
    left: tuple[Activity, ...]  # of that instant's trips
    fleet: tuple[_Agv, ...]


class OrderSearch:
    """A search for an order of all trips in which every route is unbroken and has no shortcut.

    No job may be carried on before it has been brought, by whichever AGV.
    """

    def __init__(self, case: Case, trips: Sequence[Activity]) -> None:
        self.empty_s = case.empty_s
        self.place: dict[str | None, int] = {name: n for n, name in enumerate(case.locations)}
        self.agvs = sorted({trip.resource for trip in trips})
        by_time = groupby(sorted(trips, key=times_of), key=times_of)
        self.instants = [*(tuple(together) for _, together in by_time), ()]
        self.has_given_up = False
        self.previous: dict[Activity, Activity] = {}  # a loaded trip's job's trip before it
        last_trips: dict[str | None, Activity] = {}
        loaded = [trip for trip in trips if trip.activity == "loaded"]
        for trip in sorted(loaded, key=lambda trip: (trip.operation or 0, trip.start)):
            if trip.job in last_trips:
                self.previous[trip] = last_trips[trip.job]
            last_trips[trip.job] = trip

    def are_alike(self, origin: str | None, destination: str | None) -> bool:
        """Whether two places are one, as far as empty driving goes."""
        one, other = self.place[origin], self.place[destination]
        same_ways_out = self.empty_s[one] == self.empty_s[other]
        return same_ways_out and all(row[one] == row[other] for row in self.empty_s)

    def order(self) -> list[Activity] | None:
        """Such an order, or None. The search is depth first, and starts with that of the rows."""
        at_centre = _Agv(self.place[MATERIAL_CENTRE], self.place[MATERIAL_CENTRE], 0.0)
        start = FleetState(0, self.instants[0], (at_centre,) * len(self.agvs))
        stack, driven = [(start, self._next_trips(start))], list[Activity]()
        dead_ends: set[FleetState] = set()
        while len(dead_ends) < MOST_DEAD_ENDS:
            state, choices = stack[-1]
            if not state.left and not any(map(self._took_shortcut, state.fleet)):
                return driven
            if choice := next(choices, None):
                trip, then = choice
                if then not in dead_ends:
                    stack.append((then, self._next_trips(then)))
                    driven.append(trip)
            elif driven:
                dead_ends.add(state)
                stack.pop()
                driven.pop()
            else:
                return None
        self.has_given_up = True
        return None

    def _took_shortcut(self, agv: _Agv) -> bool:
        return agv.empty_s < self.empty_s[agv.last_drop][agv.place] * (1 - ROUNDING)

    def _next_trips(self, state: FleetState) -> Iterator[tuple[Activity, FleetState]]:
        """Each trip that can be driven next, and the state after it."""
        for index in self._worth_trying(state.left):
            trip = state.left[index]
            number = self.agvs.index(trip.resource)
            agv, to = state.fleet[number], self.place[trip.destination]
            if self.place[trip.origin] != agv.place:
                continue
            if trip.activity == "empty":
                agv = _Agv(to, agv.last_drop, agv.empty_s + self.empty_s[agv.place][to])
            elif self._is_brought(trip, state) and not self._took_shortcut(agv):
                agv = _Agv(to, to, 0.0)
            else:
                continue
            fleet = (*state.fleet[:number], agv, *state.fleet[number + 1 :])
            if left := state.left[:index] + state.left[index + 1 :]:
                yield trip, FleetState(state.instant, left, fleet)
            else:
                yield trip, FleetState(state.instant + 1, self.instants[state.instant + 1], fleet)

    def _worth_trying(self, left: tuple[Activity, ...]) -> list[int]:
        """The trips of an AGV that waits for no other; else all, starting with each AGV's first."""
        by_agv, pending, waiting = defaultdict(list), set(left), set()
        for index, trip in enumerate(left):
            by_agv[trip.resource].append(index)
            previous = self.previous.get(trip)
            if previous in pending and previous.resource != trip.resource:
                waiting.add(trip.resource)
        for agv, agv_trips in by_agv.items():
            if agv not in waiting:
                return agv_trips
        firsts = [agv_trips[0] for agv_trips in by_agv.values()]
        return firsts + [index for agv_trips in by_agv.values() for index in agv_trips[1:]]

    def _is_brought(self, trip: Activity, state: FleetState) -> bool:
        previous = self.previous.get(trip)
        if previous is None:
            return True
        return times_of(previous) <= times_of(trip) and previous not in state.left
