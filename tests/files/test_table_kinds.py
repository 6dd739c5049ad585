"""Each kind of table gives the shop that is meant, or a refusal with the true cause."""

import openpyxl
import pytest
from helpers import read_with_notes

from gfjsp import InputError

LONG, WIDE = "job,operation,machine,time\n", "job,operation,M1,M2,M3\n"
FLEXIBLE = {"J1": [{"M1": 5, "M2": 7}, {"M3": 4}], "J2": [{"M2": 6}, {"M1": 3, "M3": 5}]}
FLEXIBLE_ROWS = "J1,{0},M1,5\nJ1,{0},M2,7\nJ1,{1},M3,4\nJ2,{2},M2,6\nJ2,{3},M1,3\nJ2,{3},M3,5\n"
CLEAN_ROWS = FLEXIBLE_ROWS.format(1, 2, 1, 2)
WIDE_ROWS = "J1,1,5,7,\nJ1,2,,,4\nJ2,1,,6,\nJ2,2,3,,5\n"
CLASSIC = {"J1": [{"M1": 5}, {"M3": 4}], "J2": [{"M2": 6}, {"M1": 3}]}
MATRIX = "0 3 5 7\n4 0 2 5\n6 3 0 2\n7 4 3 0\n"
SQUARE = "{},LU,M1,M2,M3\nLU,0,3,5,7\nM1,4,0,2,5\nM2,6,3,0,2\nM3,7,4,3,0\n"


@pytest.fixture
def read(tmp_path):
    """Read text as a CSV file, or a mapping of sheets' texts as a workbook."""

    def read(content, layout=None, **options):
        if layout:
            options["layout"] = tmp_path / "layout.csv"
            options["layout"].write_text(layout, "utf-8")
        if isinstance(content, str):
            (path := tmp_path / "shop.csv").write_text(content, "utf-8")
        else:
            book = openpyxl.Workbook()
            for title, text in content.items():
                sheet = book.create_sheet(title)
                for line in text.splitlines():
                    sheet.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
            book.save(path := tmp_path / "shop.xlsx")
        return read_with_notes(path, **options)[0]

    return read


def routes(case):
    return {
        job.label: [
            {case.locations[option.machine]: option.processing_s for option in operation.options}
            for operation in job.operations
        ]
        for job in case.jobs
    }


def from_station(case):
    return dict(zip(case.machine_labels, case.travel_s[-2], strict=False))


