"""The Metropolis walk at one temperature."""

from typing import Any

import numpy as np

from gfjsp.model.shop import Shop
from gfjsp.solver.local.archive import Archive, is_full, no_worse, offer
from gfjsp.solver.local.goal import Goal, price_of
from gfjsp.solver.local.moves import propose
from gfjsp.solver.local.plan import (
    DURATION,
    FIRST_CHANGED,
    LAST_CHANGED,
    Plan,
    accept_move,
    begin_move,
    undo_move,
)
from gfjsp.solver.local.timing import (
    HEADS,
    TAILS,
    EventTimes,
    Measures,
    invalidate,
    longest_path,
    pass_event,
    position_in_pass,
    retime,
    start_pass,
    tardiness,
    time_all,
)
from gfjsp.support.jit import Array, helper, inline, kernel
from gfjsp.support.rng import below, uniform

MOVES_PER_EVENT = 4  # in one sweep along the list
FURTHEST_SORTED = 256  # positions, which keeps sorting linear on large cases
HOPELESS = 20  # temperatures: a rise above this is refused without a draw


@helper
def _sort_by_time(plan: Plan, times: EventTimes, lateness: float) -> None:
    """Make neighbours in the list neighbours in time. No resource's order changes.

    An event's time is its middle, from its earliest (``lateness`` 0) to its latest (1).
    """
    events, keys = len(plan.order), times.end  # that array is free until the next timing
    reached, nearest = times.reached[HEADS, times.work_row], times.nearest[HEADS, times.work_row]
    for side in (HEADS, TAILS):
        start_pass(plan, side, reached, nearest)
        for index in range(events):
            position = position_in_pass(side, index, events)
            event = plan.order[position]
            path, _ = longest_path(plan, side, event, reached, nearest)
            duration = plan.cost[event, DURATION]
            pass_event(plan, event, path + duration, reached, nearest)
            if side == HEADS:
                keys[position] = (1 - lateness) * (path + duration / 2)
            else:
                keys[position] -= lateness * (path + duration / 2)

    for position in range(1, events):  # the list is nearly sorted, which suits insertion
        key, event, hole = keys[position], plan.order[position], position
        while hole and keys[hole - 1] > key and position - hole < FURTHEST_SORTED:
            keys[hole], plan.order[hole] = keys[hole - 1], plan.order[hole - 1]
            hole -= 1
        keys[hole], plan.order[hole] = key, event


@inline
def _price(times: EventTimes, jobs: int, goal: Goal, measures: Measures) -> float:
    late_s = tardiness(times, jobs, goal.due) if goal.tardiness else 0.0
    return price_of(goal, measures) + goal.tardiness * late_s


@inline
def _accepts(rng: Array, rise: float, temperature: float) -> bool:
    if rise <= 0:
        return True
    return bool(rise < HOPELESS * temperature and uniform(rng) < np.exp(-rise / temperature))


def walk(
    shop: Shop,
    plan: Plan,
    times: EventTimes,
    archive: Archive,
    rng: Array,
    goal: Goal,
    temperature: float,
    evaluations: int,
) -> int:
    """Pursue a goal until the evaluations are used or the archive is full. Gives those used.

    Moves sweep from one end of the list to the other, which keeps the checkpoints in use.
    """
    # Each call of a helper copies the whole shop's fields, which on a short list takes a good part
    # of the time. The plan has these three too.
    unused: dict[str, Any] = dict.fromkeys(("travel_s", "empty_s", "release_s"))
    return _walk(shop._replace(**unused), plan, times, archive, rng, goal, temperature, evaluations)


@kernel
def _walk(
    shop: Shop,
    plan: Plan,
    times: EventTimes,
    archive: Archive,
    rng: Array,
    goal: Goal,
    temperature: float,
    evaluations: int,
) -> int:
    events, used = len(plan.order), 0
    while used < evaluations and not is_full(archive):
        moves = min(evaluations - used, MOVES_PER_EVENT * events) - 1
        _sort_by_time(plan, times, uniform(rng))
        measures = time_all(shop, plan, times)
        used += 1
        current, price = measures[:3], _price(times, shop.jobs, goal, measures)
        offer(archive, current, plan.order, plan.choice)
        for move in range(moves):
            if is_full(archive):
                break
            begin_move(plan)
            propose(shop, plan, rng, (move * events + below(rng, events)) // moves, goal)
            first, last = plan.move[FIRST_CHANGED], plan.move[LAST_CHANGED]
            if last < first:
                continue
            measures = retime(shop, plan, times, first, last)
            used += 1
            objectives = measures[:3]
            if not no_worse(current, objectives):
                offer(archive, objectives, plan.order, plan.choice)
            rise = _price(times, shop.jobs, goal, measures) - price
            if _accepts(rng, rise, temperature):
                accept_move(plan)
                invalidate(times, first, last)
                current, price = objectives, price + rise
            else:
                undo_move(shop, plan)
    return used
