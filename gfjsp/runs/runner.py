"""``Runner``: from a design, with a row per setting, to its runs."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gfjsp.model.case import Case, is_count
from gfjsp.routing.schedule import RoutedSchedule
from gfjsp.runs.progress import Progress
from gfjsp.runs.tables import Runs, stored_form
from gfjsp.runs.tasks import Record, Task, extreme_schedule
from gfjsp.runs.workers import run_tasks
from gfjsp.search.settings import COUNTS, FIELDS, Settings
from gfjsp.support import status
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.fingerprint import digest

MOST_SEEDS, LAST_FIRST_SEED = 1000, 10**9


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
    ) -> Runs:
        """Run each row of a design with every seed, or with its own if it has a ``seed`` column.

        Columns named like options of ``solve`` are passed to it; the others are labels. The column
        ``scenario`` picks from ``cases``. ``history`` also keeps the course of each run, and
        ``fronts=False`` only its extremes. A blank cell means the default.
        """
        labels = _with_seeds(design, self.seed_range(seeds))
        tasks = [self._task(row, cases) for row in labels.to_dict("records")]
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
    own_seeds = [list(seeds) if _is_blank(seed) else [seed] for seed in given]
    return design.assign(seed=own_seeds).explode("seed", ignore_index=True).infer_objects()
