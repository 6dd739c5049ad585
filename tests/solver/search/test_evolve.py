"""``evolve``: the paper's loop on a ``Problem``, with operators of one's own."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import cases
from hypothesis import given, settings

import gfjsp
from gfjsp.experiments.runs.tasks import front_of
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import run
from gfjsp.support.fingerprint import dependencies
from gfjsp.support.stopping import SearchProgress

IN_A_FILE = """
import functools, gfjsp

def swap_two(problem, sequence, choices, rng):
    a, b = rng.integers(len(sequence), size=2)
    sequence[[a, b]] = sequence[[b, a]]
    return sequence, choices

mine = functools.partial(gfjsp.evolve, population=100, mutation=swap_two)
"""


def swap_two(problem, sequence, choices, rng):
    a, b = rng.integers(len(sequence), size=2)
    sequence[[a, b]] = sequence[[b, a]]
    return sequence, choices


def mixed_machines(problem, mother, father, rng):
    mask = rng.random(len(mother[1])) < 0.5
    hers, his = np.where(mask, mother[1], father[1]), np.where(mask, father[1], mother[1])
    return (mother[0], hers), (father[0], his)


def solved(case, evaluations=600, seed=0, **chosen):
    mine = partial(gfjsp.evolve, **{"population": 20} | chosen)
    return gfjsp.solve(case, mine, evaluations=evaluations, seed=seed)


def test_without_operators_it_has_the_stored_baselines_scores():
    names = {f"my_{name}": name for name in ("insga2", "nsga2", "spea2")}
    mine = {new: partial(gfjsp.evolve, algorithm=old, population=100) for new, old in names.items()}
    scores = gfjsp.compare(mine, shops=["S03"], seeds=2, jobs=1).scores
    scores = scores[scores["seed"] < 2].set_index(["algorithm", "seed"])
    for new, old in names.items():
        pd.testing.assert_frame_equal(scores.loc[new], scores.loc[old])


@pytest.mark.parametrize(
    "chosen",
    [{}, {"agv_rule": "best_fit"}, {"mutation": "direct", "generations": 3, "population": 7}],
)
def test_its_front_is_that_of_all_that_solve_evaluates_with_the_same_settings(mk03, chosen):
    trace = np.full((600, 3), np.nan)
    asked = Settings("insga2", 4, evaluations=600, **{"population": 20} | chosen)
    paper = run(mk03, asked.resolved(mk03), None, SearchProgress(trace))
    result = solved(mk03, seed=4, **chosen)
    assert result.evaluations == paper.evaluations
    found = np.array([schedule.objectives for schedule in result.schedules])
    assert found == pytest.approx(np.unique(front_of(trace), axis=0))


@settings(max_examples=25)
@given(cases())
def test_operators_that_change_nothing_leave_the_first_front(case):
    """So a genome comes back from the encoding of ``Problem`` as it was."""
    same = {"mutation": lambda _, *child: child[:2], "crossover": lambda _, *parents: parents[:2]}
    assert solved(case, 200, **same).front.equals(solved(case, generations=0).front)


def test_a_child_is_evaluated_as_it_was_returned(mk03):
    problem = gfjsp.Problem(mk03, 1)
    fastest = [np.argmin([o.processing_s for o in step.options]) for step in mk03.operations]
    (expected,) = problem.evaluate(problem.job_of, fastest)
    child = list(problem.job_of), fastest
    for operator in ({"mutation": lambda *_: child}, {"crossover": lambda *_: [child, child]}):
        front = solved(mk03, algorithm="nsga2", generations=1, mutation_rate=0.5, **operator).front
        assert expected == pytest.approx(front.loc[front["load"].idxmin()][list(mk03.objectives)])


def test_the_seed_fixes_a_run_and_each_operator_changes_it(mk03):
    both = {"mutation": swap_two, "crossover": mixed_machines}
    assert solved(mk03, **both).front.equals(solved(mk03, **both).front)
    runs = [{}, {"mutation": swap_two}, {"crossover": mixed_machines}, both, both | {"seed": 1}]
    results = [solved(mk03, **chosen) for chosen in runs]
    assert len({result.front.to_csv() for result in results}) == len(runs)
    assert all(result.best().report.agrees(*result.best().objectives) for result in results)


def test_an_operator_may_evaluate_from_the_same_budget(mk03):
    def inspecting(problem, sequence, choices, rng):
        problem.inspect(sequence, choices)
        return swap_two(problem, sequence, choices, rng)

    assert 580 < solved(mk03, mutation=inspecting).evaluations <= 600


def test_seconds_end_it(tiny):
    mine = partial(gfjsp.evolve, population=20, mutation=swap_two)
    assert gfjsp.solve(tiny, mine, seconds=0.3).evaluations >= 20


def test_it_is_compared_from_a_file_as_it_is_as_an_object(tmp_path):
    (tmp_path / "file.py").write_text(IN_A_FILE)
    mine = partial(gfjsp.evolve, population=100, mutation=swap_two)
    entrants = {"object": mine, "file": f"{tmp_path / 'file.py'}:mine"}
    scores = gfjsp.compare(entrants, shops=["S03"], seeds=1, jobs=1).scores
    volumes = scores[scores["seed"] == 0].set_index("algorithm")["hypervolume"]
    assert volumes["object"] == volumes["file"] != volumes["insga2"]


def test_a_functions_cached_runs_depend_on_the_papers_operators():
    assert "gfjsp.evolution.operators" in dependencies(Settings("mine").method.module)[0]


@pytest.mark.parametrize(
    ("child", "message"),
    [
        (lambda sequence, choices: None, "must return"),
        (lambda sequence, choices: sequence, "must return"),
        (lambda sequence, choices: (sequence, choices, 0), "must return"),
        (lambda sequence, choices: ([sequence] * 2, [choices] * 2), "must return"),
        (lambda sequence, choices: (sequence[1:], choices), "bad child.*needs 7 numbers"),
        (lambda sequence, choices: (sequence * 0, choices), "bad child.*job 0 occurs 7 times"),
        (lambda sequence, choices: (sequence, choices + 9), "bad child.*operation 0 has"),
        (lambda sequence, choices: (sequence, choices + 0.5), "bad child.*no whole number"),
    ],
)
def test_a_bad_child_names_its_operator(tiny, child, message):
    def shake(problem, sequence, choices, rng):
        return child(sequence, choices)

    def blend(problem, mother, father, rng):
        return mother, child(*father)

    with pytest.raises(gfjsp.InputError, match=f"the mutation shake .*{message}"):
        solved(tiny, mutation=shake)
    with pytest.raises(gfjsp.InputError, match=f"the crossover blend .*{message}"):
        solved(tiny, crossover=blend)


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"mutaton": swap_two}, "no setting 'mutaton': did you mean 'mutation'"),
        ({"seconds": 1}, "no setting 'seconds'"),
        ({"algorithm": "anneal"}, "cannot run 'anneal'"),
        ({"crossover": "pox"}, "crossover is 'pox': give a function"),
        ({"crossover": lambda _, mother, *rest: mother}, "crossover <lambda> must return two"),
        ({"mutation": "swap"}, "mutation is 'swap'"),
        ({"population": 601}, "the first population needs 601"),
    ],
)
def test_bad_settings_are_named(tiny, chosen, message):
    with pytest.raises(gfjsp.InputError, match=message):
        solved(tiny, **chosen)


def test_misplaced_calls_are_told_the_way(tiny):
    with pytest.raises(gfjsp.InputError, match=r"partial\(gfjsp.evolve"):
        gfjsp.solve(tiny, "insga2", mutation=swap_two)
    with pytest.raises(gfjsp.InputError, match="evolve needs a Problem"):
        gfjsp.evolve(tiny, 0)
    problem = gfjsp.Problem(tiny, 100)
    gfjsp.evolve(problem, 0, population=10, generations=0)
    with pytest.raises(gfjsp.InputError, match="agv_rule cannot change"):
        gfjsp.evolve(problem, 0, population=10, agv_rule="best_fit")


def test_an_operators_error_reaches_its_author(tiny):
    with pytest.raises(ZeroDivisionError):
        solved(tiny, mutation=lambda *_: 1 / 0)
