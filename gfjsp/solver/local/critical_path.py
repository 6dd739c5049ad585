"""A plan as a graph: every event's head and tail, and one critical path."""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import Shop
from gfjsp.solver.local.plan import (
    CLAMPED_SAVING,
    DURATION,
    JOB,
    RESOURCE,
    Plan,
    is_first,
    is_trip,
    operation_of,
    start_event,
    step_of,
    trip_of,
)
from gfjsp.solver.local.timing import (
    HEADS,
    TAILS,
    empty_between,
    longest_path,
    pass_event,
    position_in_pass,
    start_pass,
    stays_clamped,
)
from gfjsp.support.jit import Array, helper, inline, signed
from gfjsp.support.rng import below


class Graph(NamedTuple):
    """A plan's longest paths, on the side of the HEADS and on that of the TAILS."""

    path: Array  # [side, event]: the longest path on that side, with the event
    job_path: Array  # [side, event]: the same through its job's neighbour, without the event
    neighbour: Array  # [side, event]: on its resource
    duration: Array  # [event]: less what staying clamped saves
    reached: Array  # [resource]: of the pass in hand
    nearest: Array  # [resource]: after both passes, its first event
    critical: Array  # the events of one critical path, last first


def new_graph(plan: Plan) -> Graph:
    """Allocate a graph."""
    events, resources = len(plan.uses), len(plan.ready_s)
    path = np.zeros((2, events))
    path[HEADS, start_event(plan, 0) :] = plan.ready_s
    return Graph(
        path=path,
        job_path=np.zeros((2, events)),
        neighbour=np.zeros((2, events), np.uint32),
        duration=np.zeros(events),
        reached=np.zeros(resources),
        nearest=np.zeros(resources, np.uint32),
        critical=np.zeros(events, np.uint32),
    )


@inline
def _time_side(plan: Plan, graph: Graph, side: int) -> None:
    reached, nearest, events = graph.reached, graph.nearest, len(plan.order)
    start_pass(plan, side, reached, nearest)
    for index in range(events):
        event = plan.order[position_in_pass(side, index, events)]
        if side == HEADS:
            saving = plan.cost[event, CLAMPED_SAVING]
            saved = saving if stays_clamped(plan, event, nearest) else 0.0
            graph.duration[event] = plan.cost[event, DURATION] - saved
        job_path, neighbour = reached[plan.uses[event, JOB]], nearest[plan.uses[event, RESOURCE]]
        path, _ = longest_path(plan, side, event, reached, nearest)
        path += graph.duration[event]
        pass_event(plan, event, path, reached, nearest)
        graph.job_path[side, event], graph.neighbour[side, event] = job_path, neighbour
        graph.path[side, event] = path


@helper
def find_critical_path(shop: Shop, plan: Plan, graph: Graph, rng: Array) -> tuple[float, int]:
    """Time the plan and draw a critical path. Gives the makespan and the path's length."""
    _time_side(plan, graph, HEADS)
    makespan, last_job, ties = -1.0, 0, 0
    for job in range(shop.jobs):
        if graph.reached[job] >= makespan:
            ties = ties + 1 if graph.reached[job] == makespan else 1
            makespan = graph.reached[job]
            if below(rng, ties) == 0:
                last_job = job
    _time_side(plan, graph, TAILS)

    delivery = signed(shop.first_step[last_job + 1]) - 1
    event = trip_of(delivery) if shop.delivers else operation_of(delivery - 1)
    stride, length = 1 if shop.transported else 2, 0  # from one of a job's events to the next
    while event < plan.no_event:
        graph.critical[length] = event
        length += 1
        previous = signed(graph.neighbour[HEADS, event])
        resource_free = graph.path[HEADS, previous] + empty_between(plan, HEADS, event, previous)
        waits_for_resource = resource_free - graph.job_path[HEADS, event]
        starts_step = is_trip(event) or not shop.transported
        starts_job = starts_step and is_first(shop.first_option, step_of(event))
        by_resource = plan.uses[event, RESOURCE] >= plan.first_machine and waits_for_resource >= 0
        if starts_job and not by_resource:  # it waits for its release
            break
        is_tie = waits_for_resource == 0 and not starts_job
        if is_tie and (previous > plan.no_event or below(rng, 2) == 0):
            by_resource = False
        event = previous if by_resource else event - stride
    return makespan, length


@inline
def block_goes_on(graph: Graph, index: int, length: int, side: int) -> bool:
    """Whether the critical path goes on from one of its events along that event's resource."""
    next_index = index + 1 if side == HEADS else index - 1
    on_resource = graph.neighbour[side, graph.critical[index]]
    return bool(0 <= next_index < length and graph.critical[next_index] == on_resource)


@inline
def best_insertion(
    plan: Plan, graph: Graph, event: int, resource: int, head: float, tail: float
) -> tuple[float, int]:
    """The least head + tail that an event can have on a resource, and the event that it follows."""
    none = np.uint32(plan.no_event)
    before, after = np.uint32(start_event(plan, resource)), graph.nearest[resource]
    least, best = np.inf, before
    while True:
        if after == event:
            after = graph.neighbour[TAILS, after]
        if after == none or graph.path[HEADS, after] > head:
            start = graph.path[HEADS, before] + empty_between(plan, HEADS, event, signed(before))
            rest = graph.path[TAILS, after] + empty_between(plan, TAILS, event, signed(after))
            start, rest = max(head, start), max(tail, rest)
            if start + rest < least:
                least, best = start + rest, before
            if after == none or graph.path[TAILS, after] <= tail or start + tail >= least:
                return least, signed(best)
        before, after = after, graph.neighbour[TAILS, after]
