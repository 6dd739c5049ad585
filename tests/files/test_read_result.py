"""``read_result``."""

import shutil

import pandas as pd
import pytest
from helpers import DATA, cases, contents, edit, is_sound
from hypothesis import given, settings

import gfjsp
from gfjsp.files.results import read_result
from gfjsp.model.schedule import Schedule

RELEASED = DATA / "released"


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr("gfjsp.files.results._drawings", lambda result: {})


def read_back(result, folder):
    gfjsp.write_result(result, folder / "first")
    again = read_result(folder / "first", result.case)
    gfjsp.write_result(again, folder / "second")
    assert contents(folder / "second") == contents(folder / "first")
    assert again.front.equals(result.front)
    assert all(map(is_sound, again.schedules))
    return again


@settings(max_examples=12)
@given(case=cases())
def test_a_result_is_written_again_byte_for_byte(tmp_path, case):
    result = gfjsp.solve(case, evaluations=100)
    stored, original = read_back(result, tmp_path).best(), result.best()
    from_log = Schedule(case, stored.agvs, stored.log, *stored.objectives).to_frame()
    pd.testing.assert_frame_equal(from_log, original.to_frame(), atol=1e-6)


def test_routes_are_read_too(tmp_path):
    result = gfjsp.solve(gfjsp.read_case(DATA / "corridor.data"), evaluations=300)
    stored = read_back(result, tmp_path).best()
    assert stored.waits().equals(result.best().waits())
    assert gfjsp.plot.png(gfjsp.plot.floor(stored).figure) == gfjsp.plot.png(
        gfjsp.plot.floor(result.best()).figure
    )
    edit(tmp_path / "first" / "routes.csv", "AGV1", "AGV2")
    with pytest.raises(gfjsp.InputError, match="solution 1 is damaged"):
        read_result(tmp_path / "first", result.case)


def test_a_proof_and_a_functions_name_are_kept(tiny, tmp_path):
    def mine(problem, seed):
        problem.evaluate(problem.job_of, 0 * problem.job_of)

    assert read_back(gfjsp.solve(tiny, "exact", agvs=1), tmp_path).proven_optimal
    assert read_back(gfjsp.solve(tiny, mine), tmp_path).settings.algorithm == "mine"


@pytest.mark.parametrize(
    ("release", "evaluations", "makespan"), [("", 416, 1022.06796), ("4942ec9", 7000, 53)]
)
def test_released_results_open(release, evaluations, makespan, tmp_path):
    folder = RELEASED / release
    result = read_result(folder / "results", gfjsp.read_case(folder / "shop"))
    assert (result.evaluations, result.best().makespan) == (evaluations, makespan)
    gfjsp.write_result(result, tmp_path)
    for name in ("front.csv", "schedule.csv"):
        assert (tmp_path / name).read_bytes() == (folder / "results" / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        (
            "run.json",
            '"digest": "d',
            '"digest": "e',
            "result of shop, and the case given has",
        ),
        ("run.json", '"format": 1', '"format": 2', "its format is 2"),
        ("run.json", '"agvs": 4', '"agvs": "x"', "run.json: is damaged"),
        ("run.json", '"evaluations"', '"e"', "'evaluations' is missing"),
        ("run.json", "{", "", "run.json: is damaged"),
        ("front.csv", "1022.06796", "1000", "objectives are not those of front.csv"),
        ("front.csv", "1022.06796", "", "numbers are missing"),
        ("front.csv", "makespan", "x", "front.csv: is missing or damaged"),
        ("front.csv", "\n1,", "\n2,", "solutions are not those of front.csv"),
        ("schedule.csv", "0,14.14213562", "0,1", "solution 1 is damaged"),
    ],
)
def test_a_damaged_result_or_another_cases_is_refused(tmp_path, name, old, new, expected):
    folder = shutil.copytree(RELEASED / "results", tmp_path / "results")
    edit(folder / name, old, new)
    with pytest.raises(gfjsp.InputError, match=expected):
        read_result(folder, gfjsp.read_case(RELEASED / "shop"))


def test_a_folder_without_a_result_is_refused(tiny, tmp_path):
    with pytest.raises(gfjsp.InputError, match=r"holds no run\.json"):
        read_result(tmp_path / "absent", tiny)
    assert not (tmp_path / "absent").exists()
