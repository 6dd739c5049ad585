"""The plans that need no search: the running plan as it is, and dispatching by simple rules."""

from graphlib import CycleError, TopologicalSorter
from itertools import compress, pairwise, product
from typing import NamedTuple

import moocore
import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, STEP, UNUSED
from gfjsp.model.shop import CLAMP, PROCESSING, TIMES, UNCLAMP, Shop, least_per_operation
from gfjsp.solver.local.plan import (
    CLAMPED_SAVING,
    DESTINATION,
    DURATION,
    FOLLOWER,
    JOB,
    OPERATIONS,
    TRIPS,
    Plan,
    begin_move,
    choose,
    is_delivery,
    new_plan,
    operation_of,
    order_by_jobs,
    place_before,
    rebuild,
    trip_of,
)
from gfjsp.solver.local.timing import (
    HEADS,
    longest_path,
    new_event_times,
    pass_event,
    start_pass,
    stays_clamped,
    time_all,
)
from gfjsp.support.jit import Array, inline, kernel, signed
from gfjsp.support.rng import new_rng

BY_START, BY_PICKUP, BY_END, BY_START_THEN_END, BY_READY = range(5)
TIE = 1e-6  # a weight that only breaks ties
MOST_ESTIMATES = 2 * 10**8  # by all rules together; on the largest cases, fewer rules are tried


class Rule(NamedTuple):
    """A dispatching rule. Each job is offered the machine that ends its next operation first."""

    turn: int  # which of their times decides the job that is served next
    urgency: float  # how much earlier a job counts for each second of work that it has left
    thrift: float  # how much later a machine counts for each second of processing


THRIFTS, URGENCIES = (1.0, 0.0, 4.0, 1 / TIE), (0.05, TIE, 0.5, 0.0)
RULES = [
    Rule(turn, urgency, thrift)
    for thrift, urgency, turn in product(THRIFTS, URGENCIES, range(BY_READY + 1))
]
FOR_NEW_JOBS = Rule(BY_START, urgency=0.0, thrift=0.0)


def plan_of(shop: Shop, log: Array) -> Plan:
    """The plan with a log's choices and order. Jobs that the log lacks are dispatched last."""
    plan, log = _any_plan(shop), log[log[:, STEP] != UNUSED]
    events = (2 * log[:, STEP] + log[:, KIND]).astype(int)
    plan.choice[events] = log[:, CHOICE]
    rank = np.full(len(plan.choice), np.inf)
    rank[events] = np.arange(len(events))
    rank[TRIPS] = np.minimum(rank[TRIPS], rank[OPERATIONS] - 0.5)  # also where none is needed
    order_by_jobs(plan, plan.uses[plan.order[np.argsort(rank[plan.order], kind="stable")], JOB])
    _dispatch_from(shop, plan, int(np.isfinite(rank[plan.order]).sum()), FOR_NEW_JOBS)
    return plan


def in_job_order(log: Array, shop: Shop) -> Array:
    """A log that is sorted by time, with each job's events in order even where times tie.

    Each machine and AGV keeps its order too, unless the two contradict each other.
    """
    events = log[:, [STEP, KIND, CHOICE]].astype(int).tolist()
    job_of = np.repeat(np.arange(shop.jobs), np.diff(shop.first_step))
    by_job = log[job_of[log[:, STEP].astype(int)].argsort(kind="stable")]
    if (np.diff(2 * by_job[:, STEP] + by_job[:, KIND]) > 0).all():
        return log
    before: dict[int, list[int]] = {row: [] for row in range(len(events))}
    last_on: dict[tuple[int, int], int] = {}
    for row, (_, kind, choice) in enumerate(events):
        resource = kind, shop.option_machine[choice] if kind else choice
        if resource in last_on:
            before[row].append(last_on[resource])
        last_on[resource] = row
    for row, then in pairwise(sorted(before, key=events.__getitem__)):
        if job_of[events[row][STEP]] == job_of[events[then][STEP]]:
            before[then].append(row)
    try:
        return log[list(TopologicalSorter(before).static_order())]
    except CycleError:
        return log


