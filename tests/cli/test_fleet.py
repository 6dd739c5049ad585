"""``gfjsp fleet``."""

import re

import pandas as pd
import pytest
from helpers import DATA

import gfjsp
from gfjsp.experiments.sizing import answer
from gfjsp.experiments.suite import stored as suite
from gfjsp.solver.search.algorithms import ALGORITHMS


def test_two_jobs_far_apart_need_an_agv_each(cli, tmp_path):
    """One AGV reaches the second machine after three trips of 10, and two after one."""
    path = tmp_path / "far.txt"
    path.write_text("2 2\n1 1 1 5\n1 1 2 5\n0 10 10\n10 0 10\n10 10 0\n")
    status, said = cli("fleet", path, "--out", tmp_path / "out", "--effort", 50)
    table = pd.read_csv(tmp_path / "out" / "fleet.csv")
    assert table.to_numpy().tolist() == [[1, 35, 30, 0, 35], [2, 15, 15, 0, 15]]
    said = " ".join(said.split())
    assert "needs at most 2 AGVs with optimised dispatch. No smaller fleet can do so." in said
    assert "With the paper's rule, a fleet of 2 was seen to be enough." in said
    assert (status, (tmp_path / "out" / "fleet.png").exists()) == (0, True)


def test_the_schedule_behind_the_answer_passes_the_checker(cli, tmp_path):
    corridor = DATA / "faults" / "corridor"
    status, said = cli("fleet", corridor, "--effort", 100, "--out", tmp_path, "--jobs", 1)
    (agvs,) = re.findall(r"check --agvs (\d+)", said)
    assert (status, f"needs at most {agvs} AGVs" in " ".join(said.split())) == (0, True)
    makespan = pd.read_csv(tmp_path / "fleet.csv", index_col="agvs")["makespan"][int(agvs)]
    status, said = cli("check", corridor, tmp_path / "fleet_schedule.csv", "--agvs", agvs)
    assert (status, f"makespan {makespan:g}" in said.replace(",", "")) == (0, True)


def test_it_never_asks_for_more_than_a_default_solve_needs(monkeypatch):
    """Its own rounds are made far too short, and a default solve is made quick."""
    quick = ALGORITHMS["anneal"]._replace(usual_limit=lambda *_: {"evaluations": 20_000})
    monkeypatch.setitem(ALGORITHMS, "anneal", quick)
    case = suite.case("S02")
    hasty = gfjsp.fleet(case, effort=1, jobs=1)
    monkeypatch.setattr(answer, "EFFORT", 1)
    found = gfjsp.fleet(case, effort=1, jobs=1)
    assert found.too_few < found.optimised < hasty.optimised
    for agvs in range(1, found.optimised):
        assert gfjsp.solve(case, agvs=agvs, objective="makespan").best().makespan > found.limit


def test_a_larger_fleet_is_never_slower_even_after_a_short_search():
    table = gfjsp.fleet(suite.case("S05"), within=0, effort=1, jobs=1).table
    assert table["makespan"].is_monotonic_decreasing
    assert (table["lower_bound"] <= table["makespan"]).all()
    assert (table["makespan"] <= table["makespan_paper_rule"]).all()


def test_on_a_floor_the_makespans_are_the_routed_ones(cli, tmp_path):
    path = tmp_path / "corridor.data"
    path.write_text((DATA / "corridor.data").read_text().replace("(1 3)", "(2 1)"))
    assert cli("fleet", path, "--out", tmp_path / "out", "--effort", 500)[0] == 0
    table = pd.read_csv(tmp_path / "out" / "fleet.csv")
    assert table["lower_bound"].iloc[-1] == 8
    assert table["makespan"].tolist() == [14, 14]


@pytest.mark.parametrize("option", [("--within", -1), ("--within", "nan"), ("--effort", 0)])
def test_bad_options_are_refused(cli, tmp_path, option):
    status, said = cli("fleet", DATA / "tiny", "--out", tmp_path, *option)
    assert (status, option[0][2:] in said) == (2, True)
