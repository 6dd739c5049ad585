"""The evidence behind a verdict: effects by claim, by shop and by the size of the fleet."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gfjsp.plot.style import ALGORITHM_COLOURS, OTHER_COLOURS, in_legend, new_figure, panels, styled

OUTCOMES = {  # word, colour
    "supported": ("holds", "#0072B2"),
    "refuted": ("reversed", "#D55E00"),
    "open": ("undecided", "#8C8C8C"),
    "not tested": ("not tested", "white"),
}
MARKERS, OFFSETS = ("o", "D"), (-0.2, 0.2)  # of the two readings
CLAIMED, REACH = "#E3EEF6", 130  # the shading; percent
LOOKS = {  # fill, ink
    "reproduced": ("#2166AC", "white"),
    "partly": ("#B7D7EA", "black"),
    "inconclusive": ("#EEEEEE", "black"),
    "not reproduced": ("#F4A261", "black"),
    "not tested": ("white", "#555555"),
}
FLOOR_COLOURS = "#999933", "#332288", "#CC6677"


def _claimed_range(kind: str, limit: float) -> tuple[float, float]:
    return {
        "lower": (-REACH, 0),
        "clearly lower": (-REACH, -limit),
        "no worse": (-REACH, limit),
        "equal": (-limit, limit),
        "at most": (0, limit),
        "at least": (limit, REACH),
    }[kind]


@styled()
def claim_parts(readings: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Axes:
    """Draw the part tables of two readings, with the first one's labels. Gives the axes.

    The second may leave out the first claims.
    """
    first = next(iter(readings.values()))
    if ax is None:
        ax = new_figure(10, min(1.4 + 0.25 * len(first), 30)).subplots()
    labels, claim = [], None
    for row, part in enumerate(first.to_dict("records")):
        low, high = _claimed_range(part["kind"], part["limit"])
        ax.barh(row, high - low, 1, low, color=CLAIMED, zorder=0)
        if part["id"] != claim:
            claim = part["id"]
            ax.axhline(row - 0.5, color="#BBBBBB", linewidth=0.6)
        labels.append(f"{part['part']}  {claim:>3}")

    keys: list[Line2D | Patch] = []
    for (name, parts), marker, offset in zip(readings.items(), MARKERS, OFFSETS, strict=True):
        rows = [row + offset for row in range(len(first) - len(parts), len(first))]
        colours = [OUTCOMES[outcome][1] for outcome in parts["outcome"]]
        ax.hlines(rows, parts["ci_low"], parts["ci_high"], colors=colours, linewidth=1.2)
        ax.scatter(parts["estimate"], rows, s=16, marker=marker, c=colours, zorder=3)
        keys.append(Line2D([], [], color="black", marker=marker, markersize=4, ls="", label=name))
    tested = [look for outcome, look in OUTCOMES.items() if outcome != "not tested"]
    keys += [Line2D([], [], color=colour, label=word) for word, colour in tested]
    keys.append(Patch(color=CLAIMED, label="what the paper claims"))

    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_xscale("symlog", linthresh=5, linscale=0.8)
    ax.set_xticks([-100, -50, -20, -10, -5, -2, 0, 2, 5, 10, 20, 50, 100])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_yticks(range(len(first)), labels, size=8.5, parse_math=False)
    ax.set(xlim=(-REACH, REACH), ylim=(len(first) - 0.5, -0.5))
    ax.set_xlabel("difference, or for C5 and C8 share (%); logarithmic beyond ±5")
    ax.tick_params(axis="y", length=0)
    ax.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return ax


@styled()
def verdict_grid(verdicts: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a table of verdicts, a row per claim and a column per scenario. Gives the axes."""
    rows, columns = verdicts.shape
    if ax is None:
        ax = new_figure(4 + 1.05 * columns, 0.9 + 0.42 * rows).subplots()
    for y, line in enumerate(verdicts.to_numpy()):
        for x, verdict in enumerate(line):
            fill, ink = LOOKS[verdict]
            ax.barh(y, 0.96, 0.92, x - 0.48, color=fill)
            ax.text(x, y, verdict.replace(" ", "\n"), color=ink, size=8, ha="center", va="center")
    ax.set_xticks(range(columns), [str(name).replace(" ", "\n", 1) for name in verdicts.columns])
    ax.set_yticks(range(rows), list(verdicts.index))
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    return ax


@styled()
def over_shops(
    x: pd.Series, y: pd.Series, held_out: pd.Series, star: str, ax: Axes | None = None
) -> Axes:
    """Draw the shops that ``held_out`` lists, and the shop ``star`` as a star. Gives the axes."""
    if ax is None:
        ax = new_figure(7, 4).subplots()
    ink = OTHER_COLOURS[0]
    for is_held_out, label, fill in ((False, "made-up shops", ink), (True, "held out", "white")):
        shops = held_out.index[held_out == is_held_out]
        if len(shops):
            ax.scatter(x[shops], y[shops], s=24, color=fill, edgecolor=ink, label=label, zorder=3)
    look: dict[str, Any] = {"marker": "*", "color": "#D55E00", "edgecolor": "black", "zorder": 4}
    ax.scatter(x[star], y[star], 150, label=in_legend(star), **look)
    return ax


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
        for (floor, method), line_runs in runs.groupby(["floor", "method"], sort=False):
            costs = line_runs.groupby("agvs")["cost_percent"].median()
            label = in_legend(f"{floor}, {method}")
            ax.plot(costs, style[method], color=colour[floor], markersize=4, label=label)
        ax.set(xlabel="AGVs", title=title)
        ax.locator_params(axis="x", integer=True)
        ax.grid(axis="y")
    axes[0].set_ylabel("cost of blocking (% of the makespan)")
    axes[0].legend(fontsize=8)
    return figure
