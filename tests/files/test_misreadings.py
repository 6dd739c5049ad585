"""Tables that look like a form that is read, and mean something else."""

import openpyxl
import pytest
from helpers import edit, read_with_notes

import gfjsp
from gfjsp import InputError

PARTS = "100,Shaft,10,M1,3\n100,Gear,10,M2,2\n101,Shaft,10,M3,3\n"
SHOP = "Job,Operation,Machine,Time (min)\nJ1,10,M1,30\nJ1,20,M2,45\n"
PLAN = "Job,Operation,Machine,Start,{}\nJ1,10,M1,{},{}\nJ1,20,M2,{},{}\n"
WRONG = "(?s)is not read, and the result would be wrong without it.*A table like this works"


def written(path, text):
    path.write_text(text, "utf-8")
    return path


def times(case):
    steps = [step for job in case.jobs for step in job.operations]
    return [[option.processing_s for option in step.options] for step in steps]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("Order,Part,Op,Machine,Time\n" + PARTS, None, "together, add a column job"),
        ("Order,Part,Op,Machine,Time\n" + PARTS, "job=Order", "row 3: .*'Part' tells them apart"),
        ("Order,Part,Op,Machine,Time\n" + PARTS, "job=Part", "row 4: .*'Order' tells them apart"),
        ("Job,Item,Op,Machine,Time\n" + PARTS, None, "'Item' tells them apart"),
        ("Job,Part,Op,M1,M2\nA,Shaft,1,3,\nA,Gear,1,,2\n", None, "'Part' tells them apart"),
        ("Order,Phase,Place,Prep,Cycle\nA,10,Saw,9,1\nA,20,Mill,5,2\n", None, "'Place' has labels"),
        ("Job,Op,Place,Prep,Cycle\nA,10,Saw,9,1\nA,20,Mill,5,2\n", None, "'Place' has labels"),
        ("Job,Op,Machine,Rate (pcs/h)\nA,1,M1,30\n", "time=Rate (pcs/h)", "is a rate"),
        ("Job,Op,Machine,Parts per hour\nA,1,M1,30\n", "time=Parts per hour", "is a rate"),
        ("Job,Op,Machine,Stk/min\nA,1,M1,30\n", "time=Stk/min", "is a rate"),
        ("Job,Op,M1 (pcs/h),M2 (pcs/h)\nA,1,30,\nA,2,,20\n", None, "is a rate"),
        ("Job,Op,Machine,Time,Unit\nA,1,M1,30,pcs/h\n", None, "is a rate"),
        ("Job,Op,Machine,Time,clamp_min\nA,1,M1,30,5\n", None, "'clamp_min' is read only in a"),
        ("job,operation,M1,M2,clamp_s\nJ1,1,5,7,2\n", None, "'clamp_s' is read only in a"),
        ("Order,Op,Work centre,Setup (min),Run time (min)\nA,10,Saw,30,10\n", None, WRONG),
        ("Job,Op,Machine,Time,Rüstzeit\nA,1,M1,30,5\n", None, WRONG),
        ("Job,Op,Machine,Time,Cleaning (min)\nA,1,M1,30,5\n", None, WRONG),
        ("Job,Op,Machine,Time,Queue time\nA,1,M1,30,0:05:00\n", None, WRONG),
        ("Job,Op,Machine,Time,Power (kW)\nA,1,M1,30,5\n", None, WRONG),
        ("Job,Op,Machine,Time,Predecessors\nA,1,M1,30,\nB,1,M2,5,A-1\n", None, WRONG),
        ("Job,Op,Machine,Time (min/pc),Qty\nA,1,Saw,2,50\n", None, WRONG),
        ("Job,Op,Saw,Mill,Machine set-up\nA,1,3,,2\nA,2,,4,1\n", None, WRONG),
        ("Job,Op,Machine 1,Time 1,Setup 1\nA,1,M1,3,2\n", None, WRONG),
        ("Job,O1,O2,Changeover\nA,M1 (3),M2 (4),2\n", None, WRONG),
        ("Job,Route,Setup\nA,M1[3] -> M2[4],2\n", None, WRONG),
        ("Job,Op,Saw,Total-Wash\nA,1,3,2\nA,2,4,1\n", None, "'Total-Wash' may or may not be"),
        ("Job,Op,Saw,Tool room\nA,1,3,\nA,2,4,1\n", None, "'Tool room' may or may not be"),
        ("2 2\n1 2 1 3 2 4\n1 1 1 5\n#---#\n1 2 1 6.5 2 2\n1 1 1 1.5\n", None, "line 5: a second"),
        ("2 2\n1 3 2 4\n2 5 1 1\n2 2\n1 7 2 7\n2 8 1 9\n", None, "a second block"),
        (PLAN.format("End", "23:00:00", "23:30:00", "23:30:00", "0:15:00"), None, "midnight"),
    ],
)
def test_a_case_is_refused_with_the_true_cause(tmp_path, text, columns, cause):
    with pytest.raises(InputError, match=cause) as refused:
        gfjsp.read_case(written(tmp_path / "shop.csv", text), columns=columns)
    assert "Prep,Cycle" not in str(refused.value)


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("job,Order,Part,Op,Machine,Time\na,1,Pin,1,M1,3\nb,1,Cog,1,M2,2\n", None, [[3], [2]]),
        ("Job,Op,Order,Machine,Time\nA,1,1,M1,3\nA,1,2,M2,4\n", None, [[3, 4]]),
        ("Job,Part,Op,Machine,Time\nA,Pin,1,M1,3\nA,,1,M2,4\n", None, [[3, 4]]),
        ("Job,Op,Machine,Time,Setup\nA,1,M1,3,0\nA,2,M1,4,-\n", None, [[3], [4]]),
        ("Job,Op,Machine,Time,Setup cost,Due (h)\nA,1,M1,3,9,9\n", None, [[3]]),
        ("Job,Op,Machine,Time (s/pc),Qty\nA,1,M1,3,1\n", None, [[3]]),
        ("Job,Op,Saw,Total time (min)\nA,1,3,3\nA,2,4,4\n", None, [[3], [4]]),
        ("Job,Op,Machine,Time\nA,Cut,Saw,5\nA,Wash,Total-Wash,5\n", None, [[5], [5]]),
        ("Job,Op,Machine,Time\nA,1,Saw,2\n,,Total-Wash,3\n,,Total,5\n", None, [[2, 3]]),
        ("Job,Op,Machine,Time\nA,1,Sum,2\nA,2,Saw,3\n,,Sum,5\n", None, [[2], [3, 5]]),
        ("Job,Machine,Time\nA,Total,5\nB,Saw,5\nB,Total,10\n", None, [[5], [5], [10]]),
        ("Job,Machine,Time\nA,Saw,2\nA,Mill,3\nA,Total,5\n", None, [[2], [3]]),
        ("Job,Op,M1,M2\nA,Cut,1,2\nA,Total wash,3,4\nA,Mean,2,3\n", None, [[1, 2], [3, 4]]),
        ("Job,O1,O2\nA,M1 (3),M2 (4)\nTotal,M2 (1),M1 (2)\n", None, [[3], [4], [1], [2]]),
        ("Job,Op,Machine,Time/min\nA,1,M1,3\n", None, [[180]]),
        ("Job,Op,Mill Pro S,Saw\nA,1,3,4\n", None, [[3, 4]]),
        ("Job,Op,Machine,Duration (h:mm)\nA,1,M1,1:30:00\n", "time=Duration (h:mm)", [[5400]]),
    ],
)
def test_its_neighbours_and_the_advice_are_read(tmp_path, text, columns, expected):
    assert (
        times(read_with_notes(written(tmp_path / "shop.csv", text), columns=columns)[0]) == expected
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Job,Op,Machine,Time (min),Qty\nA,1,Saw,2,50\n", "quantities ('Qty') are not used"),
        ("Job,Op,M1,M2,Lot size\nA,1,2,3,50\n", "counts for the whole lot"),
        ("Job,Op,Machine,Start,End\nA,Drill,M2,5,9\nA,Cut,M1,0,5\n", "order of their starts"),
    ],
)
def test_a_note_says_what_was_done(tmp_path, text, said):
    assert said in read_with_notes(written(tmp_path / "shop.csv", text))[1]


