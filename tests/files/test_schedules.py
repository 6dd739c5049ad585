"""A schedule is read as a case is."""

import re
import warnings
from dataclasses import replace

import pandas as pd
import pytest
from helpers import DATA, edit

import gfjsp
from gfjsp import InputError, Notice, check, read_case, read_schedules
from gfjsp.files.writing import csv_bytes

pytestmark = pytest.mark.filterwarnings("ignore::gfjsp.Notice")

EXPORTED = DATA / "faults" / "exported"
SHOP = "J1,{0},M1,5\nJ1,{1},M2,4\nJ2,{2},M2,6\nJ2,{3},M1,3\n"
PLAN = "J1,{0},M1,0,5\nJ1,{1},M2,8,12\nJ2,{2},M2,0,6\nJ2,{3},M1,6,9\n"
HEADER, FROM_1 = "Job,Operation,Machine,Start,End\n", (1, 2, 1, 2)
ROWS = PLAN.format(*FROM_1)
IN_SECONDS = "J1,1,M1,0,300\nJ1,2,M2,480,720\nJ2,1,M2,0,360\nJ2,2,M1,360,540\n"
IN_CLOCKS = re.sub(r"(?<=,)\d+(?=,\d+\n|\n)", lambda time: f"0:{time[0]:0>2}:00", ROWS)
NUMBERINGS = [
    (10, 20, 10, 20),
    ("0010", "0020", "0010", "0035"),
    (0, 1, 0, 1),
    (2, 3, 2, 3),
    (1, 2, 3, 4),
    ("O11", "O12", "O21", "O22"),
    ("J1-O1", "J1-O2", "J2-O1", "J2-O2"),
    ("Turn", "=Drill", "Saw", "Turn"),
]


@pytest.fixture
def files(tmp_path):
    """Write a shop of two jobs and a schedule."""

    def write(schedule, numbers=FROM_1, header="job,operation,machine,time"):
        (tmp_path / "shop.csv").write_text(f"{header}\n{SHOP.format(*numbers)}", "utf-8")
        (tmp_path / "plan.csv").write_text(schedule, "utf-8")
        return tmp_path / "shop.csv", tmp_path / "plan.csv"

    return write


def makespan(case_path, path, **options):
    case = read_case(case_path, **options)
    report = check(case, read_schedules(path, case)["1"])
    assert report.violations == []
    return report.makespan


@pytest.mark.parametrize(
    ("case", "schedule", "least"),
    [
        ("tens", "tens_schedule", 10),
        ("from_0", "from_0_schedule", 10),
        ("tens", "plan", 12),
        ("plan", "plan", 12),
        ("plan_with_durations", "plan_with_durations", 12),
    ],
)
def test_exported_schedules_pass(cli, case, schedule, least):
    status, said = cli("check", EXPORTED / f"{case}.csv", EXPORTED / f"{schedule}.csv")
    assert status == 0
    assert f"solution 1: ok; makespan {least}, carbon 0, load 18\n" in said


@pytest.mark.parametrize("numbers", NUMBERINGS)
def test_operations_count_from_1_or_are_the_cases_own(files, numbers):
    assert makespan(*files(HEADER + PLAN.format(*numbers), numbers)) == 12
    assert makespan(*files(HEADER + ROWS, numbers)) == 12


@pytest.mark.parametrize(
    ("numbers", "schedule", "cause"),
    [
        ((10, 20, 10, 20), PLAN.format(10, 20, 1, 2), "10 of job J1 in row 2 is the case's own"),
        ((0, 1, 0, 1), "J1,1,M1,0,5\nJ2,1,M2,0,6\n", "may be the case's own, or count from 1"),
        ((10, 20, 10, 20), PLAN.format(10, 30, 10, 20), "row 3.*no operation '30'.* are 10, 20"),
        (FROM_1, PLAN.format(1, 2, 3, 4), "job J2 has no operation '3'; its operations are 1, 2"),
        (FROM_1, ROWS.replace(",0,5", ",2026-01-05 08:00,5"), "start: holds the date 2026"),
        (FROM_1, PLAN.format(0, 1, 0, 1), "no operation '0'; its operations are 1, 2"),
        (FROM_1, ROWS.replace("M1", "0").replace("M2", "1"), "has no machine '0'; use .* M1, M2"),
        (FROM_1, ROWS.replace("J", "Order "), "has no job 'Order 1'; use its labels, J1, J2"),
        (FROM_1, ROWS.replace("J2,2", "J2,"), "row 5, column operation: is empty"),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(files, numbers, schedule, cause):
    with pytest.raises(InputError, match=cause):
        makespan(*files(HEADER + schedule, numbers))


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("8,12", "5,9", "machine overlap"),
        ("8,12", "8,11", "processing time"),
        ("J2,20,M1,6,9\n", "", "missing operation"),
        ("J2,20,M1", "J2,20,M9", "eligible machine"),
    ],
)
def test_a_wrong_plan_fails(cli, files, old, new, rule):
    tens = NUMBERINGS[0]
    status, said = cli("check", *files(HEADER + PLAN.format(*tens).replace(old, new), tens))
    assert (status, rule in said) == (1, True)


