"""A job's cheapest route under prices, and the bound on the makespan that any prices give.

A *route* is a machine for each of a job's operations. *Work* is an array with the time that routes
hold each machine, and last the driving that they need of the whole fleet.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array, helper, inline, kernel, signed, typed_once

FLEET = -1  # its place in the work, after the machines
MOST_ROUNDS, FEWEST_ROUNDS, MOST_PAIRS_PRICED = 500, 30, 5 * 10**7  # in the search for prices
NEAR_ENOUGH = 1e-3  # a relative distance from the best bound, which ends that search
STRIDE = 3.0  # of that search; it shrinks with the root of the round


class Prices(NamedTuple):
    """What a route pays, and the arrays in which the cheapest is found."""

    option: Array  # [option]
    holding: Array  # [machine]: per second of processing or set-up
    trip: Array  # [step]: per second of the loaded trip that feeds it
    ending: Array  # [location]: for ending there
    onward: Array  # [option]: the least price from its processing on
    route: Array  # [step]: the option of the routes found


def no_prices(shop: Shop) -> Prices:
    """Prices of 0, to be filled in."""
    options, steps = len(shop.option_machine), len(shop.option_of)
    return Prices(
        option=np.zeros(options),
        holding=np.zeros(shop.machines),
        trip=np.zeros(steps),
        ending=np.zeros(len(shop.travel_s)),
        onward=np.zeros(options),
        route=np.zeros(steps, np.uint32),
    )


@inline
def _cheapest_step(
    shop: Shop, prices: Prices, step: int, place: int, clamped: int
) -> tuple[float, int]:
    """The least price from a step on, and its option. ``clamped`` is the option before, or -1."""
    leaving = prices.holding[place] * shop.option_cost[clamped, UNCLAMP] if clamped >= 0 else 0.0
    if shop.first_option[step] == shop.first_option[step + 1]:  # the delivery
        end = shop.staging if shop.delivers else place
        return leaving + prices.trip[step] * shop.travel_s[place, end] + prices.ending[end], -1
    least, best = np.inf, signed(shop.first_option[step])
    for option in range(signed(shop.first_option[step]), signed(shop.first_option[step + 1])):
        machine, price = shop.option_machine[option], prices.onward[option]
        if machine != place or clamped < 0:
            price += leaving + prices.trip[step] * shop.travel_s[place, machine]
            price += prices.holding[machine] * shop.option_cost[option, CLAMP]
        if price < least:
            least, best = price, option
    return least, best


@helper
def cheapest_route(shop: Shop, prices: Prices, first: int, delivery: int, place: int) -> float:
    """The least price of a job's steps from ``first`` on. It fills in their ``route``."""
    for step in range(delivery - 1, first - 1, -1):
        for option in range(signed(shop.first_option[step]), signed(shop.first_option[step + 1])):
            machine = signed(shop.option_machine[option])
            later, _ = _cheapest_step(shop, prices, step + 1, machine, option)
            processing = prices.holding[machine] * shop.option_cost[option, PROCESSING]
            prices.onward[option] = prices.option[option] + processing + later
    least, option = _cheapest_step(shop, prices, first, place, -1)
    for step in range(first, delivery):
        prices.route[step], machine = option, signed(shop.option_machine[option])
        _, option = _cheapest_step(shop, prices, step + 1, machine, option)
    return least


@helper
def add_work(
    shop: Shop, route: Array, steps: tuple[int, int, int], back_s: Array, sign: float, work: Array
) -> float:
    """Add or take away the work of a route. Gives how long its job takes, if it never waits."""
    first, delivery, place = steps
    held_s, driving_s, unclamp_s = 0.0, 0.0, 0.0
    for step in range(first, delivery):
        machine, cost = signed(shop.option_machine[route[step]]), shop.option_cost[route[step]]
        seconds = cost[PROCESSING] + cost[UNCLAMP]
        seconds += -unclamp_s if machine == place and step > first else cost[CLAMP]
        work[machine] += sign * seconds
        held_s, driving_s = held_s + seconds, driving_s + shop.travel_s[place, machine]
        place, unclamp_s = machine, cost[UNCLAMP]
    end = shop.staging if shop.delivers else place
    driving_s += shop.travel_s[place, end]
    work[FLEET] += sign * (driving_s + back_s[end])
    return float(held_s + driving_s)


