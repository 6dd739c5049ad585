"""The local searches' solution: one list of events, and a machine and an AGV for each step.

Each step has two events: the trip that feeds it, and its operation. An event takes its job and one
machine or AGV, in the order of the list, as early as both allow. Every schedule of the model is
such a list, or no better than one.

Jobs, machines and AGVs are all *resources*, and are numbered in that order. A trip that is not
needed, because the job is at the machine already, takes no time and no resource but its job.
Before its first event, each resource has a *start event*, which ends as the shop's ``start`` says.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import (
    CLAMP,
    CLAMPED_JOB,
    NONE,
    OPTION_CARBON,
    PLACE,
    PROCESSING,
    READY,
    UNCLAMP,
    UNCLAMPING,
    Shop,
    option_steps,
)
from gfjsp.support.jit import Array, helper, inline, kernel, signed, unsigned
from gfjsp.support.rng import below

JOB, RESOURCE, ORIGIN, DESTINATION, FOLLOWER = range(5)  # the columns of ``uses``
DURATION, CLAMPED_SAVING, EMISSION, WORK = range(4)  # the columns of ``cost``
TOTAL_EMISSION, TOTAL_DRIVING, TOTAL_LOAD = range(3)
FIRST_CHANGED, LAST_CHANGED, EDIT_COUNT = range(3)  # the items of ``move``
EDITED_EVENT, OLD_CHOICE = range(2)  # the columns of ``edits``
MOST_EDITS = 128  # of choices, in one move
TRIPS, OPERATIONS = slice(0, None, 2), slice(1, None, 2)  # of an array by event


class Plan(NamedTuple):
    """A solution, what follows from it, and the means to undo one move.

    An event's WORK is its loaded driving or its processing. Its CLAMPED_SAVING is the unclamping
    and clamping that fall away if the job stays on the machine. That is so if it comes right
    after the event whose FOLLOWER it is.
    """

    order: Array  # [position]: event
    choice: Array  # [event]: the AGV of a trip, the option of an operation
    position: Array  # [event]
    uses: Array  # [event, JOB | ... | FOLLOWER], then rows for ``no_event`` and the start events
    cost: Array  # [event, DURATION | CLAMPED_SAVING | EMISSION | WORK]
    totals: Array  # the sums that no timing affects
    travel_s: Array  # the shop's, with the location ``nowhere``
    empty_s: Array  # the same without a job
    ready_s: Array  # [resource]: when it is first free, which for a job is its release
    first_machine: int  # as a resource
    first_agv: int
    agv_per_job: bool  # whether each job can have an AGV that waits beside it from the start
    no_event: int  # what comes after a resource's last event
    nowhere: int  # a location that is no distance from anywhere
    move: Array  # what the move in hand has changed
    kept_order: Array  # the order before that move
    edits: Array  # [edit, EDITED_EVENT | OLD_CHOICE]
    dragged: Array  # [resource]: whether a shift drags its events along; all False between moves
    scratch: Array  # room for all events


@inline
def trip_of(step: int) -> int:
    """The event of the trip that feeds a step."""
    return 2 * signed(step)


@inline
def operation_of(step: int) -> int:
    """The event of a step's operation."""
    return 2 * signed(step) + 1


@inline
def step_of(event: int) -> int:
    """The step that an event belongs to."""
    return signed(event) >> 1


@inline
def is_trip(event: int) -> bool:
    """Whether an event is a trip, and not an operation."""
    return signed(event) & 1 == 0


@inline
def is_delivery(first_option: Array, step: int) -> bool:
    """Whether a step is a job's delivery. Its array is the shop's."""
    return bool(first_option[step] == first_option[step + 1])


@inline
def is_first(first_option: Array, step: int) -> bool:
    """Whether a step is a job's first: the one before it is another job's delivery."""
    return step == 0 or is_delivery(first_option, step - 1)


@inline
def start_event(plan: Plan, resource: int) -> int:
    """What comes before a resource's first event. These are numbered on from ``no_event``."""
    return plan.no_event + 1 + signed(resource)


def cheapest_options(shop: Shop, option_price: Array) -> Array:
    """Each operation's option of least price."""
    by_step_and_price = np.lexsort((option_price, option_steps(shop)))
    first_options = np.unique(shop.first_option)[:-1]
    return np.asarray(by_step_and_price[first_options])


