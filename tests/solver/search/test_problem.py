"""``Problem``, and ``solve`` with a function."""

import copy
import os
import pickle
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from helpers import cases, is_sound
from hypothesis import given, settings
from lopsided import lopsided_shop

import gfjsp
from gfjsp.experiments.runs.tasks import front_of
from gfjsp.experiments.suite.entrants import random_search
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Job, Operation, Option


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


def test_a_choice_is_an_index_into_the_options_in_whatever_order_they_are():
    options = Option(machine=2, processing_s=7), Option(0, 3), Option(1, 5)
    case = replace(plain_shop("one", [[{1: 1}]], 3), jobs=(Job("J1", (Operation(options),)),))
    makespans = gfjsp.Problem(case, 3).evaluate([[0]] * 3, [[0], [1], [2]])[:, 0]
    assert makespans.tolist() == [7, 3, 5]


@settings(max_examples=40)
@given(cases())
def test_inspect_tells_what_the_schedule_shows(case):
    seen = []

    def once(problem, seed):
        seen.append(problem.inspect(*batch(problem, 1)))

    schedule, (seen,) = gfjsp.solve(case, once).best(), seen
    assert seen.objectives == pytest.approx(schedule.objectives)
    steps = [(job.label, n + 1) for job in case.jobs for n in range(len(job.operations))]
    steps += [(job.label, len(job.operations) + 1) for job in case.jobs]
    trips = set()
    for row in schedule.activities():
        if row.activity == "process":
            number = steps.index((row.job, row.operation))
            assert (seen.start[number], seen.end[number]) == pytest.approx((row.start, row.end))
        elif row.activity == "loaded":
            trips.add(number := steps.index((row.job, row.operation)))
            assert f"AGV{seen.agv[number] + 1}" == row.resource
            assert seen.pickup[number] == pytest.approx(row.start)
    assert trips == set(np.flatnonzero(seen.agv >= 0)) == set(np.flatnonzero(seen.pickup >= 0))


def slower(case, operation, seconds):
    """The case with one operation made longer on all its machines."""
    jobs, number = [], count()
    for job in case.jobs:
        steps = []
        for step in job.operations:
            more = seconds * (next(number) == operation)
            options = [own._replace(processing_s=own.processing_s + more) for own in step.options]
            steps.append(step._replace(options=tuple(options)))
        jobs.append(job._replace(operations=tuple(steps)))
    return replace(case, jobs=tuple(jobs))


def test_slack_is_how_much_longer_an_operation_may_take():
    """With one AGV, a longer operation changes nobody's work or order."""
    for seed in range(40):
        case = lopsided_shop(seed)
        problem = gfjsp.Problem(case, 1, agvs=1)
        row = batch(problem, 1, seed)
        seen = problem.inspect(*row)
        assert (seen.slack[seen.critical_path] == 0).all()
        for operation, slack in enumerate(seen.slack):
            later = gfjsp.Problem(slower(case, operation, slack + 1), 1, agvs=1).evaluate(*row)
            assert later[0, 0] == pytest.approx(seen.objectives[0] + 1), (seed, operation)


def test_the_critical_path_by_hand():
    """M2 runs J2's second operation from 4 to 9, and only then J1's."""
    case = plain_shop("two", [[{1: 3.0}, {2: 2.0}], [{2: 4.0}, {2: 5.0}]], machines=2)
    problem = gfjsp.Problem(case, evaluations=1, agvs=3)
    seen = problem.inspect([0, 1, 1, 0], [0, 0, 0, 0])
    assert (seen.critical_path.tolist(), seen.slack.tolist()) == ([2, 3, 1], [6, 0, 0, 0])
    assert (problem.agvs, problem.remaining, problem.front.tolist()) == (3, 0, [[11, 0, 14]])
    with pytest.raises(gfjsp.BudgetSpent):
        problem.inspect([0, 1, 1, 0], [0, 0, 0, 0])
    with pytest.raises(gfjsp.InputError, match="one schedule, not 2"):
        problem.inspect(*batch(problem, 2))