@pytest.mark.parametrize("title", ["Schedule", "Plan"])
def test_a_workbook_may_hold_its_own_schedule(cli, tmp_path, title):
    book = openpyxl.Workbook()
    for name, text in {"operations": SHOP, title: PLAN.format("End", 0, 30, 30, 75)}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "both.xlsx")
    status, said = cli("check", path, path)
    assert (status, f"{title!r} is no table of a case" in said, "4500" in said) == (0, True, True)


@pytest.mark.parametrize(
    ("cells", "options", "status", "text"),
    [
        ("End 23:00:00 23:30:00 23:30:00 0:15:00", [], 2, "row 3, column end: is before the start"),
        ("End 23:00:00 23:30:00 23:30:00 24:15:00", [], 0, "includes the 82800 s before"),
        ("Duration 0 30 30 45", [], 2, "the start plus the duration"),
        ("Duration 0 30 30 45", ["--columns", "end=Duration"], 2, "the start plus the duration"),
        ("Time 0 30 30 75", ["--columns", "end=Time"], 0, "4500"),
    ],
)
def test_clock_times_and_durations_in_a_schedule(cli, tmp_path, cells, options, status, text):
    plan = written(tmp_path / "plan.csv", PLAN.format(*cells.split()))
    given, said = cli("check", written(tmp_path / "shop.csv", SHOP), plan, *options)
    assert (given, text in said, "end=NAME" in said) == (status, True, False)


