"""Choosing a move, and the move that changes machines."""

import numpy as np

from gfjsp.jit import Array, helper, inline, signed
from gfjsp.model.shop import CARBON, PROCESSING, Shop
from gfjsp.search.annealing.goal import Goal
from gfjsp.search.annealing.ordering import (
    FURTHER,
    either_way,
    exchange,
    geometric,
    lane_at,
    reorder,
    reroute,
    scan,
    slide,
    swap,
    swap_jobs,
)
from gfjsp.search.annealing.plan import EMITS, JOB, WORK, Plan, choose, is_delivery, is_first
from gfjsp.search.rng import below, other_than, uniform

# The chances of each move; the rest are reorderings. The same values serve every instance.
REASSIGN, SWAP_OPERATIONS = 0.6, 0.03  # at an operation
EXCHANGE, REROUTE, SWAP_TRIPS = 0.22, 0.08, 0.15  # at a trip
SWAP_JOBS, JOB_SWAPS_PER_PASS = 0.05, 6  # at any event, and at most so many along the list
# The chances of each further choice within a move.
WITH_NEIGHBOUR, NEIGHBOUR_ELSEWHERE = 0.55, 0.3
THEN_TRADE, THEN_SHIFT, THEN_REROUTE, OPERATION_FOLLOWS = 0.3, 0.3, 0.85, 0.25
DRAFTS, LONGEST_DRAFT = 4, 8  # tries before a reassignment gives up; operations in one


@inline
def _other_option(shop: Shop, plan: Plan, rng: Array, step: int) -> int:
    """An option that a step does not use now, if it has one."""
    first, own = signed(shop.first_option[step]), signed(plan.choice[2 * step + 1])
    count = shop.first_option[step + 1] - first
    return int(first + other_than(rng, count, own - first) if count > 1 else own)


@inline
def _draft(shop: Shop, plan: Plan, rng: Array, step: int, goal: Goal) -> tuple[int, int]:
    """Draw options for a step and perhaps its neighbours, into ``held``. Gives their range."""
    first = last = step
    plan.held[step] = _other_option(shop, plan, rng, step)
    machine = shop.option_machine[plan.held[step]]
    longer = max(WITH_NEIGHBOUR * goal.fleet_binds**2, 0.05)
    for _ in range(min(geometric(rng, longer), LONGEST_DRAFT) - 1):
        later = below(rng, 2) == 1
        if not (is_delivery(shop, last + 1) if later else is_first(shop, plan, 2 * first)):
            neighbour = last + 1 if later else first - 1
            option = signed(shop.option_of[neighbour, machine])
            if option < 0 or uniform(rng) < NEIGHBOUR_ELSEWHERE:
                option = _other_option(shop, plan, rng, neighbour)
            plan.held[neighbour] = option
            first, last = min(first, neighbour), max(last, neighbour)
    return first, last


@inline
def _excess(shop: Shop, plan: Plan, first: int, last: int, goal: Goal) -> float:
    """The loaded driving and the option prices that a draft would add, in units of leeway."""
    here = centre = len(shop.idle_rate)
    if not is_first(shop, plan, 2 * first):
        here = signed(shop.option_machine[plan.choice[2 * first - 1]])
    detour_s, dearer = 0.0, 0.0
    for step in range(first, last + 2):
        there = centre + 1 if shop.delivers else here
        if not is_delivery(shop, step):
            option = plan.held[step] if step <= last else plan.choice[2 * step + 1]
            there = signed(shop.option_machine[option])
            dearer += goal.load * (
                shop.option_cost[option, PROCESSING] - plan.cost[2 * step + 1, WORK]
            )
            dearer += goal.carbon * (
                shop.option_cost[option, CARBON] - plan.cost[2 * step + 1, EMITS]
            )
        detour_s += plan.travel_s[here, there] - plan.cost[2 * step, WORK]
        here = there
    return detour_s / goal.leeway_s + dearer / goal.leeway_price


@helper
def _reassign(shop: Shop, plan: Plan, rng: Array, event: int, goal: Goal) -> None:
    """Move an operation to another machine. A draft far beyond the leeway is drawn again."""
    vacated = shop.option_machine[plan.choice[event]]
    for _ in range(DRAFTS):
        first, last = _draft(shop, plan, rng, event >> 1, goal)
        excess = _excess(shop, plan, first, last, goal)
        if excess <= 0 or uniform(rng) < np.exp(-excess):
            break
    else:
        return
    for step in range(first, last + 1):
        if plan.held[step] != plan.choice[2 * step + 1]:
            choose(shop, plan, 2 * step + 1, signed(plan.held[step]))
    position = plan.position[event]
    direction, lane = either_way(rng), lane_at(plan, position)
    if uniform(rng) < THEN_TRADE:  # its neighbour on the new machine takes the old one
        other = signed(plan.order[scan(plan, position, direction, lane, 1)])
        option = signed(shop.option_of[other >> 1, vacated])
        if option >= 0 and other != event:
            choose(shop, plan, other, option)
            for trip in range(other - 1, other - 1 + 4 * below(rng, 2), 2):
                reroute(shop, plan, rng, trip, goal.leeway_s)
    elif uniform(rng) < THEN_SHIFT:
        slide(plan, event, scan(plan, position, direction, lane, geometric(rng, FURTHER)))
    if uniform(rng) < THEN_REROUTE:
        for step in range(first, last + 2):
            reroute(shop, plan, rng, 2 * step, goal.leeway_s)


@inline
def _move_trip(shop: Shop, plan: Plan, rng: Array, position: int, goal: Goal) -> None:
    trip, draw = signed(plan.order[position]), uniform(rng)
    if draw < EXCHANGE and shop.agvs > 1:
        exchange(shop, plan, rng, position)
    elif draw < EXCHANGE + REROUTE:
        reroute(shop, plan, rng, trip, goal.leeway_s)
    elif draw < EXCHANGE + REROUTE + SWAP_TRIPS:
        swap(shop, plan, rng, position)
    else:
        reorder(shop, plan, rng, position)
    now = plan.position[trip]
    if now != position and uniform(rng) < OPERATION_FOLLOWS and not is_delivery(shop, trip >> 1):
        target = (
            now + 1 + below(rng, 6) if now > position else plan.position[trip + 1] + now - position
        )
        slide(plan, trip + 1, min(max(target, now + 1), len(plan.order) - 1))


@inline
def propose(shop: Shop, plan: Plan, rng: Array, position: int, goal: Goal) -> None:
    """Make one random move at a position. It may change nothing."""
    event, lane, draw = signed(plan.order[position]), lane_at(plan, position), uniform(rng)
    is_trip, step = event & 1 == 0, event >> 1
    if is_trip and (lane < plan.agv_lane or draw > max(goal.fleet_binds, 0.1)):
        return
    if plan.machine_lane > 1 and uniform(rng) < min(
        SWAP_JOBS, JOB_SWAPS_PER_PASS / len(plan.order)
    ):
        swap_jobs(shop, plan, rng, signed(plan.link[event, JOB]), goal.leeway_s)
    elif is_trip:
        _move_trip(shop, plan, rng, position, goal)
    elif draw < REASSIGN and shop.first_option[step + 1] - shop.first_option[step] > 1:
        _reassign(shop, plan, rng, event, goal)
    elif draw > 1 - SWAP_OPERATIONS:
        swap(shop, plan, rng, position)
    else:
        reorder(shop, plan, rng, position)
