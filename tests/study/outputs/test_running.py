"""Resuming, sharing a cache, running on a cluster, and verifying: on one small notebook."""

import json
import shutil
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import psutil
import pytest
from helpers import COMMAND, ROOT, Cluster, contents, private_cache, run, start, wait_for

from gfjsp.experiments.runs.runner import Runs, stored_form
from gfjsp.experiments.runs.tasks import Task, perform
from gfjsp.files.destination import by_study
from gfjsp.files.writing import write_whole
from gfjsp.solver.search.settings import Settings
from gfjsp.study.outputs.manifest import read_entries
from gfjsp.study.outputs.verify import _changed_files, _rerun
from gfjsp.support.fingerprint import digest

STUDY = ["study", "05", "--seeds", "12", "-p", "population", "100", "-p", "generations", "150"]


def old_set_up(home):
    """The kernel of a deleted environment, start-up files, plot settings and no Unicode."""
    kernel = {"argv": [str(home / "deleted" / "python")], "language": "python", "display_name": ""}
    write_whole(home / "kernels" / "python3" / "kernel.json", json.dumps(kernel).encode())
    write_whole(home / "profile_default" / "startup" / "a.py", b"import os; os._exit(1)")
    write_whole(home / "matplotlibrc", b"axes.facecolor: red")
    for module in (
        "coverage/notes.txt",
        "gfjsp/__init__.py",
        "startup.py",
    ):  # in the working folder
        write_whole(home / module, b"import os; os._exit(1)")
    places = dict.fromkeys(("JUPYTER_DATA_DIR", "IPYTHONDIR", "MATPLOTLIBRC"), str(home))
    places["PYTHONSTARTUP"] = str(home / "startup.py")
    return places | {"JUPYTER_PREFER_ENV_PATH": "0", "LC_ALL": "C", "PYTHONUTF8": "0"}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Made under ``old_set_up``, which must not show when the tests compare it with others."""
    out = tmp_path_factory.mktemp("unbroken") / "out"
    env = private_cache(out.parent / "cache") | old_set_up(out.parent)
    command = [Path(sysconfig.get_path("scripts"), "gfjsp"), *STUDY, "--jobs", "1", "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, env=env, cwd=out.parent)
    assert done.returncode == 0, done.stderr
    assert "/36 runs" in done.stderr
    return out


@pytest.fixture
def outputs(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "out")


@pytest.fixture
def no_reruns(monkeypatch):
    """``verify`` repeats no run, and so starts no process."""
    stand_ins = {"_rerun": lambda *_: (), "compile_kernels": list}
    for name, stand_in in (stand_ins | {"process_pool": ThreadPoolExecutor}).items():
        monkeypatch.setattr(f"gfjsp.study.outputs.verify.{name}", stand_in)


def cached_runs(tmp_path):
    return {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").glob("runs/*.npz")}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_killed_study_resumes_and_two_share_a_cache(unbroken, outputs, tmp_path):
    env = private_cache(tmp_path / "cache")
    with ExitStack() as stack:
        study = start(stack, [*COMMAND, *STUDY, "--jobs", 1, "--out", outputs], env=env)
        wait_for(lambda: len(cached_runs(tmp_path)) >= 3)
        helpers = psutil.Process(study.pid).children(recursive=True)
        study.kill()
        wait_for(lambda: not any(map(is_alive, helpers)))
        finished = cached_runs(tmp_path)
        assert len(helpers) >= 2
        assert len(finished) < 36
        assert contents(outputs) == contents(unbroken)
        both = [
            start(stack, [*COMMAND, *STUDY, "--out", tmp_path / name], env=env) for name in "ab"
        ]
        assert [process.wait() for process in both] == [0, 0]
    assert finished.items() <= cached_runs(tmp_path).items()
    assert contents(tmp_path / "a") == contents(tmp_path / "b") == contents(unbroken)


def test_a_cluster_gives_the_same_outputs(unbroken, tmp_path):
    with ExitStack() as stack:
        dask = Cluster(stack, tmp_path)
        dask.add_worker()
        options = ["--scheduler", dask.address, "--out", tmp_path / "out"]
        done = run(*STUDY, *options, env=private_cache(tmp_path / "cache"))
    assert done.returncode == 0, done.stderr
    assert contents(tmp_path / "out") == contents(unbroken)


def tamper(outputs, pattern, change, cover_up):
    """Change the files that match, and perhaps their hashes in the manifest too."""
    manifest, paths = (outputs / "manifest.json").read_text("utf-8"), list(outputs.glob(pattern))
    for path in paths:
        before = path.read_bytes()
        path.write_bytes(change(before))
        assert path.read_bytes() != before
        manifest = (
            manifest.replace(digest(before), digest(path.read_bytes())) if cover_up else manifest
        )
    (outputs / "manifest.json").write_text(manifest, "utf-8")
    return [path.relative_to(outputs).as_posix() for path in paths]


def one_digit(content):
    at = max(content.rfind(bytes([digit])) for digit in b"0123456789")
    return content[:at] + bytes([48 + (content[at] - 47) % 10]) + content[at + 1 :]


def failures(cli, outputs):
    status, said = cli("verify", outputs)
    assert status == 1
    return "\n".join(line for line in said.splitlines() if line.startswith("FAILED"))


def test_verify_passes_with_any_line_ends_and_any_layout_or_metadata_of_a_notebook(cli, outputs):
    (path,) = outputs.glob("notebooks/*")
    notebook = json.loads(path.read_bytes()) | {"metadata": {"kernelspec": {"name": "mine"}}}
    for cell in notebook["cells"]:
        cell.update(id="other", metadata={"tags": ["read"]}, source="".join(cell["source"]))
    path.write_text(json.dumps(notebook, indent=4), "utf-8")
    for name, content in contents(outputs).items():
        if not name.endswith((".png", ".pdf")):
            text = content.decode("utf-8-sig").replace("\n", "\r\n")
            (outputs / name).write_bytes(text.encode("utf-8-sig"))
    status, said = cli("verify", outputs)
    assert (status, [line.split()[0] for line in said.splitlines()]) == (0, ["ok"] * 5), said
    assert all(by_study(outputs, name) for name in contents(outputs))


@pytest.mark.parametrize("text", [b"import ", b"<td>", b"iVBOR", b"What was learned"])
def test_an_edited_cell_or_output_is_a_change(outputs, text):
    (name,) = tamper(outputs, "notebooks/*", lambda b: b.replace(text, text + b"1", 1), False)
    faults = list(_changed_files(outputs, read_entries(outputs)))
    assert faults == [f"{name}: was changed after the study wrote it"]
    assert not by_study(outputs, name)


@pytest.mark.usefixtures("no_reruns")
def test_one_edited_digit_of_a_committed_table_fails_even_with_a_matching_manifest(cli, tmp_path):
    outputs = shutil.copytree(ROOT / "outputs", tmp_path / "out")
    manifest = json.loads((outputs / "manifest.json").read_bytes())
    for stem in [stem for stem in manifest["notebooks"] if not stem.startswith(("01", "03", "09"))]:
        del manifest["notebooks"][stem]  # the same code checks these, but takes minutes
    (outputs / "manifest.json").write_bytes(json.dumps(manifest).encode())
    edited = tamper(outputs, "tables/0[139]_*.csv", one_digit, cover_up=True)
    said = failures(cli, outputs)
    assert len(edited) > 15
    assert [name for name in edited if f"{name}: line" not in said] == []


def test_verify_names_edited_files_schedules_runs_and_stale_notebooks(cli, outputs):
    (figure,) = tamper(outputs, "figures/05_utilisation.png", lambda b: b + b"x", cover_up=False)
    (schedule,) = tamper(
        outputs, "runs/schedules/*load.csv", lambda b: b.replace(b"AGV1", b"AGV9"), True
    )
    (runs,) = tamper(outputs, "runs/*/fronts.csv", lambda b: b.replace(b"0\n", b"1\n"), True)
    (notebook,) = tamper(outputs, "notebooks/*", lambda b: b.replace(b"// 2", b"// 3"), True)
    (outputs / "tables" / "extra.csv").write_text("a\n1\n")
    said = failures(cli, outputs)
    assert f"{figure}: was changed" in said
    assert f"{schedule}: fleet size" in said
    assert f"{runs}: run " in said
    assert f"{notebook}: is stale" in said
    assert "tables/extra.csv: was not written" in said


def test_a_certified_run_is_repeated_only_with_the_same_scipy(tiny):
    task = Task(tiny, Settings("anneal", evaluations=300, certify=True).resolved(tiny))
    labels, record = pd.DataFrame({"seed": [0]}), perform(task)
    record["bounds"] -= 0.01
    files = stored_form(labels, [task], [record], ["fronts"])
    sets = {"runs/certified-0": Runs.parse("runs/certified-0", files, labels, [task])}
    for scipy, expected in ((version("scipy"), ["FAILED"]), ("1.0", ["skipped", "ok"])):
        with ThreadPoolExecutor(1) as pool:
            found = _rerun(sets, {"08": {"versions": {"scipy": scipy}}}, pool)
            assert [finding.status for finding in found] == expected


@pytest.mark.usefixtures("no_reruns")
def test_verify_notices_another_case_or_a_broken_manifest(cli, outputs, mk03):
    manifest = outputs / "manifest.json"
    manifest.write_text(manifest.read_text("utf-8").replace(mk03.digest, "0" * 64), "utf-8")
    assert "mk03_green has changed" in failures(cli, outputs)
    manifest.write_text("{")
    assert "manifest.json: is no manifest" in failures(cli, outputs)
