"""The files of a result: writing them, and reading them back."""

import json
import math
import platform
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gfjsp.files.cells.reading import READING, PathLike, Reading, user_path
from gfjsp.files.destination import (
    KEPT_PLAN,
    OF_A_FLOOR,
    RUN,
    Destination,
    by_solve,
    by_study,
    case_files,
    digests,
    drawn,
    require_whole,
)
from gfjsp.files.schedules import read_routes, read_schedules
from gfjsp.files.writing import csv_bytes, json_bytes, locked, unguard
from gfjsp.model.activity import Activity
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.decisions import agv_number, log_of
from gfjsp.model.decoder import Objectives
from gfjsp.model.driving_order import times_of
from gfjsp.model.floor import Floor
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import build_shop
from gfjsp.solver.checking import check
from gfjsp.solver.replanning.result import ReplannedResult, ReplannedSchedule
from gfjsp.solver.routing.checker import Arrival
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.solver.search.result import HISTORY, Result
from gfjsp.solver.search.settings import Settings
from gfjsp.support.errors import InputError, require_type
from gfjsp.support.jit import Array
from gfjsp.support.version import VERSION

FORMAT_VERSION = 1
TABLES = ("front.csv", "schedule.csv", RUN)
PICTURES = ("front.png", *(f"gantt_{objective}.png" for objective in OBJECTIVES))
RESULT_FILES = (*TABLES, *PICTURES, *OF_A_FLOOR, KEPT_PLAN)


def versions(*more: str) -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    packages = {name: version(name) for name in ("numpy", "numba", "moocore", "pandas", *more)}
    return {"gfjsp": VERSION, "python": platform.python_version(), **packages}


def require_result_folder(folder: Path, case_path: PathLike) -> None:
    """Refuse a notebook's folder if it is a case, or cannot be written to."""
    Destination(folder, by_study).require([], inputs=case_files(case_path, {}))


def require_room(
    folder: Path, case: Case, path: PathLike, objective: str | None, running: Path | None = None
) -> None:
    """Refuse before the search if ``write_result`` could not write the result of a case.

    ``running`` is the file of the schedule that is to be replanned.
    """
    names = [*TABLES, "front.png", *_gantt_charts(case, objective)]
    inputs = case_files(path, case.reading)
    if running:
        names.append(KEPT_PLAN)
        inputs.append(running)
    if case.floor:
        names += OF_A_FLOOR
    Destination(folder, by_solve).require(names, RESULT_FILES, inputs)


def write_result(result: Result, folder: PathLike) -> list[str]:
    """Write the front, its schedules, their pictures and ``run.json``; give the files' names.

    An earlier result in the folder is replaced, unless it is the one that was replanned, and no
    other file.

    Raises
    ------
    InputError
        If the folder cannot take the result. The message says where it was written instead.
    """
    require_type("write_result", result, Result, "give what solve returns, then the folder")
    destination = Destination(user_path(folder), by_solve)
    schedules = pd.concat([schedule.to_frame() for schedule in result.schedules])
    tables = {"front.csv": csv_bytes(result.front), "schedule.csv": csv_bytes(schedules)}
    if routes := [one.routes() for one in result.schedules if isinstance(one, RoutedSchedule)]:
        tables["routes.csv"] = csv_bytes(pd.concat(routes))
    inputs = []
    if isinstance(result, ReplannedResult):
        tables[KEPT_PLAN] = csv_bytes(result.kept_plan.to_frame())
        earlier = (destination.folder / name for name in ("schedule.csv", KEPT_PLAN))
        inputs = [path for path in earlier if result.running and _holds(path, result.running)]
    with drawn(_drawings(result)) as pictures:
        tables[RUN] = json_bytes(_record(result) | {"files": digests(tables | pictures)})
        return destination.write(tables, pictures, RESULT_FILES, inputs)


def _holds(path: Path, rows: Sequence[Activity]) -> bool:
    """Whether a result's file has a schedule with just these activities, at these times."""
    sought = sorted((row.activity, row.resource, ten_digits(row.start)) for row in rows)
    with suppress(OSError, ValueError, KeyError):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        for _, one in table.groupby("solution"):
            resources, starts = one["resource"].map(unguard), one["start"].map(float)
            if sorted(zip(one["activity"], resources, starts, strict=True)) == sought:
                return True
    return False


