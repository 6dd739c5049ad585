"""A constructed first plan, and the options that are worth searching."""

import heapq

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.shop import CARBON, PROCESSING, Shop, option_carbon
from gfjsp.search.annealing.plan import (
    DURATION,
    JOB,
    LANE,
    ORIGIN,
    TARGET,
    Plan,
    cheapest,
    new_plan,
)
from gfjsp.search.rng import new_rng

BALANCING_ROUNDS, STEEPNESS = 60, 20


def _balanced(shop: Shop) -> Array:
    """Options that keep the busiest machine short: ever fewer flee the machines that are full."""
    rng, held_s = np.random.default_rng(0), shop.option_cost[:, :CARBON].sum(axis=1)
    chosen = cheapest(shop, held_s)
    for turn in range(BALANCING_ROUNDS):
        load = np.bincount(shop.option_machine[chosen], held_s[chosen], len(shop.idle_rate))
        price = (1 + load / (load.max() or 1)) ** STEEPNESS
        wanted = cheapest(
            shop, np.where(held_s > load.max(), np.inf, held_s * price[shop.option_machine])
        )
        chosen = np.where(rng.random(len(chosen)) < 1 / (turn + 4), wanted, chosen)
    return chosen


def constructed(shop: Shop) -> tuple[Plan, float]:
    """Balance the machines, then always serve the job that has waited longest.

    Gives the plan, and a makespan that it does not exceed.
    """
    price = np.ones(len(shop.option_cost))
    price[_balanced(shop)] = 0
    plan = new_plan(shop, new_rng(0), price)
    events = np.split(np.sort(plan.order), np.cumsum(np.bincount(plan.link[plan.order, JOB]))[:-1])
    chains = [iter(own.tolist()) for own in events]
    waiting = sorted((ready, job) for job, ready in enumerate(shop.release_s.tolist()))
    free, places = np.zeros(plan.agv_lane + shop.agvs), np.full(shop.agvs, len(shop.idle_rate))
    order = []
    while waiting:
        ready, job = heapq.heappop(waiting)
        if (event := next(chains[job], None)) is None:
            continue
        lane = plan.link[event, LANE]
        there = free[lane]
        if lane >= plan.agv_lane:
            arrivals = free[plan.agv_lane :] + shop.empty_s[places, plan.link[event, ORIGIN]]
            plan.choice[event] = agv = arrivals.argmin()
            lane, there, places[agv] = plan.agv_lane + agv, arrivals[agv], plan.link[event, TARGET]
        free[lane] = max(ready, there) + plan.cost[event, DURATION]
        order.append(event)
        heapq.heappush(waiting, (float(free[lane]), job))
    plan.order[:] = order
    return plan, float(free.max())


def useful_options(shop: Shop, makespan: float) -> Array:
    """The options that do not alone outlast a known makespan, and those that emit least.

    The others would set the scales of the search.
    """
    processing_s = shop.option_cost[:, PROCESSING]
    kept = processing_s <= makespan
    kept[cheapest(shop, option_carbon(shop) + 1e-12 * processing_s)] = True
    return np.flatnonzero(kept)
