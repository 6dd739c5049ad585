import os
import re
import sys

import pytest
from helpers import DATA, contents, edit, run

import gfjsp

TINY, SCHEDULE = DATA / "tiny", DATA / "tiny_schedule.csv"


def test_solve_then_check(cli, tmp_path):
    status, said = cli("solve", TINY, "--out", tmp_path, "--agvs", 3, "--evaluations", 3000)
    assert status == 0
    for words in ("anneal", "least carbon", "knee point", f"Written to {tmp_path}"):
        assert words in said
    assert re.search(r"At most this far from optimal: makespan [\d.]+ %, .* load 0.00 %", said)
    assert "\r" not in said
    assert cli("check", TINY, tmp_path / "schedule.csv", "--agvs", 3)[0] == 0
    status, said = cli("check", TINY, tmp_path / "schedule.csv")
    assert status == 1
    assert "fleet size" in said


@pytest.mark.parametrize("algorithm", ["anneal", "nsga2"])
def test_a_terminal_shows_a_bar_with_the_best_value(cli, tmp_path, monkeypatch, algorithm):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    options = ["--algorithm", algorithm, "--objective", "load", "--seconds", 1.5]
    status, said = cli("solve", TINY, "--out", tmp_path, *options)
    assert status == 0
    least = gfjsp.lower_bounds(gfjsp.read_case(TINY))["load"]
    assert re.search(rf"\r *[1-9]\d* % \|.*\| \S+ least load {least:g}\b", said)


def test_check_prints_the_objectives(cli):
    assert cli("check", TINY, SCHEDULE) == (
        0,
        "solution 1: ok; makespan 600, carbon 83.63599957, load 660\n",
    )


def test_check_refuses_a_malformed_schedule(cli, tmp_path):
    (path := tmp_path / "s.csv").write_bytes(SCHEDULE.read_bytes())
    edit(path, "M1,0,30", "M1,soon,30")
    status, said = cli("check", TINY, path)
    assert status == 2
    assert "row 2, column start" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "required"),
        (("solve", TINY), "--out"),
        (("solve", TINY, "--out", "unused", "--agvs", 0), "agvs is 0"),
        (("solve", TINY, "--out", SCHEDULE), "cannot be written to"),
        (("solve", TINY, "--out", "unused", "--encoding", "klingon"), "unknown"),
        (("check", TINY, "absent.csv"), "does not exist"),
        (("verify", TINY), "holds no outputs"),
        (("study", "42"), "notebook '42' is unknown"),
        (("study", "03", "-p", "draws", 2), "no chosen notebook has the parameter 'draws'"),
        (("study", "-p", "agvs", "1,x"), "such as 1,2,3"),
        (("study", "-p", "population", 1), "population is 1"),
        (("study", "03", "--seeds", 0), "seeds is 0"),
        (("study", "--instances", TINY), "holds no instance files"),
    ],
)
def test_bad_usage_is_one_message_and_status_2(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, said = cli(*arguments)
    assert status == 2
    assert message in said
    assert said.count("\n") == 1
    assert not contents(tmp_path)


@pytest.mark.parametrize("command", [("solve",), ("study", "--case")])
def test_out_never_overwrites_a_case(cli, folder, command):
    before = contents(folder)
    for case in (folder, TINY):
        status, said = cli(*command, case, "--out", folder)
        assert status == 2
        assert "never overwritten" in said
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["shop", "shop.xlsx"])
def test_new_writes_a_case_once(cli, tmp_path, name):
    assert cli("new", tmp_path / name)[0] == 0
    assert gfjsp.read_case(tmp_path / name).operation_count == 10
    before = contents(tmp_path)
    assert cli("new", tmp_path / name, "--seed", 1)[0] == 2
    assert contents(tmp_path) == before


def test_new_extends_a_text_file_even_with_very_long_jobs(cli, tmp_path):
    (source := tmp_path / "long.fjs").write_text("1 3\n90" + " 2 1 2 3 0.5" * 90, "utf-8")
    for seed in (1, 2):
        assert cli("new", tmp_path / str(seed), "--from", source, "--seed", seed)[0] == 0
    case = gfjsp.read_case(tmp_path / "1")
    assert [option.processing_s for option in case.jobs[0].operations[89].options] == [120, 30]
    assert case != gfjsp.read_case(tmp_path / "2")
    assert "clamp_s,assumed" in (tmp_path / "1" / "provenance.csv").read_text("utf-8")


def test_help_loads_no_heavy_package():
    done = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "verify" in done.stdout
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr
