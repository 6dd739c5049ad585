"""Moves that change the order of events, and with it the AGVs.

Each keeps every job's events in order, so every plan stays feasible.
"""

import numpy as np

from gfjsp.local.plan import (
    DESTINATION,
    JOB,
    MOST_EDITS,
    ORIGIN,
    RESOURCE,
    Plan,
    choose,
    is_delivery,
    is_first,
    is_trip,
    mark_changed,
    put,
    start_event,
    step_of,
    trip_of,
)
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array, helper, inline, signed, unsigned
from gfjsp.support.rng import below, geometric, other_than, uniform

# The chances of each further choice within a move.
LONGER_CHAIN, FURTHER, OTHER_AGV, LONGER_EXCHANGE = 0.33, 0.55, 0.45, 0.75
LONGEST_CHAIN, MOST_AGVS_TRIED = 8, 4
REACH, OVERSHOOT = 70, 4  # positions that a reinserted trip may move, and pass its job's events by
EARLIER, LATER = signed(-1), signed(1)  # directions
NEXT = signed(1)  # a count of events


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
    own, theirs = signed(plan.choice[trip]), signed(plan.choice[other])
    if own != theirs:
        choose(shop, plan, trip, theirs)
        choose(shop, plan, other, own)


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
    own, theirs = plan.position[event], plan.position[other]
    put(plan, event, theirs)
    put(plan, other, own)
    mark_changed(plan.move, own)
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
    own, own_stop = trip_of(shop.first_step[job]), trip_of(shop.first_step[job + 1]) - absent
    theirs = trip_of(shop.first_step[other_job])
    their_stop = trip_of(shop.first_step[other_job + 1]) - absent
    swapped = min(own_stop - own, their_stop - theirs, MOST_EDITS // 2)  # events of each
    if below(rng, 2):
        swapped = min(2 * (1 + below(rng, swapped // 2)), swapped)  # a delivery may be all

    first, stride = (0, 1) if shop.transported else (1, 2)  # without transport there are no trips
    for offset in range(first, swapped, stride):
        _trade_places(plan, own + offset, theirs + offset)
    _sort_job(plan, own + first, own_stop, stride)
    _sort_job(plan, theirs + first, their_stop, stride)
    if shop.transported:
        for offset in range(0, swapped, 2):
            _swap_agvs(shop, plan, own + offset, theirs + offset)
    if below(rng, 2):
        for offset in range(0, swapped, 2):
            reinsert_trip(shop, plan, rng, own + offset, noise_s)
            reinsert_trip(shop, plan, rng, theirs + offset, noise_s)
