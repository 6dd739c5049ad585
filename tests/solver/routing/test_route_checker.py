"""The checker of routes, on a schedule written by hand and on each way to spoil it."""

from dataclasses import replace

import pandas as pd
import pytest
from helpers import DATA, ROOT

import gfjsp
from gfjsp.experiments.shops.assumed import TABLE_4
from gfjsp.model.activity import Activity
from gfjsp.model.case import Job, Operation, Option
from gfjsp.solver.routing.aisles import on_floor
from gfjsp.solver.routing.checker import Arrival

CASE = gfjsp.read_case(DATA / "corridor.data")  # the stations, M1, an aisle and M2, in a row
SCHEDULE = [
    Activity("loaded", "AGV1", "J1", 1, "material_centre", "M2", 0, 3),
    Activity("process", "M2", "J1", 1, None, None, 3, 4),
    Activity("loaded", "AGV1", "J1", 2, "M2", "staging_area", 4, 7),
    Activity("loaded", "AGV2", "J2", 1, "material_centre", "M1", 0, 2),
    Activity("process", "M1", "J2", 1, None, None, 2, 5),
    Activity("loaded", "AGV2", "J2", 2, "M1", "staging_area", 5, 6),
]
COLUMNS = {"AGV1": {1: 2, 2: 3, 3: 4, 5: 3, 6: 2, 7: 1}, "AGV2": {2: 2, 6: 1}}  # by time


def check(case=CASE, **changes):
    routes = [
        Arrival(agv, time, 1, column)
        for agv, columns in (COLUMNS | changes).items()
        for time, column in columns.items()
    ]
    return gfjsp.check(case, SCHEDULE, routes=routes)


def on(**changes):
    """The case on a changed floor, with a second aisle that keeps all locations joined."""
    floor = CASE.floor._replace(**changes)
    return on_floor(CASE, floor._replace(rows=(*floor.rows, "....")))


def test_an_agv_may_follow_another_and_the_station_holds_both():
    report = check()
    assert (report.violations, report.makespan) == ([], 7)


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (check(AGV2={1: 2, 6: 1}), "AGV1 and AGV2 are both on row 1, column 2 at step 1"),
        (
            check(AGV2={2: 2, 6: 1, 7: 2}),
            "AGV1 and AGV2 swap row 1, column 1 and row 1, column 2 at step 7",
        ),
        (check(AGV2={2: 2}), "AGV2 and AGV1 are both on row 1, column 2 at step 6"),
        (check(AGV1={1: 2, 3: 4, 5: 3, 6: 2, 7: 1}), "they are no neighbours"),
        (check(AGV2={2: 2, 5: 1}), "it is on row 1, column 1 at step 5 (time 5), not at M1"),
        (check(AGV2={2.4: 2, 6: 1}), "2.4 is between two steps"),
        (check(AGV2={0: 2, 6: 1}), "a move takes a step"),
        (check(AGV3={9: 2}), "the fleet is AGV1 to AGV2"),
        (check(on(rows=("..#.",))), "that is a wall"),
        (check(on(rows=("..>.",))), "row 1, column 3 at step 5: that is against an arrow"),
        (check(on(closed=(((0, 1), (0, 2)),))), "that passage is closed"),
        (check(on(returns=True), AGV2={2: 2, 6: 1, 9: 2}), "AGV2 ends on row 1, column 2"),
        (gfjsp.check(CASE, SCHEDULE), "a schedule needs its routes"),
    ],
)
def test_a_broken_rule_is_named(report, expected):
    assert any(expected in violation.detail for violation in report.violations), report.violations


@pytest.mark.parametrize("order", [1, -1])
def test_an_agv_is_not_on_two_cells_at_once(order):
    routes = [Arrival(agv, t, 1, column) for agv in COLUMNS for t, column in COLUMNS[agv].items()]
    still_there = Arrival("AGV2", 4, 1, 2)
    assert gfjsp.check(CASE, SCHEDULE, routes=[still_there, *routes][::order]).ok
    report = gfjsp.check(CASE, SCHEDULE, routes=[still_there._replace(time=6), *routes][::order])
    assert "speed" in {violation.rule for violation in report.violations}


def test_a_tolerance_does_not_let_a_job_leave_a_step_early():
    def with_first_operation_of(seconds):
        operation = Operation((Option(1, seconds),))
        return replace(CASE, jobs=(Job("J1", (operation,)), CASE.jobs[1]))

    routes = [Arrival(agv, t, 1, column) for agv in COLUMNS for t, column in COLUMNS[agv].items()]
    early, late = (
        gfjsp.check(with_first_operation_of(seconds), SCHEDULE, tolerance=0.25, routes=routes)
        for seconds in (0.8, 1.2)
    )
    assert early.ok
    assert [violation.rule for violation in late.violations] == ["drift"]


def test_a_schedule_is_checked_in_each_form_that_the_package_gives(tiny):
    for case in tiny, CASE:
        result = gfjsp.solve(case, objective="makespan", evaluations=100, agvs=3)
        best = result.best()
        assert gfjsp.check(case, best).agrees(*best.objectives)
        routes = best.routes() if case.floor else None
        for rows in best.to_frame(), iter(best.activities()), {"1": best.activities()}:
            assert gfjsp.check(case, rows, 3, routes=routes).agrees(*best.objectives)
    several = pd.concat([best.to_frame(), best.to_frame().assign(solution=2)])
    for wrong in result, "schedule.csv", result.front, several, {"1": SCHEDULE, "2": SCHEDULE}:
        with pytest.raises(gfjsp.InputError, match=r"give result\.best"):
            gfjsp.check(CASE, wrong)


def test_carbon_counts_every_move_and_no_wait():
    case = replace(CASE, parameters=TABLE_4._replace(agvs=2))
    per_empty_move = 0.285 * 0.6981 / 3600
    loaded = 8 * per_empty_move * 180 / (0.95 * 150)
    assert check(case).carbon_parts["transport"] == pytest.approx(loaded)
    strolls = check(case, AGV2={2: 2, 6: 1, 9: 2, 20: 1})
    assert strolls.carbon_parts["transport"] == pytest.approx(loaded + 2 * per_empty_move)


def test_it_imports_nothing_of_the_router():
    source = (ROOT / "gfjsp" / "solver" / "routing" / "checker.py").read_text("utf-8")
    assert "gfjsp.solver.routing" not in source
