"""Drawn floors and ``.data`` files, and the commands on them."""

import json
import re

import pandas as pd
import pytest
from helpers import DATA, edit, read_with_notes

import gfjsp
from gfjsp import InputError

FLOOR = "material_centre,.,.,M1,.\n#,.,#,#,.\nM2,.,>,M3,staging_area\n"
JOBS = "2 3\n2 1 1 4 1 3 2\n1 2 2 3 3 5\n"


def on_floor(tmp_path, text=FLOOR):
    (tmp_path / "jobs.txt").write_text(JOBS)
    (tmp_path / "floor.csv").write_bytes(text.encode())
    return gfjsp.read_case(tmp_path / "jobs.txt", floor=tmp_path / "floor.csv")


def test_travel_times_are_the_shortest_ways_that_obey_the_arrows(tmp_path):
    case = on_floor(tmp_path)
    _, m2, m3, centre, _ = case.travel_s
    assert (m2[2], m3[1], centre[0]) == (3, 9, 3)
    assert case.delivers
    assert not case.in_seconds


@pytest.mark.parametrize(
    "text",
    [
        FLOOR.replace("#", ""),
        "sep=,\n" + FLOOR,
        FLOOR.replace(",", ";").replace("\n", "\r\n"),
        FLOOR.replace(",", "\t").replace("#", ""),
        FLOOR.replace(",", "   "),
        "\ufeff" + FLOOR.replace("material_centre", "Material Center").replace("M1", " m1 "),
        FLOOR.replace(">", "→").replace("\n", ",,\n") + ",,,\n",
    ],
)
def test_a_floor_as_people_type_it(tmp_path, text):
    assert on_floor(tmp_path, text) == on_floor(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("M2", ".", "M2 is missing"),
        ("M2,.", "M2,M2", "M2 is drawn twice, at row 3, column 1 and at row 3, column 2"),
        ("M2,.", "M2,#", "M2 at row 3, column 1 is cut off: no way leads there"),
        ("M2,.,>", "M2,<,#", "M2 at row 3, column 1 is cut off: no way leads from there back"),
        ("#,.,#,#", "#,o,#,#", "row 2, column 2: 'o' is no location, aisle or wall"),
        ("M1,.\n", "M1,.\n" + "\n" * 9_000, "9003 x 5 cells are more than the limit of 40,000"),
        ("M1,.\n", "M1,.\n\n", "row 2 has no aisle, so it is a wall that cuts off staging_area"),
        (FLOOR, "", "is empty"),
    ],
)
def test_a_bad_floor_is_refused_by_cell_and_cause(tmp_path, old, new, expected):
    with pytest.raises(InputError, match=re.escape(expected)):
        on_floor(tmp_path, FLOOR.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("1 2 4 1", "1 2 4", "line 5: has 3 cells"),
        ("1 2 4 1", "1 2 5 1", "line 5: '5' is no cell"),
        ("1 2 4 1", "1 2 4 1\n(1 3)", "line 6: cells 1 and 3 are no neighbours"),
        ("1 2 4 1", "1 2 4 1\n(3 4)", "M2 at row 1, column 4 is cut off"),
        ("1 2 4 1", "", "line 4: the locations' cells must follow"),
        ("2 2 2", "1 2 2", "line 3: the header names 1 jobs"),
        ("1x4", "99999x99999", "more than the limit"),
        ("(1 3))", "(1 300000000))", "steps, more than the limit"),
    ],
)
def test_a_bad_instance_is_refused(tmp_path, old, new, expected):
    path = tmp_path / "bad.data"
    path.write_text((DATA / "corridor.data").read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(expected)):
        gfjsp.read_case(path)


def test_a_floor_replaces_locations_and_cell_m_sets_the_step(folder, tiny):
    (folder / "floor.csv").write_text(",.,".join(tiny.locations))
    edit(folder / "parameters.csv", "agvs,", "cell_m,3\nagvs,")
    case, notes = read_with_notes(folder)
    assert case.travel_s[0][1] == 2 * 3 / tiny.parameters.agv_speed_m_per_s
    assert "times come from floor" in notes


def test_new_solve_and_check_on_a_floor(cli, tmp_path):
    shop, out = tmp_path / "shop", tmp_path / "out"
    assert cli("new", "--floor", shop)[0] == cli("new", tmp_path / "shop.xlsx", "--floor")[0] == 0
    assert gfjsp.read_case(shop) == gfjsp.read_case(tmp_path / "shop.xlsx")
    for name in ("operations", "machines", "floor"):
        edit(shop / f"{name}.csv", "M1", "</script><b>", count=-1)
    status, said = cli(
        "solve", shop, "--out", out, "--evaluations", 2_000, "--objective", "makespan"
    )
    assert (status, "Blocking cost" in said) == (0, True)
    assert "<b>" not in (out / "routes.html").read_text("utf-8")
    makespan = pd.read_csv(out / "front.csv")["makespan"][0]
    assert json.loads((out / "run.json").read_text())["without_blocking"]["makespan"] <= makespan
    assert f"ok; makespan {makespan:.10g}" in cli("check", shop, out / "schedule.csv")[1]

    routes = pd.read_csv(out / "routes.csv")
    routes.drop(3).to_csv(out / "routes.csv", index=False)
    status, said = cli("check", shop, out / "schedule.csv")
    assert (status, "no neighbours" in said) == (1, True)
    (out / "routes.csv").unlink()
    assert cli("check", shop, out / "schedule.csv")[0] == 2


@pytest.mark.parametrize("jobs", [JOBS, "job,op,machine,time\nJ1,1,M1,4\nJ1,2,M2,2\nJ2,1,M3,3\n"])
def test_beside_a_floor_a_layout_changes_nothing(tmp_path, jobs):
    layout, floor, shop = (tmp_path / name for name in ("layout.csv", "floor.csv", "shop.txt"))
    layout.write_text("Times in minutes\n0,1,1,1\n1,0,1,1\n1,1,0,1\n1,1,1,0\n")
    floor.write_text(FLOOR)
    shop.write_text(jobs)
    case, notes = read_with_notes(shop, floor=floor, layout=layout, unit="s")
    assert case == read_with_notes(shop, floor=floor, unit="s")[0]
    assert "has both --floor and --layout: times come from --floor" in notes
    assert case.reading == {"layout": str(layout), "unit": "s", "floor": str(floor)}
