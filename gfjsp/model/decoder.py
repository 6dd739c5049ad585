"""The paper's decoder (§2.2, Eq. 1-11): from a genome to its times and objectives.

A genome is a row of genes. A gene holds a job in its upper 16 bits and a machine in its lower,
so the paper's two rows take one word per position.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import CARBON, CLAMP, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array, inline, kernel, unsigned

AGV_RULES = ("earliest", "best_fit", "in_turn")
EARLIEST, BEST_FIT, IN_TURN = range(3)
NO_JOB = 0xFFFF

STEP, KIND, CHOICE, START = range(4)  # the columns of an event log
TRIP, OPERATION = range(2)  # the kinds of event
UNUSED = -1.0

Objectives = tuple[float, float, float]  # makespan, carbon, load


class DecoderState(NamedTuple):
    """Where every job, machine and AGV stands during a decode. It is allocated once and reused."""

    next_step: Array  # [job]
    job_place: Array  # [job]
    job_ready: Array  # [job]: when its last unclamping ends
    machine_job: Array  # [machine]: the last job on it
    machine_free: Array  # [machine]: when its last unclamping ends
    machine_done: Array  # [machine]: when its last processing ends
    agv_place: Array  # [agv]
    agv_free: Array  # [agv]
    next_agv: Array  # one number: whose turn it is
    rule: int  # its place in AGV_RULES


def new_state(shop: Shop, agv_rule: str) -> DecoderState:
    """Allocate the decoder's state."""
    return DecoderState(
        next_step=np.zeros(shop.jobs, np.uint32),
        job_place=np.zeros(shop.jobs, np.uint32),
        job_ready=np.zeros(shop.jobs),
        machine_job=np.zeros(shop.machines, np.uint32),
        machine_free=np.zeros(shop.machines),
        machine_done=np.zeros(shop.machines),
        agv_place=np.zeros(shop.agvs, np.uint32),
        agv_free=np.zeros(shop.agvs),
        next_agv=np.zeros(1, np.uint32),
        rule=AGV_RULES.index(agv_rule),
    )


new_floor = new_state  # its released name


def new_log(shop: Shop) -> Array:
    """Room for a schedule's events: rows of STEP, KIND, CHOICE and START.

    A TRIP's choice is its AGV, and it starts when the job is picked up. An OPERATION's choice is
    its option, and it starts when processing begins.
    """
    steps = len(shop.option_of)
    return np.full((2 * steps, 4), UNUSED)


@inline
def record(log: Array, row: int, step: int, kind: int, choice: int, start: float) -> None:
    """Write an event if the log has room. A search passes a log with none."""
    if row < len(log):
        log[row, STEP], log[row, KIND] = step, kind
        log[row, CHOICE], log[row, START] = choice, start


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
def rounded(objective: float) -> float:
    """Round to 35 bits, so that the order of a sum cannot make equal schedules differ."""
    split = objective * (2.0**18 + 1)  # Veltkamp's splitting
    return split - (split - objective)


@inline
def _arrival(shop: Shop, state: DecoderState, agv: int, place: int) -> float:
    """When an AGV can be at a place, driving there empty as soon as it is free."""
    return float(state.agv_free[agv] + shop.empty_s[state.agv_place[agv], place])


@inline
def _dispatch(shop: Shop, state: DecoderState, place: int, ready: float) -> tuple[int, float]:
    """The AGV that fetches a job (§2.2), and when it is there. Ties go to the lowest number."""
    if state.rule == IN_TURN:
        turn = state.next_agv[0]
        state.next_agv[0] = (turn + 1) % shop.agvs
        return turn, _arrival(shop, state, turn, place)
    chosen, chosen_arrival = 0, _arrival(shop, state, 0, place)
    for agv in range(1, shop.agvs):
        arrival = _arrival(shop, state, agv, place)
        better = arrival < chosen_arrival
        if state.rule == BEST_FIT:
            later_but_in_time = (chosen_arrival < arrival) & (arrival <= ready)
            less_late = better & (chosen_arrival > ready)
            better = later_but_in_time | less_late
        chosen = agv if better else chosen
        chosen_arrival = arrival if better else chosen_arrival
    return unsigned(chosen), chosen_arrival


