"""``Problem``, and ``solve`` with a function."""

import re

import numpy as np
import pytest
from helpers import cases, is_sound
from hypothesis import given, settings

import gfjsp
from gfjsp.suite.entrants import random_search
from gfjsp.suite.stored import front_of


def batch(problem, rows, seed=0):
    rng = np.random.default_rng(seed)
    sequences = rng.permuted(np.tile(problem.job_of, (rows, 1)), axis=1)
    return sequences, rng.integers(problem.options, size=sequences.shape)


@settings(max_examples=30)
@given(cases())
def test_a_row_scores_as_its_genes_decode(case):
    problem = gfjsp.Problem(case, evaluations=1)
    (sequence,), (choices,) = batch(problem, 1)
    left = {job: iter(np.flatnonzero(problem.job_of == job)) for job in sequence}
    genes = []
    for job in sequence:
        operation = next(left[job])
        option = case.operations[operation].options[choices[operation]]
        genes.append((case.jobs[job].label, case.locations[option.machine]))
    (objectives,) = problem.evaluate([sequence.tolist()], [choices.astype(float)])
    assert objectives == pytest.approx(gfjsp.decode_genes(case, genes).objectives)


def test_the_front_is_that_of_all_that_was_evaluated_within_the_budget(mk03):
    problem = gfjsp.Problem(mk03, evaluations=700)
    seen = problem.evaluate(*batch(problem, 600))
    with pytest.raises(gfjsp.BudgetSpent) as spent:
        problem.evaluate(*batch(problem, 101, seed=1))
    assert (problem.remaining, len(spent.value.objectives)) == (0, 100)
    everything = np.concatenate([seen, spent.value.objectives])
    assert np.array_equal(problem.front, np.unique(front_of(everything), axis=0))


@pytest.mark.parametrize(
    ("which", "value", "expected"),
    [
        (0, -1, "sequences, row 2: -1 is no job"),
        (0, 2**32, "sequences, row 2: 4294967296 is no job"),
        (0, 1, "sequences, row 2: job 1 occurs 11 times"),
        (0, np.nan, "sequences, row 2: nan is no whole number"),
        (1, 0.5, "choices, row 2: 0.5 is no whole number"),
        (1, -1, "choices, row 2: operation 0 has -1"),
        (1, 8, "choices, row 2: operation 0 has 8"),
    ],
)
def test_a_bad_row_is_named_and_costs_nothing(mk03, which, value, expected):
    problem = gfjsp.Problem(mk03, evaluations=10)
    rows = [np.tile(problem.job_of, (4, 1)).tolist(), np.zeros((4, 150), int).tolist()]
    rows[which][2][0] = value
    with pytest.raises(gfjsp.InputError, match=re.escape(expected)):
        problem.evaluate(*rows)
    assert problem.remaining == 10


def test_a_batch_of_the_wrong_shape_is_refused(mk03):
    problem = gfjsp.Problem(mk03, evaluations=10)
    sequences, choices = batch(problem, 3)
    ragged = [sequences[0], sequences[1, 1:], sequences[2]]
    for bad in (sequences[:, 1:], sequences[:2], ragged, sequences.astype(str), None):
        with pytest.raises(gfjsp.InputError, match="sequences"):
            problem.evaluate(bad, choices)


def test_solve_gives_an_ordinary_result(mk03):
    def greedy(problem, seed):
        while True:
            problem.evaluate(*batch(problem, 70, seed + problem.remaining))

    result = gfjsp.solve(mk03, algorithm=greedy, evaluations=500, agvs=2)
    assert (result.evaluations, result.settings.algorithm) == (500, "greedy")
    assert result.history["evaluations"].iloc[-1] == 500
    assert all(is_sound(schedule) and schedule.agvs == 2 for schedule in result.schedules)
    assert gfjsp.solve(mk03, random_search, seconds=0.01).evaluations > 0
    with pytest.raises(gfjsp.InputError, match="evaluated nothing"):
        gfjsp.solve(mk03, lambda problem, seed: None)
