"""Tabu search for makespan: each iteration makes the best rated move on a critical path.

A critical event can move along its resource (N7 of Zhang et al. 2007), or to another machine or AGV
(Mastrolilli and Gambardella 2000).

Moves edit the plan's list, so even one with a wrong estimate leaves the plan feasible.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.solver.local.critical_path import (
    Graph,
    best_insertion,
    block_goes_on,
    find_critical_path,
)
from gfjsp.solver.local.plan import (
    DURATION,
    JOB,
    RESOURCE,
    Plan,
    begin_move,
    choose,
    is_delivery,
    is_trip,
    place_before,
    place_of,
    put,
    rebuild,
    step_of,
    trip_of,
)
from gfjsp.solver.local.timing import HEADS, TAILS, empty_between
from gfjsp.support.jit import Array, helper, inline, kernel, signed, unsigned
from gfjsp.support.rng import below

REACH = 40  # events that a move may pass
TABU_SLOTS = 1 << 16
LAST_RESORT = 1e30  # the estimate of a tabu move
MOVED_EVENT, NEW_CHOICE, NEIGHBOUR = range(3)  # the items of ``move``
SAME_CHOICE = signed(-1)
ESTIMATE, TIES, BEST_MAKESPAN, ITERATION = range(4)  # the items of ``status``


class TabuState(NamedTuple):
    """The tabu list, the best move of the iteration in hand, and the best plan so far.

    The move's NEIGHBOUR is the event to pass, or on a new resource the one to follow.
    """

    tabu_until: Array  # [slot]: an iteration
    move: Array
    status: Array
    best_order: Array
    best_choice: Array


def new_tabu_state(plan: Plan) -> TabuState:
    """Allocate the search's state."""
    return TabuState(
        tabu_until=np.zeros(TABU_SLOTS, np.int32),
        move=np.zeros(3, np.int64),
        status=np.zeros(4),
        best_order=plan.order.copy(),
        best_choice=plan.choice.copy(),
    )


@inline
def order_slot(earlier: int, later: int) -> int:
    """The slot of the tabu list that forbids two events this order."""
    return unsigned((signed(earlier) * 7919 + signed(later)) & (TABU_SLOTS - 1))


@inline
def resource_slot(event: int, resource: int) -> int:
    """The slot of the tabu list that forbids an event a resource."""
    return order_slot(event, -1 - resource)


@inline
def _consider(
    state: TabuState, rng: Array, estimate: float, is_tabu: bool, move: tuple[int, int, int]
) -> None:
    """Keep the best move. A tabu one counts only if it promises a record, or none else is left."""
    status = state.status
    if is_tabu and estimate >= status[BEST_MAKESPAN]:
        estimate = LAST_RESORT
    if estimate <= status[ESTIMATE]:
        ties = status[TIES] + 1 if estimate == status[ESTIMATE] else 1.0
        status[ESTIMATE], status[TIES] = estimate, ties
        if ties == 1 or below(rng, signed(ties)) == 0:
            state.move[MOVED_EVENT], state.move[NEW_CHOICE], state.move[NEIGHBOUR] = move


@inline
def rate_passing(
    plan: Plan,
    graph: Graph,
    state: TabuState,
    rng: Array,
    index: int,
    length: int,
    side: int,
    stride: int,
) -> None:
    """Rate each move of a critical event past its neighbours on one side, within its block.

    ``index`` is its place on the critical path, and ``stride`` leads to its job's next event.
    """
    behind, along_path = (TAILS, 1) if side == HEADS else (HEADS, -1)
    event = graph.critical[index]
    to_anywhere = is_trip(signed(event)) or not block_goes_on(graph, index, length, behind)
    job_neighbour = signed(event) - along_path * stride
    beyond = graph.job_path[side, event]  # an event with no longer a path may depend on this one
    if beyond > 0:
        beyond -= graph.duration[job_neighbour]

    passed, other = graph.neighbour[behind, event], graph.neighbour[side, event]
    reached, longest, is_tabu = graph.path[behind, passed], 0.0, False
    for _ in range(REACH):
        if not block_goes_on(graph, index, length, side):
            return
        index += along_path
        if plan.uses[other, JOB] == plan.uses[event, JOB]:
            return
        if graph.path[side, other] <= beyond:
            other_starts = graph.path[behind, other] - graph.duration[other]
            if other_starts >= graph.path[behind, job_neighbour]:  # passing it may close a cycle
                return
        by_resource = reached + empty_between(plan, behind, other, passed)
        reached = max(graph.job_path[behind, other], by_resource) + graph.duration[other]
        longest = max(longest, reached + graph.job_path[side, other])
        slot = order_slot(other, event) if side == TAILS else order_slot(event, other)
        is_tabu |= state.tabu_until[slot] > state.status[ITERATION]
        passed, other = other, graph.neighbour[side, other]

        if to_anywhere or not block_goes_on(graph, index, length, side):
            near = reached + empty_between(plan, behind, event, passed)
            far = graph.path[side, other] + empty_between(plan, side, event, other)
            near, far = (
                max(graph.job_path[behind, event], near),
                max(graph.job_path[side, event], far),
            )
            estimate = max(longest, near + plan.cost[event, DURATION] + far)
            _consider(state, rng, estimate, is_tabu, (signed(event), SAME_CHOICE, signed(passed)))


@inline
def _paths_on_machine(
    shop: Shop, plan: Plan, graph: Graph, event: int, machine: int
) -> tuple[float, float]:
    """An operation's head and tail through its job, if it ran on another machine."""
    head, tail = graph.job_path[HEADS, event], graph.job_path[TAILS, event]
    step = step_of(event)
    if shop.transported:
        origin = place_before(shop, plan, step)
        head += plan.travel_s[origin, machine] - graph.duration[trip_of(step)]
        if shop.delivers or not is_delivery(shop.first_option, step + 1):
            destination = place_of(shop, plan, step + 1)
            tail += plan.travel_s[machine, destination] - graph.duration[trip_of(step + 1)]
    return head, tail


@inline
def rate_reassigning(
    shop: Shop, plan: Plan, graph: Graph, state: TabuState, rng: Array, event: int
) -> None:
    """Rate the best place of a critical event on each other machine or AGV."""
    step = step_of(event)
    first, stop = signed(shop.first_option[step]), signed(shop.first_option[step + 1])
    if is_trip(event):
        first, stop = 0, shop.agvs
    for choice in range(first, stop):
        if choice == plan.choice[event]:
            continue
        if is_trip(event):
            resource, duration = plan.first_agv + choice, graph.duration[event]
            head, tail = graph.job_path[HEADS, event], graph.job_path[TAILS, event]
        else:
            option, machine = shop.option_cost[choice], signed(shop.option_machine[choice])
            resource = plan.first_machine + machine
            duration = option[CLAMP] + option[PROCESSING] + option[UNCLAMP]
            head, tail = _paths_on_machine(shop, plan, graph, event, machine)
        if head + duration + tail <= state.status[ESTIMATE]:
            around, before = best_insertion(plan, graph, event, resource, head, tail)
            is_tabu = state.tabu_until[resource_slot(event, resource)] > state.status[ITERATION]
            _consider(state, rng, around + duration, is_tabu, (event, choice, before))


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
