"""A Gantt chart for a page: time runs on from panel to panel, and every bar is named."""

import math
from collections.abc import Collection
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gfjsp.model.activity import AGV_ACTIVITIES
from gfjsp.model.case import STAGING_AREA, natural_order
from gfjsp.plot.gantt_chart import (
    EMPTY_COLOUR,
    JOB_COLOURS,
    MOMENT,
    SETUP_COLOUR,
    gantt,
    ink_on,
    text_pt,
    with_text_labels,
)
from gfjsp.plot.style import new_figure, objectives_text, short, styled

PAGE_IN, AXIS_PT = 10, 640  # the figure's width, and at least that of its time axis
FONT_PT, MACHINE_PT, AGV_PT, LEADER_PT = 8, 32, 11, 8  # heights
PER_PANEL, PER_LANE, MOST_PANELS, MOST_LANES = 80, 45, 6, 30  # operations, names, panels, lanes
NAMED = ("process", "loaded")


@styled()
def gantt_page(
    rows: pd.DataFrame,
    *,
    title: str = "",
    window: tuple[float, float] | None = None,
    marked: Collection[tuple[str, int]] = (),
    machines: Collection[str] = (),
    unit: str = "s",
) -> Figure:
    """Draw a schedule's ``to_frame()``. One that is too large for a page gets ``gantt``'s chart.

    J3.2 is an operation, and J3→M4 a trip. The ``marked`` pairs of a job and an operation's number
    are outlined. ``window`` is the span of time to show. ``machines`` get a lane even if they
    have no work.
    """
    makespan = rows["end"][rows["activity"] != "empty"].max()  # an AGV may drive on after it
    left, right = window or (0, 1.02 * makespan or 1)
    bars = _bars(with_text_labels(rows), {(str(job), str(number)) for job, number in marked})
    lanes = {*zip(bars["is_trip"], bars["resource"], strict=True), *((False, m) for m in machines)}
    bars = bars[(bars["end"] >= left) & (bars["start"] <= right)]
    named = bars[bars["activity"].isin(NAMED)]
    fullest = max(named.groupby(["is_trip", "resource"]).size(), default=1)
    count = math.ceil(max((~named["is_trip"]).sum() / PER_PANEL, fullest / PER_LANE))
    if count > MOST_PANELS or len(lanes) > MOST_LANES:
        return gantt(rows, title=title, window=window, unit=unit).figure.figure
    figure = new_figure(PAGE_IN, 1)
    axes, edges = figure.subplots(count, squeeze=False)[:, 0], np.linspace(left, right, count + 1)
    in_order = sorted(lanes, key=lambda lane: (lane[0], natural_order(lane[1])))
    heights = [_panel(ax, bars, in_order, makespan, *edges[n : n + 2]) for n, ax in enumerate(axes)]
    axes[0].get_gridspec().set_height_ratios(heights)
    figure.set_figheight(sum(heights) / 72 + 0.35 * count + 0.9)
    for ax in axes:
        if ax.get_xlim()[0] < makespan <= ax.get_xlim()[1]:
            ax.axvline(makespan, **MOMENT)
            label = objectives_text({"makespan": makespan}, unit == "s")
            ax.text(makespan, 0, label, ha="right", va="bottom", weight="bold")
    axes[0].set_title(title, loc="left", pad=14)
    axes[-1].set_xlabel(f"time ({unit})")
    keys = {"(un)clamping": Patch(color=SETUP_COLOUR), "empty AGV": Patch(color=EMPTY_COLOUR)}
    figure.legend(keys.values(), keys, loc="outside upper right", ncols=2, fontsize=FONT_PT)
    return figure