@pytest.mark.parametrize(
    "text",
    [
        "Order No.,Step,Work centre,Start time,Finish\n" + ROWS,
        "job_id,op_id,resource,begin,completion_time\n" + ROWS,
        "Job,Activity,Machine,Start,End\n" + ROWS,
        "工件,工序,机器,开始时间,结束时间\n" + ROWS,
        ("Week 12\n\n" + HEADER + ROWS).replace(",", ";").replace("12\nJ2", "12,0\nJ2"),
        (HEADER + ROWS).replace(",", "\t"),
        (HEADER + ROWS).replace(",", " "),
        f"```csv\n{HEADER}{ROWS}```\n",
        HEADER + ",-,,s,s\n" + ROWS,
        HEADER + ROWS.replace("J1,2", ",2").replace("J2,2", ",2") + "Total,,,14,32\n",
        HEADER + PLAN.format("O1", "Op 2", "1.0", "2E+00").replace("J", "").replace("M", "m "),
        "Type," + HEADER + "".join(f"Process.,{row}\n" for row in ROWS.splitlines()),
    ],
)
def test_a_plan_as_people_type_it(files, text):
    assert makespan(*files(text)) == 12


@pytest.mark.parametrize(
    ("time", "options", "text", "expected"),
    [
        ("time (min)", {}, "job,op,machine,Start (min),End (min)\n" + ROWS, 720),
        ("time (min)", {}, "job,op,machine,start_s,end_s\n" + IN_SECONDS, 720),
        ("time (min)", {}, HEADER + IN_SECONDS, 720),
        ("time (min)", {}, HEADER + ROWS, 720),
        ("time (min)", {}, HEADER + IN_CLOCKS, 720),
        ("time (h)", {}, "Times in hours\n" + HEADER + ROWS, 12 * 3600),
        ("time", {"unit": "min"}, HEADER + ROWS, 720),
        ("time", {"unit": "min"}, HEADER + IN_SECONDS, 720),
        ("time", {}, "job,op,machine,Start (min),End (min)\n" + ROWS, 12),
    ],
)
def test_units(files, time, options, text, expected):
    assert makespan(*files(text, header=f"job,op,machine,{time}"), **options) == expected


def test_a_unit_is_guessed_aloud_and_never_against_a_header(cli, files):
    in_minutes = "job,op,machine,time (min)"
    with pytest.warns(Notice, match="taken as minutes"):
        makespan(*files(HEADER + ROWS, header=in_minutes))
    in_seconds = "job,op,machine,start (s),end (s)\n" + ROWS
    assert cli("check", *files(in_seconds, header=in_minutes))[0] == 1


@pytest.mark.parametrize(
    ("of_case", "of_schedule", "columns"),
    [
        ("Cde,op,Poste,Temps", "Cde,op,Poste,start,end", "job=Cde,machine=Poste,time=Temps"),
        ("Cde,op,Poste,Temps", "job,op,machine,start,end", "job=Cde,machine=Poste,time=Temps"),
        ("job,op,machine,time", "Cde,op,machine,Debut,Fin", "job=Cde,start=Debut,end=Fin"),
    ],
)
def test_columns_names_the_headers_of_either_file(cli, files, of_case, of_schedule, columns):
    paths = files(f"{of_schedule}\n{ROWS}", header=of_case)
    status, said = cli("check", *paths, "--columns", columns)
    assert (status, "ok; makespan 12" in said) == (0, True)
    assert cli("check", *paths, "--columns", columns + ",operation=Phase")[0] == 2


