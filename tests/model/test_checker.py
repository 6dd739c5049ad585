import ast
import random

import pytest
from helpers import DATA, ROOT

from gfjsp import check, read_schedules

ROWS = read_schedules(DATA / "tiny_schedule.csv")["1"]


def changed(activity, start, /, **fields):
    """The known schedule with one row changed, or without it if no field is given."""
    row = next(row for row in ROWS if (row.activity, row.start) == (activity, start))
    return [r for r in ROWS if r is not row] + [row._replace(**fields)] * bool(fields)


def test_known_schedule_passes_in_any_row_order(tiny):
    report = check(tiny, random.Random(0).sample(ROWS, len(ROWS)))
    assert report.agrees(600, 83.63599957, 660)
    assert not report.agrees(600, 83.637, 660)
    assert report.machine_utilisation == {"M1": 360 / 600, "M2": 300 / 600, "M3": 0}
    assert report.agv_utilisation == pytest.approx((200 + 200) / (2 * 600))


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("missing operation", changed("process", 50)),
        ("repeated activity", [*ROWS, ROWS[-1]]),
        ("unknown operation", [*ROWS, ROWS[-1]._replace(job="J9")]),
        ("unknown activity", [*ROWS, ROWS[-1]._replace(activity="rest")]),
        ("unknown location", changed("empty", 30, origin="M9")),
        ("eligible machine", changed("process", 65, resource="M1")),
        ("processing time", changed("process", 50, end=169.99)),
        ("missing clamping", changed("clamp", 30)),
        ("missing unclamping", changed("unclamp", 230)),
        ("clamping time", changed("clamp", 30, end=45)),
        ("unclamping time", changed("unclamp", 230, end=235)),
        ("clamping machine", changed("clamp", 30, resource="M2")),
        ("machine overlap", changed("clamp", 242, start=232, end=272)),
        ("job order", changed("clamp", 30, start=25, end=45)),
        ("job order", changed("loaded", 175, start=170, end=210)),
        ("job order", changed("process", 170, start=160, end=220)),
        ("missing trip", changed("loaded", 410)),
        ("missing delivery", changed("loaded", 570)),
        ("needless trip", [*ROWS, ROWS[0]._replace(operation=2, start=700, end=730)]),
        ("trip route", changed("loaded", 175, origin="M3")),
        ("travel time", changed("loaded", 175, end=200)),
        ("travel time", changed("empty", 30, end=50)),
        ("AGV overlap", changed("empty", 30, start=20, end=50)),
        ("AGV route", changed("empty", 30)),
        ("missing return", changed("empty", 600)),
        ("fleet size", changed("loaded", 175, resource="AGV3")),
        ("time range", changed("loaded", 0, start=-5, end=25)),
        ("time range", changed("process", 50, end=float("nan"))),
    ],
)
def test_each_broken_rule_is_named(tiny, rule, rows):
    assert rule in {violation.rule for violation in check(tiny, rows).violations}


def test_a_job_cannot_stay_clamped_while_another_runs(tiny):
    rows = [r for r in changed("unclamp", 125) if (r.activity, r.start) != ("clamp", 175)]
    assert {violation.rule for violation in check(tiny, rows).violations} == {"machine overlap"}


def test_the_checker_imports_only_plain_data():
    tree = ast.parse((ROOT / "gfjsp" / "model" / "checker.py").read_text("utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {m for m in modules if "gfjsp" in m} == {"gfjsp.model.activity", "gfjsp.model.case"}