def _record(result: Result) -> dict[str, object]:
    solvers = list(result.settings.method.libraries)
    if result.settings.certify:
        solvers.append("scipy")
    gap = None if result.front_gap == math.inf else result.front_gap  # JSON has no infinity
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
        **({"front_gap": gap} if result.settings.certify else {}),
        **({"proof_cut_short": True} if result.proof_cut_short else {}),
        **({"replanning": _replanning(result)} if isinstance(result, ReplannedResult) else {}),
        "versions": versions(*solvers),
    }


def _replanning(result: ReplannedResult) -> dict[str, object]:
    kept = result.kept_plan
    return {
        "at": result.at,
        "new_jobs": kept.new_jobs,
        "tolerance": float(kept.tolerance),
        "job_order": kept.job_order,
        "planned": [None if math.isnan(value) else value for value in result.planned],
        "planned_deliveries": dict(result.planned_deliveries),
        "displaced": list(result.displaced.items()),
        "changes": result.changes,
        "kept": kept.objectives,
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
    from gfjsp.plot.floors import replay_page

    return replay_page(schedule).encode()


def _floor_picture(schedule: RoutedSchedule) -> bytes:
    from gfjsp.plot import floor, png

    return png(floor(schedule, title=f"Solution {schedule.solution}").figure)


def read_result(folder: PathLike, case: Case) -> Result:
    """Read what ``write_result`` wrote for a case, and check every schedule.

    The files hold no history, so the result's is empty.

    Raises
    ------
    InputError
        If the result is another case's, or is damaged.
    """
    require_type("read_result", case, Case, "use read_case(path)")
    folder = user_path(folder)
    require_whole(folder)
    if not (folder / RUN).is_file():
        raise InputError(f"{folder}: holds no {RUN}; give the folder that solve wrote to")
    with locked(folder):
        run = _read_run(folder / RUN, case)
        front = _read_front(folder / "front.csv")
        agvs, replanning = case.fleet(run["settings"].agvs), run.pop("replanning")
        read = partial(_read_schedules, case, agvs, replanning.get("tolerance", 0.0))
        schedules = read(folder / "schedule.csv", front)
        if replanning:
            kept = pd.DataFrame([replanning.pop("kept")], index=[1], columns=list(OBJECTIVES))
            schedules += read(folder / KEPT_PLAN, kept)
    if run["least_makespan"] > front["makespan"].min() * (1 + 1e-8):
        raise InputError(f"{folder / RUN}: is damaged, since a schedule beats its lower bound")
    history, bounds = pd.DataFrame(columns=HISTORY), tuple(front.get("carbon_bound", ()))
    if not replanning:
        return Result(case=case, schedules=schedules, history=history, carbon_bounds=bounds, **run)
    facts = {name: replanning.pop(name) for name in ("new_jobs", "job_order", "tolerance")}
    *found, kept_plan = (
        ReplannedSchedule(
            case,
            agvs,
            schedule.log,
            *schedule.objectives,
            schedule.solution,
            rows=schedule.activities,
            **facts,
        )
        for schedule in schedules
    )
    run |= replanning | {"kept_plan": kept_plan}
    return ReplannedResult(case=case, schedules=tuple(found), history=history, **run)


def _read_run(path: Path, case: Case) -> dict[str, Any]:
    """The fields of a ``Result`` that ``run.json`` holds."""
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != FORMAT_VERSION:
            raise ValueError(f"its format is {record['format']}, not {FORMAT_VERSION}")
        name, case_digest = record["case"]["name"], record["case"]["digest"]
        settings = Settings(**record["settings"])
        is_exact = settings.algorithm == "exact"  # any other bound is worked out from the case
        run = {
            "settings": settings,
            "evaluations": int(record["evaluations"]),
            "decodes": int(record["evaluations"]),
            "seconds": float(record["seconds"]),
            "interrupted": bool(record["interrupted"]),
            "least_makespan": float(record["lower_bounds"]["makespan"]) if is_exact else 0.0,
            "front_gap": record.get("front_gap"),
            "proof_cut_short": bool(record.get("proof_cut_short")),
            "unblocked": dict(record.get("without_blocking", {})),
            "replanning": _read_replanning(record["replanning"]) if "replanning" in record else {},
        }
        if case_digest == case.digest:
            replace(settings, algorithm="anneal").resolved(case)  # a user's function has any name
            return run
    except (ValueError, KeyError, TypeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is damaged, or not of this version ({cause})") from None
    options = f", read with {record['reading']}" if record.get("reading") else ""
    cause = f"is the result of {name}{options}, and the case given has other content"
    raise InputError(f"{path}: {cause}; read the case as it was solved")


def _read_replanning(record: dict[str, Any]) -> dict[str, Any]:
    facts: dict[str, Any] = {name: float(record[name]) for name in ("at", "tolerance")}
    for name in ("planned", "kept"):
        makespan, carbon, load = np.array(record[name], float).tolist()  # null becomes NaN
        facts[name] = makespan, carbon, load
    deliveries = dict(record.get("planned_deliveries", {}))  # earlier versions recorded less
    return facts | {
        "new_jobs": tuple(record["new_jobs"]),
        "job_order": tuple(record.get("job_order", ())),
        "planned_deliveries": {job: float(time) for job, time in deliveries.items()},
        "displaced": {int(step): machine for step, machine in record.get("displaced", ())},
        "changes": tuple(record.get("changes", ())),
    }


def _read_front(path: Path) -> pd.DataFrame:
    """A row of numbers per solution, by its number."""
    try:
        front = pd.read_csv(path, index_col="solution")
        front = front[[*OBJECTIVES, *front.filter(["carbon_bound"])]].astype(float)
        if front.empty or front.isna().any(axis=None):
            raise ValueError("numbers are missing")
        if (front.get("carbon_bound", 0) > front["carbon"] * (1 + 1e-8)).any():
            raise ValueError("a schedule beats its carbon_bound")
        return front.set_axis(front.index.astype(int))
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: is missing or damaged ({error})") from None


def _read_schedules(
    case: Case, agvs: int, tolerance: float, path: Path, front: pd.DataFrame
) -> tuple[Schedule, ...]:
    folder = path.parent
    activities = read_schedules(path, case, decimal=".")
    routes = read_routes(folder / "routes.csv", decimal=".") if case.floor else {}
    if sorted(activities) != sorted(map(str, front.index)):
        raise InputError(f"{path}: is damaged, since its solutions are not those of front.csv")
    schedules = []
    for solution, makespan, carbon, load in front[list(OBJECTIVES)].itertuples():
        rows = activities[str(solution)]
        arrivals = routes.get(str(solution), [])
        report = check(case, rows, agvs, tolerance, arrivals)
        if not report.agrees(makespan, carbon, load):
            cause = next(iter(report.violations), "its objectives are not those of front.csv")
            raise InputError(f"{path}: solution {solution} is damaged: {cause}")
        objectives = makespan, carbon, load
        schedules.append(stored_schedule(case, agvs, solution, objectives, rows, arrivals))
    return tuple(schedules)


def recorded_reading(schedule: Path, case: Path) -> Reading:
    """The reading options in the ``run.json`` beside a schedule, if it is about this case."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(schedule.with_name("run.json").read_bytes())
        if record["case"]["name"] in (case.stem, case.resolve().name):
            reading = dict(record["reading"])
            return {name: reading[name] for name in READING if name in reading}
    return {}


def recorded_for_replanning(schedule: Path) -> tuple[int | None, tuple[str, ...]]:
    """The fleet and the order of the jobs' colours, if a schedule's ``run.json`` has them."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        if schedule.with_suffix(".csv").name in ("schedule.csv", KEPT_PLAN):
            record = json.loads(schedule.with_name(RUN).read_bytes())
            job_order = record.get("replanning", {}).get("job_order", ())
            return record["settings"].get("agvs"), tuple(map(str, job_order))
    return None, ()


def stored_schedule(
    case: Case,
    agvs: int,
    solution: int,
    objectives: Objectives,
    activities: Sequence[Activity],
    arrivals: Sequence[Arrival],
) -> Schedule:
    """The schedule of rows that have passed the checker."""
    log = log_of(case, build_shop(case, agvs), sorted(activities, key=times_of))
    rows = list(activities).copy  # times worked out anew from rounded ones would differ
    if case.floor:
        moves = _moves(case.floor, arrivals)
        return RoutedSchedule(case, agvs, log, *objectives, solution, rows=rows, moves=moves)
    return Schedule(case, agvs, log, *objectives, solution, rows=rows)


def _moves(floor: Floor, arrivals: Sequence[Arrival]) -> Array:
    width = len(floor.rows[0])
    moves = [
        (agv_number(resource), round(time / floor.step_s), (row - 1) * width + column - 1)
        for resource, time, row, column in arrivals
    ]
    return np.array(sorted(moves), np.int64).reshape(-1, 3)
