"""Moves that change the order of events, and with it the AGVs.

Each keeps every job's events in order, so every plan stays feasible.
"""

import numpy as np

from gfjsp.jit import Array, helper, inline, signed
from gfjsp.model.shop import Shop
from gfjsp.search.annealing.plan import (
    JOB,
    LANE,
    MOST_EDITS,
    ORIGIN,
    TARGET,
    Plan,
    choose,
    is_delivery,
    is_first,
    place,
    touch,
)
from gfjsp.search.rng import below, other_than, uniform

# The chances of each further choice within a move.
LONGER_CHAIN, FURTHER, OTHER_AGV, LONGER_EXCHANGE = 0.33, 0.55, 0.45, 0.75
REACH, OVERSHOOT = 70, 4  # positions that a rerouted trip may move, and pass its job's events by
MOST_AGVS_TRIED = 4


@inline
def geometric(rng: Array, more: float) -> int:
    """1, and one more with chance ``more``, again and again."""
    count = 1
    while uniform(rng) < more:
        count += 1
    return count


@inline
def either_way(rng: Array) -> int:
    """-1 or 1."""
    return 2 * below(rng, 2) - 1


@inline
def lane_at(plan: Plan, position: int) -> int:
    """The lane of the event at a position."""
    return signed(plan.link[plan.order[np.uint32(position)], LANE])


@helper
def scan(plan: Plan, position: int, direction: int, lane: int, count: int) -> int:
    """The position of a lane's ``count``-th event from here, or of its last if it has fewer."""
    found = position
    while count and 0 <= position + direction < len(plan.order):
        position += direction
        on_lane = lane_at(plan, position) == lane
        found = position if on_lane else found
        count -= on_lane
    return found


@helper
def _shift(plan: Plan, source: int, through: int, target: int) -> None:
    """Move the event at ``source``, and its lane's events up to ``through``, past ``target``.

    Events of their jobs that stand in the way are dragged along.
    """
    direction = 1 if target > source else -1
    lane, held, free = lane_at(plan, source), 0, source
    for distance in range(abs(target - source) + 1):
        event = plan.order[np.uint32(source + direction * distance)]
        job = plan.link[event, JOB]
        if distance <= abs(through - source) and plan.link[event, LANE] == lane:
            plan.dragged[job] = True
        if plan.dragged[job]:
            plan.held[held] = event
            held += 1
        else:
            place(plan, event, free)
            free += direction
    for index in range(held):
        place(plan, plan.held[index], free + direction * index)
        plan.dragged[plan.link[plan.held[index], JOB]] = False
    touch(plan, source)
    touch(plan, target)


@inline
def slide(plan: Plan, event: int, target: int) -> None:
    """Move one event past a position."""
    if plan.position[event] != target:
        _shift(plan, plan.position[event], plan.position[event], target)


