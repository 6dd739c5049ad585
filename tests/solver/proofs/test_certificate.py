import ctypes
import json
import math
import multiprocessing
import os
import platform
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from enumeration import enumerated_front
from helpers import DATA, is_sound
from lopsided import lopsided_shop
from scipy.optimize import Bounds, LinearConstraint, milp

import gfjsp
from gfjsp.experiments.shops.assumed import extend
from gfjsp.experiments.shops.mk03 import KINDS, ROUTES
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import EMISSION_FACTORS
from gfjsp.model.shop import build_shop
from gfjsp.solver.proofs.certificate import Certificate
from gfjsp.study.indicators import coverage, points_of
from gfjsp.support.stopping import StopCriterion


def bounds_at_the_enumerated_front(case):
    front, certificate = enumerated_front(case), Certificate(build_shop(case, case.fleet()))
    return [(certificate.least(makespan, load).value, carbon) for makespan, carbon, load in front]


@pytest.mark.parametrize("seeds", [range(100, 110), [351, 1561]], ids=["any", "at a tolerance"])
def test_no_enumerated_schedule_undercuts_a_bound(seeds):
    for case in map(lopsided_shop, seeds):
        for bound, carbon in bounds_at_the_enumerated_front(case):
            assert bound <= carbon + 1e-12, case.name


def test_the_bounds_hold_where_work_draws_less_power_than_idling():
    def slow_and_dirty(problem, seed):
        problem.evaluate([0, 0], [1, 1])

    case = gfjsp.read_case(DATA / "faults" / "false_bound_silent")
    with pytest.warns(gfjsp.Notice, match="below the idle power on M2, so"):
        result = gfjsp.solve(case, slow_and_dirty, evaluations=1, certify=True)
    assert result.best().carbon == pytest.approx(623.46, abs=0.01)
    assert 30.4 < result.carbon_bounds[0] <= enumerated_front(case)[:, 1].min() < 30.42
    for bound, carbon in bounds_at_the_enumerated_front(
        gfjsp.read_case(DATA / "faults" / "false_bound")
    ):
        assert 0.999 * carbon < bound <= carbon


@pytest.mark.parametrize(("entry", "bound"), [(1, math.inf), (1e30, -math.inf)])
def test_an_infeasible_programme_is_told_from_one_that_highs_rejects(tiny, entry, bound):
    """SciPy gives both one status, so this rests on the wording of its message."""
    impossible = LinearConstraint([[entry]], -2, -1)
    solve = Certificate(build_shop(tiny, 1))._solve
    assert solve(np.ones(1), Bounds(0, 1), impossible, StopCriterion()).value == bound


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_only_what_highs_prints_is_discarded(tiny, monkeypatch, capfd):
    library = ctypes.CDLL(None)

    def talking(*arguments, **options):
        library.puts(b"a trace")
        os.write(1, b"another thread's line\n")
        return milp(*arguments, **options)

    monkeypatch.setattr("gfjsp.solver.proofs.certificate.milp", talking)
    Certificate(build_shop(tiny, 1)).least(1e4, 1e4)
    library.puts(b"afterwards")
    library.fflush(None)
    assert capfd.readouterr().out == "another thread's line\nafterwards\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:Unrecognized options", "ignore:.*multi-threaded")
def test_it_ends_in_a_fork_of_a_process_in_which_highs_has_threads(mk03):
    certificate = Certificate(build_shop(mk03, 4))

    def status_of_a_fork():
        milp([1], integrality=[1], options={"threads": 4})
        child = multiprocessing.get_context("fork").Process(
            target=lambda: os._exit(certificate.least(1e5, 48_720).options is None)
        )
        child.start()
        child.join(60)
        child.kill()
        return child.exitcode

    with ThreadPoolExecutor(1) as thread:  # those threads then end with the test
        assert thread.submit(status_of_a_fork).result() == 0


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
    cli, mk03, tmp_path, monkeypatch, algorithm
):
    solve, solved = Certificate._solve, []

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        solved.append(solve(*arguments))
        return solved[-1]

    monkeypatch.setattr(Certificate, "_solve", interrupted)
    monkeypatch.setattr("gfjsp.files.results._drawings", lambda result: {})  # they take seconds
    options = "--certify", "--algorithm", algorithm, "--evaluations", 2000, "--out", tmp_path
    status, said = cli("solve", "data/mk03_green", *options)
    front = pd.read_csv(tmp_path / "front.csv")
    assert (status, "Interrupted" in said) == (0, True)
    assert "Ctrl-C cut the proof short" in said
    assert gfjsp.read_result(tmp_path, mk03).proof_cut_short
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


def test_the_command_writes_the_bounds(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("gfjsp.files.results._drawings", lambda result: {})
    status, said = cli(
        "solve", DATA / "tiny", "--certify", "--evaluations", 3000, "--out", tmp_path
    )
    front = pd.read_csv(tmp_path / "front.csv")
    assert (status, "above the least possible" in said, "short" in said) == (0, True, False)
    assert (front["carbon_bound"] / front["carbon"]).between(0.99, 1).all()
    gap = json.loads((tmp_path / "run.json").read_bytes())["front_gap"]
    assert f"whole front by more than {math.ceil(1e4 * gap) / 100:.2f} %" in said
    assert gfjsp.read_result(tmp_path, gfjsp.read_case(DATA / "tiny")).front_gap == gap
