"""Pareto fronts, in pairs of objectives and in three dimensions."""

from collections.abc import Mapping, Sequence
from itertools import combinations, cycle

import pandas as pd
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D

from gfjsp.model.case import OBJECTIVES
from gfjsp.plot.style import LABELS, colours, new_figure, panels, styled
from gfjsp.support.errors import require_type


def _scatter(ax: Axes3D, points: pd.DataFrame, names: Sequence[str], hue: str | None) -> None:
    groups = points[hue] if hue else pd.Series("front", points.index)
    for (group, colour), marker in zip(colours(groups).items(), cycle("os^Dv")):
        values = (points.loc[groups == group, name] for name in names)
        ax.scatter(*values, s=17, color=colour, marker=marker, alpha=0.75, lw=0, label=str(group))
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
