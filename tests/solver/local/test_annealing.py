from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, cases, is_sound
from hypothesis import given, settings
from hypothesis import strategies as st

import gfjsp
from gfjsp.experiments.shops.mk03 import KINDS, ROUTES
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.shop import build_shop
from gfjsp.solver.local.archive import new_archive, offer, thin
from gfjsp.solver.local.critical_path import new_graph
from gfjsp.solver.local.goal import Weights, new_goal
from gfjsp.solver.local.metropolis import walk
from gfjsp.solver.local.plan import JOB, new_plan
from gfjsp.solver.local.tabu import new_tabu_state, tabu_search
from gfjsp.solver.local.timing import new_event_times, solution_of, time_all
from gfjsp.study.indicators import coverage, points_of
from gfjsp.support.rng import new_rng


def plan_of(case, seed=0):
    shop, rng = build_shop(case, case.fleet()), new_rng(seed)
    return shop, rng, new_plan(shop, rng, shop.option_cost[:, 0])


@settings(max_examples=40)
@given(cases(most_jobs=8, most_operations=6), st.integers(0, 99))
def test_timing_after_moves_equals_timing_from_scratch(case, seed):
    shop, rng, plan = plan_of(case, seed)
    times, archive = new_event_times(shop, plan), new_archive(plan, 500)
    times = times._replace(use_tails=not case.delivers)  # even on lists too short to gain by it
    walk(shop, plan, times, archive, rng, new_goal(shop, Weights(1, 1, 1), False), 20.0, 2_000)
    assert archive.size[0]
    for row in range(archive.size[0]):
        plan.order[:], plan.choice[:] = archive.orders[row], archive.choices[row]
        fresh = time_all(shop, plan, new_event_times(shop, plan)._replace(use_tails=False))
        assert archive.scores[row] == pytest.approx(fresh[:3], abs=1e-7)
        for job in range(len(case.jobs)):
            assert (np.diff(plan.order[plan.uses[plan.order, JOB] == job].astype(int)) > 0).all()


def test_archive_keeps_the_non_dominated_and_thins_the_least_useful(tiny):
    *_, plan = plan_of(tiny)
    archive = new_archive(plan, 10)
    points = [(6, 6, 1), (0, 10, 1), (10, 0, 1), (5, 5, 1), (5, 5, 1), (0.1, 9.99, 1), (7, 7, 1)]
    for number, point in enumerate(points):
        offer(archive, tuple(map(float, point)), np.full_like(plan.order, number), plan.choice)
    assert sorted(archive.orders[: archive.size[0], 0]) == [1, 2, 3, 5]
    thin(archive, 3)
    assert sorted(archive.orders[: archive.size[0], 0]) == [1, 2, 3]


def test_it_beats_what_the_dispatch_rule_can_reach(tiny):
    assert gfjsp.solve(tiny).best().makespan <= 532


def test_on_the_case_it_covers_insga2_and_meets_the_bounds(mk03):
    theirs = gfjsp.solve(mk03, "insga2")
    ours = gfjsp.solve(mk03, evaluations=theirs.evaluations)
    assert coverage(points_of(ours.front), points_of(theirs.front)) >= 90
    assert ours.best("load").load == 48_720
    for name, bound in ours.lower_bounds.items():
        assert bound <= getattr(ours.best(name), name) <= 1.005 * bound
    assert all(map(is_sound, ours.schedules))


@pytest.mark.parametrize("objective", [None, "makespan", "carbon"])
@pytest.mark.parametrize("evaluations", [1, 7, 5_003])
def test_evaluations_are_exact_and_cores_change_nothing(mk03, objective, evaluations):
    one, three = (
        gfjsp.solve(mk03, objective=objective, evaluations=evaluations, jobs=j) for j in (1, 3)
    )
    is_at_bound = objective == "makespan" and one.proven_optimal
    assert one.evaluations == three.evaluations
    assert one.evaluations <= evaluations if is_at_bound else one.evaluations == evaluations
    assert one.front.equals(three.front)
    assert one.best().to_frame().equals(three.best().to_frame())


@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("transport/EX11.dat", 70),
        ("transport/SFJS10.dat", 531),
        ("plain/mk01.txt", 40),
        ("plain/mk03.txt", 204),
    ],
)
def test_it_finds_published_optima(benchmarks, file, optimum):
    case = gfjsp.read_case(benchmarks / file)
    best = gfjsp.solve(case, objective="makespan", evaluations=500_000).best()
    assert best.makespan == optimum
    assert is_sound(best)


@given(cases(most_jobs=6, most_operations=5), st.integers(0, 99))
def test_tabu_search_keeps_plans_feasible_and_times_them_as_annealing_does(case, seed):
    shop, rng, plan = plan_of(case, seed)
    before = time_all(shop, plan, new_event_times(shop, plan))[0]
    makespan = tabu_search(shop, plan, new_graph(plan), new_tabu_state(plan), rng, 200, 8)
    log, *values = solution_of(shop, plan)
    assert makespan == pytest.approx(values[0])
    assert makespan <= before + 1e-9
    assert is_sound(gfjsp.Schedule(case, shop.agvs, log, *values))


def test_options_that_no_good_schedule_uses_change_nothing():
    routes = [[KINDS[kind] for kind in route[:5]] for route in ROUTES[:6]]
    padded = [[dict.fromkeys(range(1, 9), 5000) | times for times in route] for route in routes]
    clean, same = (gfjsp.solve(plain_shop("x", r, 8), evaluations=20_000) for r in (routes, padded))
    assert same.front.equals(clean.front)
    assert all(map(is_sound, same.schedules))


def test_a_large_shop_starts_near_its_bound(mk03):
    jobs = tuple(job._replace(label=f"{job.label}.{n}") for n in range(100) for job in mk03.jobs)
    result = gfjsp.solve(replace(mk03, jobs=jobs), objective="makespan", evaluations=1)
    assert result.best().makespan < 1.03 * result.lower_bounds["makespan"]


@pytest.mark.parametrize("objective", ["carbon", None])
def test_a_slow_option_is_kept_where_idling_makes_it_the_greenest(objective):
    case = gfjsp.read_case(DATA / "faults" / "slow_but_green")
    greenest = gfjsp.solve(case, objective=objective).best("carbon")
    assert greenest.carbon == pytest.approx(2.794, abs=5e-4)
