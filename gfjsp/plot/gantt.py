"""Gantt charts with machine and AGV lanes."""

from collections.abc import Hashable
from itertools import cycle
from typing import TYPE_CHECKING
from unicodedata import east_asian_width

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gfjsp.model.activity import AGV_ACTIVITIES
from gfjsp.model.case import natural_order
from gfjsp.plot.style import objectives_text, short, styled

if TYPE_CHECKING:
    from gfjsp.model.schedule import Schedule

JOB_COLOURS = (  # from Paul Tol's colour-blind-safe schemes; labels tell the rest apart
    *("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#332288", "#BBCC33", "#99DDFF"),
    *("#AA4499", "#117733", "#CC6677", "#999933", "#0077BB", "#882255", "#5C3A1E", "#CCEECC"),
)
SETUP_COLOUR, EMPTY_COLOUR = "#222222", "#9A9A9A"
HALF_HEIGHT = {"process": 0.4, "loaded": 0.4, "clamp": 0.2, "unclamp": 0.2, "empty": 0.11}
FONT_PT, MOST_LANE_LABELS, MARKER_PT = 7, 80, 6


@styled()
def gantt(
    schedule: "Schedule | pd.DataFrame",
    ax: Axes | None = None,
    *,
    title: str = "",
    window: tuple[float, float] | None = None,
    unit: str | None = None,
) -> Axes:
    """Draw a schedule, and give the axes.

    Parameters
    ----------
    schedule
        A schedule, or one solution's rows of ``schedule.csv``.
    ax
        Where to draw; by default a new figure.
    title
        Shown above the chart; a ``Schedule`` adds its objectives.
    window
        The span of time to show.
    unit
        The time axis's unit; by default seconds, or a text file's own units.
    """
    machines: set[str] = set()
    if isinstance(schedule, pd.DataFrame):
        rows = schedule
    else:
        case, rows = schedule.case, schedule.to_frame()
        machines, unit = (
            set(case.locations[:-2]),
            unit or ("s" if case.delivers else "file's units"),
        )
        values = objectives_text({n: getattr(schedule, n) for n in case.objectives}, case.delivers)
        title = f"{title}: {values}" if title else values
    driven = rows["activity"].isin(AGV_ACTIVITIES)
    groups = machines | set(rows["resource"][~driven]), set(rows["resource"][driven])
    lanes = [
        (n, name) for n, group in enumerate(groups) for name in sorted(group, key=natural_order)
    ]
    lane_of = {lane: index for index, lane in enumerate(lanes)}
    jobs = dict(zip(sorted(set(rows["job"].dropna()), key=natural_order), cycle(JOB_COLOURS)))
    if ax is None:
        _, ax = plt.subplots(figsize=(14, min(1.7 + 0.36 * len(lanes), 16)))
    left, right = window or (0, 1.005 * rows["end"].max() or 1)
    points_per_time = 72 * ax.bbox.width / ax.figure.dpi / (right - left)

    shapes, fills, brief = [], [], []
    for row in rows[(rows["end"] >= left) & (rows["start"] <= right)].to_dict("records"):
        kind, start, end = row["activity"], max(row["start"], left), min(row["end"], right)
        lane, half = lane_of[int(kind in AGV_ACTIVITIES), row["resource"]], HALF_HEIGHT[kind]
        low, high = lane - half, lane + half
        shapes.append([(start, low), (end, low), (end, high), (start, high)])
        if kind in ("process", "loaded"):
            fills.append(jobs[row["job"]])
            room = (end - start) * points_per_time * (len(lanes) <= MOST_LANE_LABELS)
            _label(ax, row, (start + end) / 2, lane, room, fills[-1])
            if kind == "loaded" and 0 < room < MARKER_PT:
                brief.append(((start + end) / 2, lane, fills[-1]))
                shapes[-1] = [(time, lane + (y - lane) / 2) for time, y in shapes[-1]]
        else:
            fills.append(EMPTY_COLOUR if kind == "empty" else SETUP_COLOUR)
    ax.add_collection(PolyCollection(shapes, facecolors=fills, edgecolors="white", linewidths=0.15))
    if brief:
        x, y, colour = zip(*brief, strict=True)
        ax.scatter(x, y, MARKER_PT**2, colour, marker="o", edgecolors="white", linewidths=0.3)

    ticks = range(0, len(lanes), len(lanes) // MOST_LANE_LABELS + 1)
    ax.set_yticks(ticks, [short(lanes[tick][1]) for tick in ticks], parse_math=False)
    ax.set(xlim=(left, right), ylim=(len(lanes) - 0.4, -0.6), xlabel=f"time ({unit or 's'})")
    ax.set_title(title, loc="left")
    ax.grid(axis="x")
    if groups[1]:
        ax.axhline(len(groups[0]) - 0.5, color=EMPTY_COLOUR, linewidth=0.6)
    key = {short(job, 12): fill for job, fill in jobs.items() if len(jobs) <= len(JOB_COLOURS)}
    for name, kind, fill in (
        ("(un)clamping", "clamp", SETUP_COLOUR),
        ("empty AGV", "empty", EMPTY_COLOUR),
    ):
        key |= {name: fill} if (rows["activity"] == kind).any() else {}
    if key:
        handles: list[Artist] = [Patch(color=fill) for fill in key.values()]
        if brief:
            handles.append(Line2D([], [], color=EMPTY_COLOUR, marker="o", linestyle=""))
            key["short loaded trip"] = ""
        look = {"fontsize": 8, "handlelength": 1, "labelspacing": 0.35, "bbox_to_anchor": (1, 1)}
        columns = 1 + (len(key) > 1.8 * len(lanes))
        ax.legend(handles, list(key), loc="upper left", ncols=columns, **look)
    return ax


def _label(
    ax: Axes, row: dict[Hashable, object], x: float, y: float, room_pt: float, fill: str
) -> None:
    """Write the longest of job.operation and job that fits."""
    for text in (f"{row['job']}.{row['operation']}", str(row["job"])):
        ems = sum(100 if east_asian_width(c) in "WF" else 64 for c in text) / 100
        if ems * FONT_PT <= room_pt:
            red, green, blue = to_rgb(fill)
            ink = "black" if 0.3 * red + 0.59 * green + 0.11 * blue > 0.5 else "white"
            ax.text(x, y, text, size=FONT_PT, color=ink, ha="center", va="center", in_layout=False)
            return
