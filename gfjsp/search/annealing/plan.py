"""The annealer's solution: one list of events, and a machine and an AGV for each step.

Step ``s`` has two events: ``2s``, the trip that feeds it, and ``2s + 1``, its operation. Each
event takes its job and one resource, in the order of the list, as early as both allow. Every
schedule of the model is such a list, or no better than one.

Jobs, machines and AGVs share one numbering of *lanes*. A trip that is not needed, because the job
is at the machine already, takes no time on its job's own lane.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, helper, inline, kernel, signed
from gfjsp.model.shop import CARBON, CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.search.rng import below

JOB, LANE, ORIGIN, TARGET = range(4)
DURATION, SAVING, EMITS, WORK = range(4)
EMITTED, DRIVEN, LOAD = range(3)
MOST_EDITS = 128  # of choices, in one move


class Plan(NamedTuple):
    """A solution, what follows from it, and the means to undo one move."""

    order: Array  # [position]: event
    choice: Array  # [event]: the AGV of a trip, the option of an operation
    position: Array  # [event]
    link: Array  # [event, JOB | LANE | ORIGIN | TARGET]; a last row stands for "no event"
    cost: Array  # [event, DURATION | SAVING by staying clamped | carbon it EMITS | WORK]
    totals: Array  # [EMITTED | DRIVEN loaded | LOAD]: the sums that no timing affects
    travel_s: Array  # the shop's, and a last location that is no distance from anywhere
    empty_s: Array  # the same without a job
    ready_s: Array  # [lane]: when it is first free, which for a job is its release
    machine_lane: int  # the first machine's lane
    agv_lane: int
    kept_order: Array  # the order before the move
    edits: Array  # [edit]: (event, its choice before the move)
    window: Array  # first position changed, last position changed, number of edits
    dragged: Array  # [job]: scratch
    held: Array  # [position or step]: scratch


def cheapest(shop: Shop, option_price: Array) -> Array:
    """Each operation's option of least price."""
    counts = np.diff(shop.first_option)
    by_price = np.lexsort((option_price, np.repeat(np.arange(len(counts)), counts)))
    return np.asarray(by_price[shop.first_option[:-1][counts > 0]])


def new_plan(shop: Shop, rng: Array, option_price: Array) -> Plan:
    """A plan with the cheapest option for each operation, in random order, on random AGVs."""
    jobs, steps = len(shop.first_step) - 1, int(shop.first_step[-1])
    job_of_event = np.repeat(np.arange(jobs), 2 * np.diff(shop.first_step))
    is_operation = np.diff(shop.first_option) > 0
    has_trip = shop.transported & (is_operation | shop.delivers)
    events = np.flatnonzero(np.column_stack([has_trip, is_operation])).astype(np.uint32)
    choice = np.zeros(2 * steps, np.uint32)
    choice[1::2][is_operation] = cheapest(shop, option_price)

    centre, nowhere = len(shop.idle_rate), len(shop.travel_s)
    link = np.full((2 * steps + 1, 4), nowhere, np.uint32)
    link[:-1, JOB], link[-1, TARGET] = job_of_event, centre
    plan = Plan(
        order=events.copy(),
        choice=choice,
        position=np.zeros(2 * steps, np.int64),
        link=link,
        cost=np.zeros((2 * steps, 4)),
        totals=np.zeros(3),
        travel_s=np.pad(shop.travel_s, (0, 1)),
        empty_s=np.pad(shop.empty_s, (0, 1)),
        ready_s=np.pad(shop.release_s, (0, centre + shop.agvs)),
        machine_lane=jobs,
        agv_lane=jobs + centre,
        kept_order=events.copy(),
        edits=np.zeros((MOST_EDITS, 2), np.uint32),
        window=np.zeros(3, np.int64),
        dragged=np.zeros(jobs, np.bool_),
        held=np.zeros(2 * steps, np.uint32),
    )
    jobs_in_order = job_of_event[events]
    _shuffle(shop, plan, rng, jobs_in_order)
    plan.order[np.argsort(jobs_in_order, kind="stable")] = events
    rebuild(shop, plan)
    return plan


@kernel
def _shuffle(shop: Shop, plan: Plan, rng: Array, items: Array) -> None:
    for last in range(len(items)):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
    for trip in range(0, len(plan.choice), 2):
        plan.choice[trip] = below(rng, shop.agvs)


@inline
def is_first(shop: Shop, plan: Plan, event: int) -> bool:
    """Whether an event belongs to its job's first step."""
    return bool(event >> 1 == shop.first_step[plan.link[event, JOB]])


