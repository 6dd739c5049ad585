"""No command replaces or deletes a file that it did not write, and none loses a finished search."""

import errno
import io
import json
import os
import re
import shutil
import subprocess
import sys
from codecs import BOM_UTF8
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, contents
from matplotlib.figure import Figure
from PIL import Image

import gfjsp
from gfjsp.experiments.sizing.answer import FleetAnswer
from gfjsp.experiments.suite import report
from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.entrants import Finish
from gfjsp.files import writing
from gfjsp.files.destination import by_study, digests
from gfjsp.study.notebook_files import SavingAlone
from gfjsp.study.outputs import runner
from gfjsp.study.outputs.execution import Executed
from gfjsp.study.outputs.verify import verify

TINY = DATA / "tiny"
PLAIN = "job,operation,machine,time\nJ1,1,M1,5\nJ1,2,M2,4\nJ2,1,M2,3\n"
FLEET = ["agvs", "makespan", "lower_bound", "carbon", "makespan_paper_rule"]
NOTEBOOK = b'{"cells": [{"cell_type": "markdown", "source": ["a"]}],\n"metadata": {}}'
COMMANDS = {
    "solve": ("solve", TINY, "--objective", "load"),
    "fleet": ("fleet", TINY),
    "compare": ("compare", "mine.py:search"),
    "study": ("study", "05", "--quick"),
}


@pytest.fixture(scope="module")
def result(tiny):
    return gfjsp.solve(tiny, objective="load", evaluations=50)


@pytest.fixture(scope="module")
def comparison():
    """Scores, and their report, whose statistics are slow."""
    scores = Comparison.of([Finish("S01", "mine", 0, np.ones((1, 3)))])
    return scores, report.report_page(scores)


@pytest.fixture(autouse=True)
def searches(result, comparison, tmp_path, monkeypatch):
    """The searches that have begun. They give a ready answer, and pictures are blank."""
    begun, (scores, report_page) = [], comparison
    notebook = ROOT / "notebooks" / "05_schedules.ipynb"
    made = {"tables/05_a.csv": b"a\n1\n", f"notebooks/{notebook.name}": NOTEBOOK}
    answers = {
        "gfjsp.cli.solve.solve": lambda: result,
        "gfjsp.cli.fleet.fleet": lambda: FleetAnswer(
            result.case, 2.0, pd.DataFrame([[1, 9.0, 8.0, 0.0, 9.0]], columns=FLEET), 9.0, 1, 1
        ),
        "gfjsp.cli.compare._of_function": lambda: scores,
        "gfjsp.study.outputs.runner.execute_all": lambda: [Executed(notebook, dict(made), 0)],
    }
    for target, answer in answers.items():
        monkeypatch.setattr(target, lambda *_, give=answer, **__: begun.append(give) or give())
    page = b"<!doctype html>\n<h1>gfjsp</h1>"
    monkeypatch.setattr(runner.pages, "html_pages", lambda executed: {"index.html": page})
    monkeypatch.setattr("gfjsp.plot.png", lambda figure, dpi=0: blank("P"))
    monkeypatch.setattr(report, "report_page", lambda _: gfjsp.plot.png(None) and report_page)
    monkeypatch.setattr(Comparison, "progress", lambda _: None)
    monkeypatch.setattr(report, "svg", lambda figure: b"<svg>\n</svg>")
    for drawing in ("front_pairs", "gantt", "progress"):
        monkeypatch.setattr(f"gfjsp.plot.{drawing}", lambda *_, **__: Figure())
    monkeypatch.chdir(tmp_path)
    return begun


def blank(mode):
    Image.new(mode, (2, 2)).save(content := io.BytesIO(), "png")
    return content.getvalue()