def _bars(rows: pd.DataFrame, marked: Collection[tuple[str, str]]) -> pd.DataFrame:
    """The rows with each bar's name, colour and outline."""
    colours = dict(zip(sorted(set(rows["job"].dropna()), key=natural_order), cycle(JOB_COLOURS)))
    bars = rows.to_dict("records")
    for bar in bars:
        job, is_named = short(bar["job"], 8), bar["activity"] in NAMED
        bar["is_trip"] = bar["activity"] in AGV_ACTIVITIES
        place = "out" if str(bar["destination"]) == STAGING_AREA else short(bar["destination"], 8)
        bar["name"] = f"{job}→{place}" if bar["is_trip"] else f"{job}.{bar['operation']}"
        other = EMPTY_COLOUR if bar["is_trip"] else SETUP_COLOUR
        bar["fill"] = colours[bar["job"]] if is_named else other
        bar["is_marked"] = bar["activity"] == "process" and (bar["job"], bar["operation"]) in marked
    return pd.DataFrame(bars)


def _panel(
    ax: Axes,
    bars: pd.DataFrame,
    lanes: list[tuple[bool, str]],
    makespan: float,
    left: float,
    right: float,
) -> float:
    """Draw a span of time, with points as the vertical unit. Gives its height."""
    pt = (right - left) / AXIS_PT  # the time that one point stands for
    bars = bars[(bars["end"] >= left) & (bars["start"] <= right)]
    bars = bars.assign(is_here=((bars["start"] + bars["end"]) / 2).between(left, right))
    bars = bars.assign(start=bars["start"].clip(lower=left), end=bars["end"].clip(upper=right))
    top, middles = 3.0, {}
    for is_trip, label in lanes:
        lane = bars[(bars["is_trip"] == is_trip) & (bars["resource"] == label)].sort_values("start")
        height, is_named = AGV_PT if is_trip else MACHINE_PT, lane["activity"].isin(NAMED)
        inside, above = [], []
        for bar in lane[is_named].to_dict("records"):
            x, room = (bar["start"] + bar["end"]) / 2, (bar["end"] - bar["start"]) / pt
            length = text_pt(bar["name"], FONT_PT)
            if length <= room or (room >= FONT_PT and length <= height):
                inside.append((x, bar["name"], ink_on(bar["fill"]), 90 * (length > room)))
            elif bar["is_here"]:  # or else it is a stub of a bar that another panel names
                above.append((x, bar["name"]))
        if above:
            top += LEADER_PT + max(text_pt(name, FONT_PT) for _, name in above)
            _names_above(ax, above, top, (left, min(right, makespan)), pt)
        y = top + height / 2
        heights = np.where(is_named, height, height / 3)
        edges = ["black" if is_marked else "white" for is_marked in lane["is_marked"]]
        if len(lane):
            look = {"color": lane["fill"], "ec": edges, "lw": 0.2 + 1.8 * lane["is_marked"]}
            ax.barh(y, lane["end"] - lane["start"], heights, lane["start"], **look)
        for x, name, ink, angle in inside:
            ax.text(x, y, name, size=FONT_PT, c=ink, rotation=angle, ha="center", va="center")
        middles[y], top = short(label, 12), top + height + 4
        ax.axhline(top - 2, color="#CCCCCC", linewidth=0.5)
    ax.set_yticks(list(middles), list(middles.values()))
    ax.set(xlim=(left, right), ylim=(top, 0))
    ax.grid(axis="x")
    return top


def _names_above(
    ax: Axes, names: list[tuple[float, str]], top: float, span: tuple[float, float], pt: float
) -> None:
    """Write names upright, pushed apart so that none covers another, with a line to each bar."""
    times, (left, right) = np.array([time for time, _ in names]), span
    gap = (FONT_PT + 1) * pt
    right = max(right, left + min(len(names) * gap, AXIS_PT * pt))
    gap = min(gap, (right - left) / len(names))
    taken = gap * np.arange(len(names))  # by the names before each
    rightwards = np.maximum.accumulate(times - taken)
    leftwards = np.minimum.accumulate((times - taken)[::-1])[::-1]
    firsts = ((rightwards + leftwards) / 2).clip(left + gap / 2, right - taken[-1] - gap / 2)
    places = firsts + taken
    ax.plot([times, places], [top, top - LEADER_PT + 1], color="#555555", linewidth=0.5)
    for place, (_, name) in zip(places, names, strict=True):
        ax.text(place, top - LEADER_PT, name, size=FONT_PT, rotation=90, ha="center", va="bottom")
