"""A rule for sequences: of the jobs' next operations, take the one that scores least."""

from typing import NamedTuple

import numpy as np

from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.support.jit import Array

OPEN = -1  # a position of a sequence that is still to be filled


class Scoring(NamedTuple):
    """What is added to an operation's earliest start. The three factors are columns."""

    bias: Array  # [row, operation]
    for_idling: Array  # times how long its machine would stand idle
    for_fetching: Array  # times how long an AGV would take to pick the job up
    for_delivering: Array  # in a job's last operation, times how long an AGV would wait for it


def dispatch(tables: Tables, choices: Array, scoring: Scoring, begun: Array) -> Array:
    """Fill the open ends of the sequences ``begun``. All rows are built side by side."""
    count, rows, places = len(choices), np.arange(len(choices)), len(tables.travel)
    machine = tables.chosen(tables.machine, choices)
    duration, origin = tables.chosen(tables.duration, choices), tables.origins(machine)
    # Places are numbered on through the rows, so that one look-up serves all rows.
    where = np.stack([origin, machine]) + places * rows[:, None]
    delivering = scoring.for_delivering * tables.is_last * tables.delivers
    facts = np.stack([tables.travel[origin, machine], origin != machine, scoring.bias, delivering])

    # These have a column per job, and describe its next operation.
    upcoming, ready = np.tile(tables.first, (count, 1)), np.tile(tables.release, (count, 1))
    job_where, job_facts = where[:, :, tables.first].copy(), facts[:, :, tables.first].copy()
    (job_place, job_machine), (travel, is_carried, bias, for_delivering) = job_where, job_facts

    free, agv_free = np.zeros((count, places)), np.zeros((count, tables.agvs))
    reach = np.tile(tables.empty[tables.centre], (tables.agvs, count, 1))  # [AGV, row, place]

    def carry(row: Array, place: Array, earliest: Array, destination: Array) -> None:
        """Carry a job in each of these rows, with the AGV that is there first."""
        agv = reach[:, row, place].argmin(axis=0)
        pickup = np.maximum(reach[agv, row, place], earliest)
        agv_free[row, agv] = arrival = pickup + tables.travel[place, destination]
        reach[agv, row] = arrival[:, None] + tables.empty[destination]

    sequences = begun.copy()
    for position in tables.operations:
        pickup = np.maximum(reach.min(axis=0).take(job_place) * is_carried, ready)
        machine_free, now = free.take(job_machine), agv_free.min(axis=1, keepdims=True)
        start = np.maximum(pickup + travel, machine_free)
        score = start + bias + scoring.for_idling * (start - machine_free)
        score += scoring.for_fetching * (pickup - now) * is_carried + for_delivering * (start - now)
        job = np.where(begun[:, position] == OPEN, score.argmin(axis=1), begun[:, position])
        sequences[:, position] = job

        operation = upcoming[rows, job]
        here, there = origin[rows, operation], machine[rows, operation]
        carried = (here != there).nonzero()[0]
        carry(carried, here[carried], ready[carried, job[carried]], there[carried])
        ready[rows, job] = free[rows, there] = end = start[rows, job] + duration[rows, operation]
        upcoming[rows, job] = following = np.minimum(operation + 1, tables.last[job])
        job_where[:, rows, job] = where[:, rows, following]
        job_facts[:, rows, job] = facts[:, rows, following]
        done = (following == operation).nonzero()[0]
        bias[done, job[done]] = np.inf
        if tables.delivers and len(done):
            carry(done, there[done], end[done], np.full(len(done), tables.staging))
    return sequences