def new_plan(shop: Shop, rng: Array, option_price: Array) -> Plan:
    """A plan with the cheapest option for each operation, in random order, on random AGVs."""
    has_operation = np.diff(shop.first_option) > 0  # [step]
    has_trip = shop.transported & (has_operation | shop.delivers)
    exists = np.column_stack([has_trip, has_operation]).ravel()  # [event]
    events, event_count = np.flatnonzero(exists).astype(np.uint32), len(exists)
    choice = np.zeros(event_count, np.uint32)
    choice[OPERATIONS][has_operation] = cheapest_options(shop, option_price)

    no_event, nowhere = event_count, len(shop.travel_s)
    uses = _new_uses(shop, no_event, nowhere)
    first_agv = shop.jobs + shop.machines
    all_at_centre = (shop.start[:, PLACE] == shop.centre).all()
    agvs_wait = all_at_centre and not shop.start[first_agv:, READY].any()
    plan = Plan(
        order=events.copy(),
        choice=choice,
        position=np.zeros(event_count, np.int64),
        uses=uses,
        cost=np.zeros((event_count, 4)),
        totals=np.zeros(3),
        travel_s=np.pad(shop.travel_s, (0, 1)),
        empty_s=np.pad(shop.empty_s, (0, 1)),
        ready_s=shop.start[:, READY].copy(),
        first_machine=shop.jobs,
        first_agv=first_agv,
        agv_per_job=bool(agvs_wait and shop.agvs >= shop.jobs),
        no_event=no_event,
        nowhere=nowhere,
        move=np.zeros(3, np.int64),
        kept_order=events.copy(),
        edits=np.zeros((MOST_EDITS, 2), np.uint32),
        dragged=np.zeros(shop.jobs + shop.machines + shop.agvs, np.bool_),
        scratch=np.zeros(event_count, np.uint32),
    )
    jobs_in_order = uses[events, JOB]
    _draw_order_and_agvs(rng, jobs_in_order, choice, shop.agvs)
    order_by_jobs(plan, jobs_in_order)
    rebuild(shop, plan)
    return plan


def _new_uses(shop: Shop, no_event: int, nowhere: int) -> Array:
    """The table ``uses``, with all that no choice changes."""
    uses = np.full((no_event + 1 + len(shop.start), 5), nowhere, np.uint32)
    uses[:no_event, JOB] = np.repeat(np.arange(shop.jobs), 2 * np.diff(shop.first_step))
    uses[:no_event, FOLLOWER] = np.arange(no_event) + 2
    start_events, clamped = uses[no_event + 1 :], shop.start[:, CLAMPED_JOB].astype(int)
    first_operations = 2 * shop.first_step + 1  # [job]
    start_events[:, DESTINATION] = shop.start[:, PLACE]
    start_events[:, FOLLOWER] = np.where(clamped == NONE, no_event, first_operations[clamped])
    return uses


def order_by_jobs(plan: Plan, jobs: Array) -> None:
    """Order the events so that they belong to these jobs in turn, each job's in its own order."""
    plan.order[np.argsort(jobs, kind="stable")] = np.sort(plan.order)


@kernel
def _draw_order_and_agvs(rng: Array, jobs: Array, choice: Array, agvs: int) -> None:
    for last in range(len(jobs)):
        other = below(rng, last + 1)
        jobs[last], jobs[other] = jobs[other], jobs[last]
    for trip in range(0, len(choice), 2):
        choice[trip] = below(rng, agvs)


@inline
def place_of(shop: Shop, plan: Plan, step: int) -> int:
    """Where a step takes place: at its machine, or for a delivery at the staging area."""
    if is_delivery(shop.first_option, step):
        return shop.staging
    return signed(shop.option_machine[plan.choice[operation_of(step)]])


@inline
def place_before(shop: Shop, plan: Plan, step: int) -> int:
    """Where a job is before a step."""
    if is_first(shop.first_option, step):
        return signed(plan.uses[start_event(plan, plan.uses[trip_of(step), JOB]), DESTINATION])
    return signed(shop.option_machine[plan.choice[operation_of(step - 1)]])


