"""A replanning's schedules and result, and what it says of itself."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gfjsp.model.activity import DOWN, LOST, MACHINE_ACTIVITIES, Activity, operation_labels
from gfjsp.model.case import OBJECTIVES, STAGING_AREA, Case
from gfjsp.model.checker import Report, rounding_at
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP, Objectives
from gfjsp.model.schedule import Schedule
from gfjsp.solver.checking import check
from gfjsp.solver.search.result import UNITS, Result, extremes, headline, objectives_table
from gfjsp.support.errors import counted, listed
from gfjsp.support.jit import Array

MOST_MOVES_SHOWN, MOST_CHANGES_SHOWN, MOST_SLIPS_SHOWN = 20, 10, 3
WITH_UNIT = re.compile(r"(\d+(\.\d+)? ?[a-z]+ ?)+|\d+:[0-5]\d:[0-5]\d(\.\d+)?")
PLURAL = re.compile(r"(hr|min|sec)s\b")


def seconds_in(text: str) -> float | None:
    """The seconds of a time with a unit, such as ``7min`` or ``1:30:00``; None for other text."""
    text = PLURAL.sub(r"\1", text.strip().lower())
    if WITH_UNIT.fullmatch(text):
        with suppress(ValueError, OverflowError):
            return float(pd.Timedelta(re.sub(r"(?<![a-z])d\b", "days", text)).total_seconds())
    return None


def in_words(case: Case, time: float) -> str:
    """A time with its unit. Seconds are given in minutes too."""

    def short(value: float, decimals: int) -> str:
        return f"{round(value, decimals) or value:,.10g}"

    if not case.in_seconds:
        return f"{short(time, 2)} time units"
    return f"{short(time, 2)} s" + (f" ({short(time / 60, 1)} min)" if time >= 60 else "")


def deliveries_in(rows: Iterable[Activity]) -> dict[str, float]:
    """When each job is delivered, or in a shop without deliveries, when it is done."""
    ends: dict[str, float] = {}
    for row in rows:
        counts = row.activity in MACHINE_ACTIVITIES or row.destination == STAGING_AREA
        if row.job and row.activity != "empty" and counts:
            ends[row.job] = max(ends.get(row.job, 0.0), row.end)
    return ends


@dataclass(frozen=True, eq=False, repr=False)
class ReplannedSchedule(Schedule):
    """A whole schedule, past and future. Its ``log`` may leave the past out.

    Parameters
    ----------
    new_jobs
        The jobs that the running schedule lacked.
    job_order
        The jobs of this and all earlier plans, in the order in which they got their colours.
    tolerance
        How far the times of its past may be off.
    """

    new_jobs: tuple[str, ...] = field(kw_only=True)
    job_order: tuple[str, ...] = field(default=(), kw_only=True)
    tolerance: float = field(kw_only=True)

    @cached_property
    def report(self) -> Report:
        """The independent checker's findings on the whole schedule."""
        return check(self.case, self, tolerance=self.tolerance)