def put(name, content="mine"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    return path


def place_named(said):
    return Path(re.search(r"are in (.+) instead", said)[1])


@pytest.mark.parametrize("name", ["routes.csv", "schedule.csv", "front.csv"])
@pytest.mark.parametrize("spelling", ["out/{}", "out/../out/{}", "link.csv"])
def test_a_case_is_never_touched(cli, tmp_path, searches, name, spelling):
    os.link(put(f"out/{name}", PLAIN), "link.csv")
    before = contents(tmp_path)
    status, said = cli("solve", spelling.format(name), "--out", tmp_path / "out")
    assert (status, searches, contents(tmp_path)) == (2, [], before)
    assert f"{name}: is an input" in said


@pytest.mark.parametrize(("command", "name"), [("solve", "routes.csv"), ("fleet", "fleet.csv")])
def test_a_layout_is_never_touched(cli, searches, command, name):
    put(name, "0 1 2\n1 0 3\n2 3 0\n")
    status, said = cli(command, put("plain.csv", PLAIN), "--layout", name, "--out", ".")
    assert (status, searches, f"{name}: is an input" in said) == (2, [], True)


@pytest.mark.parametrize("command", COMMANDS)
def test_its_own_files_are_written_over_unless_one_was_edited(cli, searches, command):
    arguments = *COMMANDS[command], "--out", "out"
    assert [cli(*arguments)[0], cli(*arguments)[0]] == [0, 0]
    written = contents(Path("out"))
    assert not [name for name in written if name.startswith(".")]
    for name in written.keys() - {"html/index.html", "new_points.csv"}:
        Path("out", name).write_bytes(edited := written[name] + b"7\n")
        status, said = cli(*arguments)
        assert (status, len(searches), Path(name).name in said) == (2, 2, True)
        assert contents(Path("out")) == written | {name: edited}
        Path("out", name).write_bytes(written[name])


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve", "schedule.csv"),
        ("solve", "run.json"),
        ("solve", "front.csv/held"),
        ("fleet", "fleet.png"),
        ("compare", "report.html"),
        ("study", "notebooks/05_schedules.ipynb"),
        ("study", "tables/05_a.csv"),
        ("study", "tables"),
        ("study", "html/index.html"),
    ],
)
def test_a_file_in_the_way_is_found_before_the_search(cli, searches, command, name):
    put(f"out/{name}", text := (DATA / "tiny_schedule.csv").read_text())
    status, said = cli(*COMMANDS[command], "--out", "out")
    assert (status, searches, "was not written by gfjsp" in said) == (2, [], True)
    assert contents(Path("out")) == {name: text.encode()}


def test_a_released_result_is_written_over_but_not_a_users_files_beside_it(cli):
    out = shutil.copytree(DATA / "released" / "results", Path("out"))
    mine = {"routes.csv": b"solution,resource,time,row,column\n", "floor.png": blank("P")}
    mine["gantt_carbon.png"] = blank("RGB")
    for name, content in {
        **mine,
        "front.png": blank("P"),
        "gantt_makespan.png": blank("P"),
    }.items():
        (out / name).write_bytes(content)
    for _ in range(2):
        assert cli(*COMMANDS["solve"], "--out", out)[0] == 0
        assert mine.items() <= contents(out).items()
        assert not (out / "gantt_makespan.png").exists()


@pytest.mark.parametrize(("command", "name"), [("fleet", "fleet.png"), ("compare", "report.html")])
def test_released_folders_which_have_no_digests_are_written_over(cli, command, name):
    assert cli(*COMMANDS[command], "--out", "out")[0] == 0
    for added_since in ("fronts.csv", "progress.svg"):
        Path("out", added_since).unlink(missing_ok=True)
    if (scores := Path("out", "scores.csv")).exists():
        scores.write_bytes(scores.read_bytes().replace(b",suite_version", b""))
    path = Path("out", name)
    path.write_bytes((sealed := path.read_bytes()).rpartition(b"\n<!--")[0])
    assert (cli(*COMMANDS[command], "--out", "out")[0], path.read_bytes()) == (0, sealed)


@pytest.mark.parametrize(("command", "name"), [("fleet", "fleet.csv"), ("compare", "scores.csv")])
def test_a_lone_table_with_our_headers_is_the_users(cli, searches, command, name):
    assert cli(*COMMANDS[command], "--out", "first")[0] == 0
    put(f"out/{name}", text := Path("first", name).read_text() + "mine\n")
    status, said = cli(*COMMANDS[command], "--out", "out")
    assert (status, len(searches), f"{name}: was not written" in said) == (2, 1, True)
    assert contents(Path("out")) == {name: text.encode()}


