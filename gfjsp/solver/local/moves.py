"""The moves of annealing: those that change the order and the AGVs, and one for machines.

Each keeps every job's events in order, so every plan stays feasible.
"""

import numpy as np

from gfjsp.model.shop import NOT_ELIGIBLE, OPTION_CARBON, PROCESSING, Shop
from gfjsp.solver.local.goal import Goal
from gfjsp.solver.local.plan import (
    DESTINATION,
    EMISSION,
    JOB,
    MOST_EDITS,
    ORIGIN,
    RESOURCE,
    WORK,
    Plan,
    choose,
    is_delivery,
    is_first,
    is_trip,
    mark_changed,
    operation_of,
    place_before,
    put,
    start_event,
    step_of,
    trip_of,
)
from gfjsp.support.jit import Array, helper, inline, signed, unsigned
from gfjsp.support.rng import below, geometric, other_than, uniform

# The chances of each further choice within a shift or an exchange.
LONGER_CHAIN, FURTHER, OTHER_AGV, LONGER_EXCHANGE = 0.33, 0.55, 0.45, 0.75
LONGEST_CHAIN, MOST_AGVS_TRIED = 8, 4
REACH, OVERSHOOT = 70, 4  # positions that a reinserted trip may move, and pass its job's events by
EARLIER, LATER = signed(-1), signed(1)  # directions
NEXT = signed(1)  # a count of events
# The chances of each move; the rest are shifts. The same values serve every instance.
REASSIGN, SWAP_OPERATIONS = 0.6, 0.03  # at an operation
EXCHANGE, REINSERT, SWAP_TRIPS = 0.22, 0.08, 0.15  # at a trip
SWAP_JOBS, JOB_SWAPS_PER_PASS = 0.05, 6  # at any event, and at most so many along the list
LEAST_TRIP_MOVES = 0.1  # the chance of any move at a trip, where the fleet is no bottleneck
# The chances of each further choice within a change of machine or the move of a trip.
WITH_NEIGHBOUR, LEAST_WITH_NEIGHBOUR, NEIGHBOUR_ELSEWHERE = 0.55, 0.05, 0.3
THEN_TRADE, THEN_SHIFT, THEN_REINSERT, OPERATION_FOLLOWS = 0.3, 0.3, 0.85, 0.25
DRAFTS, LONGEST_DRAFT = 4, 8  # tries before a reassignment gives up; operations in one
FOLLOWS_WITHIN = 6  # positions, when an operation follows its trip


@inline
def any_direction(rng: Array) -> int:
    """EARLIER or LATER."""
    return LATER if below(rng, 2) else EARLIER


@inline
def resource_at(plan: Plan, position: int) -> int:
    """The resource of the event at a position."""
    return signed(plan.uses[plan.order[unsigned(position)], RESOURCE])


@helper
def find_along(plan: Plan, position: int, direction: int, resource: int, count: int) -> int:
    """The position of a resource's ``count``-th event from here, or of its last if it has fewer."""
    found = position
    while count and 0 <= position + direction < len(plan.order):
        position += direction
        if resource_at(plan, position) == resource:
            found = position
            count -= 1
    return found


@helper
def _shift(plan: Plan, source: int, through: int, target: int) -> None:
    """Move the event at ``source``, and its resource's events up to ``through``, past ``target``.

    Events of their jobs that stand in the way are dragged along.
    """
    direction = LATER if target > source else EARLIER
    resource, dragged_events = resource_at(plan, source), plan.scratch
    dragged_count, vacant = 0, source
    for distance in range(abs(target - source) + 1):
        event = plan.order[unsigned(source + direction * distance)]
        job = plan.uses[event, JOB]
        if distance <= abs(through - source) and plan.uses[event, RESOURCE] == resource:
            plan.dragged[job] = True
        if plan.dragged[job]:
            dragged_events[dragged_count] = event
            dragged_count += 1
        else:
            put(plan, signed(event), vacant)
            vacant += direction
    for index in range(dragged_count):
        event = dragged_events[index]
        put(plan, signed(event), vacant + direction * index)
        plan.dragged[plan.uses[event, JOB]] = False
    mark_changed(plan.move, source)
    mark_changed(plan.move, target)


@inline
def slide(plan: Plan, event: int, target: int) -> None:
    """Move one event past a position."""
    source = plan.position[event]
    if source != target:
        _shift(plan, source, source, target)