@kernel
def _route_all(shop: Shop, prices: Prices, back_s: Array, work: Array) -> float:
    """The least price of all jobs' routes from the material centre. It adds up their work."""
    total = 0.0
    for job in range(shop.jobs):
        first, delivery = signed(shop.first_step[job]), signed(shop.first_step[job + 1]) - 1
        total += cheapest_route(shop, prices, first, delivery, shop.centre)
        add_work(shop, prices.route, (first, delivery, shop.centre), back_s, 1.0, work)
    return total


def least_price(shop: Shop, prices: Prices) -> float:
    """The least price of all jobs' routes from the material centre."""
    return _route_all(shop, prices, np.zeros(len(shop.travel_s)), np.zeros(shop.machines + 1))


def way_back_s(shop: Shop) -> Array:
    """From each location, the least empty driving to the material centre, up to a limit.

    An AGV leaves the centre with each job that it starts, so the fleet drives back from where all
    jobs end, but once for each AGV. The limit is the one that makes most of that.
    """
    stops = [*np.unique(shop.option_machine).tolist(), shop.centre, shop.staging]
    stops = stops if shop.delivers else stops[:-1]
    ways = csgraph_from_dense(shop.empty_s[np.ix_(stops, stops)].T, null_value=np.inf)
    back_s = np.zeros(len(shop.empty_s))
    back_s[stops] = shortest_path(ways, indices=stops.index(shop.centre))
    if shop.jobs <= shop.agvs:
        return 0 * back_s
    if shop.delivers:
        return back_s.clip(max=back_s[shop.staging])
    prices = no_prices(shop)
    prices.trip[:] = 1

    def least_driving_s(limit_s: float) -> float:
        prices.ending[:] = np.minimum(back_s, limit_s)
        return least_price(shop, prices) - shop.agvs * limit_s

    return back_s.clip(max=max(np.unique(back_s).tolist(), key=least_driving_s))


def flow_bound(shop: Shop, unheld_s: Array, refine: bool) -> float:
    """A makespan that no schedule beats. Each machine stands unheld for at least ``unheld_s``.

    Each machine's work fits into the makespan, and the driving into that of all AGVs. So the
    makespan is at least any weighted mean of these, and the cheapest routes make that mean least.
    Three plain weightings are tried, and to ``refine`` them takes up to a second.
    """
    back_s = way_back_s(shop)
    fleet = np.append(np.zeros(shop.machines), 1.0)
    machines = (1 - fleet) / shop.machines
    starts = fleet, machines, (fleet + machines) / 2
    pairs = int((np.diff(shop.first_option).astype(int) ** 2).sum())
    rounds = min(max(MOST_PAIRS_PRICED // (pairs + 1), FEWEST_ROUNDS), MOST_ROUNDS) if refine else 1
    return max(_highest_mean(shop, unheld_s, back_s, weights, rounds) for weights in starts)


def _highest_mean(shop: Shop, unheld_s: Array, back_s: Array, weights: Array, rounds: int) -> float:
    """Let weights rise with the work that they bring about. A weight of 0 stays so."""
    prices, highest, all_work = no_prices(shop), 0.0, np.zeros(len(weights))
    route_all = typed_once(_route_all, shop, prices, back_s, all_work)
    for turn in range(1, rounds + 1):
        prices.holding[:], prices.trip[:] = weights[:FLEET], weights[FLEET] / shop.agvs
        prices.ending[:] = weights[FLEET] / shop.agvs * back_s
        work = np.append(unheld_s, -shop.agvs * back_s.max())
        route_all(shop, prices, back_s, work)
        work[FLEET] /= shop.agvs
        mean = float((weights * work).sum())
        highest, all_work = max(highest, mean), all_work + work
        longest = work[weights > 0].max()
        # No weights give more than the longest work of these routes, or of a mix of all so far.
        if min(longest, all_work[weights > 0].max() / turn) <= highest * (1 + NEAR_ENOUGH):
            break
        weights = weights * (1 + np.clip(STRIDE * (work - mean) / longest / np.sqrt(turn), -0.5, 1))
        weights /= weights.sum()
    return highest
