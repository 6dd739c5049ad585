"""``Study``: a notebook's way to get runs and to save tables, figures and schedules."""

import json
import os
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from filelock import SoftFileLock
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gfjsp import plot
from gfjsp.experiments.runs.processes import CONTEXT, Context, exit_with_parent
from gfjsp.experiments.runs.runner import Runner, Runs
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.files.cases import read_case
from gfjsp.files.results import require_result_folder
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.model.case import Case
from gfjsp.solver.search.solve import worker_count
from gfjsp.study import claims, designs, display, kernel
from gfjsp.study.notebook_files import SavingAlone, is_published
from gfjsp.support import status
from gfjsp.support.errors import Notice
from gfjsp.support.locations import ROOT, STUDY_CASE, work_folder
from gfjsp.support.showing import as_html

TABLE_DIGITS = 8

Screen = Callable[[str, str, bool], None]  # shows HTML or plain text, here or at the top


def without_floor(case: Case) -> Case:
    """A case in the paper's model, whose AGVs pass through each other."""
    return replace(case, floor=None) if case.floor else case


class Store(NamedTuple):
    """A results folder, and how a file is written below it."""

    folder: Path
    write: Callable[[Path, bytes], None]


class Study:
    """One notebook's view of the study. It sets matplotlib's style, for the cells that draw.

    Parameters
    ----------
    case
        A path, relative to the current folder or to the repository.
    out
        The folder for results. Left empty, it is what ``gfjsp study`` chose, or for a notebook
        that runs alone ``scratch/notebooks``. Such a notebook never writes to the published
        ``outputs``.
    seeds, first_seed
        Runs per setting, and the seed from which they count up.
    jobs
        Worker processes, or -1 for every core. Under ``gfjsp study``, its ``--jobs`` decides.
    sizes
        ``population`` and ``generations``, for designs that do not set them.
    """

    alone: SavingAlone | None = None
    reminder: kernel.Reminder | None = None

    def __init__(
        self,
        case: str,
        out: str = "",
        seeds: int = 1,
        *,
        first_seed: int = 0,
        jobs: int = -1,
        **sizes: int,
    ) -> None:
        context: Context = json.loads(os.environ.get(CONTEXT, "{}"))
        path = Path(str(case))
        if not path.exists() and (ROOT / path).exists():
            path = ROOT / path
        if "parent" in context:
            exit_with_parent(context["parent"])
        # The command has shown them already; here they would carry source paths into the notebook.
        warnings.simplefilter("ignore" if context else "default", Notice)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        scratch, notices = work_folder() / "scratch/notebooks", kernel.idle_parameters()
        folder = Path(context.get("out") or str(out or "") or scratch)
        if is_published(folder):
            notices.append(f"{folder} holds the published run, so this one goes to {scratch}.")
            folder = scratch
        reading = {} if case == STUDY_CASE else context.get("reading", {})
        shop = read_case(path, **reading)
        runner = Runner(
            without_floor(shop),
            seeds,
            sizes,
            jobs=worker_count(context.get("jobs", jobs)),
            scheduler=context.get("scheduler"),
            turn=SoftFileLock(context["turn"]) if "turn" in context else None,
            show=status.in_file(Path(context["relay"])) if "relay" in context else status.in_cell(),
            first_seed=first_seed,
        )
        require_result_folder(folder, path)
        alone = None if "out" in context else SavingAlone(folder)
        store = Store(folder, alone.write if alone else write_whole)
        self._join(runner, store, display.show, context)
        self.alone = alone
        if shop.floor:
            notices.append(f"Blocking on the floor of {shop.name} is left aside in this notebook.")
        for notice in notices:
            self.notice(notice)
        if alone:
            self.reminder = kernel.Reminder(self.say)
            self.reminder.watch({"case": case, "out": out, "seeds": seeds, **sizes})
            self.reminder.watch({"first_seed": first_seed, "jobs": jobs})
        matplotlib.rcdefaults()  # a reader's own settings would change the figures
        plot.use_style()

    @classmethod
    def of(cls, runner: Runner, store: Store, screen: Screen, context: Context) -> "Study":
        """A study that is handed what runs its designs, keeps its files and shows its output."""
        study = cls.__new__(cls)
        study._join(runner, store, screen, context)
        return study

    def _join(self, runner: Runner, store: Store, screen: Screen, context: Context) -> None:
        self.runner, self.store, self.screen, self.context = runner, store, screen, context
        self.out = store.folder
        self.shown: dict[str, tuple[str, str]] = {}  # tables and figures, as HTML and as text
        self.notices: list[str] = []
        self.use()

    def use(self, case: Case | None = None, **values: Any) -> None:
        """From now on, use another case, ``seeds``, ``first_seed`` or size of the search."""
        if self.reminder:
            self.reminder.watch(values)
        seeds = {name: values.pop(name) for name in ("seeds", "first_seed") if name in values}
        sizes = {**self.runner.sizes, **values}
        self.runner = replace(self.runner, case=case or self.runner.case, sizes=sizes, **seeds)
        self.case, self.seeds, self.sizes = self.runner.case, self.runner.seeds, sizes
        self.is_papers_case = self.case == mk03_green()

    def run(self, name: str, design: pd.DataFrame, **options: Any) -> Runs:
        """Run each row of a design with every seed, and save the runs under a name.

        Columns named like options of ``solve`` are passed to it; the others are labels. The result
        has the tables ``runs``, ``fronts``, ``extremes`` and, with ``history=True``, ``history``.
        ``Runner.run`` has the other options.
        """
        runs = self.runner.run(name, design, **options)
        for file, content in runs.files.items():
            self.save(f"{runs.folder}/{file}", content)
        return runs

    def unsaved(self) -> "Study":
        """The same study, except that it keeps no file."""
        nowhere = Store(self.out, lambda path, content: None)
        return Study.of(self.runner, nowhere, self.screen, self.context)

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

    def save(self, name: str, content: bytes) -> None:
        """Write one file below the results folder."""
        self.store.write(self.out / name, content)

    def schedule(self, name: str, runs: Runs, run: int, extreme: str) -> pd.DataFrame:
        """Report one run's best schedule for an objective: save it, and give its rows."""
        rows, routes = self.runner.schedule(name, runs, run, extreme)
        self.save(f"runs/schedules/{name}.csv", csv_bytes(rows))
        if routes is not None:
            self.save(f"runs/schedules/{name}_routes.csv", csv_bytes(routes))
        return rows

    def table(self, name: str, frame: pd.DataFrame, show: bool | Collection[str] = True) -> None:
        """Save a table, and show it, or the columns listed, or all under the headers mapped.

        A named index becomes columns.
        """
        frame = frame.reset_index(drop=not any(frame.index.names)).rename_axis(columns=None)
        self.save(f"tables/{name}.csv", csv_bytes(frame, TABLE_DIGITS))
        if show:
            if not isinstance(show, Mapping | bool):
                frame = frame[[show] if isinstance(show, str) else list(show)]
            self.shown[name] = display.table(frame, show if isinstance(show, Mapping) else {})
            self.display(*self.shown[name])

    def show(self, frame: pd.DataFrame, headers: Mapping[str, str] | None = None) -> None:
        """Show a table without saving it."""
        self.display(*display.table(frame, headers or {}))

    def say(self, *sentences: str, at_top: bool = False) -> None:
        """Show sentences that hold computed values, here or in place of ``findings_here``."""
        self.display(as_html(*sentences), "\n\n".join(sentences), at_top)

    def notice(self, sentence: str) -> None:
        """Say here, and again above the findings, what became of something that was given."""
        self.say(sentence)
        if sentence not in self.notices:
            self.notices.append(sentence)

    def display(self, html: str, plain: str, at_top: bool = False) -> None:
        """Show HTML, or plain text where that cannot be shown."""
        self.screen(html, plain, at_top)

    def findings(self, number: str, *sentences: object) -> None:
        """Save sentences and show them at the top, for released notebooks; see ``Findings``."""
        kept = [sentence for sentence in sentences if isinstance(sentence, str) and sentence]
        self.table(f"{number}_findings", pd.DataFrame({"finding": kept}), show=False)
        self.say(*kept, at_top=True)

    def caveat(self) -> None:
        """Say how far the paper's numbers compare with this case's."""
        self.say(
            "The authors' data is unavailable, so the case is rebuilt: of the paper's numbers, "
            "only load compares directly."
            if self.is_papers_case
            else f"These results are for {self.case.name}. The paper's numbers come from another "
            "shop and are not comparable."
        )

    def figure(self, name: str, drawing: Axes | Figure, caption: str = "") -> None:
        """Show a figure, or the figure of some axes, and save it as PNG and as PDF."""
        if caption:
            drawing.figure.supxlabel(caption, size=9.5, style="italic")
        png = plot.png(drawing.figure)
        with matplotlib.rc_context({"figure.constrained_layout.use": False}):
            drawing.figure.figure.set_layout_engine(None)  # the PNG's layout serves both
        self.save(f"figures/{name}.pdf", plot.pdf(drawing.figure))
        self.save(f"figures/{name}.png", png)
        _, _, topic = name.partition("_")  # it starts with the notebook's number
        self.shown[f"{name}.png"] = display.picture(png, topic.replace("_", " "))
        display.show_figure(png, topic.replace("_", " "))

    def judge(self, name: str, parts: claims.Parts) -> pd.DataFrame:
        """Save and show each claim's rule, evidence and verdict. Gives the evidence by part."""
        evidence = claims.part_table(parts)
        self.table(name, evidence, show=False)
        self.show(claims.verdict_table(evidence))
        for claim in claims.claim_table(evidence).to_dict("records"):
            self.say(
                f"{claim['id']}, {claim['verdict'].upper()}. “{claim['statement']}” Rule: "
                f"{claim['rule']}"
            )
            rows = evidence[evidence["id"] == claim["id"]]
            rows = rows.assign(p_holm=rows["p_holm"].mask(rows["note"].str.startswith("needs")))
            rows = rows.drop(columns=["id", "limit", "p", "agrees", "seeds"]).replace("", None)
            median = rows["kind"].iloc[0].startswith("at ")
            self.show(rows.dropna(axis=1, how="all"), {"estimate": "median (%)"} if median else {})
        return evidence.set_index("part")
