"""What ``Problem.inspect`` tells of a schedule: its times, its AGVs and a critical path."""

from typing import NamedTuple

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, START, STEP, TRIP
from gfjsp.model.shop import CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array, helper, inline, signed

NONE = -1
TIGHT = 1e-12  # of the makespan: a shorter wait is only rounding

# An event is an operation or a trip. It follows one event of its job, and one of its machine or
# AGV, and may wait after either.
EVENT = np.dtype(
    [
        ("number", "i8"),
        ("place", "i8"),
        ("finish", "f8"),
        ("slack", "f8"),
        ("of_job", "i8"),
        ("job_wait", "f8"),
        ("of_resource", "i8"),
        ("resource_wait", "f8"),
    ]
)


class Inspection(NamedTuple):
    """One decoded schedule.

    Operations are numbered as in ``job_of``. Of n operations, trip k brings the job to operation
    k, and trip n + j delivers job j.

    Parameters
    ----------
    objectives
        Makespan, carbon and load.
    start, end
        Of each operation's processing, so without clamping and unclamping.
    slack
        How much later each operation could be without a longer makespan, if every machine and
        every AGV kept its work and its order.
    agv, pickup
        Each trip's AGV, from 0, and when it sets off loaded. A trip that is not made has -1 and
        NaN.
    critical_path, critical_trips
        The operations and the trips of one chain without waits that ends at the makespan, each
        in the order of time.
    """

    objectives: Array
    start: Array
    end: Array
    slack: Array
    agv: Array
    pickup: Array
    critical_path: Array
    critical_trips: Array


class Links(NamedTuple):
    """Room to link the events of a log. It is allocated once and reused."""

    events: Array  # of EVENT, row by row of the log
    job_of_step: Array
    last_of_job: Array
    last_of_resource: Array  # the machines, then the AGVs


def new_links(shop: Shop) -> Links:
    """Allocate the links."""
    job_of_step = np.repeat(np.arange(shop.jobs), np.diff(shop.first_step))
    return Links(
        events=np.zeros(2 * len(job_of_step), EVENT),
        job_of_step=job_of_step,
        last_of_job=np.zeros(shop.jobs, np.int64),
        last_of_resource=np.zeros(shop.machines + shop.agvs, np.int64),
    )


@inline
def _destination(shop: Shop, log: Array, row: int, is_delivery: bool) -> int:
    """Where a trip goes. The operation that it feeds is in the next row."""
    if is_delivery:
        return signed(shop.staging)
    return signed(shop.option_machine[signed(log[row + 1, CHOICE])])


@helper
def link_events(shop: Shop, log: Array, links: Links) -> None:
    """Find the two events that each one follows, and how long it waits after them."""
    events, operations = links.events, len(links.job_of_step) - shop.jobs
    links.last_of_job[:] = NONE
    links.last_of_resource[:] = NONE
    for row in range(len(log)):
        step, choice, begin = signed(log[row, STEP]), signed(log[row, CHOICE]), log[row, START]
        event, job = events[row], links.job_of_step[step]
        event.number, event.of_job, event.slack = step - job, links.last_of_job[job], np.inf
        empty_s = 0.0
        if log[row, KIND] == TRIP:
            is_delivery = step + 1 == shop.first_step[job + 1]
            if is_delivery:
                event.number = operations + job
            origin = shop.centre if event.of_job == NONE else events[event.of_job].place
            resource, event.place = (
                shop.machines + choice,
                _destination(shop, log, row, is_delivery),
            )
            event.finish = begin + shop.travel_s[origin, event.place]
            if links.last_of_resource[resource] != NONE:
                empty_s = shop.empty_s[events[links.last_of_resource[resource]].place, origin]
        else:
            resource = event.place = signed(shop.option_machine[choice])
            event.finish = begin + shop.option_cost[choice, PROCESSING]
            event.finish += shop.option_cost[choice, UNCLAMP]
            begin -= shop.option_cost[choice, CLAMP]
        event.of_resource = links.last_of_resource[resource]
        event.job_wait = event.resource_wait = np.inf
        # A job that stays clamped starts before the unclamping that was taken back would end.
        if event.of_job != NONE:
            event.job_wait = max(begin - events[event.of_job].finish, 0.0)
        if event.of_resource != NONE:
            event.resource_wait = max(begin - empty_s - events[event.of_resource].finish, 0.0)
        links.last_of_job[job] = links.last_of_resource[resource] = row


@helper
def find_slacks(links: Links, count: int, makespan: float) -> int:
    """Pass the slack back from each job's end. Gives an event that ends at the makespan."""
    events, latest = links.events, links.last_of_job[0]
    for row in links.last_of_job:
        events[row].slack = makespan - events[row].finish
        if events[row].finish > events[latest].finish:
            latest = row
    for row in range(count - 1, -1, -1):
        event = events[row]
        if event.slack <= TIGHT * makespan:
            event.slack = 0.0
        if event.of_job != NONE:
            before = events[event.of_job]
            before.slack = min(before.slack, event.slack + event.job_wait)
        if event.of_resource != NONE:
            before = events[event.of_resource]
            before.slack = min(before.slack, event.slack + event.resource_wait)
    return signed(latest)


@helper
def describe(
    shop: Shop, log: Array, links: Links, makespan: float, times: Array, numbers: Array
) -> tuple[int, int]:
    """Fill the arrays of an ``Inspection``, and give the columns where the two paths begin.

    The rows of ``times`` are start, end, slack and pickup. Those of ``numbers`` are the AGVs, the
    critical operations and the critical trips, of which the last two are filled from the end.
    """
    link_events(shop, log, links)
    last = find_slacks(links, len(log), makespan)
    start, end, slack, pickup = times[0], times[1], times[2], times[3]
    agv, path, trips = numbers[0], numbers[1], numbers[2]
    agv[:], pickup[:] = NONE, np.nan
    for row in range(len(log)):
        number, choice = links.events[row].number, signed(log[row, CHOICE])
        if log[row, KIND] == TRIP:
            agv[number], pickup[number] = choice, log[row, START]
        else:
            start[number], slack[number] = log[row, START], links.events[row].slack
            end[number] = log[row, START] + shop.option_cost[choice, PROCESSING]

    first_operation = first_trip = len(path)
    while last != NONE:
        event = links.events[last]
        if log[last, KIND] == TRIP:
            first_trip -= 1
            trips[first_trip] = event.number
        else:
            first_operation -= 1
            path[first_operation] = event.number
        if event.job_wait <= TIGHT * makespan:
            last = event.of_job
        elif event.resource_wait <= TIGHT * makespan:
            last = event.of_resource
        else:
            last = NONE
    return first_operation, first_trip
