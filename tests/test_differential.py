"""Every bound, proof, certificate and extreme against enumeration, through the public ``solve``.

The other way round, whatever the checkers accept must be no better than what enumeration finds.

GFJSP_SHOPS=2000 pytest -n 2 tests/test_differential.py tries more shops.
"""

import os
import random
from collections import defaultdict

import numpy as np
import pytest
from enumeration import enumerated_front
from lopsided import SMALL_SIZES, instant_shop, lopsided_shop, on_random_floor
from mutations import closed_up, mutant, mutant_routes

import gfjsp
from gfjsp.model.case import OBJECTIVES

SHOPS = int(os.environ.get("GFJSP_SHOPS", "30"))
WEAK_START, EVALUATIONS = 1, 20_000
MUTANTS = 150  # of each shop


def at_most(value, limit):
    return value <= limit * (1 + 2e-9) + 1e-12


def same(value):
    return pytest.approx(value, rel=2e-9, abs=1e-12)


def assert_sound(case, result):
    for schedule in result.schedules:
        rows = schedule.activities()
        random.Random(0).shuffle(rows)
        report = gfjsp.check(case, rows)
        assert report.agrees(*schedule.objectives), report


def assert_the_gap_is_true(result, front):
    if result.front_gap < np.inf:
        found = result.front[list(OBJECTIVES)].to_numpy()
        for point in front:
            assert at_most(found, point * (1 + result.front_gap)).all(axis=1).any(), "the gap"


@pytest.mark.parametrize("seed", range(SHOPS))
def test_against_enumeration(seed):
    case = lopsided_shop(seed)
    front = enumerated_front(case)
    least = dict(zip(OBJECTIVES, front.min(axis=0), strict=True))
    for name, bound in gfjsp.lower_bounds(case).items():
        assert at_most(bound, least[name]), f"the bound on {name}"

    proof = gfjsp.solve(case, "exact", evaluations=WEAK_START)
    assert_sound(case, proof)
    assert at_most(proof.lower_bounds["makespan"], least["makespan"]), "the proof"
    assert proof.best().makespan == same(least["makespan"]), "the schedule of exact"
    assert proof.proven_optimal

    weak = {"algorithm": "nsga2", "population": 2, "generations": 0}  # nothing fills its front
    for start in (weak, {"evaluations": WEAK_START}, {"evaluations": 500}):
        certified = gfjsp.solve(case, certify=True, **start)
        assert_sound(case, certified)
        assert_the_gap_is_true(certified, front)
        for row in certified.front.itertuples():
            within = at_most(front[:, 0], row.makespan) & at_most(front[:, 2], row.load)
            assert at_most(row.carbon_bound, front[within, 1].min()), "a certificate"

    whole = gfjsp.solve(case, evaluations=EVALUATIONS * len(case.objectives))
    assert_sound(case, whole)
    assert_no_mutant_is_better(case, whole, front, random.Random(seed))
    for name in case.objectives:
        alone = gfjsp.solve(case, objective=name, evaluations=EVALUATIONS)
        assert getattr(alone.best(name), name) == same(least[name]), f"least {name}, alone"
        assert getattr(whole.best(name), name) == same(least[name]), f"least {name}, on the front"


@pytest.mark.parametrize("seed", range(SHOPS))
def test_where_events_of_no_length_tie(seed):
    case = instant_shop(seed)
    front = enumerated_front(case)
    proof = gfjsp.solve(case, "exact", evaluations=WEAK_START)
    assert_sound(case, proof)
    assert proof.best().makespan == same(front[:, 0].min())
    assert proof.proven_optimal
    assert_no_mutant_is_better(case, proof, front, random.Random(seed))
    assert_the_gap_is_true(gfjsp.solve(case, evaluations=WEAK_START, certify=True), front)


def assert_within_reach(report, front, bounds):
    found = report.makespan, report.carbon, report.load
    assert at_most(front, np.array(found) * (1 + 1e-8)).all(axis=1).any(), "beyond the front"
    for name, bound in bounds.items():
        assert at_most(bound, getattr(report, name) * (1 + 1e-8)), f"below the bound on {name}"


def assert_no_mutant_is_better(case, result, front, rng):
    """Each mutant that the checker accepts may be changed further."""
    accepted = [schedule.activities() for schedule in result.schedules]
    for _ in range(MUTANTS):
        rows = mutant(case, rng.choice(accepted), rng)
        if (report := gfjsp.check(case, rows)).ok:
            assert_within_reach(report, front, result.lower_bounds)
            accepted.append(rows)

    tolerance = 0.1
    for rows in accepted:
        hurried = closed_up(case, sorted(rows, key=lambda row: row.start), 1.9 * tolerance)
        if (report := gfjsp.check(case, hurried, tolerance=tolerance)).ok:
            assert at_most(front[:, 0].min(), report.makespan + tolerance), "tolerances add up"


def assert_drivable(case, arrivals):
    """Each AGV is on one cell at a time, a step from its last, and alone outside the stations."""
    cells_at = defaultdict(dict)  # by step and AGV
    for agv, time, row, column in arrivals:
        cell, step = (row - 1, column - 1), round(time / case.floor.step_s)
        assert cells_at[step].setdefault(agv, cell) == cell, "on two cells"
    stations = case.floor.places[-2:]
    cells = defaultdict(lambda: stations[0])
    for step in sorted(cells_at):
        for agv, (row, column) in cells_at[step].items():
            assert max(abs(row - cells[agv][0]), abs(column - cells[agv][1])) <= min(step, 1)
            assert case.floor.rows[row][column] != "#"
        cells.update(cells_at[step])
        taken = [cell for cell in cells.values() if cell not in stations]
        assert len(set(taken)) == len(taken), "two on one cell"


@pytest.mark.parametrize("seed", range(SHOPS // 2))
def test_the_checker_of_routes_accepts_nothing_better_than_enumeration(seed):
    case, rng = on_random_floor(lopsided_shop(seed, SMALL_SIZES), seed), random.Random(seed)
    front, bounds = enumerated_front(case), gfjsp.lower_bounds(case)
    found = gfjsp.solve(case, evaluations=500).schedules
    accepted = [(own.activities(), own.arrivals()) for own in found]
    for rows, arrivals in accepted:
        assert gfjsp.check(case, rows, routes=arrivals).ok
    for _ in range(MUTANTS):
        rows, arrivals = rng.choice(accepted)
        if rng.random() < 0.5:
            rows = mutant(case, rows, rng)
        if rng.random() < 0.7:
            arrivals = mutant_routes(case, arrivals, rng)
        if (report := gfjsp.check(case, rows, routes=arrivals)).ok:
            assert_within_reach(report, front, bounds)
            assert_drivable(case, arrivals)
            accepted.append((rows, arrivals))
