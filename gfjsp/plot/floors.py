"""The shop from above: its layout, a floor with its traffic, and the AGVs in motion."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from jinja2 import Environment
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from gfjsp.model.case import Case
from gfjsp.model.floor import ARROWS, WALL, Cell, Floor
from gfjsp.model.schedule import Schedule
from gfjsp.plot.gantt_chart import JOB_COLOURS, WAIT_COLOUR
from gfjsp.plot.style import new_figure, short, styled
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.support.errors import InputError, require_type

MACHINE_COLOUR, STATION_COLOUR = "#332288", "#CC6677"
WALL_COLOUR, TRAFFIC_COLOUR = "#D5D5D5", "#77AADD"
WIDEST_PT, LARGEST_WAIT_PT = 7, 16
ARROW_SIGNS = dict(zip(ARROWS, "→←↑↓", strict=True))
TEMPLATE = Path(__file__).with_name("animation.html.j2")


@styled()
def layout(case: Case, ax: Axes | None = None) -> Axes:
    """Draw the locations, or the travel times where a case has no coordinates. Gives the axes."""
    require_type("layout", case, Case, "use read_case(path)")
    if ax is None:
        ax = new_figure(8, 3.6 if case.coordinates_m else 6).subplots()
    labels = [*map(short, case.machine_labels), "material centre", "staging area"]
    if not case.coordinates_m:
        ax.figure.colorbar(ax.imshow(case.travel_s, cmap="cividis"), label="travel time (s)")
        ax.set_xticks(range(len(labels)), labels, rotation=90, parse_math=False)
        ax.set_yticks(range(len(labels)), labels, parse_math=False)
        ax.set(xlabel="destination", ylabel="origin")
        return ax
    *machines, centre, staging = case.coordinates_m
    for places, marker, colour in (
        (machines, "s", MACHINE_COLOUR),
        ([centre, staging], "o", STATION_COLOUR),
    ):
        x_m, y_m = zip(*places, strict=True)
        ax.scatter(x_m, y_m, s=160, marker=marker, color=colour)
    for label, point in zip(labels, case.coordinates_m, strict=True):
        ax.annotate(label, point, (0, 10), textcoords="offset points", ha="center")
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.margins(0.12, 0.2)
    ax.set_aspect("equal", "datalim")
    return ax


@styled()
def floor(subject: Case | RoutedSchedule, ax: Axes | None = None, *, title: str = "") -> Axes:
    """Draw a case's floor, or a schedule's with its traffic and waits. Gives the axes."""
    if not isinstance(subject, Schedule):
        require_type("floor", subject, Case, "give a case, or result.best()")
    case = subject if isinstance(subject, Case) else subject.case
    if case.floor is None:
        raise InputError(f"{case.name} has no floor: give one with --floor, or use plot.layout")
    height, width = len(case.floor.rows), len(case.floor.rows[0])
    if ax is None:
        ax = new_figure(9, np.clip(8 * height / width + 1.4, 2.8, 8)).subplots()
    _draw_plan(ax, case, case.floor)
    if isinstance(subject, RoutedSchedule):
        _draw_traffic(ax, subject)
        _draw_waits(ax, subject)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, fontsize=8, borderaxespad=0.2)
    ax.set(xlim=(0.5, width + 0.5), ylim=(height + 0.5, 0.5), xlabel="column", ylabel="row")
    ax.set_title(title, loc="left", fontsize=10)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax


def _draw_plan(ax: Axes, case: Case, plan: Floor) -> None:
    marks = np.array([list(row) for row in plan.rows])
    extent = (0.5, marks.shape[1] + 0.5, marks.shape[0] + 0.5, 0.5)
    shades = ListedColormap(["white", WALL_COLOUR])
    ax.imshow(marks == WALL, cmap=shades, vmin=0, vmax=1, extent=extent, interpolation="nearest")
    for mark, sign in ARROW_SIGNS.items():
        for row, column in np.argwhere(marks == mark):
            ax.text(column + 1, row + 1, sign, ha="center", va="center", size=7, in_layout=False)
    for one, other in plan.closed:
        (row, column), (down, right) = (
            np.mean([one, other], axis=0) + 1,
            np.subtract(other, one) / 2,
        )
        ax.plot([column - down, column + down], [row + right, row - right], "k", linewidth=3)
    labels = defaultdict(list)
    names = [*(short(label, 12) for label in case.machine_labels), "centre", "staging"]
    for name, cell in zip(names, plan.places, strict=True):
        labels[cell].append(name)
    box = {"facecolor": "white", "edgecolor": "#555555", "linewidth": 0.6, "pad": 1.5}
    for (row, column), cell_labels in labels.items():
        text = "\n".join(cell_labels)
        ax.text(column + 1, row + 1, text, ha="center", va="center", size=7.5, bbox=box, zorder=5)


def _draw_traffic(ax: Axes, schedule: RoutedSchedule) -> None:
    row, column = schedule.floor.places[-2]
    places: dict[str, Cell] = defaultdict(lambda: (column + 1, row + 1))  # by AGV, as x and y
    moves: Counter[tuple[Cell, ...]] = Counter()
    for arrival in schedule.arrivals():
        place = arrival.column, arrival.row
        moves[tuple(sorted([places[arrival.resource], place]))] += 1
        places[arrival.resource] = place
    most = max(moves.values(), default=1)
    widths = [0.5 + WIDEST_PT * count / most for count in moves.values()]
    ax.add_collection(
        LineCollection(list(moves), linewidths=widths, color=TRAFFIC_COLOUR, capstyle="round")
    )
    ax.plot([], [], color=TRAFFIC_COLOUR, linewidth=WIDEST_PT, label=f"{most} moves")


def _draw_waits(ax: Axes, schedule: RoutedSchedule) -> None:
    waits = schedule.waits()
    total = (waits["end"] - waits["start"]).groupby([waits["row"], waits["column"]]).sum()
    stations = [(row + 1, column + 1) for row, column in schedule.floor.places[-2:]]
    total = total[~total.index.isin(stations)]  # there they are in nobody's way
    if len(total):
        rows, columns = zip(*total.index, strict=True)
        sizes = LARGEST_WAIT_PT**2 * total / total.max()
        ax.scatter(columns, rows, sizes, WAIT_COLOUR, alpha=0.7, linewidths=0, zorder=4)
        unit = " s" if schedule.case.in_seconds else ""
        label = f"waits of {total.max():,.0f}{unit} on one cell"
        ax.scatter([], [], LARGEST_WAIT_PT**2, WAIT_COLOUR, alpha=0.7, linewidths=0, label=label)


def replay_page(schedule: RoutedSchedule) -> str:
    """The page. Labels reach it only as escaped text."""
    case, floor = schedule.case, schedule.floor

    def step(time: float) -> int:
        return round(time / floor.step_s)

    row, column = floor.places[-2]
    names = [f"AGV{number}" for number in range(1, schedule.agvs + 1)]
    stays = {name: [(0, row, column)] for name in names}
    for arrival in schedule.arrivals():
        stays[arrival.resource].append((step(arrival.time), arrival.row - 1, arrival.column - 1))
    loads = defaultdict(list)
    for trip in schedule.activities():
        if trip.activity == "loaded":
            loads[trip.resource].append((step(trip.start), step(trip.end), trip.job))
    data = {
        "rows": floor.rows,
        "closed": floor.closed,
        "places": list(zip(case.locations, floor.places, strict=True)),
        "agvs": [{"name": name, "stays": stays[name], "loads": loads[name]} for name in names],
        "colours": JOB_COLOURS,
        "stepLength": floor.step_s,
        "unit": " s" if case.in_seconds else "",
        "lastStep": max(agv_stays[-1][0] for agv_stays in stays.values()),
    }
    template = Environment(autoescape=True).from_string(TEMPLATE.read_text("utf-8"))
    return template.render(title=f"{case.name}, solution {schedule.solution}", data=data)
