"""How tables, figures and computed sentences appear in a notebook."""

from html import escape
from typing import Any

import pandas as pd
from IPython import display as ipython

_display: Any = ipython.display


def _formatted(column: pd.Series) -> pd.Series:
    if column.dtype.kind not in "fi":
        return column.astype(object).where(column.notna(), "")

    def text(value: float) -> str:
        if pd.isna(value):
            return ""
        if str(column.name) in ("p", "p_holm"):
            return f"{value:.2g}"
        if value % 1 == 0:
            return f"{value:,.0f}"
        return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.3g}"

    return column.astype(float).map(text)


def show_table(frame: pd.DataFrame) -> None:
    """Show every row, with rounded numbers, and with text as text."""
    shown = frame.apply(_formatted).rename(columns=lambda name: str(name).replace("_", " "))
    with pd.option_context("display.max_colwidth", None):
        html = shown.to_html(index=False, border=0, classes="tex2jax_ignore mathjax_ignore")
    _display({"text/html": html, "text/plain": shown.to_string(index=False)}, raw=True)


def show_figure(png: bytes, description: str) -> None:
    """Show a static image."""
    _display(ipython.Image(png, alt=description))  # type: ignore[no-untyped-call]


def say(sentence: str) -> None:
    """Show a computed sentence. It may hold labels, so none of it is markup."""
    html = f'<p class="tex2jax_ignore mathjax_ignore">{escape(sentence)}</p>'
    _display({"text/html": html, "text/plain": sentence}, raw=True)
