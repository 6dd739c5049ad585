"""A rule for machines: each job takes its cheapest route, and busy resources cost more."""

import numpy as np

from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.support.jit import Array

SWEEPS = 3


def route_jobs(tables: Tables, weights: Array, softness: Array, detour: Array) -> Array:
    """A row of choices for each row of weights, which price makespan, carbon and load.

    The makespan is guessed as a soft maximum of the work of each machine, each job and the fleet.
    ``softness`` is how far below that maximum work still counts, as a share of it. ``detour`` is
    the time that an AGV spends per second of loaded driving.
    """
    rows, jobs = np.arange(len(weights)), len(tables.first)
    for_time, for_carbon, for_load = weights.T[:, :, None]
    own_cost = for_carbon[..., None] * tables.carbon + for_load[..., None] * tables.processing
    choices = own_cost.argmin(axis=2)
    fleet = tables.machines + jobs  # the columns of work: machines, jobs, the fleet
    work = np.zeros((len(rows), fleet + 1))
    stop = (tables.empty.mean() + tables.setup.mean()) / 2  # a trip's cost besides its driving

    def add(job: int, sign: int) -> None:
        """Add a job's work, or take it away."""
        operations = np.arange(tables.first[job], tables.last[job] + 1)
        machine = tables.machine[operations, choices[:, operations]]
        duration = tables.duration[operations, choices[:, operations]]
        np.add.at(work, (rows[:, None], machine), sign * duration)
        driving = tables.travel[machine[:, :-1], machine[:, 1:]].sum(axis=1)
        driving += tables.travel[tables.centre, machine[:, 0]] + tables.delivery[machine[:, -1]]
        work[:, tables.machines + job] = tables.release[job] + duration.sum(axis=1) + driving
        waiting = tables.delivers * duration[:, -1]  # of the AGV that is to deliver the job
        work[:, fleet] += sign * (detour * driving + waiting) / tables.agvs

    for job in range(jobs):
        add(job, +1)
    for job in np.tile(np.arange(jobs), SWEEPS):
        most = work.max(axis=1, keepdims=True)
        scale = softness[:, None] * most + 1e-9
        shares = np.exp((work - most) / scale)
        level = most + scale * np.log(shares.sum(axis=1, keepdims=True))
        prices = for_time * shares / shares.sum(axis=1, keepdims=True)
        of_job, of_fleet = prices[:, [tables.machines + job]], prices[:, [fleet]] / tables.agvs
        add(job, -1)

        operations = slice(tables.first[job], tables.last[job] + 1)
        machine, duration = tables.machine[operations], tables.duration[operations]
        before = ((work - level) / scale)[:, machine]
        after = before + duration / scale[..., None]
        crowding = np.logaddexp(0, after) - np.logaddexp(0, before)
        cost = own_cost[:, operations] + (for_time * scale)[..., None] * crowding
        cost += of_job[..., None] * duration
        per_second = of_job + detour[:, None] * (of_fleet + for_carbon * tables.driving_carbon)
        cost[:, 0] += per_second * tables.travel[tables.centre, machine[0]]
        cost[:, -1] += per_second * tables.delivery[machine[-1]]
        cost[:, -1] += of_fleet * tables.delivers * duration[-1]
        origin, destination = machine[:-1, :, None], machine[1:, None, :]
        trips = tables.travel[origin, destination] + stop * (origin != destination)
        choices[:, operations] = _cheapest_route(cost, per_second[..., None, None] * trips)
        add(job, +1)
    return np.asarray(np.minimum(choices, tables.options - 1))


def _cheapest_route(cost: Array, trips: Array) -> Array:
    """Dynamic programming over ``cost[row, operation, choice]`` and ``trips[..., next choice]``."""
    rows, route = np.arange(len(cost)), np.empty(cost.shape[:2], int)
    for step in range(cost.shape[1] - 2, -1, -1):
        trips[:, step] += cost[:, step + 1, None, :]
        cost[:, step] += trips[:, step].min(axis=2)
    route[:, 0] = cost[:, 0].argmin(axis=1)
    for step in range(cost.shape[1] - 1):
        route[:, step + 1] = trips[rows, step, route[:, step]].argmin(axis=1)
    return route
