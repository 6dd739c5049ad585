"""Gantt charts with machine and AGV lanes."""

import math
from itertools import cycle
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from gfjsp.model.activity import AGV_ACTIVITIES, DOWN, LOST, REPLAN
from gfjsp.model.case import STAGING_AREA, natural_order
from gfjsp.model.schedule import Schedule
from gfjsp.plot.style import new_figure, objectives_text, short, styled
from gfjsp.solver.replanning.result import ReplannedSchedule, seconds_in
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.support.errors import require_type

JOB_COLOURS = (  # from Paul Tol's colour-blind-safe schemes; labels tell the rest apart
    *("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#332288", "#BBCC33", "#99DDFF"),
    *("#AA4499", "#117733", "#CC6677", "#999933", "#0077BB", "#882255", "#5C3A1E", "#CCEECC"),
)
SETUP_COLOUR, EMPTY_COLOUR, WAIT_COLOUR = "#222222", "#9A9A9A", "#CC3311"
HALF_HEIGHT = {
    "process": 0.4,
    LOST: 0.4,
    "loaded": 0.4,
    "clamp": 0.2,
    "unclamp": 0.2,
    "empty": 0.11,
}
LOST_WORK: dict[str, Any] = {"hatch": "xxxx", "edgecolor": SETUP_COLOUR, "linewidth": 0}
NEW_JOB_EDGE: dict[str, Any] = {"edgecolor": "black", "linewidth": 1.3}
PAST: dict[str, Any] = {"facecolor": "#D9D9D9", "alpha": 0.65, "linewidth": 0}  # over the bars
OUTAGE: dict[str, Any] = {
    "facecolor": "#FFFFFFB0",
    "hatch": "////",
    "edgecolor": WAIT_COLOUR,
    "linewidth": 0.6,
}
MOMENT: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}
FONT_PT, MOST_LANE_LABELS, MARKER_PT = 7, 80, 6

MACHINE, AGV = range(2)
Lane = tuple[int, str]  # MACHINE or AGV, and its label


class Dot(NamedTuple):
    """A loaded trip that is too short to be seen as a bar."""

    time: float
    lane: int
    colour: str


