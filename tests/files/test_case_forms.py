"""Every way that people save a case gives exactly the clean files' case."""

import csv
import io
import random
import re
from dataclasses import replace

import openpyxl
import pytest
from helpers import DATA, edit

from gfjsp import InputError, Notice, read_case, write_case

pytestmark = pytest.mark.filterwarnings("ignore::gfjsp.Notice")
CLEAN = {
    p.stem: list(csv.reader(p.read_text("utf-8").splitlines())) for p in (DATA / "tiny").iterdir()
}


def cells(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def is_number(cell):
    return re.fullmatch(r"[\d.]+", cell)


decimal_commas = cells(lambda cell: cell.replace(".", ",") if is_number(cell) else cell)
GRIDS = {
    "clean": lambda rows: rows,
    "header case and spaces": lambda rows: [[f" {c.upper()}\xa0" for c in rows[0]], *rows[1:]],
    "spaces for underscores": lambda rows: [[c.replace("_", " ") for c in rows[0]], *rows[1:]],
    "stray spaces": cells(lambda cell: f" {cell} "),
    "extra columns": lambda rows: [["note", *row, "x, y; z"] for row in rows],
    "empty first column": lambda rows: [["", *row, ""] for row in rows],
    "reordered columns": lambda rows: [row[::-1] for row in rows],
    "title": lambda rows: [["Our machine shop; 2026, hall 2"], [], *rows],
    "empty rows": lambda rows: [r for row in rows for r in (row, [], [""] * len(row))],
    "rows in any order": lambda rows: [rows[0], *random.Random(1).sample(rows[1:], len(rows) - 1)],
    "1.0 for 1": cells(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "decimal commas": decimal_commas,
}


def save(folder, grid=GRIDS["clean"], encoding="utf-8", name="{}.csv".format, **dialect):
    folder.mkdir(exist_ok=True)
    for table, rows in CLEAN.items():
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(grid(rows))
        (folder / name(table)).write_bytes(text.getvalue().encode(encoding))
    return folder


def save_workbook(path, grid, numbers_as_text):
    book = openpyxl.Workbook()
    for table, rows in CLEAN.items():
        sheet = book.create_sheet(f" {table.title()} ")
        for row in grid(rows):
            sheet.append([c if numbers_as_text or not is_number(c) else float(c) for c in row])
    book.save(path)
    return path


def relabelled(labels):
    return cells(lambda cell: labels.get(cell, cell))


@pytest.mark.parametrize("delimiter", ",\t;")
@pytest.mark.parametrize("grid", GRIDS)
def test_csv_layouts(tmp_path, tiny, grid, delimiter):
    assert read_case(save(tmp_path, GRIDS[grid], delimiter=delimiter)) == tiny


@pytest.mark.parametrize("numbers_as_text", [False, True])
@pytest.mark.parametrize("grid", GRIDS)
def test_workbook_layouts(tmp_path, tiny, grid, numbers_as_text):
    assert read_case(save_workbook(tmp_path / "shop.XLSX", GRIDS[grid], numbers_as_text)) == tiny


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *((e, "Fräse 车床") for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le")),
        *(("cp1252", label) for label in ("Fräse 2", "Größe", "Tour à métaux", "Säge", "Ölbad")),
        *(("gbk", label) for label in ("车床", "铣床2", "数控加工中心", "CNC镗床", "机1")),
    ],
)
def test_encodings(tmp_path, encoding, label, line_end):
    grid = relabelled({"M1": label})
    case = read_case(save(tmp_path / "a", grid, encoding, lineterminator=line_end))
    assert case == read_case(save(tmp_path / "b", grid))
    assert label in case.locations


def test_an_inferred_code_page_is_announced(tmp_path):
    with pytest.warns(Notice, match="read as cp1252"):
        read_case(save(tmp_path, relabelled({"M1": "Fräse"}), "cp1252"))


@pytest.mark.parametrize(("encoding", "label"), [("cp1251", "Станок"), ("gbk", "M刨")])
def test_an_encoding_that_cannot_be_told_needs_the_option(tmp_path, encoding, label):
    save(tmp_path, relabelled({"M1": label}), encoding)
    with pytest.raises(InputError, match=r"line \d: the encoding cannot be told.*--encoding"):
        read_case(tmp_path)
    assert label in read_case(tmp_path, encoding=encoding).locations


def test_file_names_in_any_case(tmp_path, tiny):
    assert read_case(save(tmp_path, name=lambda table: f" {table.upper()} .CSV")) == tiny


def test_labels_stay_text(tmp_path):
    grid = relabelled({"J1": "007", "J2": "7", "J3": "NA", "M3": "None"})
    for path in (save(tmp_path / "a", grid), save_workbook(tmp_path / "b.xlsx", grid, True)):
        case = read_case(path)
        assert [job.label for job in case.jobs] == ["007", "7", "NA"]
        assert case.machines[2].label == "None"


def test_a_no_break_space_inside_a_label_is_a_space(tmp_path):
    save(tmp_path, relabelled({"M1": "Mill 2"}))
    edit(tmp_path / "machines.csv", "Mill 2", "Mill\xa02")
    assert "Mill 2" in read_case(tmp_path).locations


def test_number_cells_as_labels(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", relabelled({"M1": "1", "M2": "2", "M3": "10"}), False)
    assert read_case(path).locations[:3] == ("1", "2", "10")


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.2), (".", 1200), ("comma", 1.2)])
def test_1_comma_200_needs_the_option(folder, decimal, value):
    edit(folder / "operations.csv", "J1,1,M1,120", 'J1,1,M1,"1,200"')
    with pytest.raises(
        InputError, match=r"row 2, column processing_s: '1,200' is ambig.*--decimal"
    ):
        read_case(folder)
    assert read_case(folder, decimal=decimal).parameters.coolant_kg_co2_per_l == 5.143
    assert read_case(folder, decimal=decimal).jobs[0].operations[0].options[0].processing_s == value


def test_1_point_200_among_decimal_commas_needs_the_option(tmp_path):
    save(tmp_path, decimal_commas, delimiter=";")
    edit(tmp_path / "operations.csv", "J1;1;M1;120", "J1;1;M1;1.200")
    with pytest.raises(InputError, match=r"may be 1\.2 or 1200"):
        read_case(tmp_path)


@pytest.mark.parametrize(
    "text", ['"1,200.5"', '"1.200,5"', "1 200.5", "1.2005e3", "\uff11200\uff0e5"]
)
def test_grouped_numbers_with_one_reading(folder, text):
    edit(folder / "operations.csv", "J1,1,M1,120", f"J1,1,M1,{text}")
    assert read_case(folder).jobs[0].operations[0].options[0].processing_s == 1200.5


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_written_cases_read_back_with_locations_or_one_way_travel(tmp_path, tiny, name):
    travel = tuple(tuple(float(a != b) * (a + 2 * b) for b in range(5)) for a in range(5))
    thirds = tuple(tuple(time / 3 + time * 0.1 for time in row) for row in travel)
    cases = [
        tiny,
        replace(tiny, travel_s=travel, coordinates_m=None),
        replace(tiny, travel_s=thirds),  # its locations no longer give its times
        replace(tiny, parameters=tiny.parameters._replace(agv_speed_m_per_s=2.0)),
    ]
    for number, case in enumerate(cases):
        write_case(case, tmp_path / f"{number}{name}")
        assert read_case(tmp_path / f"{number}{name}") == case
