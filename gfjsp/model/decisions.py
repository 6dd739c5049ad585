"""What a schedule decides, without its times: an order, the machines and the AGVs."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, START, STEP, TRIP, UNUSED
from gfjsp.model.shop import Shop
from gfjsp.support.jit import Array

NO_AGV = -1


class Decisions(NamedTuple):
    """A schedule's choices, and its events in order of time.

    A trip that is not needed keeps a place in the order, for a plan that changes the machine.
    """

    jobs: Array  # [position]: a job's occurrences are its trips and operations, in turn
    option: Array  # [step]
    agv: Array  # [step]: of the trip that feeds it, or NO_AGV

    def events(self, shop: Shop) -> Iterator[tuple[int, int, int]]:
        """The job, step and kind (``TRIP`` or ``OPERATION``) at each position."""
        events_done = [0] * shop.jobs
        for job in self.jobs.tolist():
            steps_done, kind = divmod(events_done[job], 2)
            events_done[job] += 1
            yield job, int(shop.first_step[job]) + steps_done, kind


def decisions_in_log(shop: Shop, log: Array) -> Decisions:
    """The decisions of an event log. Events that start together keep its order."""
    events = log[log[:, STEP] != UNUSED]
    events = events[events[:, START].argsort(kind="stable")]
    return _decisions(shop, events[:, [STEP, KIND, CHOICE]].astype(int).tolist())


def decisions_in_activities(case: Case, shop: Shop, activities: Iterable[Activity]) -> Decisions:
    """The decisions of a sound schedule. Ties go to the earlier operation, and then row."""
    rows = [row for row in activities if row.activity in ("loaded", "process")]
    rows.sort(key=lambda row: (row.start, row.operation, row.activity == "process"))
    return _decisions(shop, log_of(case, shop, rows)[:, [STEP, KIND, CHOICE]].astype(int).tolist())


def log_of(case: Case, shop: Shop, activities: Iterable[Activity]) -> Array:
    """The loaded trips and the operations among sound rows, as an event log in the rows' order."""
    first_steps = shop.first_step[:-1].tolist()
    first_step = {job.label: step for job, step in zip(case.jobs, first_steps, strict=True)}
    events = []
    for row in activities:
        if row.job and row.operation and row.activity in ("loaded", "process"):
            step = first_step[row.job] + int(row.operation) - 1
            if row.activity == "loaded":
                events.append((step, TRIP, agv_number(row.resource), row.start))
            else:
                option = shop.option_of[step, case.machine_labels.index(row.resource)]
                events.append((step, OPERATION, option, row.start))
    return np.array(events, float).reshape(-1, 4)


def agv_number(label: str) -> int:
    """An AGV's number, from 0."""
    return int(label.removeprefix("AGV")) - 1


def _decisions(shop: Shop, events: Iterable[tuple[int, int, int]]) -> Decisions:
    """From each event's step, kind and choice, in order."""
    job_of = np.repeat(np.arange(shop.jobs), np.diff(shop.first_step))
    option, agv, jobs = np.zeros(len(job_of), int), np.full(len(job_of), NO_AGV), []
    for step, kind, choice in events:
        if kind == TRIP:
            agv[step] = choice
        else:
            option[step] = choice
            if agv[step] == NO_AGV:
                jobs.append(job_of[step])
        jobs.append(job_of[step])
    return Decisions(np.array(jobs), option, agv)
