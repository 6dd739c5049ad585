"""How tables, figures and computed sentences appear in a notebook."""

from collections.abc import Mapping

import pandas as pd
from IPython import display as ipython

from gfjsp.plot.evidence import OUTCOMES
from gfjsp.plot.style import LABELS
from gfjsp.support.showing import PLAIN

FINDINGS = "findings"
OUTCOME_COLUMNS = ("outcome", "outcome_genes", "outcome_other")
HEADERS = {  # of columns that several notebooks show
    **LABELS,
    **{f"best_{aim}": f"least {label}" for aim, label in LABELS.items()},
    **{f"mean_{aim}": f"population mean of {label}" for aim, label in LABELS.items()},
    "agvs": "AGVs",
    "igd": "IGD (raw units)",
    "igd_sd": "its standard deviation",
    "igd_plus": "IGD+ (normalised)",
    "hypervolume": "hypervolume (0 to 1)",
    "id": "claim",
    "part": "comparison",
    "kind": "claimed",
    "estimate": "difference (%)",
    "ci_low": "95 % interval from",
    "ci_high": "to",
    "a12": "share of run pairs with the first lower",
    "p": "p-value",
    "p_holm": "corrected p-value",
    "parts_holding": "parts that hold",
    "parts_undecided": "undecided",
    "parts_reversed": "reversed",
}


def rounded(value: float) -> str:
    """A number as tables show it."""
    if value % 1 == 0:
        return f"{value + 0.0:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.3g}"


def _formatted(column: pd.Series) -> pd.Series:
    if column.dtype.kind not in "fi":
        return column.astype(object).where(column.notna(), "")

    def text(value: float) -> str:
        if pd.isna(value):
            return ""
        return f"{value:.2g}" if str(column.name) in ("p", "p_holm") else rounded(value)

    return column.astype(float).map(text)


def _html(shown: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return str(shown.to_html(index=False, border=0, classes=PLAIN))


def table(frame: pd.DataFrame, headers: Mapping[str, str]) -> tuple[str, str]:
    """A table as HTML and as text: headers in words, and an outcome as the figures name it."""
    words = {name: str(name).replace("_", " ") for name in frame} | HEADERS | dict(headers)
    outcomes = {outcome: word for outcome, (word, _) in OUTCOMES.items()}
    shown = frame.apply(_formatted).replace(dict.fromkeys(OUTCOME_COLUMNS, outcomes))
    shown = shown.rename(columns=words).rename_axis(columns=None)
    return _html(shown), shown.to_string(index=False)


def show_figure(png: bytes, description: str) -> None:
    """Show a static image."""
    ipython.display(ipython.Image(png, alt=description))


def show(html: str, plain: str, at_top: bool = False) -> None:
    """Show something here, or in place of ``findings_here``."""
    place = {"display_id": FINDINGS, "update": True} if at_top else {}
    ipython.display({"text/html": html, "text/plain": plain}, raw=True, **place)


def findings_here() -> None:
    """Keep a place for the findings, which the notebook's last cell fills in."""
    ipython.display(
        {"text/plain": "Run all cells to see the findings."}, raw=True, display_id=FINDINGS
    )
