"""Resuming, sharing a cache, running on a cluster, and verifying: on one small notebook."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib.metadata import version

import nbformat
import pandas as pd
import psutil
import pytest
from helpers import ROOT, Cluster, contents, private_cache, start, wait_for
from ipykernel.kernelspec import get_kernel_dict

from gfjsp.experiments.runs.runner import Runs, stored_form
from gfjsp.experiments.runs.tasks import Task, perform
from gfjsp.files.destination import by_study
from gfjsp.files.writing import write_whole
from gfjsp.solver.search.settings import Settings
from gfjsp.study.outputs.manifest import read_entries
from gfjsp.study.outputs.verify import _changed_files, _rerun
from gfjsp.support.fingerprint import digest

RUNS = 8
CELLS = {  # by tag
    "parameters": 'case = "data/mk03_green"\nout = ""\nseeds = 30',
    "imports": "from gfjsp import plot\nfrom gfjsp.study import Study, designs",
    "runs": """study = Study(case, out, seeds, population=100, generations=150)
runs = study.run("small", designs.algorithms().head(1))
aims = ["makespan", "load"]
study.schedule("least_load", runs, 0, "load")
study.table("05_extremes", runs.extremes[aims])""",
    "figure": 'study.figure("05_front", plot.front_pairs(runs.fronts, objectives=aims))',
}
MAIN = """import pathlib, gfjsp.cli, gfjsp.study.outputs.execution as execution
execution.ROOT = pathlib.Path(__file__).parent
raise SystemExit(gfjsp.cli.main())"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A folder with one small notebook, and a script like ``gfjsp`` that finds it there."""
    folder = tmp_path_factory.mktemp("project")
    notebook = nbformat.read(ROOT / "notebooks" / "05_schedules.ipynb", 4)
    notebook.cells[1:] = [
        nbformat.v4.new_code_cell(code, metadata={"tags": [tag]}) for tag, code in CELLS.items()
    ]
    write_whole(folder / "notebooks" / "05_small.ipynb", nbformat.writes(notebook).encode())
    write_whole(folder / "main.py", MAIN.encode())
    return folder


@pytest.fixture(scope="module")
def study(project):
    return [sys.executable, project / "main.py", "study", "--seeds", str(RUNS)]


def old_set_up(home):
    """The kernel of a deleted environment, start-up files, modules, plot settings, no Unicode."""
    kernel = {"argv": [str(home / "deleted" / "python")], "language": "python", "display_name": ""}
    write_whole(home / "kernels" / "python3" / "kernel.json", json.dumps(kernel).encode())
    write_whole(home / "profile_default" / "startup" / "a.py", b"import os; os._exit(1)")
    write_whole(home / "matplotlibrc", b"axes.facecolor: red")
    for module in ("coverage/notes.txt", "gfjsp/__init__.py", "startup.py"):
        write_whole(home / module, b"import os; os._exit(1)")
    places = dict.fromkeys(("JUPYTER_DATA_DIR", "IPYTHONDIR", "MATPLOTLIBRC"), str(home))
    places["PYTHONSTARTUP"] = str(home / "startup.py")
    return places | {"JUPYTER_PREFER_ENV_PATH": "0", "LC_ALL": "C", "PYTHONUTF8": "0"}


