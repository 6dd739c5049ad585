import json
import math
import signal
from dataclasses import replace

import pandas as pd
import pytest
from enumeration import enumerated_front
from helpers import DATA, is_sound
from lopsided import lopsided_shop

import gfjsp
from gfjsp.experiments.shops.assumed import extend
from gfjsp.experiments.shops.mk03 import KINDS, ROUTES
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import EMISSION_FACTORS
from gfjsp.model.shop import build_shop
from gfjsp.solver.proofs.certificate import Certificate
from gfjsp.study.indicators import coverage, points_of


def bounds_at_the_enumerated_front(case):
    front, certificate = enumerated_front(case), Certificate(build_shop(case, case.fleet()))
    return [(certificate.least(makespan, load).value, carbon) for makespan, carbon, load in front]


@pytest.mark.parametrize("seeds", [range(100, 130), [351, 1561]], ids=["any", "at a tolerance"])
def test_no_enumerated_schedule_undercuts_a_bound(seeds):
    for case in map(lopsided_shop, seeds):
        for bound, carbon in bounds_at_the_enumerated_front(case):
            assert bound <= carbon + 1e-12, case.name


@pytest.mark.parametrize("factor", [1e-9, 1e3])
def test_the_bound_is_the_same_in_any_unit_of_carbon_and_prints_nothing(mk03, factor, capfd):
    scaled = {name: factor * getattr(mk03.parameters, name) for name in EMISSION_FACTORS}
    other = replace(mk03, parameters=mk03.parameters._replace(**scaled))
    usual, bound = (
        Certificate(build_shop(case, 4)).least(13_200, 50_000) for case in (mk03, other)
    )
    assert bound.value / factor == pytest.approx(usual.value, rel=1e-9)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("algorithm", ["anneal", "nsga2"])
def test_ctrl_c_while_certifying_writes_the_front_with_the_bounds_so_far(
    cli, tmp_path, monkeypatch, algorithm
):
    solve, solved = Certificate._solve, []

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        solved.append(solve(*arguments))
        return solved[-1]

    monkeypatch.setattr(Certificate, "_solve", interrupted)
    options = "--certify", "--algorithm", algorithm, "--evaluations", 2000, "--out", tmp_path
    status, said = cli("solve", "data/mk03_green", *options)
    front = pd.read_csv(tmp_path / "front.csv")
    assert (status, "Interrupted" in said) == (0, True)
    assert len(front) > 2
    assert [least for least, _ in solved if least > -math.inf] == []
    assert json.loads((tmp_path / "run.json").read_bytes())["front_gap"] > 0.01
    assert (front["carbon_bound"] / front["carbon"]).between(0.5, 1).all()


def test_each_limit_raises_the_bound(mk03):
    certificate = Certificate(build_shop(mk03, 4))
    free, fast, light = (
        certificate.least(*limits).value for limits in [(1e5, 1e5), (13_000, 1e5), (1e5, 48_720)]
    )
    assert gfjsp.lower_bounds(mk03)["carbon"] == pytest.approx(free, rel=1e-3)
    assert min(fast, light) > 1.02 * free


def test_certifying_improves_the_front_of_anneal_and_leaves_the_papers_alone():
    shop = extend(plain_shop("part", ([KINDS[k] for k in route[:4]] for route in ROUTES[:4]), 8))
    plain, certified = (gfjsp.solve(shop, evaluations=200, certify=c) for c in (None, True))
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
    gap = json.loads((tmp_path / "run.json").read_bytes())["front_gap"]
    assert f"whole front by more than {math.ceil(1e4 * gap) / 100:.2f} %" in said
    assert gfjsp.read_result(tmp_path, gfjsp.read_case(DATA / "tiny")).front_gap == gap
