"""The router, against the independent checker and against floors worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, cases, is_sound
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gfjsp
from gfjsp.model.floor import Floor
from gfjsp.model.shop import build_shop
from gfjsp.routing.aisles import aisles_of, on_floor
from gfjsp.routing.driving import Priorities
from gfjsp.routing.rerouting import routed
from gfjsp.routing.schedule import RoutedSchedule
from gfjsp.shops.floors import KINDS, on_assumed_floor


@st.composite
def cases_on_floors(draw):
    """Corridors, dead ends, one-way aisles, closed passages, and locations that share a cell."""
    case = draw(cases(most_jobs=5, most_agvs=6))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    while True:
        height, width = rng.integers(1, 5), rng.integers(2, 7)
        marks = rng.choice(list(".#><^v"), (height, width), p=[0.6, 0.2, *[0.05] * 4])
        cells = [divmod(int(cell), int(width)) for cell in rng.integers(marks.size, size=8)]
        places = tuple(cells[: len(case.locations)])
        marks[tuple(zip(*places, strict=True))] = "."
        row, column = cells[-1]
        floor = Floor(
            tuple(map("".join, marks)),
            places,
            step_s=float(rng.choice([1, 0.3, 7])),
            diagonal=bool(rng.random() < 0.2),
            closed=(((row, column), (row, column + 1)),),
            returns=bool(rng.random() < 0.7),
        )
        try:
            return on_floor(case, floor)
        except gfjsp.InputError:  # a location is cut off
            continue


@settings(max_examples=150)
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
    assume(case.floor.returns)  # the bound on carbon counts the drive home
    result = gfjsp.solve(case, evaluations=1_000)
    assert all(map(is_sound, result.schedules))
    for name, bound in result.lower_bounds.items():
        assert bound <= result.unblocked[name] * (1 + 1e-9)
        assert result.unblocked[name] <= result.front[name].min()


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
