"""Rating the moves of tabu search, by estimates from heads and tails.

A critical event can move along its resource (N7 of Zhang et al. 2007), or to another machine or AGV
(Mastrolilli and Gambardella 2000).
"""

from typing import NamedTuple

import numpy as np

from gfjsp.local.critical_path import Graph, best_insertion, block_goes_on
from gfjsp.local.plan import (
    DURATION,
    JOB,
    Plan,
    is_delivery,
    is_trip,
    place_before,
    place_of,
    step_of,
    trip_of,
)
from gfjsp.local.recurrence import HEADS, TAILS, empty_between
from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array, inline, signed, unsigned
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
