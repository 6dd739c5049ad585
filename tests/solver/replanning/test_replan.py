import math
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
    for plan in (*result.schedules, result.kept_plan):
        assert plan.report.agrees(*plan.objectives), plan.report
    return result


def rows_of(schedule, activity, job=None):
    rows = schedule.activities()
    return [row for row in rows if row.activity == activity and job in (None, row.job)]


def with_rush_order(case, release_s=0.0):
    jobs = (*case.jobs, case.jobs[2]._replace(label="J4"))
    return replace(case, jobs=jobs, release_s=(*case.releases_s, release_s))


def with_j1(case, *operations):
    return replace(case, jobs=(case.jobs[0]._replace(operations=operations), *case.jobs[1:]))


def with_last_time(case, seconds):
    """The case in which J1's last operation takes so long on M2, where 90 s were planned."""
    first, second, last = case.jobs[0].operations
    options = last.options[0]._replace(processing_s=seconds), last.options[1]
    return with_j1(case, first, second, last._replace(options=options))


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


@pytest.mark.parametrize(
    ("at", "down", "restart", "makespan", "load", "told"),
    [
        (500, {"M2": math.inf}, [], 860, 840, "Operation 3 of J1 on M2 is lost after 30 s"),
        (500, {"M2": 700}, ["M2"], 850, 690, "Operation 3 of J1 on M2 is lost after 30 s"),
        (500, {}, ["M2"], 650, 690, "J1 slips by 50 s, to 650 s (10.8 min)"),
        (460, {}, ["M2"], 610, 660, "M2 is back at once"),  # only the clamping is done again
        (565, {"M2": math.inf}, [], 595, 660, "M2 is down for good"),  # it comes off by hand
        (500, {"M2": 700}, [], 800, 660, "Operation 3 of J1 on M2 is paused"),
        ("7min", {"M2": "0:33:20"}, [], 810, 810, "at 420 s (7 min): M2 is down until 2,000 s"),
    ],
)
def test_lost_and_paused_work(tiny, running, at, down, restart, makespan, load, told):
    result = fastest(tiny, running, at, down, restart=restart)
    assert (result.best().makespan, result.best().load) == (makespan, load)
    assert told in as_text(*result.summary())


def test_a_machine_that_is_down_for_good_is_switched_off(tiny, running):
    result = fastest(tiny, running, 500, {"M3": math.inf})
    idle_kws = 2.5 * (570 - 500)  # unused, it would have stayed on until the last unclamping
    assert result.kept_plan.carbon == pytest.approx(result.planned[1] - idle_kws * 0.6981 / 3600)


@pytest.mark.parametrize(
    ("at", "seconds", "makespan"),
    [(420, 150, 660), (500, 150, 660), (560, 150, 660), (500, 10, 540), (500, 90.25, 600.25)],
)
def test_a_changed_time(tiny, running, at, seconds, makespan):
    result = fastest(with_last_time(tiny, seconds), running, at)
    summary = as_text(*result.summary())
    assert result.best().makespan == makespan
    assert f"operation 3 of J1 takes {seconds} s" in summary
    assert "nan" not in summary.lower()


def test_a_deleted_operation_and_a_cancelled_job(tiny, running):
    result = fastest(with_j1(tiny, *tiny.jobs[0].operations[:2]), running, 300)
    assert (result.best().makespan, result.best().load) == (532, 570)
    assert result.changes == ("J1 ends with operation 2",)
    result = fastest(replace(tiny, jobs=tiny.jobs[:2]), running, 40)  # AGV1 is driving to it
    assert result.changes == ("J3 is cancelled",)
    assert {row.job for row in result.best().activities()} == {"J1", "J2", None}


def test_an_operation_whose_machine_can_no_longer_run_it_has_moved(tiny, running):
    first, second, last = tiny.jobs[0].operations
    case = with_j1(tiny, first, second, last._replace(options=last.options[1:]))
    result = fastest(case, running, 300)
    assert result.moves(result.kept_plan).to_numpy().tolist() == [["J1", 3, "M2", "M3"]]


