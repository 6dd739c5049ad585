"""Makespan against the number of AGVs."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp.plot.style import ALGORITHM_COLOURS, new_figure, panels, styled

FLOOR_COLOURS = "#999933", "#332288", "#CC6677"


@styled()
def fleet(table: pd.DataFrame, limit: float, unit: str = "s", ax: Axes | None = None) -> Axes:
    """Draw the rows of ``fleet.csv``, and the makespan that counts as enough. Gives the axes."""
    if ax is None:
        ax = new_figure(7, 4).subplots()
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
def blocking(sweeps: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel per sweep of ``study.blocking``: the median cost of blocking by floor and fleet."""
    figure, axes = panels(len(sweeps), sharey=True)
    everything = pd.concat(sweeps.values())
    colour = dict(zip(everything["floor"].unique(), FLOOR_COLOURS, strict=False))
    style = dict(zip(everything["method"].unique(), ("s--", "o-"), strict=True))
    for ax, (title, runs) in zip(axes, sweeps.items(), strict=True):
        for (floor, method), own in runs.groupby(["floor", "method"], sort=False):
            costs = own.groupby("agvs")["cost_percent"].median()
            label = f"{floor}, {method}"
            ax.plot(costs, style[method], color=colour[floor], markersize=4, label=label)
        ax.set(xlabel="AGVs", title=title)
        ax.locator_params(axis="x", integer=True)
        ax.grid(axis="y")
    axes[0].set_ylabel("cost of blocking (% of the makespan)")
    axes[0].legend(fontsize=8)
    return figure
