import signal
import threading
from dataclasses import replace

import moocore
import numpy as np
import pytest
from helpers import cases, is_sound
from hypothesis import given, settings

import gfjsp
from gfjsp.experiments.shops.assumed import extend
from gfjsp.files.plain_shop import plain_shop
from gfjsp.study.indicators import points_of

PAPERS = ["insga2", "nsga2", "spea2"]
ALGORITHMS = [*PAPERS, "anneal"]


def briefly(case, algorithm, **options):
    sizes = {"evaluations": 600} if algorithm == "anneal" else {"population": 9, "generations": 6}
    return gfjsp.solve(case, algorithm, **sizes | options)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=40)
@given(case=cases())
def test_fronts_are_sorted_distinct_non_dominated_and_feasible(algorithm, case):
    result = briefly(case, algorithm)
    assert moocore.is_nondominated(points_of(result.front)).all()
    assert result.front["makespan"].is_monotonic_increasing
    assert list(result.front["solution"]) == list(range(1, len(result.schedules) + 1))
    assert all(map(is_sound, result.schedules))


def edge_cases():
    flexible = extend(plain_shop("x", [[{1: 2, 2: 3}, {1: 1, 2: 4}]] * 2, 2))
    return {
        "one job": extend(plain_shop("x", [[{1: 2, 2: 3}] * 5], 2)),
        "one machine": extend(plain_shop("x", [[{1: 2}, {1: 3}]] * 3, 1)),
        "more AGVs than jobs": replace(flexible, parameters=flexible.parameters._replace(agvs=200)),
        "zero distances": replace(flexible, travel_s=((0.0,) * 4,) * 4),
        "no flexibility": extend(plain_shop("x", [[{1: 2}, {2: 3}], [{2: 1}, {1: 5}]], 2)),
        "three operations": extend(plain_shop("x", [[{1: 2, 2: 1}], [{2: 1}, {1: 5}]], 2)),
        "one operation, a front of one point": extend(plain_shop("x", [[{1: 2}]], 1)),
        "no time at all": plain_shop("x", [[{1: 0}]], 1),
    }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("edge", edge_cases())
def test_edges(algorithm, edge):
    result = briefly(edge_cases()[edge], algorithm)
    assert result.knee() in result.schedules
    assert all(map(is_sound, result.schedules))
    assert result.best("load").load >= result.lower_bounds["load"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_seed_fixes_the_result(mk03, algorithm):
    first, again, other = (briefly(mk03, algorithm, seed=seed) for seed in (1, 1, 2))
    assert first.front.equals(again.front)
    assert first.history.equals(again.history)
    assert not first.front.equals(other.front)


@pytest.mark.parametrize("algorithm", PAPERS)
def test_the_papers_algorithms_find_the_tiny_pareto_set(tiny, algorithm):
    front = points_of(gfjsp.solve(tiny, algorithm, population=60, generations=60).front)
    assert front == pytest.approx(np.array([[585, 83.625819, 660], [645, 83.511397, 690]]))


def test_history_and_evaluations(mk03):
    plain, improved = (
        gfjsp.solve(mk03, a, population=20, generations=30) for a in ("nsga2", "insga2")
    )
    assert list(plain.history["generation"]) == list(range(31))
    assert plain.decodes < plain.evaluations == 20 * 31 < improved.evaluations
    assert plain.history["best_load"].is_monotonic_decreasing
    assert plain.history["best_load"].iloc[-1] == plain.best("load").load
    assert (plain.history["mean_load"] >= plain.history["best_load"]).all()


def test_an_ablation_is_a_setting(mk03):
    stripped = {"adaptive_rates": False, "replace_duplicates": False, "survival": "crowding"}
    assert briefly(mk03, "insga2", **stripped).front.equals(briefly(mk03, "nsga2").front)


@pytest.mark.parametrize("algorithm", PAPERS)
def test_an_evaluation_limit_replaces_the_generation_limit(mk03, algorithm):
    result = gfjsp.solve(mk03, algorithm, population=4, evaluations=9_001)
    assert 9_001 - 4 < result.evaluations <= 9_001


@pytest.mark.parametrize("algorithm", ["insga2", "anneal"])
def test_seconds_and_one_objective(mk03, algorithm):
    result = gfjsp.solve(mk03, algorithm, seconds=0.2, objective="carbon", jobs=2)
    assert len(result.schedules) == 1
    assert is_sound(result.best())


@pytest.mark.parametrize("algorithm", ["insga2", "anneal"])
def test_ctrl_c_gives_the_best_so_far(mk03, algorithm):
    briefly(mk03, algorithm)
    before = signal.getsignal(signal.SIGINT)

    def press_once_it_runs():
        while signal.getsignal(signal.SIGINT) is before:
            pass
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_once_it_runs, daemon=True).start()
    result = gfjsp.solve(mk03, algorithm, seconds=600, jobs=2)
    assert result.interrupted
    assert is_sound(result.best())
    assert signal.getsignal(signal.SIGINT) is before


def test_the_knee_is_nearest_the_ideal_point(tiny):
    result = briefly(tiny, "nsga2")
    values = [(0, 10), (1, 8), (3, 3), (10, 0)]
    schedules = [replace(result.best(), makespan=a, carbon=b) for a, b in values]
    assert replace(result, schedules=tuple(schedules)).knee() is schedules[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agvs": 0}, "agvs is 0"),
        ({"agvs": 201}, "from 1 to 200"),
        ({"agvs": 2.5}, "whole number"),
        ({"population": 1}, "population is 1"),
        ({"population": 10**9}, "from 2 to 5,000"),
        ({"generations": -1}, "generations is -1"),
        ({"seed": -1}, "seed is -1"),
        ({"seconds": float("nan")}, "seconds is nan"),
        ({"evaluations": 10}, "first population needs 250"),
        ({"algorithm": "insga"}, "did you mean 'insga2'"),
        ({"populaton": 10}, "did you mean 'population'"),
        ({"archive_coefficient": 0}, "a share"),
        ({"jobs": 0}, "jobs is 0"),
    ],
)
def test_bad_settings_are_refused(tiny, options, message):
    with pytest.raises(gfjsp.InputError, match=message):
        gfjsp.solve(tiny, **{"algorithm": "insga2"} | options)


def test_limits_that_depend_on_the_case():
    large = plain_shop("large", [[{1: 1}] * 100] * 200, 1)
    with pytest.raises(gfjsp.InputError, match=r"(?s)no carbon data.*give 2500 or less"):
        gfjsp.solve(large, "nsga2", population=5_000, objective="carbon")


def test_anneal_says_which_options_it_ignores(tiny):
    with pytest.warns(gfjsp.Notice, match="no use for population"):
        briefly(tiny, "anneal", population=10)


def test_replacement_and_its_forced_mutation_can_be_switched_apart(mk03):
    def run(**options):
        return gfjsp.solve(mk03, "insga2", population=20, generations=30, **options)

    usual, unforced = run(), run(forced_mutation=False)
    assert run(forced_mutation=True).front.equals(usual.front)
    assert unforced.evaluations > usual.evaluations  # unmutated children repeat their parents
    always = run(replace_duplicates=False, mutation_rate=1)
    assert always.decodes == always.evaluations == 20 * 31
