"""From the event log of a running schedule to a plan."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, STEP, UNUSED
from gfjsp.model.shop import PROCESSING, Shop
from gfjsp.solver.local.dispatching import Dispatcher
from gfjsp.solver.local.plan import JOB, OPERATIONS, TRIPS, Plan, new_plan, order_by_jobs, rebuild
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng


def plan_of(shop: Shop, log: Array) -> Plan:
    """The plan with a log's choices and order. Jobs that the log lacks are dispatched last."""
    plan = new_plan(shop, new_rng(0), shop.option_cost[:, PROCESSING])
    log = log[log[:, STEP] != UNUSED]
    events = (2 * log[:, STEP] + log[:, KIND]).astype(int)
    plan.choice[events] = log[:, CHOICE]
    rank = np.full(len(plan.choice), np.inf)
    rank[events] = np.arange(len(events))
    rank[TRIPS] = np.minimum(rank[TRIPS], rank[OPERATIONS] - 0.5)  # also where none is needed
    order_by_jobs(plan, plan.uses[plan.order[np.argsort(rank[plan.order], kind="stable")], JOB])
    kept = int(np.isfinite(rank[plan.order]).sum())
    if kept < len(plan.order):
        Dispatcher(shop, plan, new_rng(0)).finish(kept)
    rebuild(shop, plan)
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
