"""The router, against the independent checker and against floors worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, cases, is_sound
from hypothesis import given, settings
from hypothesis import strategies as st
from lopsided import on_random_floor

import gfjsp
from gfjsp.experiments.shops.floors import KINDS, on_assumed_floor
from gfjsp.model.floor import Floor
from gfjsp.model.shop import build_shop
from gfjsp.solver.routing.aisles import aisles_of, on_floor
from gfjsp.solver.routing.driving import Priorities
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.solver.routing.search import routed


def cases_on_floors():
    return st.builds(on_random_floor, cases(most_jobs=5, most_agvs=6), st.integers(0, 10**6))


@settings(max_examples=100)
@given(cases_on_floors(), st.integers(0, 10**6))
def test_any_priorities_give_a_schedule_that_the_checker_accepts(case, seed):
    shop, rng = build_shop(case, case.fleet()), np.random.default_rng(seed)
    steps, first = len(shop.option_of), shop.first_option.astype(int)
    jobs = np.repeat(range(shop.jobs), 2 * np.diff(shop.first_step).astype(int) - 1)
    options = rng.integers(first[:-1], np.maximum(first[1:], first[:-1] + 1))
    agvs, tastes = rng.integers(shop.agvs, size=steps), rng.integers(100, size=steps)
    found = routed(
        shop, aisles_of(case.floor), Priorities(rng.permutation(jobs), options, agvs, tastes)
    )
    schedule = RoutedSchedule(case, shop.agvs, found.log, *found.objectives, moves=found.routes)
    assert is_sound(schedule), schedule.report.violations


@settings(max_examples=25)
@given(cases_on_floors())
def test_a_front_on_a_floor_is_sound_and_above_the_bounds(case):
    result = gfjsp.solve(case, evaluations=1_000)
    assert all(map(is_sound, result.schedules))
    for name, bound in gfjsp.lower_bounds(case).items():
        assert bound <= result.front[name].min() * (1 + 1e-9) + 1e-12


def test_without_blocking_is_what_the_search_finds_off_the_floor(mk03):
    case = on_assumed_floor(mk03, "single lane")
    blocked, free = (
        gfjsp.solve(own, "insga2", population=6, generations=3)
        for own in (case, replace(case, floor=None))
    )
    assert blocked.unblocked["makespan"] == free.best().makespan < blocked.best().makespan


def test_the_bounds_on_carbon_count_the_drive_home_only_where_it_is_driven():
    case = gfjsp.read_case(DATA / "corridor.data")
    parameters = case.parameters._replace(agv_empty_kw=3600, electricity_kg_co2_per_kwh=1)
    in_a_row = Floor(("....",), ((0, 1), (0, 2), (0, 0), (0, 3)))
    one_job = replace(case, jobs=case.jobs[:1], parameters=parameters)
    for returns, moves in (False, 3), (True, 6):
        case = on_floor(one_job, in_a_row._replace(returns=returns))
        result = gfjsp.solve(case, objective="carbon", evaluations=100, certify=True)
        assert result.best().carbon == moves
        assert 3 <= result.lower_bounds["carbon"] <= moves
        assert result.carbon_bounds == pytest.approx([result.lower_bounds["carbon"]])


def test_two_agvs_cannot_pass_in_a_corridor():
    case = gfjsp.read_case(DATA / "corridor.data")
    case = replace(case, jobs=(case.jobs[0], case.jobs[0]._replace(label="J2")))
    result = gfjsp.solve(case, objective="makespan", evaluations=20_000)
    # Unblocked, M2 ends the two jobs at 4 and 5, three steps from the station. With blocking, the
    # second AGV cannot reach M2 at the dead end until the first has left the corridor.
    assert result.unblocked["makespan"] == 8
    assert result.best().makespan == 14
    proof = gfjsp.solve(case, "exact", seconds=1)
    assert (proof.lower_bounds["makespan"], proof.proven_optimal) == (8, False)


def test_no_agv_need_move_where_all_locations_share_a_cell(tiny):
    best = gfjsp.solve(on_floor(tiny, Floor((".",), ((0, 0),) * 5)), evaluations=100).best()
    assert (best.arrivals(), is_sound(best)) == ([], True)


def test_one_agv_is_never_blocked():
    case = gfjsp.read_case(DATA / "corridor.data")
    blocked, free = (
        gfjsp.solve(own, "insga2", agvs=1, population=6, generations=3).front
        for own in (case, replace(case, floor=None))
    )
    assert blocked.equals(free)


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_on_evaluations_repeats(tiny, kind):
    case = on_assumed_floor(tiny, kind)
    first, second = (gfjsp.solve(case, agvs=3, evaluations=5_000, jobs=jobs) for jobs in (1, 2))
    assert first.front.equals(second.front)
    assert first.best().routes().equals(second.best().routes())
    assert first.evaluations <= 5_000


def test_certificates_hold_for_the_routes_that_are_driven(tiny):
    result = gfjsp.solve(on_assumed_floor(tiny, "single lane"), evaluations=500, certify=True)
    assert all(map(is_sound, result.schedules))
    assert (result.front["carbon_bound"] <= result.front["carbon"]).all()
