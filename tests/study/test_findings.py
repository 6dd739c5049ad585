"""The notebooks' findings, on the committed runs and on runs that go the other way."""

import io
import re
from dataclasses import replace

import pandas as pd
import pytest
from helpers import ROOT

from gfjsp.outputs.parameters import choose_notebooks, read_cells
from gfjsp.outputs.replay import Replayed, replay
from gfjsp.runs.tables import Runs

OUTPUTS = ROOT / "outputs"
MIRRORS = {"makespan": 15_000, "carbon": 5_700, "load": 53_000}
OPPOSITES = {  # what the committed runs say, and what their mirror image must say instead
    "00": [
        (r"its makespan is \S+ % higher than SPEA2", r"its makespan is \S+ % lower than SPEA2"),
        (r"% lower than that with one", r"% higher than that with one"),
    ],
    "02": [(r"population of 250, [^,]* lower than", r"population of 250, [^,]* higher")],
    "03": [
        (r"% lower than that with one", r"% higher than that with one"),
        (r"with 5 AGVs it is \S+ % lower", r"with 5 AGVs it is \S+ % higher"),
    ],
    "04": [
        (r"its carbon is \S+ % lower", r"its carbon is \S+ % higher"),
        (r"is last ahead of both", r"its makespan \S+ % lower than NSGA-II"),
    ],
    "05": [(r"its load is \S+ % lower", r"its load is \S+ % higher")],
    "06": [(r"direct mutation .* % higher than", r"direct mutation .* % lower than")],
    "08": [
        (r"matches or beats 9\d", r"matches or beats 0\.0 %"),
        (r"So small a fleet is enough", r"ends [1-9]\S+ % above the bound"),
    ],
}


def committed(number):
    return list(pd.read_csv(OUTPUTS / "tables" / f"{number}_findings.csv")["finding"])


@pytest.fixture
def mirrored(monkeypatch):
    """Stored runs are read with every objective x turned into c² / x, so that better is worse."""
    parse = Runs.parse

    def mirror(table):
        columns = {c: MIRRORS.get(re.sub("^(mean|best)_", "", c)) for c in table}
        return table.assign(**{c: at**2 / table[c] for c, at in columns.items() if at})

    def parse_mirrored(*arguments):
        runs, names = parse(*arguments), ("runs", "fronts", "extremes", "history")
        return replace(runs, **{name: mirror(getattr(runs, name)) for name in names})

    monkeypatch.setattr(Runs, "parse", parse_mirrored)


@pytest.mark.parametrize("number", OPPOSITES)
def test_results_that_go_the_other_way_give_other_sentences(number, mirrored, mk03):
    found = Replayed({}, {}, {})
    replay(choose_notebooks([number])[0], {}, mk03, OUTPUTS, found)
    table = pd.read_csv(io.BytesIO(found.tables[f"tables/{number}_findings.csv"]))
    real, opposite = " ".join(committed(number)), " ".join(table["finding"])
    for usual, instead in OPPOSITES[number]:
        assert re.search(usual, real) and not re.search(usual, opposite), opposite
        assert re.search(instead, opposite) and not re.search(instead, real), opposite


@pytest.mark.parametrize("path", choose_notebooks([]), ids=lambda path: path.stem)
def test_every_executed_notebook_opens_with_three_to_six_findings(path):
    sentences, executed = committed(path.stem[:2]), OUTPUTS / "notebooks" / path.name
    assert 3 <= len(sentences) <= 6
    assert read_cells(executed)[0]["source"].endswith("## Findings")
    (shown,) = pd.read_json(executed, typ="series")["cells"][1]["outputs"]
    assert "".join(shown["data"]["text/plain"]).split("\n\n") == sentences
