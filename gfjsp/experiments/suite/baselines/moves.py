"""Moves for local search, chosen by what ``inspect`` tells of a schedule."""

from typing import NamedTuple

import numpy as np

from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.solver.search.inspection import Inspection
from gfjsp.support.jit import Array

DRAWN, KEPT = 300, 14  # moves
SAME_MACHINE = 0.3  # the share of drawn moves that change only the order
NEARLY_CRITICAL = 0.5  # a slack, in mean durations
NOISE = 0.2  # of an estimate, in that slack


class Plan(NamedTuple):
    """A schedule with its inspection."""

    sequence: Array
    choices: Array
    seen: Inspection


class Move(NamedTuple):
    """An operation gets a choice, and goes in front of a position of the sequence."""

    operation: int
    choice: int
    place: int


def promising_moves(
    tables: Tables, plan: Plan, weights: Array, rng: np.random.Generator
) -> list[Move]:
    """Of many random moves, half of them on the critical path, those with the best estimates.

    The estimates know little of AGVs. So the more of the path waits for them, the more moves
    are left to chance.
    """
    size, trips = len(plan.sequence), plan.seen.critical_trips
    served = np.append(tables.operations, tables.last)  # by each trip
    critical = np.append(plan.seen.critical_path, served[trips])
    agv_share = np.count_nonzero(np.diff(trips) != 1) / len(critical)
    position = plan.sequence.astype(np.uint16).argsort(kind="stable")  # of each operation

    draws, half = rng.random((5, DRAWN)), DRAWN // 2
    operation = (draws[0] * size).astype(int)
    operation[:half] = critical[(draws[0, :half] * len(critical)).astype(int)]
    choice = (draws[1] * tables.options[operation]).astype(int)
    choice = np.where(draws[2] < SAME_MACHINE, plan.choices[operation], choice)
    low = np.where(tables.is_first[operation], 0, position[operation - 1] + 1)
    high = np.where(tables.is_last[operation], size, position[(operation + 1) % size])
    place = low + (draws[3] * (high - low + 1)).astype(int)

    drawn = np.stack([operation, choice, place])
    change = _estimates(tables, plan, position, drawn, weights, agv_share, np.log1p(-draws[4]))
    best: dict[tuple[int, int], Move] = {}
    for move in map(Move._make, drawn.T[change.argsort(kind="stable")[: 4 * KEPT]].tolist()):
        best.setdefault((move.operation, move.choice), move)
    blind = rng.integers(DRAWN, size=min(int(KEPT * agv_share + rng.random()), KEPT - 2))
    drawn[1] = plan.choices[operation]
    return [*list(best.values())[: KEPT - len(blind)], *map(Move._make, drawn.T[blind].tolist())]


def _estimates(
    tables: Tables,
    plan: Plan,
    position: Array,
    moves: Array,
    weights: Array,
    agv_share: float,
    noise: Array,
) -> Array:
    """How each move would change the weighted objectives.

    The makespan is judged by the longest path through the moved operation, from the heads and
    tails of its new neighbours (Dauzère-Pérès and Paulli 1997).
    """
    (operation, choice, place), seen, size = moves, plan.seen, len(position)
    machine = tables.chosen(tables.machine, plan.choices)
    duration = tables.chosen(tables.duration, plan.choices)
    begin = seen.start - tables.chosen(tables.clamp, plan.choices)
    head, tail = begin + duration, seen.objectives[0] - seen.slack - begin

    old, new = machine[operation], tables.machine[operation, choice]
    keys = machine * size + position
    queues = keys.argsort()  # the operations machine by machine
    slot = keys[queues].searchsorted(new * size + place)
    ahead, behind = queues[slot - 1], queues[slot % size]
    freed, is_later = duration[operation] * (old == new), place > position[operation]
    machine_head = (head[ahead] - freed * is_later) * ((machine[ahead] == new) & (slot > 0))
    machine_tail = (tail[behind] - freed * ~is_later) * ((machine[behind] == new) & (slot < size))

    before, after = operation - 1, (operation + 1) % size
    is_first, is_last = tables.is_first[operation], tables.is_last[operation]
    origin = np.where(is_first, tables.centre, machine[before])
    destination = np.where(is_last, tables.staging, machine[after])
    there, onward = tables.travel[origin, new], tables.travel[new, destination]
    length = np.maximum(head[before] * ~is_first + there, machine_head)
    length += tables.duration[operation, choice]
    length += np.maximum(tail[after] * ~is_last + onward, machine_tail)
    driving = there + onward - tables.travel[origin, old] - tables.travel[old, destination]

    near = NEARLY_CRITICAL * duration.mean() + 1e-9
    overrun = np.logaddexp(0, (length - seen.objectives[0]) / near)
    makespan = near * (overrun - np.logaddexp(0, -seen.slack[operation] / near) + NOISE * noise)
    makespan += driving * min(1, 2 * agv_share) / tables.agvs
    present = plan.choices[operation]
    carbon = tables.carbon[operation, choice] - tables.carbon[operation, present]
    carbon += 2 * tables.driving_carbon * driving
    load = tables.processing[operation, choice] - tables.processing[operation, present]
    changes_nothing = (old == new) & ((ahead == operation) | (behind == operation))
    change = weights[0] * makespan + weights[1] * carbon + weights[2] * load
    return np.where(changes_nothing, np.inf, change)