@inline
def is_delivery(shop: Shop, step: int) -> bool:
    """Whether a step is a job's delivery."""
    return bool(shop.first_option[step] == shop.first_option[step + 1])


@inline
def refresh(shop: Shop, plan: Plan, event: int) -> None:
    """Derive an event's lane, places and costs from the choices, and keep the totals true."""
    link, cost, centre = plan.link, plan.cost, len(shop.idle_rate)
    step, kind = event >> 1, event & 1
    first = is_first(shop, plan, event)
    before = np.uint32(0) if first else plan.choice[2 * step - 1]
    origin = centre if first else signed(shop.option_machine[before])
    option = plan.choice[2 * step + 1]
    target = centre + 1 if is_delivery(shop, step) else signed(shop.option_machine[option])
    plan.totals[EMITTED] -= cost[event, EMITS]
    plan.totals[DRIVEN + kind] -= cost[event, WORK]
    if kind:
        clamp_s, work = shop.option_cost[option, CLAMP], shop.option_cost[option, PROCESSING]
        link[event, LANE] = plan.machine_lane + target
        cost[event, DURATION] = clamp_s + work + shop.option_cost[option, UNCLAMP]
        cost[event, SAVING] = clamp_s + shop.option_cost[before, UNCLAMP]
        cost[event, EMITS], cost[event, WORK] = shop.option_cost[option, CARBON], work
    else:
        needed, nowhere, work = origin != target, centre + 2, plan.travel_s[origin, target]
        link[event, LANE] = plan.agv_lane + plan.choice[event] if needed else link[event, JOB]
        link[event, ORIGIN] = origin if needed else nowhere
        link[event, TARGET] = target if needed else nowhere
        cost[event, DURATION] = cost[event, WORK] = work
        cost[event, EMITS] = work * shop.loaded_rate[step]
    plan.totals[EMITTED] += cost[event, EMITS]
    plan.totals[DRIVEN + kind] += cost[event, WORK]


@kernel
def rebuild(shop: Shop, plan: Plan) -> None:
    """Derive everything from ``order`` and ``choice``, which also clears rounding drift."""
    plan.totals[EMITTED], plan.totals[DRIVEN], plan.totals[LOAD] = shop.swarf_carbon, 0.0, 0.0
    for position, event in enumerate(plan.order):
        plan.position[event], plan.kept_order[position] = position, event
        plan.cost[event, EMITS] = plan.cost[event, WORK] = 0.0
        refresh(shop, plan, signed(event))


@inline
def begin(plan: Plan) -> None:
    """Start a move."""
    plan.window[0], plan.window[1], plan.window[2] = len(plan.order), -1, 0


@inline
def touch(plan: Plan, position: int) -> None:
    """Note that the move changed what stands at a position."""
    plan.window[0] = min(plan.window[0], signed(position))
    plan.window[1] = max(plan.window[1], signed(position))


@inline
def place(plan: Plan, event: int, position: int) -> None:
    """Put an event at a position."""
    plan.order[np.uint32(position)], plan.position[np.uint32(event)] = event, position


@helper
def _set(shop: Shop, plan: Plan, event: int, choice: int) -> None:
    """Set a choice, and refresh what depends on it: for an operation, up to the next one."""
    plan.choice[event] = choice
    last = event + 2 * (event & 1)
    if event & 1 and is_delivery(shop, last >> 1):
        last -= 1 if shop.delivers else 2
    for other in range(event & ~1, last + 1):
        if other & 1 or shop.transported:
            refresh(shop, plan, other)
            if other < event + 2:  # the next operation's saving counts only without checkpoints
                touch(plan, plan.position[other])


@helper
def choose(shop: Shop, plan: Plan, event: int, choice: int) -> None:
    """Give a trip an AGV, or an operation an option, so that it can be undone."""
    plan.edits[plan.window[2], 0], plan.edits[plan.window[2], 1] = event, plan.choice[event]
    plan.window[2] += 1
    _set(shop, plan, event, choice)


@inline
def accept(plan: Plan) -> None:
    """Keep the move."""
    for position in range(plan.window[0], plan.window[1] + 1):
        plan.kept_order[np.uint32(position)] = plan.order[np.uint32(position)]


@inline
def undo(shop: Shop, plan: Plan) -> None:
    """Take the move back."""
    for position in range(plan.window[0], plan.window[1] + 1):
        place(plan, plan.kept_order[np.uint32(position)], position)
    for edit in range(plan.window[2] - 1, -1, -1):
        _set(shop, plan, signed(plan.edits[edit, 0]), signed(plan.edits[edit, 1]))