def with_column(rows, values):
    return "".join(f"{row},{value}\n" for row, value in zip(rows.splitlines(), values, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header}\n{CLEAN_ROWS}"
            for header in (
                "Job ID,Operation ID,Machine ID,Processing Time",
                "JobId,OpNo,MachineNo,ProcTime",
                "job,task,resource,duration",
                "Part No.,Op. No.,Workcenter,Run time",
                "job,order,machine,pt",
                "Work Order,Seq,Work Center,Time (s)",
                "工件,工序,机器,加工时间",
            )
        ),
        *(
            LONG + FLEXIBLE_ROWS.format(*numbers)
            for numbers in (
                (10, 20, 10, 35),
                ("0010", "0020", "0010", "0020"),
                (0, 1, 0, 1),
                (1, 2, 3, 4),
                ("O1", "O2", "O1", "O2"),
                ("Op 9", "Op 10", "Op 9", "Op 10"),
                ("O11", "O12", "O21", "O22"),
                ('"O1,1"', '"O1,2"', '"O2,1"', '"O2,2"'),
                ("J1-O1", "J1-O2", "J2-O1", "J2-O2"),
                ("Turn", "Drill", "Saw", "Turn"),
            )
        ),
        (LONG + CLEAN_ROWS).replace(",", " "),
        LONG + "J1,1,M1,5\n,1,M2,7\n,2,M3,4\nJ2,1,M2,6\n,2,M1,3\n,2,M3,5\n",
        LONG + "J1,1,M1,5\n,,M2,7\n,2,M3,4\nJ2,1,M2,6\n,2,M1,3\n,,M3,5\n",
        LONG + "J1,1,M1,5\n,,M2,7\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1,3\n,,M3,5\n",
        LONG + "J1\n,1,M1,5\n,1,M2,7\n,2,M3,4\nJ2\n,1,M2,6\n,2,M1,3\n,2,M3,5\n",
        LONG + CLEAN_ROWS + "Grand total,,,30\n",
        LONG + CLEAN_ROWS + ",,Sum,30\n",
        LONG + CLEAN_ROWS + ",,,30\n",
        LONG + CLEAN_ROWS.replace("J2,1", "J1 Total,,,16\n" + LONG + "J2,1"),
        LONG + CLEAN_ROWS.replace("J1,2", "j 1,2").replace("2,M1", "2,m-1"),
        LONG + 'J1,1,"M1, M2","5, 7"\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1/M3,3/5\n',
        LONG + "J1,1,\"['M1', 'M2']\",\"[5,7]\"\nJ1,2,[M3],[4]\nJ2,1,M2,6\nJ2,2,M1 M3,3 5\n",
        'job,op,machines\nJ1,1,"M1 (5), M2 (7)"\nJ1,2,M3:4\nJ2,1,M2(6)\nJ2,2,"(M1,3) (M3,5)"\n',
        'job,O1,O2\nJ1,"M1(5), M2(7)",M3(4)\nJ2,M2(6),M1(3)/M3(5)\n',
        "job,op,machine 1,time 1,machine 2,time 2\nJ1,1,M1,5,M2,7\nJ1,2,M3,4,,\n"
        "J2,1,M2,6,,\nJ2,2,M1,3,M3,5\n",
        "job,operation,machine,time,step\n"
        + with_column(FLEXIBLE_ROWS.format("Cut", "Cut", "Cut", "Cut"), "112122"),
        "," + LONG + "".join(f"{n},{row}\n" for n, row in enumerate(CLEAN_ROWS.splitlines())),
        "Job,Operation,Processing time,,\n,,M1,M2,M3\n" + WIDE_ROWS,
        "job,operation,Time M1,Time M2,Time M3\n" + WIDE_ROWS,
        "job,operation,M1,M2,M3,Total\n" + with_column(WIDE_ROWS, [12, 4, 6, 8]),
        "job,M1,M2,M3\nJ1,5,7,\nJ1,,,4\nJ2,,6,\nJ2,3,,5\n",
        "2 3\n2 [2 [1, 5] [2, 7]] [1 [3, 4]]\n2 (1 (2,6)) (2 (1,3) (3,5))\n",
        "2,3\n2,2,1,5,2,7,1,3,4\n2,1,2,6,2,1,3,3,5\n",
    ],
)
def test_the_same_flexible_shop(read, text):
    assert routes(read(text)) == FLEXIBLE


@pytest.mark.parametrize(
    "mark", [", ", ",", ";", "/", " / ", "|", " ", " or ", "+", " & ", "\n", "、"]
)
@pytest.mark.parametrize("names", [("M1", "M2"), ("1", "2"), ("Mill", "Saw")])
def test_several_machines_in_one_cell(read, mark, names):
    first, second = names
    rows = f'J1,1,"{first}{mark}{second}",5\nJ1,2,{first},4\nJ2,1,{second},6\n'
    assert routes(read(LONG + rows))["J1"][0] == {first: 5, second: 5}


@pytest.mark.parametrize("name", ["Mill 2", "Big Mill", "Sand & Paint", "CNC-2", "Lathe (old)"])
def test_one_machine_with_a_name_of_several_words(read, name):
    assert routes(read(f"{LONG}J1,1,{name},5\nJ1,2,Mill,4\n"))["J1"][0] == {name: 5}


SEQUENCE, TIMES = ",O1,O2\nJ1,M1,M3\nJ2,M2,M1\n", ",O1,O2\nJ1,5,4\nJ2,6,3\n"


@pytest.mark.parametrize(
    "content",
    [
        "job,machine 1,time 1,machine 2,time 2\nJ1,M1,5,M3,4\nJ2,M2,6,M1,3\n",
        {"Routing": SEQUENCE, "Times": TIMES},
        {"Times": TIMES, "Machines": SEQUENCE},
        {"Machines": "O2,O1,\nM3,M1,J1\nM1,M2,J2\n", "Times": TIMES},
        {"Machines": SEQUENCE, "Times": "job,O2,O1\nJ1,4,5\nJ2,3,6\n"},
        LONG + "J1,1,M1,5\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1,3\nTotal,6,,18\n",
        LONG + ",-,,s\nJ1,1,M1,5\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1,3\n",
        {"sequence": SEQUENCE, "durations": "job,M1,M2,M3\nJ2,3,6,\nJ1,5,,4\nTotal,8,6,4\n"},
        {"Machine sequence": "O1,O2\nM1,M3\nM2,M1\n", "times": "5,4\n6,3\n"},
        {"Info": "Week 12\n", "Plan": LONG + "J1,1,M1,5\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1,3\n"},
        {
            "Jobs": "job,due\nJ1,9\n",
            "Routings": LONG + "J1,1,M1,5\nJ1,2,M3,4\nJ2,1,M2,6\nJ2,2,M1,3",
        },
    ],
)
def test_the_same_classic_shop(read, content):
    assert routes(read(content)) == CLASSIC