@pytest.mark.parametrize("objective", ["makespan", "load", None])
def test_no_job_waits_behind_one_that_is_held_up(objective):
    """M2 is down for long, and J1 needs it before M1. The others need M1 alone."""
    case = plain_shop("held up", [[{2: 1.0}, {1: 1.0}], [{1: 9.0}], [{1: 5.0}], [{1: 2.0}]], 2)
    spans = {
        ("J1", 1): (0, 1),
        ("J1", 2): (1, 2),
        ("J2", 1): (2, 11),
        ("J3", 1): (11, 16),
        ("J4", 1): (16, 18),
    }
    plan = [
        Activity("process", "M1" if span[0] else "M2", *step, None, None, *span)
        for step, span in spans.items()
    ]
    result = fastest(case, plan, 0, {"M2": 1000}, objective=objective)
    ends = {row.job: row.end for row in rows_of(result.best(), "process") if row.resource == "M1"}
    assert ends == {"J4": 2, "J3": 7, "J2": 16, "J1": 1002}
    summary = as_text(*result.summary())
    assert "J1 slips by 1,000 time units, to 1,002 time units" in summary
    assert "moves 0 operations to another machine, and gives 4 operations another place" in summary


def test_a_job_keeps_its_colour(tiny, running):
    def colours(schedule):
        legend = gfjsp.plot.gantt(schedule, Figure().subplots()).get_legend()
        entries = zip(legend.get_texts(), legend.legend_handles, strict=True)
        return {
            text.get_text(): patch.get_facecolor()
            for text, patch in entries
            if text.get_text().startswith("J")
        }

    before = colours(fastest(tiny, running, 0, evaluations=1).kept_plan.to_frame())
    case = replace(tiny, jobs=(tiny.jobs[1]._replace(label="J0"), *tiny.jobs[1:]))
    first = fastest(case, running, 0, evaluations=1).best()
    after = colours(first)
    assert (after["J2"], after["J3"]) == (before["J2"], before["J3"])
    assert after["J0"] not in before.values()
    assert colours(fastest(case, first, 100, evaluations=1).best()) == after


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
    delivery = max(row.end for row in rows_of(result.best(), "loaded", "J4"))
    assert f"The new job J4 is delivered at {delivery:,g} s" in as_text(*result.summary())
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
        ({"down": {"M2": 400}}, "back at 400 s .* before the replanning at 420 s"),
        ({"down": {"M2": 1e10}}, "give a time up to"),
        ({"down": {"M2": math.inf, "M3": math.inf}}, "J1 can never be finished"),
        ({"down": {"AGV1": math.inf, "AGV2": math.inf}}, "J1, J3 can never be finished"),
        ({"restart": ["AGV1"]}, "has no machine 'AGV1'"),
        ({"at": math.inf}, "at is inf"),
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
    stray = Activity("process", "M1", "J9", 1, None, None, 400, 450)
    overlapping = [
        *running[:-3],
        *(row._replace(start=row.start - 200, end=row.end - 200) for row in running[-3:]),
    ]
    first, second, last = tiny.jobs[0].operations
    for case, rows, message in [
        (tiny, [row for row in running if row.start != 125], "missing unclamping"),
        (tiny, overlapping, "machine overlap"),
        (tiny, [*running, stray], "the job J9"),
        (replace(tiny, jobs=tiny.jobs[:2]), running, "lacks the job J3, which has begun"),
        (with_j1(tiny, first), running, "lacks operation 2 of J1, which has begun"),
        (
            with_j1(tiny, first._replace(options=first.options[1:]), second, last),
            running,
            "lacks M1",
        ),
        (with_j1(tiny, first, first, last), running, "What has ended cannot change"),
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
