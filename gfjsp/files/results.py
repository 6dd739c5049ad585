"""The files that ``gfjsp solve`` writes."""

import json
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from gfjsp.files.destination import Destination, case_files, drawn
from gfjsp.files.own_files import OF_A_FLOOR, RUN, by_solve, by_study, digests
from gfjsp.files.reading import READING, PathLike, Reading
from gfjsp.files.writing import csv_bytes, json_bytes
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.routing.schedule import RoutedSchedule
from gfjsp.search.result import Result
from gfjsp.support.version import VERSION

FORMAT_VERSION = 1
TABLES = ("front.csv", "schedule.csv", RUN)
PICTURES = ("front.png", *(f"gantt_{objective}.png" for objective in OBJECTIVES))
RESULT_FILES = (*TABLES, *PICTURES, *OF_A_FLOOR)


def versions(*more: str) -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    packages = {name: version(name) for name in ("numpy", "numba", "moocore", "pandas", *more)}
    return {"gfjsp": VERSION, "python": platform.python_version(), **packages}


def require_result_folder(folder: Path, case_path: PathLike) -> None:
    """Refuse a notebook's folder if it is a case, or cannot be written to."""
    Destination(folder, by_study).require([], inputs=case_files(case_path, {}))


def require_room(folder: Path, case: Case, path: PathLike, objective: str | None) -> None:
    """Refuse before the search if ``write_result`` could not write the result of a case."""
    names = [*TABLES, "front.png", *_gantt_charts(case, objective)]
    if case.floor:
        names += OF_A_FLOOR
    Destination(folder, by_solve).require(names, RESULT_FILES, case_files(path, case.reading))


def write_result(result: Result, folder: PathLike) -> list[str]:
    """Write the front, its schedules, their pictures and ``run.json``; give the files' names.

    An earlier result in the folder is replaced, and no other file.

    Raises
    ------
    InputError
        If the folder cannot take the result. The message says where it was written instead.
    """
    schedules = pd.concat([schedule.to_frame() for schedule in result.schedules])
    tables = {"front.csv": csv_bytes(result.front), "schedule.csv": csv_bytes(schedules)}
    if routes := [own.routes() for own in result.schedules if isinstance(own, RoutedSchedule)]:
        tables["routes.csv"] = csv_bytes(pd.concat(routes))
    with drawn(_drawings(result)) as pictures:
        tables[RUN] = json_bytes(_record(result) | {"files": digests(tables | pictures)})
        return Destination(Path(folder), by_solve).write(tables, pictures, RESULT_FILES)


def _record(result: Result) -> dict[str, object]:
    solvers = []
    if result.settings.algorithm == "exact":
        solvers.append("ortools")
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


def _gantt_charts(case: Case, objective: str | None) -> dict[str, str]:
    """The objective that each file shows the least of."""
    return {f"gantt_{name}.png": name for name in ([objective] if objective else case.objectives)}


def _drawings(result: Result) -> dict[str, Callable[[], bytes]]:
    """How to draw each picture. They import matplotlib themselves, since even that can fail."""
    drawings: dict[str, Callable[[], bytes]] = {"front.png": partial(_front_picture, result)}
    for name, objective in _gantt_charts(result.case, result.settings.objective).items():
        drawings[name] = partial(_gantt_picture, result, objective)
    best = result.best(result.settings.objective or "makespan")
    if isinstance(best, RoutedSchedule):
        drawings["routes.html"] = partial(_routes_page, best)
        drawings["floor.png"] = partial(_floor_picture, best)
    return drawings


def _front_picture(result: Result) -> bytes:
    from gfjsp.plot import front_pairs, png

    case = result.case
    return png(front_pairs(result.front, objectives=case.objectives, units=case.in_seconds))


def _gantt_picture(result: Result, objective: str) -> bytes:
    from gfjsp.plot import gantt, png

    return png(gantt(result.best(objective), title=f"Least {objective}").figure)


def _routes_page(schedule: RoutedSchedule) -> bytes:
    from gfjsp.plot.replay import replay_page

    return replay_page(schedule).encode()


def _floor_picture(schedule: RoutedSchedule) -> bytes:
    from gfjsp.plot import floor, png

    return png(floor(schedule, title=f"Solution {schedule.solution}").figure)


def recorded_reading(schedule: Path, case: Path) -> Reading:
    """The reading options in the ``run.json`` beside a schedule, if it is about this case."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(schedule.with_name("run.json").read_bytes())
        if record["case"]["name"] in (case.stem, case.resolve().name):
            reading = dict(record["reading"])
            return {name: reading[name] for name in READING if name in reading}
    return {}
