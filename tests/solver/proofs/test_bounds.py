from dataclasses import replace

import pytest
from helpers import cases
from hypothesis import given, settings

import gfjsp
from gfjsp.experiments.shops.assumed import extend, starter_shop
from gfjsp.files.plain_shop import plain_shop
from gfjsp.solver.proofs.bounds import makespan_bounds
from gfjsp.study.benchmarks import read_instances
from gfjsp.study.published import benchmark_values


@settings(max_examples=40)
@given(cases())
def test_no_bound_exceeds_a_schedule_of_a_larger_case(case):
    result = gfjsp.solve(case, objective=case.objectives[-2], evaluations=3_000)
    for name, bound in result.lower_bounds.items():
        assert bound <= getattr(result.best(), name) * (1 + 1e-9) + 1e-9


def test_a_result_that_beats_its_bound_is_an_error(tiny):
    result = gfjsp.solve(tiny, objective="makespan", evaluations=100)
    best = result.best()
    for bounds in {"least_makespan": best.makespan + 1}, {"carbon_bounds": (best.carbon + 1,)}:
        with pytest.raises(RuntimeError, match="below its lower bound"):
            replace(result, **bounds)
    for name in tiny.objectives:
        too_good = replace(result, schedules=(replace(best, **{name: 1.0}),))
        with pytest.raises(RuntimeError, match=f"has {name} 1, below its lower bound"):
            assert too_good.proven_optimal


def test_bounds_worked_out_by_hand(tiny):
    # M1: 30 s to get there, J1's 30 + 60 + 12, J3's 40 + 180 + 20, and 50 s to the staging area.
    assert makespan_bounds(tiny)["bottleneck machine"] == pytest.approx(30 + 102 + 240 + 50)
    # Three operations of 4 on either of two machines keep each busy for 6.
    shop = plain_shop("even", [[{1: 4, 2: 4}]] * 3, machines=2)
    assert makespan_bounds(shop)["balanced machines"] == pytest.approx(6)
    # Unsplit, one machine has two of them.
    assert gfjsp.lower_bounds(shop) == {"makespan": 8, "load": 12}


def test_the_fleet_bound_prices_machines_and_driving_together():
    """Ten jobs go to a machine 10 away that takes 50, or to one 30 away that takes 10."""
    shop = plain_shop("two ways", [[{1: 50, 2: 10}]] * 10, machines=2)
    travel_s = ((0, 40, 10, 0), (40, 0, 10, 0), (10, 30, 0, 0), (0, 0, 0, 0))
    bounds = makespan_bounds(replace(shop, travel_s=travel_s, transported=True), agvs=1)
    # With n on the first, it works until 10 + 50 n. The AGV drives 20 n + 40 (10 - n), less its
    # last way back of 10. Both are equal at n = 38 / 7.
    assert bounds["fleet"] == pytest.approx(10 + 50 * 38 / 7, rel=2e-3)
    assert bounds["fleet"] <= 10 + 50 * 38 / 7


def test_the_starter_shops_bound_is_its_optimum():
    case = extend(starter_shop())
    best = gfjsp.solve(case, objective="makespan", evaluations=50_000).best()
    assert gfjsp.lower_bounds(case)["makespan"] == pytest.approx(best.makespan, rel=1e-4)


def test_no_bound_exceeds_a_published_makespan(benchmarks):
    known = {
        n: (c, benchmark_values(n).get("best_known")) for n, c in read_instances(benchmarks).items()
    }
    gaps = [best - gfjsp.lower_bounds(case)["makespan"] for case, best in known.values() if best]
    assert len(gaps) == 57
    assert min(gaps) >= 0
