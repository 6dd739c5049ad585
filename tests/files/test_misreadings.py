"""Tables that look like a form that is read, and mean something else."""

import openpyxl
import pytest
from helpers import read_with_notes

import gfjsp
from gfjsp import InputError

PARTS = "100,Shaft,10,M1,3\n100,Gear,10,M2,2\n101,Shaft,10,M3,3\n"
SHOP = "Job,Operation,Machine,Time (min)\nJ1,10,M1,30\nJ1,20,M2,45\n"
PLAN = "Job,Operation,Machine,Start,{}\nJ1,10,M1,{},{}\nJ1,20,M2,{},{}\n"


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
        ("Job,Op,Machine,Time (min/pc),Qty\nA,1,Saw,2,50\n", "quantities ('Qty') are not used"),
        ("Job,Op,M1,M2,Lot size\nA,1,2,3,50\n", "counts for one piece"),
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
