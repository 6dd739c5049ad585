"""Timing a plan (Eq. 7-9), and timing it again after a move without starting over.

A head is the longest path from time 0 to an event, and a tail that from the event to the end. A
pass keeps two arrays by resource: ``reached``, the longest path through its events so far, and
``nearest``, the last of those events.

Checkpoints hold the state of a forward and of a backward pass at regular positions. A move is timed
from the last checkpoint before it. Where there is no clamping and no carbon, timing stops at the
first checkpoint after it, since the makespan is then the largest head + tail of any resource.
Checkpoints that a move invalidates are redone only when next needed.
"""

import math
from typing import NamedTuple

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, OPERATION, START, STEP, TRIP, new_log
from gfjsp.model.request import Solution
from gfjsp.model.shop import CLAMP, LAST_END, NONE, UNCLAMP, Shop
from gfjsp.solver.local.plan import (
    CLAMPED_SAVING,
    DESTINATION,
    DURATION,
    FOLLOWER,
    JOB,
    ORIGIN,
    RESOURCE,
    TOTAL_DRIVING,
    TOTAL_EMISSION,
    TOTAL_LOAD,
    Plan,
    is_trip,
    rebuild,
    start_event,
    step_of,
)
from gfjsp.support.jit import Array, helper, inline, kernel, signed, unsigned

HEADS, TAILS = range(2)
SHORT_LIST = 64  # events; up to here, timing to the end costs no more than keeping tails

Measures = tuple[float, float, float, float]  # makespan, carbon, load, driving time


@inline
def start_pass(plan: Plan, side: int, reached: Array, nearest: Array) -> None:
    """Begin at one end of the list."""
    for resource in range(len(reached)):
        reached[resource] = plan.ready_s[resource] if side == HEADS else 0.0
        nearest[resource] = start_event(plan, resource) if side == HEADS else plan.no_event


@inline
def position_in_pass(side: int, index: int, events: int) -> int:
    """The position that a pass over all events takes at this turn."""
    return unsigned(index if side == HEADS else events - 1 - index)


@inline
def empty_between(plan: Plan, side: int, event: int, neighbour: int) -> float:
    """The empty driving between an event and its neighbour on one side."""
    earlier, later = (neighbour, event) if side == HEADS else (event, neighbour)
    return float(plan.empty_s[plan.uses[earlier, DESTINATION], plan.uses[later, ORIGIN]])


@inline
def longest_path(
    plan: Plan, side: int, event: int, reached: Array, nearest: Array
) -> tuple[float, float]:
    """An event's head or tail, through its job or its resource; and the empty driving to it."""
    job, resource = plan.uses[event, JOB], plan.uses[event, RESOURCE]
    empty_s = empty_between(plan, side, event, nearest[resource])
    return max(reached[job], reached[resource] + empty_s), empty_s


@inline
def stays_clamped(plan: Plan, event: int, nearest: Array) -> bool:
    """In a forward pass, whether an event follows its job's last operation on its machine."""
    return bool(plan.uses[nearest[plan.uses[event, RESOURCE]], FOLLOWER] == event)


@inline
def pass_event(plan: Plan, event: int, path: float, reached: Array, nearest: Array) -> None:
    """Move the pass beyond an event. ``path`` includes its duration."""
    job, resource = plan.uses[event, JOB], plan.uses[event, RESOURCE]
    reached[job] = reached[resource] = path
    nearest[resource] = event


@inline
def time_next(plan: Plan, event: int, reached: Array, nearest: Array) -> float:
    """Take a forward pass over one event. Gives its start, as if it had to be clamped."""
    head, _ = longest_path(plan, HEADS, event, reached, nearest)
    saving = plan.cost[event, CLAMPED_SAVING] if stays_clamped(plan, event, nearest) else 0.0
    pass_event(plan, event, head + plan.cost[event, DURATION] - saving, reached, nearest)
    return head - saving


class EventTimes(NamedTuple):
    """The checkpoints of both passes. After them comes one more row, to work in."""

    reached: Array  # [HEADS | TAILS, checkpoint, resource]
    nearest: Array  # [HEADS | TAILS, checkpoint, resource]
    empty_s: Array  # [HEADS | TAILS, checkpoint]: the empty driving on that side
    valid: Array  # [HEADS | TAILS]: heads hold up to this checkpoint, tails from that one on
    end: Array  # [event]: when it ended in the latest forward pass over it
    spacing: int  # of checkpoints, in positions
    work_row: int
    needs_full_pass: bool  # whether set-ups, deliveries or carbon depend on the whole timing
    use_tails: bool


