"""Many seeds at once: their progress, and the spread of their results."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp.model.case import OBJECTIVES
from gfjsp.plot.style import (
    ALGORITHM_COLOURS,
    LABELS,
    OTHER_COLOURS,
    colours,
    new_figure,
    panels,
    styled,
)


@styled()
def convergence(
    history: pd.DataFrame, hue: str, x: str = "generation", objectives: Sequence[str] = OBJECTIVES
) -> Figure:
    """A figure of population means: the mean over seeds, and their 10th to 90th percentile.

    ``x`` is ``generation`` or ``evaluations``. A second row enlarges all but the first fifth.
    """
    size = (max(5.5, 4 * len(objectives)), 6.4)
    figure = new_figure(*size)
    axes = figure.subplots(2, len(objectives), squeeze=False)
    late = history[history["generation"] >= history["generation"].max() / 5]
    for row, shown, title in zip(axes, (history, late), ("Whole run", "Enlarged"), strict=True):
        row[0].set_title(title, loc="left")
        for group, colour in colours(history[hue]).items():
            runs = shown[shown[hue] == group].groupby("generation")
            steps = runs[x].mean()
            for ax, name in zip(row, objectives, strict=True):
                values = runs[f"mean_{name}"]
                band = values.quantile(0.1), values.quantile(0.9)
                ax.fill_between(steps, *band, fc=colour, alpha=0.12)
                ax.plot(steps, values.mean(), color=colour, label=str(group))
                ax.set(xlabel=x, ylabel=f"population mean of {LABELS[name]}")
                ax.locator_params(axis="x", nbins=5)
                ax.grid(True)
    axes[0, -1].legend(title=hue)
    return figure


@styled()
def spread(runs: pd.DataFrame, by: str, values: Mapping[str, str]) -> Figure:
    """A figure with a row per group of ``by``, and a panel per column of ``values``.

    ``values`` maps columns to axis labels. Each dot is a seed; the box holds the middle half.
    """
    import seaborn as sns

    data = runs.assign(**{by: runs[by].astype(str)})
    palette = colours(data[by])
    if len(palette) > 5:  # too many for a colour each: only the algorithms keep theirs
        palette = {group: ALGORITHM_COLOURS.get(str(group), "#555555") for group in palette}
    figure, axes = panels(len(values), height=1.2 + 0.36 * len(palette), sharey=True)
    rng = np.random.default_rng(0)
    rows = data[by].map({group: row for row, group in enumerate(palette)})
    for ax, (column, label) in zip(axes, values.items(), strict=True):
        sns.boxplot(
            data, x=column, y=by, ax=ax, fill=False, color="black", linewidth=0.8, fliersize=0
        )
        jittered = rows + rng.uniform(-0.22, 0.22, len(rows))
        ax.scatter(data[column], jittered, s=9, c=list(data[by].map(palette)), alpha=0.65, lw=0)
        ax.set_xlabel(label)
        ax.locator_params(axis="x", nbins=5)
        ax.grid(axis="x")
    return figure


@styled()
def effects(parts: pd.DataFrame, by: str, ax: Axes | None = None) -> Axes:
    """Draw estimates with their intervals, a row per value of ``by``. Gives the axes."""
    if ax is None:
        ax = new_figure(7, 1 + 0.3 * len(parts)).subplots()
    rows = range(len(parts))
    ax.hlines(rows, parts["ci_low"], parts["ci_high"], color=OTHER_COLOURS[0], linewidth=1)
    ax.plot(parts["estimate"], rows, "o", color=OTHER_COLOURS[0], markersize=4)
    ax.set(yticks=rows, yticklabels=parts[by], ylim=(len(parts) - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x")
    return ax
