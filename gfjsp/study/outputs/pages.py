"""Executed notebooks for readers: ``article.md``, and HTML pages that need no network."""

import json
import re
from collections.abc import Mapping
from html import escape
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from jinja2 import DictLoader
from latex2mathml.converter import convert as to_mathml
from pygments.formatters import HtmlFormatter

NAME, SOURCE = "article.md", "00_overview"
NOT_XML = r"&nbsp;|[\x00-\x1f\ufffe\uffff]"  # pandas' spaces, and what a label may bring along
TEMPLATE = """{% extends 'base.html.j2' %}
{% block input_group %}<details{{ " open" if "plain" in cell.metadata.get("tags", []) }}>\
<summary>code</summary>{{ super() }}</details>{% endblock %}"""
STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; max-width: 72rem; margin: auto; padding: 1rem 1.5rem;
       color: #1c1c1c; background: white; }
p, li { max-width: 50rem; }
nav { display: flex; flex-wrap: wrap; gap: .4rem 2rem; justify-content: space-between;
      padding: .6rem 0; border-block: 1px solid #ddd; margin: 1rem 0; }
a { color: #0b5cad; }
img { max-width: 100%; height: auto; }
table { border-collapse: collapse; font-size: 14px; margin: .6rem 0; }
th, td { padding: .25rem .65rem; border-bottom: 1px solid #e2e2e2; text-align: left;
         vertical-align: top; font-variant-numeric: tabular-nums; }
th { border-bottom-color: #888; }
summary { color: #777; cursor: pointer; font-size: 13px; }
pre { background: #f6f6f6; padding: .6rem; font-size: 13px; }
pre, .output_subarea { overflow-x: auto; }
math[display="block"] { max-width: 50rem; margin: .8rem 0; }
.prompt, .anchor-link { display: none; }
"""


def article(executed: bytes) -> bytes:
    """The notebook's text, tables and figures, with links that start at the outputs' folder."""
    blocks = []
    for cell in json.loads(executed)["cells"]:
        if cell["cell_type"] == "markdown":
            text = "".join(cell["source"]).replace("](../", "](")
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
    """A paragraph or a cell. Its only markup is bold type, and links to tables."""
    text = _escaped(element.text)
    for inner in element:
        words, target = _escaped(inner.text), inner.get("href", "").removeprefix("../")
        text += f"[{words}]({target})" if target else f"**{words}**"
        text += _escaped(inner.tail)
    return text


def _escaped(text: str | None) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text or "")


def _page(title: str, body: str) -> bytes:
    style = STYLE + HtmlFormatter().get_style_defs(".highlight")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{style}</style>"
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{body}</body></html>'
    return page.encode()


def _typeset(markdown: str) -> str:
    """Turn $…$ and $$…$$ into MathML, which browsers draw themselves."""

    def mathml(found: re.Match[str]) -> str:
        dollars, formula = found.groups()
        return str(to_mathml(formula, display="block" if dollars == "$$" else "inline"))

    return re.sub(r"(\$\$?)(.+?)\1", mathml, markdown, flags=re.S)


def html_pages(executed: Mapping[str, bytes]) -> dict[str, bytes]:
    """A page per notebook, in the order given, and ``index.html``."""
    import nbconvert  # it loads slowly, and ``verify`` needs only the article
    import nbformat

    loader = DictLoader({"folded": TEMPLATE})
    convert = nbconvert.HTMLExporter(
        template_name="classic", template_file="folded", extra_loaders=[loader]
    )
    notebooks = {stem: nbformat.reads(executed[stem].decode("utf-8-sig"), 4) for stem in executed}
    titles = {}
    for stem, notebook in notebooks.items():
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _typeset(cell.source)
        first_line, _, _ = notebook.cells[0].source.partition("\n")
        titles[stem] = first_line.lstrip("# ")
    links = [f'<a href="{stem}.html">{escape(title)}</a>' for stem, title in titles.items()]

    def relink(found: re.Match[str]) -> str:
        stem, text = found.groups()
        return f'<a href="{stem}.html">{text}</a>' if stem in notebooks else text

    pages = {}
    for index, (stem, notebook) in enumerate(notebooks.items()):
        body, _ = convert.from_notebook_node(notebook)
        body = re.sub(r'<a href="(\w+)\.ipynb">(.*?)</a>', relink, body)
        before = f"Previous: {links[index - 1]}" if index else ""
        after = f"Next: {links[index + 1]}" if index + 1 < len(links) else ""
        nav = f'<nav><span>{before}</span><a href="index.html">Index</a><span>{after}</span></nav>'
        pages[f"{stem}.html"] = _page(titles[stem], f"{nav}<main>{body}</main>{nav}")
    heading = "<h1>gfjsp</h1><p>A reproducible study of Zhou et al. 2023, <i>A Green Flexible "
    heading += "Job-Shop Scheduling Model for Multiple AGVs Considering Carbon Footprint</i>.</p>"
    items = "".join(f"<li>{link}</li>" for link in links)
    return pages | {"index.html": _page("gfjsp", f"{heading}<ul>{items}</ul>")}
