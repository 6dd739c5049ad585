"""The article: notebook 00 without its code."""

import json
import re

import pandas as pd
from helpers import ROOT, without_markup

from gfjsp.study import display
from gfjsp.study.findings import HOLDS, Statement
from gfjsp.study.outputs.pages import article
from gfjsp.study.outputs.verify import _stale_notebooks
from gfjsp.support.showing import as_html

OUTPUTS = ROOT / "outputs"


def test_labels_stay_text():
    table = pd.DataFrame({"machine": ["<i>a|b*"], "load": [1234.0]})
    html = display.table(table, {})[0] + as_html("[x](y) $1")
    code = {"cell_type": "code", "source": "hidden", "outputs": [{"data": {"text/html": html}}]}
    text = {"cell_type": "markdown", "source": ["See [03](03_agv_sweep.ipynb)."]}
    assert article(json.dumps({"cells": [text, code]}).encode()).decode().splitlines() == [
        "See [03](notebooks/03_agv_sweep.ipynb).",
        "",
        "| machine | load (s) |",
        "| --- | --- |",
        r"| \<i\>a\|b\* | 1,234 |",
        "",
        r"\[x\](y) \$1",
    ]


def test_two_spaces_or_a_control_character_in_a_label_are_no_error():
    html, _ = display.table(pd.DataFrame({"machine": ["big  lathe\x0b&nbsp;"]}), {})
    code = {"cell_type": "code", "outputs": [{"data": {"text/html": html}}]}
    assert r"| big  lathe \&nbsp; |" in article(json.dumps({"cells": [code]}).encode()).decode()


def test_the_committed_article_has_its_findings_and_no_broken_link():
    text = (OUTPUTS / "article.md").read_text("utf-8")
    for table in ("00_findings.csv", "00_paragraphs.csv"):
        for finding in pd.read_csv(OUTPUTS / "tables" / table)["finding"]:
            assert finding in without_markup(text)
    targets = re.findall(r"\]\((?!https:)([^)]+)\)", text)
    assert sum(target.endswith(".png") for target in targets) == 5
    assert [target for target in targets if not (OUTPUTS / target).is_file()] == []


def test_the_committed_article_numbers_and_cites_its_figures_tables_and_references():
    body, _, references = (OUTPUTS / "article.md").read_text("utf-8").partition("## References")
    blocks = body.split("\n\n")
    for kind, start, caption_at in (("Figure", "![", 1), ("Table", "| ", -1)):
        places = [place for place, block in enumerate(blocks) if block.startswith(start)]
        assert places
        for number, place in enumerate(places, 1):
            assert blocks[place + caption_at].startswith(f"**{kind} {number}.**")
            assert re.search(rf"(?<!\*){kind} {number}\b", body)
    cited = re.findall(r"\[([\d, ]+)\\?\](?!\()", body)
    in_order = list(dict.fromkeys(", ".join(cited).split(", ")))
    assert in_order == re.findall(r"^(\d+)\. ", references, re.M)


def test_the_committed_article_is_short_and_its_findings_link_to_their_tables():
    body, _, _ = (OUTPUTS / "article.md").read_text("utf-8").partition("## References")
    abstract = body.partition("## Abstract")[2].partition("## 1")[0]
    assert len(body.split()) <= 2_500
    assert len(abstract.split()) <= 200
    number = r"(?<!\w)\d[\d.,]*"
    assert 0 < len(re.findall(number, without_markup(abstract))) <= 5
    assert not re.search(number, re.sub(r"\[[^]]+\]\(tables/\w+\.csv\)", "", abstract))


def test_a_findings_link_leads_to_its_table_and_is_left_out_of_its_text():
    finding = Statement("It falls.", "By [{fall:.1f} %](03_steps.csv).", {"fall": 2.54}, {}, HOLDS)
    code = {"cell_type": "code", "outputs": [{"data": {"text/html": f"<p>{finding.html}</p>"}}]}
    assert article(json.dumps({"cells": [code]}).encode()) == b"By [2.5 %](tables/03_steps.csv).\n"
    assert str(finding) == "It falls. By 2.5 %."


def test_an_edited_article_is_found(tmp_path):
    name = "notebooks/00_overview.ipynb"
    (tmp_path / "notebooks").mkdir()
    (tmp_path / name).write_bytes((OUTPUTS / name).read_bytes())
    text = (OUTPUTS / "article.md").read_bytes()
    for content, faults in ((text, 0), (text.replace(b"longer", b"shorter"), 1)):
        (tmp_path / "article.md").write_bytes(content)
        assert len(list(_stale_notebooks(tmp_path, {"00_overview": {}}))) == faults


def test_the_overviews_code_is_folded():
    cells = json.loads((OUTPUTS / "notebooks" / "00_overview.ipynb").read_bytes())["cells"]
    folded = [cell["metadata"].get("jupyter") for cell in cells if cell["cell_type"] == "code"]
    assert folded == [{"source_hidden": True}] * len(folded)
