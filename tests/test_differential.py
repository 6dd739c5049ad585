"""Every bound, proof, certificate and extreme against enumeration, through the public ``solve``.

GFJSP_SHOPS=2000 pytest -n 2 tests/test_differential.py tries more shops.
"""

import os
import random

import pytest
from enumeration import enumerated_front
from lopsided import lopsided_shop

import gfjsp
from gfjsp.model.case import OBJECTIVES

SHOPS = int(os.environ.get("GFJSP_SHOPS", "50"))
WEAK_START, EVALUATIONS = 1, 20_000


def at_most(value, limit):
    return value <= limit * (1 + 2e-9) + 1e-12


def same(value):
    return pytest.approx(value, rel=2e-9, abs=1e-12)


def assert_sound(case, result):
    for schedule in result.schedules:
        rows = schedule.activities()
        random.Random(0).shuffle(rows)
        report = gfjsp.check(case, rows)
        assert report.agrees(*schedule.objectives), report


@pytest.mark.parametrize("seed", range(SHOPS))
def test_against_enumeration(seed):
    case = lopsided_shop(seed)
    front = enumerated_front(case)
    least = dict(zip(OBJECTIVES, front.min(axis=0), strict=True))
    for name, bound in gfjsp.lower_bounds(case).items():
        assert at_most(bound, least[name]), f"the bound on {name}"

    proof = gfjsp.solve(case, "exact", evaluations=WEAK_START)
    assert_sound(case, proof)
    assert at_most(proof.lower_bounds["makespan"], least["makespan"]), "the proof"
    assert proof.best().makespan == same(least["makespan"]), "the schedule of exact"
    assert proof.proven_optimal

    if "carbon" in case.objectives:
        for evaluations in (WEAK_START, 500):
            certified = gfjsp.solve(case, evaluations=evaluations, certify=True)
            assert_sound(case, certified)
            for row in certified.front.itertuples():
                within = at_most(front[:, 0], row.makespan) & at_most(front[:, 2], row.load)
                assert at_most(row.carbon_bound, front[within, 1].min()), "a certificate"

    whole = gfjsp.solve(case, evaluations=EVALUATIONS * len(case.objectives))
    assert_sound(case, whole)
    for name in case.objectives:
        alone = gfjsp.solve(case, objective=name, evaluations=EVALUATIONS)
        assert getattr(alone.best(name), name) == same(least[name]), f"least {name}, alone"
        assert getattr(whole.best(name), name) == same(least[name]), f"least {name}, on the front"
