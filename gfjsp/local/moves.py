"""Choosing a move for annealing, and the move that changes machines."""

import numpy as np

from gfjsp.local.goal import Goal
from gfjsp.local.plan import (
    EMISSION,
    JOB,
    WORK,
    Plan,
    choose,
    is_delivery,
    is_first,
    is_trip,
    operation_of,
    place_before,
    step_of,
    trip_of,
)
from gfjsp.local.reordering import (
    FURTHER,
    NEXT,
    any_direction,
    exchange_trips,
    find_along,
    reinsert_trip,
    resource_at,
    shift_chain,
    slide,
    swap_events,
    swap_jobs,
)
from gfjsp.model.shop import CARBON, NOT_ELIGIBLE, PROCESSING, Shop
from gfjsp.support.jit import Array, helper, inline, signed
from gfjsp.support.rng import below, geometric, other_than, uniform

# The chances of each move; the rest are shifts. The same values serve every instance.
REASSIGN, SWAP_OPERATIONS = 0.6, 0.03  # at an operation
EXCHANGE, REINSERT, SWAP_TRIPS = 0.22, 0.08, 0.15  # at a trip
SWAP_JOBS, JOB_SWAPS_PER_PASS = 0.05, 6  # at any event, and at most so many along the list
LEAST_TRIP_MOVES = 0.1  # the chance of any move at a trip, where the fleet is no bottleneck
# The chances of each further choice within a move.
WITH_NEIGHBOUR, LEAST_WITH_NEIGHBOUR, NEIGHBOUR_ELSEWHERE = 0.55, 0.05, 0.3
THEN_TRADE, THEN_SHIFT, THEN_REINSERT, OPERATION_FOLLOWS = 0.3, 0.3, 0.85, 0.25
DRAFTS, LONGEST_DRAFT = 4, 8  # tries before a reassignment gives up; operations in one
FOLLOWS_WITHIN = 6  # positions, when an operation follows its trip


@inline
def _other_option(first_option: Array, rng: Array, step: int, option: int) -> int:
    """Another of a step's options, if it has one."""
    first = signed(first_option[step])
    count = first_option[step + 1] - first
    return int(first + other_than(rng, count, signed(option) - first) if count > 1 else option)


@inline
def _draft(shop: Shop, plan: Plan, rng: Array, step: int, goal: Goal) -> tuple[int, int]:
    """Draw new options for a step and perhaps its neighbours. Gives the first and last step.

    The options are left in the plan's scratch space, by step.
    """
    drafted, first, last = plan.scratch, step, step
    drafted[step] = _other_option(shop.first_option, rng, step, plan.choice[operation_of(step)])
    machine = shop.option_machine[drafted[step]]
    longer = max(WITH_NEIGHBOUR * goal.fleet_pressure**2, LEAST_WITH_NEIGHBOUR)
    for _ in range(min(geometric(rng, longer), LONGEST_DRAFT) - 1):
        if below(rng, 2) == 1:
            if is_delivery(shop.first_option, last + 1):
                continue
            neighbour = last = last + 1
        else:
            if is_first(shop.first_option, first):
                continue
            neighbour = first = first - 1
        option = signed(shop.option_of[neighbour, machine])
        if option == NOT_ELIGIBLE or uniform(rng) < NEIGHBOUR_ELSEWHERE:
            present = plan.choice[operation_of(neighbour)]
            option = _other_option(shop.first_option, rng, neighbour, present)
        drafted[neighbour] = option
    return first, last


@inline
def _excess(shop: Shop, plan: Plan, first: int, last: int, goal: Goal) -> float:
    """The loaded driving and the option prices that a draft would add, in units of leeway."""
    drafted, origin = plan.scratch, place_before(shop, plan, first)
    detour_s, dearer = 0.0, 0.0
    for step in range(first, last + 2):
        if is_delivery(shop.first_option, step):
            place = shop.staging if shop.delivers else origin
        else:
            operation = operation_of(step)
            option = drafted[step] if step <= last else plan.choice[operation]
            place = signed(shop.option_machine[option])
            more_load = shop.option_cost[option, PROCESSING] - plan.cost[operation, WORK]
            more_carbon = shop.option_cost[option, CARBON] - plan.cost[operation, EMISSION]
            dearer += goal.load * more_load
            dearer += goal.carbon * more_carbon
        detour_s += plan.travel_s[origin, place] - plan.cost[trip_of(step), WORK]
        origin = place
    return detour_s / goal.leeway_s + dearer / goal.leeway_price


