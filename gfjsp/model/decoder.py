"""The paper's decoder (§2.2, Eq. 1-11): from a genome to its times and objectives.

A genome is a row of genes. A gene holds a job in its upper 16 bits and a machine in its lower,
so the paper's two rows take one word per position.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, inline, kernel, unsigned
from gfjsp.model.shop import CARBON, CLAMP, PROCESSING, UNCLAMP, Shop

NOBODY = 0xFFFF
TRIP, OPERATION = 0, 1
AGV_RULES = ("earliest", "best_fit", "in_turn")
EARLIEST, BEST_FIT, IN_TURN = range(3)

Objectives = tuple[float, float, float]


class Floor(NamedTuple):
    """The state of the shop floor during a decode, allocated once and reused."""

    next_step: Array  # [job]
    job_place: Array
    job_ready: Array  # when its last unclamping ends
    machine_job: Array  # [machine]: the last job on it
    machine_free: Array  # when its last unclamping ends
    machine_done: Array  # when its last processing ends
    agv_place: Array  # [agv]
    agv_free: Array
    next_agv: Array  # one number: whose turn it is
    rule: int  # of AGV_RULES


def new_floor(shop: Shop, agv_rule: str) -> Floor:
    """Allocate the decoder's state."""
    jobs, machines = len(shop.first_step) - 1, len(shop.idle_rate)
    return Floor(
        next_step=np.zeros(jobs, np.uint32),
        job_place=np.zeros(jobs, np.uint32),
        job_ready=np.zeros(jobs),
        machine_job=np.zeros(machines, np.uint32),
        machine_free=np.zeros(machines),
        machine_done=np.zeros(machines),
        agv_place=np.zeros(shop.agvs, np.uint32),
        agv_free=np.zeros(shop.agvs),
        next_agv=np.zeros(1, np.uint32),
        rule=AGV_RULES.index(agv_rule),
    )


def new_log(shop: Shop) -> Array:
    """Room for a schedule's events: rows of (step, TRIP or OPERATION, AGV or option, start).

    A trip starts when the job is picked up, an operation when processing begins. Unused rows
    keep step -1.
    """
    return np.full((2 * int(shop.first_step[-1]), 4), -1.0)


def renumbered(log: Array, options: Array) -> Array:
    """A log of ``with_options(shop, options)`` as one of the whole shop."""
    whole, rows = log.copy(), log[:, 1] == OPERATION
    whole[rows, 2] = options[log[rows, 2].astype(int)]
    return whole


@inline
def gene(job: int, machine: int) -> int:
    """Pack a job and a machine."""
    return unsigned((unsigned(job) << unsigned(16)) | unsigned(machine))


@inline
def job_of(packed: int) -> int:
    """The job of a gene."""
    return unsigned(packed >> unsigned(16))


@inline
def machine_of(packed: int) -> int:
    """The machine of a gene."""
    return unsigned(packed & unsigned(0xFFFF))


@inline
def settle(value: float) -> float:
    """Round to 35 bits, so that the order of a sum cannot make equal schedules differ."""
    split = value * 262145.0
    return split - (split - value)


@inline
def record(log: Array, row: int, step: int, kind: int, choice: int, start: float) -> int:
    """Write an event if the log has room (a search passes an empty one); give the next row."""
    if row < len(log):
        log[row, 0], log[row, 1], log[row, 2], log[row, 3] = step, kind, choice, start
    return row + 1


@inline
def _dispatch(shop: Shop, floor: Floor, place: int, ready: float) -> tuple[int, float]:
    """The AGV that fetches a job (§2.2), and when it is there. Ties go to the lowest number."""
    if floor.rule == IN_TURN:
        turn = floor.next_agv[0]
        floor.next_agv[0] = (turn + 1) % shop.agvs
        return turn, floor.agv_free[turn] + shop.empty_s[floor.agv_place[turn], place]
    chosen, arrival = 0, floor.agv_free[0] + shop.empty_s[floor.agv_place[0], place]
    for agv in range(1, shop.agvs):
        there = floor.agv_free[agv] + shop.empty_s[floor.agv_place[agv], place]
        better = there < arrival
        if floor.rule == BEST_FIT:
            better = (arrival < there) & (there <= ready) | better & (arrival > ready)
        chosen = agv if better else chosen
        arrival = there if better else arrival
    return unsigned(chosen), arrival


