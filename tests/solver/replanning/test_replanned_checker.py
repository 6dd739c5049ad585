"""Good replanned schedules, each changed so that it breaks one rule."""

import math
from dataclasses import replace

import pytest
from helpers import DATA

import gfjsp
from gfjsp.model import checker as static
from gfjsp.model.activity import Activity

EVENTS = {
    "carried on": (420, {"M2": 2000}),
    "paused": (500, {"M2": 700}),
    "unclamped late": (560, {"M2": 700}),
    "parked": (575, {"AGV2": 900}),
    "lost": (500, {"M2": math.inf}),
}


@pytest.fixture(scope="module")
def good(tiny):
    running = gfjsp.read_schedules(DATA / "tiny_schedule.csv", tiny)["1"]
    options = {"objective": "makespan", "evaluations": 2000}
    return {
        name: gfjsp.replan(tiny, running, *event, **options).best().activities()
        for name, event in EVENTS.items()
    }


def changed(rows, activity, start, changes):
    """The rows with one of them changed, or with None left out."""
    (row,) = (other for other in rows if (other.activity, other.start) == (activity, start))
    return [other for other in rows if other is not row] + (
        [row._replace(**changes)] if changes else []
    )


def rules_broken(case, rows):
    return {violation.rule for violation in gfjsp.check(case, rows).violations}


@pytest.mark.parametrize(
    ("name", "activity", "start", "changes", "rule"),
    [
        ("carried on", "replan", 420, None, "second trip"),
        ("carried on", "replan", 420, {"start": 410, "end": 410}, "second trip"),
        ("carried on", "replan", 420, {"start": 451, "end": 451}, "second trip"),
        ("carried on", "replan", 420, {"end": 430}, "replan row"),
        ("carried on", "replan", 420, {"resource": "M1"}, "replan row"),
        ("carried on", "loaded", 410, {"destination": "staging_area", "end": 460}, "second trip"),
        ("carried on", "loaded", 410, None, "trip route"),
        ("carried on", "loaded", 450, None, "trip route"),
        ("carried on", "loaded", 450, {"start": 440, "end": 490}, "job order"),
        ("carried on", "down", 420, {"resource": "M3"}, "outage"),
        ("carried on", "down", 420, {"resource": "M9"}, "down row"),
        ("carried on", "down", 420, {"resource": "AGV3"}, "down row"),
        ("carried on", "down", 420, {"start": 430}, "down row"),
        ("carried on", "down", 420, {"end": 400}, "down row"),
        ("paused", "down", 500, None, "processing time"),
        ("paused", "replan", 500, None, "down row"),
        ("paused", "down", 500, {"end": 690}, "processing time"),
        ("paused", "down", 500, {"resource": "M3"}, "processing time"),
        ("paused", "process", 470, {"end": 560}, "outage"),
        ("paused", "process", 470, {"end": 750}, "processing time"),
        ("unclamped late", "unclamp", 700, {"start": 560, "end": 570}, "outage"),
        ("unclamped late", "unclamp", 700, {"start": 699, "end": 709}, "outage"),
        ("unclamped late", "process", 470, {"end": 700}, "processing time"),
        ("lost", "lost", 470, {"end": 490}, "lost work"),
        ("lost", "lost", 470, {"end": 510}, "lost work"),
        ("lost", "lost", 470, {"start": 460}, "job order"),
        ("lost", "lost", 470, {"resource": "M1"}, "eligible machine"),
        ("lost", "clamp", 450, None, "missing clamping"),
        ("lost", "down", 500, None, "lost work"),
        ("lost", "down", 500, {"resource": "M3"}, "outage"),
        ("parked", "empty", 900, {"start": 600, "end": 672.1110255}, "outage"),
        ("parked", "loaded", 570, {"end": 925}, "travel time"),
    ],
)
def test_each_broken_rule_is_named(tiny, good, name, activity, start, changes, rule):
    assert not rules_broken(tiny, good[name])
    assert rule in rules_broken(tiny, changed(good[name], activity, start, changes))


def test_the_order_of_rows_does_not_matter(tiny, good):
    assert all(gfjsp.check(tiny, rows[::-1]).ok for rows in good.values())


def test_without_its_record_a_replanned_schedule_fails(tiny, good):
    for name, rule in {"carried on": "repeated activity", "paused": "processing time"}.items():
        rows = [row for row in good[name] if row.activity not in ("replan", "down")]
        assert rule in rules_broken(tiny, rows)


def test_the_checker_of_the_suite_takes_no_replanning(tiny, good):
    assert not static.check(tiny, good["parked"]).ok


def test_only_a_replanning_lets_empty_trips_beat_the_direct_way(tiny):
    empty_s = [list(row) for row in tiny.travel_s]
    empty_s[4][3] = 500.0  # from the staging area to the material centre
    case = replace(tiny, empty_travel_s=empty_s)
    running = gfjsp.read_schedules(DATA / "tiny_schedule.csv", tiny)["1"]
    rows = changed(changed(running, "empty", 532, {"end": 1032}), "empty", 600, None)
    rows.append(Activity("empty", "AGV2", None, None, "staging_area", "M2", 600, 630))
    rows.append(Activity("empty", "AGV2", None, None, "M2", "material_centre", 630, 680))
    for at, rules in {600: {"shortcut"}, 610: set(), 631: {"shortcut"}}.items():
        replanning = Activity("replan", "", None, None, None, None, at, at)
        assert rules_broken(case, [replanning, *rows]) == rules
