import moocore
import pandas as pd
import pytest
from hypothesis import given, settings
from helpers import DATA, cases, every_schedule, is_sound

import gfjsp
from gfjsp.proofs.certificate import Certificate
from gfjsp.study.assumed import extend, plain_shop
from gfjsp.model.shop import build_shop
from gfjsp.study.indicators import coverage, points_of
from gfjsp.study.mk03 import KINDS, ROUTES


@settings(max_examples=120)
@given(
    cases(most_jobs=2, most_operations=3, most_machines=3, most_agvs=2).filter(lambda c: c.delivers)
)
def test_no_enumerated_schedule_undercuts_a_bound(case):
    values, certificate = every_schedule(case), Certificate(build_shop(case, case.fleet()))
    for makespan, carbon, load in values[moocore.is_nondominated(values)]:
        assert certificate.least(makespan, load)[0] <= carbon + 1e-9


def test_each_limit_raises_the_bound(mk03):
    certificate = Certificate(build_shop(mk03, 4))
    free, fast, light = (
        certificate.least(*limits)[0] for limits in [(1e5, 1e5), (13_000, 1e5), (1e5, 48_720)]
    )
    assert gfjsp.lower_bounds(mk03)["carbon"] == pytest.approx(free, rel=1e-3)
    assert min(fast, light) > 1.02 * free


def test_certifying_mends_the_front_of_anneal_and_leaves_the_papers_alone():
    shop = extend(plain_shop("part", ([KINDS[k] for k in route[:4]] for route in ROUTES[:4]), 8))
    plain, certified = (gfjsp.solve(shop, evaluations=100, certify=c) for c in (None, True))
    assert coverage(points_of(certified.front), points_of(plain.front)) == 100
    assert coverage(points_of(plain.front), points_of(certified.front)) < 100
    assert all(map(is_sound, certified.schedules))
    sizes = {"population": 6, "generations": 2}
    plain, certified = (gfjsp.solve(shop, "insga2", certify=c, **sizes).front for c in (None, True))
    assert certified.drop(columns="carbon_bound").equals(plain)


def test_the_command_writes_the_bounds(cli, tmp_path):
    status, said = cli(
        "solve", DATA / "tiny", "--certify", "--evaluations", 3000, "--out", tmp_path
    )
    front = pd.read_csv(tmp_path / "front.csv")
    assert (status, "above the least possible" in said) == (0, True)
    assert (front["carbon_bound"] / front["carbon"]).between(0.99, 1).all()
    with pytest.raises(gfjsp.InputError, match="no carbon data"):
        gfjsp.solve(plain_shop("x", [[{1: 1}]], 1), certify=True)
