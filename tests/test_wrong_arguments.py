"""An argument of the wrong type gets an ``InputError`` that says what to give."""

from functools import partial

import numpy as np
import pytest

import gfjsp
from gfjsp.experiments.suite.entrants import Finish, random_search


@pytest.fixture(scope="module")
def result(tiny):
    return gfjsp.solve(tiny, objective="load", evaluations=50)


def compared():
    return gfjsp.Comparison.of([Finish("S01", "mine", 0, np.ones((1, 3)))])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda result: gfjsp.write_result("zz", result), "needs a Result, not a str"),
        (lambda result: gfjsp.write_result(result.best(), "zz"), "needs a Result"),
        (lambda result: gfjsp.write_result(result, None), "name of a file or folder"),
        (lambda result: gfjsp.write_report(result, "zz"), "needs a Comparison"),
        (lambda result: gfjsp.write_case("zz", result.case), "needs a Case"),
        (lambda result: gfjsp.read_case(result.case), "name of a file or folder"),
        (lambda result: gfjsp.plot.gantt(result), "give result.best"),
        (lambda result: gfjsp.plot.floor(result), "result.best"),
        (lambda result: gfjsp.plot.layout(result), "needs a Case"),
        (lambda result: gfjsp.plot.front_pairs(result), "give result.front"),
        (lambda result: gfjsp.plot.front_3d(result), "give result.front"),
        (lambda result: gfjsp.lower_bounds("shop"), "use read_case"),
        (lambda result: gfjsp.study.extend("shop.csv"), "use read_case"),
        (lambda result: gfjsp.compare(random_search, shops=[result.case]), "shops of the suite"),
        (lambda result: gfjsp.compare(random_search, shops=result.case), "shops of the suite"),
        (lambda result: gfjsp.compare(partial(random_search), partial(print)), "give a dict"),
        (lambda result: compared().against_baselines(random_search), "such as 'mine'"),
        (lambda result: gfjsp.check(result.case, result.best(), tolerance="1"), "tolerance is '1'"),
    ],
)
def test_it_is_refused_and_nothing_is_written(result, tmp_path, monkeypatch, call, said):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gfjsp.InputError, match=said):
        call(result)
    assert not list(tmp_path.iterdir())
