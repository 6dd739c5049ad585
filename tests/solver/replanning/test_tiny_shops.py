"""Random events in tiny lopsided shops, against enumeration.

GFJSP_SHOPS=1000 pytest tests/solver/replanning/test_tiny_shops.py tries more shops.
"""

import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest
from lopsided import instant_shop, lopsided_shop
from replanned_enumeration import least_in_turn, past_of

import gfjsp

SHOPS = int(os.environ.get("GFJSP_SHOPS", "25"))
MARGINS = {"makespan": 1, "carbon": 1.001, "load": 1}


def same(value):
    return pytest.approx(value, rel=2e-8, abs=1e-9)


def with_jobs(case, jobs):
    release_s = dict(zip((job.label for job in case.jobs), case.releases_s, strict=True))
    return replace(case, jobs=tuple(jobs), release_s=tuple(release_s[job.label] for job in jobs))


def random_event(case, rows, earliest, rng):
    """A time, often on a border; and outages, from short to far longer than all the work."""
    borders = [time for row in rows for time in (row.start, row.end) if row.activity != "down"]
    last = max(borders)
    inside = round(rng.uniform(earliest, max(last, earliest)) * rng.choice([1, 0.4]), 2)
    at = rng.choices([0, rng.choice(borders), inside, last + 5], [1, 6, 8, 1])[0]
    at = max(at, earliest)
    fleet = [f"AGV{number + 1}" for number in range(case.fleet()) if case.transported]
    resources = [name for name in (*case.machine_labels, *fleet) if rng.random() < 0.3]
    if rng.random() < 0.1:
        resources += fleet
    lengths = {name: rng.choice([0.05, 0.3, 1, 100, math.inf]) * rng.random() for name in resources}
    down = {
        name: float(np.ceil(at + length * (last or 1) + 0.5)) for name, length in lengths.items()
    }
    return at, down, [machine for machine in case.machine_labels if rng.random() < 0.25]


def changed_jobs(jobs, rows, at, rng):
    """Rule 6: some jobs cancelled or cut short, and some times changed. Also gives by how much."""
    past = [row for row in rows if row.start < at and row.job]
    changed, longer_s = [], {}
    for job in jobs:
        begun = [row for row in past if row.job == job.label]
        if changed and not begun and rng.random() < 0.2:
            continue
        operations = list(job.operations)
        if rng.random() < 0.25:
            needed = [row.operation - (row.activity == "loaded") for row in begun]
            operations = operations[: rng.randint(max([1, *needed]), len(operations))]
        for number, operation in enumerate(operations, 1):
            work = [row for row in begun if row.operation == number and row.activity != "loaded"]
            is_settled = any(
                row.activity == "lost" or row.end <= at for row in work if row.activity != "clamp"
            )
            is_paused = any(
                row.activity == "down" and row.resource in {r.resource for r in work}
                for row in rows
            )
            if not is_settled and not is_paused and rng.random() < 0.25:
                least_s = min(option.processing_s for option in operation.options)
                change = longer_s[job.label, number] = rng.choice([-least_s / 2, 1, 30, 500])
                options = (
                    o._replace(processing_s=o.processing_s + change) for o in operation.options
                )
                operations[number - 1] = operation._replace(options=tuple(options))
        changed.append(job._replace(operations=tuple(operations)))
    return changed, longer_s


def assert_true_schedule(case, schedule, past, at):
    rows = schedule.activities()
    report = gfjsp.check(case, rows)
    assert report.agrees(*schedule.objectives), report
    begun = [row for row in rows if row.start < at and row.activity not in ("replan", "down")]
    assert [row[:-1] for row in begun] == [row[:-1] for row in past], "the past"
    assert [row.end for row in begun] == same([row.end for row in past]), "the past's ends"


def makespan_moves_and_deliveries(schedule, planned):
    rows = schedule.activities()
    work = [row for row in rows if row.activity == "process"]
    moves = sum(planned.get((row.job, row.operation), row.resource) != row.resource for row in work)
    ends = [row for row in rows if row.activity != "loaded" or row.destination == "staging_area"]
    jobs = [job.label for job in schedule.case.jobs]
    return schedule.makespan, moves, sum(max(r.end for r in ends if r.job == job) for job in jobs)


@pytest.mark.filterwarnings("ignore::gfjsp.Notice")
@pytest.mark.parametrize("seed", range(SHOPS))
def test_against_enumeration(seed):
    """Each shop is replanned twice, and may be changed and get a new job each time."""
    rng, whole = random.Random(seed), instant_shop(seed) if seed % 5 == 4 else lopsided_shop(seed)
    count = rng.randint(1, len(whole.jobs))
    case, waiting = with_jobs(whole, whole.jobs[:count]), list(whole.jobs[count:])
    start = rng.choice(
        [{"algorithm": "nsga2", "population": 2, "generations": 0}, {"evaluations": 300}]
    )
    running, at = rng.choice(gfjsp.solve(case, **start).schedules), 0
    for _ in range(2):
        rows = running.activities()
        at, down, restart = random_event(case, rows, at, rng)
        jobs, longer_s = changed_jobs(case.jobs, rows, at, rng)
        if waiting and rng.random() < 0.6:
            jobs.append(waiting.pop())
        case = with_jobs(whole, jobs)
        least, planned = least_in_turn(case, rows, at, down, restart, longer_s)
        if least[0] == math.inf:
            with pytest.raises(gfjsp.InputError, match="can never be finished"):
                gfjsp.replan(case, rows, at, down, restart=restart)
            down = {name: min(until, at + 1000) for name, until in down.items()}
            least, planned = least_in_turn(case, rows, at, down, restart, longer_s)
        if least[0] == math.inf:  # a new job needs what was lost at the first replanning
            return
        fastest = gfjsp.replan(case, rows, at, down, restart=restart, objective="makespan")
        front = gfjsp.replan(case, rows, at, down, restart=restart, evaluations=20_000)
        past = past_of(rows, at, down, restart, longer_s)
        for schedule in (*fastest.schedules, *front.schedules, front.kept_plan):
            assert_true_schedule(case, schedule, past, at)
        assert makespan_moves_and_deliveries(fastest.best(), planned) == same(least), "rule 8"
        assert front.best().makespan == same(least[0]), "least makespan, on the front"
        points = front.front[list(case.objectives)].to_numpy()
        limits = [getattr(front.kept_plan, name) * MARGINS[name] for name in case.objectives]
        assert (points <= limits).all(axis=1).any(), "the kept plan is better"
        running = rng.choice([fastest.best(), front.kept_plan, rng.choice(front.schedules)])
