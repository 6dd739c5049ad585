"""The result of one run, and what it says of itself on a terminal and in a notebook."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.decoder import Objectives
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.solver.search.settings import Settings
from gfjsp.support.errors import InputError, counted, suggestion
from gfjsp.support.showing import as_html

STATISTICS = [f"{kind}_{name}" for kind in ("mean", "best") for name in OBJECTIVES]
HISTORY = ["generation", "evaluations", *STATISTICS]
UNITS = {"makespan": "s", "carbon": "kg CO2", "load": "s"}
LOST_IN_SUMS = 1e-13  # of their largest term


def _rounding_error(schedule: Schedule, objective: str) -> float:
    """How far off an objective can be, since its sum takes back set-ups and idling again."""
    case = schedule.case
    setup_s = max(option.clamp_s + option.unclamp_s for option in case.options)
    error_s = LOST_IN_SUMS * (schedule.makespan + setup_s)
    idle_kw = math.fsum(machine.idle_kw for machine in case.machines)
    idle_rate = idle_kw * case.parameters.electricity_kg_co2_per_kwh / 3600
    return error_s * idle_rate if objective == "carbon" else error_s


def _require_above(schedule: Schedule, objective: str, bound: float) -> None:
    """A schedule that beats a lower bound shows that one of the two is wrong."""
    value = getattr(schedule, objective)
    if value < bound * (1 - 1e-8) - 1e-9 and value < bound - _rounding_error(schedule, objective):
        found = f"solution {schedule.solution} has {objective} {value:.10g}"
        raise RuntimeError(f"{found}, below its lower bound of {bound:.10g}: one of them is wrong")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A front and how it was found.

    Parameters
    ----------
    case, settings
        The problem, and the settings with every default filled in.
    schedules
        The distinct non-dominated schedules, sorted by makespan.
    history
        A row per generation, with the population's means and bests. For ``anneal``, a row per
        finished phase, with those of the front so far.
    evaluations
        Schedules scored, counting unchanged copies, which ``decodes`` leaves out.
    seconds
        Wall-clock time, with compilation if the kernels were not cached.
    interrupted
        Whether Ctrl-C ended the run early.
    least_makespan
        What ``exact`` has proven that no schedule goes below.
    carbon_bounds
        With ``certify``, the least carbon possible at each schedule's makespan and load.
    unblocked
        On a floor, the least of each objective that the search found without blocking.
    front_gap
        With ``certify``, a proven g: for every possible schedule, the front has one that is at most
        1 + g times as large in each objective.
    proof_cut_short
        Whether the clock or Ctrl-C ended ``certify`` early, which leaves its bounds looser.
    """

    case: Case
    settings: Settings
    schedules: tuple[Schedule, ...]
    history: pd.DataFrame
    evaluations: int
    decodes: int
    seconds: float
    interrupted: bool = False
    least_makespan: float = 0.0
    carbon_bounds: tuple[float, ...] = ()
    unblocked: dict[str, float] = field(default_factory=dict)
    front_gap: float | None = None
    proof_cut_short: bool = False

    def __post_init__(self) -> None:
        for schedule in self.schedules:
            _require_above(schedule, "makespan", self.least_makespan)
        for schedule, bound in zip(self.schedules, self.carbon_bounds, strict=False):
            _require_above(schedule, "carbon", bound)

    @property
    def front(self) -> pd.DataFrame:
        """A row per schedule, as in ``front.csv``."""
        rows = [(schedule.solution, *schedule.objectives) for schedule in self.schedules]
        front = pd.DataFrame(rows, columns=["solution", *OBJECTIVES])
        return front.assign(carbon_bound=self.carbon_bounds) if self.carbon_bounds else front

    @cached_property
    def lower_bounds(self) -> dict[str, float]:
        """For each objective, the highest proven value that no schedule can go below."""
        bounds = lower_bounds(self.case, self.settings.agvs)
        for name, bound in bounds.items():
            best = self.best(name)
            _require_above(best, name, bound)
            if self.front_gap is not None:
                bounds[name] = max(bound, ten_digits(getattr(best, name) / (1 + self.front_gap)))
        return bounds | {"makespan": max(bounds["makespan"], self.least_makespan)}

    @property
    def proven_optimal(self) -> bool:
        """Whether the least makespan found meets its bound."""
        return self.best().makespan <= self.lower_bounds["makespan"] * (1 + 1e-9)

    def best(self, objective: str = "makespan") -> Schedule:
        """The schedule with the least of one objective; ties go to the least makespan."""
        if objective not in OBJECTIVES:
            remedy = suggestion(str(objective), OBJECTIVES)
            raise InputError(f"objective is {objective!r}: {remedy}")
        return min(self.schedules, key=lambda schedule: getattr(schedule, objective))

    def knee(self) -> Schedule:
        """The schedule nearest the ideal point, each objective scaled by its range on the front."""
        points = self.front[list(OBJECTIVES)].to_numpy()
        span = np.ptp(points, axis=0)
        scaled = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
        return self.schedules[int(np.linalg.norm(scaled, axis=1).argmin())]

    def summary(self) -> list[str | pd.DataFrame]:
        """The sentences and tables that the command prints."""
        return summary(self)

    def __repr__(self) -> str:
        least = self.front[list(self.case.objectives)].min()
        bests = ", ".join(f"{name} {value:.10g}" for name, value in least.items())
        found = f"{len(self.schedules)} schedules in {self.evaluations:,} evaluations"
        return f"Result({self.settings.algorithm} on {self.case.name}: {found}; least {bests})"

    def _repr_html_(self) -> str:
        return as_html(*self.summary())


