"""``gfjsp compare``."""

import sys
from functools import partial, update_wrapper

import pandas as pd
import pytest
from helpers import DATA
from matplotlib.figure import Figure

import gfjsp
from gfjsp.experiments.runs import workers
from gfjsp.experiments.suite import report
from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.entrants import BASELINES, nsga2_seeded, random_search

MINE = """
import os
from pathlib import Path
import numpy as np

def search(problem, seed):
    from my_rows import ROWS
    with Path(__file__).with_name("calls").open("a") as calls:
        calls.write(str(seed))
    if os.environ.get("FAILING_SEED") == str(seed):
        return 1 / 0
    rng = np.random.default_rng(seed)
    while problem.remaining:
        sequences = rng.permuted(np.tile(problem.job_of, (ROWS, 1)), axis=1)
        problem.evaluate(sequences, rng.integers(problem.options, size=sequences.shape))
"""


@pytest.fixture
def _no_figure(monkeypatch):
    """Drawing takes longer than the runs. One test here does draw."""
    monkeypatch.setattr(report.plot, "progress", lambda progress: Figure((0.1, 0.1)))


@pytest.fixture
def compare(cli, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "my_rows.py").write_text("ROWS = 100")
    monkeypatch.setattr(workers, "cache_folder", lambda name: tmp_path / name)
    monkeypatch.chdir(tmp_path)
    options = "--out", "out", "--shops", "S01", "--seeds", 2, "--jobs", 1
    return lambda *words: cli("compare", *(words or ["mine.py:search"]), *options)


@pytest.mark.usefixtures("_no_figure")
def test_it_resumes_after_an_error(compare, tmp_path, monkeypatch):
    monkeypatch.setenv("FAILING_SEED", "1")
    status, said = compare()
    assert status == 2
    assert "on S01 with seed 1" in said
    assert 'mine.py", line 11, in search' in said
    assert "ZeroDivisionError" in said

    monkeypatch.delenv("FAILING_SEED")
    assert compare()[0] == 0
    assert (tmp_path / "calls").read_text() == "011"
    scores = pd.read_csv("out/scores.csv", index_col=["algorithm", "seed"]).sort_index()
    assert scores.loc["search"].equals(scores.loc["random"].head(2))  # it is the same search
    assert r"nsga2\_direct &amp;" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("mine.py", "as in mine.py:search"),
        ("yours.py:search", "does not exist"),
        ("mine.py:serch", "did you mean 'search'"),
    ],
)
def test_a_function_that_is_not_there_is_refused(compare, function, expected):
    status, said = compare(function)
    assert (status, expected in said, "Traceback" in said) == (2, True, False)


@pytest.mark.usefixtures("_no_figure")
def test_schedules_are_scored_through_the_checker(cli, tmp_path):
    result, theirs = gfjsp.solve(suite.case("S01"), evaluations=300), tmp_path / "<i>theirs"
    (theirs / "S01").mkdir(parents=True)
    rows = pd.concat(schedule.to_frame() for schedule in result.schedules)
    rows.to_csv(theirs / "S01" / "7.csv", index=False)
    status, said = cli("compare", "--schedules", theirs, "--out", tmp_path / "out")
    assert (status, "budget of these schedules is not known" in said) == (0, True)
    score = pd.read_csv(tmp_path / "out" / "scores.csv").iloc[0]
    expected = suite.yardstick("S01").hypervolume(result.front.iloc[:, 1:].to_numpy())
    assert (score["seed"], score["hypervolume"]) == (7, pytest.approx(expected, abs=2e-6))
    assert pd.isna(score["evaluations"])
    assert "<i>theirs" not in (tmp_path / "out" / "report.html").read_text("utf-8")

    rows.assign(end=rows["end"] / 2).to_csv(theirs / "S01" / "7.csv", index=False)
    status, said = cli("compare", "--schedules", theirs, "--out", tmp_path / "out")
    assert (status, "7.csv, solution 1:" in said) == (1, True)


@pytest.mark.usefixtures("_no_figure")
def test_rounded_schedules_are_scored_with_the_tolerance_that_is_advised(cli, tmp_path):
    (tmp_path / "theirs" / "S01").mkdir(parents=True)
    schedule = gfjsp.solve(suite.case("S01"), evaluations=100).best()
    schedule.to_frame().round().to_csv(tmp_path / "theirs" / "S01" / "0.csv", index=False)
    command = "compare", "--schedules", tmp_path / "theirs", "--out", tmp_path / "out"
    status, said = cli(*command)
    assert (status, "--tolerance 0.5" in said) == (1, True)
    assert cli(*command, "--tolerance", 0.5)[0] == 0


def test_several_functions_of_a_notebook_are_compared_in_one_call():
    seeds = []

    def once(problem, seed):
        seeds.append(seed)
        problem.evaluate(problem.job_of, 0 * problem.job_of)

    found = gfjsp.compare(once, random_search, shops=["S01", "S02"], seeds=2)
    assert seeds == [0, 1, 0, 1]
    scores = found.scores.set_index(["algorithm", "shop", "seed"]).sort_index()
    assert scores.loc["random_search"].equals(scores.loc["random"].query("seed < 2"))
    assert found.against_baselines("random_search").loc["once", "wins"] == 2
    assert "<td>random_search</td>" in found._repr_html_()
    with pytest.raises(gfjsp.InputError, match="two functions are called once"):
        gfjsp.compare(once, once, shops="S01")


