import numpy as np
import pandas as pd
import pytest

from gfjsp.study import published
from gfjsp.study.indicators import coverage, points_of, quality_metric, regret, score_fronts

FRONTS = pd.DataFrame(
    [(0, 0, 4, 7), (0, 3, 0, 7), (1, 0, 4, 7), (1, 6, 4, 7), (2, 6, 8, 7)],
    columns=["run", "makespan", "carbon", "load"],
)


def test_indicators_worked_out_by_hand():
    scores = score_fronts(FRONTS)
    assert list(scores["igd"]) == pytest.approx([0, 5 / 2, (52**0.5 + 73**0.5) / 2])
    assert scores["hypervolume"][0] == pytest.approx((1.1 * 1.1 - 0.5 * 0.5) / 1.1**2)
    assert scores["igd_plus"][1] == pytest.approx(0.5 / 2)
    assert list(scores["spread"]) == pytest.approx([0.5**0.5, 1, 0])


def test_qm_and_coverage():
    assert quality_metric(FRONTS, "run").to_dict() == {0: 100, 1: 50, 2: 0}
    first, second = np.split(points_of(FRONTS)[:4], 2)
    assert (coverage(first, second), coverage(second, first)) == (100, 50)


def test_regret_of_the_papers_extremes():
    expected = [(0 + 1 + 2580 / 2640) / 3, (2549 / 2940 + 0 + 1) / 3, (1 + 251.34 / 619.34 + 0) / 3]
    assert list(regret(published.EXTREMES.assign(run=0))) == pytest.approx(expected)
