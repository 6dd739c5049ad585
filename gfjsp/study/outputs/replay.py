"""Running a notebook's own cells on the stored runs, with no search and no figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gfjsp.experiments.runs.runner import Runner, Runs
from gfjsp.files.schedules import read_routes, read_schedules
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.schedule import activity_frame
from gfjsp.solver.checking import check
from gfjsp.study.notebook import Store, Study, without_floor
from gfjsp.study.notebook_files import read_cells
from gfjsp.support.errors import InputError

NOT_REPLAYED = {"figure", "build", "search", "findings"}  # tags of cells


class Replayed(NamedTuple):
    """The tables that the cells made, the runs they used, and each schedule's fault or ''."""

    tables: dict[str, bytes]
    runs: dict[str, Runs]
    schedules: dict[str, str]


@dataclass(kw_only=True)
class _StoredRuns(Runner):
    """A runner that reads what an earlier one made, and notes in ``found`` what it was asked."""

    folder: Path
    found: Replayed

    def run(self, name: str, design: pd.DataFrame, **options: Any) -> Runs:
        runs = super().run(name, design, **options)
        self.found.runs[runs.folder] = runs
        return runs

    def files(self, name: str, folder: str, *_: object) -> dict[str, bytes]:
        if not (self.folder / folder).is_dir():
            raise InputError(f"{folder} is missing: the stored runs are not those of this design")
        return {path.name: path.read_bytes() for path in (self.folder / folder).glob("*.csv")}

    def schedule(self, name: str, runs: Runs, run: int, extreme: str) -> tuple[pd.DataFrame, None]:
        file, task = f"runs/schedules/{name}.csv", runs.tasks[run]
        activities, routes = read_schedules(self.folder / file)["1"], None
        if task.case.floor:
            routes = read_routes(self.folder / f"runs/schedules/{name}_routes.csv")["1"]
        report = check(task.case, activities, task.settings.agvs, routes=routes)
        stored = runs.extremes.set_index(["run", "extreme"]).loc[(run, extreme)]
        fault = ""
        if report.violations:
            fault = str(report.violations[0])
        elif not report.agrees(*stored[list(OBJECTIVES)]):
            fault = "its objectives are not its run's"
        self.found.schedules[file] = fault
        return activity_frame(activities), None


def replay(
    notebook: Path, parameters: Mapping[str, object], case: Case, stored: Path, found: Replayed
) -> None:
    """Add to ``found`` what a notebook computes. The code is the project's, never the outputs'."""

    def keep_table(path: Path, content: bytes) -> None:
        if path.parent == stored / "tables":
            found.tables[f"tables/{path.name}"] = content

    def study(
        _case: str, _out: str, seeds: int = 1, *, first_seed: int = 0, jobs: int = -1, **sizes: int
    ) -> Study:
        runner = _StoredRuns(
            without_floor(case), seeds, sizes, first_seed=first_seed, folder=stored, found=found
        )
        return Study.of(runner, Store(stored, keep_table), lambda *_: None, {"stored": str(stored)})

    names: dict[str, object] = {}
    for cell in read_cells(notebook):
        if cell["kind"] == "code" and NOT_REPLAYED.isdisjoint(cell["tags"]):
            exec(compile(cell["source"], notebook.name, "exec"), names)
            names["Study"] = study
            if "parameters" in cell["tags"]:
                names.update(parameters)
