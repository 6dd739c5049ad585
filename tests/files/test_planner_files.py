"""Tables as planners type them. The makespans were found by enumeration."""

import json

import pytest
from enumeration import enumerated_front
from helpers import DATA, read_with_notes

import gfjsp
from gfjsp import InputError

FILES = DATA / "planner_files"
LAYOUT = {"layout": FILES / "layout.txt"}


@pytest.mark.parametrize(
    ("name", "options", "makespan", "note"),
    [
        ("clean.csv", {}, 10, ""),
        ("clean.csv", LAYOUT, 18, ""),
        ("machines_in_one_cell.csv", {}, 12, "'M1, M2' is read as machines"),
        ("letter_case.csv", {}, 14, "'m1' is read as 'M1'"),
        ("named_machines.csv", LAYOUT, 18, "Mill, Saw, Drill are read as machines"),
        ("times_in_minutes.csv", LAYOUT, 1080, "taken as minutes too"),
        ("times_in_minutes.csv", LAYOUT | {"unit": "s"}, 607, ""),
        ("minutes_on_one_sheet.xlsx", {}, 1080, "taken as minutes too"),
        ("other_sheet_names.xlsx", {}, 18, ""),
        ("machine_id_column.csv", {}, 12, ""),
        ("priority_column.csv", {}, 10, "'Priority' is not understood, and is left out"),
        ("id_headers.csv", {}, 10, ""),
        ("shop_floor_headers.csv", {}, 10, ""),
        ("sequence_and_time_sheets.xlsx", {}, 11, ""),
        ("uneven_classic.txt", {}, 12, "pairs of machine and time"),
        ("operations_10_20.csv", {}, 10, ""),
        ("operations_from_0.csv", {}, 10, ""),
        ("job_on_first_row.csv", {}, 10, ""),
        ("brackets.txt", {}, 10, ""),
        ("totals_row.csv", {}, 10, "row 7: is a row of totals"),
        ("no_operation_column.csv", {}, 12, "a job's rows are its operations in order"),
        ("due_dates.csv", {}, 10, "'due date' is not understood, and is left out"),
    ],
)
def test_the_least_makespan_and_the_note(name, options, makespan, note):
    case, notes = read_with_notes(FILES / name, **options)
    assert note in notes
    assert bool(notes) == bool(note), notes
    assert gfjsp.solve(case, objective="makespan", evaluations=5_000).best().makespan == makespan


def test_a_bare_matrix_lies_over_named_machines_in_the_files_order(cli, tmp_path):
    """Mill, Saw and Drill have the times of M1, M2 and M3, so the shop is that of clean.csv."""
    case, _ = read_with_notes(FILES / "named_machines.csv", **LAYOUT)
    from_centre = dict(zip(case.locations, case.travel_s[-2], strict=True))
    assert [from_centre[label] for label in ("Mill", "Saw", "Drill")] == [3, 5, 7]
    assert enumerated_front(case)[:, 0].min() == 18
    options = "--layout", LAYOUT["layout"], "--evaluations", 10, "--out", tmp_path
    _, said = cli("solve", FILES / "named_machines.csv", *options)
    assert "1 is the load station, 2 is Mill, 3 is Saw, 4 is Drill" in said


def test_a_layout_is_no_case_and_needs_its_load_station():
    with pytest.raises(InputError, match="this seems to be a layout: give it with --layout"):
        gfjsp.read_case(FILES / "travel_without_station.csv")
    with pytest.raises(InputError, match="the load station is missing") as caught:
        gfjsp.read_case(FILES / "clean.csv", layout=FILES / "travel_without_station.csv")
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("name", "options", "seconds"),
    [("times_in_minutes.csv", [], 300), ("clean.csv", [], 300), ("clean.csv", ["--unit", "s"], 5)],
)
def test_new_converts_times_once(cli, tmp_path, name, options, seconds):
    assert cli("new", tmp_path / "shop", "--from", FILES / name, *options)[0] == 0
    assert gfjsp.read_case(tmp_path / "shop").options[0].processing_s == seconds


def test_columns_settles_unknown_headers_for_solve_and_then_for_check(cli, tmp_path):
    table, out = tmp_path / "plan.csv", tmp_path / "out"
    rows = (FILES / "clean.csv").read_text("utf-8").partition("\n")[2]
    table.write_text(f"Commande,Phase,Poste de travail,Temps\n{rows}", "utf-8")
    status, said = cli("solve", table, "--out", out)
    assert status == 2
    assert "'Commande', 'Phase', 'Poste de travail', 'Temps'" in said
    assert "--columns job=" in said

    columns = "job=Commande,operation=Phase,machine=Poste de travail,time=Temps"
    status, said = cli("solve", table, "--columns", columns, "--evaluations", 500, "--out", out)
    assert status == 0
    assert "machine is 'Poste de travail'" in said
    assert json.loads((out / "run.json").read_text("utf-8"))["reading"] == {"columns": columns}
    status, said = cli("check", table, out / "schedule.csv")
    assert (status, "makespan 10," in said) == (0, True)
