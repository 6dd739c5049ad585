"""A replanning's schedules and result, and what it says of itself."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gfjsp.model.activity import DOWN, Activity, operation_labels
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.checker import Report
from gfjsp.model.decoder import CHOICE, KIND, OPERATION, STEP, Objectives
from gfjsp.model.schedule import Schedule
from gfjsp.solver.checking import check
from gfjsp.solver.search.result import UNITS, Result, extremes, headline, objectives_table
from gfjsp.support.errors import counted, listed

MOST_MOVES_SHOWN = 20
WITH_UNIT = re.compile(r"(\d+(\.\d+)? ?[a-z]+ ?)+|\d+:[0-5]\d:[0-5]\d(\.\d+)?")
PLURAL = re.compile(r"(hr|min|sec)s\b")


def seconds_in(text: str) -> float | None:
    """The seconds of a time with a unit, such as ``7min`` or ``1:30:00``; None for other text."""
    text = PLURAL.sub(r"\1", text.strip().lower())
    if WITH_UNIT.fullmatch(text):
        with suppress(ValueError, OverflowError):
            return pd.Timedelta(re.sub(r"(?<![a-z])d\b", "days", text)).total_seconds()
    return None


@dataclass(frozen=True, eq=False, repr=False)
class ReplannedSchedule(Schedule):
    """A whole schedule, past and future. Its ``log`` may leave the past out.

    Parameters
    ----------
    new_jobs
        The jobs that the running schedule lacked.
    tolerance
        How far the times of its past may be off.
    """

    new_jobs: tuple[str, ...] = field(kw_only=True)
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
        The makespan, carbon and load that the running schedule would have had.
    kept_plan
        The same machines, AGVs and orders, as early as the outages allow, with new jobs last.
    running
        The running schedule's rows. ``write_result`` does not replace a result that holds them.
    """

    at: float = field(kw_only=True)
    planned: Objectives = field(kw_only=True)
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
        case, labels, rows = self.case, operation_labels(self.case), []
        for step, *options in self._moved(schedule).tolist():
            job, number = self._steps[step]
            machines = [case.machine_labels[case.options[option].machine] for option in options]
            rows.append((job, labels.get((job, number), number), *machines))
        return pd.DataFrame(rows, columns=["job", "operation", "from", "to"])

    @cached_property
    def _steps(self) -> list[tuple[str, int]]:
        jobs = self.case.jobs
        return [(job.label, n) for job in jobs for n in range(1, len(job.operations) + 2)]

    @cached_property
    def _was_planned(self) -> np.ndarray:
        return np.array([job not in self.kept_plan.new_jobs for job, _ in self._steps])

    def _moved(self, schedule: Schedule) -> np.ndarray:
        """A row of step, planned option and option for each move."""
        options = np.zeros((2, len(self._steps)), int)
        for chosen, log in zip(options, (self.kept_plan.log, schedule.log), strict=True):
            operations = log[log[:, KIND] == OPERATION].astype(int)
            chosen[operations[:, STEP]] = operations[:, CHOICE]
        steps = np.flatnonzero((options[0] != options[1]) & self._was_planned)
        return np.column_stack([steps, *options[:, steps]])

    def summary(self) -> list[str | pd.DataFrame]:
        """The event, what it costs, what replanning saves, and which operations move."""
        sought, schedules = self.settings.objectives(self.case), extremes(self)
        planned = dict(zip(OBJECTIVES, self.planned, strict=True))
        kept = dict(zip(OBJECTIVES, self.kept_plan.objectives, strict=True))
        least = {name: getattr(self.best(name), name) for name in sought}

        values = {"running plan": self.planned, "plan kept": self.kept_plan.objectives}
        values |= {name: schedule.objectives for name, schedule in schedules.items()}
        table = objectives_table(self.case, values)
        table.insert(0, "solution", ["", "", *(plan.solution for plan in schedules.values())])
        table["moved"] = ["", 0, *(len(self._moved(plan)) for plan in schedules.values())]

        costs = [self._amount(name, least[name] - planned[name], planned[name]) for name in sought]
        savings = [self._amount(name, kept[name] - least[name], kept[name]) for name in sought]
        each = ", each at its least" if len(sought) > 1 else ""
        cost = f"Against the running plan, the event costs{each}: {'; '.join(costs)}."
        if any(least[name] < planned[name] * (1 - 1e-8) for name in sought):
            cost += " A cost below 0 means that the running plan was not the best in that."
        saving = f"Over keeping the plan, replanning saves{each}: {'; '.join(savings)}."
        first = self.best(sought[0])
        return [headline(self), self._event(), table, cost, saving, *self._moves_of(first)]

    def _event(self) -> str:
        kept = self.kept_plan
        facts = [
            f"{row.resource} is down until {row.end:,.10g}"
            for row in kept.activities()
            if row.activity == DOWN and row.end > self.at
        ]
        if kept.new_jobs:
            facts.append(f"{counted(len(kept.new_jobs), 'new job')}, {listed(kept.new_jobs)}")
        event = f"Replanned at {self.at:,.10g}: {'; '.join(facts) or 'no outage and no new job'}."
        if kept.tolerance:
            event += f" The past is rounded, so check with --tolerance {kept.tolerance:g}."
        return event

    def _amount(self, name: str, amount: float, base: float) -> str:
        unit = f" {UNITS[name]}" if self.case.in_seconds else ""
        share = f" ({round(100 * amount / base, 1) + 0.0:.1f} %)" if base else ""
        return f"{name} {round(amount, 2) + 0.0:,.2f}{unit}{share}"

    def _moves_of(self, schedule: Schedule) -> list[str | pd.DataFrame]:
        moves, where = self.moves(schedule), f"In solution {schedule.solution}"
        if moves.empty:
            return [f"{where}, no operation moves to another machine."]
        shown = f"; these are the first {MOST_MOVES_SHOWN}" if len(moves) > MOST_MOVES_SHOWN else ""
        sentence = f"{where}, replanning moves {counted(len(moves), 'operation')}{shown}:"
        return [sentence, moves.head(MOST_MOVES_SHOWN)]
