"""A running schedule cut at a time: what is settled, and the shop that is left to plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gfjsp.model.activity import AGV_ACTIVITIES, DOWN, MACHINE_ACTIVITIES, REPLAN, Activity
from gfjsp.model.case import MATERIAL_CENTRE, Case, Job
from gfjsp.model.decisions import log_of
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP, UNUSED
from gfjsp.model.driving_order import times_of
from gfjsp.model.schedule import driving_rows, events_of, machining_rows, ten_digits
from gfjsp.model.shop import (
    CLAMPED_JOB,
    LAST_END,
    NOT_ELIGIBLE,
    OPTION_CARBON,
    PLACE,
    PROCESSING,
    READY,
    UNCLAMPING,
    Shop,
    build_shop,
    empty_start,
    option_steps,
)
from gfjsp.support.jit import Array


class JobState(NamedTuple):
    """Where a job is once its settled activities end, and when."""

    steps_done: int
    place: str
    ready: float


def _as_written(row: Activity) -> Activity:
    """A row as a file will hold it, so that what began before the cut still does so there."""
    operation = None if row.operation is None else int(row.operation)
    return row._replace(operation=operation, start=ten_digits(row.start), end=ten_digits(row.end))


class Cut:
    """The state of a shop at the time ``at``, given a sound schedule and what goes down.

    Attributes
    ----------
    settled
        The rows that no plan can change: the record of replannings and outages, all that has
        begun, and what must follow a clamping that has begun.
    unclamping
        By machine, the unclamping that comes next unless the job stays clamped.
    shop
        What is left to plan, with its start state. Its objectives are the whole schedule's.
    steps, options
        The numbers that its steps and options have in the ``whole`` shop.
    """

    def __init__(
        self,
        case: Case,
        agvs: int,
        running: Sequence[Activity],
        at: float,
        down: Mapping[str, float],
    ) -> None:
        self.case, self.at, self.whole = case, at, build_shop(case, agvs)
        self.fleet = [f"AGV{number + 1}" for number in range(agvs)]
        ignored = () if case.transported else AGV_ACTIVITIES  # as by the checker
        running = [_as_written(row) for row in running if row.activity not in ignored]
        self.planned = [row for row in running if row.start >= at]
        self.back_at: dict[str, float] = defaultdict(lambda: at)  # by machine and AGV
        self.settled = self._begun(running, down)
        self.unclamping: dict[str, Activity] = {}

        self._by_job, self._by_resource = defaultdict(list), defaultdict(list)
        for row in self.settled:
            if row.activity in (*MACHINE_ACTIVITIES, *AGV_ACTIVITIES):
                self._by_resource[row.activity in AGV_ACTIVITIES, row.resource].append(row)
            if row.activity in (*MACHINE_ACTIVITIES, "loaded"):
                self._by_job[row.job].append(row)
        self.jobs = {job.label: self._settle(job) for job in case.jobs}
        self.agvs = [self._agv_state(agv) for agv in self.fleet]
        self._leave_the_rest()

    def _begun(self, running: Sequence[Activity], down: Mapping[str, float]) -> list[Activity]:
        """The record, and the rows that have begun. A machine that goes down pauses its own."""
        record = [row for row in running if row.activity in (REPLAN, DOWN)]
        for row in record:
            self.back_at[row.resource] = max(self.back_at[row.resource], row.end)
        record.append(Activity(REPLAN, "", None, None, None, None, self.at, self.at))
        pause_s = {}
        for resource, until in down.items():
            record.append(Activity(DOWN, resource, None, None, None, None, self.at, until))
            pause_s[resource] = max(until - self.back_at[resource], 0.0)
            self.back_at[resource] = max(self.back_at[resource], until)
        begun = []
        for row in running:
            if row.start >= self.at or row.activity in (REPLAN, DOWN):
                continue
            if row.activity in MACHINE_ACTIVITIES and row.end > self.at and row.resource in pause_s:
                row = row._replace(end=ten_digits(row.end + pause_s[row.resource]))
            begun.append(row)
        return [*dict.fromkeys(record), *begun]

    def _settle(self, job: Job) -> JobState:
        """Let a job that is clamped be processed, and tell where it then is."""
        in_order = sorted(self._by_job[job.label], key=times_of)
        rows = {
            (row.activity, row.operation or 0): row for row in in_order
        }  # of two trips, the last
        done = max((number for kind, number in rows if kind != "loaded"), default=0)
        ready = max((row.end for row in in_order), default=0.0)
        if trip := rows.get(("loaded", done + 1)):
            return JobState(done + (done == len(job.operations)), str(trip.destination), ready)
        if not done:
            return JobState(0, MATERIAL_CENTRE, ready)

        work = rows.get(("process", done))
        machine = (work or rows["clamp", done]).resource
        number, on_machine = (
            self.case.machine_labels.index(machine),
            self._by_resource[False, machine],
        )
        (option,) = (
            option for option in job.operations[done - 1].options if option.machine == number
        )

        def next_row(activity: str, seconds: float) -> Activity:
            start = max(ready, self.back_at[machine])
            times = ten_digits(start), ten_digits(start + seconds)
            return Activity(activity, machine, job.label, done, None, None, *times)

        if work is None:
            work = next_row("process", option.processing_s)
            self.settled.append(work)
            on_machine.append(work)
            ready = work.end
        if ("unclamp", done) not in rows:  # an unclamping of no length has no row
            unclamp = next_row("unclamp", option.unclamp_s)
            if option.unclamp_s:
                self.unclamping[machine], ready = unclamp, unclamp.end
                on_machine.append(unclamp)
            elif not any(row.job != job.label and row.start >= work.end for row in on_machine):
                self.unclamping.setdefault(machine, unclamp)
        return JobState(done, machine, ready)

    def _agv_state(self, agv: str) -> tuple[str, float]:
        """Where an AGV's route so far ends, and when it can go on."""
        trips = self._by_resource[True, agv]
        arrivals = Counter([MATERIAL_CENTRE, *(trip.destination for trip in trips)])
        (place,) = arrivals - Counter(trip.origin for trip in trips)
        return str(place), max([self.back_at[agv], *(trip.end for trip in trips)])

    def _leave_the_rest(self) -> None:
        case, whole = self.case, self.whole
        steps_left, makespan = {}, 0.0
        for number, (job, state) in enumerate(zip(case.jobs, self.jobs.values(), strict=True)):
            if state.steps_done < len(job.operations) + case.delivers:
                first, stop = whole.first_step[number : number + 2].tolist()
                steps_left[number] = range(first + state.steps_done, stop)
            else:
                makespan = max(makespan, state.ready)
        self.steps = np.array(
            [step for job_steps in steps_left.values() for step in job_steps], int
        )
        self.options = np.flatnonzero(np.isin(option_steps(whole), self.steps))
        option_of, start = whole.option_of[self.steps], self._start(list(steps_left))
        renumbered = np.searchsorted(self.options, option_of)
        self.shop: Shop = whole._replace(
            first_step=np.cumsum([0, *map(len, steps_left.values())], dtype=np.uint32),
            first_option=np.cumsum([0, *np.diff(whole.first_option)[self.steps]], dtype=np.uint32),
            option_of=np.where(option_of == NOT_ELIGIBLE, NOT_ELIGIBLE, renumbered).astype(
                np.int32
            ),
            option_machine=whole.option_machine[self.options],
            option_cost=whole.option_cost[self.options],
            release_s=start[: len(steps_left), READY].copy(),
            loaded_rate=whole.loaded_rate[self.steps],
            jobs=len(steps_left),
            start=start,
            so_far=(float(makespan), *self._carbon_and_load()),
        )

    def _start(self, jobs_left: list[int]) -> Array:
        case = self.case
        start = empty_start(case, len(self.fleet))
        jobs, machines, agvs = np.split(start, np.cumsum([len(case.jobs), len(case.machines)]))
        for job, state in zip(jobs, self.jobs.values(), strict=True):
            job[READY] = max(job[READY], state.ready, self.at)
            job[PLACE] = case.locations.index(state.place)
        labels_left = [case.jobs[number].label for number in jobs_left]
        for machine, label in zip(machines, case.machine_labels, strict=True):
            ends = [row.end for row in self._by_resource[False, label]]
            machine[READY] = max([self.back_at[label], *ends])
            machine[LAST_END] = max(ends, default=machine[LAST_END])
            if (unclamp := self.unclamping.get(label)) and unclamp.job in labels_left:
                machine[CLAMPED_JOB] = labels_left.index(unclamp.job)
                machine[UNCLAMPING] = unclamp.end - unclamp.start
        for agv, (place, free) in zip(agvs, self.agvs, strict=True):
            agv[READY], agv[PLACE] = free, case.locations.index(place)
        return np.concatenate([jobs[jobs_left], machines, agvs])

    def _carbon_and_load(self) -> tuple[float, float]:
        """What the settled rows add, but for the idling, which depends on what follows."""
        whole, place = self.whole, self.case.locations.index
        rows = [row for row in self.settled if row.activity in ("loaded", "process")]
        carbon = load = 0.0
        for row, event in zip(rows, log_of(self.case, whole, rows).astype(int), strict=True):
            if event[KIND] == OPERATION:
                carbon += whole.option_cost[event[CHOICE], OPTION_CARBON]
                load += whole.option_cost[event[CHOICE], PROCESSING]
            else:
                driving_s = whole.travel_s[place(row.origin), place(row.destination)]
                carbon += driving_s * whole.loaded_rate[event[STEP]]
        for row in self.settled:
            if row.activity == "empty":
                carbon += (
                    whole.empty_s[place(row.origin), place(row.destination)] * whole.empty_rate
                )
        return float(carbon), float(load)

    def in_whole_shop(self, log: Array) -> Array:
        """The events of a log of ``shop``, with the whole shop's numbers."""
        log = log[log[:, STEP] != UNUSED]
        operations = log[:, KIND] == OPERATION
        log[:, STEP] = self.steps[log[:, STEP].astype(int)]
        log[operations, CHOICE] = self.options[log[operations, CHOICE].astype(int)]
        return np.asarray(log)

    def in_shop(self, log: Array) -> Array:
        """The other way round, without the events that are settled."""
        log = log[np.isin(log[:, STEP], self.steps)]
        operations = log[:, KIND] == OPERATION
        log[:, STEP] = np.searchsorted(self.steps, log[:, STEP])
        log[operations, CHOICE] = np.searchsorted(self.options, log[operations, CHOICE])
        return np.asarray(log)

    def spliced(self, log: Array) -> list[Activity]:
        """The settled rows, and those of a log with the whole shop's numbers."""
        trips, visits = events_of(self.case, log)
        future: list[Activity] = []
        for number, agv in enumerate(self.fleet):
            for index, trip in enumerate(trips[number]):
                if trip.operation == self.jobs[trip.job].steps_done + 1:
                    trips[number][index] = trip._replace(origin=self.jobs[trip.job].place)
            future += driving_rows(self.case, agv, trips[number], *self.agvs[number])
        for number, machine in enumerate(self.case.machine_labels):
            clamped = None
            if unclamp := self.unclamping.get(machine):
                clamped = unclamp.job, unclamp.operation
                stays = [(visit.job, visit.operation - 1) for visit in visits[number][:1]] == [
                    clamped
                ]
                if unclamp.end > unclamp.start and not stays:
                    future.append(unclamp)
            future += machining_rows(machine, visits[number], clamped)

        def rounded(time: float) -> float:
            return ten_digits(max(time, self.at))

        future = [row._replace(start=rounded(row.start), end=rounded(row.end)) for row in future]
        lanes = {label: lane for lane, label in enumerate([*self.fleet, *self.case.machine_labels])}
        return sorted(
            [*self.settled, *future],
            key=lambda row: -1 if row.activity in (REPLAN, DOWN) else lanes[row.resource],
        )
