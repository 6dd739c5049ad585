"""Findings: written whole for the study's case at full size, and shown only where they are true."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from html import escape
from string import Formatter
from typing import Any, NamedTuple, SupportsFloat

import pandas as pd

from gfjsp.experiments.runs.runner import Runs
from gfjsp.study import claims, display
from gfjsp.study.designs import as_list
from gfjsp.study.notebook import Study
from gfjsp.study.notebook_files import defaults
from gfjsp.support.errors import counted, listed
from gfjsp.support.locations import ROOT
from gfjsp.support.showing import PLAIN, as_html

HOLDS, FAILS = "holds", "condition fails"
OTHER_SEEDS, OTHER_RUN = "not on these seeds", "other case or size"
NOTICES = {
    FAILS: "These results do not bear out the text that was written here. Its numbers are:",
    OTHER_SEEDS: "These seeds do not bear out the published finding “{}” Its condition stands "
    "after holds= in the cell that has this text. They give:",
    OTHER_RUN: "This run has another case or size than the published one, whose text is therefore "
    "left out. It gives:",
}
NO_SIZES = (  # of the parameters; the last two change the case, if anything
    *("case", "out", "instances", "jobs", "first_seed", "own_algorithms", "write_to"),
    *("draw_seed", "ranges"),
)
SETTING_OF = {  # the parameters that runs show, and the setting that each decides
    **{name: name for name in ("population", "generations", "agvs")},
    "population_levels": "population",
    "generation_levels": "generations",
    "agv_levels": "agvs",
    "coefficient_levels": "archive_coefficient",
    "fleet": "agvs",
}
UNIT_OF_ENDING = {"percent": "%", "s": "s", "kg": "kg CO₂"}
NO_VALUE = "not measured in this run"
LINK = r"\[([^][]+)\]\((\w+\.csv)\)"  # in a text, from some words to a table

Number = SupportsFloat | tuple[SupportsFloat, str]  # alone, or with what it measures and its unit
Shown = tuple[str, str]  # as HTML, and as plain text


class _Numbers(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return format(value, format_spec or "g").replace("-", "−")


class Statement(NamedTuple):
    """A headline, a text with places for numbers, those numbers, and whether it may be shown."""

    headline: str
    template: str
    numbers: dict[str, float]
    labels: dict[str, str]
    status: str

    @property
    def text(self) -> str:
        """The text with its numbers."""
        return re.sub(LINK, r"\1", _Numbers().format(self.template, **self.numbers))

    @property
    def html(self) -> str:
        """The same as HTML, with its links."""
        text = escape(_Numbers().format(self.template, **self.numbers))
        return re.sub(LINK, r'<a href="../tables/\2">\1</a>', text)

    @property
    def measures(self) -> list[tuple[str, str]]:
        """What each number measures, and its value."""
        return [
            (self.labels[name], display.rounded(value) if math.isfinite(value) else NO_VALUE)
            for name, value in self.numbers.items()
        ]

    def __str__(self) -> str:
        if self.status == HOLDS:
            return f"{self.headline} {self.text}".strip()
        return "; ".join(f"{label} = {value}" for label, value in self.measures)


class Findings:
    """One notebook's findings.

    Each number of a text is a pair of its value and a label with the unit, as in
    ``gain=(2.3, "makespan saved by a fourth AGV (%)")``. Where the text cannot be shown, the labels
    are. A number without a label gets one from its name. ``[{gain} %](03_steps.csv)`` links to a
    table.

    Parameters
    ----------
    number
        The notebook's, such as ``"05"``.
    parameters
        The notebook's main runs, which tell whether it ran at full size. Or the sizes that it ran,
        as a mapping from the parameters' names.
    controls
        Further runs, which must have the seeds and the size of the search of the main ones.
    """

    def __init__(
        self,
        study: Study,
        number: str,
        parameters: Runs | Mapping[str, Any] | None = None,
        *controls: Runs,
    ) -> None:
        self.study, self.number = study, number
        self.runs = parameters if isinstance(parameters, Runs) else None
        usual = _defaults(number)
        if isinstance(parameters, Runs):
            self.sizes = _sizes(parameters, usual)
            ran = [_sizes(runs, usual.keys() - {"agvs"}) for runs in controls]
        else:
            given = parameters or {}
            self.sizes = {name: given[name] for name in given if name in usual}
            self.sizes["first_seed"] = study.runner.first_seed
            ran = [dict(study.sizes)] if "shop_population" not in usual else []
        is_usual = all(_are_usual(sizes, usual) for sizes in (self.sizes, *ran))
        self.is_full_size = study.is_papers_case and is_usual
        self.is_as_written = self.is_full_size and self.sizes["first_seed"] == 0
        self.at_top: list[Statement] = []
        self.in_text: list[Statement] = []

    def add(self, headline: str, text: str, *, holds: object, **numbers: Number) -> None:
        """Add a finding for the top. ``holds`` is the condition that its words assert."""
        self.at_top.append(self._statement(headline, text, holds, numbers))

    def paragraph(self, headline: str, text: str, *, holds: object, **numbers: Number) -> None:
        """Show, in this place, a paragraph that rests on results. The headline may be empty."""
        self.in_text.append(self._statement(headline, text, holds, numbers))
        self._display(_statements(self.in_text[-1:]), at_top=False)

    def show(self, parts: pd.DataFrame | None = None, main: Sequence[str] = ()) -> None:
        """Save all that was stated, and show the findings at the notebook's top.

        Any run but the published one opens with its case and sizes, and with the tables and PNG
        figures named in ``main``. The verdicts of the ``part_table`` follow its findings. A
        notebook that runs alone ends by naming the folder that it wrote.
        """
        study = self.study
        for name, statements in (("findings", self.at_top), ("paragraphs", self.in_text)):
            rows = [(str(statement), statement.status) for statement in statements]
            if rows:
                table = pd.DataFrame(rows, columns=["finding", "status"])
                self.study.table(f"{self.number}_{name}", table, show=False)
        shown = list(map(_sentence, study.notices))
        if main and (study.notices or not self.is_as_written):
            ran = describe(self.runs) if self.runs else self._given_sizes()
            where = f"This run is on {study.case.name}"
            shown.append(_sentence(f"{where}: {ran}." if ran else f"{where}."))
            shown += [study.shown[name] for name in main if name in study.shown]
        shown += _statements(self.at_top)
        if parts is not None and not self.is_as_written:
            verdicts = claims.verdict_table(parts if "part" in parts else parts.reset_index())
            shown.append(_sentence("This run's verdicts on the paper's claims:"))
            shown.append(display.table(verdicts, {}))
        self._display(shown, at_top=True)
        if study.alone:
            entry = {"case": study.case.name, "case_digest": study.case.digest}
            study.alone.record(self.number, entry | {"parameters": self.sizes})
            files, folder = counted(len(study.alone.names), "file"), study.alone.folder
            study.screen(*_sentence(f"{files} written to {folder.absolute()}"), False)

    def _given_sizes(self) -> str:
        """Such as "population 20; worlds 8"."""
        sizes = {**self.study.sizes, **self.sizes}
        numbers = {name: as_list(sizes[name], float) for name in sizes if name not in NO_SIZES}
        return "; ".join(
            f"{_label(name)} {listed(list(map(display.rounded, values)))}"
            for name, values in numbers.items()
        )

    def _statement(
        self, headline: str, text: str, holds: object, numbers: Mapping[str, Number]
    ) -> Statement:
        if not self.is_full_size:
            status = OTHER_RUN
        elif holds:
            status = HOLDS
        else:
            status = FAILS if self.is_as_written else OTHER_SEEDS
        values, labels = {}, {}
        for name, number in numbers.items():
            value, labels[name] = number if isinstance(number, tuple) else (number, _label(name))
            values[name] = float(value)
        return Statement(headline, text, values, labels, status)

    def _display(self, shown: Sequence[Shown], at_top: bool) -> None:
        if shown:
            html, plain = zip(*shown, strict=True)
            self.study.display("".join(html), "\n\n".join(plain), at_top)


def _label(name: str) -> str:
    """``gain_percent`` becomes "gain (%)"."""
    start, _, ending = name.rpartition("_")
    label = f"{start} ({UNIT_OF_ENDING[ending]})" if start and ending in UNIT_OF_ENDING else name
    return label.replace("_", " ")


def _sentence(text: str) -> Shown:
    return as_html(text), text


def _statements(statements: Sequence[Statement]) -> list[Shown]:
    """Those that hold, and then the numbers that the others measured."""
    shown: list[Shown] = []
    measures: dict[str, list[tuple[str, str]]] = {}
    for statement in statements:
        if statement.status == HOLDS:
            bold = f"<b>{escape(statement.headline)}</b> " if statement.headline else ""
            shown.append((f'<p class="{PLAIN}">{bold}{statement.html}</p>', str(statement)))
        else:
            notice = NOTICES[statement.status].format(statement.headline or statement.text)
            measured = [pair for pair in statement.measures if pair[1] != NO_VALUE]
            measures[notice] = measures.get(notice, []) + measured
    for notice, rows in measures.items():
        table = pd.DataFrame(rows, columns=["measure", "value"]).drop_duplicates()
        shown += [_sentence(notice), display.table(table, {}) if rows else _sentence("(none)")]
    return shown


def _values(runs: Runs, setting: str) -> list[Any]:
    """The values of a setting in some runs, in the order of their design."""
    values = (getattr(task.settings, setting) for task in runs.tasks)
    return [value for value in dict.fromkeys(values) if value is not None]


def describe(runs: Runs) -> str:
    """What was run, such as "6 runs; seeds 0–2; population 20; generations 10; AGVs 1, 3"."""
    seeds = _values(runs, "seed")
    span = f"seeds {min(seeds)}–{max(seeds)}" if len(seeds) > 1 else f"seed {seeds[0]}"
    words = [counted(len(runs.runs), "run"), span]
    for word in ("population", "generations", "AGVs"):
        words.append(f"{word} {listed(sorted(_values(runs, word.lower())))}")
    return "; ".join(words)


def _sizes(runs: Runs, names: Collection[str]) -> dict[str, Any]:
    """The seeds of some runs, and the values that they show for a notebook's parameters."""
    sizes = {name: _values(runs, SETTING_OF[name]) for name in names if name in SETTING_OF}
    if sizes.get("fleet") == [runs.tasks[0].case.fleet()]:
        del sizes["fleet"]
    seeds = _values(runs, "seed")
    return sizes | {"seeds": len(seeds), "first_seed": min(seeds)}


def _defaults(number: str) -> dict[str, Any]:
    """The parameters of the project's notebook of that number. One's own has none."""
    notebook = next((ROOT / "notebooks").glob(f"{number}_*.ipynb"), None)
    return defaults(notebook, unused=False) if notebook else {}


def _are_usual(sizes: Mapping[str, object], usual: Mapping[str, object]) -> bool:
    return all(
        as_list(sizes[name], float, name) == as_list(usual[name], float)
        for name in (sizes.keys() & usual.keys()).difference(NO_SIZES)
    )
