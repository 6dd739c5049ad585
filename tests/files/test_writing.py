import csv
import json
import os
from dataclasses import replace

import pandas as pd
import pytest
from helpers import contents

import gfjsp
from gfjsp.files.writing import publish, require_writable
from gfjsp.model.case import Machine

LABELS = ["=SUM(A1)", "'+1", "@x", "-车床 $\\frac{$", "<b>_NA", "007"]


def test_results_keep_awkward_labels_as_text_and_read_back(tiny, tmp_path, cli):
    jobs = tuple(job._replace(label=label) for job, label in zip(tiny.jobs, LABELS, strict=False))
    machines = tuple(Machine(label, 1, 1) for label in LABELS[3:])
    gfjsp.write_case(replace(tiny, jobs=jobs, machines=machines), tmp_path / "shop.xlsx")
    case, out = gfjsp.read_case(tmp_path / "shop.xlsx"), tmp_path / "out"
    assert {job.label for job in case.jobs} | set(case.locations[:3]) == set(LABELS)
    result = gfjsp.solve(case, evaluations=500)
    gfjsp.write_result(result, out)
    rows = csv.reader((out / "schedule.csv").read_text("utf-8-sig").splitlines())
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    assert gfjsp.read_schedules(out / "schedule.csv")["1"] == result.best().activities()
    assert cli("check", tmp_path / "shop.xlsx", out / "schedule.csv")[0] == 0


def test_result_files(tiny, tmp_path):
    result = gfjsp.solve(tiny, "insga2", population=20, generations=10, seed=3)
    gfjsp.write_result(result, tmp_path)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "front.csv"), result.front, check_dtype=False
    )
    record = json.loads((tmp_path / "run.json").read_text("utf-8"))
    assert (record["seed"], record["evaluations"]) == (3, result.evaluations)
    assert gfjsp.solve(tiny, **record["settings"]).front.equals(result.front)

    (tmp_path / "notes.txt").write_text("mine")
    gfjsp.write_result(gfjsp.solve(tiny, objective="load", evaluations=9), tmp_path)
    kept = {"front.csv", "schedule.csv", "run.json", "front.png", "gantt_load.png", "notes.txt"}
    assert set(contents(tmp_path)) == kept


@pytest.mark.parametrize("failing_step", range(5))
def test_a_write_that_fails_midway_leaves_the_earlier_files(tmp_path, monkeypatch, failing_step):
    earlier = {"a": b"1", "sub/b": b"2", "stale": b"3"}
    publish(tmp_path, earlier)
    real, steps = os.replace, iter(range(9))

    def failing(source, target):
        if next(steps) == failing_step:
            raise OSError("disk full")
        real(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(OSError, match="disk full"):
        publish(tmp_path, {"a": b"new", "sub/b": b"new"}, remove=["stale"])
    assert contents(tmp_path) == earlier


def test_no_file_passes_through_a_private_temporary_folder(tmp_path, monkeypatch):
    """On Windows it would keep that folder's rights, and ``tempfile`` may retry for ever."""
    real, modes = os.replace, set()

    def watched(source, target):
        modes.add(source.parent.stat().st_mode)
        real(source, target)

    monkeypatch.setattr(os, "replace", watched)
    monkeypatch.setattr("tempfile.TemporaryFile", None)
    require_writable(tmp_path / "out")
    publish(tmp_path / "out", {"a": b"1"})
    assert modes == {(tmp_path / "out").stat().st_mode}
    assert os.listdir(tmp_path / "out") == ["a"]