@inline
def _carry(
    shop: Shop, state: DecoderState, job: int, destination: int, log: Array, row: int
) -> tuple[float, float]:
    """Fetch a job and carry it (Eq. 3, 9). Gives its arrival, and the carbon of the driving."""
    step, place, ready = state.next_step[job], state.job_place[job], state.job_ready[job]
    agv, agv_arrival = _dispatch(shop, state, place, ready)
    empty_s = shop.empty_s[state.agv_place[agv], place]
    loaded_s = shop.travel_s[place, destination]
    pickup = max(agv_arrival, ready)
    state.agv_place[agv] = destination
    state.agv_free[agv] = pickup + loaded_s
    record(log, row, step, TRIP, agv, pickup)
    return pickup + loaded_s, empty_s * shop.empty_rate + loaded_s * shop.loaded_rate[step]


@inline
def _reset(shop: Shop, state: DecoderState) -> None:
    """Jobs and AGVs start at the material centre (assumption 1)."""
    for job in range(shop.jobs):
        state.next_step[job] = shop.first_step[job]
        state.job_place[job] = shop.centre
        state.job_ready[job] = shop.release_s[job]
    for machine in range(shop.machines):
        state.machine_job[machine] = NO_JOB
        state.machine_free[machine] = 0.0
    for agv in range(shop.agvs):
        state.agv_place[agv] = shop.centre
        state.agv_free[agv] = 0.0
    state.next_agv[0] = 0


@kernel
def decode(shop: Shop, state: DecoderState, genome: Array, log: Array) -> Objectives:
    """Time a genome left to right, and give (makespan, carbon, load)."""
    _reset(shop, state)
    makespan, carbon, load = 0.0, shop.swarf_carbon, 0.0
    row = 0
    for position in range(len(genome)):
        job, machine = job_of(genome[position]), machine_of(genome[position])
        step = state.next_step[job]
        option = unsigned(shop.option_of[step, machine])

        arrival = state.job_ready[job]
        already_here = state.job_place[job] == machine
        if shop.transported and not already_here:
            arrival, driving_carbon = _carry(shop, state, job, machine, log, row)
            carbon += driving_carbon
            row += 1

        start = max(arrival, state.machine_free[machine]) + shop.option_cost[option, CLAMP]  # Eq. 7
        stays_clamped = already_here & (state.machine_job[machine] == job)  # Eq. 21
        if stays_clamped:
            start = state.machine_done[machine]
        done = start + shop.option_cost[option, PROCESSING]
        end = done + shop.option_cost[option, UNCLAMP]  # Eq. 8
        record(log, row, step, OPERATION, option, start)
        row += 1

        state.machine_job[machine] = job
        state.machine_done[machine], state.machine_free[machine] = done, end
        state.job_place[job], state.job_ready[job] = machine, end
        state.next_step[job] = step + 1
        carbon += shop.option_cost[option, CARBON]  # Eq. 1, 5, 6
        load += shop.option_cost[option, PROCESSING]  # Eq. 11

        delivery = shop.first_step[job + 1] - 1
        if shop.delivers and step + 1 == delivery:  # Eq. 10
            arrival, driving_carbon = _carry(shop, state, job, unsigned(shop.staging), log, row)
            makespan = max(makespan, arrival)
            carbon += driving_carbon
            row += 1

    last_end = 0.0
    for machine in range(shop.machines):
        last_end = max(last_end, state.machine_free[machine])
    for machine in range(shop.machines):  # Eq. 2
        used = state.machine_job[machine] != NO_JOB
        switched_off = state.machine_free[machine] if used else last_end
        carbon += shop.idle_rate[machine] * switched_off
    if shop.delivers:
        for agv in range(shop.agvs):  # the drive home (Eq. 3)
            carbon += shop.empty_rate * shop.empty_s[state.agv_place[agv], shop.centre]
    return max(makespan, last_end), carbon, load