@helper
def _reassign(shop: Shop, plan: Plan, rng: Array, event: int, goal: Goal) -> None:
    """Move an operation to another machine. A draft far beyond the leeway is drawn again."""
    vacated = shop.option_machine[plan.choice[event]]
    for _ in range(DRAFTS):
        first, last = _draft(shop, plan, rng, step_of(event), goal)
        excess = _excess(shop, plan, first, last, goal)
        if excess <= 0 or uniform(rng) < np.exp(-excess):
            break
    else:
        return
    drafted = plan.scratch
    for step in range(first, last + 1):
        if drafted[step] != plan.choice[operation_of(step)]:
            choose(shop, plan, operation_of(step), signed(drafted[step]))

    position = plan.position[event]
    direction, machine = any_direction(rng), resource_at(plan, position)
    if uniform(rng) < THEN_TRADE:  # its neighbour on the new machine takes the old one
        other = signed(plan.order[find_along(plan, position, direction, machine, NEXT)])
        option = signed(shop.option_of[step_of(other), vacated])
        if option != NOT_ELIGIBLE and other != event:
            choose(shop, plan, other, option)
            if below(rng, 2):
                for step in range(step_of(other), step_of(other) + 2):
                    reinsert_trip(shop, plan, rng, trip_of(step), goal.leeway_s)
    elif uniform(rng) < THEN_SHIFT:
        slide(plan, event, find_along(plan, position, direction, machine, geometric(rng, FURTHER)))
    if uniform(rng) < THEN_REINSERT:
        for step in range(first, last + 2):
            reinsert_trip(shop, plan, rng, trip_of(step), goal.leeway_s)


@inline
def _move_trip(shop: Shop, plan: Plan, rng: Array, position: int, goal: Goal) -> None:
    trip, draw = signed(plan.order[position]), uniform(rng)
    if draw < EXCHANGE and shop.agvs > 1:
        exchange_trips(shop, plan, rng, position)
    elif draw < EXCHANGE + REINSERT:
        reinsert_trip(shop, plan, rng, trip, goal.leeway_s)
    elif draw < EXCHANGE + REINSERT + SWAP_TRIPS:
        swap_events(shop, plan, rng, position)
    else:
        shift_chain(shop, plan, rng, position)

    new_position, step = plan.position[trip], step_of(trip)
    if new_position == position or uniform(rng) >= OPERATION_FOLLOWS:
        return
    if not is_delivery(shop.first_option, step):
        operation = operation_of(step)
        if new_position > position:
            target = new_position + 1 + below(rng, FOLLOWS_WITHIN)
        else:
            target = max(plan.position[operation] + new_position - position, new_position + 1)
        slide(plan, operation, min(target, len(plan.order) - 1))


@inline
def propose(shop: Shop, plan: Plan, rng: Array, position: int, goal: Goal) -> None:
    """Make one random move at a position. It may change nothing."""
    event, draw = signed(plan.order[position]), uniform(rng)
    if is_trip(event):
        needed = resource_at(plan, position) >= plan.first_agv
        if not needed or draw > max(goal.fleet_pressure, LEAST_TRIP_MOVES):
            return
    step = step_of(event)
    options = shop.first_option[step + 1] - shop.first_option[step]
    if shop.jobs > 1 and uniform(rng) < min(SWAP_JOBS, JOB_SWAPS_PER_PASS / len(plan.order)):
        swap_jobs(shop, plan, rng, signed(plan.uses[event, JOB]), goal.leeway_s)
    elif is_trip(event):
        _move_trip(shop, plan, rng, position, goal)
    elif draw < REASSIGN and options > 1:
        _reassign(shop, plan, rng, event, goal)
    elif draw > 1 - SWAP_OPERATIONS:
        swap_events(shop, plan, rng, position)
    else:
        shift_chain(shop, plan, rng, position)
