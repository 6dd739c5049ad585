"""Timing a plan, and timing it again after a move without starting over.

Checkpoints hold every lane's state at regular positions: *heads* looking forward from the start,
*tails* looking back from the end. A move is timed from the last head before it. Where there is no
clamping and no carbon, timing stops at the first tail after it, since the makespan is then the
largest head + tail of any lane. Checkpoints that a move spoils are redone only when next needed.
"""

from typing import Any, NamedTuple

import numpy as np

from gfjsp.jit import Array, helper, inline, kernel, signed
from gfjsp.model.decoder import OPERATION, TRIP, Objectives, new_log, record
from gfjsp.model.shop import CLAMP, UNCLAMP, Shop
from gfjsp.search.annealing.plan import (
    DRIVEN,
    DURATION,
    EMITTED,
    JOB,
    LANE,
    LOAD,
    ORIGIN,
    SAVING,
    TARGET,
    Plan,
    rebuild,
)

HEADS, TAILS = 0, 1
SHORT_LIST = 64  # events; up to here, timing to the end costs no more than keeping tails


class Clock(NamedTuple):
    """Checkpoints. Each side has one more row to work in."""

    time: Array  # [HEADS | TAILS, checkpoint, lane]: when it is free, or how long it is needed
    event: Array  # [HEADS | TAILS, checkpoint, lane]: its nearest event on that side
    empty_s: Array  # [HEADS | TAILS, checkpoint]: empty driving on that side
    valid: Array  # heads hold up to this checkpoint, tails from that one on
    end: Array  # [event]: when it ended in the latest forward pass over it
    stride: int
    use_tails: bool


