from dataclasses import replace

import pandas as pd
import pytest
from dispatchers import dispatched_makespans
from helpers import DATA
from matplotlib.figure import Figure

import gfjsp
from gfjsp.experiments.shops.floors import on_each_floor
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.activity import Activity
from gfjsp.support.showing import as_text


@pytest.fixture(scope="module")
def running(tiny):
    return gfjsp.read_schedules(DATA / "tiny_schedule.csv", tiny)["1"]


def fastest(case, schedule, at, down=None, **options):
    options = {"objective": "makespan", "evaluations": 5000} | options
    result = gfjsp.replan(case, schedule, at, down, **options)
    for own in (*result.schedules, result.kept_plan):
        assert own.report.agrees(*own.objectives), own.report
    return result


def rows_of(schedule, activity, job=None):
    rows = schedule.activities()
    return [row for row in rows if row.activity == activity and job in (None, row.job)]


def with_rush_order(case, release_s=0.0):
    jobs = (*case.jobs, case.jobs[2]._replace(label="J4"))
    return replace(case, jobs=jobs, release_s=(*case.releases_s, release_s))


@pytest.mark.parametrize(
    ("at", "down", "makespan", "kept"),
    [
        (420, {"M2": 2000}, 810, 2150),
        (500, {"M2": 700}, 800, 800),
        (575, {"AGV2": 900}, 600, 600),
        (560, {"M2": 700}, 740, 740),  # processing has just ended, and unclamping must wait
        (570, {"M2": 700}, 600, 600),  # so has unclamping: only a delivery is left
        (565, {"AGV1": 800, "AGV2": 700}, 730, 730),  # every AGV is down
        (600, {"M1": 700}, 600, 600),  # the last delivery has just ended
        (5000, {"AGV1": 6000}, 600, 600),
        (420, {"M3": 1e9}, 600, 600),
    ],
)
def test_known_makespans(tiny, running, at, down, makespan, kept):
    result = fastest(tiny, running, at, down)
    assert (result.best().makespan, result.kept_plan.makespan) == (makespan, kept)
    assert fastest(tiny, running, at, down, objective=None).best().makespan == makespan


def test_a_job_on_its_way_is_carried_on(tiny, running):
    result = fastest(tiny, running, 420, {"M2": 2000})
    trips = [row for row in rows_of(result.best(), "loaded", "J1") if row.operation == 3]
    assert sorted((row.start, row.destination) for row in trips) == [(410, "M2"), (450, "M3")]
    assert result.moves(result.best()).to_numpy().tolist() == [["J1", 3, "M2", "M3"]]
    summary = as_text(*result.summary())
    assert "the event costs: makespan 210.00 s (35.0 %)" in summary
    assert "replanning saves: makespan 1,340.00 s (62.3 %)" in summary
    assert "optimal" not in summary
    assert "bound" not in summary


def test_a_pause_costs_idle_power_and_no_load(tiny, running):
    result = fastest(tiny, running, 500, {"M2": 700})
    _, carbon, load = result.planned
    idle_kw = 1.0 + 2.5  # M2, and the unused M3, which stays on as long
    assert rows_of(result.best(), "process", "J1")[-1][-2:] == (470, 760)
    assert result.kept_plan.load == load
    assert result.kept_plan.carbon == pytest.approx(carbon + 200 * idle_kw * 0.6981 / 3600)


def test_an_agv_that_is_down_drives_home_when_it_is_back(tiny, running):
    assert rows_of(fastest(tiny, running, 575, {"AGV2": 900}).best(), "empty")[-1].start == 900


def test_a_long_outage_of_what_is_not_needed_changes_no_objective(tiny, running):
    result = fastest(tiny, running, 490, {"M1": 1e8, "M3": 1e8, "AGV1": 1e8})
    assert result.kept_plan.objectives == pytest.approx(result.planned)