@styled()
def gantt(
    schedule: Schedule | pd.DataFrame,
    ax: Axes | None = None,
    *,
    title: str = "",
    window: tuple[float, float] | None = None,
    unit: str | None = None,
) -> Axes:
    """Draw a schedule, and give the axes.

    In a replanned one the past is grey, and outages and lost work are hatched. New jobs get a black
    edge and the others keep their colours, except in a table, which does not say which they are.

    Parameters
    ----------
    schedule
        A schedule, or one solution's rows of ``schedule.csv``.
    ax
        Where to draw; by default a new figure.
    title
        Shown above the chart; a ``Schedule`` adds its objectives.
    window
        The span of time to show, in the schedule's own unit.
    unit
        The time axis's unit; by default seconds, or a text file's own units. A ``Schedule`` in
        seconds is converted to a unit such as ``min`` or ``h``. Otherwise it only names the unit.
    """
    unit_s = 1.0
    if isinstance(schedule, pd.DataFrame):
        rows, machines = with_text_labels(schedule), set()
    else:
        require_type("gantt", schedule, Schedule, "give result.best(), or one of result.schedules")
        case = schedule.case
        rows, machines = schedule.to_frame(), set(case.machine_labels)
        unit = unit or ("s" if case.in_seconds else "file's units")
        if case.in_seconds:
            unit_s = seconds_in(f"1 {unit}") or unit_s
        values = {name: getattr(schedule, name) for name in case.objectives}
        objectives = objectives_text(values, case.in_seconds)
        title = f"{title}: {objectives}" if title else objectives
    rows = rows.assign(start=rows["start"] / unit_s, end=rows["end"].fillna(math.inf) / unit_s)
    window = window and (window[0] / unit_s, window[1] / unit_s)
    is_record = rows["activity"].isin([REPLAN, DOWN])
    record, rows = rows[is_record], rows[~is_record]
    is_trip = rows["activity"].isin(AGV_ACTIVITIES)
    machines |= set(rows["resource"][~is_trip])
    agvs = set(rows["resource"][is_trip])
    for label in set(record["resource"][record["activity"] == DOWN]) - machines:
        (agvs if label.startswith("AGV") else machines).add(label)
    lanes = [(MACHINE, label) for label in sorted(machines, key=natural_order)]
    lanes += [(AGV, label) for label in sorted(agvs, key=natural_order)]
    jobs = sorted(set(rows["job"].dropna()), key=natural_order)
    earlier_jobs = schedule.job_order if isinstance(schedule, ReplannedSchedule) else ()
    colours = dict(zip(dict.fromkeys([*earlier_jobs, *jobs]), cycle(JOB_COLOURS)))
    colours = {job: colours[job] for job in jobs}
    if ax is None:
        ax = new_figure(14, min(1.7 + 0.36 * len(lanes), 16)).subplots()
    window = window or (0, 1.005 * _last_time(rows, record) or 1)

    new_jobs = schedule.new_jobs if isinstance(schedule, ReplannedSchedule) else ()
    dots = _draw_bars(ax, rows, lanes, colours, window, new_jobs)
    _draw_record(ax, record, lanes, window)
    if dots:
        times, heights, fills = zip(*dots, strict=True)
        ax.scatter(
            times, heights, MARKER_PT**2, fills, marker="o", edgecolors="white", linewidths=0.3
        )
    kinds = {*rows["activity"], *record["activity"]}
    if record.empty:  # or else the dashed lines are the replannings
        ax.axvline(rows["end"][rows["activity"] != "empty"].max(), **MOMENT)
        kinds.add("makespan")
    if new_jobs:
        kinds.add("new")
    if isinstance(schedule, RoutedSchedule) and len(waits := schedule.waits()):
        below_bars = [lanes.index((AGV, agv)) + 0.46 for agv in waits["resource"]]
        ax.hlines(
            below_bars, waits["start"] / unit_s, waits["end"] / unit_s, WAIT_COLOUR, linewidth=2.5
        )
        kinds.add("wait")
    labels = [short(label) for _, label in lanes]
    every = len(lanes) // MOST_LANE_LABELS + 1
    ax.set_yticks(range(0, len(lanes), every), labels[::every], parse_math=False)
    ax.set(xlim=window, ylim=(len(lanes) - 0.4, -0.6), xlabel=f"time ({unit or 's'})")
    ax.set_title(title, loc="left")
    ax.grid(axis="x")
    if agvs:
        ax.axhline(len(machines) - 0.5, color=EMPTY_COLOUR, linewidth=0.6)
    _legend(ax, colours, kinds, bool(dots), len(lanes))
    return ax


def with_text_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """pandas reads labels such as 7 as numbers, and as 7.0 in a column that has blanks."""

    def text(cell: object) -> str:
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    names = rows.columns.intersection(["resource", "job", "operation", "destination"])
    return rows.assign(**{name: rows[name].map(text, na_action="ignore") for name in names})


def _last_time(rows: pd.DataFrame, record: pd.DataFrame) -> float:
    """Where the chart ends: not with an outage that outlasts the work, or a drive home after it."""
    if record.empty:
        return float(rows["end"].max())
    work_ends = rows["end"][rows["activity"] != "empty"].max()
    return float(max(rows["end"][rows["start"] <= work_ends].max(), record["start"].max()))


def _draw_record(
    ax: Axes, record: pd.DataFrame, lanes: list[Lane], window: tuple[float, float]
) -> None:
    """Grey the past, mark each replanning, and hatch the outages."""
    if len(record):
        ax.axvspan(0, record["start"].max(), zorder=2, **PAST)
    labels = [label for _, label in lanes]
    for row in record.to_dict("records"):
        if row["activity"] == REPLAN:
            ax.axvline(row["start"], **MOMENT)
        elif (width := min(row["end"], window[1]) - row["start"]) > 0:
            corner = row["start"], labels.index(row["resource"]) - 0.46
            ax.add_patch(Rectangle(corner, width, 0.92, zorder=2, **OUTAGE))


