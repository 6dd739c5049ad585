"""The design of the multiverse, its runs, and the rule for a verdict."""

import numpy as np
import pandas as pd
import pytest

from gfjsp import InputError, plot
from gfjsp.study import Study, multiverse
from gfjsp.study.multiverse import ALGORITHM, BALANCE, FLEET


def made_up(worlds=16, **means):
    """Results in which each named column scatters by 1 % around its mean."""
    labels = multiverse.design(worlds).reset_index().merge(multiverse.readings(), how="cross")
    rng = np.random.default_rng(0)
    return labels.assign(**{name: rng.normal(m, m / 100, len(labels)) for name, m in means.items()})


def fleets(*makespans):
    return {f"mean_makespan_{agvs}": makespan for agvs, makespan in enumerate(makespans, 1)}


def test_readings_and_worlds_are_fully_crossed():
    options = multiverse.readings()[["forced_mutation", "mutation", "agv_rule"]]
    assert len(options.drop_duplicates()) == 8
    assert list(options.iloc[0]) == [True, "position", "earliest"]
    worlds = multiverse.design(12, first_seed=5)
    assert list(worlds.groupby(["distance", "coolant", "idle_machines"]).size()) == [1] * 12
    assert (worlds["distance"].min(), worlds["distance"].max()) == (0.5, 3)
    assert list(worlds["seed"]) == list(range(5, 17))


@pytest.mark.parametrize("worlds", [0, 6, 4.5, "many", 404])
def test_a_number_of_worlds_that_cannot_be_crossed_is_refused(worlds):
    with pytest.raises(InputError, match=r"worlds is .*multiple of 4"):
        multiverse.design(worlds)


def test_a_world_has_its_own_values_and_the_cases_processing_times(mk03):
    def options(case, field):
        operations = [operation for job in case.jobs for operation in job.operations]
        return np.array([getattr(option, field) for one in operations for option in one.options])

    worlds = multiverse.design(8)
    shops = multiverse.build(mk03, worlds, 100)
    assert len({shop.machines for shop in [mk03, *shops.values()]}) == 9
    for name, shop in shops.items():
        world = worlds.loc[name]
        assert list(options(shop, "processing_s")) == list(options(mk03, "processing_s"))
        assert np.sum(shop.travel_s) == pytest.approx(world["distance"] * np.sum(mk03.travel_s))
        assert shop.idle_until_makespan == (world["idle_machines"] == "stay on")
        coolant = options(shop, "coolant_l_per_min").mean()
        assert coolant == pytest.approx(1.2 if world["coolant"] == "much coolant" else 0.012, 0.1)


def test_matched_baselines_get_the_effort_of_their_own_world_and_reading(tmp_path):
    study = Study("tests/data/tiny", tmp_path, population=8, generations=3, jobs=1)
    worlds = multiverse.design(4).head(2)
    shops = multiverse.build(study.case, worlds, 100)
    runs = multiverse.run(study, worlds, shops, [1, 2])
    results = multiverse.results(worlds, shops, runs)
    assert len(results) == 16
    for baseline in ("nsga2", "spea2"):
        assert set(results[f"evaluations_{baseline}"]) == {32}
        unused = results["evaluations_insga2"] - results[f"evaluations_{baseline}_matched"]
        assert unused.between(0, 7).all()  # less than a generation
    matched = runs.matched.runs.rename(columns={"scenario": "world"}).merge(
        results[["world", "reading", "extra_mutation", "evaluations_insga2"]]
    )
    always = matched["extra_mutation"] == "extra mutation"
    replacements = 1 - 32 / matched["evaluations_insga2"]
    expected = 0.155 + always * replacements * (1 - 0.155)
    assert list(matched["mutation_rate"]) == pytest.approx(list(expected), abs=0.001)
    assert {task.settings.generations for task in runs.longer.tasks} == {12}
    has_longer = results["longer_best_makespan_2"].notna()
    assert has_longer.equals(results["reading"] == multiverse.DEFAULT)


def test_a_verdict_asks_for_support_in_every_group():
    results = made_up(igd_insga2=90, igd_nsga2=100, igd_spea2=100)
    assert multiverse.verdict(results, ALGORITHM) == "replicated"
    results.loc[results["reading"] == multiverse.DEFAULT, "igd_spea2"] = 80
    assert multiverse.verdict(results, ALGORITHM) == "replicated in part"
    assert multiverse.summary(results).loc[ALGORITHM, "agree"] == 7 * 16
    assert multiverse.verdict(results.assign(igd_nsga2=80), ALGORITHM) == "not replicated"


@pytest.mark.parametrize(
    ("worlds", "makespans", "verdict"),
    [
        (16, (130, 110, 105, 100, 105), "replicated"),
        (12, (130, 110, 105, 100, 105), "replicated"),  # its halves are too small to count
        (16, (130, 110, 105, 100, 100), "not replicated"),
        (16, (130, 110, 105, 100), "not tested"),
        (4, (130, 110, 105, 100, 105), "not tested"),  # 32 results, but they count as four
    ],
)
def test_four_agvs_must_beat_each_other_fleet_in_enough_worlds(worlds, makespans, verdict):
    assert multiverse.verdict(made_up(worlds, **fleets(*makespans)), FLEET) == verdict


def test_no_result_is_counted_for_or_against_a_fleet_that_was_not_run():
    assert np.isnan(multiverse.summary(made_up(**fleets(130, 110, 105, 100))).loc[FLEET, "agree"])


def test_balance_allows_a_little_more_load_but_no_tie_in_makespan():
    results = pd.DataFrame({"greenest_makespan": [90, 90, 100], "greenest_load": [101, 103, 90]})
    results = results.assign(lightest_makespan=100, fastest_load=100)
    assert list(multiverse.agrees(results, BALANCE)) == [True, False, False]


def test_a_difference_in_igd_is_a_share_of_the_higher_value():
    results = pd.DataFrame({"igd_insga2": [25, 100, 7, 0], "igd_nsga2": [100, 25, 0, 0]})
    effect = multiverse.main_effect(results.assign(igd_spea2=200), ALGORITHM)
    assert list(effect) == [-75, 75, 100, 0]


def test_a_fleet_is_enough_within_the_margin_of_the_best_one():
    results = pd.DataFrame([fleets(120, 101.9, 100, 104), fleets(120, 102.1, 100, 104)])
    assert list(multiverse.enough(results, "mean_makespan")) == [2, 3]
    assert list(multiverse.by_fleet(results, "mean_makespan")[4]) == [0, 0]


def test_the_curve_sorts_every_result_and_gives_each_levels_share():
    effect, choices = pd.Series([3.0, -1.0, -2.0]), pd.DataFrame({"rule": ["a", "a", "b"]})
    figure = plot.specification_curve(effect, effect < 0, choices)
    curve, marks = figure.axes
    dots = sorted(map(tuple, np.vstack([dots.get_offsets() for dots in curve.collections])))
    assert dots == [(1, -2), (2, -1), (3, 3)]
    (right,) = marks.child_axes
    assert [label.get_text() for label in right.get_yticklabels()] == ["50 %", "100 %"]
    plot.png(figure)
