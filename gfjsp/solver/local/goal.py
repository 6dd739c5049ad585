"""What one anneal minimises, and its temperatures. All scales come from the instance."""

import math
from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import OPTION_CARBON, PROCESSING, TIMES, Shop, option_carbon
from gfjsp.solver.local.timing import Measures
from gfjsp.support.jit import Array, inline

# Temperatures, as shares of the mean trip and of the mean processing time.
FIRST_TRIP_HEAT, LAST_TRIP_HEAT = 0.085, 0.037
FIRST_PROCESSING_HEAT, LAST_PROCESSING_HEAT = 0.03, 0.005
POLISHING_HEAT = 0.012  # of that, for an anneal that starts from a good plan under a deadline
EXTREME_HEAT = 0.1  # the same, for one that starts from the cheapest machines, at first
WARM_HEATS = 1.2, 0.28  # of the last temperature, at the start and end of a warm anneal
QUENCH = 0.04  # the last share of an anneal, which cools by a further factor of e^3
SOFTEST_DEADLINE = 0.1  # the price of a second's overrun at the start; it ends at 1
TRIP_LEEWAY, PRICE_LEEWAY = 0.3, 0.6  # of the mean trip, and of the mean operation's price
WARM_LEEWAYS = 5.0, 0.5  # the same in a warm anneal, as multiples of those

# Makespan is flat over most moves. A little driving per AGV and load per machine gives it a slope.
DRIVING_SLOPE = 0.2
LOAD_SLOPES = 0.6, 0.2  # where machines are the bottleneck, and where AGVs are
# On a short list every job's end is known after a move, so most of makespan's weight goes to the
# time by which the jobs miss a due date just inside the best makespan.
SHORT_LIST_MAKESPAN, SHORT_LIST_TARDINESS, DUE = 0.15, 0.5, 0.985
SHORT_LIST_SLOPE, SHORT_LIST_LEEWAY = 0.5, 4.0
EXPLORING_HEATS = 1.0, 1e-3  # the first and last temperature, as shares of a plan's whole price


class Weights(NamedTuple):
    """The share of each objective in a goal, once they are on one scale."""

    makespan: float
    carbon: float
    load: float


class Goal(NamedTuple):
    """Prices per second or kg, and what the moves need to know of them."""

    makespan: float
    carbon: float
    load: float
    driving: float
    overrun: float  # of the makespan beyond the deadline
    deadline: float
    tardiness: float  # of each job's end beyond the due date
    due: float
    leeway_s: float  # the scale of the extra driving that a move will try
    leeway_price: float  # the same for dearer machines
    fleet_pressure: float  # from 0 to 1: how far AGVs rather than machines limit the shop
    first_temperature: float
    last_temperature: float

    def option_price(self, shop: Shop) -> Array:
        """What each option costs, leaving timing aside."""
        return self.load * shop.option_cost[:, PROCESSING] + self.carbon * option_carbon(shop)

    def exploring(self, price: float) -> "Goal":
        """The goal with no move screened out, and so hot at first that a whole price is no barrier.

        Where times and powers lie far apart, the mean values that set the usual scales mislead.
        """
        first_heat, last_heat = EXPLORING_HEATS
        return self._replace(
            leeway_s=math.inf,
            leeway_price=math.inf,
            fleet_pressure=1.0,
            first_temperature=max(first_heat * price, self.first_temperature),
            last_temperature=max(last_heat * price, self.last_temperature / 10),
        )

    def from_cheapest(self) -> "Goal":
        """The goal for a plan that has the cheapest machines already, and must keep its order."""
        first = EXTREME_HEAT * self.first_temperature
        return self._replace(
            first_temperature=first, last_temperature=min(first, self.last_temperature)
        )

    def warm(self, warmth: float = 1.0) -> "Goal":
        """The goal for a good plan, whose order and trips may change but should not melt."""
        (first, last), (trip_leeway, price_leeway) = WARM_HEATS, WARM_LEEWAYS
        return self._replace(
            leeway_s=trip_leeway * self.leeway_s,
            leeway_price=price_leeway * self.leeway_price,
            first_temperature=warmth * first * self.last_temperature,
            last_temperature=warmth * last * self.last_temperature,
        )

    def at(self, progress: float, best_makespan: float) -> "Goal":
        """The goal when this share of an anneal is done. A deadline hardens as it cools."""
        overrun = self.overrun * SOFTEST_DEADLINE ** (1 - progress)
        return self._replace(overrun=overrun, due=DUE * best_makespan)

    def temperature(self, progress: float) -> float:
        """The temperature when this share of an anneal is done."""
        quenched = max(progress - 1 + QUENCH, 0) / QUENCH
        cooling = (self.last_temperature / self.first_temperature) ** progress
        return float(self.first_temperature * cooling * math.exp(-3 * quenched))


