"""Tabu search for makespan, along a critical path.

A step estimates, from heads and tails, every move of a critical event along its lane (N7 of Zhang
et al. 2007) or to another machine or AGV (Mastrolilli and Gambardella 2000), and makes the best.
Moves edit the plan's list, so even one with a wrong estimate leaves the plan feasible.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, helper, inline, kernel, signed, unsigned
from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.search.annealing.plan import (
    DURATION,
    JOB,
    LANE,
    ORIGIN,
    SAVING,
    TARGET,
    Plan,
    begin,
    choose,
    is_delivery,
    is_first,
    place,
    rebuild,
)
from gfjsp.search.rng import below

BACK, AHEAD = 0, 1
REACH, TABU_SLOTS = 40, 1 << 16  # events that a move may pass; hashed pairs


class Graph(NamedTuple):
    """A plan's longest paths. Looking BACK they are heads, looking AHEAD tails."""

    path: Array  # [BACK | AHEAD, event]: the longest path on that side, with the event
    job_path: Array  # the same through its job's neighbour, without the event
    neighbour: Array  # [BACK | AHEAD, event]: on its lane
    duration: Array  # [event]
    lane_path: Array  # [lane]: scratch
    lane_event: Array  # [lane]: its first event, once timed
    critical: Array  # the events of one critical path, last first
    tabu: Array  # [slot]: the step until which a pair's order, or an event's lane, is forbidden
    move: Array  # the best so far: event, choice, neighbour to pass (or to follow on a new lane)
    rating: Array  # its estimate, the ties with it, the best makespan, the step
    best: Array  # [order | choice]


def new_graph(shop: Shop, plan: Plan) -> Graph:
    """Allocate the search's state."""
    events, lanes = len(plan.link), plan.agv_lane + shop.agvs
    return Graph(
        np.zeros((2, events)),
        np.zeros((2, events)),
        np.zeros((2, events), np.uint32),
        np.zeros(events),
        np.zeros(lanes),
        np.zeros(lanes, np.uint32),
        np.zeros(events, np.uint32),
        np.zeros(TABU_SLOTS, np.int32),
        np.zeros(3, np.int64),
        np.zeros(4),
        np.zeros((2, events), np.uint32),
    )


@inline
def _gap(plan: Plan, side: int, event: int, neighbour: int) -> float:
    """The empty driving between an event and its neighbour on one side."""
    a, b = (event, neighbour) if side == AHEAD else (neighbour, event)
    return float(plan.empty_s[plan.link[a, TARGET], plan.link[b, ORIGIN]])


@inline
def _time(plan: Plan, graph: Graph, side: int) -> None:
    paths, nearest, size = graph.lane_path, graph.lane_event, len(plan.order)
    for lane in range(len(paths)):
        paths[lane], nearest[lane] = plan.ready_s[lane] * (side == BACK), len(plan.link) - 1
    for index in range(size):
        event = plan.order[unsigned(size - 1 - index if side == AHEAD else index)]
        job, lane = plan.link[event, JOB], plan.link[event, LANE]
        other = nearest[lane]
        if side == BACK:
            saved = plan.cost[event, SAVING] * (other + 2 == event)
            graph.duration[event] = plan.cost[event, DURATION] - saved
        graph.job_path[side, event], graph.neighbour[side, event] = paths[job], other
        longest = max(paths[job], paths[lane] + _gap(plan, side, event, other))
        paths[job] = paths[lane] = graph.path[side, event] = longest + graph.duration[event]
        nearest[lane] = event


@helper
def _survey(shop: Shop, plan: Plan, graph: Graph, rng: Array) -> tuple[float, int]:
    """Time the plan and draw a critical path. Gives the makespan and the path's length."""
    _time(plan, graph, BACK)
    makespan, job, ties = -1.0, 0, 0
    for other in range(plan.machine_lane):
        if graph.lane_path[other] >= makespan:
            ties = 1 + ties * (graph.lane_path[other] == makespan)
            makespan, job = graph.lane_path[other], other if below(rng, ties) == 0 else job
    _time(plan, graph, AHEAD)
    event, length = 2 * signed(shop.first_step[job + 1]) - 3 + shop.delivers, 0
    while event < len(plan.link) - 1:
        graph.critical[length] = event
        length += 1
        other = signed(graph.neighbour[BACK, event])
        lead = (
            graph.path[BACK, other] + _gap(plan, BACK, event, other) - graph.job_path[BACK, event]
        )
        starts_job = is_first(shop, plan, event) and not (shop.transported and event & 1)
        if starts_job and lead < 0:  # it waits for its release
            break
        by_lane = plan.link[event, LANE] >= plan.machine_lane and lead >= 0
        tied = lead == 0 and not starts_job and (other == len(plan.link) - 1 or below(rng, 2) == 0)
        event = other if by_lane and not tied else event - 2 + shop.transported
    return makespan, length


@inline
def _slot(first: int, second: int) -> int:
    return unsigned((signed(first) * 7919 + signed(second)) & (TABU_SLOTS - 1))