@pytest.mark.parametrize("label", ["Total-Wash", "Mean"])
def test_an_outage_of_a_machine_with_such_a_name_outlasts_a_second_replanning(tmp_path, label):
    text = f"job,operation,machine,time\nJ1,1,{label},5\nJ2,1,{label},5\n"
    case = gfjsp.read_case(written(tmp_path / "shop.csv", text))
    first = gfjsp.solve(case, evaluations=20).best()
    second = gfjsp.replan(case, first, at=5, down={label: 100}, evaluations=20).best()
    second.to_frame().to_csv(tmp_path / "plan.csv", index=False)
    for of_case in (None, case):
        (rows,) = gfjsp.read_schedules(tmp_path / "plan.csv", of_case).values()
        assert rows == second.activities()
    assert gfjsp.replan(case, rows, at=10, evaluations=20).best().makespan == 105


def test_operations_may_have_the_names_of_activities(cli, tmp_path):
    shop = "Job,Operation,Machine,Time\nA,Clamp,Sum,2\nA,Process,Total,3\n"
    plan = "Job,Operation,Machine,Start,End\nA,Clamp,Sum,0,2\nA,Process,Total,2,5\n"
    status, said = cli(
        "check", written(tmp_path / "a.csv", shop), written(tmp_path / "b.csv", plan)
    )
    assert (status, "makespan 5," in said) == (0, True)


@pytest.mark.parametrize("label", ["Total", "T"])
def test_a_machine_of_a_full_case_may_have_any_name(folder, label):
    for table in ("machines", "locations"):
        edit(folder / f"{table}.csv", "M3", label)
    written(folder / "operations.csv", f"job,operation,M1,M2,{label}\nA,1,1,2,3\n")
    case = read_with_notes(folder)[0]
    assert (case.machine_labels, times(case)) == (("M1", "M2", label), [[1, 2, 3]])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("setups.csv", "from,to,time\nJ1,J2,5\n"),
        ("orders.csv", "Job,Release (min)\nJ1,5\n"),
        ("machines.csv", "machine,processing_kw,idle_kw,Qty\nM1,1,1,2\nM2,1,1,1\nM3,1,1,1\n"),
        ("machines.csv", "machine,processing_kw,idle_kw,Setup\nM1,1,1,2\nM2,1,1,\nM3,1,1,\n"),
    ],
)
def test_no_other_table_is_left_out_if_it_changes_the_schedule(folder, name, text):
    written(folder / name, text)
    with pytest.raises(InputError, match=f"{name}.*is not read, and the result would be wrong"):
        gfjsp.read_case(folder)