def new_clock(shop: Shop, plan: Plan) -> Clock:
    """Allocate checkpoints, spaced so that their memory is linear in the case."""
    lanes = plan.agv_lane + shop.agvs
    stride = max(8, lanes // 4)
    last = -(-len(plan.order) // stride)
    setups = shop.option_cost[:, [CLAMP, UNCLAMP]].any()
    time = np.zeros((2, last + 2, lanes))
    time[HEADS, 0] = plan.ready_s
    return Clock(
        time=time,
        event=np.full((2, last + 2, lanes), len(plan.link) - 1, np.uint32),
        empty_s=np.zeros((2, last + 2)),
        valid=np.array([0, last]),
        end=np.zeros(len(plan.link)),
        stride=stride,
        use_tails=len(plan.order) > SHORT_LIST
        and not (setups or shop.idle_rate.any() or shop.empty_rate or shop.delivers),
    )


@inline
def spoil(clock: Clock, first: int, last: int) -> None:
    """Note that positions ``first`` to ``last`` have changed for good."""
    clock.valid[HEADS] = min(clock.valid[HEADS], first // clock.stride)
    clock.valid[TAILS] = max(clock.valid[TAILS], last // clock.stride + 1)


@inline
def _copy(clock: Clock, side: int, source: int, target: int) -> None:
    old, new = np.uint32(source), np.uint32(target)
    for lane in range(clock.time.shape[2]):
        clock.time[side, new, lane] = clock.time[side, old, lane]
        clock.event[side, new, lane] = clock.event[side, old, lane]
    clock.empty_s[side, new] = clock.empty_s[side, old]


@inline
def _forward(plan: Plan, order: Array, clock: Clock, row: int, first: int, stop: int) -> None:
    """Advance a row of heads over the events between two checkpoints (Eq. 7-9)."""
    free, previous, link, total = clock.time[HEADS, row], clock.event[HEADS, row], plan.link, 0.0
    for position in range(first * clock.stride, min(stop * clock.stride, len(order))):
        event = order[np.uint32(position)]
        job, lane = link[event, JOB], link[event, LANE]
        empty_s = plan.empty_s[link[previous[lane], TARGET], link[event, ORIGIN]]
        end = max(free[job], free[lane] + empty_s) + plan.cost[event, DURATION]
        if not clock.use_tails:
            end -= plan.cost[event, SAVING] * (previous[lane] + 2 == event)  # it stays clamped
        free[job] = free[lane] = clock.end[event] = end
        previous[lane] = event
        total += empty_s
    clock.empty_s[HEADS, row] += total


@inline
def _backward(plan: Plan, clock: Clock, row: int) -> None:
    """Turn a copy of the next checkpoint's tails into those of checkpoint ``row``."""
    needed, following, link = clock.time[TAILS, row], clock.event[TAILS, row], plan.link
    stop, total = min((row + 1) * clock.stride, len(plan.order)), 0.0
    for position in range(stop - 1, row * clock.stride - 1, -1):
        event = plan.order[np.uint32(position)]
        job, lane = link[event, JOB], link[event, LANE]
        empty_s = plan.empty_s[link[event, TARGET], link[following[lane], ORIGIN]]
        tail = max(needed[job], needed[lane] + empty_s) + plan.cost[event, DURATION]
        needed[job] = needed[lane] = tail
        following[lane] = event
        total += empty_s
    clock.empty_s[TAILS, row] += total


@helper
def retime(shop: Shop, plan: Plan, clock: Clock, first: int, last: int) -> tuple[float, ...]:
    """(makespan, carbon, load, driving time) of a plan changed from ``first`` to ``last``."""
    row, start = clock.time.shape[1] - 1, first // clock.stride
    stop = last // clock.stride + 1 if clock.use_tails else row - 1
    while clock.valid[HEADS] < start:
        done = clock.valid[HEADS]
        _copy(clock, HEADS, done, done + 1)
        _forward(plan, plan.order, clock, done + 1, done, done + 1)
        clock.valid[HEADS] += 1
    while clock.valid[TAILS] > stop:
        clock.valid[TAILS] -= 1
        _copy(clock, TAILS, clock.valid[TAILS] + 1, clock.valid[TAILS])
        _backward(plan, clock, clock.valid[TAILS])
    _copy(clock, HEADS, start, row)
    _forward(plan, plan.order, clock, row, start, stop)

    free, previous = clock.time[HEADS, row], clock.event[HEADS, row]
    needed, following = clock.time[TAILS, stop], clock.event[TAILS, stop]
    empty_s, home_s = clock.empty_s[HEADS, row] + clock.empty_s[TAILS, stop], 0.0
    pattern = 0  # non-negative floats sort as their bit patterns do, and integers vectorise
    for lane in range(plan.agv_lane):
        pattern = max(pattern, signed(np.float64(free[lane] + needed[lane]).view(np.int64)))
    makespan = np.int64(pattern).view(np.float64)
    for lane in range(plan.agv_lane, len(free)):
        here = plan.link[previous[lane], TARGET]
        gap_s = plan.empty_s[here, plan.link[following[lane], ORIGIN]]
        makespan, empty_s = max(makespan, free[lane] + gap_s + needed[lane]), empty_s + gap_s
        home_s += plan.empty_s[here, len(shop.idle_rate)] * shop.delivers
    carbon = plan.totals[EMITTED]
    if not clock.use_tails:
        carbon += shop.empty_rate * (empty_s + home_s) + _idling(shop, plan, free, previous)
    return makespan, carbon, plan.totals[LOAD], plan.totals[DRIVEN] + empty_s


@inline
def lateness(plan: Plan, clock: Clock, due: float) -> float:
    """By how much the jobs end after ``due``, summed. It needs a timing without tails."""
    total = 0.0
    for job in range(plan.machine_lane):
        total += max(clock.time[HEADS, -1, job] - due, 0.0)
    return total


@inline
def _idling(shop: Shop, plan: Plan, free: Array, previous: Array) -> float:
    """Idle rate x last end, summed over machines; an unused one takes the shop's (Eq. 2)."""
    carbon, unused_rate, last_end = 0.0, 0.0, 0.0
    for machine, rate in enumerate(shop.idle_rate):
        lane = plan.machine_lane + machine
        carbon, last_end = carbon + rate * free[lane], max(last_end, free[lane])
        unused_rate += rate * (previous[lane] == len(plan.link) - 1)
    return carbon + unused_rate * last_end


@kernel
def time_all(shop: Shop, plan: Plan, clock: Clock) -> tuple[float, ...]:
    """Time a plan from its ``order`` and ``choice`` alone."""
    rebuild(shop, plan)
    spoil(clock, 0, len(plan.order) - 1)
    return retime(shop, plan, clock, 0, len(plan.order) - 1)


@kernel
def _write_log(shop: Shop, plan: Plan, clock: Clock, log: Array) -> None:
    row = 0
    for event in plan.order:
        choice, end = plan.choice[event], clock.end[event]
        if event & 1:
            start = end - plan.cost[event, DURATION] + shop.option_cost[choice, CLAMP]
            row = record(log, row, event >> 1, OPERATION, choice, start)
        elif plan.link[event, LANE] >= plan.agv_lane:
            row = record(log, row, event >> 1, TRIP, choice, end - plan.cost[event, DURATION])


def logged(shop: Shop, plan: Plan, clock: Clock) -> tuple[Array, Objectives]:
    """A plan's event log and objectives, from the same timing that the search uses."""
    makespan, carbon, load, _ = time_all(shop, plan, clock)
    log: Any = new_log(shop)
    _write_log(shop, plan, clock, log)
    return log, (makespan, carbon, load)