@inline
def _rate(graph: Graph, rng: Array, estimate: float, tabu: bool, move: tuple[int, ...]) -> None:
    """Keep the best move. A tabu one counts only if it promises a record, or none else is left."""
    if tabu and estimate >= graph.rating[2]:
        estimate = 1e30
    if estimate <= graph.rating[0]:
        ties = 1 + graph.rating[1] * (estimate == graph.rating[0])
        graph.rating[0], graph.rating[1] = estimate, ties
        if ties == 1 or below(rng, ties) == 0:
            graph.move[0], graph.move[1], graph.move[2] = move


@inline
def _in_block(graph: Graph, index: int, length: int, side: int) -> bool:
    """Whether the critical path goes on from one of its events along that event's lane."""
    other = index + 1 - 2 * side
    on_lane = graph.neighbour[side, graph.critical[index]]
    return bool(0 <= other < length and graph.critical[other] == on_lane)


@inline
def _rate_passing(
    shop: Shop, plan: Plan, graph: Graph, rng: Array, index: int, length: int, side: int
) -> None:
    """Rate each move of a critical event past its neighbours on one side, within its block."""
    behind, step = 1 - side, 1 - 2 * side
    event = graph.critical[index]
    last, follower = graph.neighbour[behind, event], signed(event) - step * (2 - shop.transported)
    anywhere = event & 1 == 0 or not _in_block(graph, index, length, behind)
    reached, longest, tabu = graph.path[behind, last], 0.0, False
    beyond = graph.job_path[side, event]  # an event with no longer a path may depend on this one
    beyond -= graph.duration[follower] if beyond > 0 else 0.0
    other = graph.neighbour[side, event]
    for _ in range(REACH):
        if not _in_block(graph, index, length, side):
            return
        index += step
        if plan.link[other, JOB] == plan.link[event, JOB] or (
            graph.path[side, other] <= beyond
            and graph.path[behind, other] - graph.duration[other] >= graph.path[behind, follower]
        ):
            return
        reached = max(graph.job_path[behind, other], reached + _gap(plan, behind, other, last))
        reached += graph.duration[other]
        longest = max(longest, reached + graph.job_path[side, other])
        pair = _slot(other, event) if side == AHEAD else _slot(event, other)
        tabu |= graph.tabu[pair] > graph.rating[3]
        last, other = other, graph.neighbour[side, other]
        if anywhere or not _in_block(graph, index, length, side):
            head = max(graph.job_path[behind, event], reached + _gap(plan, behind, event, last))
            tail = graph.path[side, other] + _gap(plan, side, event, other)
            through = head + plan.cost[event, DURATION] + max(graph.job_path[side, event], tail)
            _rate(graph, rng, max(longest, through), tabu, (signed(event), -1, signed(last)))


@inline
def _best_gap(
    plan: Plan, graph: Graph, event: int, lane: int, head: float, tail: float
) -> tuple[float, int]:
    """The least head + tail that an event can have on a lane, and the event that it follows."""
    none = unsigned(len(plan.link) - 1)
    before, after, least, best = none, graph.lane_event[lane], np.inf, none
    while True:
        after = graph.neighbour[AHEAD, after] if after == event else after
        if after == none or graph.path[BACK, after] > head:
            start = max(head, graph.path[BACK, before] + _gap(plan, BACK, event, before))
            rest = max(tail, graph.path[AHEAD, after] + _gap(plan, AHEAD, event, after))
            if start + rest < least:
                least, best = start + rest, before
            if after == none or graph.path[AHEAD, after] <= tail or start + tail >= least:
                return least, signed(best)
        before, after = after, graph.neighbour[AHEAD, after]


@inline
def _around(shop: Shop, plan: Plan, graph: Graph, event: int, machine: int) -> tuple[float, float]:
    """An operation's head and tail through its job, if it ran on another machine."""
    head, tail = graph.job_path[BACK, event], graph.job_path[AHEAD, event]
    if shop.transported:
        origin, to = len(shop.idle_rate), len(shop.idle_rate) + 1
        if not is_first(shop, plan, event):
            origin = signed(shop.option_machine[plan.choice[event - 2]])
        head += plan.travel_s[origin, machine] - graph.duration[event - 1]
        if not is_delivery(shop, (event >> 1) + 1):
            to = signed(shop.option_machine[plan.choice[event + 2]])
        elif not shop.delivers:
            return head, tail
        tail += plan.travel_s[machine, to] - graph.duration[event + 1]
    return head, tail


@inline
def _rate_lanes(shop: Shop, plan: Plan, graph: Graph, rng: Array, event: int) -> None:
    """Rate the best place of a critical event on each other machine or AGV."""
    step, is_trip = event >> 1, event & 1 == 0
    first, stop = signed(shop.first_option[step]), signed(shop.first_option[step + 1])
    if is_trip:
        first, stop = 0, shop.agvs
    for choice in range(first, stop):
        if choice == plan.choice[event]:
            continue
        if is_trip:
            lane, duration = plan.agv_lane + choice, graph.duration[event]
            head, tail = graph.job_path[BACK, event], graph.job_path[AHEAD, event]
        else:
            cost, machine = shop.option_cost[choice], signed(shop.option_machine[choice])
            lane, duration = (
                plan.machine_lane + machine,
                cost[CLAMP] + cost[PROCESSING] + cost[UNCLAMP],
            )
            head, tail = _around(shop, plan, graph, event, machine)
        if head + duration + tail <= graph.rating[0]:
            least, before = _best_gap(plan, graph, event, lane, head, tail)
            tabu = graph.tabu[_slot(event, -1 - lane)] > graph.rating[3]
            _rate(graph, rng, least + duration, tabu, (event, choice, before))


