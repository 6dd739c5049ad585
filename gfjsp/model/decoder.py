"""The paper's decoder (§2.2, Eq. 1-11): from a genome to its times and objectives.

A genome is a row of genes. A gene holds a job in its upper 16 bits and a machine in its lower,
so the paper's two rows take one word per position.
"""

from typing import Any, NamedTuple

import numpy as np

from gfjsp.model.shop import CLAMP, OPTION_CARBON, PROCESSING, UNCLAMP, Shop
from gfjsp.support.jit import Array, helper, inline, kernel, unsigned

AGV_RULES = ("earliest", "best_fit", "in_turn")
EARLIEST, BEST_FIT, IN_TURN = range(3)
NO_JOB = 0xFFFF

STEP, KIND, CHOICE, START = range(4)  # the columns of an event log
TRIP, OPERATION = range(2)  # the kinds of event
UNUSED = -1.0

Objectives = tuple[float, float, float]  # makespan, carbon, load

# A job is ready, and a machine free, when unclamping ends. A machine is done when processing ends.
JOB = np.dtype([("next_step", "u4"), ("place", "u4"), ("ready", "f8")])
MACHINE = np.dtype([("last_job", "u8"), ("done", "f8"), ("free", "f8")])
AGV = np.dtype([("place", "u8"), ("free", "f8")])


class DecoderState(NamedTuple):
    """Where every job, machine and AGV stands during a decode. It is allocated once and reused."""

    jobs: Array  # of JOB
    machines: Array  # of MACHINE
    agvs: Array  # of AGV
    next_agv: Array  # one number: whose turn it is
    next_row: Array  # one number: where the log goes on
    rule: int  # its place in AGV_RULES


TwoStates = tuple[DecoderState, DecoderState]


