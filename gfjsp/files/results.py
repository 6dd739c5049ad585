"""The files that ``gfjsp solve`` writes."""

import json
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from gfjsp.files.cases import locate_case
from gfjsp.files.reading import READING, PathLike, Reading
from gfjsp.files.sheets import table_files
from gfjsp.files.writing import csv_bytes, json_bytes, publish, require_writable
from gfjsp.model.case import OBJECTIVES
from gfjsp.routing.schedule import RoutedSchedule
from gfjsp.search.result import Result
from gfjsp.support.errors import InputError
from gfjsp.support.version import VERSION

FORMAT_VERSION = 1
PICTURES = ("front.png", *(f"gantt_{objective}.png" for objective in OBJECTIVES))
OF_A_FLOOR = ("routes.csv", "routes.html", "floor.png")
RESULT_FILES = ("front.csv", "schedule.csv", "run.json", *PICTURES, *OF_A_FLOOR)


def versions(*more: str) -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    packages = {name: version(name) for name in ("numpy", "numba", "moocore", "pandas", *more)}
    return {"gfjsp": VERSION, "python": platform.python_version(), **packages}


def require_result_folder(folder: Path, case_path: PathLike | None = None) -> None:
    """Refuse to write results over a case, or where they cannot be written."""
    holds_case = folder.is_dir() and any(name == "operations" for name, _ in table_files(folder))
    if holds_case or (case_path and folder.resolve() == locate_case(case_path).resolve()):
        raise InputError(f"{folder}: is a case, which is never overwritten; give another --out")
    require_writable(folder)


def write_result(result: Result, folder: PathLike) -> list[str]:
    """Write the front, its schedules, their pictures and ``run.json``; give the files' names."""
    require_result_folder(Path(folder))
    schedules = pd.concat([schedule.to_frame() for schedule in result.schedules])
    files = {
        "front.csv": csv_bytes(result.front),
        "schedule.csv": csv_bytes(schedules),
        "run.json": json_bytes(_record(result)),
        **_pictures(result),
        **_routes(result),
    }
    publish(Path(folder), files, remove=RESULT_FILES)
    return list(files)


def _record(result: Result) -> dict[str, object]:
    solvers = list(result.settings.method.libraries)
    if result.settings.certify:
        solvers.append("scipy")
    return {
        "format": FORMAT_VERSION,
        "case": {"name": result.case.name, "digest": result.case.digest},
        "reading": dict(result.case.reading),
        "settings": result.settings.given(),
        "seed": int(result.settings.seed),
        "evaluations": result.evaluations,
        "seconds": round(result.seconds, 3),
        "interrupted": result.interrupted,
        "lower_bounds": result.lower_bounds,
        "proven_optimal": result.proven_optimal,
        **({"without_blocking": result.unblocked} if result.unblocked else {}),
        "versions": versions(*solvers),
    }


def _routes(result: Result) -> dict[str, bytes]:
    """On a floor: every schedule's routes, and pictures of the best one's."""
    from gfjsp import plot
    from gfjsp.plot.replay import replay_page

    best = result.best(result.settings.objective or "makespan")
    if not isinstance(best, RoutedSchedule):
        return {}
    routes = [own.routes() for own in result.schedules if isinstance(own, RoutedSchedule)]
    return {
        "routes.csv": csv_bytes(pd.concat(routes)),
        "routes.html": replay_page(best).encode(),
        "floor.png": plot.png(plot.floor(best, title=f"Solution {best.solution}").figure),
    }


def _pictures(result: Result) -> dict[str, bytes]:
    from gfjsp import plot

    case, only = result.case, result.settings.objective
    front = plot.front_pairs(result.front, objectives=case.objectives, units=case.in_seconds)
    pictures = {"front.png": plot.png(front)}
    for objective in [only] if only else case.objectives:
        chart = plot.gantt(result.best(objective), title=f"Least {objective}")
        pictures[f"gantt_{objective}.png"] = plot.png(chart.figure)
    return pictures


def recorded_reading(schedule: Path, case: Path) -> Reading:
    """The reading options in the ``run.json`` beside a schedule, if it is about this case."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(schedule.with_name("run.json").read_bytes())
        if record["case"]["name"] in (case.stem, case.resolve().name):
            reading = dict(record["reading"])
            return {name: reading[name] for name in READING if name in reading}
    return {}
