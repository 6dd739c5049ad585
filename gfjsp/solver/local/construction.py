"""A constructed first plan."""

import heapq
from collections import deque

import numpy as np

from gfjsp.model.shop import PLACE, TIMES, Shop
from gfjsp.solver.local.plan import (
    DESTINATION,
    DURATION,
    JOB,
    ORIGIN,
    RESOURCE,
    Plan,
    cheapest_options,
    new_plan,
)
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng

BALANCING_ROUNDS, STEEPNESS = 60, 20


def constructed(shop: Shop) -> Plan:
    """A dispatched plan whose machines are balanced."""
    price = np.ones(len(shop.option_cost))
    price[_balanced_options(shop)] = 0
    return dispatched(shop, price)


def dispatched(shop: Shop, option_price: Array) -> Plan:
    """Take the cheapest options, and always serve the job that has waited longest."""
    plan = new_plan(shop, new_rng(0), option_price)
    events_left: list[deque[int]] = [deque() for _ in range(shop.jobs)]
    for event in sorted(plan.order.tolist()):
        events_left[plan.uses[event, JOB]].append(event)

    waiting = sorted((ready, job) for job, ready in enumerate(shop.release_s.tolist()))
    free = plan.ready_s.copy()  # [resource]
    agv_places = shop.start[plan.first_agv :, PLACE].astype(int)
    order = []
    while waiting:
        ready, job = heapq.heappop(waiting)
        event = events_left[job].popleft()
        resource = plan.uses[event, RESOURCE]
        available = free[resource]
        if resource >= plan.first_agv:  # send the AGV that can be there first
            arrivals = free[plan.first_agv :] + shop.empty_s[agv_places, plan.uses[event, ORIGIN]]
            plan.choice[event] = agv = arrivals.argmin()
            resource, available = plan.first_agv + agv, arrivals[agv]
            agv_places[agv] = plan.uses[event, DESTINATION]
        free[resource] = max(ready, available) + plan.cost[event, DURATION]
        order.append(event)
        if events_left[job]:
            heapq.heappush(waiting, (float(free[resource]), job))
    plan.order[:] = order
    return plan


def _balanced_options(shop: Shop) -> Array:
    """Options that keep the busiest machine short: ever fewer flee the machines that are full."""
    rng = np.random.default_rng(0)
    held_s = shop.option_cost[:, TIMES].sum(axis=1)
    chosen = cheapest_options(shop, held_s)
    for turn in range(BALANCING_ROUNDS):
        load = np.bincount(shop.option_machine[chosen], held_s[chosen], shop.machines)
        machine_price = (1 + load / (load.max() or 1)) ** STEEPNESS
        price = np.where(held_s > load.max(), np.inf, held_s * machine_price[shop.option_machine])
        moves = rng.random(len(chosen)) < 1 / (turn + 4)
        chosen = np.where(moves, cheapest_options(shop, price), chosen)
    return chosen