@inline
def _refresh(shop: Shop, plan: Plan, event: int) -> None:
    """Derive an event's resource, places and costs from the choices, and keep the totals true."""
    uses, cost, step = plan.uses[unsigned(event)], plan.cost[unsigned(event)], step_of(event)
    place = place_of(shop, plan, step)
    total_work = TOTAL_DRIVING if is_trip(event) else TOTAL_LOAD
    plan.totals[TOTAL_EMISSION] -= cost[EMISSION]
    plan.totals[total_work] -= cost[WORK]
    if is_trip(event):
        origin = place_before(shop, plan, step)
        needed = origin != place
        uses[RESOURCE] = plan.first_agv + plan.choice[event] if needed else uses[JOB]
        uses[ORIGIN] = origin if needed else plan.nowhere
        uses[DESTINATION] = place if needed else plan.nowhere
        cost[DURATION] = cost[WORK] = plan.travel_s[origin, place]
        cost[EMISSION] = cost[WORK] * shop.loaded_rate[step]
    else:
        option = shop.option_cost[plan.choice[event]]
        uses[RESOURCE] = plan.first_machine + place
        cost[DURATION] = option[CLAMP] + option[PROCESSING] + option[UNCLAMP]
        cost[EMISSION], cost[WORK] = option[OPTION_CARBON], option[PROCESSING]
        if is_first(shop.first_option, step):
            cost[CLAMPED_SAVING] = option[CLAMP] + shop.start[uses[RESOURCE], UNCLAMPING]
        else:
            previous_option = plan.choice[operation_of(step - 1)]
            cost[CLAMPED_SAVING] = option[CLAMP] + shop.option_cost[previous_option, UNCLAMP]
    plan.totals[TOTAL_EMISSION] += cost[EMISSION]
    plan.totals[total_work] += cost[WORK]


@kernel
def rebuild(shop: Shop, plan: Plan) -> None:
    """Derive everything from ``order`` and ``choice``, which also clears rounding drift."""
    _, carbon, load = shop.so_far
    plan.totals[TOTAL_EMISSION] = shop.swarf_carbon + carbon
    plan.totals[TOTAL_DRIVING], plan.totals[TOTAL_LOAD] = 0.0, load
    for position, event in enumerate(plan.order):
        plan.position[event], plan.kept_order[position] = position, event
        plan.cost[event, EMISSION] = plan.cost[event, WORK] = 0.0
        _refresh(shop, plan, signed(event))


@inline
def begin_move(plan: Plan) -> None:
    """Start a move, which has changed nothing yet."""
    plan.move[FIRST_CHANGED], plan.move[LAST_CHANGED] = len(plan.order), -1
    plan.move[EDIT_COUNT] = 0


@inline
def mark_changed(move: Array, position: int) -> None:
    """Note in a plan's ``move`` that what stands at a position has changed."""
    move[FIRST_CHANGED] = min(move[FIRST_CHANGED], position)
    move[LAST_CHANGED] = max(move[LAST_CHANGED], position)


@inline
def put(plan: Plan, event: int, position: int) -> None:
    """Put an event at a position."""
    plan.order[unsigned(position)] = event
    plan.position[unsigned(event)] = position


@helper
def _set_choice(shop: Shop, plan: Plan, event: int, choice: int) -> None:
    """Set a choice, and refresh what depends on it: for an operation, up to the next one."""
    plan.choice[event] = choice
    step, last = step_of(event), event
    if not is_trip(event):
        if not is_delivery(shop.first_option, step + 1):
            last = operation_of(step + 1)
        elif shop.delivers:
            last = trip_of(step + 1)
    for other in range(trip_of(step), last + 1):
        if shop.transported or not is_trip(other):
            _refresh(shop, plan, other)
            if other <= event + 1:  # the next operation's saving counts only without tails
                mark_changed(plan.move, plan.position[other])


@helper
def choose(shop: Shop, plan: Plan, event: int, choice: int) -> None:
    """Give a trip an AGV, or an operation an option, so that it can be undone."""
    edit = plan.edits[plan.move[EDIT_COUNT]]
    edit[EDITED_EVENT], edit[OLD_CHOICE] = event, plan.choice[event]
    plan.move[EDIT_COUNT] += 1
    _set_choice(shop, plan, event, choice)


@inline
def accept_move(plan: Plan) -> None:
    """Keep the move."""
    for position in range(plan.move[FIRST_CHANGED], plan.move[LAST_CHANGED] + 1):
        plan.kept_order[unsigned(position)] = plan.order[unsigned(position)]


@inline
def undo_move(shop: Shop, plan: Plan) -> None:
    """Take the move back."""
    for position in range(plan.move[FIRST_CHANGED], plan.move[LAST_CHANGED] + 1):
        put(plan, signed(plan.kept_order[unsigned(position)]), position)
    for index in range(plan.move[EDIT_COUNT] - 1, -1, -1):
        edit = plan.edits[index]
        _set_choice(shop, plan, signed(edit[EDITED_EVENT]), signed(edit[OLD_CHOICE]))