def test_a_row_of_units_gives_the_unit_and_leaves_the_machines_their_names(read):
    case = read("job,operation,Mill,Saw\n,-,min,min\nJ1,1,5,7\nJ1,2,,4\n")
    assert routes(case) == {"J1": [{"Mill": 300, "Saw": 420}, {"Saw": 240}]}


@pytest.mark.parametrize("title", ["Travel matrix", "AGV travel time", "Transfer times", "Sheet2"])
def test_the_travel_sheet_is_found(read, title):
    case = read({"Processing": WIDE + WIDE_ROWS, title: SQUARE.format("")})
    assert from_station(case) == {"M1": 3, "M2": 5, "M3": 7}


@pytest.mark.parametrize(
    ("content", "layout", "options", "processing_s", "travel_s"),
    [
        (LONG + CLEAN_ROWS, MATRIX, {}, 5, 3),
        (LONG + CLEAN_ROWS, MATRIX, {"unit": "h"}, 5 * 3600, 3 * 3600),
        (LONG + CLEAN_ROWS, SQUARE.format("minutes"), {}, 300, 180),
        (LONG + CLEAN_ROWS, SQUARE.format("minutes"), {"unit": "s"}, 5, 180),
        ("job,op,machine,hours\n" + CLEAN_ROWS, SQUARE.format(""), {}, 5 * 3600, 3 * 3600),
        ("job,op,machine,time [min]\n" + CLEAN_ROWS, SQUARE.format("s"), {}, 300, 3),
        ("job,op,M1 (min),M2 (min),M3 (min)\n" + WIDE_ROWS, MATRIX, {}, 300, 180),
        ("Times in minutes\n" + WIDE + WIDE_ROWS, SQUARE.format("seconds"), {}, 300, 3),
        ("1 3\n1 3 1 5 2 5 3 5\n", SQUARE.format("min"), {}, 300, 180),
        ({"times (min)": WIDE + WIDE_ROWS, "travel (s)": SQUARE.format("")}, None, {}, 300, 3),
    ],
)
def test_units(read, content, layout, options, processing_s, travel_s):
    case = read(content, layout, **options)
    assert (case.options[0].processing_s, from_station(case)["M1"]) == (processing_s, travel_s)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("J1,1,Saw,5\nJ1,2,Mill,4\nJ2,1,Drill,3\n", {"Saw": 3, "Mill": 5, "Drill": 7}),
        ("J1,1,M3,5\nJ1,2,M1,4\nJ2,1,M2,3\n", {"M1": 3, "M2": 5, "M3": 7}),
        ("J1,1,M3,5\nJ1,2,M1,4\n", {"M1": 3, "M3": 7}),
        ("J1,1,2,5\nJ1,2,0,4\nJ2,1,1,3\n", {"0": 3, "1": 5, "2": 7}),
    ],
)
def test_the_rows_of_a_bare_matrix(read, rows, expected):
    assert from_station(read(LONG + rows, MATRIX)) == expected


@pytest.mark.parametrize("header", ["Due date", "Qty", "Weight", "Lead time", "Cost", "Remarks"])
def test_a_usual_column_is_no_machine(read, header):
    case = read(f"job,operation,Mill,Saw,Drill,{header}\n" + with_column(WIDE_ROWS, [1, 2, 9, ""]))
    assert case.machine_labels == ("Drill", "Mill", "Saw")


