"""Random events in tiny lopsided shops, against enumeration.

GFJSP_SHOPS=1000 pytest tests/replanning/test_tiny_shops.py tries more shops.
"""

import os
import random
import warnings
from dataclasses import replace

import numpy as np
import pytest
from lopsided import instant_shop, lopsided_shop
from replanned_enumeration import least_makespan_and_moves, past_of

import gfjsp

SHOPS = int(os.environ.get("GFJSP_SHOPS", "20"))


def same(value):
    return pytest.approx(value, rel=2e-8, abs=1e-9)


def first_jobs(case, count):
    return replace(case, jobs=case.jobs[:count], release_s=case.releases_s[:count])


def random_event(case, rows, earliest, rng):
    """A time, often on a border; and outages, from short to far longer than all the work."""
    borders = [time for row in rows for time in (row.start, row.end) if row.activity != "down"]
    last = max(borders)
    inside = round(rng.uniform(earliest, max(last, earliest)) * rng.choice([1, 0.4]), 2)
    at = rng.choices([0, rng.choice(borders), inside, last + 5], [1, 6, 8, 1])[0]
    at = max(at, earliest)
    fleet = [f"AGV{number + 1}" for number in range(case.fleet()) if case.transported]
    resources = [own for own in (*case.machine_labels, *fleet) if rng.random() < 0.3]
    if rng.random() < 0.1:
        resources += fleet
    lengths = {own: rng.choice([0.05, 0.3, 1, 100]) * rng.random() * last for own in resources}
    return at, {own: float(np.ceil(at + length + 0.5)) for own, length in lengths.items()}


def assert_true_schedule(case, schedule, running, at, down):
    rows = schedule.activities()
    report = gfjsp.check(case, rows)
    assert report.agrees(*schedule.objectives), report
    begun = [row for row in rows if row.start < at and row.activity not in ("replan", "down")]
    past = past_of(running, at, down)
    assert [row[:-1] for row in begun] == [row[:-1] for row in past], "the past"
    assert [row.end for row in begun] == same([row.end for row in past]), "the past's ends"
    known = {row.job for row in running}
    assert all(row.start >= at for row in rows if row.job not in {*known, None}), "a new job"


@pytest.mark.parametrize("seed", range(SHOPS))
def test_against_enumeration(seed):
    """Each shop is replanned twice, and may get a new job each time."""
    rng, whole = random.Random(seed), instant_shop(seed) if seed % 5 == 4 else lopsided_shop(seed)
    jobs = rng.randint(1, len(whole.jobs))
    start = rng.choice(
        [{"algorithm": "nsga2", "population": 2, "generations": 0}, {"evaluations": 300}]
    )
    running, at = rng.choice(gfjsp.solve(first_jobs(whole, jobs), **start).schedules), 0
    for _ in range(2):
        jobs = rng.randint(jobs, len(whole.jobs))
        case, rows = first_jobs(whole, jobs), running.activities()
        at, down = random_event(case, rows, at, rng)
        with warnings.catch_warnings(action="ignore", category=gfjsp.Notice):
            fastest = gfjsp.replan(case, rows, at, down, objective="makespan")
            front = gfjsp.replan(case, rows, at, down, evaluations=20_000)
        makespan, moves = least_makespan_and_moves(case, rows, at, down)
        for schedule in (*fastest.schedules, *front.schedules, front.kept_plan):
            assert_true_schedule(case, schedule, rows, at, down)
        assert fastest.best().makespan == same(makespan), "least makespan, alone"
        assert front.best().makespan == same(makespan), "least makespan, on the front"
        assert fastest.front["moved"].item() == moves, "fewest moves"
        points = front.front[["makespan", "carbon", "load"]].to_numpy()
        assert (points <= front.kept_plan.objectives).all(axis=1).any(), "the kept plan is better"
        running = rng.choice([fastest.best(), front.kept_plan, rng.choice(front.schedules)])
