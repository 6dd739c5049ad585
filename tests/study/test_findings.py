"""The notebooks' findings, on the committed runs and on results that go the other way."""

import io
import re
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest
from helpers import ROOT

from gfjsp import lower_bounds
from gfjsp.experiments.runs.runner import Runs
from gfjsp.study.findings import FAILS, HOLDS, OTHER_RUN, OTHER_SEEDS, Findings
from gfjsp.study.notebook import Study
from gfjsp.study.notebook_files import defaults, read_cells
from gfjsp.study.outputs.execution import choose_notebooks
from gfjsp.study.outputs.replay import Replayed, replay
from gfjsp.study.outputs.verify import _unmet_conditions

OUTPUTS = ROOT / "outputs"
MIRRORS = {"makespan": 15_000, "carbon": 5_700, "load": 53_000, "front_gap": 0.02}
WITHDRAWN = {  # headlines that the committed runs bear out, and their mirror image must not
    "00": ["The paper replicates", "INSGA-II does beat", "We find no optimum", "The greenest"],
    "01": ["One machine sets the pace", "Of the paper's"],
    "02": ["Larger searches do better", "Our 25 rows follow"],
    "03": ["Under the paper's method one AGV is too few", "The paper's rule for sending AGVs"],
    "04": ["Compared as in the paper", "Its mean makespan is worse"],
    "05": ["On the rebuilt case, less carbon costs", "We cannot confirm that the greenest"],
    "06": ["INSGA-II gains by", "Its lead is more than", "A simpler algorithm"],
    "07": ["INSGA-II beats", "We find no lead", "We find no optimum", "The greenest schedule"],
    "08": ["At equal evaluations, anneal beats", "It also wins at equal time", "This shop can"],
    "09": ["On instances that it was not tuned on", "On Dauzère's instances"],
    "10": ["INSGA-II's lead over NSGA-II is small", "Two other algorithms beat it"],
    "11": ["Even a short search"],
    "12": ["A screen of hill climbing", "That says little"],
    "13": ["Where transport matters"],
    "14": ["On the case, replanning saves", "The greenest plan keeps"],
}


def committed(number):
    return pd.read_csv(OUTPUTS / "tables" / f"{number}_findings.csv")


def mirror(table):
    """Every objective x becomes c² / x, so that better is worse."""
    centres = {name: MIRRORS.get(re.sub("^(mean|best)_", "", name)) for name in table}
    return table.assign(**{name: at**2 / table[name] for name, at in centres.items() if at})


@pytest.fixture
def mirrored(monkeypatch):
    """Stored runs and timed runs are read mirrored, and lower bounds doubled for notebook 01."""
    parse, read_csv = Runs.parse, pd.read_csv

    def parse_mirrored(*arguments):
        runs = parse(*arguments)
        if (
            {"scenario", "objective"} <= set(runs.runs)
            and {"method", "disruption"}.isdisjoint(runs.runs)
            and runs.fronts.empty
        ):
            return runs  # the fleet search would ask for runs that are not stored
        names = "runs", "fronts", "extremes", "history"
        return replace(runs, **{name: mirror(getattr(runs, name)) for name in names})

    def read_mirrored(path, **options):
        table = read_csv(path, **options)
        if str(path).endswith("timed_runs.csv"):
            table["makespan"] *= 2
        if str(path).endswith(("equal_time.csv", "scores.csv")):
            table = table.assign(**1 - table.filter(like="hypervolume"))
        return table

    without_assertions = partial(compile, optimize=1)  # stored schedules are not mirrored
    monkeypatch.setattr("gfjsp.study.outputs.replay.compile", without_assertions, raising=False)
    monkeypatch.setattr(Runs, "parse", parse_mirrored)
    monkeypatch.setattr(pd, "read_csv", read_mirrored)


@pytest.mark.parametrize("path", choose_notebooks([]), ids=lambda path: path.stem)
def test_results_that_go_the_other_way_withdraw_the_findings(path, mirrored, monkeypatch, mk03):
    number = path.stem[:2]
    if number == "01":  # it has no runs
        doubled = {name: 2 * bound for name, bound in lower_bounds(mk03).items()}
        monkeypatch.setattr("gfjsp.lower_bounds", lambda case: doubled)
    monkeypatch.setattr("gfjsp.study.follow_ups.fleet_under_rule", lambda *_: 1)  # it is slow
    found = Replayed({}, {}, {})
    monkeypatch.setattr("gfjsp.study.findings._are_usual", lambda *_: True)
    replay(path, {"simulations": 10}, mk03, OUTPUTS, found)
    content = found.tables[f"tables/{number}_findings.csv"]
    real, opposite = committed(number), pd.read_csv(io.BytesIO(content))
    for headline in WITHDRAWN[number]:
        (row,) = real.index[real["finding"].str.startswith(headline)]
        assert opposite.loc[row, "status"] == FAILS, headline
        assert re.fullmatch(r"([^=_]+ = [^=;]+(; )?)+", opposite.loc[row, "finding"])
    assert len(list(_unmet_conditions("findings", content))) >= len(WITHDRAWN[number])


@pytest.mark.parametrize("path", choose_notebooks([]), ids=lambda path: path.stem)
def test_every_executed_notebook_opens_with_three_to_five_findings(path):
    findings, executed = committed(path.stem[:2]), OUTPUTS / "notebooks" / path.name
    assert 3 <= len(findings) <= 5
    assert set(findings["status"]) == {HOLDS}
    assert re.search("## Findings$|## Abstract", read_cells(executed)[0]["source"])
    (shown,) = pd.read_json(executed, typ="series")["cells"][1]["outputs"]
    assert "".join(shown["data"]["text/plain"]).split("\n\n") == list(findings["finding"])


@pytest.mark.parametrize(
    ("case", "changes", "holds", "status"),
    [
        ("data/mk03_green", {}, True, HOLDS),
        ("data/mk03_green", {"agvs": "1,2,3,4,5", "out": "elsewhere"}, True, HOLDS),
        ("data/mk03_green", {}, False, FAILS),
        ("data/mk03_green", {"first_seed": 30, "jobs": 1}, True, HOLDS),
        ("data/mk03_green", {"first_seed": 30}, False, OTHER_SEEDS),
        ("data/mk03_green", {"seeds": 29}, True, OTHER_RUN),
        ("data/mk03_green", {"agvs": [1, 2]}, True, OTHER_RUN),
        ("tests/data/tiny", {}, True, OTHER_RUN),
    ],
)
def test_a_text_is_shown_only_for_the_run_it_was_written_for(
    tmp_path, monkeypatch, case, changes, holds, status
):
    shown = []
    monkeypatch.setattr(Study, "display", lambda self, html, plain, at_top: shown.append(plain))
    parameters = defaults(choose_notebooks(["03"])[0]) | changes
    findings = Findings(
        Study(case, tmp_path, first_seed=parameters["first_seed"]), "03", parameters
    )
    findings.add("It falls.", "By {change_percent:.1f} %.", holds=holds, change_percent=-2.54)
    findings.show()
    assert list(pd.read_csv(tmp_path / "tables" / "03_findings.csv")["status"]) == [status]
    (text,) = shown
    if status == HOLDS:
        assert text == "It falls. By −2.5 %."
    else:
        assert ("falls" in text) == (status == OTHER_SEEDS)  # which names what it withdraws
        assert re.search(r"change \(%\)\s+-2.54", text)
