"""``Study``: a notebook's way to get runs and to save tables, figures and schedules."""

import json
import os
import warnings
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from filelock import FileLock
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp import plot
from gfjsp.files.cases import read_case
from gfjsp.files.results import require_result_folder
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.model.case import Case, is_count
from gfjsp.runs.context import CONTEXT, Context
from gfjsp.runs.processes import exit_with_parent
from gfjsp.runs.progress import Progress
from gfjsp.runs.tables import Runs, stored_form
from gfjsp.runs.tasks import Record, Task, extreme_schedule
from gfjsp.runs.workers import run_tasks
from gfjsp.search.settings import COUNTS, FIELDS, Settings
from gfjsp.study import claims, designs, display
from gfjsp.study.mk03 import mk03_green
from gfjsp.support.errors import InputError, Notice, suggestion
from gfjsp.support.fingerprint import digest
from gfjsp.support.locations import ROOT, STUDY_CASE, work_folder

TABLE_DIGITS, MOST_SEEDS = 8, 1000


def _is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else bool(pd.isna(cell))


def _with_seeds(design: pd.DataFrame, seeds: int) -> pd.DataFrame:
    """A design with a row for each run: a row that names no seed is repeated for every seed."""
    given = design["seed"] if "seed" in design else [None] * len(design)
    own_seeds = [list(range(seeds)) if _is_blank(seed) else [seed] for seed in given]
    return design.assign(seed=own_seeds).explode("seed", ignore_index=True).infer_objects()


