"""Pareto fronts, and how searches approach them over many seeds."""

from collections.abc import Mapping, Sequence
from itertools import combinations, cycle, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D

from gfjsp.model.case import OBJECTIVES
from gfjsp.plot.style import (
    ALGORITHM_COLOURS,
    LABELS,
    OTHER_COLOURS,
    colours,
    in_legend,
    new_figure,
    panels,
    short,
    styled,
)
from gfjsp.solver.search.algorithms import ALGORITHM_NAMES
from gfjsp.support.errors import InputError, require_type

BASELINE_NAMES = ALGORITHM_NAMES | {"nsga2_direct": "NSGA-II with direct mutation"}
OTHER_BASELINES = {
    "random": "#999999",
    "greedy": "#999933",
    "nsga2_seeded": "#56B4E9",
    "moead": "#882255",
    "memetic": "#5B3FD0",
}
MARKERS = "s^vDx+<>hP"
FEWEST_FOR_A_BOX = 5


def _scatter(ax: Axes3D, points: pd.DataFrame, names: Sequence[str], hue: str | None) -> None:
    groups = points[hue] if hue else pd.Series("front", points.index)
    for (group, colour), marker in zip(colours(groups).items(), cycle("os^Dv")):
        values = (points.loc[groups == group, name] for name in names)
        label = in_legend(group)
        ax.scatter(*values, s=17, color=colour, marker=marker, alpha=0.75, lw=0, label=label)
    ax.locator_params(nbins=5)
    ax.grid(True)


@styled()
def front_pairs(
    points: pd.DataFrame,
    hue: str | None = None,
    *,
    objectives: Sequence[str] = OBJECTIVES,
    bounds: Mapping[str, float] | None = None,
    units: bool = True,
) -> Figure:
    """A figure with a panel per pair of objectives, coloured by the column ``hue``.

    ``bounds`` are drawn as dashed lines. ``units`` is False for a text file's own units.
    """
    require_type("front_pairs", points, pd.DataFrame, "give result.front")
    if isinstance(objectives, str) or len(objectives) < 2:
        raise InputError(f"objectives is {objectives!r}: give a list of two or three")
    pairs = list(combinations(objectives, 2))
    figure, axes = panels(len(pairs), height=4)
    for ax, (x, y) in zip(axes, pairs, strict=True):
        _scatter(ax, points, (x, y), hue)
        ax.set_xlabel(LABELS[x] if units else f"{x} (file's units)")
        ax.set_ylabel(LABELS[y] if units else f"{y} (file's units)")
        if bounds:
            ax.axvline(bounds[x], color="black", linestyle="--", lw=0.8, label="lower bound")
            ax.axhline(bounds[y], color="black", linestyle="--", lw=0.8)
    if hue or bounds:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure


@styled()
def front_3d(points: pd.DataFrame, hue: str | None = None, ax: Axes3D | None = None) -> Axes3D:
    """The three objectives at once (Fig. 12). Gives the axes, which must be 3-D."""
    require_type("front_3d", points, pd.DataFrame, "give result.front")
    if ax is None:
        ax = new_figure(7, 5.6).add_subplot(projection="3d")
    _scatter(ax, points, OBJECTIVES, hue)
    for axis, name in zip((ax.xaxis, ax.yaxis, ax.zaxis), OBJECTIVES, strict=True):
        axis.set_label_text(LABELS[name])
        axis.labelpad = 14
    ax.tick_params(axis="z", pad=7)
    ax.set_box_aspect(None, zoom=0.88)
    if hue:
        ax.legend(loc="upper left")
    return ax


