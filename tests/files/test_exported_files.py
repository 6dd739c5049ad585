"""Files as people export them give the shop that is meant, or a refusal with the true cause."""

import zipfile

import openpyxl
import pytest
from helpers import DATA, edit, read_with_notes

from gfjsp import InputError, read_case, read_schedules

pytestmark = pytest.mark.filterwarnings("ignore::gfjsp.Notice")

EXPORTED = DATA / "faults" / "exported"
IN_SECONDS = EXPORTED / "travel_seconds.csv"
LONG = "job,operation,machine,time\n"
ROWS = "J1,1,M1,5\nJ1,2,M2,4\nJ2,1,M2,6\nJ2,2,M1,3\n"
SHOP = [[{"M1": 5}, {"M2": 4}], [{"M2": 6}, {"M1": 3}]]


@pytest.fixture
def file(tmp_path):
    def write(text, name="shop.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def routes(case, unit_s=1):
    def times(operation):
        return {case.locations[own.machine]: own.processing_s / unit_s for own in operation.options}

    return [list(map(times, job.operations)) for job in case.jobs]


@pytest.mark.parametrize(
    "name", ["tens", "from_0", "plan", "route_in_a_cell", "spaces_in_cells", "dashed_operations"]
)
def test_exported_shops(name):
    assert routes(read_case(EXPORTED / f"{name}.csv")) == SHOP


@pytest.mark.parametrize(
    "text",
    [
        "Order;Routing\nJ1;M1 (5) → M2 (4)\nJ2;M2 (6) → M1 (3)\n",
        "job,machines\nJ1,M1[5]->M2[4]\nJ2,M2[6]->M1[3]\n",
        "job,sequence,due\nJ1,M1(5)-M2(4),9\nJ2,M2:6 => M1:3,9\n",
        "Job name,Op 1,Op 2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3)\n",
        "Exported by,Ann\njob,O1,O2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3)\n",
        "# By: Ann\n# Week: 12\njob,O1,O2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3)\n",
        "Operation,O1,O2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3)\n",
        "job,step,machine,begin,finish\nJ2,Cut,M1,6,9\nJ1,Saw,M1,0,5\nJ2,Saw,M2,0,6\nJ1,Cut,M2,8,12",
        "job;op;machine;start;end\nJ1;1;M1;0,1;5,1\nJ1;2;M2;8;12\nJ2;1;M2;0;6\nJ2;2;M1;6,7;9,7\n",
        LONG + "J1,O01,M1,5\nJ1,O02,M2,4\nJ2,O11,M2,6\nJ2,O12,M1,3\n",
    ],
)
def test_the_same_shop(file, text):
    assert routes(read_case(file(text))) == SHOP


def test_a_choice_of_machines_does_not_split_the_line(file):
    case = read_case(file("job,O1,O2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3) | M2 (2)\n"))
    assert routes(case)[1][1] == {"M1": 3, "M2": 2}


@pytest.mark.parametrize("headers", [("O1", "O2"), (1, 2)])
@pytest.mark.parametrize(
    "corners", [("Duration", "Route"), ("Time", "Machine"), ("Step", "Operation"), ("Plan", "Plan")]
)
def test_any_title_in_a_corner(tmp_path, corners, headers):
    book = openpyxl.Workbook()
    sheets = {"Times": [(5, 4), (6, 3)], "Machine sequence": [("M1", "M2"), ("M2", "M1")]}
    for corner, (title, (first, second)) in zip(corners, sheets.items(), strict=True):
        sheet = book.create_sheet(title)
        for row in ((corner, *headers), ("J1", *first), ("J2", *second)):
            sheet.append(row)
    book.save(tmp_path / "shop.xlsx")
    assert routes(read_case(tmp_path / "shop.xlsx")) == SHOP


@pytest.mark.parametrize("columns", [None, "job=Duration,operation="])
def test_titled_corners(columns):
    assert routes(read_case(EXPORTED / "titled_corners.xlsx", columns=columns)) == [
        [{"1": 5}, {"2": 4}, {"3": 2}],
        [{"2": 6}, {"1": 3}, {"3": 7}],
        [{"3": 2}, {"1": 8}, {"2": 1}],
    ]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ((EXPORTED / "unit_column.csv").read_text(), None),
        ((EXPORTED / "minutes_per_piece.csv").read_text(), "time=Duration (min/pc)"),
        ("job,op,machine,Minutes per piece\n" + ROWS, None),
        ("job,op,M1 [min/pc],M2 [min/pc]\nJ1,1,5,\nJ1,2,,4\nJ2,1,,6\nJ2,2,3,\n", None),
        ("job,op,M1,M2,UoM\nJ1,1,5,,MIN\nJ1,2,,4,\nJ2,1,,6,min\nJ2,2,3,,minutes\n", None),
        ("Job,Route (min)\nJ1,M1[5] -> M2[4]\nJ2,M2[6] -> M1[3]\n", None),
        ("minutes,O1,O2\nJ1,M1 (5),M2 (4)\nJ2,M2 (6),M1 (3)\n", None),
        ((EXPORTED / "plan.csv").read_text().replace("Start,End", "Start (min),End"), None),
    ],
)
def test_minutes_are_never_taken_as_seconds(file, text, columns):
    assert routes(read_case(file(text), layout=IN_SECONDS, columns=columns), 60) == SHOP


