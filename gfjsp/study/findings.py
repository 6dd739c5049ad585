"""Findings: written whole for the study's case at full size, and shown only where they are true."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from string import Formatter
from typing import Any, NamedTuple, SupportsFloat

import pandas as pd

from gfjsp.study import claims, display
from gfjsp.study.designs import as_list
from gfjsp.study.notebook import Study
from gfjsp.study.notebook_files import defaults
from gfjsp.support.locations import ROOT
from gfjsp.support.showing import PLAIN, as_html

HOLDS, FAILS = "holds", "condition fails"
OTHER_SEEDS, OTHER_RUN = "not on these seeds", "other case or size"
NOTICES = {
    FAILS: "These results do not bear out the text that was written here. Its numbers are:",
    OTHER_SEEDS: "These seeds do not bear out a text that was written for the study's own seeds. "
    "Its numbers are:",
    OTHER_RUN: "The text here was written for the study's own case at full size. This run has "
    "another case or size, and gives these numbers:",
}
NO_SIZES = ("case", "out", "instances", "jobs", "first_seed")  # of the parameters
UNIT_OF_ENDING = {"percent": "%", "s": "s", "kg": "kg CO₂"}
NO_VALUE = "not measured in this run"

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
        return _Numbers().format(self.template, **self.numbers)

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
    are. A number without a label gets one from its name.

    Parameters
    ----------
    number
        The notebook's, such as ``"05"``.
    parameters
        The notebook's ``globals()``, which tell whether it runs at full size.
    """

    def __init__(self, study: Study, number: str, parameters: Mapping[str, object]) -> None:
        self.study, self.number = study, number
        self.is_full_size = study.is_papers_case and _has_defaults(number, parameters)
        self.is_as_written = self.is_full_size and study.runner.first_seed == 0
        self.at_top: list[Statement] = []
        self.in_text: list[Statement] = []

    def add(self, headline: str, text: str, *, holds: object, **numbers: Number) -> None:
        """Add a finding for the top. ``holds`` is the condition that its words assert."""
        self.at_top.append(self._statement(headline, text, holds, numbers))

    def paragraph(self, headline: str, text: str, *, holds: object, **numbers: Number) -> None:
        """Show, in this place, a paragraph that rests on results. The headline may be empty."""
        self.in_text.append(self._statement(headline, text, holds, numbers))
        self._display(_statements(self.in_text[-1:]), at_top=False)

    def show(self, parts: pd.DataFrame | None = None) -> None:
        """Save all that was stated, and show the findings at the notebook's top.

        In any but the study's own run, the verdicts of the ``part_table`` follow them.
        """
        for name, statements in (("findings", self.at_top), ("paragraphs", self.in_text)):
            rows = [(str(statement), statement.status) for statement in statements]
            if rows:
                table = pd.DataFrame(rows, columns=["finding", "status"])
                self.study.table(f"{self.number}_{name}", table, show=False)
        shown = _statements(self.at_top)
        if parts is not None and not self.is_as_written:
            shown += _verdicts(parts if "part" in parts else parts.reset_index())
        self._display(shown, at_top=True)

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
    """Those that hold, and then the numbers of the others."""
    shown, notice, measures = [], "", []
    for statement in statements:
        if statement.status == HOLDS:
            bold = f"<b>{escape(statement.headline)}</b> " if statement.headline else ""
            shown.append((f'<p class="{PLAIN}">{bold}{escape(statement.text)}</p>', str(statement)))
        else:
            notice = NOTICES[statement.status]
            measures += statement.measures
    if measures:
        table = pd.DataFrame(measures, columns=["measure", "value"]).drop_duplicates()
        shown += [_sentence(notice), display.table(table, {})]
    return shown


def _verdicts(parts: pd.DataFrame) -> list[Shown]:
    """Each claim's verdict and counts, and what this run lacks to decide it."""
    table = claims.claim_table(parts)
    table["id"] = table["id"].map(claims.title)
    table = table[["id", "verdict", "parts_holding", "parts_undecided", "parts_reversed"]]
    needs = parts[parts["note"].str.startswith("needs")].groupby("id")["note"].first()
    if len(needs):
        table = table.assign(note=needs.reindex(parts["id"].unique()).to_numpy())
    shown = [_sentence("This run's verdicts on the paper's claims:"), display.table(table, {})]
    if not_run := list(parts.loc[parts["seeds"] == 0, "part"]):
        shown.append(_sentence(f"These comparisons were not run: {'; '.join(not_run)}."))
    return shown


def _has_defaults(number: str, parameters: Mapping[str, object]) -> bool:
    """Whether a notebook has the sizes that the project's notebook of that number is written for.

    A notebook of one's own has whatever sizes it sets.
    """
    for notebook in (ROOT / "notebooks").glob(f"{number}_*.ipynb"):
        for name, default in defaults(notebook).items():
            given = parameters.get(name, default)
            if name not in NO_SIZES and as_list(given, float, name) != as_list(default, float):
                return False
    return True
