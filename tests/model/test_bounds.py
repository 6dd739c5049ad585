from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from support import cases, interleavings

import gfjsp
from gfjsp.model.bounds import makespan_bounds
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.extension import plain_shop
from gfjsp.model.shop import build_shop
from gfjsp.search.annealing.plan import new_plan
from gfjsp.search.annealing.timing import new_clock, time_all
from gfjsp.search.rng import new_rng
from gfjsp.study.benchmarks import read_instances
from gfjsp.study.published import benchmark_values


def optima(case):
    """Each objective's least value over every order of events, machine and AGV."""
    shop = build_shop(case, case.fleet())
    plan = new_plan(shop, new_rng(0), shop.option_cost[:, 0])
    clock, events = new_clock(shop, plan), sorted(plan.order.tolist())
    chains = [[e for e in events if plan.link[e, 0] == job] for job in range(len(case.jobs))]
    options = [
        range(*shop.first_option[e // 2 : e // 2 + 2]) if e % 2 else range(shop.agvs)
        for e in events
    ]
    choices = np.array(list(product(*options)))
    orders = list(interleavings([len(chain) for chain in chains]))
    assume(len(orders) * len(choices) <= 20_000)
    values = []
    for order in orders:
        queues = [iter(chain) for chain in chains]
        plan.order[:] = [next(queues[job]) for job in order]
        for choice in choices:
            plan.choice[events] = choice
            values.append(time_all(shop, plan, clock)[:3])
    return dict(zip(OBJECTIVES, np.min(values, axis=0), strict=True))


@settings(max_examples=150)
@given(cases(most_jobs=2, most_operations=3, most_machines=3, most_agvs=2))
def test_no_bound_exceeds_the_enumerated_optimum_and_anneal_finds_it(case):
    best, bounds = optima(case), gfjsp.lower_bounds(case)
    assert all(bound <= best[name] * (1 + 1e-9) + 1e-9 for name, bound in bounds.items())
    assert bounds["load"] == pytest.approx(best["load"])
    found = gfjsp.solve(case, objective="makespan", evaluations=20_000).best()
    assert found.makespan == pytest.approx(best["makespan"])


@given(cases())
def test_no_bound_exceeds_a_schedule_of_a_larger_case(case):
    result = gfjsp.solve(case, objective=case.objectives[-2], evaluations=3_000)
    for name, bound in result.lower_bounds.items():
        assert bound <= getattr(result.best(), name) * (1 + 1e-9) + 1e-9


def test_bounds_worked_out_by_hand(tiny):
    # M1: 30 s to get there, J1's 30 + 60 + 12, J3's 40 + 180 + 20, and 50 s to the staging area.
    assert makespan_bounds(tiny)["bottleneck machine"] == pytest.approx(30 + 102 + 240 + 50)
    # Three operations of 4 on either of two machines keep each busy for 6.
    shop = plain_shop("even", [[{1: 4, 2: 4}]] * 3, machines=2)
    assert gfjsp.lower_bounds(shop) == {"makespan": 6, "load": 12}


def test_no_bound_exceeds_a_published_makespan(benchmarks):
    known = {
        n: (c, benchmark_values(n).get("best_known")) for n, c in read_instances(benchmarks).items()
    }
    gaps = [best - gfjsp.lower_bounds(case)["makespan"] for case, best in known.values() if best]
    assert len(gaps) == 57
    assert min(gaps) >= 0
