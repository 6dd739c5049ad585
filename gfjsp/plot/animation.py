"""``routes.html``: a schedule's AGVs in motion, in one file that needs no network."""

from collections import defaultdict
from pathlib import Path

from jinja2 import Environment

from gfjsp.plot.gantt import JOB_COLOURS
from gfjsp.routing.schedule import RoutedSchedule

TEMPLATE = Path(__file__).with_name("animation.html.j2")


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
        "lastStep": max(own[-1][0] for own in stays.values()),
    }
    template = Environment(autoescape=True).from_string(TEMPLATE.read_text("utf-8"))
    return template.render(title=f"{case.name}, solution {schedule.solution}", data=data)