def test_a_file_that_appears_during_the_search_sends_the_result_elsewhere(result):
    put("out/front.csv")
    with pytest.raises(gfjsp.InputError, match=r"front\.csv: was not written") as refused:
        gfjsp.write_result(result, "out")
    assert contents(Path("out")) == {"front.csv": b"mine"}
    gfjsp.write_result(result, "free")
    assert contents(place_named(str(refused.value))) == contents(Path("free"))


def test_where_the_pictures_fit_nowhere_the_tables_are_kept(cli, monkeypatch):
    real = Path.write_bytes

    def small_disk(path, content):
        if content.startswith(b"\x89PNG"):
            raise OSError(28, "No space left on device")
        return real(path, content)

    monkeypatch.setattr(Path, "write_bytes", small_disk)
    status, said = cli(*COMMANDS["solve"], "--out", "out")
    assert (status, "No space left" in said) == (2, True)
    assert set(contents(place_named(said))) == {"front.csv", "schedule.csv", "run.json"}


@pytest.mark.parametrize("command", ["solve", "fleet", "compare"])
def test_a_picture_that_fails_loses_no_table(cli, monkeypatch, command):
    monkeypatch.setattr("gfjsp.plot.png", lambda *_, **__: 1 / 0)
    status, said = cli(*COMMANDS[command], "--out", "out")
    assert (status, "could not be drawn: ZeroDivisionError" in said) == (0, True)
    assert list(Path("out").glob("*.csv"))
    has_record = command == "solve"  # the others' digests are in the picture
    assert cli(*COMMANDS[command], "--out", "out")[0] == (0 if has_record else 2)


@pytest.mark.parametrize("command", COMMANDS)
def test_line_ends_and_a_byte_order_mark_are_no_edit(cli, command):
    assert cli(*COMMANDS[command], "--out", "out")[0] == 0
    for name, content in (written := contents(Path("out"))).items():
        if not name.endswith(".png"):
            Path("out", name).write_bytes(BOM_UTF8 + content.replace(b"\n", b"\r\n"))
    assert (cli(*COMMANDS[command], "--out", "out")[0], contents(Path("out"))) == (0, written)


class Killed(BaseException):
    pass


def is_killed_after(moves, command, monkeypatch):
    """Run a command that stops dead after so many moves, and clears nothing away."""
    real, done = os.replace, count()

    def replace(source, target):
        if next(done) == moves:
            patch.setattr(writing, "_undo", lambda *_: None)
            raise Killed
        real(source, target)

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(os, "replace", replace)
        command()
        return False
    return True


@pytest.mark.parametrize(
    ("command", "is_first"), [("solve", True), ("solve", False), ("fleet", True), ("study", False)]
)
def test_after_a_kill_at_any_move_the_rerun_works_and_tidies_up(
    cli, tiny, monkeypatch, command, is_first
):
    out, run = Path("out"), lambda: cli(*COMMANDS[command], "--out", "out")[0]
    assert run() == 0
    whole = contents(out)
    for moves in count():
        if is_first:
            shutil.rmtree(out)
        if not is_killed_after(moves, run, monkeypatch):
            break
        with pytest.raises(gfjsp.InputError, match="the writing was cut off"):
            list(verify(out)) if command == "study" else gfjsp.read_result(out, tiny)
        assert (run(), contents(out), list(out.glob(".*"))) == (0, whole, [])
    assert moves > 1


@pytest.mark.parametrize(("name", "moves"), [("shop", 0), ("shop", 3), ("shop.xlsx", 0)])
def test_new_works_after_it_was_killed(cli, monkeypatch, name, moves):
    assert is_killed_after(moves, lambda: cli("new", name), monkeypatch)
    assert (cli("new", name)[0], list(Path().rglob(".*"))) == (0, [])


def test_undoing_a_write_restores_the_earlier_files_but_keeps_an_edit(monkeypatch):
    out = Path("out")
    writing.publish(out, dict.fromkeys("abc", b"old"))
    assert is_killed_after(
        5, lambda: writing.publish(out, dict.fromkeys("abc", b"new")), monkeypatch
    )
    put("out/a")
    writing.tidy(out)
    assert contents(out) == {"a": b"mine", "b": b"old", "c": b"old"}


