"""How tables, figures and computed sentences appear in a notebook."""

import math
from base64 import b64encode
from collections.abc import Mapping

import numpy as np
import pandas as pd
from IPython import display as ipython

from gfjsp.plot.evidence import LOOKS, OUTCOMES
from gfjsp.plot.style import LABELS
from gfjsp.support.showing import PLAIN

FINDINGS = "findings"
OUTCOME_COLUMNS = ("outcome", "outcome_genes", "outcome_other")
STYLED = LOOKS | {"holds": LOOKS["reproduced"], "reversed": LOOKS["not reproduced"]}  # fill, ink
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

    values = column.astype(float)
    if values.isna().all():
        return pd.Series("", column.index)
    if str(column.name) in ("p", "p_holm"):
        return values.map("{:.2g}".format, na_action="ignore").fillna("")
    if str(column.name) == "level":  # of several factors
        return values.map(rounded)
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    if (sizes % 1 == 0).all() or sizes.max() > 10_000 * sizes.min():  # too unlike to line up
        return values.map(rounded, na_action="ignore").fillna("")
    least, most = (math.floor(math.log10(size)) for size in (sizes.min(), sizes.max()))
    finest = 3 if most < 0 else 2  # within that, the least value gets two digits
    decimals = max(2 - most, min(1 - least, finest), 1)
    return values.map(f"{{:z,.{decimals}f}}".format, na_action="ignore").fillna("")


def _html(shown: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        html = str(shown.to_html(index=False, border=0, classes=PLAIN))
    for word, (fill, ink) in STYLED.items():
        style = f"background-color: {fill}; color: {ink}"
        html = html.replace(f"<td>{word}</td>", f'<td style="{style}">{word}</td>')
    return html


def table(frame: pd.DataFrame, headers: Mapping[str, str]) -> tuple[str, str]:
    """A table as HTML and as text: headers in words, and an outcome as the figures name it."""
    words = {name: str(name).replace("_", " ") for name in frame} | HEADERS | dict(headers)
    outcomes = {outcome: word for outcome, (word, _) in OUTCOMES.items()}
    shown = frame.apply(_formatted).replace(dict.fromkeys(OUTCOME_COLUMNS, outcomes))
    shown = shown.rename(columns=words).rename_axis(columns=None)
    return _html(shown), shown.to_string(index=False)


def picture(png: bytes, description: str) -> tuple[str, str]:
    """An image as HTML, and what stands for it in plain text."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    return f'<img src="{source}" alt="{description}">', f"(Figure: {description})"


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
