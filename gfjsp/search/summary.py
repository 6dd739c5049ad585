"""What a result says of itself, on a terminal and in a notebook."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from gfjsp.support.errors import counted

if TYPE_CHECKING:
    from gfjsp.search.result import Result

UNITS = {"makespan": "s", "carbon": "kg CO2", "load": "s"}


def summary(result: "Result") -> list[str | pd.DataFrame]:
    """Sentences, and a table of the extremes and the knee point."""
    case, settings = result.case, result.settings
    sought = list(settings.objectives(case))
    found = counted(len(result.schedules), "schedule")
    effort = f"{result.evaluations:,} evaluations in {result.seconds:.1f} s"
    gaps = [
        f"{name} {_gap(getattr(result.best(name), name), result.lower_bounds[name])}"
        for name in sought
    ]
    paragraphs: list[str | pd.DataFrame] = [
        f"{case.name}, {settings.algorithm}: {found}, {effort}",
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


def _table(result: "Result", sought: list[str]) -> pd.DataFrame:
    schedules = {f"least {name}": result.best(name) for name in sought}
    if len(sought) > 1:
        schedules["knee point"] = result.knee()
    table = pd.DataFrame(index=list(schedules))
    table["solution"] = [schedule.solution for schedule in schedules.values()]
    for name in result.case.objectives:
        header = f"{name} ({UNITS[name]})" if result.case.in_seconds else name
        table[header] = [getattr(schedule, name) for schedule in schedules.values()]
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
