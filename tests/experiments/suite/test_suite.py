"""The suite's files, its baselines and its statistics."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import contents

import gfjsp
from gfjsp.experiments.runs.tasks import perform, unmatched
from gfjsp.experiments.shops import generator
from gfjsp.experiments.suite import entrants
from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.builder import generated
from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.report import report_page
from gfjsp.experiments.suite.yardstick import yardstick_of
from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.solver.search.solve import run
from gfjsp.study.indicators import coverage, points_of
from gfjsp.study.outputs.verify import FAILED, _suite
from gfjsp.support.locations import SUITE
from gfjsp.support.stopping import SearchProgress


def test_the_generator_gives_the_files():
    cases = generated()
    assert list(cases) == suite.chosen()
    for name, case in cases.items():
        assert contents(SUITE / name) == csv_files(case_frames(case)), name
    for name in ("mk03_green", "S07", "L05"):
        assert suite.case(name) == cases[name]
        row, today = suite.shops().loc[name], yardstick_of(cases[name])
        features = generator.features(cases[name])
        assert row[list(features)].to_dict() == pytest.approx(features, abs=5e-4)
        assert row[["agvs", "budget"]].tolist() == [cases[name].fleet(), suite.BUDGET]
        assert suite.yardstick(name).random == pytest.approx(today.random, rel=1e-9)
        assert (suite.yardstick(name).lower_bounds <= today.lower_bounds * (1 + 1e-9)).all()
    assert suite.shops().filter(regex="^L", axis=0)["operations"].between(200, 2_000).sum() == 12
    assert sum(map(len, contents(SUITE).values())) < 8_000_000


def test_a_baseline_is_scored_on_all_that_it_evaluated():
    entry = entrants.on_suite("mk03_green", "spea2", 0)
    last = gfjsp.solve(entry.case, "spea2", population=100, evaluations=20_000)
    front = entrants.Finish.of("spea2", entry, perform(entry)).front
    assert coverage(front / (1 + 1e-9), points_of(last.front)) == 100
    traced = SearchProgress(trace=np.full((1_000, 3), np.nan))
    result = run(entry.case, entrants.entry("insga2", entry.case, 0, 1_000).settings, None, traced)
    assert np.isfinite(traced.trace[: result.evaluations, 0]).sum() == result.decodes
    assert not unmatched(front * (1 + 1e-8), suite.yardstick("mk03_green").best_known).any()


def test_verify_notices_an_edited_baseline(monkeypatch):
    pool = ThreadPoolExecutor(1)
    stored = suite.baselines().query("shop == 'S01' and seed == 0 and algorithm == 'spea2'")
    monkeypatch.setattr(suite, "baselines", lambda: stored)
    assert [finding.status for finding in _suite("0", pool)] == ["ok"]
    stored = stored.assign(hypervolume=stored["hypervolume"] + 1e-5)
    assert [finding.status for finding in _suite("0", pool)] == [FAILED]


def test_scores_by_hand():
    yardstick = suite.Yardstick(np.zeros(3), np.full(3, 10.0), np.array([[5.0, 5, 2]]))
    assert yardstick.hypervolume(np.array([[5.0, 5, 5], [1, 1, 11]])) == 0.125
    assert yardstick.igd_plus(np.array([[1.0, 5, 5]])) == pytest.approx(0.3)
    points = np.array([[5.0, 5, 2], [4.96, 4.96, 1.99], [9, 9, 1.97]])
    assert unmatched(points, yardstick.to_beat).tolist() == [False, False, True]
    assert yardstick.lead(points[2]) == pytest.approx(0.015)


def test_wins_ranks_and_tests_by_hand():
    """The newcomer is 0.5 on ten shops. Only nsga2 beats it, on one shop and by the least."""
    values = dict.fromkeys(entrants.BASELINES, np.arange(10) / 100)
    values |= {"new": [0.5] * 10, "anneal": [0.5] * 10, "nsga2": [0.501, *np.arange(1, 10) / 30]}
    scores = (
        pd.DataFrame(values)
        .rename_axis("shop")
        .melt(var_name="algorithm", value_name="hypervolume", ignore_index=False)
    )
    comparison = Comparison("new", scores.reset_index().assign(igd_plus=0.0, suite_version=2))
    versus = comparison.against_baselines()
    assert versus.loc["nsga2", ["wins", "ties", "losses"]].tolist() == [9, 0, 1]
    assert versus.loc["nsga2", "rank_biserial"] == pytest.approx(53 / 55)
    assert versus.loc["spea2", "p_holm"] == pytest.approx(10 * 2 / 2**10)
    assert versus.loc["anneal", ["ties", "p_holm"]].tolist() == [10, 1]
    assert comparison.ranks().loc["new", "mean_rank"] == pytest.approx(1.1)


def test_scores_of_version_1_keep_their_meaning():
    """Then, memetic was no baseline's name."""
    scores = suite.baselines()[suite.SCORES].query("shop == 'S01' and seed == 0")
    scores = scores[scores["algorithm"].isin([*entrants.BASELINES_OF_VERSION_1, "memetic"])]
    comparison = Comparison("memetic", scores)
    assert (comparison.version, comparison.newcomers) == (1, ["memetic"])
    assert len(comparison.against_baselines()) == 6
    assert "suite version 1," in report_page(comparison)


def test_no_best_known_point_of_version_1_is_lost():
    for shop, points in pd.read_csv(SUITE / "best_known_version_1.csv").groupby("shop"):
        assert not unmatched(points_of(points), suite.yardstick(shop).best_known).any()


def test_anneal_is_nowhere_far_behind_the_best_genetic_baseline():
    means = suite.baselines().pivot_table("hypervolume", "shop", "algorithm")
    assert (means["anneal"] / means[list(entrants.GENETIC)].max(axis=1)).min() > 0.99


def test_a_shop_is_read_by_name_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gfjsp.read_case("suite/L03") == gfjsp.read_case("data/suite/L03") == suite.case("L03")
    with pytest.raises(gfjsp.InputError, match="suite/L99: does not exist"):
        gfjsp.read_case("suite/L99")
    gfjsp.write_case(suite.case("S01"), "suite/L03")
    assert gfjsp.read_case("suite/L03") == suite.case("S01")  # one's own comes first