def new_event_times(shop: Shop, plan: Plan) -> EventTimes:
    """Allocate checkpoints, spaced so that their memory is linear in the case."""
    resources = len(plan.ready_s)
    spacing = max(8, resources // 4)
    last_checkpoint = math.ceil(len(plan.order) / spacing)
    shape = 2, last_checkpoint + 2, resources
    reached, nearest = np.zeros(shape), np.full(shape, plan.no_event, np.uint32)
    reached[HEADS, 0], nearest[HEADS, 0] = plan.ready_s, start_event(plan, 0) + np.arange(resources)
    reached[TAILS, last_checkpoint, plan.first_machine :] = -np.inf  # only a job ends a path
    has_setups = shop.option_cost[:, [CLAMP, UNCLAMP]].any()
    timing_emits = shop.idle_rate.any() or shop.empty_rate > 0
    needs_full_pass = has_setups or timing_emits or shop.delivers
    return EventTimes(
        reached=reached,
        nearest=nearest,
        empty_s=np.zeros(shape[:2]),
        valid=np.array([0, last_checkpoint]),
        end=np.zeros(len(plan.uses)),
        spacing=spacing,
        work_row=last_checkpoint + 1,
        needs_full_pass=bool(needs_full_pass),
        use_tails=len(plan.order) > SHORT_LIST and not needs_full_pass,
    )


@inline
def invalidate(times: EventTimes, first: int, last: int) -> None:
    """Note that positions ``first`` to ``last`` have changed for good."""
    times.valid[HEADS] = min(times.valid[HEADS], first // times.spacing)
    times.valid[TAILS] = max(times.valid[TAILS], last // times.spacing + 1)


@inline
def _copy_checkpoint(times: EventTimes, side: int, source: int, target: int) -> None:
    old, new = unsigned(source), unsigned(target)
    for resource in range(times.reached.shape[2]):
        times.reached[side, new, resource] = times.reached[side, old, resource]
        times.nearest[side, new, resource] = times.nearest[side, old, resource]
    times.empty_s[side, new] = times.empty_s[side, old]


@inline
def _forward(plan: Plan, times: EventTimes, start: int, stop: int, row: int) -> None:
    """Time the events between two checkpoints, and leave the heads in a row."""
    _copy_checkpoint(times, HEADS, start, row)
    reached, nearest = times.reached[HEADS, row], times.nearest[HEADS, row]
    total_empty_s = 0.0
    for position in range(start * times.spacing, min(stop * times.spacing, len(plan.order))):
        event = plan.order[unsigned(position)]
        head, empty_s = longest_path(plan, HEADS, event, reached, nearest)
        end = head + plan.cost[event, DURATION]
        if times.needs_full_pass:
            saving = plan.cost[event, CLAMPED_SAVING]
            end -= saving if stays_clamped(plan, event, nearest) else 0.0
        pass_event(plan, event, end, reached, nearest)
        times.end[event] = end
        total_empty_s += empty_s
    times.empty_s[HEADS, row] += total_empty_s


@inline
def _backward(plan: Plan, times: EventTimes, row: int) -> None:
    """Work out a checkpoint's tails from those of the next."""
    _copy_checkpoint(times, TAILS, row + 1, row)
    reached, nearest = times.reached[TAILS, row], times.nearest[TAILS, row]
    first, stop = row * times.spacing, min((row + 1) * times.spacing, len(plan.order))
    total_empty_s = 0.0
    for position in range(stop - 1, first - 1, -1):
        event = plan.order[unsigned(position)]
        tail, empty_s = longest_path(plan, TAILS, event, reached, nearest)
        pass_event(plan, event, tail + plan.cost[event, DURATION], reached, nearest)
        total_empty_s += empty_s
    times.empty_s[TAILS, row] += total_empty_s


@helper
def retime(shop: Shop, plan: Plan, times: EventTimes, first: int, last: int) -> Measures:
    """The measures of a plan that has changed from position ``first`` to ``last``."""
    row, start = times.work_row, first // times.spacing
    stop = last // times.spacing + 1 if times.use_tails else row - 1
    while times.valid[HEADS] < start:
        done = times.valid[HEADS]
        _forward(plan, times, done, done + 1, done + 1)
        times.valid[HEADS] += 1
    while times.valid[TAILS] > stop:
        times.valid[TAILS] -= 1
        _backward(plan, times, times.valid[TAILS])
    _forward(plan, times, start, stop, row)

    heads, previous = times.reached[HEADS, row], times.nearest[HEADS, row]
    tails, following = times.reached[TAILS, stop], times.nearest[TAILS, stop]
    longest = 0  # non-negative floats sort as their bit patterns do, and integers vectorise
    for resource in range(plan.first_agv):
        path = np.float64(heads[resource] + tails[resource])
        longest = max(longest, signed(path.view(np.int64)))
    makespan = max(float(np.int64(longest).view(np.float64)), shop.so_far[0])

    empty_s, home_s = times.empty_s[HEADS, row] + times.empty_s[TAILS, stop], 0.0
    for agv in range(plan.first_agv, len(heads)):
        place = plan.uses[previous[agv], DESTINATION]
        to_next_s = plan.empty_s[place, plan.uses[following[agv], ORIGIN]]
        makespan = max(makespan, heads[agv] + to_next_s + tails[agv])
        empty_s += to_next_s
        if shop.delivers:
            home_s += plan.empty_s[place, shop.centre]
    carbon = plan.totals[TOTAL_EMISSION]
    if times.needs_full_pass:
        if shop.idle_until_makespan:
            idling = shop.idle_rate.sum() * makespan
        else:
            idling = _idling(shop, plan, heads, previous)
        carbon += shop.empty_rate * (empty_s + home_s) + idling
    return makespan, carbon, plan.totals[TOTAL_LOAD], plan.totals[TOTAL_DRIVING] + empty_s


@inline
def _idling(shop: Shop, plan: Plan, ends: Array, last_events: Array) -> float:
    """Idle rate x last end, summed over machines; an unused one takes the shop's (Eq. 2)."""
    carbon, unused_rate, last_end = 0.0, 0.0, 0.0
    for machine, rate in enumerate(shop.idle_rate):
        resource = plan.first_machine + machine
        end = ends[resource]
        if last_events[resource] > plan.no_event:  # it gets no more work
            end = shop.start[resource, LAST_END]
            if end == NONE:
                unused_rate += rate
                continue
        carbon += rate * end
        last_end = max(last_end, end)
    return carbon + unused_rate * last_end


@inline
def tardiness(times: EventTimes, jobs: int, due: float) -> float:
    """By how much the jobs end after ``due``, summed. It needs a timing without tails."""
    total = 0.0
    for job in range(jobs):
        total += max(times.reached[HEADS, times.work_row, job] - due, 0.0)
    return total


@kernel
def time_all(shop: Shop, plan: Plan, times: EventTimes) -> Measures:
    """Time a plan from its ``order`` and ``choice`` alone."""
    first, last = signed(0), len(plan.order) - 1
    rebuild(shop, plan)
    invalidate(times, first, last)
    return retime(shop, plan, times, first, last)


@kernel
def _write_log(option_cost: Array, plan: Plan, reached: Array, nearest: Array, log: Array) -> None:
    """Starts come from a forward pass: beside a very long event, its end no longer tells."""
    start_pass(plan, HEADS, reached, nearest)
    row = 0
    for event in plan.order:
        choice, start = plan.choice[event], time_next(plan, signed(event), reached, nearest)
        if not is_trip(signed(event)):
            log[row, KIND], log[row, START] = OPERATION, start + option_cost[choice, CLAMP]
        elif plan.uses[event, RESOURCE] >= plan.first_agv:
            log[row, KIND], log[row, START] = TRIP, start
        else:
            continue
        log[row, STEP], log[row, CHOICE] = step_of(signed(event)), choice
        row += 1


def solution_of(shop: Shop, plan: Plan) -> Solution:
    """A plan's event log and objectives, from the same timing that the search uses."""
    times, log = new_event_times(shop, plan), new_log(shop)
    makespan, carbon, load, _ = time_all(shop, plan, times)
    reached, nearest = times.reached[HEADS, times.work_row], times.nearest[HEADS, times.work_row]
    _write_log(shop.option_cost, plan, reached, nearest, log)
    return Solution(log, makespan, carbon, load)
