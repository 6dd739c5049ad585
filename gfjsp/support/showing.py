"""How a result shows itself: tables and sentences, as text or in a notebook."""

from html import escape

import pandas as pd

PLAIN = "tex2jax_ignore mathjax_ignore"  # classes of text that is no formula


def as_text(*parts: pd.DataFrame | str, decimals: int = 2) -> str:
    """A paragraph for each table or sentence. A table's index is shown if it is not 0, 1, 2."""
    paragraphs = []
    for part in parts:
        text = part if isinstance(part, str) else part.to_string(**_form(part, decimals))
        paragraphs.append("\n".join(line.rstrip() for line in text.splitlines()))
    return "\n\n".join(paragraphs)


def as_html(*parts: pd.DataFrame | str, decimals: int = 2) -> str:
    """The same as HTML. They may hold labels, so none of their text is markup."""
    blocks = []
    for part in parts:
        if isinstance(part, str):
            blocks.append(f'<p class="{PLAIN}">{escape(part)}</p>')
        else:
            blocks.append(part.to_html(border=0, classes=PLAIN, **_form(part, decimals)))
    return "".join(blocks)


def _form(table: pd.DataFrame, decimals: int) -> dict[str, object]:
    return {
        "index": not isinstance(table.index, pd.RangeIndex),
        "float_format": f"{{:,.{decimals}f}}".format,
        "na_rep": "",
    }