def _draw_bars(
    ax: Axes,
    rows: pd.DataFrame,
    lanes: list[Lane],
    colours: dict[str, str],
    window: tuple[float, float],
    new_jobs: tuple[str, ...],
) -> list[Dot]:
    """Draw and label the activities in a window. Gives the trips that need a dot as well."""
    left, right = window
    points_per_time = 72 * ax.bbox.width / ax.figure.dpi / (right - left)
    lane_numbers = {lane: number for number, lane in enumerate(lanes)}
    shapes, fills, dots, of_new_jobs = [], [], [], []
    for row in rows[(rows["end"] >= left) & (rows["start"] <= right)].to_dict("records"):
        kind, start, end = row["activity"], max(row["start"], left), min(row["end"], right)
        lane = lane_numbers[AGV if kind in AGV_ACTIVITIES else MACHINE, row["resource"]]
        half_height = HALF_HEIGHT[kind]
        fill = EMPTY_COLOUR if kind == "empty" else SETUP_COLOUR
        if kind in ("process", "loaded"):
            fill = colours[row["job"]]
            middle, width_pt = (start + end) / 2, (end - start) * points_per_time
            if len(lanes) <= MOST_LANE_LABELS:
                delivers = str(row.get("destination")) == STAGING_AREA
                step = "→out" if delivers else f".{row['operation']}"
                texts = f"{row['job']}{step}", str(row["job"])
                _label(ax, texts, middle, lane, width_pt, fill)
                if kind == "loaded" and 0 < width_pt < MARKER_PT:
                    dots.append(Dot(middle, lane, fill))
                    half_height /= 2
        elif kind == LOST:
            fill = colours[row["job"]]
            corner, size = (start, lane - half_height), (end - start, 2 * half_height)
            ax.add_patch(Rectangle(corner, *size, fill=False, zorder=3, **LOST_WORK))
        low, high = lane - half_height, lane + half_height
        shapes.append([(start, low), (end, low), (end, high), (start, high)])
        fills.append(fill)
        if kind in ("process", "loaded") and row["job"] in new_jobs:
            of_new_jobs.append(shapes[-1])
    ax.add_collection(PolyCollection(shapes, facecolors=fills, edgecolors="white", linewidths=0.15))
    if of_new_jobs:
        ax.add_collection(PolyCollection(of_new_jobs, facecolor="none", **NEW_JOB_EDGE))
    return dots


def text_pt(text: str, size_pt: float) -> float:
    """About how long a text is."""
    wide = sum(east_asian_width(sign) in "WF" for sign in text)
    return size_pt * (wide + 0.64 * (len(text) - wide))


def ink_on(fill: str) -> str:
    """The colour of text that can be read on a bar."""
    red, green, blue = to_rgb(fill)
    return "black" if 0.3 * red + 0.59 * green + 0.11 * blue > 0.5 else "white"


def _label(ax: Axes, texts: tuple[str, ...], x: float, y: float, room_pt: float, fill: str) -> None:
    """Write the first of some texts that fits."""
    for text in texts:
        if text_pt(text, FONT_PT) <= room_pt:
            ink = ink_on(fill)
            ax.text(x, y, text, size=FONT_PT, color=ink, ha="center", va="center", in_layout=False)
            return


def _legend(ax: Axes, colours: dict[str, str], kinds: set[str], has_dots: bool, lanes: int) -> None:
    entries: dict[str, Artist] = {}
    if len(colours) <= len(JOB_COLOURS):
        entries |= {short(job, 12): Patch(color=colour) for job, colour in colours.items()}
    if "clamp" in kinds:
        entries["(un)clamping"] = Patch(color=SETUP_COLOUR)
    if "empty" in kinds:
        entries["empty AGV"] = Patch(color=EMPTY_COLOUR)
    if "wait" in kinds:
        entries["AGV waits on its way"] = Line2D([], [], color=WAIT_COLOUR, linewidth=2.5)
    if REPLAN in kinds:
        entries["past"], entries["replanning"] = Patch(**PAST), Line2D([], [], **MOMENT)
    if "makespan" in kinds:
        entries["makespan"] = Line2D([], [], **MOMENT)
    if DOWN in kinds:
        entries["down"] = Patch(**OUTAGE)
    if LOST in kinds:
        entries["lost work"] = Patch(fill=False, **LOST_WORK)
    if "new" in kinds:
        entries["new job"] = Patch(fill=False, **NEW_JOB_EDGE)
    if has_dots:
        entries["short loaded trip"] = Line2D([], [], color=EMPTY_COLOUR, marker="o", linestyle="")
    if entries:
        ax.legend(
            list(entries.values()),
            list(entries),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=2 if len(entries) > 1.8 * lanes else 1,
            fontsize=8,
            handlelength=1,
            labelspacing=0.35,
        )
