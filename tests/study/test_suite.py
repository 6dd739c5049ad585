"""The suite's files, its baselines and its statistics."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import contents

import gfjsp
from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.outputs.verify import FAILED, _suite
from gfjsp.runs.tasks import perform
from gfjsp.search.solve import run
from gfjsp.study.indicators import coverage, points_of
from gfjsp.suite import entrants
from gfjsp.suite import stored as suite
from gfjsp.suite.builder import generated, shop_row
from gfjsp.suite.comparison import Comparison
from gfjsp.support.stopping import SearchProgress


def test_the_generator_gives_the_files():
    cases = generated()
    assert list(cases) == suite.chosen()
    for name, case in cases.items():
        assert contents(suite.FOLDER / name) == csv_files(case_frames(case)), name
    for name in ("mk03_green", "S07", "L05"):
        assert suite.case(name) == cases[name]
        assert suite.shops().reset_index().set_index("shop", drop=False).loc[
            name
        ].to_dict() == shop_row(cases[name])
    assert suite.shops().filter(regex="^L", axis=0)["operations"].between(200, 2_000).sum() == 12
    assert sum(map(len, contents(suite.FOLDER).values())) < 5_000_000


def test_a_baseline_is_scored_on_all_that_it_evaluated():
    entry = entrants.on_suite("mk03_green", "spea2", 0)
    last = gfjsp.solve(entry.case, "spea2", population=100, evaluations=20_000)
    front = entrants.Finish.of("spea2", entry, perform(entry)).front
    assert coverage(front / (1 + 1e-9), points_of(last.front)) == 100
    traced = SearchProgress(trace=np.full((1_000, 3), np.nan))
    result = run(entry.case, entrants.entry("insga2", entry.case, 0, 1_000).settings, None, traced)
    assert np.isfinite(traced.trace[: result.evaluations, 0]).sum() == result.decodes
    assert len(suite.yardstick("mk03_green").beyond_best_known(front)) == 0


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
    points = np.array([[5.0, 5, 2], [6, 6, 6], [9, 9, 1]])
    assert yardstick.beyond_best_known(points).tolist() == [[9, 9, 1]]


def test_wins_ranks_and_tests_by_hand():
    """The newcomer is 0.5 on ten shops. Only nsga2 beats it, on one shop and by the least."""
    values = dict.fromkeys(entrants.BASELINES, np.arange(10) / 100)
    values |= {"new": [0.5] * 10, "anneal": [0.5] * 10, "nsga2": [0.501, *np.arange(1, 10) / 30]}
    scores = (
        pd.DataFrame(values)
        .rename_axis("shop")
        .melt(var_name="algorithm", value_name="hypervolume", ignore_index=False)
    )
    comparison = Comparison("new", scores.reset_index().assign(igd_plus=0.0))
    versus = comparison.against_baselines()
    assert versus.loc["nsga2", ["wins", "ties", "losses"]].tolist() == [9, 0, 1]
    assert versus.loc["nsga2", "rank_biserial"] == pytest.approx(53 / 55)
    assert versus.loc["spea2", "p_holm"] == pytest.approx(6 * 2 / 2**10)
    assert versus.loc["anneal", ["ties", "p_holm"]].tolist() == [10, 1]
    assert comparison.ranks().loc["new", "mean_rank"] == pytest.approx(1.1)


def test_a_point_beyond_the_best_known_front_is_pointed_out():
    best = suite.yardstick("S01").best_known
    comparison = Comparison.of(
        [entrants.Finish("S01", "new", 3, np.array([best[0] * 0.9, best[-1]]))]
    )
    assert comparison.new_points[["shop", "seed"]].to_numpy().tolist() == [["S01", 3]]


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
