"""Makespan against the number of AGVs."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp.plot.style import ALGORITHM_COLOURS, panels, styled


@styled()
def fleet(table: pd.DataFrame, limit: float, unit: str = "s", ax: Axes | None = None) -> Axes:
    """Draw the rows of ``fleet.csv``, and the makespan that counts as enough. Gives the axes."""
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 4))
    lines = {
        "makespan_paper_rule": ("the paper's dispatch rule", "s-", ALGORITHM_COLOURS["INSGA-II"]),
        "makespan": ("optimised dispatch", "o-", ALGORITHM_COLOURS["anneal"]),
        "lower_bound": ("lower bound", ":", "black"),
    }
    for column, (label, style, colour) in lines.items():
        ax.plot(table["agvs"], table[column], style, color=colour, label=label, markersize=5)
    ax.axhspan(table["makespan"].min(), limit, color="#88CCEE", alpha=0.3, lw=0, label="enough")
    ax.set(xlabel="AGVs", ylabel=f"makespan ({unit})")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax


@styled()
def blocking(runs: pd.DataFrame) -> Figure:
    """A panel per floor of ``study.blocking.sweep``: mean makespan with and without blocking."""
    floors = runs.groupby("scenario", sort=False)
    figure, axes = panels(len(floors), sharey=True)
    colours = ALGORITHM_COLOURS["INSGA-II"], ALGORITHM_COLOURS["anneal"]
    for ax, (name, on_floor) in zip(axes, floors, strict=True):
        for colour, (method, own) in zip(
            colours, on_floor.groupby("method", sort=False), strict=True
        ):
            means = own.groupby("agvs")[["routed", "unblocked"]].mean()
            ax.plot(means["routed"], "o-", color=colour, markersize=4, label=f"{method}, routed")
            ax.plot(means["unblocked"], "--", color=colour, label=f"{method}, without blocking")
        ax.set(xlabel="AGVs", title=name)
        ax.locator_params(axis="x", integer=True)
    axes[0].set_ylabel("least makespan (s), mean over seeds")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
