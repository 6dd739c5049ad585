"""One small shop in the shapes that people have. The makespans were found by enumeration."""

import json
import shutil
from datetime import timedelta

import openpyxl
import pytest
from helpers import DATA, edit, is_sound, read_with_notes

import gfjsp
from gfjsp import InputError

FILES = DATA / "user_files"
LAYOUT = {"layout": FILES / "layout.txt"}


def read(path, **options):
    return read_with_notes(FILES / path, **options)


def changed(tmp_path, name, change):
    book = openpyxl.load_workbook(FILES / name)
    change(book)
    book.save(tmp_path / name)
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "options", "makespan", "note"),
    [
        ("clean.txt", {}, 18, ""),
        ("clean.xlsx", {}, 24, ""),
        ("jobs_only.txt", {}, 10, ""),
        ("jobs_only.txt", LAYOUT, 18, ""),
        ("third_number_is_agvs.txt", {}, 18, "--agvs 1"),
        ("zero_for_ineligible.xlsx", {}, 20, "--ineligible 0"),
        ("zero_for_ineligible.xlsx", {"ineligible": 0}, 24, ""),
        ("9999_for_ineligible.xlsx", {}, 24, "--ineligible 9999"),
        ("9999_for_ineligible.xlsx", {"ineligible": "9999"}, 24, ""),
        ("release_column.xlsx", {}, 53, ""),
        ("empty_seconds_column.xlsx", {}, 23, ""),
        ("minutes_column.xlsx", {}, 1440, ""),
        ("durations.xlsx", {}, 24, ""),
        ("layout_size_line.txt", {}, 18, ""),
        ("name_line_first.txt", {}, 18, ""),
        ("layout_larger.txt", {}, 18, "top left"),
        ("four_number_header.txt", {}, 34, ""),
        ("loaded_and_empty_matrices.txt", {}, 17, "the second as empty"),
        ("operation_per_line.txt", {}, 10, ""),
        ("classic_job_shop.txt", {}, 14, ""),
        ("taillard.txt", {}, 14, ""),
        ("wide_operations.xlsx", {}, 24, "no clamp_s"),
        ("square_travel.xlsx", {}, 24, ""),
        ("merged_job_cells.xlsx", {}, 24, ""),
        ("wide_times.csv", {}, 10, ""),
        ("wide_times.csv", LAYOUT, 18, ""),
        ("wide_workbook.xlsx", {"ineligible": 1000}, 18, ""),
    ],
)
def test_the_least_makespan_and_the_note(name, options, makespan, note):
    case, notes = read(name, **options)
    assert note in notes
    assert bool(notes) == bool(note), notes
    result = gfjsp.solve(case, "exact", evaluations=2_000)
    assert (result.best().makespan, result.proven_optimal) == (makespan, True)
    assert is_sound(result.best())


@pytest.mark.parametrize(
    ("name", "message", "only"),
    [
        ("formulas_never_calculated.xlsx", "D2 is a formula that was never calculated", False),
        ("formula_rows.xlsx", "A8 is a formula that was never .* spreadsheet program", False),
        ("error_label.xlsx", "A8 holds the error #N/A", False),
        ("trailing_numbers.txt", "line 4: .* may be too small", True),
        ("one_time_per_operation.txt", "one time for each operation.* gfjsp reads", True),
        ("precedence_arcs.txt", "precedence graph.* gfjsp reads", True),
        ("setup_matrices.txt", "set-up times.* gfjsp reads", True),
        ("shop.json", "JSON.* gfjsp reads", True),
        ("layout.txt", "travel matrix.*--layout", True),
    ],
)
def test_refusals(name, message, only):
    with pytest.raises(InputError, match=message) as caught:
        read(name)
    assert (len(caught.value.faults) == 1) == only


def test_carbon_comes_from_each_rows_power_and_each_jobs_mass(tmp_path):
    genes = [("J1", "M1"), ("J1", "M3"), ("J2", "M2"), ("J2", "M1"), ("J3", "M1")]

    def parts(name):
        return gfjsp.decode_genes(read(name)[0], genes).report.carbon_parts

    def weigh(book):
        for row, value in enumerate(["job_mass_kg", *[140] * 8], 1):
            book["operations"].cell(row, 10, value)

    assert parts("power_per_operation.xlsx")["processing"] == pytest.approx(100 * 22 / 3600 * 0.5)
    loaded_s = (3 + 5 + 2) + (5 + 3 + 6) + (3 + 6)
    more = (
        parts(changed(tmp_path, "clean.xlsx", weigh))["transport"]
        - parts("clean.xlsx")["transport"]
    )
    assert more == pytest.approx(0.3 * 120 / (0.9 * 100) * loaded_s / 3600 * 0.5)


