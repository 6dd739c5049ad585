"""Resuming, sharing a cache, running on a cluster, and verifying: on one small notebook."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from support import COMMAND, ROOT, contents, private_cache, run, wait_for

from gfjsp.fingerprint import digest

STUDY = ["study", "05", "--seeds", "12", "-p", "population", "150", "-p", "generations", "200"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken") / "out"
    done = run(*STUDY, "--jobs", 1, "--out", out, env=private_cache(out.parent / "cache"))
    assert done.returncode == 0, done.stderr
    assert "/36 runs" in done.stderr
    return out


@pytest.fixture
def outputs(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "out")


def start(stack, command, **options):
    process = subprocess.Popen([*map(str, command)], start_new_session=True, **options)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def cached_runs(tmp_path):
    return {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").glob("runs/*.npz")}


def test_a_killed_study_resumes_and_two_share_a_cache(unbroken, outputs, tmp_path):
    env = private_cache(tmp_path / "cache")
    with ExitStack() as stack:
        study = start(stack, [*COMMAND, *STUDY, "--jobs", 1, "--out", outputs], env=env)
        wait_for(lambda: len(cached_runs(tmp_path)) >= 3)
        os.killpg(study.pid, signal.SIGKILL)
        finished = cached_runs(tmp_path)
        assert len(finished) < 36
        assert contents(outputs) == contents(unbroken)
        both = [
            start(stack, [*COMMAND, *STUDY, "--out", tmp_path / name], env=env) for name in "ab"
        ]
        assert [process.wait() for process in both] == [0, 0]
    assert finished.items() <= cached_runs(tmp_path).items()
    assert contents(tmp_path / "a") == contents(tmp_path / "b") == contents(unbroken)


def test_a_cluster_gives_the_same_tables_though_a_worker_dies(unbroken, tmp_path):
    dask, loopback = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    loopback += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        file = tmp_path / "scheduler.json"
        start(stack, [*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", file])
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [*dask, "worker", address, *loopback, "--no-nanny", "--nthreads", 1]
        workers = [start(stack, worker, env=private_cache(tmp_path / f"worker{n}")) for n in (1, 2)]
        command = [*COMMAND, *STUDY, "--scheduler", address, "--out", tmp_path / "out"]
        study = start(stack, command, env=private_cache(tmp_path / "cache"))
        wait_for(lambda: len(cached_runs(tmp_path)) >= 4 or study.poll() is not None)
        workers[0].kill()
        assert len(cached_runs(tmp_path)) < 36
        assert study.wait(300) == 0
    assert contents(tmp_path / "out" / "tables") == contents(unbroken / "tables")
    assert not list(tmp_path.glob("worker*/runs"))


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        done = run(*STUDY, "--scheduler", address, "--out", tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith(f"gfjsp: scheduler {address}: cannot be reached")
    assert "Traceback" not in done.stderr


def tamper(outputs, pattern, change, cover_up):
    """Change the files that match, and perhaps their hashes in the manifest too."""
    manifest, paths = (outputs / "manifest.json").read_text(), list(outputs.glob(pattern))
    for path in paths:
        before = path.read_bytes()
        path.write_bytes(change(before))
        assert path.read_bytes() != before
        manifest = (
            manifest.replace(digest(before), digest(path.read_bytes())) if cover_up else manifest
        )
    (outputs / "manifest.json").write_text(manifest)
    return [path.relative_to(outputs).as_posix() for path in paths]


def one_digit(content):
    at = max(content.rfind(bytes([digit])) for digit in b"0123456789")
    return content[:at] + bytes([48 + (content[at] - 47) % 10]) + content[at + 1 :]


def failures(cli, outputs):
    status, said = cli("verify", outputs)
    assert status == 1
    return "\n".join(line for line in said.splitlines() if line.startswith("FAILED"))


def test_verify_passes_untouched_outputs(cli, unbroken):
    status, said = cli("verify", unbroken)
    assert status == 0
    assert [line.split()[0] for line in said.splitlines()] == ["ok"] * 5


def test_one_edited_digit_of_any_committed_table_fails_even_with_a_matching_manifest(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("gfjsp.study.verify._rerun", lambda *_: ())  # it concerns no table
    outputs = shutil.copytree(ROOT / "outputs", tmp_path / "out")
    edited = tamper(outputs, "tables/*.csv", one_digit, cover_up=True)
    said = failures(cli, outputs)
    assert len(edited) > 30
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


def test_verify_notices_another_case_or_a_broken_manifest(cli, outputs, mk03):
    manifest = outputs / "manifest.json"
    manifest.write_text(manifest.read_text().replace(mk03.digest, "0" * 64))
    assert "mk03_green has changed" in failures(cli, outputs)
    manifest.write_text("{")
    assert "manifest.json: is no manifest" in failures(cli, outputs)
