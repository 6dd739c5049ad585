"""A function in a user's file: what its stored runs depend on, and the end of its workers."""

import importlib
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from subprocess import DEVNULL

import psutil
import pytest
from helpers import start, wait_for

from gfjsp import InputError
from gfjsp.experiments.runs import workers
from gfjsp.experiments.runs.inputs import LIBRARY, Surroundings
from gfjsp.experiments.runs.processes import _is_alive
from gfjsp.experiments.runs.user_code import UserFunction
from gfjsp.experiments.suite.entrants import entry


@pytest.fixture
def run(tiny, tmp_path, monkeypatch):
    """Run ``search`` of a file in the working folder, and give its records."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(workers, "cache_folder", lambda name: tmp_path / name)

    def records(file, seeds=1):
        function = UserFunction.find(f"{file}:search")
        return workers.run_tasks([entry(function, tiny, seed, 100) for seed in range(seeds)], 1)

    return records


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


READER = """
import glob, importlib, multiprocessing, os, pathlib, runpy
import callers

log = open("calls", "a")

def read(name):
    return int(pathlib.Path(name).read_text())

def search(problem, seed):
    log.write(str(seed))
    rows = callers.ROWS + importlib.import_module("by_name").ROWS + read("data.txt")
    rows += runpy.run_path("by_path.py")["ROWS"] + len(glob.glob("tables/*"))
    rows += os.path.exists("optional.txt")
    try:
        import optional
    except ImportError:
        pass
    for method in (None, "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            rows += pool.apply_async(read, [f"child_{method}.txt"]).get(timeout=120)
    problem.evaluate([problem.job_of] * rows, [0 * problem.job_of] * rows)
"""
READ = {
    **dict.fromkeys(["callers.py", "by_name.py", "by_path.py"], "ROWS = 1"),
    **dict.fromkeys(["data.txt", "child_None.txt", "child_spawn.txt"], "1"),
}
LOOKED_FOR = ["tables/second.csv", "optional.txt", "optional.py", "algorithms/by_name.py"]


def test_a_run_is_used_again_only_while_all_that_it_looked_at_is_unchanged(run, monkeypatch):
    write({"algorithms/reader.py": READER, "tables/first.csv": "", **READ})
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setitem(sys.modules, "callers", None)
    del sys.modules["callers"]
    callers, path = importlib.import_module("callers"), sys.path.copy()
    (record,) = run("algorithms/reader.py")
    assert record["evaluations"] == 7
    assert (sys.modules["callers"], sys.path, sys.dont_write_bytecode) == (callers, path, False)

    write({"unread.py": "", "algorithms/unread.txt": ""})
    run("algorithms/reader.py")
    assert Path("calls").read_text() == "0"

    function, written = UserFunction.find("algorithms/reader.py:search"), os.stat("callers.py")
    for name in [*READ, *LOOKED_FOR]:
        write({name: "2"})
        assert workers._changed_inputs(function, [record]), name
        Path(name).unlink()
        write(READ)
        assert not workers._changed_inputs(function, [record]), name

    write({"callers.py": "ROWS = 5"})  # of the same size and time, so that its .pyc seems to fit
    os.utime("callers.py", ns=(written.st_atime_ns, written.st_mtime_ns))
    assert run("algorithms/reader.py")[0]["evaluations"] == 11


def test_a_library_is_known_by_its_release_wherever_it_is_installed(run, monkeypatch):
    listing = "site/solvers-1.0.dist-info/RECORD"
    write({listing: "solvers/__init__.py,sha256=a,1"})
    monkeypatch.syspath_prepend(Path("site").resolve())
    around = Surroundings(os.getcwd())
    assert around.is_library(str(Path("site/solvers/__init__.py").resolve()))
    assert not around.is_library(str(Path("site/helper.py").resolve()))
    assert around.find(LIBRARY, "solvers") == "solvers-1.0.dist-info"

    write({"site/solvers-1.0.dist-info/direct_url.json": "{}"})  # as after ``pip install .``
    before = Surroundings(os.getcwd()).find(LIBRARY, "solvers")
    write({listing: "solvers/__init__.py,sha256=b,1"})
    assert Surroundings(os.getcwd()).find(LIBRARY, "solvers") != before


DYING = """
import os

def search(problem, seed):
    if seed == 0:
        os._exit(0)
    problem.evaluate(problem.job_of, 0 * problem.job_of)
"""


def test_a_run_that_ends_its_worker_is_named_and_the_others_are_kept(run, tmp_path, monkeypatch):
    write({"dying.py": DYING, "temporary/note": ""})
    monkeypatch.setattr("tempfile.tempdir", str(Path("temporary").resolve()))
    with pytest.raises(InputError, match=r"^search on tiny with seed 0: its worker died"):
        run("dying.py", seeds=3)
    assert len(list(tmp_path.glob("runs/*.npz"))) == 2
    assert os.listdir("temporary") == ["note"]


SPINNING = """
import itertools, os, pathlib
from gfjsp.experiments.runs.processes import process_pool

def spin():
    pathlib.Path("scratch", str(os.getpid())).touch()
    sum(itertools.repeat(0))  # which never gives up the interpreter's lock

with process_pool(1, scratch="scratch") as pool:
    pool.submit(spin).result()
"""


def test_a_worker_that_spins_in_compiled_code_ends_with_its_killed_parent(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with ExitStack() as stack:
        parent = start(stack, [sys.executable, "-c", SPINNING], cwd=tmp_path, stderr=DEVNULL)
        wait_for(lambda: os.listdir(scratch))
        worker = psutil.Process(int(*os.listdir(scratch)))
        parent.kill()
        try:
            wait_for(lambda: not scratch.exists() and not _is_alive(worker.pid), seconds=60)
        except AssertionError:
            worker.kill()
            raise
