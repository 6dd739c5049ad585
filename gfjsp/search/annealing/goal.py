"""What one anneal minimises, and its temperatures. All scales come from the instance."""

import math
from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, inline
from gfjsp.model.shop import CARBON, PROCESSING, Shop, option_carbon

# (first, last) temperature, as shares of the mean trip and of the mean processing time.
TRIP_HEAT, PROCESSING_HEAT = (0.085, 0.037), (0.03, 0.005)
POLISHING_HEAT = 0.015  # of that, for an anneal that starts from a good plan under a deadline
QUENCH = 0.04  # the last share of an anneal, which cools by a further factor of e^3
SOFTEST_DEADLINE = 0.1  # the price of a second's overrun at the start; it ends at 1
TRIP_LEEWAY, PRICE_LEEWAY = 0.3, 0.6  # of the mean trip, and of the mean operation's price

# Makespan is flat over most moves. A little driving per AGV and load per machine gives it a slope.
DRIVING_SLOPE, LOAD_SLOPE = 0.2, (0.6, 0.2)  # the last: where machines bind, where AGVs do
# On a short list every job's end is known after a move, so most of makespan's weight goes to the
# time by which the jobs miss a due date just inside the best makespan.
SHORT_LIST_MAKESPAN, SHORT_LIST_LATENESS, DUE = 0.15, 0.5, 0.985
SHORT_LIST_SLOPE, SHORT_LIST_LEEWAY = 0.5, 4.0


class Goal(NamedTuple):
    """Prices per second or kg, and what the moves need to know of them."""

    makespan: float
    carbon: float
    load: float
    driving: float
    overrun: float  # of the makespan beyond the deadline
    deadline: float
    lateness: float  # of each job's end beyond the due date
    due: float
    leeway_s: float  # the scale of the extra driving that a move will try
    leeway_price: float  # the same for dearer machines
    fleet_binds: float  # from 0 to 1: how far AGVs rather than machines limit the shop
    first_temperature: float
    last_temperature: float

    def option_price(self, shop: Shop) -> Array:
        """What each option costs, leaving timing aside."""
        return self.load * shop.option_cost[:, PROCESSING] + self.carbon * option_carbon(shop)

    def cooled(self, progress: float, best_makespan: float) -> tuple["Goal", float]:
        """The goal and the temperature at a point of an anneal. A deadline hardens as it cools."""
        quenched = max(progress - 1 + QUENCH, 0) / QUENCH
        cooling = (self.last_temperature / self.first_temperature) ** progress
        overrun = self.overrun * SOFTEST_DEADLINE ** (1 - progress)
        goal = self._replace(overrun=overrun, due=DUE * best_makespan)
        return goal, self.first_temperature * cooling * math.exp(-3 * quenched)


@inline
def price_of(goal: Goal, values: tuple[float, ...]) -> float:
    """The price of (makespan, carbon, load, driving time), leaving lateness aside."""
    makespan, carbon, load, driving_s = values
    overrun_s = (makespan - goal.deadline) * (makespan > goal.deadline)
    timing = goal.makespan * makespan + goal.overrun * overrun_s
    return timing + goal.carbon * carbon + goal.load * load + goal.driving * driving_s


def new_goal(
    shop: Shop, shares: tuple[float, ...], short_list: bool, deadline: float | None = None
) -> Goal:
    """Weigh (makespan, carbon, load) by ``shares``, after putting them on one scale.

    One second of makespan counts as a second of work on every machine, or as that work's carbon.
    """
    machines, cost = len(shop.idle_rate), shop.option_cost
    stops = [*np.unique(shop.option_machine), machines]
    trip_s = shop.travel_s[np.ix_(stops, stops)].sum() / (len(stops) * (len(stops) - 1))
    processing_s = cost[:, PROCESSING].mean() or cost[:, :CARBON].mean() or trip_s or 1.0
    binds = min(2 * trip_s / shop.agvs / (processing_s / machines), 1.0)
    waiting = shop.idle_rate.sum() + shop.empty_rate * shop.agvs  # carbon per second of delay
    working = np.abs(cost[:, CARBON]).mean() / processing_s
    makespan, carbon = shares[0], shares[1] / (machines * working + waiting or 1.0)

    total = math.fsum(shares)
    overrun, heat = (0.0, 1.0) if deadline is None else (1.0, POLISHING_HEAT)
    second = makespan + carbon * waiting + overrun / 4  # what a second's delay costs, roughly
    first_s, last_s = (
        heat * (a * trip_s * binds + b * processing_s)
        for a, b in zip(TRIP_HEAT, PROCESSING_HEAT, strict=True)
    )
    only_makespan = not any(shares[1:])
    by_lateness = only_makespan and short_list
    slope = makespan * (SHORT_LIST_SLOPE if by_lateness else 1)
    leeway = SHORT_LIST_LEEWAY if short_list else 1
    load_slope = only_makespan * slope * np.interp(binds, (0, 1), LOAD_SLOPE)
    goal = Goal(
        makespan=SHORT_LIST_MAKESPAN if by_lateness else makespan,
        carbon=carbon,
        load=(shares[2] + load_slope) / machines,
        driving=slope * binds * DRIVING_SLOPE / shop.agvs,
        overrun=overrun,
        deadline=deadline or 0,
        lateness=SHORT_LIST_LATENESS * by_lateness,
        due=0,
        leeway_s=leeway * TRIP_LEEWAY * trip_s / binds**2 if binds else 1,
        leeway_price=leeway * PRICE_LEEWAY * total * processing_s / machines,
        fleet_binds=binds,
        first_temperature=first_s * max(second, total / 2),
        last_temperature=last_s * second,
    )
    return Goal(*map(float, goal))
