import math
from dataclasses import replace

import pandas as pd
import pytest
from helpers import DATA, contents

import gfjsp
from gfjsp.support.showing import as_text

TINY, RUNNING = DATA / "tiny", DATA / "tiny_schedule.csv"
BRIEFLY = ("--evaluations", 2000)


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr("gfjsp.files.results._drawings", lambda result: {})


def test_replan_check_read_and_replan_again(cli, folder, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    event = "--at", 420, "--down", "m2=2000", "--down", "agv 1=500"
    status, text = cli("replan", folder, RUNNING, *event, "--out", first, *BRIEFLY)
    assert status == 0
    assert "M2 is down until 2,000 s (33.3 min); AGV1 is down until 500 s (8.3 min)" in text
    assert pd.read_csv(first / "front.csv").loc[0, ["makespan", "moved"]].tolist() == [810, 1]
    assert "1,replan,,,,,,420,420\n1,down,M2,,,,,420,2000\n" in (first / "schedule.csv").read_text()
    assert cli("check", folder, first / "schedule.csv")[0] == 0
    assert "ok; makespan 2150" in cli("check", folder, first / "kept_plan.csv")[1]

    with (folder / "operations.csv").open("a") as operations:
        operations.write("J4,1,M1,60,10,10,0.1,0.02,1.0\n")
    again = "--at", 600, "--solution", 1, "--out", second
    assert "1 new job, J4" in cli("replan", folder, first / "schedule.csv", *again, *BRIEFLY)[1]
    assert cli("check", folder, second / "schedule.csv")[0] == 0
    result = gfjsp.read_result(second, gfjsp.read_case(folder))
    assert result.best().new_jobs == ("J4",)
    gfjsp.write_result(result, tmp_path / "copy")
    assert contents(tmp_path / "copy") == contents(second)


@pytest.mark.parametrize("travel", ["", "0 2 3\n2 0 1\n3 1 0\n"])
def test_a_text_file_with_and_without_transport(cli, tmp_path, travel):
    case, out = tmp_path / "shop.fjs", tmp_path / "new"
    case.write_text("2 2\n2 2 1 4 2 5 2 1 3 2 3\n1 2 1 6 2 6\n" + travel)
    cli("solve", case, "--out", tmp_path / "old", "--objective", "makespan", *BRIEFLY)
    event = "--at", 3, "--down", "M1=30", "--out", out
    assert cli("replan", case, tmp_path / "old" / "schedule.csv", *event, *BRIEFLY)[0] == 0
    assert cli("check", case, out / "schedule.csv")[0] == 0
    assert (
        "name no unit"
        in cli("replan", case, out / "schedule.csv", "--at", "1min", "--out", tmp_path / "next")[1]
    )


def test_a_changed_case_and_lost_work_are_stored_whole(cli, folder, tmp_path):
    operations, out = folder / "operations.csv", tmp_path / "out"
    operations.write_text(operations.read_text().replace("J1,3,M2,90,", "J1,3,M2,150,"))
    event = "--at", "8min 20s", "--down", "m2", "--restart", "m3", "--out", out
    status, text = cli("replan", folder, RUNNING, *event, *BRIEFLY)
    rows = (out / "schedule.csv").read_text()
    assert status == 0
    assert all(row in rows for row in ("1,down,M2,,,,,500,\n", "1,lost,M2,J1,3,,,470,500\n"))
    assert "NaN" not in (out / "run.json").read_text()
    result = gfjsp.read_result(out, gfjsp.read_case(folder))
    assert result.best().makespan == 860
    assert as_text(*result.summary()[1:]) in text


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_the_fleet_is_the_running_schedules_even_if_saved_again(cli, tiny, tmp_path, name):
    plan = gfjsp.solve(tiny, objective="makespan", agvs=1, evaluations=500).best()
    first = gfjsp.replan(
        tiny,
        plan,
        300,
        {"M3": math.inf},
        restart=["M1", "M2"],
        objective="makespan",
        evaluations=500,
    )
    gfjsp.write_result(first, tmp_path)
    original = gfjsp.read_schedules(tmp_path / "schedule.csv", tiny)
    table, saved = pd.read_csv(tmp_path / "schedule.csv"), tmp_path / name
    if name.endswith(".csv"):
        table.to_csv(saved, sep=";", decimal=",", index=False, encoding="utf-8-sig")
    else:
        table.to_excel(saved, index=False)
    assert gfjsp.read_schedules(saved, tiny) == original
    assert cli("replan", TINY, saved, "--at", 310, "--out", tmp_path / "out", *BRIEFLY)[0] == 0
    assert gfjsp.read_result(tmp_path / "out", tiny).best().agvs == 1


def test_the_running_schedule_is_never_overwritten(cli, tiny, tmp_path):
    out = tmp_path / "results"
    solved = gfjsp.solve(tiny, evaluations=2000)
    gfjsp.write_result(solved, out)
    before = contents(out)
    event = "--at", 100, "--solution", 1, "--out", out
    status, text = cli("replan", TINY, out / "schedule.csv", *event)
    assert (status, "is an input" in text) == (2, True)
    result = gfjsp.replan(tiny, solved.best(), 100, evaluations=100)
    with pytest.raises(gfjsp.InputError, match="is an input"):
        gfjsp.write_result(result, out)
    assert contents(out) == before
    assert (
        "several solutions" in cli("replan", TINY, out / "schedule.csv", *event[:2], *event[4:])[1]
    )

    for _ in range(2):  # an earlier answer is replaced
        assert "kept_plan.csv" in gfjsp.write_result(result, tmp_path / "answer")
    gfjsp.write_result(solved, tmp_path / "answer")
    assert contents(tmp_path / "answer") == before


@pytest.mark.parametrize(("at", "is_past"), [(420, False), (30_600, True)])
def test_a_time_after_the_schedules_end_gets_a_note(cli, tmp_path, at, is_past):
    event = "--at", at, "--down", "M2 = 40000", "--out", tmp_path
    status, text = cli("replan", TINY, RUNNING, *event, *BRIEFLY)
    assert (status, "all of it is past" in text) == (0, is_past)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--down", "M2="], "such as M2=2000"),
        (["--down", "M2=soon"], "such as 7min"),
        (["--down", "M2=+600"], "no clock time or duration"),
        (["--down", "M2=10:30"], "in seconds from the schedule's time 0"),
        (["--at", "8:30"], "in seconds from the schedule's time 0"),
        (["--down", "M2", "=", "2000"], "with no spaces"),
        (["--down", "M2=2000", "M1=900"], "each outage its own --down"),
        (["--down", "M2=2000,M1=900"], "each outage its own --down"),
        (["--down", "M2,M1=900"], "each outage its own --down"),
        (["--down", "M2=900", "--certify"], "--certify; see gfjsp replan --help"),
        (["--down", "M2=900", "--down", "m2=800"], "named twice"),
        (["--down", "lathe=900"], "no machine or AGV 'lathe'"),
        (["--down", "M2,M1"], "each outage its own --down"),
        (["--restart", "lathe"], "no machine 'lathe'"),
        (["--solution", "7"], "has no solution 7"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    status, text = cli("replan", TINY, RUNNING, "--at", 420, "--out", tmp_path / "out", *arguments)
    assert status == 2
    assert message in text
    assert not (tmp_path / "out" / "schedule.csv").exists()


def test_a_second_what_if_replaces_one_that_cost_nothing(cli, tiny, tmp_path):
    running = gfjsp.read_schedules(RUNNING, tiny)["1"]
    harmless = gfjsp.replan(tiny, running, 590, {"M3": 595}, evaluations=100)
    assert harmless.best().objectives == pytest.approx(harmless.planned)
    gfjsp.write_result(harmless, tmp_path)
    gfjsp.write_result(gfjsp.replan(tiny, running, 500, {"M2": 700}, evaluations=100), tmp_path)
    assert gfjsp.read_result(tmp_path, tiny).at == 500

    gfjsp.write_result(harmless, tmp_path)
    event = "--at", 420, "--down", "M2=2000", "--out", tmp_path
    assert cli("replan", TINY, RUNNING, *event, *BRIEFLY)[0] == 0
    assert gfjsp.read_result(tmp_path, tiny).best().makespan == 810


def test_jobs_that_a_spreadsheet_has_taken_for_numbers_are_not_cancelled(tiny, tmp_path):
    jobs = (
        job._replace(label=label)
        for job, label in zip(tiny.jobs, ["007", "1.10", "J3"], strict=True)
    )
    case, saved = replace(tiny, jobs=tuple(jobs)), tmp_path / "saved.csv"
    plan = gfjsp.solve(case, evaluations=20).best()
    table = plan.to_frame().replace({"job": {"007": "7", "1.10": "1,1"}})
    table.to_csv(saved, sep=";", decimal=",", index=False)
    assert gfjsp.read_schedules(saved, case) == {"1": plan.activities()}


def test_a_released_replanning_opens_and_is_replanned(cli, tmp_path):
    released = DATA / "released" / "d70927c"
    shop, noon = released / "shop.xlsx", released / "noon"
    result = gfjsp.read_result(noon, gfjsp.read_case(shop))
    assert result.front["moved"].tolist() == pd.read_csv(noon / "front.csv")["moved"].tolist()
    assert "Replanned at 420 s (7 min): M2 is down until 2,000 s" in as_text(*result.summary())
    event = "--solution", 1, "--at", "10min", "--out", tmp_path
    assert cli("replan", shop, noon / "schedule.csv", *event, *BRIEFLY)[0] == 0
    assert cli("check", shop, tmp_path / "schedule.csv")[0] == 0
