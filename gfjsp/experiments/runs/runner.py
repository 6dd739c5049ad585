"""``Runner``: from a design, with a row per setting, to its runs and the tables that keep them."""

import io
from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gfjsp.experiments.runs.tasks import COLUMNS, FIGURES, Record, Task, extreme_schedule
from gfjsp.experiments.runs.workers import Progress, run_tasks
from gfjsp.files.writing import csv_bytes
from gfjsp.model.case import OBJECTIVES, Case, is_count
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.solver.search.result import STATISTICS
from gfjsp.solver.search.settings import COUNTS, FIELDS, Settings
from gfjsp.support import status
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.fingerprint import digest

if TYPE_CHECKING:
    from gfjsp.solver.replanning.replan import Disruption


DIGITS = {"fronts": 10, "extremes": 10, "history": 7}
MOST_SEEDS, LAST_FIRST_SEED = 1000, 10**9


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
    tasks: Sequence[Task] = field(repr=False)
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


def require_seeds(seeds: object) -> None:
    """Refuse anything but a number of runs per setting."""
    if not is_count(seeds, 1, MOST_SEEDS):
        raise InputError(f"seeds is {seeds!r}: give a whole number from 1 to {MOST_SEEDS}")


@dataclass
class Runner:
    """Runs designs. It shows nothing but its progress, and saves nothing but the cache.

    Parameters
    ----------
    case, seeds, sizes
        For what a design leaves open: its case, its runs per setting, and options of ``solve``.
    jobs, scheduler, turn
        Where the runs are made; see ``run_tasks``.
    show
        Where their progress goes.
    first_seed
        Where the seeds of each setting start.
    """

    case: Case
    seeds: int = 1
    sizes: Mapping[str, int] = field(default_factory=dict)
    jobs: int = -1
    scheduler: str | None = None
    turn: AbstractContextManager[object] | None = None
    show: status.Show = status.nowhere
    first_seed: int = 0

    def __post_init__(self) -> None:
        require_seeds(self.seeds)
        if not is_count(self.first_seed, 0, LAST_FIRST_SEED):
            remedy = f"give a whole number from 0 to {LAST_FIRST_SEED:,}"
            raise InputError(f"first_seed is {self.first_seed!r}: {remedy}")

    def run(
        self,
        name: str,
        design: pd.DataFrame,
        *,
        cases: Mapping[str, Case] | None = None,
        seeds: int | None = None,
        history: bool = False,
        fronts: bool = True,
        disruptions: Mapping[str, "Disruption"] | None = None,
    ) -> Runs:
        """Run each row of a design with every seed, or with its own if it has a ``seed`` column.

        Columns named like options of ``solve`` are passed to it; the others are labels. The column
        ``scenario`` picks from ``cases``. ``history`` also keeps the course of each run, and
        ``fronts=False`` only its extremes. A blank cell means the default. The column
        ``disruption`` picks from ``disruptions``, and the run then replans after that.
        """
        labels = _with_seeds(design, self.seed_range(seeds))
        tasks = [self._task(row, cases) for row in labels.to_dict("records")]
        if disruptions:
            pairs = zip(tasks, labels["disruption"], strict=True)
            tasks = [task._replace(disruption=disruptions[label]) for task, label in pairs]
        folder = f"runs/{name}-{digest([task.identity() for task in tasks])[:8]}"
        tables = ["extremes"]
        if fronts:
            tables.append("fronts")
        if history:
            tables.append("history")
        return Runs.parse(folder, self.files(name, folder, labels, tasks, tables), labels, tasks)

    def seed_range(self, count: int | None = None) -> range:
        """The seeds of one setting: all of them, or so many."""
        return range(self.first_seed, self.first_seed + (count or self.seeds))

    def files(
        self, name: str, folder: str, labels: pd.DataFrame, tasks: list[Task], tables: list[str]
    ) -> dict[str, bytes]:
        """The files that keep a set of runs in its folder."""
        return stored_form(labels, tasks, self.records(name, tasks), tables)

    def records(self, name: str, tasks: Sequence[Task]) -> list[Record]:
        """Run tasks, or fetch them from the cache."""
        return run_tasks(tasks, self.jobs, self.scheduler, Progress(name, self.show), self.turn)

    def schedule(
        self, name: str, runs: Runs, run: int, extreme: str
    ) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """The rows of one run's best schedule for an objective, and on a floor its routes."""
        task = runs.tasks[run]
        (record,) = self.records(name, [task])
        best = extreme_schedule(task, record, extreme)
        return best.to_frame(), best.routes() if isinstance(best, RoutedSchedule) else None

    def _task(self, row: Mapping[Hashable, Any], cases: Mapping[str, Case] | None) -> Task:
        case = self.case
        if cases and not _is_blank(scenario := row.get("scenario")):
            if scenario not in cases:
                raise InputError(f"scenario is {scenario!r}: {suggestion(str(scenario), cases)}")
            case = cases[str(scenario)]
        options = {name: row[name] for name in FIELDS if not _is_blank(row.get(name))}
        for name, value in options.items():
            # A blank cell turns a column of whole numbers into floats.
            if name in COUNTS and isinstance(value, float) and value.is_integer():
                options[name] = int(value)
        defaults: dict[str, Any] = dict(self.sizes)
        if "evaluations" in options:
            defaults.pop("generations", None)
        return Task(case, Settings(**defaults | options).resolved(case))


def _is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else bool(pd.isna(cell))


def _with_seeds(design: pd.DataFrame, seeds: range) -> pd.DataFrame:
    """A design with a row for each run: a row that names no seed is repeated for every seed."""
    given = design["seed"] if "seed" in design else [None] * len(design)
    by_row = [list(seeds) if _is_blank(seed) else [seed] for seed in given]
    return design.assign(seed=by_row).explode("seed", ignore_index=True).infer_objects()