@helper
def _pass(plan: Plan, graph: Graph, event: int, other: int) -> None:
    """Move an event past another in the list, with all between them that depend on it."""
    source, target = plan.position[event], plan.position[other]
    direction, dragged = 1 if target > source else -1, graph.lane_path
    for lane in range(len(dragged)):
        dragged[lane] = lane == plan.link[event, JOB]
    plan.held[0], held, free = event, 1, source
    for position in range(source + direction, target + direction, direction):
        met = plan.order[unsigned(position)]
        job, lane = plan.link[met, JOB], plan.link[met, LANE]
        if dragged[job] + dragged[lane]:
            dragged[job] = dragged[lane] = 1.0
            plan.held[held] = met
            held += 1
        else:
            place(plan, met, free)
            free += direction
    for index in range(held):
        place(plan, plan.held[index], free + direction * index)


@helper
def _insert(plan: Plan, graph: Graph, event: int, before: int) -> None:
    """Put an event behind another on its lane, or first."""
    none = len(plan.link) - 1
    after = graph.lane_event[plan.link[event, LANE]]
    after = after if before == none else graph.neighbour[AHEAD, before]
    after = graph.neighbour[AHEAD, after] if after == event else after
    if before != none and plan.position[before] > plan.position[event]:
        _pass(plan, graph, event, before)
    elif after != none and plan.position[after] < plan.position[event]:
        _pass(plan, graph, event, signed(after))


@helper
def _carry(shop: Shop, plan: Plan, graph: Graph, rng: Array, trip: int) -> None:
    """Give a trip the AGV and the place that make the shortest path through it."""
    if plan.link[trip, LANE] >= plan.agv_lane:
        _survey(shop, plan, graph, rng)
        head, tail = graph.job_path[BACK, trip], graph.job_path[AHEAD, trip]
        least, best, leader = np.inf, 0, 0
        for agv in range(shop.agvs):
            length, before = _best_gap(plan, graph, trip, plan.agv_lane + agv, head, tail)
            if length < least:
                least, best, leader = length, agv, before
        choose(shop, plan, trip, best)
        _insert(plan, graph, trip, leader)


@inline
def _make_move(shop: Shop, plan: Plan, graph: Graph, rng: Array, until: int) -> None:
    event, choice, other = graph.move[0], graph.move[1], graph.move[2]
    begin(plan)
    if choice < 0:
        side, passed = int(plan.position[other] > plan.position[event]), event
        while passed != other:
            passed = signed(graph.neighbour[side, passed])
            graph.tabu[_slot(event, passed) if side == AHEAD else _slot(passed, event)] = until
        _pass(plan, graph, event, other)
        return
    graph.tabu[_slot(event, -1 - signed(plan.link[event, LANE]))] = until
    choose(shop, plan, event, choice)
    _insert(plan, graph, event, other)
    if event & 1 and shop.transported and shop.agvs < plan.machine_lane:
        _carry(shop, plan, graph, rng, event - 1)
        if shop.delivers or not is_delivery(shop, (event >> 1) + 1):
            _carry(shop, plan, graph, rng, event + 1)


@kernel
def tabu_search(shop: Shop, plan: Plan, graph: Graph, rng: Array, steps: int, tenure: int) -> float:
    """Take so many steps, and leave the best plan met. Gives its makespan."""
    rebuild(shop, plan)
    graph.rating[2] = np.inf
    for left in range(steps, -1, -1):
        makespan, length = _survey(shop, plan, graph, rng)
        if makespan < graph.rating[2]:
            graph.rating[2] = makespan
            for position, event in enumerate(plan.order):
                graph.best[0, position], graph.best[1, event] = event, plan.choice[event]
        graph.rating[0] = np.inf
        graph.rating[3] += 1
        for index in range(length if left else 0):
            event = graph.critical[index]
            queues = _in_block(graph, index, length, BACK) | _in_block(graph, index, length, AHEAD)
            if event & 1 or (queues and shop.agvs < plan.machine_lane):
                _rate_passing(shop, plan, graph, rng, index, length, BACK)
                _rate_passing(shop, plan, graph, rng, index, length, AHEAD)
                _rate_lanes(shop, plan, graph, rng, signed(event))
        if graph.rating[0] == np.inf:
            break
        _make_move(shop, plan, graph, rng, int(graph.rating[3]) + tenure + below(rng, tenure))
    for position in range(len(plan.order)):
        event = graph.best[0, position]
        plan.order[position], plan.choice[event] = event, graph.best[1, event]
    rebuild(shop, plan)
    return _survey(shop, plan, graph, rng)[0]