def test_a_unit_that_is_not_understood_is_asked_for(file):
    path = file("job,op,machine,Minutes needed\n" + ROWS)
    options = {"layout": IN_SECONDS, "columns": "time=Minutes needed"}
    with pytest.raises(InputError, match=r"unit of 'Minutes needed' is not understood.*--unit"):
        read_case(path, **options)
    assert routes(read_case(path, unit="min", **options), 60) == SHOP
    assert "taken as seconds" in read_with_notes(file(LONG + ROWS), layout=IN_SECONDS)[1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("empty_corner.csv", "the first column has no header.* write job above it"),
        ("count_against_brackets.data", "line 2: the count and the brackets disagree.* 1 .* 2"),
        ("shop.yaml", "YAML, which is not read"),
        ("strict.xlsx", "Strict Open XML"),
        ("tens_schedule.csv", "is a schedule and no case"),
    ],
)
def test_exported_files_that_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read_case(EXPORTED / name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('Job,Route\nJ1,"M1(5), M2(4)"\nJ2,M2(6)\n', "may be a route, or a choice"),
        (LONG + "J1,1,M1 -> M2,9\n", "a route, but not with a time beside each machine"),
        ('Job,Machine sequence,Times\nJ1,"M1,M2","5, 4"\n', "'M1,M2' seems to be a route"),
        ("job,Cut,Drill\nJ1,M1 (5),M2 (4)\n", "head them O1, O2"),
        (
            "job,,machine,time\nJ1,2,M1,5\nJ1,1,M2,4\n",
            "column 2 has no header, and may hold the op",
        ),
        ("job,machine\nJ1,M1[5] -> M2[4]\nJ1,M2[6] -> M1[3]\n", "route of job J1 is repeated"),
        ("job,op,machine,start,end\nJ1,1,M1,5,3\n", "row 2, column end: is before the start"),
        ("job,op,machine,Temps,start,end\nJ1,1,M1,5,0,90\n", "column time is missing"),
        ("job,machine,start,end\nJ1,M1,6,9\nJ1,M2,0,6\n", "column operation is missing"),
        ("job,op,machine,time,unit\nJ1,1,M1,5,min\nJ1,2,M2,4,h\n", "several units, 'h', 'min'"),
        (LONG + "J1,1,M1,5\nJ1,2,M2,4\nJ2,4,M1,3\n", "operation 3 is missing"),
        (LONG + "J1,O00,M1,5\nJ2,O10,M2,4\nJ2,O12,M1,3\n", "J2 has a gap: operation 11"),
        ("1 2\n1 (1 (1 4)) (1 (2 3))\n", "the job announces 1 and holds 2 operations"),
        ("1 2\n2 (2 (1 4)) (1 (2 3))\n", r"\(2 \(1 4\)\) announces 2 and holds 1"),
    ],
)
def test_the_true_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_case(file(text))


def test_a_route_is_not_taken_for_a_choice_on_advice(file):
    with pytest.raises(InputError, match="seems to be a route"):
        read_case(file('Job,Route,Times\nJ1,"M1,M2","5, 4"\n'), columns="machine=Route")


