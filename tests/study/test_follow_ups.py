"""The experiments that the article adds to the paper's."""

import pandas as pd
import pytest
from scipy import stats

import gfjsp
from gfjsp.study import Study, designs, follow_ups, published, shops, suite


def test_the_papers_own_trade():
    found = follow_ups.trade(published.EXTREMES)
    assert found == pytest.approx({"carbon_saved": 9.179, "time_added": 18.666}, abs=0.001)


def test_the_cost_of_one_agv_is_told_from_the_size_of_the_search():
    array = designs.taguchi(*published.LEVELS.values())
    printed = follow_ups.cost_of_one_agv(array.assign(igd=published.TABLE_3_IGD))
    assert [printed["igd"], printed["percent"]] == pytest.approx([3668.4, 56.26], abs=0.05)

    by_size = 1e9 / (array["population"] * array["generations"])
    for factor in (1, 1.3):
        igd = by_size.mask(array["agvs"] == 1, factor * by_size)
        found = follow_ups.cost_of_one_agv(array.assign(igd=igd))
        assert found["adjusted"] == pytest.approx(100 * (factor - 1), abs=0.1)
        assert found["percent"] > found["adjusted"] + 10


def test_readings_are_compared_by_their_effects_and_not_by_their_outcomes():
    reach = stats.t.ppf(0.975, 58)  # of an interval whose standard error is 1

    def parts(estimates, outcome):
        table = pd.DataFrame({"part": ["same", "apart", "share"], "estimate": estimates})
        table = table.assign(ci_low=table["estimate"] - reach, ci_high=table["estimate"] + reach)
        return table.assign(id="C", kind=["lower", "lower", "at most"], seeds=30, outcome=outcome)

    apart = stats.norm.isf(0.005) * 2**0.5
    found = follow_ups.between_readings(
        parts([1, 0, 0], "open"), parts([1, apart, 50], "supported")
    )
    assert list(found["p"]) == pytest.approx([1, 0.01, float("nan")], nan_ok=True)
    assert list(found["p_holm"][:2]) == pytest.approx([1, 0.02])


def test_each_scenario_changes_only_its_parts_of_the_carbon(mk03):
    genes = [
        (job.label, mk03.machine_labels[operation.options[0].machine])
        for job in mk03.jobs
        for operation in job.operations
    ]
    cases = follow_ups.carbon_scenarios(mk03, 100)
    parts = pd.DataFrame(
        {name: gfjsp.decode_genes(case, genes).report.carbon_parts for name, case in cases.items()}
    )
    ratios = parts.div(parts[designs.BASE], axis=0).round(4)
    changed = {name: dict(own[own != 1]) for name, own in ratios.items()}
    electric = ["processing", "idle", "transport"]
    assert changed["clean grid"] == dict.fromkeys(electric, round(50 / 698.1, 4))
    assert changed["little coolant"] == {"coolant": 0.01}
    slip = dict.fromkeys(electric, 60) | {"coolant": 0.01}
    assert changed["little coolant, electricity ×60"] == slip
    for name, least, most in (("high idle power", 3, 6), ("machines stay on", 1.0001, 6)):
        assert set(changed[f"little coolant, {name}"]) == {"coolant", "idle"}
        assert least <= changed[f"little coolant, {name}"]["idle"] <= most


def test_the_new_shops_are_none_of_the_designed_ones():
    new = follow_ups.new_shops(24)
    designed = suite.designed_shops(shops.design(len(new)))  # the same rows, with the usual seeds
    assert len(new) == 12
    assert {case.jobs for case in new.values()}.isdisjoint(case.jobs for case in designed.values())


def test_the_stored_runs_on_large_shops_are_complete():
    runs = pd.read_csv(follow_ups.LARGE_SHOP_RATES).groupby(["shop", "method"])["seed"]
    assert list(runs.nunique()) == [suite.SEEDS] * 12 * 4
    leads = follow_ups.leads_on_large_shops()
    assert list(leads.columns) == [0.1, 0.46, 1]  # the article's text names them
    assert leads.loc["L01", 1] == pytest.approx(100 * (0.313075 / 0.205956 - 1), abs=0.01)


def test_the_experiments_of_released_notebooks_still_run(tmp_path):
    study = Study("tests/data/tiny", tmp_path, population=6, generations=2, jobs=1)
    insga2, variants = follow_ups.ablation(study)[follow_ups.GENES]
    assert {task.settings.evaluations for task in variants.tasks} == set(insga2.runs["evaluations"])
    assert {task.settings.mutation for task in variants.tasks} == {"gene"}
    trades = follow_ups.trades(study, insga2.runs, 100)
    assert list(trades.index) == list(follow_ups.carbon_scenarios(study.case, 100))
    assert trades.ge(0).all(axis=None)
