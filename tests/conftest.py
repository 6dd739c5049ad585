import shutil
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
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"
BENCHMARKS = Path(__file__).parents[2] / "shared" / "benchmarks"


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
    if not BENCHMARKS.is_dir():
        pytest.skip(
            f"the public instances are not at {BENCHMARKS}: "
            "'Getting the instances' in docs/benchmarks.md says where they are published"
        )
    return BENCHMARKS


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