@helper
def shift_chain(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Move an event, or a chain of one resource's events, along it or to another AGV."""
    event, direction = signed(plan.order[position]), any_direction(rng)
    resource = new_resource = resource_at(plan, position)
    length = min(geometric(rng, LONGER_CHAIN), LONGEST_CHAIN)
    passed = geometric(rng, FURTHER)
    through = find_along(plan, position, direction, resource, length - 1)
    if resource >= plan.first_agv and shop.agvs > 1 and uniform(rng) < OTHER_AGV:
        new_resource = plan.first_agv + other_than(rng, shop.agvs, resource - plan.first_agv)
        passed -= 1
    target = find_along(plan, through, direction, new_resource, passed)
    if target != through:
        _shift(plan, position, through, target)
    if new_resource != resource:
        position = plan.position[event]
        for _ in range(length):
            if resource_at(plan, position) == resource:
                choose(shop, plan, signed(plan.order[position]), new_resource - plan.first_agv)
            position = find_along(plan, position, direction, resource, NEXT)


@helper
def exchange_trips(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Swap two AGVs' trips over a stretch of the list."""
    one = resource_at(plan, position) - plan.first_agv
    other = other_than(rng, shop.agvs, one)
    trips_left = min(1 + geometric(rng, LONGER_EXCHANGE), MOST_EDITS)
    while trips_left and position < len(plan.order):
        agv = resource_at(plan, position) - plan.first_agv
        if (agv == one) | (agv == other):
            choose(shop, plan, signed(plan.order[position]), other if agv == one else one)
            trips_left -= 1
        position += 1


@inline
def _swap_agvs(shop: Shop, plan: Plan, trip: int, other: int) -> None:
    agv, theirs = signed(plan.choice[trip]), signed(plan.choice[other])
    if agv != theirs:
        choose(shop, plan, trip, theirs)
        choose(shop, plan, other, agv)


@helper
def swap_events(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Let an event and a later one of its kind change places, trips with their AGVs."""
    event, resource = signed(plan.order[position]), resource_at(plan, position)
    if is_trip(event):
        resource = plan.first_agv + below(rng, shop.agvs)
    target = find_along(plan, position, LATER, resource, geometric(rng, FURTHER))
    other = signed(plan.order[target])
    if plan.uses[other, JOB] != plan.uses[event, JOB]:
        slide(plan, event, target)
        slide(plan, other, min(position, plan.position[other]))
        if is_trip(event):
            _swap_agvs(shop, plan, event, other)


@helper
def reinsert_trip(shop: Shop, plan: Plan, rng: Array, trip: int, noise_s: float) -> None:
    """Put a trip where it adds least empty driving, near its job's events, on any AGV."""
    uses, size, here, step = plan.uses, len(plan.order), plan.position[trip], step_of(trip)
    delivery = is_delivery(shop.first_option, step)
    exists = shop.transported and (shop.delivers or not delivery)
    if not exists or uses[trip, RESOURCE] < plan.first_agv:
        return
    first, last = max(here - REACH, 0), min(here + REACH, size - 1)
    if not is_first(shop.first_option, step):
        first = max(first, plan.position[trip - 1] + 1 - OVERSHOOT)
    if not delivery:
        last = min(last, plan.position[trip + 1] - 1 + OVERSHOOT)

    least_s, best_agv, target = np.inf, signed(plan.choice[trip]), here
    for turn in range(min(shop.agvs, MOST_AGVS_TRIED)):
        agv = turn if shop.agvs <= MOST_AGVS_TRIED else below(rng, shop.agvs)
        resource = plan.first_agv + agv
        left = find_along(plan, first, EARLIER, resource, NEXT)
        before = signed(plan.order[left])
        if left == first:
            left, before = -1, start_event(plan, resource)
        while left < last:  # each gap between two of the AGV's other trips
            right = left + 1
            while right < size and (resource_at(plan, right) != resource or right == here):
                right += 1
            after = signed(plan.order[right]) if right < size else plan.no_event
            start, end = uses[before, DESTINATION], uses[after, ORIGIN]
            fetch_s = plan.empty_s[start, uses[trip, ORIGIN]]
            added_s = fetch_s + plan.empty_s[uses[trip, DESTINATION], end]
            added_s += noise_s * uniform(rng) - plan.empty_s[start, end]
            if added_s < least_s:
                least_s, best_agv = added_s, agv
                target = left if left > here else min(here, right)
            left, before = right, after
    slide(plan, trip, target)
    if best_agv != plan.choice[trip]:
        choose(shop, plan, trip, best_agv)


@helper
def _trade_places(plan: Plan, event: int, other: int) -> None:
    position, theirs = plan.position[event], plan.position[other]
    put(plan, event, theirs)
    put(plan, other, position)
    mark_changed(plan.move, position)
    mark_changed(plan.move, theirs)


@helper
def _sort_job(plan: Plan, first: int, stop: int, stride: int) -> None:
    """Put a job's events back in order, in the positions that they hold."""
    for event in range(first, stop, stride):
        while event > first and plan.position[event] < plan.position[event - stride]:
            _trade_places(plan, event, event - stride)
            event -= stride


@helper
def swap_jobs(shop: Shop, plan: Plan, rng: Array, job: int, noise_s: float) -> None:
    """Let two jobs change places and AGVs, for all their steps or only the first few."""
    other_job = other_than(rng, shop.jobs, job)
    absent = 1 if shop.delivers else 2  # of the two events of a job's delivery
    ours, our_stop = trip_of(shop.first_step[job]), trip_of(shop.first_step[job + 1]) - absent
    theirs = trip_of(shop.first_step[other_job])
    their_stop = trip_of(shop.first_step[other_job + 1]) - absent
    swapped = min(our_stop - ours, their_stop - theirs, MOST_EDITS // 2)  # events of each
    if below(rng, 2):
        swapped = min(2 * (1 + below(rng, swapped // 2)), swapped)  # a delivery may be all

    first, stride = (0, 1) if shop.transported else (1, 2)  # without transport there are no trips
    for offset in range(first, swapped, stride):
        _trade_places(plan, ours + offset, theirs + offset)
    _sort_job(plan, ours + first, our_stop, stride)
    _sort_job(plan, theirs + first, their_stop, stride)
    if shop.transported:
        for offset in range(0, swapped, 2):
            _swap_agvs(shop, plan, ours + offset, theirs + offset)
    if below(rng, 2):
        for offset in range(0, swapped, 2):
            reinsert_trip(shop, plan, rng, ours + offset, noise_s)
            reinsert_trip(shop, plan, rng, theirs + offset, noise_s)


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
            more_carbon = shop.option_cost[option, OPTION_CARBON] - plan.cost[operation, EMISSION]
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
