"""The Metropolis walk at one temperature."""

import numpy as np

from gfjsp.jit import Array, helper, inline, kernel
from gfjsp.model.shop import Shop
from gfjsp.search.annealing.archive import Archive, covers, is_full, offer
from gfjsp.search.annealing.goal import Goal, price_of
from gfjsp.search.annealing.moves import propose
from gfjsp.search.annealing.plan import (
    DURATION,
    JOB,
    LANE,
    ORIGIN,
    TARGET,
    Plan,
    accept,
    begin,
    undo,
)
from gfjsp.search.annealing.timing import HEADS, Clock, lateness, retime, spoil, time_all
from gfjsp.search.rng import below, uniform

MOVES_PER_EVENT = 4  # in one sweep along the list
FURTHEST_SORTED = 256  # positions, which keeps sorting linear on large cases


@helper
def _time_keys(plan: Plan, clock: Clock, shift: float, keys: Array) -> None:
    """Each position's time: its event's middle, from earliest (``shift`` 0) to latest (1)."""
    link, size = plan.link, len(plan.order)
    free, nearest = clock.time[HEADS, -1], clock.event[HEADS, -1]
    for backward in range(2):
        for lane in range(len(free)):
            free[lane], nearest[lane] = 0.0 if backward else plan.ready_s[lane], len(link) - 1
        for index in range(size):
            position = size - 1 - index if backward else index
            event = plan.order[position]
            job, lane, duration = link[event, JOB], link[event, LANE], plan.cost[event, DURATION]
            a, b = (event, nearest[lane]) if backward else (nearest[lane], event)
            start = max(free[job], free[lane] + plan.empty_s[link[a, TARGET], link[b, ORIGIN]])
            free[job] = free[lane] = start + duration
            nearest[lane], middle = event, start + duration / 2
            keys[position] = keys[position] - shift * middle if backward else (1 - shift) * middle


@helper
def _sort_by_time(plan: Plan, clock: Clock, shift: float) -> None:
    """Make neighbours in the list neighbours in time. No lane's order changes, nor the schedule.

    The list is nearly sorted already, which suits insertion.
    """
    keys = clock.end  # free until the next timing
    _time_keys(plan, clock, shift, keys)
    for position in range(1, len(plan.order)):
        key, event, hole = keys[position], plan.order[position], position
        while hole and keys[hole - 1] > key and position - hole < FURTHEST_SORTED:
            keys[hole], plan.order[hole] = keys[hole - 1], plan.order[hole - 1]
            hole -= 1
        keys[hole], plan.order[hole] = key, event


@inline
def _price(plan: Plan, clock: Clock, goal: Goal, values: tuple[float, ...]) -> float:
    late_s = lateness(plan, clock, goal.due) if goal.lateness else 0.0
    return price_of(goal, values) + goal.lateness * late_s


@helper
def _sweep(
    shop: Shop,
    plan: Plan,
    clock: Clock,
    archive: Archive,
    rng: Array,
    goal: Goal,
    temperature: float,
    moves: int,
) -> int:
    """Try moves from one end of the list to the other, which keeps checkpoints in use."""
    values, size = time_all(shop, plan, clock), len(plan.order)
    offer(archive, values[:3], plan.order, plan.choice)
    current, price, evaluations = values, _price(plan, clock, goal, values), 1
    for move in range(moves - 1):
        if is_full(archive):
            break
        begin(plan)
        propose(shop, plan, rng, (move * size + below(rng, size)) // (moves - 1), goal)
        first, last = plan.window[0], plan.window[1]
        if last < 0:
            continue
        evaluations += 1
        values = retime(shop, plan, clock, first, last)
        if not covers(current, values):
            offer(archive, values[:3], plan.order, plan.choice)
        rise = _price(plan, clock, goal, values) - price
        if rise <= 0 or (rise < 20 * temperature and uniform(rng) < np.exp(-rise / temperature)):
            accept(plan)
            spoil(clock, first, last)
            current, price = values, price + rise
        else:
            undo(shop, plan)
    return evaluations


@kernel
def walk(
    shop: Shop,
    plan: Plan,
    clock: Clock,
    archive: Archive,
    rng: Array,
    goal: Goal,
    temperature: float,
    evaluations: int,
) -> int:
    """Pursue a goal until the evaluations are used or the archive is full. Gives those used."""
    used = 0
    while used < evaluations and not is_full(archive):
        _sort_by_time(plan, clock, uniform(rng))
        moves = min(evaluations - used, MOVES_PER_EVENT * len(plan.order))
        used += _sweep(shop, plan, clock, archive, rng, goal, temperature, moves)
    return used
