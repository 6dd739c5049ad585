"""Timing a plan on a floor: the paper's equations, with every trip routed in the plan's order."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from gfjsp.model.decisions import NO_AGV, decisions_in_log
from gfjsp.model.decoder import OPERATION, TRIP, record
from gfjsp.model.shop import CLAMP, OPTION_CARBON, PROCESSING, UNCLAMP, Shop
from gfjsp.solver.routing.aisles import Aisles
from gfjsp.solver.routing.paths import CARRY, FETCH, Errand, Path, new_table, reserve, send
from gfjsp.support.jit import Array, allocating, signed

AGV, WHEN, CELL = range(3)  # the columns of the moves: who arrives at which step on which cell
NO_JOB = -1
ON_THE_STEP = 1 - 1e-12  # a time that rounding has put just after a step is on it

Moves = list[tuple[int, int, int]]


class Priorities(NamedTuple):
    """A plan for the router: ``Decisions``, and tastes. Earlier events have the right of way."""

    jobs: Array
    option: Array
    agv: Array  # every step has one, since a change of machine may call for a trip
    taste: Array  # [step]: see ``Errand``


def priorities_of(shop: Shop, log: Array) -> Priorities:
    """A schedule's machines and AGVs, with its events in order of time."""
    jobs, option, agv = decisions_in_log(shop, log)
    return Priorities(jobs, option, np.where(agv == NO_AGV, 0, agv), taste=np.zeros_like(agv))


@allocating
def drive(
    shop: Shop, aisles: Aisles, plan: Priorities, log: Array, halt: Array
) -> tuple[float, float, float, float, Array]:
    """Give a plan's makespan, carbon, load and mean time of delivery, and the fleet's moves.

    Another thread may set ``halt[0]``, and all values are then infinite.
    """
    table = new_table(len(aisles.neighbours))
    moves = [(0, 0, 0)]  # no move: numba makes no array of an empty list
    retreats = [[(aisles.place[shop.centre], 0)] for _ in range(shop.agvs)]
    for retreat in retreats:
        reserve(table, retreat)
    events_done, job_place = np.zeros(shop.jobs, np.int64), np.full(shop.jobs, shop.centre)
    job_ready, has_moved = shop.release_s.copy(), np.zeros(shop.jobs, np.bool_)
    machine_job = np.full(shop.machines, NO_JOB)
    machine_done, machine_free = np.zeros(shop.machines), np.zeros(shop.machines)
    carbon, load, empty_moves, row = shop.swarf_carbon, 0.0, 0, 0

    for job in plan.jobs:
        if halt[0]:
            return np.inf, np.inf, np.inf, np.inf, np.array(moves)[1:]
        step, is_trip = shop.first_step[job] + events_done[job] // 2, events_done[job] % 2 == 0
        events_done[job] += 1
        option, is_delivery = plan.option[step], step + 1 == shop.first_step[job + 1]
        place = shop.staging if is_delivery else signed(shop.option_machine[option])
        if is_trip:
            has_moved[job] = job_place[job] != place
            if not has_moved[job]:
                continue
            agv, ready = plan.agv[step], math.ceil(job_ready[job] / aisles.step_s * ON_THE_STEP)
            errand = Errand(job_place[job], place, ready, plan.taste[step])
            way = send(aisles, table, retreats, agv, errand)
            empty_moves += _drive_along(way[FETCH], agv, moves)
            loaded_s = _drive_along(way[CARRY], agv, moves) * aisles.step_s
            carbon += loaded_s * shop.loaded_rate[step]
            (_, pickup), (_, drop) = way[CARRY][0], way[CARRY][-1]
            record(log, row, step, TRIP, agv, pickup * aisles.step_s)
            job_place[job], job_ready[job] = place, drop * aisles.step_s
        else:
            cost = shop.option_cost[option]
            start = max(job_ready[job], machine_free[place]) + cost[CLAMP]  # Eq. 7
            if machine_job[place] == job and not has_moved[job]:  # Eq. 21
                start = machine_done[place]
            record(log, row, step, OPERATION, option, start)
            machine_job[place], machine_done[place] = job, start + cost[PROCESSING]
            machine_free[place] = job_ready[job] = machine_done[place] + cost[UNCLAMP]
            carbon, load = carbon + cost[OPTION_CARBON], load + cost[PROCESSING]
        row += 1

    for agv in range(shop.agvs):
        if aisles.returns:
            way = send(aisles, table, retreats, agv, Errand(shop.centre, shop.centre, 0, 0))
            empty_moves += _drive_along(way[FETCH], agv, moves)
    for agv in range(shop.agvs):
        empty_moves += _drive_along(retreats[agv], agv, moves)
    carbon += empty_moves * aisles.step_s * shop.empty_rate
    for machine in range(shop.machines):  # Eq. 2
        is_used = machine_job[machine] != NO_JOB
        switched_off = machine_free[machine] if is_used else machine_free.max()
        if shop.idle_until_makespan:
            switched_off = job_ready.max()
        carbon += shop.idle_rate[machine] * switched_off
    return job_ready.max(), carbon, load, job_ready.mean(), np.array(moves)[1:]


@register_jitable
def _drive_along(path: Path, agv: int, moves: Moves) -> int:
    """Add a path's moves, and give their number."""
    before = len(moves)
    for index in range(1, len(path)):
        (cell, step), (previous_cell, _) = path[index], path[index - 1]
        if cell != previous_cell:
            moves.append((agv, step, cell))
    return len(moves) - before