def test_without_an_event_the_plan_is_kept_or_bettered(tiny, running):
    result = fastest(tiny, running, 140)
    assert result.kept_plan.activities()[1:] == running
    assert result.best().makespan <= 572
    assert "not the best" in as_text(*result.summary())
    best = gfjsp.solve(tiny, objective="makespan", evaluations=5000).best()
    assert fastest(tiny, running, 0).best().makespan == best.makespan


@pytest.mark.parametrize("at", [40, 100, 170])
def test_a_job_stays_clamped_through_a_replanning(tiny, running, at):
    kept = fastest(tiny, running, at, {"M1": at + 50}).kept_plan
    first, second, _ = rows_of(kept, "process", "J1")
    assert (second.start, second.end) == (220, 280)
    assert first.end == (170 if at == 170 else 220)
    assert [row.operation for row in rows_of(kept, "clamp", "J1")] == [1, 3]


@pytest.mark.parametrize(
    ("at", "release_s", "earliest"), [(100, 0, 100), (100, 900, 900), (700, 0, 700)]
)
def test_a_new_job_waits_for_the_replanning_and_its_release(tiny, running, at, release_s, earliest):
    result = fastest(with_rush_order(tiny, release_s), running, at)
    assert result.kept_plan.new_jobs == ("J4",)
    assert rows_of(result.kept_plan, "process")[-1].job == "J4"
    first_trip = min(row.start for row in rows_of(result.best(), "loaded", "J4"))
    assert first_trip == earliest if earliest > 600 else first_trip >= earliest


def test_a_table_that_pandas_has_read(tiny):
    table = pd.read_csv(DATA / "tiny_schedule.csv")
    assert fastest(tiny, table, 420, {"M2": 2000}).best().makespan == 810


def test_outages_that_overlap_count_once(tiny, running):
    first = fastest(tiny, running, 500, {"M2": 700}).best()
    assert fastest(tiny, first, 600, {"M2": 750}).best().makespan == 850
    with pytest.warns(gfjsp.Notice, match="M2 stays down until 700"):
        assert fastest(tiny, first.to_frame(), 600, {"M2": 650}).best().makespan == 800
    with pytest.raises(gfjsp.InputError, match="was replanned at 500"):
        gfjsp.replan(tiny, first, 499)


@pytest.mark.parametrize("objective", ["makespan", "load", None])
def test_of_equal_schedules_the_one_with_fewest_moves_is_given(objective):
    """One long job sets the makespan, and the others can run anywhere in the same time."""
    jobs = [[{1: 100.0}], *[[{2: 2.0, 3: 2.0, 4: 2.0}] * 4] * 10]
    case = plain_shop("alike", jobs, machines=4)
    plan = gfjsp.solve(case, "nsga2", population=10, generations=2).best()
    on_m2 = [row for row in rows_of(plan, "process") if row.resource == "M2"]
    result = fastest(case, plan, 0, {"M2": 500}, objective=objective, evaluations=100_000)
    assert result.front[["makespan", "moved"]].to_numpy().tolist() == [[100, len(on_m2)]]


def test_slack_and_rounded_times_of_another_program(mk03):
    plan = gfjsp.solve(mk03, "insga2", population=8, generations=1).best()
    rows = sorted(plan.activities(), key=lambda row: row.start)
    late = [
        row._replace(start=round(row.start + 3 * n, 1), end=round(row.end + 3 * n, 1))
        for n, row in enumerate(rows)
    ]
    with pytest.raises(gfjsp.InputError, match=r"--tolerance 0\.05"):
        gfjsp.replan(mk03, late, 9000)
    for row in late[100:400:60]:
        result = fastest(mk03, late, row.end + 1, {"M2": 20_000}, tolerance=0.05, evaluations=50)
        assert fastest(mk03, result.best(), 19_000, evaluations=50).kept_plan.tolerance == 0.05