@dataclass(frozen=True, eq=False, repr=False)
class ReplannedResult(Result):
    """A result, and what it is measured against.

    Parameters
    ----------
    at
        The time of the replanning.
    planned
        The makespan, carbon and load that the running schedule would have had. Its carbon is NaN
        if only its rows were given, and the case has changed.
    planned_deliveries
        When it would have delivered each job.
    displaced
        By step, the planned machine, if any, of each operation that the kept plan has to move.
    changes
        In words, how the case differs from the one that the running schedule was made for.
    kept_plan
        The same machines, AGVs and orders, as early as the outages allow, with new jobs last.
    running
        The running schedule's rows. ``write_result`` does not replace a result that holds them.
    """

    at: float = field(kw_only=True)
    planned: Objectives = field(kw_only=True)
    planned_deliveries: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    displaced: Mapping[int, str | None] = field(default_factory=dict, kw_only=True)
    changes: tuple[str, ...] = field(default=(), kw_only=True)
    kept_plan: ReplannedSchedule = field(kw_only=True)
    running: Sequence[Activity] = field(default=(), kw_only=True)

    @property
    def front(self) -> pd.DataFrame:
        """A row per schedule, as in ``front.csv``."""
        return super().front.assign(
            moved=[len(self._moved(schedule)) for schedule in self.schedules]
        )

    @cached_property
    def lower_bounds(self) -> dict[str, float]:
        """Only zeros: the bounds of a shop that starts empty need not hold after a replanning."""
        return dict.fromkeys(self.case.objectives, 0.0)

    def moves(self, schedule: Schedule) -> pd.DataFrame:
        """The operations that run on another machine in one of the schedules than was planned."""
        machines, labels, rows = self.case.machine_labels, operation_labels(self.case), []
        for step, planned, machine in self._moved(schedule).tolist():
            job, number = self._steps[step]
            origin = self.displaced.get(step) or machines[planned]
            rows.append((job, labels.get((job, number), number), origin, machines[machine]))
        return pd.DataFrame(rows, columns=["job", "operation", "from", "to"])

    @cached_property
    def _steps(self) -> list[tuple[str, int]]:
        jobs = self.case.jobs
        return [(job.label, n) for job in jobs for n in range(1, len(job.operations) + 2)]

    @cached_property
    def _was_planned(self) -> Array:
        """By step, whether the running schedule had it."""
        was_planned = np.array([job not in self.kept_plan.new_jobs for job, _ in self._steps])
        was_planned[[step for step, machine in self.displaced.items() if not machine]] = False
        return was_planned

    @cached_property
    def _option_machine(self) -> Array:
        return np.array([option.machine for option in self.case.options])

    def _queues(self, schedule: Schedule) -> tuple[Array, Array]:
        """The steps of the operations that were planned, in the log's order; and their machines."""
        operations = schedule.log[schedule.log[:, KIND] == OPERATION].astype(int)
        operations = operations[self._was_planned[operations[:, STEP]]]
        return operations[:, STEP], self._option_machine[operations[:, CHOICE]]

    def _moved(self, schedule: Schedule) -> Array:
        """A row of step, the kept plan's machine and the schedule's machine for each move."""
        machines = np.zeros((2, len(self._steps)), int)
        for by_step, plan in zip(machines, (self.kept_plan, schedule), strict=True):
            steps, on = self._queues(plan)
            by_step[steps] = on
        has_moved = machines[0] != machines[1]
        has_moved[list(self.displaced)] = True
        steps = np.flatnonzero(has_moved & self._was_planned)
        return np.column_stack([steps, *machines[:, steps]])

    def _reordered(self, schedule: Schedule) -> int:
        """How many operations have another place among those that stay in their machine's queue."""
        moved, queues = self._moved(schedule)[:, 0], []
        for steps, machines in map(self._queues, (self.kept_plan, schedule)):
            in_turn = steps[machines.argsort(kind="stable")]
            queues.append(in_turn[~np.isin(in_turn, moved)])
        return int((queues[0] != queues[1]).sum())

    def summary(self) -> list[str | pd.DataFrame]:
        """The event, what it costs, what replanning saves, and which operations move."""
        sought, schedules = self.settings.objectives(self.case), extremes(self)
        planned = dict(zip(OBJECTIVES, self.planned, strict=True))
        kept = dict(zip(OBJECTIVES, self.kept_plan.objectives, strict=True))
        least = {name: min(getattr(one, name) for one in self.schedules) for name in OBJECTIVES}

        values = {"running plan": self.planned, "plan kept": self.kept_plan.objectives}
        values |= {name: schedule.objectives for name, schedule in schedules.items()}
        table = objectives_table(self.case, values)
        table.insert(0, "solution", ["", "", *(plan.solution for plan in schedules.values())])
        plans = self.kept_plan, *schedules.values()
        table["moved"] = ["", *(len(self._moved(plan)) for plan in plans)]

        known = [name for name in sought if not math.isnan(planned[name])] or ["makespan"]
        costs = [self._amount(name, least[name] - planned[name], planned[name]) for name in known]
        savings = [self._amount(name, kept[name] - least[name], kept[name]) for name in sought]
        each = ", each at its least" if len(sought) > 1 else ""
        cost = f"Against the running plan, the event costs{each}: {'; '.join(costs)}."
        if not self.changes and any(least[name] < planned[name] * (1 - 1e-8) for name in sought):
            cost += " A cost below 0 means that the running plan was not the best in that."
        saving = f"Over keeping the plan, replanning saves{each}: {'; '.join(savings)}."
        first = self.best(sought[0])
        consequences = *self._deliveries(first), *self._moves_of(first)
        return [headline(self), "\n".join(self._event()), table, cost, saving, *consequences]

    def _event(self) -> Iterator[str]:
        """What has happened, and to which operations."""
        case, at, kept = self.case, self.at, self.kept_plan
        rows, facts, back_at = kept.activities(), [], dict[str, float]()
        for row in rows:
            if row.activity == DOWN and (row.end > at or row.start == at):
                back_at[row.resource] = max(back_at.get(row.resource, at), row.end)
        for resource, until in back_at.items():
            if until == math.inf:
                facts.append(f"{resource} is down for good")
            elif until > at:
                facts.append(f"{resource} is down until {in_words(case, until)}")
            else:
                facts.append(f"{resource} is back at once")
        if kept.new_jobs:
            facts.append(f"{counted(len(kept.new_jobs), 'new job')}, {listed(kept.new_jobs)}")
        event = "; ".join(facts) or "no outage and no new job"
        yield f"Replanned at {in_words(case, at)}: {event}."
        if self.changes:
            more = len(self.changes) - MOST_CHANGES_SHOWN
            rest = f"; and {more} more" if more > 0 else ""
            yield f"The case has changed: {'; '.join(self.changes[:MOST_CHANGES_SHOWN])}{rest}."
        labels = operation_labels(case)
        for row in rows:
            if row.job and row.operation and row.resource in back_at:
                number = labels.get((row.job, row.operation), row.operation)
                what = f"Operation {number} of {row.job} on {row.resource}"
                if row.activity == LOST and row.end == at:
                    yield f"{what} is lost after {in_words(case, at - row.start)}."
                elif row.activity in MACHINE_ACTIVITIES and row.start < at < row.end:
                    yield f"{what} is paused."
        if kept.tolerance:
            yield f"The past is rounded, so check with --tolerance {kept.tolerance:g}."

    def _deliveries(self, schedule: Schedule) -> Iterator[str]:
        """When the new jobs are delivered, and which of the others slip most."""
        case, ends = self.case, deliveries_in(schedule.activities())
        done = "delivered" if case.delivers else "done"
        lines = [
            f"The new job {job} is {done} at {in_words(case, ends[job])}."
            for job in self.kept_plan.new_jobs
        ]
        planned = self.planned_deliveries
        slips = {job: ends[job] - planned[job] for job in ends if job in planned}
        late = [job for job in slips if slips[job] > rounding_at(ends[job])]
        if planned:
            lines.append(f"{counted(len(late), 'job')} will be later than planned.")
        for job in sorted(late, key=lambda job: -slips[job])[:MOST_SLIPS_SHOWN]:
            lines.append(
                f"{job} slips by {in_words(case, slips[job])}, to {in_words(case, ends[job])}."
            )
        if lines:
            yield "\n  ".join([f"In solution {schedule.solution}:", *lines])

    def _amount(self, name: str, amount: float, base: float) -> str:
        unit = f" {UNITS[name]}" if self.case.in_seconds else " time units"
        share = f" ({round(100 * amount / base, 1) + 0.0:.1f} %)" if base else ""
        return f"{name} {round(amount, 2) + 0.0:,.2f}{unit}{share}"

    def _moves_of(self, schedule: Schedule) -> list[str | pd.DataFrame]:
        moves, reordered = self.moves(schedule), self._reordered(schedule)
        sentence = (
            f"Solution {schedule.solution} moves {counted(len(moves), 'operation')} to another "
            f"machine, and gives {counted(reordered, 'operation')} another place in the same queue."
        )
        if moves.empty:
            return [sentence]
        if len(moves) > MOST_MOVES_SHOWN:
            sentence += f" These are the first {MOST_MOVES_SHOWN} moves."
        return [sentence, moves.head(MOST_MOVES_SHOWN)]