@inline
def price_of(goal: Goal, measures: Measures) -> float:
    """The price of a plan, leaving tardiness aside."""
    makespan, carbon, load, driving_s = measures
    overrun_s = max(makespan - goal.deadline, 0.0)
    timing = goal.makespan * makespan + goal.overrun * overrun_s
    return timing + goal.carbon * carbon + goal.load * load + goal.driving * driving_s


def new_goal(shop: Shop, weights: Weights, short_list: bool, deadline: float | None = None) -> Goal:
    """Price the objectives by their weights, after putting them on one scale.

    One second of makespan counts as a second of work on every machine, or as that work's carbon.
    """
    machines = shop.machines
    cost = shop.option_cost if len(shop.option_cost) else np.zeros((1, 4))  # only deliveries
    trip_s = _mean_trip_s(shop)
    processing_s = cost[:, PROCESSING].mean() or cost[:, TIMES].mean() or trip_s or 1.0
    fleet_pressure = min(2 * trip_s / shop.agvs / (processing_s / machines), 1.0)
    working_rate = np.abs(cost[:, OPTION_CARBON]).mean() / processing_s
    carbon_price = weights.carbon / (machines * working_rate + waiting_rate(shop) or 1.0)
    total_weight = math.fsum(weights)

    overrun_price, heat = (0.0, 1.0) if deadline is None else (1.0, POLISHING_HEAT)
    # Roughly what a second's delay costs.
    delay_price = weights.makespan + carbon_price * waiting_rate(shop) + overrun_price / 4
    first_s = FIRST_TRIP_HEAT * trip_s * fleet_pressure + FIRST_PROCESSING_HEAT * processing_s
    last_s = LAST_TRIP_HEAT * trip_s * fleet_pressure + LAST_PROCESSING_HEAT * processing_s

    makespan_price, tardiness_price, slope, load_slope = (
        weights.makespan,
        0.0,
        weights.makespan,
        0.0,
    )
    if weights.carbon == weights.load == 0:
        if short_list:
            makespan_price, tardiness_price = SHORT_LIST_MAKESPAN, SHORT_LIST_TARDINESS
            slope *= SHORT_LIST_SLOPE
        load_slope = slope * float(np.interp(fleet_pressure, (0, 1), LOAD_SLOPES))
    leeway = SHORT_LIST_LEEWAY if short_list else 1
    goal = Goal(
        makespan=makespan_price,
        carbon=carbon_price,
        load=(weights.load + load_slope) / machines,
        driving=slope * fleet_pressure * DRIVING_SLOPE / shop.agvs,
        overrun=overrun_price,
        deadline=deadline or 0,
        tardiness=tardiness_price,
        due=0,
        leeway_s=leeway * TRIP_LEEWAY * trip_s / fleet_pressure**2 if fleet_pressure else 1,
        leeway_price=leeway * PRICE_LEEWAY * total_weight * processing_s / machines,
        fleet_pressure=fleet_pressure,
        first_temperature=heat * first_s * max(delay_price, total_weight / 2),
        last_temperature=heat * last_s * delay_price,
    )
    return Goal(*map(float, goal))


def waiting_rate(shop: Shop) -> float:
    """Roughly the carbon of a second's delay."""
    return float(shop.idle_rate.sum() + shop.empty_rate * shop.agvs)


def _mean_trip_s(shop: Shop) -> float:
    """The mean loaded trip among the material centre and the machines that can be used."""
    machines = np.unique(shop.option_machine).tolist() or range(shop.machines)
    stops = [*machines, shop.centre]
    return float(shop.travel_s[np.ix_(stops, stops)].sum() / (len(stops) * (len(stops) - 1)))
