"""The files of ``gfjsp solve``: writing them, and reading schedules back."""

import json
import platform
from collections import defaultdict
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

import gfjsp
from gfjsp.support.errors import refuse
from gfjsp.files.cases import READING, PathLike, Reading, require_result_folder
from gfjsp.files.numbers import check_decimal
from gfjsp.files.sheets import csv_grid, settle_decimals
from gfjsp.files.table import Layout, find_table
from gfjsp.files.text import read_texts
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.model.activity import Activity
from gfjsp.model.case import MOST_OPERATIONS, OBJECTIVES

if TYPE_CHECKING:
    from gfjsp.search.result import Result

FORMAT_VERSION = 1
SCHEDULE = Layout(("solution", *Activity._fields), most_rows=3_000_000, optional=("solution",))
MOST_SCHEDULE_BYTES = 256 * 2**20
PICTURES = ("front.png", *(f"gantt_{objective}.png" for objective in OBJECTIVES))
RESULT_FILES = ("front.csv", "schedule.csv", "run.json", *PICTURES)


def versions(*more: str) -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    packages = {name: version(name) for name in ("numpy", "numba", "moocore", "pandas", *more)}
    return {"gfjsp": gfjsp.__version__, "python": platform.python_version(), **packages}


def json_bytes(content: object) -> bytes:
    """JSON for people to read."""
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def write_result(result: "Result", folder: PathLike) -> list[str]:
    """Write the front, its schedules, their pictures and ``run.json``; give the files' names."""
    from gfjsp import plot

    require_result_folder(Path(folder))
    case, aims = result.case, result.case.objectives
    record = {
        "format": FORMAT_VERSION,
        "case": {"name": case.name, "digest": case.digest},
        "reading": dict(case.reading),
        "settings": result.settings.given(),
        "seed": int(result.settings.seed),
        "evaluations": result.evaluations,
        "seconds": round(result.seconds, 3),
        "interrupted": result.interrupted,
        "lower_bounds": result.lower_bounds,
        "proven_optimal": result.proven_optimal,
        "versions": versions(*["ortools"] * (result.settings.algorithm == "exact")),
    }
    schedules = pd.concat([schedule.to_frame() for schedule in result.schedules])
    files = {
        "front.csv": csv_bytes(result.front),
        "schedule.csv": csv_bytes(schedules),
        "run.json": json_bytes(record),
        "front.png": plot.png(plot.front_pairs(result.front, objectives=aims, units=case.delivers)),
    }
    for aim in [result.settings.objective] if result.settings.objective else aims:
        chart = plot.gantt(result.best(aim), title=f"Least {aim}")
        files[f"gantt_{aim}.png"] = plot.png(chart.figure)
    publish(Path(folder), files, remove=RESULT_FILES)
    return list(files)


def recorded_reading(schedule: Path, case: Path) -> Reading:
    """The reading options in the ``run.json`` beside a schedule, if it is about this case."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(schedule.with_name("run.json").read_bytes())
        if record["case"]["name"] in (case.stem, case.resolve().name):
            return {
                name: value for name, value in dict(record["reading"]).items() if name in READING
            }
    return {}


def read_schedules(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> dict[str, list[Activity]]:
    """Read a ``schedule.csv``: the activities of each solution, for ``check``."""
    path = Path(path)
    faults: list[str] = []
    text = read_texts([path], encoding, MOST_SCHEDULE_BYTES)[path]
    schedules: dict[str, list[Activity]] = defaultdict(list)
    table = find_table(csv_grid(path, text, SCHEDULE), SCHEDULE, faults)
    refuse(faults)
    assert table is not None
    settle_decimals([table], check_decimal(decimal))
    for row in table.rows:
        kind = (table.label(row, "activity") or "").lower()
        job, origin, to = (
            table.label(row, column) if row.cells[column] else None
            for column in ("job", "origin", "destination")
        )
        number = (
            table.count(row, "operation", MOST_OPERATIONS + 1) if row.cells["operation"] else None
        )
        start, end = (table.number(row, column) or 0.0 for column in ("start", "end"))
        what = kind, table.label(row, "resource") or "", job, number, origin, to
        schedules[table.label(row, "solution") or "1"].append(Activity(*what, start, end))
    refuse(faults)
    return dict(schedules)
