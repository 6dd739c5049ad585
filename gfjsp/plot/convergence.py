"""Many seeds at once: their progress, and the spread of their results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gfjsp.model.case import OBJECTIVES
from gfjsp.plot.style import ALGORITHM_COLOURS, LABELS, colours, panels, styled


@styled()
def convergence(
    history: pd.DataFrame, hue: str, x: str = "generation", objectives: Sequence[str] = OBJECTIVES
) -> Any:
    """A figure of population means: the mean over seeds, and their 10th to 90th percentile.

    ``x`` is ``generation`` or ``evaluations``.
    """
    figure, axes = panels(len(objectives))
    for group, colour in colours(history[hue]).items():
        runs = history[history[hue] == group].groupby("generation")
        steps = runs[x].mean()
        for ax, name in zip(axes, objectives, strict=True):
            values = runs[f"mean_{name}"]
            ax.fill_between(
                steps, values.quantile(0.1), values.quantile(0.9), fc=colour, alpha=0.15
            )
            ax.plot(steps, values.mean(), color=colour, label=str(group))
            ax.set(xlabel=x, ylabel=f"population mean of {LABELS[name]}")
            ax.locator_params(axis="x", nbins=5)
            ax.grid(True)
    axes[-1].legend(title=hue)
    return figure


@styled()
def spread(runs: pd.DataFrame, by: str, values: Mapping[str, str]) -> Any:
    """A figure with a row per group of ``by``, and a panel per column of ``values``.

    ``values`` maps columns to axis labels. Each dot is a seed; the box holds the middle half.
    """
    import seaborn as sns

    data = runs.assign(**{by: runs[by].astype(str)})
    palette = colours(data[by])
    if len(palette) > 5:  # too many for a colour each: only the algorithms keep theirs
        palette = {g: ALGORITHM_COLOURS.get(g, "#555555") for g in palette}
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