@helper
def reorder(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Move an event, or a chain of one lane's events, along its lane or to another AGV."""
    event, direction = signed(plan.order[position]), either_way(rng)
    lane = new_lane = lane_at(plan, position)
    length, passed = min(geometric(rng, LONGER_CHAIN), 8), geometric(rng, FURTHER)
    through = scan(plan, position, direction, lane, length - 1)
    if lane >= plan.agv_lane and shop.agvs > 1 and uniform(rng) < OTHER_AGV:
        new_lane = plan.agv_lane + other_than(rng, shop.agvs, lane - plan.agv_lane)
        passed -= 1
    target = scan(plan, through, direction, new_lane, passed)
    if target != through:
        _shift(plan, position, through, target)
    at = plan.position[event]
    for _ in range(length if new_lane != lane else 0):
        if lane_at(plan, at) == lane:
            choose(shop, plan, signed(plan.order[at]), new_lane - plan.agv_lane)
        at = scan(plan, at, direction, lane, 1)


@helper
def exchange(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Swap two AGVs' trips over a window."""
    one = lane_at(plan, position) - plan.agv_lane
    two = other_than(rng, shop.agvs, one)
    trips = min(1 + geometric(rng, LONGER_EXCHANGE), MOST_EDITS)
    while trips and position < len(plan.order):
        agv = lane_at(plan, position) - plan.agv_lane
        if (agv == one) | (agv == two):
            choose(shop, plan, signed(plan.order[position]), one + two - agv)
            trips -= 1
        position += 1


@inline
def _swap_agvs(shop: Shop, plan: Plan, trip: int, other: int) -> None:
    own, theirs = signed(plan.choice[trip]), signed(plan.choice[other])
    if own != theirs:
        choose(shop, plan, trip, theirs)
        choose(shop, plan, other, own)


@helper
def swap(shop: Shop, plan: Plan, rng: Array, position: int) -> None:
    """Let an event and a later one of its kind change places, trips with their AGVs."""
    event = signed(plan.order[position])
    is_trip = event & 1 == 0
    lane = plan.agv_lane + below(rng, shop.agvs) if is_trip else lane_at(plan, position)
    target = scan(plan, position, 1, lane, geometric(rng, FURTHER))
    other = signed(plan.order[target])
    if plan.link[other, JOB] != plan.link[event, JOB]:
        slide(plan, event, target)
        slide(plan, other, min(position, plan.position[other]))
        if is_trip:
            _swap_agvs(shop, plan, event, other)


@helper
def reroute(shop: Shop, plan: Plan, rng: Array, trip: int, leeway_s: float) -> None:
    """Put a trip where it adds least empty driving, near its job's events, on any AGV."""
    link, size, here = plan.link, len(plan.order), plan.position[trip]
    delivery = is_delivery(shop, trip >> 1)
    if not shop.transported or (delivery and not shop.delivers) or link[trip, LANE] < plan.agv_lane:
        return
    first = 0 if is_first(shop, plan, trip) else plan.position[trip - 1] + 1 - OVERSHOOT
    last = size if delivery else plan.position[trip + 1] - 1 + OVERSHOOT
    first, last = max(first, max(here - REACH, 0)), min(last, min(here + REACH, size - 1))
    least, best_agv, target, none = np.inf, signed(plan.choice[trip]), here, len(link) - 1
    for turn in range(min(shop.agvs, MOST_AGVS_TRIED)):
        agv = turn if shop.agvs <= MOST_AGVS_TRIED else below(rng, shop.agvs)
        lane = plan.agv_lane + agv
        left = scan(plan, first, -1, lane, 1)
        before, left = (signed(plan.order[left]), left) if left != first else (none, -1)
        while left < last:  # each gap between two of the AGV's other trips
            right = left + 1
            while right < size and (lane_at(plan, right) != lane or right == here):
                right += 1
            after = signed(plan.order[right]) if right < size else none
            start, end = link[before, TARGET], link[after, ORIGIN]
            added = plan.empty_s[start, link[trip, ORIGIN]] + plan.empty_s[link[trip, TARGET], end]
            added += leeway_s * uniform(rng) - plan.empty_s[start, end]
            if added < least:
                least, best_agv = added, agv
                target = left if left > here else min(here, right)
            before, left = after, right
    slide(plan, trip, target)
    if best_agv != plan.choice[trip]:
        choose(shop, plan, trip, best_agv)


@helper
def _trade_places(plan: Plan, event: int, other: int) -> None:
    own, theirs = plan.position[event], plan.position[other]
    place(plan, event, theirs)
    place(plan, other, own)
    touch(plan, own)
    touch(plan, theirs)


@helper
def swap_jobs(shop: Shop, plan: Plan, rng: Array, job: int, leeway_s: float) -> None:
    """Let two jobs change places and AGVs, for all their steps or only the first few."""
    jobs = job, other_than(rng, plan.machine_lane, job)
    a, b = 2 * signed(shop.first_step[jobs[0]]), 2 * signed(shop.first_step[jobs[1]])
    ends = 2 * signed(shop.first_step[jobs[0] + 1]), 2 * signed(shop.first_step[jobs[1] + 1])
    unused, stride = 2 - shop.delivers, 2 - shop.transported
    shared = min(min(ends[0] - a, ends[1] - b) - unused, MOST_EDITS // 2)
    if below(rng, 2):
        shared = 2 * (1 + below(rng, shared // 2))
    for offset in range(stride - 1, shared, stride):
        _trade_places(plan, a + offset, b + offset)
    for first, end in ((a, ends[0]), (b, ends[1])):  # put each job's own events back in order
        for event in range(first + stride - 1, end - unused, stride):
            while event - stride >= first and plan.position[event] < plan.position[event - stride]:
                _trade_places(plan, event, event - stride)
                event -= stride
    for offset in range(0, shared * shop.transported, 2):
        _swap_agvs(shop, plan, a + offset, b + offset)
    for offset in range(0, shared * below(rng, 2), 2):
        reroute(shop, plan, rng, a + offset, leeway_s)
        reroute(shop, plan, rng, b + offset, leeway_s)
