"""Every bound, proof, certificate and extreme against enumeration, through the public ``solve``.

The other way round, whatever the checkers accept must be no better than what enumeration finds.

GFJSP_SHOPS=1000 pytest -n 2 tests/test_differential.py tries more shops.
"""

import os
import random
from collections import defaultdict

import numpy as np
import pytest
from enumeration import enumerated_front
from lopsided import SMALL_SIZES, instant_shop, lopsided_shop, odd_shop, on_random_floor
from mutations import closed_up, mutant, mutant_routes

import gfjsp
from gfjsp.model.case import OBJECTIVES

SHOPS = int(os.environ.get("GFJSP_SHOPS", "40"))
KINDS = lopsided_shop, odd_shop, instant_shop, odd_shop  # in turn
# A start just below 0; no gap at all; large prices that cancel; a trip that dwarfs the others.
HARD_SEEDS = 315, 682, 879, 895
WEAK_START, EVALUATIONS = 1, 20_000
TWO_RANDOM_SCHEDULES = {"algorithm": "nsga2", "population": 2, "generations": 0}
MUTANTS = 150  # of each shop
MAKESPAN, CARBON, LOAD = range(3)


def at_most(value, limit, error=1e-12):
    return value <= limit + 2e-9 * abs(limit) + error


def same(value, error=1e-12):
    return pytest.approx(value, rel=2e-9, abs=error)


def rounding_errors(case, makespan, precision=2e-15):
    """What is lost of each objective, which is a share of the largest term of its sum."""
    setup_s = max(option.clamp_s + option.unclamp_s for option in case.options)
    error_s = precision * makespan + 2e-15 * setup_s
    idle_kw = sum(machine.idle_kw for machine in case.machines)
    idle_rate = idle_kw * case.parameters.electricity_kg_co2_per_kwh / 3600
    return np.array([error_s, error_s * idle_rate, 0])


def assert_sound(case, result):
    for schedule in result.schedules:
        rows, errors = schedule.activities(), rounding_errors(case, schedule.makespan)
        random.Random(0).shuffle(rows)
        report = gfjsp.check(case, rows)
        if not report.ok and case.name.startswith("odd"):  # a short time beside a very long one
            report = gfjsp.check(case, rows, tolerance=errors[MAKESPAN])
        assert report.ok, report
        errors = rounding_errors(case, schedule.makespan, 1e-9)  # the rows keep ten digits
        for name, error in zip(OBJECTIVES, errors, strict=True):
            assert getattr(report, name) == pytest.approx(getattr(schedule, name), 1e-8, error)


def assert_true_bounds(case, result, front):
    errors = np.array([rounding_errors(case, makespan) for makespan in front[:, MAKESPAN]])
    for name, bound in result.lower_bounds.items():
        holds = at_most(bound, front, errors)[:, OBJECTIVES.index(name)]
        assert holds.all(), f"the bound on {name}"
    for schedule, bound in zip(result.schedules, result.carbon_bounds, strict=False):
        within = at_most(front, np.array(schedule.objectives), 0)[:, [MAKESPAN, LOAD]].all(axis=1)
        assert at_most(bound, front, errors)[within, CARBON].all(), "a carbon bound"


def assert_the_gap_is_true(case, result, front):
    if result.front_gap < np.inf:
        shrunk = result.front[list(OBJECTIVES)].to_numpy() / (1 + result.front_gap)
        for point in front:
            errors = rounding_errors(case, point[MAKESPAN])
            assert at_most(shrunk, point, errors).all(axis=1).any(), "the gap"


@pytest.mark.parametrize("seed", sorted({*range(SHOPS), *HARD_SEEDS}))
def test_the_proofs_hold(seed):
    case = KINDS[seed % len(KINDS)](seed)
    front = enumerated_front(case)
    least = front[:, MAKESPAN].min()

    proof = gfjsp.solve(case, "exact", evaluations=WEAK_START)
    assert_sound(case, proof)
    assert_true_bounds(case, proof, front)
    error_s = rounding_errors(case, least)[MAKESPAN]
    assert proof.best().makespan == same(least, error_s), "the schedule of exact"
    assert proof.lower_bounds["makespan"] == same(least, error_s), "the proof"
    assert proof.proven_optimal or error_s > 1e-10 * least

    for start in (TWO_RANDOM_SCHEDULES, {"evaluations": 500 if seed % 3 else WEAK_START}):
        certified = gfjsp.solve(case, certify=True, **start)
        assert_sound(case, certified)
        assert_true_bounds(case, certified, front)
        assert_the_gap_is_true(case, certified, front)


@pytest.mark.parametrize("seed", range(SHOPS // 3))
def test_anneal_finds_each_extreme_and_the_checker_accepts_nothing_better(seed):
    case = lopsided_shop(seed)
    front = enumerated_front(case)
    least = dict(zip(OBJECTIVES, front.min(axis=0), strict=True))
    whole = gfjsp.solve(case, evaluations=EVALUATIONS * len(case.objectives))
    assert_sound(case, whole)
    assert_no_mutant_is_better(case, whole, front, random.Random(seed))
    for name in case.objectives:
        alone = gfjsp.solve(case, objective=name, evaluations=EVALUATIONS)
        assert getattr(alone.best(name), name) == same(least[name]), f"least {name}, alone"
        assert getattr(whole.best(name), name) == same(least[name]), f"least {name}, on the front"


@pytest.mark.parametrize("seed", range(SHOPS // 2))
def test_the_checker_accepts_nothing_better_where_events_of_no_length_tie(seed):
    case = instant_shop(seed)
    fastest = gfjsp.solve(case, "exact", evaluations=WEAK_START)
    assert_no_mutant_is_better(case, fastest, enumerated_front(case), random.Random(seed))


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


@pytest.mark.parametrize("seed", range(SHOPS // 4))
def test_the_checker_of_routes_accepts_nothing_better_than_enumeration(seed):
    case, rng = on_random_floor(lopsided_shop(seed, SMALL_SIZES), seed), random.Random(seed)
    front, bounds = enumerated_front(case), gfjsp.lower_bounds(case)
    found = gfjsp.solve(case, evaluations=500, certify=True)
    assert_true_bounds(case, found, front)
    accepted = [(schedule.activities(), schedule.arrivals()) for schedule in found.schedules]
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