def test_the_critical_path_runs_through_a_busy_agv():
    case = gfjsp.read_case("suite/S39")
    problem = gfjsp.Problem(case, evaluations=1, agvs=1)
    seen = problem.inspect(*batch(problem, 1))
    pickups = seen.pickup[seen.critical_trips]
    assert len(pickups) > 0.9 * (seen.agv == 0).sum()
    assert (pickups[0], pickups[-1]) == (0, np.nanmax(seen.pickup))
    assert (np.diff(pickups) > 0).all()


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


def test_threads_share_one_budget_and_one_front(mk03):
    alone, shared = gfjsp.Problem(mk03, 10**4), gfjsp.Problem(mk03, 8 * 600)
    batches = [batch(alone, 600, seed) for seed in range(8)]
    expected = [alone.evaluate(*rows) for rows in batches]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(
            list(pool.map(lambda rows: shared.evaluate(*rows), batches)), expected
        )
    assert shared.remaining == 0
    assert np.array_equal(shared.front, alone.front)


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy])
def test_a_copy_adds_no_budget(tiny, copied):
    def search(problem, seed):
        for _ in range(5):
            copied(problem).evaluate(*batch(problem, 4))

    assert gfjsp.solve(tiny, search, evaluations=10).evaluations == 10


def test_another_process_is_told_why_it_cannot_have_the_problem(tiny, monkeypatch):
    problem = gfjsp.Problem(tiny, evaluations=10)
    with pytest.raises(gfjsp.InputError, match=r"another process.* threads"):
        pickle.dumps(problem.evaluate)
    monkeypatch.setattr(os, "getpid", lambda: -1)  # as after a fork
    with pytest.raises(gfjsp.InputError, match="another process"):
        problem.evaluate(*batch(problem, 1))


def test_altered_attributes_do_not_reach_the_kernel(mk03):
    problem = gfjsp.Problem(mk03, evaluations=10)
    sequences, choices = batch(problem, 1)
    problem.job_of = problem.job_of[:5]
    with pytest.raises(gfjsp.InputError, match="needs 150 numbers"):
        problem.evaluate(sequences[:, :5], choices[:, :5])


def think(seconds=60):
    """Work that never looks at the problem, and that no ``except Exception`` lets end."""
    with suppress(Exception):
        threading.Event().wait(seconds)


@pytest.mark.parametrize("ended_by", ["seconds", "Ctrl-C"])
def test_a_busy_function_is_ended_with_the_best_so_far(tiny, monkeypatch, ended_by):
    monkeypatch.setattr("gfjsp.solver.search.problem.GRACE_S", 0)
    steps, handler = [], signal.getsignal(signal.SIGINT)

    def search(problem, seed):
        problem.evaluate(*batch(problem, 3))
        if ended_by == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)
        with suppress(KeyboardInterrupt):
            think()
        think()
        steps.append("thought to the end")

    result = gfjsp.solve(tiny, search, seconds=1e-3 if ended_by == "seconds" else 1e3)
    assert (steps, result.evaluations, result.interrupted) == ([], 3, ended_by == "Ctrl-C")
    assert is_sound(result.best())
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_ends_a_function_that_has_evaluated_nothing(tiny, monkeypatch):
    monkeypatch.setattr("gfjsp.solver.search.problem.GRACE_S", 0)

    def search(problem, seed):
        signal.raise_signal(signal.SIGINT)
        think()

    with pytest.raises(KeyboardInterrupt):
        gfjsp.solve(tiny, search)


def test_the_clock_ends_a_large_batch(tiny):
    def search(problem, seed):
        problem.evaluate(*batch(problem, 5000))

    assert gfjsp.solve(tiny, search, seconds=1e-9).evaluations == 256
