"""``article.md``: the executed overview notebook without its code, as Markdown."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, fromstring

NAME, SOURCE = "article.md", "00_overview"
NOT_XML = r"&nbsp;|[\x00-\x1f\ufffe\uffff]"  # pandas' spaces, and what a label may bring along


def article(executed: bytes) -> bytes:
    """The notebook's text, tables and figures, with links that start at the outputs' folder."""
    blocks = []
    for cell in json.loads(executed)["cells"]:
        if cell["cell_type"] == "markdown":
            text = "".join(cell["source"])
            blocks.append(re.sub(r"\]\((\w+\.ipynb)\)", r"](notebooks/\1)", text))
        for output in cell.get("outputs", []):
            blocks += _blocks(output)
    return ("\n\n".join(blocks) + "\n").encode()


def _blocks(output: dict[str, Any]) -> list[str]:
    data = output.get("data", {})
    if "image/png" in data:
        topic = output["metadata"]["image/png"]["alt"]
        number, _, _ = SOURCE.partition("_")
        return [f"![{topic}](figures/{number}_{topic.replace(' ', '_')}.png)"]
    html = re.sub(NOT_XML, " ", "".join(data.get("text/html", "")))
    shown = fromstring(f"<div>{html}</div>")
    return [_table(part) if part.tag == "table" else _text(part) for part in shown]


def _table(table: Element) -> str:
    header, *body = [[_text(cell) for cell in row] for row in table.iter("tr")]
    rows = [header, ["---"] * len(header), *body]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _text(element: Element) -> str:
    """A paragraph or a cell. Its only markup is bold type."""
    text = _escaped(element.text)
    for bold in element:
        text += f"**{_escaped(bold.text)}**{_escaped(bold.tail)}"
    return text


def _escaped(text: str | None) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text or "")