class Study:
    """One notebook's view of the study.

    Parameters
    ----------
    case
        A path, relative to the current folder or to the repository.
    out
        The folder for results. Left empty, it is what ``gfjsp study`` chose, or for a notebook
        that runs alone ``scratch/notebooks``, so that ``outputs`` is never changed by accident.
    seeds
        Runs per setting, with the seeds 0, 1, 2, ...
    sizes
        ``population`` and ``generations``, for designs that do not set them.
    """

    def __init__(self, case: str, out: str = "", seeds: int = 1, **sizes: int) -> None:
        self.context: Context = json.loads(os.environ.get(CONTEXT, "{}"))
        path = Path(str(case))
        if not path.exists() and (ROOT / path).exists():
            path = ROOT / path
        if "parent" in self.context:
            exit_with_parent(self.context["parent"])
        # The command has shown them already; here they would carry source paths into the notebook.
        warnings.simplefilter("ignore" if self.context else "default", Notice)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        self.out = Path(
            self.context.get("out") or str(out or "") or work_folder() / "scratch" / "notebooks"
        )
        reading = {} if case == STUDY_CASE else self.context.get("reading", {})
        self._begin(read_case(path, **reading), seeds, sizes)
        require_result_folder(self.out, path)
        matplotlib.rcdefaults()  # a reader's own settings would change the figures
        plot.use_style()

    def _begin(self, case: Case, seeds: int, sizes: Mapping[str, int]) -> None:
        if not is_count(seeds, 1, MOST_SEEDS):
            raise InputError(f"seeds is {seeds!r}: give a whole number from 1 to {MOST_SEEDS}")
        self.case = replace(case, floor=None) if case.floor else case  # the paper's model has none
        self.seeds, self.sizes = seeds, dict(sizes)
        self.is_papers_case = case == mk03_green()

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
        labels = _with_seeds(design, seeds or self.seeds)
        tasks = [self._task(row, cases) for row in labels.to_dict("records")]
        folder = f"runs/{name}-{digest([task.identity() for task in tasks])[:8]}"
        tables = ["extremes"]
        if fronts:
            tables.append("fronts")
        if history:
            tables.append("history")
        return self._runs(name, folder, labels, tasks, tables)

    def run_claims(
        self, name: str, cases: Mapping[str, Case], agvs: object, turns: object, seeds: int = 0
    ) -> tuple[Runs, ...]:
        """On each case, the runs of ``claims.parts_by_scenario``; ``turns`` are C13's fleets."""
        sets = {
            "fleet": designs.fleet(agvs),
            "algorithms": designs.algorithms(),
            "in_turn": designs.in_turn(turns),
        }
        runs = []
        for kind, design in sets.items():
            everywhere, fronts = designs.in_each(cases, design), kind == "algorithms"
            runs.append(
                self.run(f"{name}_{kind}", everywhere, cases=cases, seeds=seeds, fronts=fronts)
            )
        return tuple(runs)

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

    def records(self, name: str, tasks: Sequence[Task]) -> list[Record]:
        """Run tasks, or fetch them from the cache."""
        progress = Progress(name, self.context.get("relay"))
        turn = FileLock(self.context["turn"]) if "turn" in self.context else None
        jobs, scheduler = self.context.get("jobs", -1), self.context.get("scheduler")
        return run_tasks(tasks, jobs, scheduler, progress.count, turn, progress.warn)

    def _runs(
        self, name: str, folder: str, labels: pd.DataFrame, tasks: list[Task], tables: list[str]
    ) -> Runs:
        files = stored_form(labels, tasks, self.records(name, tasks), tables)
        for file, content in files.items():
            self.save(f"{folder}/{file}", content)
        return Runs.parse(files, labels, tasks)

    def save(self, name: str, content: bytes) -> None:
        """Write one file below the results folder."""
        write_whole(self.out / name, content)

    def schedule(self, name: str, runs: Runs, run: int, extreme: str) -> pd.DataFrame:
        """Report one run's best schedule for an objective: save it, and give its rows."""
        task = runs.tasks[run]
        (record,) = self.records(name, [task])
        rows = extreme_schedule(task, record, extreme).to_frame()
        self.save(f"runs/schedules/{name}.csv", csv_bytes(rows))
        return rows

    def table(self, name: str, frame: pd.DataFrame, show: bool | Collection[str] = True) -> None:
        """Save a table, and show it, or the columns listed, or all under the headers mapped.

        A named index becomes columns.
        """
        frame = frame.reset_index(drop=not any(frame.index.names)).rename_axis(columns=None)
        self.save(f"tables/{name}.csv", csv_bytes(frame, TABLE_DIGITS))
        if isinstance(show, Mapping):
            self.show(frame, show)
        elif show:
            self.show(frame if show is True else frame[list(show)])

    def show(self, frame: pd.DataFrame, headers: Mapping[str, str] | None = None) -> None:
        """Show a table without saving it."""
        display.show_table(frame, headers or {})

    def say(self, *sentences: str, at_top: bool = False) -> None:
        """Show sentences that hold computed values, here or in place of ``findings_here``."""
        self.display(display.paragraphs_html(sentences), "\n\n".join(sentences), at_top)

    def display(self, html: str, plain: str, at_top: bool = False) -> None:
        """Show HTML, or plain text where that cannot be shown."""
        display.show(html, plain, at_top)

    def findings(self, number: str, *sentences: object) -> None:
        """Save sentences and show them at the top, for released notebooks; see ``Findings``."""
        kept = [sentence for sentence in sentences if isinstance(sentence, str) and sentence]
        self.table(f"{number}_findings", pd.DataFrame({"finding": kept}), show=False)
        self.say(*kept, at_top=True)

    def caveat(self) -> None:
        """Say how far the paper's figures compare with this case's."""
        self.say(
            "The authors' data is unavailable, so the case is rebuilt: of the paper's figures, "
            "only load compares directly."
            if self.is_papers_case
            else f"These results are for {self.case.name}. The paper's figures come from another "
            "shop and are not comparable."
        )

    def figure(self, name: str, drawing: Axes | Figure) -> None:
        """Save and show a figure, or the figure of some axes."""
        png = plot.png(drawing.figure)
        self.save(f"figures/{name}.png", png)
        _, _, topic = name.partition("_")  # it starts with the notebook's number
        display.show_figure(png, topic.replace("_", " "))

    def judge(self, name: str, parts: claims.Parts) -> pd.DataFrame:
        """Save and show each claim's rule, evidence and verdict. Gives the evidence by part."""
        evidence = claims.part_table(parts)
        self.table(name, evidence, show=False)
        for claim in claims.claim_table(evidence).to_dict("records"):
            self.say(
                f"{claim['id']}, {claim['verdict'].upper()}. “{claim['statement']}” Rule: "
                f"{claim['rule']}"
            )
            own = evidence[evidence["id"] == claim["id"]]
            own = own.drop(columns=["id", "limit", "p", "agrees", "seeds"]).replace("", None)
            median = own["kind"].iloc[0].startswith("at ")
            self.show(own.dropna(axis=1, how="all"), {"estimate": "median (%)"} if median else {})
        return evidence.set_index("part")
