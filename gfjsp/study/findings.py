"""Findings: written whole for the study's case at full size, and shown only where they are true."""

from collections.abc import Mapping, Sequence
from html import escape
from string import Formatter
from typing import Any, NamedTuple, SupportsFloat

import pandas as pd

from gfjsp.study.designs import as_list
from gfjsp.study.display import table_html
from gfjsp.study.notebook import Study
from gfjsp.study.notebook_files import defaults
from gfjsp.support.locations import ROOT
from gfjsp.support.showing import PLAIN

HOLDS, FAILS, OTHER_RUN = "holds", "condition fails", "other case or size"
NOTICES = {
    FAILS: "These results do not bear out the text that was written here. Its numbers are:",
    OTHER_RUN: "The text here was written for the study's own case at full size. This run has "
    "another case or size, and gives these numbers:",
}
PATHS = ("case", "out", "instances")  # the parameters that are no sizes


class _Numbers(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return format(value, format_spec or "g").replace("-", "−")


class Statement(NamedTuple):
    """A headline, a text with places for numbers, those numbers, and whether it may be shown."""

    headline: str
    template: str
    numbers: dict[str, float]
    status: str

    @property
    def text(self) -> str:
        """The text with its numbers."""
        return _Numbers().format(self.template, **self.numbers)

    def __str__(self) -> str:
        if self.status == HOLDS:
            return f"{self.headline} {self.text}".strip()
        return "; ".join(f"{name} = {value:.4g}" for name, value in self.numbers.items())


class Findings:
    """One notebook's findings.

    Parameters
    ----------
    number
        The notebook's, such as ``"05"``.
    parameters
        The notebook's ``globals()``, which tell whether it runs at full size.
    """

    def __init__(self, study: Study, number: str, parameters: Mapping[str, object]) -> None:
        self.study, self.number = study, number
        self.is_as_written = study.is_papers_case and _has_defaults(number, parameters)
        self.at_top: list[Statement] = []
        self.in_text: list[Statement] = []

    def add(self, headline: str, text: str, *, holds: object, **numbers: SupportsFloat) -> None:
        """Add a finding for the top. ``holds`` is the condition that its words assert."""
        self.at_top.append(self._statement(headline, text, holds, numbers))

    def paragraph(
        self, headline: str, text: str, *, holds: object, **numbers: SupportsFloat
    ) -> None:
        """Show, in this place, a paragraph that rests on results. The headline may be empty."""
        self.in_text.append(self._statement(headline, text, holds, numbers))
        self._show(self.in_text[-1:], at_top=False)

    def show(self) -> None:
        """Save all that was stated, and show the findings at the notebook's top."""
        for name, statements in (("findings", self.at_top), ("paragraphs", self.in_text)):
            rows = [(str(statement), statement.status) for statement in statements]
            if rows:
                table = pd.DataFrame(rows, columns=["finding", "status"])
                self.study.table(f"{self.number}_{name}", table, show=False)
        self._show(self.at_top, at_top=True)

    def _statement(
        self, headline: str, text: str, holds: object, numbers: Mapping[str, SupportsFloat]
    ) -> Statement:
        status = OTHER_RUN
        if self.is_as_written:
            status = HOLDS if holds else FAILS
        values = {name: float(value) for name, value in numbers.items()}
        return Statement(headline, text, values, status)

    def _show(self, statements: Sequence[Statement], at_top: bool) -> None:
        html, plain = [], []
        withheld: dict[str, float] = {}
        for statement in statements:
            if statement.status == HOLDS:
                bold = f"<b>{escape(statement.headline)}</b> " if statement.headline else ""
                html.append(f'<p class="{PLAIN}">{bold}{escape(statement.text)}</p>')
                plain.append(str(statement))
            else:
                withheld |= statement.numbers
        if withheld:
            notice = NOTICES[FAILS if self.is_as_written else OTHER_RUN]
            names = [name.replace("_", " ") for name in withheld]
            table = pd.DataFrame({"measure": names, "value": list(withheld.values())})
            html += [f'<p class="{PLAIN}">{escape(notice)}</p>', table_html(table)]
            plain += [notice, table.to_string(index=False)]
        if html:
            self.study.display("".join(html), "\n\n".join(plain), at_top)


def _has_defaults(number: str, parameters: Mapping[str, object]) -> bool:
    """Whether a notebook has the sizes that the project's notebook of that number is written for.

    A notebook of one's own has whatever sizes it sets.
    """
    for notebook in (ROOT / "notebooks").glob(f"{number}_*.ipynb"):
        for name, default in defaults(notebook).items():
            given = parameters.get(name, default)
            if name not in PATHS and as_list(given, float, name) != as_list(default, float):
                return False
    return True