@pytest.fixture(scope="module")
def unbroken(study, tmp_path_factory):
    """Made under ``old_set_up``, which must not show when the tests compare it with others."""
    out = tmp_path_factory.mktemp("unbroken") / "out"
    env = private_cache(out.parent / "cache") | old_set_up(out.parent)
    command = [*study, "--jobs", "1", "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, env=env, cwd=out.parent)
    assert done.returncode == 0, done.stderr
    assert f"/{RUNS} runs" in done.stderr
    return out


@pytest.fixture
def outputs(project, unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr("gfjsp.study.outputs.verify.ROOT", project)
    return shutil.copytree(unbroken, tmp_path / "out")


def cached_runs(tmp_path):
    return {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").glob("runs/*.npz")}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_killed_study_resumes_and_two_share_a_cache(study, unbroken, outputs, tmp_path):
    env = private_cache(tmp_path / "cache")
    with ExitStack() as stack:
        killed = start(stack, [*study, "--jobs", 1, "--out", outputs], env=env)
        wait_for(lambda: len(cached_runs(tmp_path)) >= 1)
        helpers = psutil.Process(killed.pid).children(recursive=True)
        killed.kill()
        wait_for(lambda: not any(map(is_alive, helpers)))
        finished = cached_runs(tmp_path)
        assert len(helpers) >= 2
        assert len(finished) < RUNS
        assert contents(outputs) == contents(unbroken)
        options = {"env": env, "stderr": subprocess.PIPE, "text": True}
        both = [
            start(stack, [*study, "--jobs", jobs, "--out", tmp_path / name], **options)
            for name, jobs in (("a", 1), ("b", 2))
        ]
        said = [process.communicate()[1] for process in both]
        assert [process.returncode for process in both] == [0, 0], "\n".join(said)
    assert finished.items() <= cached_runs(tmp_path).items()
    assert contents(tmp_path / "a") == contents(tmp_path / "b") == contents(unbroken)


def test_a_cluster_gives_the_same_outputs(study, unbroken, tmp_path):
    with ExitStack() as stack:
        dask = Cluster(stack, tmp_path)
        dask.add_worker()
        options = ["--scheduler", dask.address, "--out", tmp_path / "out"]
        assert start(stack, [*study, *options], env=private_cache(tmp_path / "cache")).wait() == 0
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


@pytest.mark.parametrize("text", [b"import ", b"<td>", b"iVBOR", b"Findings"])
def test_an_edited_cell_or_output_is_a_change(outputs, text):
    (name,) = tamper(outputs, "notebooks/*", lambda b: b.replace(text, text + b"1", 1), False)
    faults = list(_changed_files(outputs, read_entries(outputs)))
    assert faults == [f"{name}: was changed after the study wrote it"]
    assert not by_study(outputs, name)


def test_a_notebook_names_its_kernel_as_jupyterlab_would_on_saving_it(unbroken):
    kernel = nbformat.read(*unbroken.glob("notebooks/*"), 4).metadata.kernelspec
    assert kernel.display_name == get_kernel_dict()["display_name"]


@pytest.mark.usefixtures("in_one_process")
def test_one_edited_digit_of_a_committed_table_fails_even_with_a_matching_manifest(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("gfjsp.study.outputs.verify._rerun", lambda *_: ())  # it concerns no table
    outputs = shutil.copytree(ROOT / "outputs", tmp_path / "out")
    manifest = json.loads((outputs / "manifest.json").read_bytes())
    for stem in [stem for stem in manifest["notebooks"] if not stem.startswith(("01", "03", "09"))]:
        del manifest["notebooks"][stem]  # the same code checks these, but takes minutes
    (outputs / "manifest.json").write_bytes(json.dumps(manifest).encode())
    edited = tamper(outputs, "tables/0[139]_*.csv", one_digit, cover_up=True)
    said = failures(cli, outputs)
    assert len(edited) > 15
    assert [name for name in edited if f"{name}: line" not in said] == []


@pytest.mark.usefixtures("in_one_process")
def test_verify_names_edited_files_schedules_runs_and_stale_notebooks(cli, outputs):
    (figure,) = tamper(outputs, "figures/05_front.png", lambda b: b + b"x", cover_up=False)
    (schedule,) = tamper(
        outputs, "runs/schedules/*load.csv", lambda b: b.replace(b"AGV1", b"AGV9"), True
    )
    (runs,) = tamper(outputs, "runs/*/fronts.csv", lambda b: b.replace(b"0\n", b"1\n"), True)
    (notebook,) = tamper(outputs, "notebooks/*", lambda b: b.replace(b"=150", b"=151"), True)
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


@pytest.mark.usefixtures("in_one_process")
def test_verify_notices_another_case_or_a_broken_manifest(cli, outputs, mk03):
    manifest = outputs / "manifest.json"
    manifest.write_text(manifest.read_text("utf-8").replace(mk03.digest, "0" * 64), "utf-8")
    assert "mk03_green has changed" in failures(cli, outputs)
    manifest.write_text("{")
    assert "manifest.json: is no manifest" in failures(cli, outputs)