@pytest.mark.parametrize("command", ["solve", "study"])
def test_a_folder_that_stays_locked_is_named_and_given_up(cli, monkeypatch, command):
    fcntl = pytest.importorskip("fcntl")
    for name in ("writing.MOMENT_S", "destination.MOMENT_S"):
        monkeypatch.setattr(f"gfjsp.files.{name}", writing.RETRY_S)
    monkeypatch.setattr(writing, "PATIENCE_S", 2 * writing.RETRY_S)
    os.mkdir("out")
    fcntl.flock(held := os.open("out", os.O_RDONLY), fcntl.LOCK_EX)
    status, said = cli(*COMMANDS[command], "--out", "out")
    os.close(held)
    assert (status, "out: is locked by another program; waiting" in said) == (2, True)
    assert (os.listdir("out"), bool(contents(place_named(said)))) == ([], True)


@pytest.mark.parametrize("command", ["solve", "study"])
def test_a_disk_without_locks_is_written_to(cli, monkeypatch, command):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    assert cli(*COMMANDS[command], "--out", "out")[0] == 0


def test_a_released_notebook_that_was_opened_is_still_the_studys():
    text = '{"kernelspec": {"display_name": "Python 3%s"}, "language_info": {"version": "%s"}}'
    entry = {"files": digests({"a.ipynb": (text % ("", "3.11.7")).encode()})}
    entry["versions"] = {"python": "3.11.7"}
    put("out/manifest.json", json.dumps({"format": 1, "notebooks": {"a": entry}}))
    for name, is_ours in ((" (ipykernel)", True), (" of mine", False)):
        put("out/a.ipynb", text % (name, "3.13.1"))
        assert by_study(Path("out"), "a.ipynb") == is_ours


def test_two_writers_leave_one_whole_result():
    names = [f"{number}.csv" for number in range(8)]
    with ThreadPoolExecutor(2) as pool:
        for _ in range(30):
            sets = [dict.fromkeys(names, mark) for mark in (b"1", b"2")]
            list(pool.map(writing.publish, [Path("out")] * 2, sets))
            assert contents(Path("out")) in sets


@pytest.mark.skipif(sys.platform == "win32", reason="there the lock is filelock's")
def test_the_lock_keeps_another_process_out():
    attempt = "import fcntl, os; fcntl.flock(os.open('out', 0), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    command = [sys.executable, "-c", attempt]
    with writing.locked(Path("out")), writing.locked(Path("out").absolute()):
        assert subprocess.run(command, capture_output=True).returncode == 1
    assert subprocess.run(command).returncode == 0


def test_a_study_keeps_what_another_has_added_meanwhile(cli, monkeypatch):
    search, files = runner.execute_all, {"tables/03_a.csv": b"3"}

    def overtaken(*arguments):
        entry = runner.manifest.new_entry(gfjsp.read_case(TINY), {}, files)
        runner._publish(Path("out"), files, {"03_agv_sweep": entry})
        return search(*arguments)

    monkeypatch.setattr(runner, "execute_all", overtaken)
    assert cli(*COMMANDS["study"], "--out", "out")[0] == 0
    listed = json.loads(Path("out/manifest.json").read_bytes())["notebooks"]
    assert list(listed) == ["03_agv_sweep", "05_schedules"]


def test_a_notebook_alone_replaces_its_own_files_only(cli):
    out = Path("out")
    saving = SavingAlone(out)
    for content in (b"1", b"2"):
        saving.write(out / "tables/05_a.csv", content)
        saving.write(out / "tables/20_a.csv", content)
    assert cli(*COMMANDS["study"], "--out", out)[0] == 0
    assert (saving.folder, by_study(out, "tables/20_a.csv")) == (out, True)
    with pytest.warns(gfjsp.Notice, match="20_a.csv: was not written"):
        saving.write(put("out/tables/20_a.csv"), b"3")
    assert [contents(path)["tables/20_a.csv"] for path in (out, saving.folder)] == [b"mine", b"3"]
