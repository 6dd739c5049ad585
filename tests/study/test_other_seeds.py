"""The kept results of other seeds, and how they are set beside the study's."""

import ast

import pandas as pd
import pytest

from gfjsp.study import claims, multiverse, other_seeds
from gfjsp.study.findings import HOLDS
from gfjsp.study.notebook_files import read_cells
from gfjsp.study.outputs.execution import choose_notebooks


def headlines(notebook):
    code = "\n".join(cell["source"] for cell in read_cells(notebook) if cell["kind"] == "code")
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    calls = [call for call in calls if ast.unparse(call.func) == "findings.add"]
    return [call.args[0].value for call in sorted(calls, key=lambda call: call.lineno)]


@pytest.mark.parametrize("path", choose_notebooks(["2", "3", "4", "5"]), ids=lambda path: path.stem)
def test_every_headline_held_on_the_other_seeds(path):
    kept = pd.read_csv(other_seeds.FOLDER / "findings.csv", dtype=str)
    kept = kept[kept["notebook"] == path.stem[:2]]
    assert set(kept["status"]) == {HOLDS}
    for finding, headline in zip(kept["finding"], headlines(path), strict=True):
        assert finding.startswith(headline), "run make other-seeds"


def test_the_other_worlds_share_no_seed_with_the_studys():
    seeds = set(other_seeds.worlds()["seed"])
    assert seeds == set(multiverse.design(16, other_seeds.FIRST_SEED)["seed"])
    assert seeds.isdisjoint(multiverse.design(16)["seed"])


def test_parts_are_matched_by_their_place_in_the_claim():
    kept = other_seeds.part_table()
    assert set(kept["id"]) == set(claims.CLAIMS)
    own = kept[kept["id"].isin(["C1", "C9"])]
    both = other_seeds.side_by_side(own.assign(part="another rival", estimate=0, outcome="open"))
    assert list(both["estimate"]) == [0] * 6
    assert list(both["estimate_other"]) == list(own["estimate"])
    assert list(both["outcome_other"]) == list(own["outcome"])