@styled()
def convergence(
    history: pd.DataFrame,
    hue: str,
    x: str = "generation",
    objectives: Sequence[str] = OBJECTIVES,
    statistic: str = "mean",
) -> Figure:
    """A figure of each population's ``mean`` or ``best`` value, as a mean over seeds.

    ``x`` is ``generation`` or ``evaluations``. A second row enlarges all but the first fifth. Bands
    hold the 10th to 90th percentile of seeds; of over three groups, the first and last get one.
    """
    palette = colours(history[hue])
    without_band = list(palette)[1:-1] if len(palette) > 3 else []
    measure = "population mean of" if statistic == "mean" else "least"
    objectives = [objectives] if isinstance(objectives, str) else objectives
    figure = new_figure(max(5.5, 4 * len(objectives)), 6.4)
    axes = figure.subplots(2, len(objectives), squeeze=False)
    late = history[history["generation"] >= history["generation"].max() / 5]
    for row, shown, title in zip(axes, (history, late), ("Whole run", "Enlarged"), strict=True):
        row[0].set_title(title, loc="left")
        for group, colour in palette.items():
            runs = shown[shown[hue] == group].groupby("generation")
            steps = runs[x].mean()
            for ax, name in zip(row, objectives, strict=True):
                values = runs[f"{statistic}_{name}"]
                if group not in without_band:
                    band = values.quantile(0.1), values.quantile(0.9)
                    ax.fill_between(steps, *band, fc=colour, alpha=0.12)
                ax.plot(steps, values.mean(), color=colour, label=in_legend(group))
                ax.set(xlabel=x, ylabel=f"{measure} {LABELS[name]}")
                ax.locator_params(axis="x", nbins=5)
                ax.grid(True)
    axes[0, -1].legend(title=hue)
    return figure


@styled()
def spread(runs: pd.DataFrame, by: str, values: Mapping[str, str]) -> Figure:
    """A figure with a row per group of ``by``, and a panel per column of ``values``.

    ``values`` maps columns to axis labels. Each dot is a seed. With five or more, a box holds the
    middle half.
    """
    import seaborn as sns

    data = runs.assign(**{by: runs[by].astype(str)})
    palette = {str(group): colour for group, colour in colours(runs[by]).items()}
    if len(palette) > 5:  # too many for a colour each: only the algorithms keep theirs
        palette = {group: ALGORITHM_COLOURS.get(str(group), "#555555") for group in palette}
    figure, axes = panels(len(values), height=1.2 + 0.36 * len(palette), sharey=True)
    rng = np.random.default_rng(0)
    rows = data[by].map({group: row for row, group in enumerate(palette)})
    for ax, (column, label) in zip(axes, values.items(), strict=True):
        has_box = len(data) >= FEWEST_FOR_A_BOX * len(palette)
        look = {"fill": False, "color": "black", "linewidth": 0.8 * has_box, "fliersize": 0}
        sns.boxplot(data, x=column, y=by, ax=ax, **look)
        jittered = rows + rng.uniform(-0.22, 0.22, len(rows))
        fills = list(data[by].map(palette))
        ax.scatter(data[column], jittered, s=9 if has_box else 30, c=fills, alpha=0.65, lw=0)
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


@styled()
def progress(means: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a row per percent of the budget and a column per algorithm. Newcomers are black."""
    if ax is None:
        ax = new_figure(8, max(4.5, 0.25 * len(means.columns))).subplots()
    markers, newcomers = cycle(MARKERS), cycle(product("o*X", ("-", "--", ":", "-.")))
    for number, (algorithm, values) in enumerate(means.items()):
        name = BASELINE_NAMES.get(str(algorithm), str(algorithm))
        colour = (ALGORITHM_COLOURS | OTHER_BASELINES).get(name) if number else None
        marker, line = (next(markers), "-") if colour else next(newcomers)
        ax.plot(
            values.dropna(),
            marker + (line if values.count() > 1 else ""),
            color=colour or "black",
            label=in_legend(short(name, 30)),
            linewidth=1.1 if colour else 1.8,
            markersize=4.5,
        )
    ax.set(xscale="log", xlabel="evaluations (% of the budget)", ylabel="mean hypervolume")
    ax.set_xticks(means.index, [str(percent) for percent in means.index])
    ax.minorticks_off()
    ax.grid(axis="y")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=3.5)
    return ax