@inline
def _carry(
    shop: Shop, floor: Floor, job: int, step: int, destination: int, log: Array, row: int
) -> tuple[float, float]:
    """Fetch a job and carry it (Eq. 3, 9). Gives its arrival and the carbon of both legs."""
    place, ready = floor.job_place[job], floor.job_ready[job]
    agv, there = _dispatch(shop, floor, place, ready)
    empty_s = shop.empty_s[floor.agv_place[agv], place]
    loaded_s = shop.travel_s[place, destination]
    pickup = max(there, ready)
    floor.agv_place[agv], floor.agv_free[agv] = destination, pickup + loaded_s
    record(log, row, step, TRIP, agv, pickup)
    return pickup + loaded_s, empty_s * shop.empty_rate + loaded_s * shop.loaded_rate[step]


@kernel
def decode(shop: Shop, floor: Floor, genome: Array, log: Array) -> Objectives:
    """Time a genome left to right, and give (makespan, carbon, load)."""
    machines = len(shop.idle_rate)
    centre, staging = unsigned(machines), unsigned(machines + 1)
    for job in range(len(floor.next_step)):
        floor.next_step[job] = shop.first_step[job]
        floor.job_place[job], floor.job_ready[job] = centre, shop.release_s[job]
    for machine in range(machines):
        floor.machine_job[machine], floor.machine_free[machine] = NOBODY, 0.0
    for agv in range(shop.agvs):
        floor.agv_place[agv], floor.agv_free[agv] = centre, 0.0
    floor.next_agv[0] = 0

    makespan, carbon, load, row = 0.0, shop.swarf_carbon, 0.0, 0
    for position in range(len(genome)):
        job, machine = job_of(genome[position]), machine_of(genome[position])
        step = floor.next_step[job]
        option = unsigned(shop.option_of[step, machine])
        arrival = floor.job_ready[job]
        already_here = floor.job_place[job] == machine
        if shop.transported and not already_here:
            arrival, driving = _carry(shop, floor, job, step, machine, log, row)
            carbon, row = carbon + driving, row + 1
        start = max(arrival, floor.machine_free[machine]) + shop.option_cost[option, CLAMP]
        if already_here & (floor.machine_job[machine] == job):  # it stays clamped (Eq. 7, 8)
            start = floor.machine_done[machine]
        row = record(log, row, step, OPERATION, option, start)
        done = start + shop.option_cost[option, PROCESSING]
        end = done + shop.option_cost[option, UNCLAMP]
        floor.machine_job[machine] = job
        floor.machine_done[machine], floor.machine_free[machine] = done, end
        step = unsigned(step + 1)
        floor.next_step[job], floor.job_place[job], floor.job_ready[job] = step, machine, end
        carbon += shop.option_cost[option, CARBON]
        load += shop.option_cost[option, PROCESSING]
        if shop.delivers and step + 1 == shop.first_step[job + 1]:  # Eq. 10
            arrival, driving = _carry(shop, floor, job, step, staging, log, row)
            makespan, carbon, row = max(makespan, arrival), carbon + driving, row + 1

    last_end = 0.0
    for machine in range(machines):
        last_end = max(last_end, floor.machine_free[machine])
    for machine in range(machines):  # Eq. 2
        used = floor.machine_job[machine] != NOBODY
        carbon += shop.idle_rate[machine] * (floor.machine_free[machine] if used else last_end)
    for agv in range(shop.agvs if shop.delivers else 0):
        carbon += shop.empty_rate * shop.empty_s[floor.agv_place[agv], centre]
    return max(makespan, last_end), carbon, load