def test_tolerance_is_for_schedules(cli, tmp_path):
    status, said = cli("compare", "mine.py:search", "--tolerance", 0.5, "--out", tmp_path)
    assert (status, "--tolerance concerns --schedules" in said) == (2, True)


WITH_A_HELPER = """
import pathlib, sys
sys.path.append(str(pathlib.Path(__file__).parent / "lib"))
import config
import numpy as np

def search(problem, seed):
    rng = np.random.default_rng(seed)
    sequences = rng.permuted(np.tile(problem.job_of, (config.ROWS, 1)), axis=1)
    problem.evaluate(sequences, rng.integers(problem.options, size=sequences.shape))
"""


def test_the_command_tests_files_against_each_other_and_keeps_them_apart(compare, tmp_path):
    for name, rows in [("mine", 100), ("other", 5000)]:
        (tmp_path / name / "lib").mkdir(parents=True)
        (tmp_path / name / "lib" / "config.py").write_text(f"ROWS = {rows}")
        (tmp_path / name / f"{name}.py").write_text(WITH_A_HELPER)
    assert compare("mine/mine.py:search", "other/other.py:search")[0] == 0
    assert not {"mine", "other", "config"} & set(sys.modules)
    scores, fronts = pd.read_csv("out/scores.csv"), pd.read_csv("out/fronts.csv")
    assert list(scores["algorithm"].unique()) == ["mine.search", "other.search", *BASELINES]
    assert scores["evaluations"][:4].tolist() == [100, 100, 5000, 5000]
    assert set(scores["suite_version"]) == {2}
    front = fronts.query("algorithm == 'other.search' and seed == 1").iloc[:, 3:].to_numpy()
    assert suite.yardstick("S01").hypervolume(front) == pytest.approx(
        scores["hypervolume"][3], abs=1e-6
    )
    assert "<h3>other.search</h3>" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "other.search" in (tmp_path / "out" / "progress.svg").read_text("utf-8")
    assert "two functions are called mine.search" in compare(*["mine.py:search"] * 2)[1]


@pytest.mark.usefixtures("_no_figure")
def test_a_sweep_on_ones_own_case_runs_the_baselines(tiny):
    sweep = {rate: partial(nsga2_seeded, mutation_rate=rate) for rate in (0.7, 9)}
    update_wrapper(sweep[9], nsga2_seeded)  # which must not fetch the baseline from the cache
    found = gfjsp.compare(sweep, cases=[DATA / "tiny"], shops="S02", evaluations=300, seeds=1)
    scores = found.scores.set_index(["algorithm", "shop"]).sort_index()
    assert (found.newcomers, found.baselines) == (["0.7", "9"], list(BASELINES))
    assert (list(found.by_shop.index), scores["evaluations"].max()) == (["S02", "tiny"], 300)
    assert scores.loc["0.7"].equals(scores.loc["nsga2_seeded"])
    assert not scores.loc["9"].equals(scores.loc["nsga2_seeded"])
    assert scores["suite_version"].isna().all()
    assert "These figures are not the suite's" in report.report_page(found)
    with pytest.raises(gfjsp.InputError, match="2 cases are called tiny"):
        gfjsp.compare(random_search, cases=[tiny, tiny])
    with pytest.raises(gfjsp.InputError, match="evaluations is 99"):
        gfjsp.compare(random_search, evaluations=99)


@pytest.mark.parametrize(("worse", "is_new"), [(1.009, False), (1.02, True)])
@pytest.mark.usefixtures("_no_figure")
def test_a_new_point_needs_the_margin_and_has_its_schedule(tmp_path, monkeypatch, worse, is_new):
    def once(problem, seed):
        problem.evaluate(problem.job_of, 0 * problem.job_of)

    points = gfjsp.solve(suite.case("S10"), once).front.iloc[:, 1:].to_numpy()
    yardstick = suite.yardstick("S10")._replace(best_known=points * worse)
    monkeypatch.setattr(suite, "yardstick", lambda shop: yardstick)
    found = gfjsp.compare(once, shops="S10", seeds=2)
    assert ("new_schedules/S10.csv" in gfjsp.write_report(found, tmp_path)) == is_new
    assert ("by more than 1 % with 1 point" in str(found)) == is_new
    if is_new:
        (activities,) = gfjsp.read_schedules(tmp_path / "new_schedules" / "S10.csv").values()
        assert gfjsp.check(suite.case("S10"), activities).agrees(*points[0])
        assert found.new_points["lead_percent"].tolist() == [1.961]
        (tmp_path / "theirs" / "S10").mkdir(parents=True)
        (tmp_path / "new_schedules" / "S10.csv").rename(tmp_path / "theirs" / "S10" / "0.csv")
        assert list(gfjsp.compare_schedules(tmp_path / "theirs").new_schedules) == ["S10"]
