"""The dispatcher, and the first plans that it gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import is_sound
from lopsided import lopsided_shop
from plain_dispatcher import dispatched_makespan

import gfjsp
from gfjsp.experiments.shops import generator
from gfjsp.model.shop import build_shop
from gfjsp.solver.local.anneal import dispatched
from gfjsp.solver.local.dispatching import Dispatcher, Rule
from gfjsp.solver.local.starts import LEAST, MOST
from gfjsp.solver.local.timing import solution_of
from gfjsp.support.rng import new_rng


def scarce_shop(layout, jobs=60):
    row = {"jobs": jobs, "machines": 10, "flexibility": 3, "dominance": 0, "travel_ratio": 1.2}
    case = generator.build_large(pd.Series(row | {"layout": layout}, name="L700"))
    return replace(case, parameters=case.parameters._replace(agvs=5))


def test_any_rule_keeps_the_first_events_and_finishes_a_sound_schedule():
    for seed in range(60):
        case, draws = lopsided_shop(seed, [[3, 1], [2, 4, 1, 3, 2]]), np.random.default_rng(seed)
        shop = build_shop(case, case.fleet())
        plan = dispatched(shop)
        kept = int(draws.integers(len(plan.order)))
        first, choices = plan.order[:kept].copy(), plan.choice[plan.order[:kept]]
        rule = Rule(*np.exp(draws.uniform(np.log(LEAST), np.log(MOST))).tolist())
        Dispatcher(shop, plan, new_rng(seed)).finish(kept, rule)
        assert plan.order[np.isin(plan.order, first)].tolist() == first.tolist()
        assert plan.choice[first].tolist() == choices.tolist()
        log, *objectives, _ = solution_of(shop, plan)
        assert is_sound(gfjsp.Schedule(case, shop.agvs, log, *objectives)), seed


@pytest.mark.parametrize("layout", generator.SHAPES)
def test_where_agvs_are_scarce_a_short_run_beats_the_plain_dispatcher(layout):
    case = scarce_shop(layout)
    result = gfjsp.solve(case, evaluations=3_000)
    assert result.best("makespan").makespan < 0.95 * dispatched_makespan(case)
    assert result.best("load").load == result.lower_bounds["load"]
    assert len(result.front) > 20
    assert is_sound(result.best("makespan"))


def test_a_search_for_makespan_ends_at_the_bound_on_any_number_of_cores(mk03):
    one, three = (gfjsp.solve(mk03, objective="makespan", jobs=jobs) for jobs in (1, 3))
    assert one.best().makespan == one.lower_bounds["makespan"]
    assert one.evaluations == three.evaluations < one.settings.evaluations / 4
    assert one.best().to_frame().equals(three.best().to_frame())
