"""Specification curves: every result of a multiverse analysis, in order of its effect."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp.plot.style import new_figure, styled

LOOKS = {True: ("agrees with the paper", "#0072B2"), False: ("does not", "#D55E00")}


@styled()
def sorted_effects(effect: pd.Series, agrees: pd.Series, ax: Axes | None = None) -> Axes:
    """Draw a dot per result, from the lowest effect to the highest. Gives the axes."""
    if ax is None:
        ax = new_figure(7, 3).subplots()
    place = effect.rank(method="first")
    for side, (label, colour) in LOOKS.items():
        chosen = agrees == side
        ax.scatter(place[chosen], effect[chosen], s=12, color=colour, lw=0, label=label)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlim=(0, len(effect) + 1), xticks=[], ylabel=fill(str(effect.name), 28))
    ax.grid(axis="y")
    return ax


@styled()
def specification_curve(effect: pd.Series, agrees: pd.Series, choices: pd.DataFrame) -> Figure:
    """The ``sorted_effects`` above a row for each level of each column of ``choices``.

    A row marks the results that have its level, and ends with the share of them that agrees.
    """
    figure = new_figure(9, 6.2)
    curve, marks = figure.subplots(2, sharex=True)
    sorted_effects(effect, agrees, curve)
    curve.legend(loc="upper left", markerscale=2)
    curve.set_title(f"{agrees.sum()} of {len(agrees)} results agree", loc="left")
    place, colours = effect.rank(method="first"), agrees.map(lambda side: LOOKS[side][1])
    levels: list[str] = []
    shares = []
    for choice in choices:
        marks.axhline(len(levels) - 0.5, color="#BBBBBB", linewidth=0.6)
        for level in choices[choice].unique():
            chosen = choices[choice] == level
            rows = np.full(chosen.sum(), len(levels))
            marks.vlines(place[chosen], rows - 0.35, rows + 0.35, list(colours[chosen]), lw=2)
            levels.append(level)
            shares.append(f"{100 * agrees[chosen].mean():.0f} %")
    marks.set_yticks(range(len(levels)), levels)
    marks.set(ylim=(len(levels) - 0.5, -0.5), xlabel="results, in order of their effect")
    right = marks.secondary_yaxis("right", ylabel="share that agrees")
    right.set_yticks(range(len(shares)), shares)
    return figure