@pytest.mark.parametrize("name", ["data/mk03_green", "suite/S03"])
def test_plain_dispatching_does_not_win(name):
    case = gfjsp.read_case(name)
    plan = gfjsp.solve(case, objective="makespan", evaluations=2000).best()
    at = round(plan.makespan / 3)
    down = {"M1": 2 * at, "M4": 4 * at, "AGV1": 2 * at}
    rivals = dispatched_makespans(case, plan.activities(), at, down)
    assert fastest(case, plan, at, down).best().makespan <= min(rivals.values()) + 1e-4


def test_the_seed_fixes_the_result_and_the_budget_is_kept(mk03):
    plan = gfjsp.solve(mk03, evaluations=500).best()
    one, two = (
        gfjsp.replan(mk03, plan, 4000, {"M3": 9000}, evaluations=3000, jobs=jobs) for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one.front, two.front)
    assert one.evaluations == 3000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"down": {"M9": 900}}, "no machine or AGV 'M9'"),
        ({"down": {"AGV3": 900}}, "no machine or AGV 'AGV3'"),
        ({"down": {"M2": 400}}, "back at 400, before the replanning at 420"),
        ({"down": {"M2": float("inf")}}, "give a time up to"),
        ({"down": ["M2"]}, "such as"),
        ({"at": -1}, "at is -1"),
        ({"at": float("nan")}, "at is nan"),
        ({"agvs": 1}, "fleet size"),
        ({"certify": True}, "no option 'certify'"),
        ({"algorithm": "exact"}, "only anneal"),
        ({"schedule": "schedule.csv"}, "read_schedules"),
        ({"schedule": []}, "has no job"),
    ],
)
def test_bad_arguments(tiny, running, changes, message):
    with pytest.raises(gfjsp.InputError, match=message):
        gfjsp.replan(**{"case": tiny, "schedule": running, "at": 420} | changes)


def test_a_schedule_that_does_not_fit_the_case(tiny, mk03, running):
    stray = Activity("process", "M1", "J9", 1, None, None, 900, 950)
    for case, rows, message in [
        (tiny, running[:-1], "missing unclamping"),
        (tiny, [*running, stray], "the job J9"),
        (replace(tiny, jobs=tiny.jobs[:2]), running, "a job cannot be cancelled"),
        (mk03, running, "or is another case's"),
        (on_each_floor(tiny)["open"], running, "has a floor"),
    ]:
        with pytest.raises(gfjsp.InputError, match=message):
            gfjsp.replan(case, rows, 420)


def test_the_gantt_chart_shows_the_event(tiny, running):
    best = fastest(with_rush_order(tiny), running, 420, {"M3": 1e6, "AGV2": 1e6}).best()
    ax = gfjsp.plot.gantt(best, Figure().subplots())
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"past", "replanning", "down", "new job"} <= legend
    assert [patch.get_x() for patch in ax.patches if patch.get_hatch()] == [420, 420]
    assert best.makespan < ax.get_xlim()[1] < 2 * best.makespan


def test_a_time_with_more_digits_than_a_file_keeps_can_be_given_again(tiny, running):
    event = 2000 / 3, {"M1": 4000 / 3 + 1 / 3}
    again = fastest(tiny, fastest(tiny, running, *event).best(), *event).best()
    assert [row.start for row in rows_of(again, "replan")] == [666.6666667]


@pytest.mark.parametrize(("unit", "unit_s"), [("min", 60), ("Hours", 3600), ("s", 1), ("takt", 1)])
def test_a_gantt_chart_in_another_unit(tiny, running, unit, unit_s):
    best = fastest(tiny, running, 420, {"M2": 480}, evaluations=1).kept_plan
    ax = gfjsp.plot.gantt(best, Figure().subplots(), window=(60, 600), unit=unit)
    (outage,) = (patch for patch in ax.patches if patch.get_hatch())
    assert ax.get_xlim() == pytest.approx((60 / unit_s, 600 / unit_s))
    assert (outage.get_x(), outage.get_width()) == pytest.approx((420 / unit_s, 60 / unit_s))
    assert ax.get_xlabel() == f"time ({unit})"
