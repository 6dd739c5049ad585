"""The proven gap of a whole front."""

import numpy as np
import pytest

import gfjsp
from gfjsp.files.plain_shop import plain_shop
from gfjsp.solver.proofs import certificate
from gfjsp.solver.proofs.certificate import corners_without, gaps_at


@pytest.mark.parametrize("seed", range(5))
def test_the_corners_hold_just_what_the_front_leaves_open(seed):
    rng, corners = np.random.default_rng(seed), np.full((1, 3), np.inf)
    points = rng.integers(6, size=(12, 3)).astype(float)  # with many ties
    for point in points:
        corners = corners_without(corners, point)
    for trial in np.ndindex(7, 7, 7):
        assert (points <= trial).all(axis=1).any() != (trial < corners).all(axis=1).any()


def test_gaps_by_hand():
    corners = np.array([[12, np.inf, np.inf], [20, 30, np.inf], [20, 0, np.inf]])
    empty = np.array([[10, np.inf, np.inf], [np.inf, 0, np.inf], [16, 25, np.inf]])
    assert gaps_at(corners, empty) == pytest.approx([0.2, 0.25, 0])


def two_jobs():
    """Both on M1 take 20 and load 20. One on M2 takes 12 and loads 22."""
    return plain_shop("two jobs", [[{1: 10, 2: 12}], [{1: 10, 2: 12}]], machines=2)


def test_a_front_that_lacks_a_point_has_the_gap_to_that_point():
    fastest = gfjsp.solve(two_jobs(), objective="makespan", evaluations=500, certify=True)
    assert fastest.front[["makespan", "load"]].to_numpy().tolist() == [[12, 22]]
    assert fastest.front_gap == pytest.approx(22 / 20 - 1, abs=1e-4)


def test_the_proof_fills_the_front_from_one_evaluation():
    assert len(gfjsp.solve(two_jobs(), evaluations=1).front) == 1
    result = gfjsp.solve(two_jobs(), evaluations=1, certify=True)
    assert result.front[["makespan", "load"]].to_numpy().tolist() == [[12, 22], [20, 20]]
    assert result.front_gap < 1e-3


def test_a_proof_that_is_cut_short_gives_a_wider_gap(monkeypatch):
    whole = gfjsp.solve(two_jobs(), evaluations=500, certify=True).front_gap
    monkeypatch.setattr(certificate, "MOST_PROGRAMMES", 0)
    assert whole < 1e-3 < gfjsp.solve(two_jobs(), evaluations=500, certify=True).front_gap


def test_the_gap_limits_the_distance_from_optimal():
    case = plain_shop("an odd number of jobs", [[{1: 10, 2: 10}]] * 17, machines=2)
    result = gfjsp.solve(case, evaluations=2000, certify=True)
    assert result.best().makespan == 90
    assert result.lower_bounds["makespan"] == pytest.approx(90 / (1 + result.front_gap))
    assert result.front_gap < 1e-3
    assert "At most this far from optimal: makespan 0.01 %, load 0.00 %." in result.summary()[2]


def test_the_summary_says_when_the_clock_cut_the_proof_short():
    result = gfjsp.solve(two_jobs(), seconds=1e-9, certify=True)
    assert result.summary()[-1].startswith("The clock cut the proof short")
