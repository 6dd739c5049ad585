"""A running schedule cut at a time: what is settled, and the shop that is left to plan."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from gfjsp.model.activity import AGV_ACTIVITIES, DOWN, LOST, REPLAN, Activity, operation_labels
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA, Case, Job
from gfjsp.model.checker import rounding_at
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, START, STEP, TRIP, UNUSED
from gfjsp.model.driving_order import times_of
from gfjsp.model.schedule import as_written, driving_rows, events_of, machining_rows, ten_digits
from gfjsp.model.shop import (
    CLAMP,
    CLAMPED_JOB,
    LAST_END,
    NOT_ELIGIBLE,
    OPTION_CARBON,
    PLACE,
    PROCESSING,
    READY,
    UNCLAMP,
    UNCLAMPING,
    Shop,
    build_shop,
    empty_start,
    option_steps,
)
from gfjsp.support.errors import InputError, listed, refuse
from gfjsp.support.jit import Array

IN_TURN = ("loaded", "clamp", LOST, "process", "unclamp")  # the rows of one operation
TIME_OF = {"clamp": CLAMP, "process": PROCESSING, "unclamp": UNCLAMP}


class JobState(NamedTuple):
    """Where a job is once its settled activities end, and when."""

    steps_done: int
    place: str
    ready: float


class Outages:
    """When the machines and AGVs are down, by the ``down`` rows of a schedule."""

    def __init__(self, rows: Sequence[Activity]) -> None:
        self.rows: dict[str, list[Activity]] = defaultdict(list)
        for row in sorted((row for row in rows if row.activity == DOWN), key=times_of):
            self.rows[row.resource].append(row)

    def spans(self, resource: str) -> Iterator[tuple[float, float]]:
        """The start and end of each of its outages, less what an earlier one covers."""
        back = 0.0
        for row in self.rows[resource]:
            if row.end > back:
                yield max(row.start, back), row.end
                back = row.end

    def worked_s(self, row: Activity) -> float:
        """How long a row on a machine lasts, without its pauses."""
        spans = self.spans(row.resource)
        pauses = (min(until, row.end) - max(since, row.start) for since, until in spans)
        return row.end - row.start - sum(max(pause_s, 0.0) for pause_s in pauses)

    def end_of(self, row: Activity, seconds: float) -> float:
        """When a row on a machine ends if it has so much work, and pauses for each outage."""
        end = row.start + seconds
        for since, until in self.spans(row.resource):
            if row.start < since < ten_digits(end):
                end += until - since
        return end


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
        What is left to plan, with its start state. Its objectives are the whole schedule's. It
        lacks the AGVs, and the options on the machines, that are down for good.
    steps, options, drivers
        The numbers that its steps, options and AGVs have in the ``whole`` shop.
    """

    def __init__(
        self,
        case: Case,
        agvs: int,
        running: Sequence[Activity],
        at: float,
        down: Mapping[str, float],
        restart: Collection[str],
        tolerance: float,
    ) -> None:
        self.case, self.at, self.whole = case, at, build_shop(case, agvs)
        self.fleet = [f"AGV{number + 1}" for number in range(agvs)]
        self.place = {label: number for number, label in enumerate(case.locations)}
        labels = [job.label for job in case.jobs]
        self.first_step = dict(zip(labels, self.whole.first_step.tolist(), strict=False))
        ignored = () if case.transported else AGV_ACTIVITIES  # as by the checker
        self.running = as_written(row for row in running if row.activity not in ignored)

        record = [row for row in self.running if row.activity in (REPLAN, DOWN)]
        self.earlier_outages = Outages(record)
        record.append(Activity(REPLAN, "", None, None, None, None, at, at))
        for resource, until in (dict.fromkeys(restart, at) | dict(down)).items():
            record.append(Activity(DOWN, resource, None, None, None, None, at, until))
        self.outages = Outages(record)
        self.back_at: dict[str, float] = defaultdict(lambda: at)  # by machine and AGV
        for row in record:
            self.back_at[row.resource] = max(self.back_at[row.resource], row.end)
        self.restarted = {*restart, *(name for name in down if down[name] == math.inf)}

        work = (row for row in self.running if row.activity not in (REPLAN, DOWN))
        begun = [self._as_it_is_now(row, tolerance) for row in work if row.start < at]
        self.settled = [*dict.fromkeys(record), *begun]
        self.unclamping: dict[str, Activity] = {}
        self._of_job: dict[str | None, list[Activity]] = defaultdict(list)
        self._of_machine: dict[str, list[Activity]] = defaultdict(list)
        self._of_agv: dict[str, list[Activity]] = defaultdict(list)
        for row in begun:
            by_resource = self._of_agv if row.activity in AGV_ACTIVITIES else self._of_machine
            by_resource[row.resource].append(row)
            if row.activity != "empty":
                self._of_job[row.job].append(row)
        self.jobs = {job.label: self._settle(job) for job in case.jobs}
        self.agv_states = {agv: self._agv_state(agv) for agv in self.fleet}
        self._leave_the_rest()

    def _step(self, row: Activity) -> int:
        """The whole shop's number of a row's step."""
        return int(self.first_step[str(row.job)] + (row.operation or 0) - 1)

    def _cost(self, row: Activity) -> Array:
        """The times and the carbon of the option that a row on a machine belongs to."""
        option = self.whole.option_of[self._step(row), self.place[row.resource]]
        return np.asarray(self.whole.option_cost[option])

    def _driving_s(self, trip: Activity) -> float:
        times = self.case.empty_s if trip.activity == "empty" else self.case.travel_s
        return times[self.place[str(trip.origin)]][self.place[str(trip.destination)]]

    def _as_it_is_now(self, row: Activity, tolerance: float) -> Activity:
        """A row that has begun. If it is running, it takes the case's time, and pauses or stops."""
        if row.end < self.at:
            return row
        on_machine = row.activity not in AGV_ACTIVITIES
        if not on_machine:
            end = row.start + self._driving_s(row)
        elif any(outage.start == row.end for outage in self.earlier_outages.rows[row.resource]):
            return row  # an earlier replanning at this same time has ended it
        else:
            end = self.earlier_outages.end_of(row, self._cost(row)[TIME_OF[row.activity]])
        if abs(end - row.end) <= 2 * tolerance + rounding_at(end):
            end = row.end
        if on_machine and ten_digits(end) > self.at:
            if row.resource in self.restarted:
                kind = LOST if row.activity == "process" else row.activity
                return row._replace(activity=kind, end=self.at)
            outages = self.earlier_outages.rows[row.resource]
            end += self.back_at[row.resource] - max([self.at, *(outage.end for outage in outages)])
        return row._replace(end=max(ten_digits(end), self.at))

    def _has_come_off(self, last: Activity) -> bool:
        """Whether a job is off its machine without unclamping, given the job's last row.

        After an earlier outage, that shows in what the machine was to do next.
        """
        others = (row for row in self._of_machine[last.resource] if row.job != last.job)
        if last.resource in self.restarted or any(row.start >= last.end for row in others):
            return True
        for outage in self.earlier_outages.rows[last.resource]:
            if last.start < outage.start >= last.end:
                on_machine = (row for row in self.running if row.resource == last.resource)
                later = (r for r in on_machine if r.activity != DOWN and r.start >= outage.start)
                then = min(later, key=times_of, default=None)
                return not then or then.job != last.job or then.activity in ("clamp", LOST)
        return False

    def _settle(self, job: Job) -> JobState:
        """Let a job that is clamped be processed, and tell where it then is."""
        rows = self._of_job[job.label]
        if not rows:
            return JobState(0, MATERIAL_CENTRE, 0.0)
        last = max(rows, key=lambda row: (row.operation, row.start, IN_TURN.index(row.activity)))
        number, machine, destination = last.operation or 0, last.resource, str(last.destination)
        if number > len(job.operations) and not self.case.delivers:  # a trip to a deleted operation
            done = max(row.end for row in rows if row.activity != "loaded")
            return JobState(number - 1, destination, done)
        if last.activity == "loaded":
            is_delivery = destination == STAGING_AREA
            return JobState(number if is_delivery else number - 1, destination, last.end)
        if last.activity in (LOST, "unclamp") or self._has_come_off(last):
            is_processed = last.activity in ("process", "unclamp")
            return JobState(number if is_processed else number - 1, machine, last.end)

        def next_row(activity: str) -> Activity:
            start = max(last.end, self.back_at[machine])
            end = ten_digits(start + self._cost(last)[TIME_OF[activity]])
            return Activity(activity, machine, job.label, number, None, None, start, end)

        if last.activity == "clamp":
            last = next_row("process")
            self.settled.append(last)
            self._of_machine[machine].append(last)
        unclamp = next_row("unclamp")
        if self._cost(last)[UNCLAMP]:
            self.unclamping[machine] = last = unclamp
            self._of_machine[machine].append(unclamp)
        else:  # it has no row
            self.unclamping.setdefault(machine, unclamp)
        return JobState(number, machine, last.end)

    def _agv_state(self, agv: str) -> tuple[str, float]:
        """Where an AGV's route so far ends, and when it can go on."""
        trips = self._of_agv[agv]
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
        self.steps = np.array([step for steps in steps_left.values() for step in steps], int)
        self.drivers = np.flatnonzero([self.back_at[agv] < math.inf for agv in self.fleet])
        is_gone = np.array([self.back_at[label] == math.inf for label in case.machine_labels])
        self.options = self._options_left(is_gone)

        renumbered = np.full(len(whole.option_cost) + 1, NOT_ELIGIBLE, np.int32)
        renumbered[self.options] = np.arange(len(self.options))
        first_option = np.searchsorted(self.options, whole.first_option[self.steps])
        start = self._start(list(steps_left))
        self.shop: Shop = whole._replace(
            first_step=np.cumsum([0, *map(len, steps_left.values())], dtype=np.uint32),
            first_option=np.append(first_option, len(self.options)).astype(np.uint32),
            option_of=renumbered[whole.option_of[self.steps]],
            option_machine=whole.option_machine[self.options],
            option_cost=whole.option_cost[self.options],
            release_s=start[: len(steps_left), READY].copy(),
            loaded_rate=whole.loaded_rate[self.steps],
            idle_rate=np.where(is_gone, 0.0, whole.idle_rate),
            jobs=len(steps_left),
            agvs=len(start) - len(steps_left) - whole.machines,
            start=start,
            so_far=(float(makespan), *self._carbon_and_load()),
        )

    def _options_left(self, is_gone: Array) -> Array:
        """The options that the steps left can still have. Refuses if a job cannot be finished."""
        case, whole, step_of = self.case, self.whole, option_steps(self.whole)
        job_of = np.repeat(np.arange(whole.jobs), np.diff(whole.first_step))  # [step]
        is_left = np.isin(step_of, self.steps) & ~is_gone[whole.option_machine]
        is_operation = np.diff(whole.first_option)[self.steps] > 0
        stuck = np.setdiff1d(self.steps[is_operation], step_of[is_left])
        labels, faults = operation_labels(case), []
        for step, job in zip(stuck, job_of[stuck], strict=True):
            label, number = case.jobs[job].label, step - whole.first_step[job] + 1
            faults.append(
                f"{label} can never be finished: every machine for its operation "
                f"{labels.get((label, number), number)} is down for good; give the operation "
                "another machine in the case, or the outage an end"
            )
        refuse(faults)
        if not len(self.drivers):
            places = np.array([self.place[state.place] for state in self.jobs.values()])
            is_left &= whole.option_machine == places[job_of[step_of]]
            needs_trip = case.delivers | is_operation
            if len(stuck := np.setdiff1d(self.steps[needs_trip], step_of[is_left])):
                jobs = listed(case.jobs[job].label for job in np.unique(job_of[stuck]))
                cause = "every AGV is down for good; give an outage an end, or add an AGV"
                raise InputError(f"{jobs} can never be finished: {cause}")
        return np.flatnonzero(is_left)

    def _start(self, jobs_left: list[int]) -> Array:
        """The shop's ``start``. If no AGV is left, it has one that nothing needs."""
        case = self.case
        start = empty_start(case, len(self.drivers) or 1)
        jobs, machines, agvs = np.split(start, np.cumsum([len(case.jobs), len(case.machines)]))
        for job, state in zip(jobs, self.jobs.values(), strict=True):
            job[READY] = max(job[READY], state.ready, self.at)
            job[PLACE] = self.place[state.place]
        labels_left = [case.jobs[number].label for number in jobs_left]
        for machine, label in zip(machines, case.machine_labels, strict=True):
            ends, back_at = [row.end for row in self._of_machine[label]], self.back_at[label]
            machine[READY] = max([back_at if back_at < math.inf else self.at, *ends])
            machine[LAST_END] = max(ends, default=machine[LAST_END])
            if (unclamp := self.unclamping.get(label)) and unclamp.job in labels_left:
                machine[CLAMPED_JOB] = labels_left.index(unclamp.job)
                machine[UNCLAMPING] = unclamp.end - unclamp.start
        for agv, number in zip(agvs, self.drivers, strict=False):
            place, agv[READY] = self.agv_states[self.fleet[number]]
            agv[PLACE] = self.place[place]
        return np.concatenate([jobs[jobs_left], machines, agvs])

    def _carbon_and_load(self) -> tuple[float, float]:
        """What the settled rows add, but for the idling that depends on what follows."""
        whole, carbon, load = self.whole, 0.0, 0.0
        for row in self.settled:
            if row.activity == "empty":
                carbon += self._driving_s(row) * whole.empty_rate
            elif row.activity == "loaded":
                carbon += self._driving_s(row) * whole.loaded_rate[self._step(row)]
            elif row.activity in ("process", LOST):
                cost, share = self._cost(row), 1.0
                if row.activity == LOST and cost[PROCESSING]:
                    share = self.outages.worked_s(row) / cost[PROCESSING]
                carbon += share * cost[OPTION_CARBON]
                load += share * cost[PROCESSING]
        for label, idle_rate in zip(self.case.machine_labels, whole.idle_rate, strict=True):
            for_good = (row.start for row in self.outages.rows[label] if row.end == math.inf)
            carbon += idle_rate * next(for_good, 0.0)
        return float(carbon), float(load)

    def kept_log(self) -> tuple[Array, dict[int, str | None]]:
        """The running plan as a log of ``shop``; and by step, the machines that it cannot keep.

        An operation whose machine is no option any more, or that had none, gets the one that would
        end it first if all were free. Trips without an AGV go in turn to those that are back first.
        """
        case, shop = self.case, self.shop
        rows = sorted(self.running, key=times_of)
        turn_of = {(row.activity, row.job, row.operation): turn for turn, row in enumerate(rows)}
        starts, known_jobs = [row.start for row in rows], {row.job for row in rows}
        drivers = {self.fleet[agv]: number for number, agv in enumerate(self.drivers)}
        back_first = min(self.back_at[agv] for agv in self.fleet)
        stand_ins = cycle([drivers[agv] for agv in drivers if self.back_at[agv] == back_first])
        back_at = np.array([self.back_at[label] for label in case.machine_labels])
        ends = back_at[shop.option_machine] + shop.option_cost[:, PROCESSING]
        step_in_shop = {step: number for number, step in enumerate(self.steps.tolist())}
        events, displaced = [], {}
        for job in case.jobs:
            steps_done, place, ready = self.jobs[job.label]
            steps = len(job.operations) + case.delivers if job.label in known_jobs else 0
            for number in range(steps_done + 1, steps + 1):
                step, option = step_in_shop[self.first_step[job.label] + number - 1], NOT_ELIGIBLE
                turn, machine, there = bisect_left(starts, ready) - 0.5, None, STAGING_AREA
                if number <= len(job.operations):
                    if ("process", job.label, number) in turn_of:
                        turn = turn_of["process", job.label, number]
                        machine, ready = rows[turn].resource, rows[turn].end
                        if machine in case.machine_labels:
                            option = shop.option_of[step, self.place[machine]]
                    if option == NOT_ELIGIBLE:
                        first, stop = shop.first_option[step : step + 2].tolist()
                        option, displaced[step] = first + ends[first:stop].argmin(), machine
                    there = case.machine_labels[shop.option_machine[option]]
                if case.transported and there != place:
                    trip = turn_of.get(("loaded", job.label, number))
                    if trip is None or rows[trip].start < self.at:
                        events.append((step, TRIP, next(stand_ins), turn))
                    elif rows[trip].resource in drivers:
                        events.append((step, TRIP, drivers[rows[trip].resource], trip))
                    else:
                        events.append((step, TRIP, next(stand_ins), trip))
                if option != NOT_ELIGIBLE:
                    events.append((step, OPERATION, option, turn))
                place = there
        log = np.array(events, float).reshape(-1, 4)
        return log[log[:, START].argsort(kind="stable")], displaced

    def in_whole_shop(self, log: Array) -> Array:
        """The events of a log of ``shop``, with the whole shop's numbers."""
        log = log[log[:, STEP] != UNUSED]
        log[:, STEP] = self.steps[log[:, STEP].astype(int)]
        for kind, numbers in (OPERATION, self.options), (TRIP, self.drivers):
            events = log[:, KIND] == kind
            log[events, CHOICE] = numbers[log[events, CHOICE].astype(int)]
        return np.asarray(log)

    def spliced(self, log: Array) -> list[Activity]:
        """The settled rows, and those of a log with the whole shop's numbers."""
        trips, visits = events_of(self.case, log)
        future: list[Activity] = []
        for number in self.drivers.tolist():
            for index, trip in enumerate(trips[number]):
                if trip.operation == self.jobs[trip.job].steps_done + 1:
                    trips[number][index] = trip._replace(origin=self.jobs[trip.job].place)
            agv = self.fleet[number]
            future += driving_rows(self.case, agv, trips[number], *self.agv_states[agv])
        for number, machine in enumerate(self.case.machine_labels):
            clamped = None
            if unclamp := self.unclamping.get(machine):
                clamped, then = (unclamp.job, unclamp.operation), next(iter(visits[number]), None)
                stays_clamped = then and (then.job, then.operation - 1) == clamped
                if unclamp.end > unclamp.start and not stays_clamped:
                    future.append(unclamp)
            future += machining_rows(machine, visits[number], clamped)

        def rounded(time: float) -> float:
            return ten_digits(max(time, self.at))

        future = [Activity(*row[:-2], rounded(row.start), rounded(row.end)) for row in future]
        lanes = {label: lane for lane, label in enumerate([*self.fleet, *self.case.machine_labels])}
        return sorted(
            [*self.settled, *future],
            key=lambda row: -1 if row.activity in (REPLAN, DOWN) else lanes[row.resource],
        )