@pytest.mark.parametrize(
    ("content", "cause", "columns"),
    [
        (
            "job,op,M1,M2,M3,Eile\n" + with_column(WIDE_ROWS, [1, "", 2, ""]),
            "'Eile' may or may not be",
            "machine=M1,M2,M3",
        ),
        (
            "job,op,Poste,Temps\n" + CLEAN_ROWS,
            "'Poste' has labels, which may be the machines",
            "machine=Poste,time=Temps",
        ),
        ("job,op,Poste,time\n" + CLEAN_ROWS, "column machine is missing", "machine=Poste"),
        ("job,op,machine,Temps\n" + CLEAN_ROWS, "column time is missing", {"time": "Temps"}),
        ("job,Phase,machine,time\n" + CLEAN_ROWS, "'Phase' may hold it", "operation=Phase"),
        (
            "job,op,machine,time,duration\n" + with_column(CLEAN_ROWS, "999999"),
            "may each hold the time",
            "time=time",
        ),
        (
            "Part,Order,machine,time\n" + CLEAN_ROWS,
            "may each hold the job",
            "job=Part,operation=Order",
        ),
    ],
)
def test_columns_settles_what_cannot_be_known(read, content, cause, columns):
    with pytest.raises(InputError, match=f"{cause}.*--columns"):
        read(content)
    assert routes(read(content, columns=columns)) == FLEXIBLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "job,op,Poste,Temps\nJ1,1,1,5\nJ1,2,3,4\nJ2,1,2,6\nJ2,2,1,9\n",
            "'Poste' may be no machine",
        ),
        ("job,op,A,B,C,Eile\n" + with_column(WIDE_ROWS, "1122"), "'Eile' is the same in all rows"),
        ("job,Phase,A,B,C\n" + WIDE_ROWS, "'Phase' may hold the operations' numbers"),
        ("job,M1,M2\nJ1,5,7\nJ2,6,3\n", "may need all of its machines or one"),
        (LONG + "J1,1,M1,5\nJ1,3,M2,4\n", "operation 2 is missing"),
        (LONG + "J1,1,M1,5\nJ1,2,M2,4\nJ2,2,M1,3\n", "job J2 has a gap: operation 1"),
        (LONG + "J1,1,M1,5\nj1,1,M2,4\n", "'j1' and 'J1' may be one job or two"),
        (LONG + "J1,1,M1,5\nJ1,2,Machine 1,4\n", "may be one machine or two"),
        (LONG + "J1,1,M1-M3,5\n", "'M1-M3' names no machine"),
        (LONG + 'J1,1,M1/M2,"5,7"\n', "'5,7' may be one time or two"),
        (LONG + "J1,1,M1/M2,5/7/9\n", "3 times for 2 machines"),
        (LONG + "J1,Cut,M1,5\nJ1,Bend,M2,4\nJ1,Cut,M3,4\n", "'cut' comes again"),
        (CLEAN_ROWS, "row of headers|no header row|not understood"),
        (TIMES, "'5' is not a machine with its time"),
        ({"times": WIDE + WIDE_ROWS, "Distances": SQUARE.format("")}, "holds distances"),
        (
            {"times": WIDE + WIDE_ROWS, "Sheet2": MATRIX.replace(" ", ",")},
            "may hold the travel times",
        ),
        ({"sequence": SEQUENCE, "times": TIMES + "J3,1,1\n"}, "need the same jobs"),
        (
            {"sequence": "job,O1,O2\nJ1,about 1,3\nJ2,2,1\n", "times": TIMES},
            "'about 1' is no number",
        ),
        ("3 3\n1 1 2\n1 1 3 4\n1 1 1 2\n", "line 2: has too few numbers"),
    ],
)
def test_refusals_name_the_true_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [("job", "give it as in"), ("jobs=x", "did you mean 'job'"), ("job=Ordre", "not one header")],
)
def test_a_wrong_columns_option_is_refused(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(LONG + CLEAN_ROWS, columns=columns)


def test_a_row_of_units_below_the_operations_counts(tmp_path):
    (tmp_path / "sequence.csv").write_text("job,O1,O2\nJ1,M1,M2\nJ2,M2,M1\n")
    (tmp_path / "times.csv").write_text("job,O1,O2\n,min,min\nJ1,3,4\nJ2,5,6\n")
    case, _ = read_with_notes(tmp_path)
    assert [option.processing_s for option in case.options] == [180, 240, 300, 360]


def test_a_row_of_totals_is_no_machine(folder, tiny):
    with (folder / "machines.csv").open("a") as machines:
        machines.write("Total,30,5\n")
    case, notes = read_with_notes(folder)
    assert case == tiny
    assert "is a row of totals" in notes