def new_state(shop: Shop, agv_rule: str) -> DecoderState:
    """Allocate the decoder's state."""
    return DecoderState(
        jobs=np.zeros(shop.jobs, JOB),
        machines=np.zeros(shop.machines, MACHINE),
        agvs=np.zeros(shop.agvs, AGV),
        next_agv=np.zeros(1, np.uint32),
        next_row=np.zeros(1, np.uint32),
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
def _note(state: DecoderState, log: Array, step: int, kind: int, choice: int, start: float) -> None:
    """Add an event to the log, if there is one."""
    if len(log):
        record(log, state.next_row[0], step, kind, choice, start)
        state.next_row[0] += 1


@inline
def _arrival(shop: Shop, state: DecoderState, agv: int, place: int) -> float:
    """When an AGV can be at a place, driving there empty as soon as it is free."""
    return float(state.agvs[agv].free + shop.empty_s[state.agvs[agv].place, place])


@inline
def _earliest(shop: Shop, state: DecoderState, place: int) -> tuple[int, float]:
    """The AGV that can be there first."""
    chosen, first = 0, _arrival(shop, state, 0, place)
    for agv in range(1, shop.agvs):
        arrival = _arrival(shop, state, agv, place)
        chosen = agv if arrival < first else chosen
        first = min(first, arrival)
    return unsigned(chosen), first


@inline
def _best_fit(shop: Shop, state: DecoderState, place: int, ready: float) -> tuple[int, float]:
    """The last AGV that can be there in time, or else the first that is late."""
    chosen, least = 0, np.inf
    for agv in range(shop.agvs):
        arrival = _arrival(shop, state, agv, place)
        key = -arrival if arrival <= ready else arrival
        chosen = agv if key < least else chosen
        least = min(least, key)
    return unsigned(chosen), abs(least)


@inline
def _dispatch(shop: Shop, state: DecoderState, place: int, ready: float) -> tuple[int, float]:
    """The AGV that fetches a job (§2.2), and when it is there. Ties go to the lowest number."""
    if state.rule == EARLIEST:
        return _earliest(shop, state, place)
    if state.rule == BEST_FIT:
        return _best_fit(shop, state, place, ready)
    turn = state.next_agv[0]
    state.next_agv[0] = turn + 1 if turn + 1 < shop.agvs else 0
    return turn, _arrival(shop, state, turn, place)


@inline
def _carry(
    shop: Shop, state: DecoderState, job: Any, destination: int, log: Array
) -> tuple[float, float]:
    """Fetch a job and carry it (Eq. 3, 9). Gives its arrival, and the carbon of the driving."""
    step, place, ready = job.next_step, job.place, job.ready
    number, agv_arrival = _dispatch(shop, state, place, ready)
    agv = state.agvs[number]
    empty_s, loaded_s = shop.empty_s[agv.place, place], shop.travel_s[place, destination]
    pickup = max(agv_arrival, ready)
    agv.place, agv.free = destination, pickup + loaded_s
    _note(state, log, step, TRIP, number, pickup)
    return pickup + loaded_s, empty_s * shop.empty_rate + loaded_s * shop.loaded_rate[step]


@helper
def _begin(shop: Shop, state: DecoderState) -> Objectives:
    """Jobs and AGVs start at the material centre (assumption 1). Gives the objectives so far."""
    for number in range(shop.jobs):
        job = state.jobs[number]
        job.next_step = shop.first_step[number]
        job.place, job.ready = shop.centre, shop.release_s[number]
    for machine in state.machines:
        machine.last_job, machine.free = NO_JOB, 0.0
    for agv in state.agvs:
        agv.place, agv.free = shop.centre, 0.0
    state.next_agv[0] = state.next_row[0] = 0
    return 0.0, shop.swarf_carbon, 0.0


@inline
def _add_gene(
    shop: Shop, state: DecoderState, packed: int, so_far: Objectives, log: Array
) -> Objectives:
    """Time a gene's operation with its trips, and add them to the objectives."""
    makespan, carbon, load = so_far
    job_number, place = job_of(packed), machine_of(packed)
    job, machine = state.jobs[job_number], state.machines[place]
    step = job.next_step
    option = unsigned(shop.option_of[step, place])
    cost = shop.option_cost[option]

    arrival = job.ready
    already_here = job.place == place
    if shop.transported and not already_here:
        arrival, driving_carbon = _carry(shop, state, job, place, log)
        carbon += driving_carbon

    start = max(arrival, machine.free) + cost[CLAMP]  # Eq. 7
    stays_clamped = already_here & (machine.last_job == job_number)  # Eq. 21
    if stays_clamped:
        start = machine.done
    done = start + cost[PROCESSING]
    end = done + cost[UNCLAMP]  # Eq. 8
    carbon += cost[OPTION_CARBON]  # Eq. 1, 5, 6
    load += cost[PROCESSING]  # Eq. 11
    _note(state, log, step, OPERATION, option, start)
    machine.last_job, machine.done, machine.free = job_number, done, end
    job.next_step, job.place, job.ready = step + 1, place, end

    delivery = shop.first_step[job_number + 1] - 1
    if step + 1 == delivery and shop.delivers:  # Eq. 10
        arrival, driving_carbon = _carry(shop, state, job, unsigned(shop.staging), log)
        makespan = max(makespan, arrival)
        carbon += driving_carbon
    return makespan, carbon, load


@helper
def _finish(shop: Shop, state: DecoderState, so_far: Objectives) -> Objectives:
    """Add the machines' idling and the AGVs' drive home."""
    makespan, carbon, load = so_far
    last_end = 0.0
    for machine in state.machines:
        last_end = max(last_end, machine.free)
    makespan = max(makespan, last_end)
    for number, machine in enumerate(state.machines):  # Eq. 2
        switched_off = last_end if machine.last_job == NO_JOB else machine.free
        if shop.idle_until_makespan:
            switched_off = makespan
        carbon += shop.idle_rate[number] * switched_off
    if shop.delivers:
        for agv in state.agvs:  # Eq. 3
            carbon += shop.empty_rate * shop.empty_s[agv.place, shop.centre]
    return makespan, carbon, load


@kernel
def decode(shop: Shop, state: DecoderState, genome: Array, log: Array) -> Objectives:
    """Time a genome left to right, and give (makespan, carbon, load)."""
    objectives = _begin(shop, state)
    for packed in genome:
        objectives = _add_gene(shop, state, packed, objectives, log)
    return _finish(shop, state, objectives)


@inline
def decode_two(
    shop: Shop, states: TwoStates, first: Array, second: Array
) -> tuple[Objectives, Objectives]:
    """``decode`` for two genomes, with no log.

    Each choice of an AGV must wait for the one before, and the processor fills that wait with the
    other genome.
    """
    no_log = shop.option_cost[:0]  # any table without rows
    one, other = _begin(shop, states[0]), _begin(shop, states[1])
    for position in range(len(first)):
        one = _add_gene(shop, states[0], first[position], one, no_log)
        other = _add_gene(shop, states[1], second[position], other, no_log)
    return _finish(shop, states[0], one), _finish(shop, states[1], other)
