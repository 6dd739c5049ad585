"""Running a notebook's own cells on the stored runs, with no search and no figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gfjsp.files.schedules import read_schedules
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.checker import check
from gfjsp.model.schedule import activity_frame
from gfjsp.runs.tables import Runs
from gfjsp.runs.tasks import Task
from gfjsp.study.notebook import Study
from gfjsp.study.notebook_files import read_cells
from gfjsp.support.errors import InputError

NOT_REPLAYED = {"figure", "build", "findings"}  # tags of cells


class Replayed(NamedTuple):
    """The tables that the cells made, the runs they used, and each schedule's fault or ''."""

    tables: dict[str, bytes]
    runs: dict[str, Runs]
    schedules: dict[str, str]


class _Replay(Study):
    def __init__(self, case: Case, stored: Path, found: Replayed, seeds: int, **sizes: int) -> None:
        self.context, self.out, self.found = {"stored": str(stored)}, stored, found
        self._begin(case, seeds, sizes)

    def _runs(
        self, name: str, folder: str, labels: pd.DataFrame, tasks: list[Task], tables: list[str]
    ) -> Runs:
        if not (self.out / folder).is_dir():
            raise InputError(f"{folder} is missing: the stored runs are not those of this design")
        files = {path.name: path.read_bytes() for path in (self.out / folder).glob("*.csv")}
        self.found.runs[folder] = Runs.parse(files, labels, tasks)
        return self.found.runs[folder]

    def schedule(self, name: str, runs: Runs, run: int, extreme: str) -> pd.DataFrame:
        file, task = f"runs/schedules/{name}.csv", runs.tasks[run]
        activities = read_schedules(self.out / file)["1"]
        report = check(task.case, activities, task.settings.agvs)
        stored = runs.extremes.set_index(["run", "extreme"]).loc[(run, extreme)]
        fault = ""
        if report.violations:
            fault = str(report.violations[0])
        elif not report.agrees(*stored[list(OBJECTIVES)]):
            fault = "its objectives are not its run's"
        self.found.schedules[file] = fault
        return activity_frame(activities)

    def save(self, name: str, content: bytes) -> None:
        self.found.tables[name] = content

    def show(self, frame: pd.DataFrame, headers: Mapping[str, str] | None = None) -> None:
        """Show nothing."""

    def display(self, html: str, plain: str, at_top: bool = False) -> None:
        """Display nothing."""


def replay(
    notebook: Path, parameters: Mapping[str, object], case: Case, stored: Path, found: Replayed
) -> None:
    """Add to ``found`` what a notebook computes. The code is the project's, never the outputs'."""

    def study(_case: str, _out: str, seeds: int = 1, **sizes: int) -> Study:
        return _Replay(case, stored, found, seeds, **sizes)

    names: dict[str, object] = {}
    for cell in read_cells(notebook):
        if cell["kind"] == "code" and NOT_REPLAYED.isdisjoint(cell["tags"]):
            exec(compile(cell["source"], notebook.name, "exec"), names)
            names["Study"] = study
            if "parameters" in cell["tags"]:
                names.update(parameters)
