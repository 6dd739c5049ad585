"""Tabu search for makespan: each iteration makes the best rated move on a critical path.

Moves edit the plan's list, so even one with a wrong estimate leaves the plan feasible.
"""

import numpy as np

from gfjsp.local.critical_path import Graph, best_insertion, block_goes_on, find_critical_path
from gfjsp.local.plan import (
    JOB,
    RESOURCE,
    Plan,
    begin_move,
    choose,
    is_delivery,
    is_trip,
    put,
    rebuild,
    step_of,
    trip_of,
)
from gfjsp.local.recurrence import HEADS, TAILS
from gfjsp.local.tabu_moves import (
    BEST_MAKESPAN,
    ESTIMATE,
    ITERATION,
    SAME_CHOICE,
    TabuState,
    order_slot,
    rate_passing,
    rate_reassigning,
    resource_slot,
)
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array, helper, inline, kernel, signed, unsigned
from gfjsp.support.rng import below


@helper
def _move_past(plan: Plan, event: int, other: int) -> None:
    """Move an event past another in the list, with all between them that depend on it."""
    source, target = plan.position[event], plan.position[other]
    direction = 1 if target > source else -1
    dragged, dragged_events = plan.dragged, plan.scratch
    dragged[plan.uses[event, JOB]] = True
    dragged_events[0], dragged_count = event, 1
    vacant = source
    for position in range(source + direction, target + direction, direction):
        met = plan.order[unsigned(position)]
        job, resource = plan.uses[met, JOB], plan.uses[met, RESOURCE]
        if dragged[job] | dragged[resource]:
            dragged[job] = dragged[resource] = True
            dragged_events[dragged_count] = met
            dragged_count += 1
        else:
            put(plan, signed(met), vacant)
            vacant += direction
    for index in range(dragged_count):
        met = dragged_events[index]
        put(plan, signed(met), vacant + direction * index)
        dragged[plan.uses[met, JOB]] = dragged[plan.uses[met, RESOURCE]] = False


@helper
def _insert(plan: Plan, graph: Graph, event: int, before: int) -> None:
    """Put an event behind another on its resource, which may be its start event."""
    if before > plan.no_event:
        after = graph.nearest[plan.uses[event, RESOURCE]]
    else:
        after = graph.neighbour[TAILS, before]
    if after == event:
        after = graph.neighbour[TAILS, after]
    if before < plan.no_event and plan.position[before] > plan.position[event]:
        _move_past(plan, event, before)
    elif after != plan.no_event and plan.position[after] < plan.position[event]:
        _move_past(plan, event, signed(after))


@helper
def _dispatch(shop: Shop, plan: Plan, graph: Graph, rng: Array, trip: int) -> None:
    """Give a trip the AGV and the place that make the shortest path through it."""
    if plan.uses[trip, RESOURCE] < plan.first_agv:
        return
    find_critical_path(shop, plan, graph, rng)
    head, tail = graph.job_path[HEADS, trip], graph.job_path[TAILS, trip]
    least, best_agv, best_before = np.inf, 0, 0
    for agv in range(shop.agvs):
        around, before = best_insertion(plan, graph, trip, plan.first_agv + agv, head, tail)
        if around < least:
            least, best_agv, best_before = around, agv, before
    choose(shop, plan, trip, best_agv)
    _insert(plan, graph, trip, best_before)


@inline
def _make_move(
    shop: Shop, plan: Plan, graph: Graph, state: TabuState, rng: Array, until: int
) -> None:
    """Make the best rated move, and forbid undoing it until some iteration."""
    event, choice, neighbour = state.move
    begin_move(plan)
    if choice == SAME_CHOICE:
        side = TAILS if plan.position[neighbour] > plan.position[event] else HEADS
        passed = event
        while passed != neighbour:
            passed = signed(graph.neighbour[side, passed])
            slot = order_slot(event, passed) if side == TAILS else order_slot(passed, event)
            state.tabu_until[slot] = until
        _move_past(plan, event, neighbour)
        return
    state.tabu_until[resource_slot(event, signed(plan.uses[event, RESOURCE]))] = until
    choose(shop, plan, event, choice)
    _insert(plan, graph, event, neighbour)
    if not is_trip(event) and shop.transported and not plan.agv_per_job:
        step = step_of(event)
        _dispatch(shop, plan, graph, rng, trip_of(step))
        if shop.delivers or not is_delivery(shop.first_option, step + 1):
            _dispatch(shop, plan, graph, rng, trip_of(step + 1))


@kernel
def tabu_search(
    shop: Shop, plan: Plan, graph: Graph, state: TabuState, rng: Array, iterations: int, tenure: int
) -> float:
    """Make so many moves, and leave the best plan met, with its graph. Gives its makespan."""
    status, stride = state.status, 1 if shop.transported else 2
    rebuild(shop, plan)
    status[BEST_MAKESPAN] = np.inf
    for iteration in range(1, iterations + 2):
        makespan, length = find_critical_path(shop, plan, graph, rng)
        if makespan < status[BEST_MAKESPAN]:
            status[BEST_MAKESPAN] = makespan
            for position, event in enumerate(plan.order):
                state.best_order[position], state.best_choice[event] = event, plan.choice[event]
        if iteration > iterations:
            break
        status[ESTIMATE], status[ITERATION] = np.inf, iteration
        for index in range(length):
            event = signed(graph.critical[index])
            if is_trip(event):
                waits = block_goes_on(graph, index, length, HEADS)
                delays = block_goes_on(graph, index, length, TAILS)
                if plan.agv_per_job or not (waits | delays):
                    continue
            rate_passing(plan, graph, state, rng, index, length, HEADS, stride)
            rate_passing(plan, graph, state, rng, index, length, TAILS, stride)
            rate_reassigning(shop, plan, graph, state, rng, event)
        if status[ESTIMATE] == np.inf:  # there is no move
            break
        _make_move(shop, plan, graph, state, rng, iteration + tenure + below(rng, tenure))

    for position, event in enumerate(state.best_order):
        plan.order[position], plan.choice[event] = event, state.best_choice[event]
    rebuild(shop, plan)
    makespan, _ = find_critical_path(shop, plan, graph, rng)
    return makespan
