"""Makespan against the number of AGVs."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from gfjsp.plot.style import ALGORITHM_COLOURS, styled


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