def test_the_cases_decimal_comma_leaves_a_results_points_alone(files):
    _, path = files(HEADER + "J1,1,M1,0,1.125\n")
    assert read_schedules(path, decimal="comma")["1"][0].end == 1.125


def test_a_missing_column_is_named_with_a_table_that_works(files):
    case_path, path = files("Job,Operation,Machine,Start,Duration\n" + ROWS)
    with pytest.raises(InputError, match="column end is missing") as caught:
        read_schedules(path)
    path.write_text(str(caught.value).partition(":\n")[2])
    assert [row.end for row in read_schedules(path, read_case(case_path))["1"]] == [5, 9]


def test_a_case_with_transport_needs_the_trips(files):
    with pytest.raises(InputError, match=r"lists only processing, but .* has transport"):
        makespan(*files(HEADER + ROWS), layout=EXPORTED / "travel_seconds.csv")


def test_without_its_case_a_schedule_says_what_it_needs():
    with pytest.raises(InputError, match="give read_schedules the case"):
        read_schedules(EXPORTED / "from_0_schedule.csv")
    with pytest.warns(Notice, match="give read_schedules the case"):
        read_schedules(EXPORTED / "tens_schedule.csv")


@pytest.mark.parametrize("numbers", NUMBERINGS)
def test_a_result_has_both_numbers_and_is_read_by_either(files, cli, tmp_path, numbers):
    plain_path, path = files("", numbers)
    assert "count each job's operations from 1" in read_case(plain_path).interpretation[-1]
    shop = tmp_path / ("shop.xlsx" if numbers[0] == 10 else "shop")
    assert cli("new", shop, "--from", plain_path)[0] == 0
    case = read_case(shop)
    assert sum(case.operation_labels, ()) == tuple(map(str, numbers))

    schedule = gfjsp.decode_genes(case, [("J1", "M1"), ("J2", "M2"), ("J1", "M2"), ("J2", "M1")])
    frame = schedule.to_frame()
    work = frame.query("activity == 'process'").sort_values(["job", "operation"])
    assert tuple(work["operation"]) == FROM_1
    assert tuple(work["case_operation"]) == tuple(map(str, numbers))
    own = frame.assign(operation=frame["case_operation"]).drop(columns="case_operation")
    for table in (frame, own):
        path.write_bytes(csv_bytes(table))
        assert read_schedules(path, case)["1"] == schedule.activities()


def test_the_two_numbers_of_a_row_must_agree(files):
    rows = "J1,1,M1,0,5,20\nJ1,2,M2,8,12,10\n"
    with pytest.raises(InputError, match="'20' is not operation 1 of job J1"):
        makespan(*files("job,operation,machine,start,end,case_operation\n" + rows, NUMBERINGS[0]))


@pytest.mark.parametrize("numbers", [FROM_1, ("O1", "O2", "01", "2.0")])
def test_a_case_that_counts_from_1_has_no_other_numbers(files, numbers):
    assert read_case(files("", numbers)[0]).operation_labels is None


def test_the_numbers_do_not_outlive_their_jobs():
    case = read_case(EXPORTED / "tens.csv")
    frame = gfjsp.decode_genes(replace(case, jobs=case.jobs[:1]), [("J1", "M1"), ("J1", "M2")])
    assert "case_operation" not in frame.to_frame()


def test_a_full_schedule_in_minutes_with_other_headers(tiny, tmp_path):
    frame = pd.read_csv(DATA / "tiny_schedule.csv")
    frame[["start", "end"]] /= 60
    names = {"origin": "From", "destination": "To", "start": "Start (min)", "end": "End (min)"}
    frame.rename(columns=names).to_excel(tmp_path / "plan.xlsx")
    report = check(tiny, read_schedules(tmp_path / "plan.xlsx", tiny)["1"])
    assert (report.ok, report.makespan) == (True, 600)


def test_neither_a_files_name_nor_the_cases_headers_change_a_written_schedule(tiny, folder):
    edit(folder / "operations.csv", "job,operation", "job,activity")
    case = read_case(folder, columns="operation=activity")
    path = folder.parent / "makespan_min.csv"
    path.write_bytes((DATA / "tiny_schedule.csv").read_bytes())
    with warnings.catch_warnings(action="error"):
        assert check(tiny, read_schedules(path, case)["1"]).makespan == 600
