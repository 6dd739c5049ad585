"""One run of the study, what is kept of it, and the tables that a set of runs is stored as."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.errors import InputError
from gfjsp.files.writing import csv_bytes
from gfjsp.fingerprint import code_digest, digest
from gfjsp.jit import SHARED_KERNELS, Array
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.search.outcome import HISTORY, STATISTICS
from gfjsp.search.settings import Settings
from gfjsp.search.solve import solve

HISTORY_POINTS = 50
COLUMNS = {
    "fronts": list(OBJECTIVES),
    "history": HISTORY,
    "extremes": [
        *OBJECTIVES,
        *(f"carbon_{part}" for part in CARBON_PARTS),
        "machine_utilisation",
        "agv_utilisation",
    ],
}
RUN_CODE = (
    *SHARED_KERNELS,
    *("model/case.py", "model/checker.py", "model/schedule.py", "search/*.py", "study/runs.py"),
)
Record = dict[str, Array]  # the arrays named in COLUMNS, and "logs": the extremes' event logs


class Task(NamedTuple):
    """A case and resolved settings: all that decides a run."""

    case: Case
    settings: Settings

    def identity(self) -> list[object]:
        """The case's content and the settings."""
        return [self.case.digest, self.settings.given()]

    def code(self) -> str:
        """A digest of the code that this run depends on."""
        family = "annealing" if self.settings.algorithm == "anneal" else "evolution"
        return code_digest(*RUN_CODE, f"search/{family}/*.py")

    def key(self) -> str:
        """The run's name in the cache."""
        return digest([*self.identity(), self.code()])


def perform(task: Task, code: str | None = None) -> Record:
    """Run a task, and pass its extreme schedules through the checker.

    ``code`` is the sender's ``task.code()``, which a remote worker has to match.
    """
    if code not in (None, task.code()):
        raise InputError("a worker runs another version of gfjsp; install the same one on all")
    result = solve(task.case, **task.settings.given())
    if result.interrupted:
        raise KeyboardInterrupt
    extremes, schedules = [], [result.best(name) for name in OBJECTIVES]
    for schedule in schedules:
        report, values = schedule.report, (schedule.makespan, schedule.carbon, schedule.load)
        if not report.agrees(*values):
            raise AssertionError(f"the checker rejects {schedule}: {report.violations[:3]}")
        utilisation = np.mean(list(report.machine_utilisation.values())), report.agv_utilisation
        extremes.append([*values, *report.carbon_parts.values(), *utilisation])
    history = result.history[COLUMNS["history"]].to_numpy(float)
    kept = np.unique(np.linspace(0, len(history) - 1, HISTORY_POINTS + 1).round().astype(int))
    return {
        "fronts": result.front[list(OBJECTIVES)].to_numpy(),
        "history": history[kept],
        "extremes": np.array(extremes),
        "logs": np.array([schedule.log for schedule in schedules]),
    }


def stored_form(labels: pd.DataFrame, records: Sequence[Record], history: bool) -> dict[str, bytes]:
    """The files that keep a set of runs; ``labels`` has a row for each."""
    last = pd.DataFrame([record["history"][-1] for record in records], columns=COLUMNS["history"])
    sizes = [len(record["fronts"]) for record in records]
    runs = labels.assign(**last.drop(columns="generation"), front_size=sizes)
    files = {"runs.csv": csv_bytes(runs.rename_axis("run").reset_index())}
    for name in ("fronts", "extremes", *["history"] * history):
        parts = [record[name] for record in records]
        frame = pd.DataFrame(np.concatenate(parts), columns=COLUMNS[name])
        if name == "extremes":
            frame.insert(0, "extreme", OBJECTIVES * len(records))
        frame.insert(0, "run", np.repeat(range(len(parts)), [len(part) for part in parts]))
        files[f"{name}.csv"] = csv_bytes(frame, 7 if name == "history" else 10)
    return files


@dataclass(frozen=True)
class Runs:
    """A set of runs. Every table carries the design's columns and the seed.

    Parameters
    ----------
    runs
        A row per run, indexed by its number: evaluations, and the last generation's statistics.
    fronts
        A row per point of each run's front.
    extremes
        A row per extreme schedule: objectives, carbon by part, and utilisation.
    history
        Up to 51 evenly spaced generations of each run, if they were asked for.
    tasks
        What each run solved, by number.
    """

    runs: pd.DataFrame
    fronts: pd.DataFrame
    extremes: pd.DataFrame
    history: pd.DataFrame
    tasks: Sequence[Task]

    @classmethod
    def parse(
        cls, files: Mapping[str, bytes], labels: pd.DataFrame, tasks: Sequence[Task]
    ) -> "Runs":
        """Read the stored form. A study reads its own runs this way too, as ``verify`` does."""

        def read(name: str) -> pd.DataFrame:
            if f"{name}.csv" not in files:
                return pd.DataFrame(columns=["run", *COLUMNS[name]]).astype({"run": int})
            return pd.read_csv(io.BytesIO(files[f"{name}.csv"]), float_precision="round_trip")

        results = read("runs").set_index("run")[["evaluations", *STATISTICS, "front_size"]]
        labels = labels.drop(columns="evaluations", errors="ignore")
        fronts, extremes, history = (
            read(name).join(labels, on="run") for name in ("fronts", "extremes", "history")
        )
        return cls(labels.join(results).rename_axis("run"), fronts, extremes, history, tasks)

    def where(self, **labels: Any) -> "Runs":
        """The runs with these labels; a list accepts any of its values."""
        chosen = self.runs
        for name, value in labels.items():
            chosen = chosen[chosen[name].isin(value if isinstance(value, list) else [value])]
        fronts, extremes, history = (
            table[table["run"].isin(chosen.index)]
            for table in (self.fronts, self.extremes, self.history)
        )
        return Runs(chosen, fronts, extremes, history, self.tasks)