def dispatched_plans(shop: Shop) -> list[Plan]:
    """Of the plans that the rules give, those that no other beats."""
    estimates = shop.jobs * (len(shop.option_cost) + shop.agvs * len(shop.option_of))
    plan, plans, scores = _any_plan(shop), [], []
    times = new_event_times(shop, plan)
    for rule in RULES[: max(MOST_ESTIMATES // estimates, 1)]:
        _dispatch_from(shop, plan, 0, rule)
        scores.append(time_all(shop, plan, times)[:3])
        plans.append(plan._replace(order=plan.order.copy(), choice=plan.choice.copy()))
    return list(compress(plans, moocore.is_nondominated(scores)))


def _any_plan(shop: Shop) -> Plan:
    return new_plan(shop, new_rng(0), shop.option_cost[:, PROCESSING])


def _dispatch_from(shop: Shop, plan: Plan, position: int, rule: Rule) -> None:
    """Keep a plan's list up to a position, and dispatch the jobs that have no event in there."""
    work_s = np.zeros(len(shop.option_of))  # [step]
    held_s = shop.option_cost[:, TIMES].sum(axis=1)
    work_s[np.diff(shop.first_option) > 0] = least_per_operation(shop, held_s)
    work_from_s = np.cumsum(work_s[::-1])[::-1].copy()
    next_step = shop.first_step[:-1].astype(np.int64)
    kept_jobs = plan.uses[plan.order[:position], JOB]
    next_step[kept_jobs] = shop.first_step[kept_jobs + 1]
    reached, nearest = np.zeros(len(plan.ready_s)), np.zeros(len(plan.ready_s), np.uint32)
    _dispatch(shop, plan, position, rule, next_step, work_from_s, reached, nearest)


@inline
def _pass(plan: Plan, event: int, reached: Array, nearest: Array) -> None:
    head, _ = longest_path(plan, HEADS, event, reached, nearest)
    saving = plan.cost[event, CLAMPED_SAVING] if stays_clamped(plan, event, nearest) else 0.0
    pass_event(plan, event, head + plan.cost[event, DURATION] - saving, reached, nearest)


@inline
def _turn(rule: Rule, ready: float, pickup: float, start: float, end: float) -> float:
    return (start, pickup, end, start + TIE * end, ready)[rule.turn]


@inline
def _offer(
    shop: Shop, plan: Plan, job: int, step: int, rule: Rule, reached: Array, nearest: Array
) -> tuple[float, int, int]:
    """When a step has its turn, with the AGV that can be there first and the rule's option."""
    origin, pickup, first_agv = place_before(shop, plan, step), np.inf, 0
    for agv in range(shop.agvs):
        place = plan.uses[nearest[plan.first_agv + agv], DESTINATION]
        arrival = reached[plan.first_agv + agv] + plan.empty_s[place, origin]
        if arrival < pickup:
            pickup, first_agv = arrival, agv
    pickup = max(pickup, reached[job])

    least, best = np.inf, 0
    leaves, start = pickup, pickup + plan.travel_s[origin, shop.staging]  # if it is a delivery
    turn = _turn(rule, reached[job], leaves, start, start)
    for option in range(signed(shop.first_option[step]), signed(shop.first_option[step + 1])):
        machine, cost = shop.option_machine[option], shop.option_cost[option]
        leaves = pickup if shop.transported and machine != origin else reached[job]
        start = max(leaves + plan.travel_s[origin, machine], reached[plan.first_machine + machine])
        end = start + cost[CLAMP] + cost[PROCESSING] + cost[UNCLAMP]
        if plan.uses[nearest[plan.first_machine + machine], FOLLOWER] == operation_of(step):
            end -= cost[CLAMP] + cost[UNCLAMP]  # roughly what staying clamped saves
        if end + rule.thrift * cost[PROCESSING] < least:
            least, best = end + rule.thrift * cost[PROCESSING], option
            turn = _turn(rule, reached[job], leaves, start, end)
    return turn, first_agv, best


@kernel
def _dispatch(
    shop: Shop,
    plan: Plan,
    position: int,
    rule: Rule,
    next_step: Array,
    work_from_s: Array,
    reached: Array,
    nearest: Array,
) -> None:
    rebuild(shop, plan)
    start_pass(plan, HEADS, reached, nearest)
    for event in plan.order[:position]:
        _pass(plan, signed(event), reached, nearest)
    while position < len(plan.order):
        least, first = np.inf, (0, 0, 0)
        for job in range(shop.jobs):
            step, delivery = next_step[job], signed(shop.first_step[job + 1]) - 1
            if step < delivery + shop.delivers:
                turn, agv, option = _offer(shop, plan, job, step, rule, reached, nearest)
                turn -= rule.urgency * (work_from_s[step] - work_from_s[delivery])
                if turn < least:
                    least, first = turn, (job, agv, option)
        job, agv, option = first
        step = next_step[job]
        next_step[job] += 1
        begin_move(plan)
        has_operation = not is_delivery(shop.first_option, step)
        if has_operation:
            choose(shop, plan, operation_of(step), option)
        if shop.transported:
            choose(shop, plan, trip_of(step), agv)
        for event in range(
            operation_of(step) - shop.transported, operation_of(step) + has_operation
        ):
            plan.order[position] = event
            position += 1
            _pass(plan, event, reached, nearest)
