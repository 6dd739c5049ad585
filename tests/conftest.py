import gc
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import gfjsp
from gfjsp.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # looking for garbage among lasting objects took a tenth of the time

DATA = Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def tiny():
    return gfjsp.read_case(DATA / "tiny")


@pytest.fixture(scope="session")
def mk03():
    return gfjsp.read_case("data/mk03_green")


@pytest.fixture
def folder(tmp_path):
    """A copy of the tiny case to edit."""
    return Path(shutil.copytree(DATA / "tiny", tmp_path / "shop"))


@pytest.fixture
def benchmarks():
    """The folder ``benchmarks`` in the Makefile's ``INSTANCES``."""
    folder = Path(os.environ.get("INSTANCES", ""), "benchmarks")
    if not os.environ.get("INSTANCES") or not folder.is_dir():
        pytest.skip("needs the public instances; see 'Running them' in docs/benchmarks.md")
    return folder


@pytest.fixture
def in_one_process(monkeypatch):
    """``verify`` starts no process, and loads only the kernels that it uses."""
    monkeypatch.setattr("gfjsp.study.outputs.verify.process_pool", ThreadPoolExecutor)
    monkeypatch.setattr("gfjsp.study.outputs.verify.compile_kernels", list)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; give its status and everything that it printed."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run
