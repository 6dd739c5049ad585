"""The recurrence that times a plan (Eq. 7-9), forwards for *heads* and backwards for *tails*.

A head is the longest path from time 0 to an event, and a tail that from the event to the end. A
pass keeps two arrays by resource: ``reached``, the longest path through its events so far, and
``nearest``, the last of those events.
"""

from gfjsp.local.plan import DESTINATION, FOLLOWER, JOB, ORIGIN, RESOURCE, Plan, start_event
from gfjsp.support.jit import Array, inline, unsigned

HEADS, TAILS = range(2)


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