def test_the_checker_refuses_a_pick_up_before_the_release():
    early = gfjsp.solve(read("clean.xlsx")[0], evaluations=500).best().activities()
    (violation,) = gfjsp.check(read("release_column.xlsx")[0], early).violations
    assert "before the job is released at 40" in str(violation)


def test_a_column_or_sheet_that_is_not_understood_is_named(tmp_path):
    def add(book):
        book["operations"]["J1"], book["operations"]["J2"] = "due date", "=1/0"
        book.create_sheet("setups")

    case, notes = read(changed(tmp_path, "clean.xlsx", add))
    assert case == read("clean.xlsx")[0]
    assert "'due date' is not understood" in notes
    assert "'setups' is no table" in notes


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Processing time (min)", lambda s: s),
        ("processing_h", lambda s: s / 60),
        ("processing_min", lambda s: timedelta(minutes=s)),
        ("processing_s", lambda s: f"0:{s:02}:00"),
    ],
)
def test_times_in_other_units_are_converted(tmp_path, header, cell):
    def convert(book):
        first, *rest = book["operations"]["D"]
        first.value = header
        for own in rest:
            own.value = cell(own.value)

    assert (
        read(changed(tmp_path, "minutes_column.xlsx", convert))[0] == read("minutes_column.xlsx")[0]
    )


@pytest.mark.parametrize(
    ("old", "new", "advice", "followed"),
    [
        ("M2,180", "M2,3:00", "write it as h:mm:ss", "M2,0:03:00"),
        ("M2,180", "M2,3 min", "after converting it", "M2,180"),
        ("swarf_kg", "swarf_g", "after converting it", "swarf_kg"),
        ("J1,2,M1", "J1,2,M2,-,,,,,\nJ1,2,M1", "delete the row", "J1,2,M1"),
    ],
)
def test_following_the_advice_gives_the_right_case(folder, tiny, old, new, advice, followed):
    edit(folder / "operations.csv", old, new)
    with pytest.raises(InputError, match=advice):
        read(folder)
    edit(folder / "operations.csv", new, followed)
    assert read(folder)[0] == tiny


def test_a_file_that_fits_two_forms_needs_a_choice(tmp_path):
    (path := tmp_path / "both.txt").write_text("1 2\n1 1 2 5")
    with pytest.raises(InputError, match="--form flexible or --form classic"):
        read(path)
    assert [read(path, form=form)[0].operation_count for form in ("flexible", "classic")] == [1, 2]


def test_solve_says_what_it_read_and_check_reads_it_the_same_way(cli, tmp_path):
    solve = "solve", FILES / "jobs_only.txt", "--evaluations", 500, "--out", tmp_path
    said = cli(*solve, "--agvs", 3)[1]
    assert said.startswith("Read jobs_only: 3 jobs, 5 operations, 3 machines, 0 AGVs, no transport")
    assert "--agvs changes nothing" in said
    assert "2 AGVs, with transport" in cli(*solve, "--layout", FILES / "layout.txt")[1]
    assert json.loads((tmp_path / "run.json").read_text("utf-8"))["reading"] == {
        "layout": str(FILES / "layout.txt")
    }
    status, said = cli("check", FILES / "jobs_only.txt", tmp_path / "schedule.csv")
    assert (status, "makespan 18" in said, "as run.json records" in said) == (0, True, True)


@pytest.mark.usefixtures("in_one_process")
def test_new_and_study_use_the_same_readers(cli, tmp_path):
    options = "--from", FILES / "wide_workbook.xlsx", "--ineligible", 1000
    assert cli("new", tmp_path / "new", *options)[0] == 0
    assert len(gfjsp.read_case(tmp_path / "new").jobs[0].operations[1].options) == 1
    own = shutil.copytree(FILES, tmp_path / "own")
    options = "--case", own / "wide_times.csv", "--layout", own / "layout.txt"
    assert cli("study", "05", "--quick", *options, "--out", tmp_path / "out")[0] == 0
    own.rename(tmp_path / "moved")
    status, said = cli("verify", tmp_path / "out")
    assert status == 0, said


def test_a_point_that_may_group_thousands_gets_a_note(tmp_path):
    (path := tmp_path / "times.csv").write_text("job,operation,M1,M2\nJ1,1,1.200,7")
    assert "1.200 is read as 1.2" in read(path)[1]
    assert read(path, decimal="comma")[0].jobs[0].operations[0].options[0].processing_s == 1200
