"""A set of runs, and the tables that it is stored as."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gfjsp.files.writing import csv_bytes
from gfjsp.model.case import OBJECTIVES
from gfjsp.runs.tasks import COLUMNS, FIGURES, Record, Task
from gfjsp.search.result import STATISTICS

DIGITS = {"fronts": 10, "extremes": 10, "history": 7}


def stored_form(
    labels: pd.DataFrame, tasks: Sequence[Task], records: Sequence[Record], tables: Sequence[str]
) -> dict[str, bytes]:
    """The files that keep a set of runs, with these of their tables; ``labels`` has a row each."""
    last_generations = [record["history"][-1] for record in records]
    final = pd.DataFrame(last_generations, columns=COLUMNS["history"]).drop(columns="generation")
    runs = labels.assign(**final, front_size=[len(record["fronts"]) for record in records])
    for name in FIGURES:
        if any(name in record for record in records):
            runs[name] = [float(record.get(name, np.nan)) for record in records]
    files = {"runs.csv": csv_bytes(runs.rename_axis("run").reset_index())}
    for name in tables:
        parts = [record[name] for record in records]
        frame = pd.DataFrame(np.concatenate(parts), columns=COLUMNS[name])
        if name == "fronts" and all(len(record["bounds"]) for record in records):
            frame["carbon_bound"] = np.concatenate([record["bounds"] for record in records])
        if name == "extremes":
            frame.insert(0, "extreme", OBJECTIVES * len(records))
            frame = frame.join(_utilisations(tasks, records))
        frame.insert(0, "run", np.repeat(range(len(parts)), [len(part) for part in parts]))
        files[f"{name}.csv"] = csv_bytes(frame, DIGITS[name])
    return files


def _utilisations(tasks: Sequence[Task], records: Sequence[Record]) -> pd.DataFrame:
    """A row per extreme schedule, and a column per machine."""
    rows = []
    for task, record in zip(tasks, records, strict=True):
        for shares in record["machines"].round(4):
            rows.append(dict(zip(task.case.machine_labels, shares, strict=True)))
    return pd.DataFrame(rows).add_prefix("busy_")


@dataclass(frozen=True)
class Runs:
    """A set of runs. Every table carries the design's columns and the seed.

    Parameters
    ----------
    runs
        A row per run, indexed by its number: evaluations, and the last generation's statistics.
    fronts
        A row per point of each run's front, unless they were left out.
    extremes
        A row per extreme schedule: objectives, carbon by part, and utilisation (``busy_…`` by
        machine).
    history
        Up to 51 evenly spaced generations of each run, if they were asked for.
    tasks
        What each run solved, by number.
    folder, files
        Where below a study's results the whole set is stored, and as what.
    """

    runs: pd.DataFrame
    fronts: pd.DataFrame
    extremes: pd.DataFrame
    history: pd.DataFrame
    tasks: Sequence[Task]
    folder: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @classmethod
    def parse(
        cls, folder: str, files: Mapping[str, bytes], labels: pd.DataFrame, tasks: Sequence[Task]
    ) -> "Runs":
        """Read the stored form. A study reads its own runs this way too, as ``verify`` does."""

        def read(name: str) -> pd.DataFrame:
            if f"{name}.csv" not in files:
                return pd.DataFrame(columns=["run", *COLUMNS[name]]).astype({"run": int})
            return pd.read_csv(io.BytesIO(files[f"{name}.csv"]))

        results = read("runs").set_index("run")
        results = results.filter(["evaluations", *STATISTICS, "front_size", *FIGURES])
        labels = labels.drop(columns="evaluations", errors="ignore")
        fronts, extremes, history = (
            read(name).join(labels, on="run") for name in ("fronts", "extremes", "history")
        )
        runs = labels.join(results).rename_axis("run")
        return cls(runs, fronts, extremes, history, tasks, folder, files)

    def least(self, objective: str) -> pd.Series:
        """Each run's best value of an objective. On a floor, only this counts blocking."""
        return self.extremes[self.extremes["extreme"] == objective].set_index("run")[objective]

    def where(self, **labels: object) -> "Runs":
        """The runs with these labels; a list accepts any of its values."""
        chosen = self.runs
        for name, value in labels.items():
            chosen = chosen[chosen[name].isin(value if isinstance(value, list) else [value])]
        fronts, extremes, history = (
            table[table["run"].isin(chosen.index)]
            for table in (self.fronts, self.extremes, self.history)
        )
        return Runs(chosen, fronts, extremes, history, self.tasks)