def test_operations_are_not_taken_for_machines_on_advice(file):
    with pytest.raises(InputError, match="'5' is not a machine with its time"):
        read_case(file("Shaft,O1,O2\nJ1,5,4\nJ2,6,3\n"), columns="job=Shaft,operation=")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('[{"job": "J1", "machine": "M1", "time": 5}]', "JSON"),
        ("<?xml version='1.0'?>\n<shop/>", "XML"),
        ("- job: J1\n  machine: M1\n", "YAML"),
        ("[shop]\njobs = 2\n", "TOML"),
        ("jobs_data = [\n    [(0, 3), (1, 2)],\n]\n", "a program"),
        ("%PDF-1.7\n", "a PDF"),
        ((EXPORTED / "floor.map").read_text(), "a MovingAI map"),
    ],
)
def test_another_format_is_named_wherever_it_is_given(file, text, kind):
    other, shop = file(text, "other.txt"), file(LONG + ROWS)
    for read in (
        lambda: read_case(other),
        lambda: read_case(shop, layout=other),
        lambda: read_case(shop, floor=other),
        lambda: read_schedules(other),
    ):
        with pytest.raises(InputError, match=f"other.txt: seems to be {kind}") as caught:
            read()
        assert len(caught.value.faults) == 1


def test_the_tables_in_refusals_work(file):
    def example(**options):
        with pytest.raises(InputError) as caught:
            read_case(**options)
        return str(caught.value).partition(":\n")[2]

    other = EXPORTED / "floor.map"
    shop = file(example(path=other))
    assert routes(read_case(shop)) == SHOP[:1]
    assert read_case(shop, floor=file(example(path=shop, floor=other), "floor.csv")).floor
    shop = file(LONG + "J1,1,M1,5\n")
    layout = file(example(path=shop, layout=other), "layout.csv")
    assert read_case(shop, layout=layout).travel_s[-2][0] == 3


def test_a_workbook_that_lacks_any_one_part_is_read_or_refused(tmp_path):
    whole = zipfile.ZipFile(EXPORTED / "titled_corners.xlsx")
    refusals = []
    for lost in whole.namelist():
        with zipfile.ZipFile(path := tmp_path / "shop.xlsx", "w") as damaged:
            for name in whole.namelist():
                if name != lost and not ("sheet1" in lost and "sheet2" in name):
                    damaged.writestr(name, whole.read(name))
        try:
            assert read_case(path) == read_case(EXPORTED / "titled_corners.xlsx")
        except InputError as error:
            refusals.append(str(error))
    assert any("has no sheet" in refusal for refusal in refusals)


@pytest.mark.parametrize("other", ["\uff2d\uff11", "M1.", "M.1", "M\u20111", "M1\u200e", "M₁"])
def test_near_labels_are_one_machine(file, other):
    case, notes = read_with_notes(file(f"{LONG}J1,1,M1,5\nJ2,1,{other},6\n"))
    assert case.machine_labels == ("M1",)
    assert "is read as 'M1'" in notes


def test_labels_with_other_numbers_stay_apart(file):
    case = read_case(file(f"{LONG}J1,1,Mill 1.2,5\nJ2,1,Mill 12,6\n"))
    assert len(case.machines) == 2


def test_a_column_without_a_header_is_not_dropped_in_silence(file):
    _, notes = read_with_notes(file("job,op,M1,,M3\nJ1,1,5,2,7\nJ1,2,4,,1\n"))
    assert "column 4 has no header" in notes


def test_the_length_of_a_cell_is_said(folder):
    case, notes = read_with_notes(folder, floor=EXPORTED / "row_floor.csv")
    assert "1 m long; the parameter cell_m" in notes
    assert "cell_m" in case.interpretation[-1]
    edit(folder / "parameters.csv", "agvs,", "cell_m,1\nagvs,")
    assert "cell_m" not in read_with_notes(folder, floor=EXPORTED / "row_floor.csv")[1]


def test_a_machine_called_v(file, cli, tmp_path):
    shop, floor = EXPORTED / "machine_v.csv", EXPORTED / "machine_v_floor.csv"
    with pytest.raises(InputError, match="v is an arrow; write the machine as a capital V"):
        read_case(shop, floor=floor)
    case = read_case(shop, floor=file(floor.read_text().replace(",v", ",V"), "floor.csv"))
    assert case.floor.places[1] == (0, 2)
    assert cli("new", tmp_path / "new", "--from", shop, "--floor")[0] == 0
    assert read_case(tmp_path / "new").machine_labels == ("u", "v")


def test_a_name_that_starts_with_a_tilde(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert routes(read_case(file(LONG + ROWS, "~$shop.csv").name)) == SHOP


def test_a_floor_without_separators(file):
    with pytest.raises(InputError, match="seems to be several cells"):
        read_case(file(LONG + ROWS), floor=file("..##..\n.M1.M2\n", "floor.txt"))