def summary(result: Result) -> list[str | pd.DataFrame]:
    """Sentences, and a table of the extremes and the knee point."""
    case, settings = result.case, result.settings
    sought = list(settings.objectives(case))
    gaps = [
        f"{name} {_gap(getattr(result.best(name), name), result.lower_bounds[name])}"
        for name in sought
    ]
    paragraphs: list[str | pd.DataFrame] = [
        headline(result),
        _table(result, sought),
        f"At most this far from optimal: {', '.join(gaps)}.",
    ]
    if result.unblocked and sought != ["load"]:
        costs = "; ".join(_cost_of_blocking(result, name) for name in sought if name != "load")
        paragraphs.append(f"Blocking cost, against the same search without it: {costs}.")
    if settings.algorithm == "exact":
        verdict = "proven" if result.proven_optimal else "not proven"
        paragraphs.append(f"The makespan is {verdict} optimal.")
    if result.front_gap is not None:
        paragraphs.append(_completeness(result.front_gap))
    if "carbon" in case.objectives and min(result.carbon_bounds, default=0) > 0:
        excess = 100 * (result.front["carbon"] / result.front["carbon_bound"] - 1)
        paragraphs.append(
            f"At its makespan and load, each schedule's carbon is at most {excess.max():.2f} % "
            f"above the least possible ({excess.mean():.2f} % on average)."
        )
    if result.proof_cut_short:
        cause = "Ctrl-C" if result.interrupted else "The clock"
        paragraphs.append(f"{cause} cut the proof short. Its bounds hold, but may be loose.")
    return paragraphs


def headline(result: Result) -> str:
    """What was found, and with how much effort."""
    found = counted(len(result.schedules), "schedule")
    effort = f"{result.evaluations:,} evaluations in {result.seconds:.1f} s"
    return f"{result.case.name}, {result.settings.algorithm}: {found}, {effort}"


def _completeness(gap: float) -> str:
    if gap == math.inf:
        return "Nothing could be proven of what the front may miss."
    return (
        f"No possible schedule beats the whole front by more than {_gap(1 + gap, 1)}. That is a "
        "proven bound, and far above the truth where the order of jobs and trips decides."
    )


def _cost_of_blocking(result: Result, objective: str) -> str:
    routed, unblocked = getattr(result.best(objective), objective), result.unblocked[objective]
    percent = 100 * (routed / unblocked - 1) if unblocked else 0.0
    return f"{objective} {percent:.2f} % ({unblocked:,.2f} became {routed:,.2f})"


def extremes(result: Result) -> dict[str, Schedule]:
    """By name, the best schedule for each objective sought, and the knee point of a front."""
    sought = result.settings.objectives(result.case)
    schedules = {f"least {name}": result.best(name) for name in sought}
    if len(sought) > 1:
        schedules["knee point"] = result.knee()
    return schedules


def objectives_table(case: Case, rows: dict[str, Objectives]) -> pd.DataFrame:
    """The objectives that a case has, with their units."""
    table = pd.DataFrame(list(rows.values()), list(rows), list(OBJECTIVES))[list(case.objectives)]
    return table.rename(columns=lambda name: f"{name} ({UNITS[name]})" if case.in_seconds else name)


def _table(result: Result, sought: list[str]) -> pd.DataFrame:
    schedules = extremes(result)
    table = objectives_table(
        result.case, {name: best.objectives for name, best in schedules.items()}
    )
    table.insert(0, "solution", [schedule.solution for schedule in schedules.values()])
    table["lower bound"] = pd.Series(
        {f"least {name}": result.lower_bounds[name] for name in sought}
    )
    return table


def _gap(value: float, bound: float) -> str:
    """How far a value lies above its bound, rounded up."""
    if bound == 0:
        return f"{value:,.2f}" if value else "0.00 %"
    hundredths_of_a_percent = math.ceil(1e4 * (value - bound) / bound - 1e-5)
    return f"{max(hundredths_of_a_percent, 0) / 100:.2f} %"
