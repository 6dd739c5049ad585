"""What a result says of itself, on a terminal and in a notebook."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.decoder import Objectives
from gfjsp.model.schedule import Schedule
from gfjsp.support.errors import counted

if TYPE_CHECKING:
    from gfjsp.search.result import Result

UNITS = {"makespan": "s", "carbon": "kg CO2", "load": "s"}


def summary(result: "Result") -> list[str | pd.DataFrame]:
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
    if result.carbon_bounds and "carbon" in case.objectives:
        excess = (100 * (result.front["carbon"] / result.front["carbon_bound"] - 1)).fillna(0)
        paragraphs.append(
            f"At its makespan and load, each schedule's carbon is at most {excess.max():.2f} % "
            f"above the least possible ({excess.mean():.2f} % on average)."
        )
    return paragraphs


def headline(result: "Result") -> str:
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


def _cost_of_blocking(result: "Result", objective: str) -> str:
    routed, unblocked = getattr(result.best(objective), objective), result.unblocked[objective]
    percent = 100 * (routed / unblocked - 1) if unblocked else 0.0
    return f"{objective} {percent:.2f} % ({unblocked:,.2f} became {routed:,.2f})"


def extremes(result: "Result") -> dict[str, Schedule]:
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


def _table(result: "Result", sought: list[str]) -> pd.DataFrame:
    schedules = extremes(result)
    table = objectives_table(result.case, {name: own.objectives for name, own in schedules.items()})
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
