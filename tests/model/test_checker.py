import ast
import random
from dataclasses import replace
from itertools import permutations

import pandas as pd
import pytest
from helpers import DATA, ROOT

from gfjsp import check, decode_genes, read_case, read_schedules, solve
from gfjsp.files.plain_shop import plain_shop
from gfjsp.files.writing import csv_bytes
from gfjsp.model.activity import Activity

ROWS = read_schedules(DATA / "tiny_schedule.csv")["1"]


def changed(activity, start, /, **fields):
    """The known schedule with one row changed, or without it if no field is given."""
    row = next(row for row in ROWS if (row.activity, row.start) == (activity, start))
    others = [other for other in ROWS if other is not row]
    return [*others, row._replace(**fields)] if fields else others


def test_known_schedule_passes_in_any_row_order(tiny):
    report = check(tiny, random.Random(0).sample(ROWS, len(ROWS)))
    assert report.agrees(600, 83.63599957, 660)
    assert not report.agrees(600, 83.637, 660)
    assert report.machine_utilisation == {"M1": 360 / 600, "M2": 300 / 600, "M3": 0}
    assert report.agv_utilisation == pytest.approx((200 + 200) / (2 * 600))


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("missing operation", changed("process", 50)),
        ("repeated activity", [*ROWS, ROWS[-1]]),
        ("unknown operation", [*ROWS, ROWS[-1]._replace(job="J9")]),
        ("unknown activity", [*ROWS, ROWS[-1]._replace(activity="rest")]),
        ("unknown location", changed("empty", 30, origin="M9")),
        ("eligible machine", changed("process", 65, resource="M1")),
        ("processing time", changed("process", 50, end=169.99)),
        ("missing clamping", changed("clamp", 30)),
        ("missing unclamping", changed("unclamp", 230)),
        ("clamping time", changed("clamp", 30, end=45)),
        ("unclamping time", changed("unclamp", 230, end=235)),
        ("clamping machine", changed("clamp", 30, resource="M2")),
        ("machine overlap", changed("clamp", 242, start=232, end=272)),
        ("job order", changed("clamp", 30, start=25, end=45)),
        ("job order", changed("loaded", 175, start=170, end=210)),
        ("job order", changed("process", 170, start=160, end=220)),
        ("missing trip", changed("loaded", 410)),
        ("missing delivery", changed("loaded", 570)),
        ("needless trip", [*ROWS, ROWS[0]._replace(operation=2, start=700, end=730)]),
        ("trip route", changed("loaded", 175, origin="M3")),
        ("travel time", changed("loaded", 175, end=200)),
        ("travel time", changed("empty", 30, end=50)),
        ("AGV overlap", changed("empty", 30, start=20, end=50)),
        ("AGV route", changed("empty", 30)),
        ("missing return", changed("empty", 600)),
        ("fleet size", changed("loaded", 175, resource="AGV3")),
        ("time range", changed("loaded", 0, start=-5, end=25)),
        ("time range", changed("process", 50, end=float("nan"))),
    ],
)
def test_each_broken_rule_is_named(tiny, rule, rows):
    assert rule in {violation.rule for violation in check(tiny, rows).violations}


def test_a_job_cannot_stay_clamped_while_another_runs(tiny):
    rows = [r for r in changed("unclamp", 125) if (r.activity, r.start) != ("clamp", 175)]
    assert {violation.rule for violation in check(tiny, rows).violations} == {"machine overlap"}


def test_the_checker_imports_only_plain_data():
    files = [ROOT / "gfjsp" / "model" / name for name in ("checker.py", "driving_order.py")]
    tree = ast.parse("".join(path.read_text("utf-8") for path in files))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {m for m in modules if "gfjsp" in m} == {
        "gfjsp.model.activity",
        "gfjsp.model.case",
        "gfjsp.model.driving_order",
        "gfjsp.support.errors",
    }


def test_trips_of_no_length_pass_in_any_row_order(tiny):
    case = replace(tiny, travel_s=((0.0,) * 5,) * 5)
    genes = zip(
        ["J1", "J2", "J3", "J1", "J2", "J3", "J1"],
        ["M1", "M2", "M2", "M1", "M2", "M1", "M2"],
        strict=True,
    )
    schedule = decode_genes(case, genes, agvs=1)
    rows = schedule.activities()
    for seed in range(50):
        random.Random(seed).shuffle(rows)
        assert check(case, rows, 1).agrees(*schedule.objectives)
    one_way_back = next(row for row in rows if row.activity == "empty")
    rows.remove(one_way_back)
    assert not check(case, rows, 1).ok


def home_by_way_of(case, stop):
    """The known schedule, in which the last AGV drives home in two empty trips."""
    rows = changed("empty", 600)
    (home,) = set(ROWS) - set(rows)
    start, place = home.start, case.locations.index
    for origin, to in ((home.origin, stop), (stop, home.destination)):
        end = start + case.empty_s[place(origin)][place(to)]
        rows.append(Activity("empty", home.resource, None, None, origin, to, start, end))
        start = end
    return rows


def test_empty_trips_may_be_chained_but_not_into_a_shortcut(tiny):
    detour, direct = check(tiny, home_by_way_of(tiny, "M1")), check(tiny, ROWS)
    assert detour.ok
    assert detour.agv_utilisation == direct.agv_utilisation
    assert detour.carbon > direct.carbon

    empty_s = [list(row) for row in tiny.travel_s]
    empty_s[tiny.locations.index("staging_area")][tiny.locations.index("M3")] = 1.0
    empty_s[tiny.locations.index("M3")][tiny.locations.index("material_centre")] = 1.0
    case = replace(tiny, empty_travel_s=tuple(map(tuple, empty_s)))
    assert [found.rule for found in check(case, home_by_way_of(case, "M3")).violations] == [
        "shortcut"
    ]


def rules(report):
    return [violation.rule for violation in report.violations]


@pytest.mark.filterwarnings("ignore::gfjsp.Notice")
def test_a_trip_of_no_length_beside_a_shortcut_does_not_excuse_it():
    case = read_case(DATA / "faults" / "shortcut.txt")
    rows = read_schedules(DATA / "faults" / "shortcut.csv")["1"]
    assert rules(check(case, rows)) == ["shortcut"]


def shop_with_ways(routes, machines, loaded, empty, agvs=1):
    """A shop whose trips take 50, except for some ways. C is the material centre."""
    names = [*map(str, range(1, machines + 1)), "C", "S"]

    def table(ways):
        return tuple(tuple(0 if a == b else ways.get(a + b, 50) for b in names) for a in names)

    case = plain_shop("ways", routes, machines)
    case = replace(case, parameters=case.parameters._replace(agvs=agvs), transported=True)
    return replace(case, travel_s=table(loaded), empty_travel_s=table(empty))


def trip(way, start, end, job=None, operation=None, agv="AGV1"):
    origin, to = ("material_centre" if name == "C" else f"M{name}" for name in way)
    return Activity("loaded" if job else "empty", agv, job, operation, origin, to, start, end)


def work(machine, start, end, job, operation):
    return Activity("process", f"M{machine}", job, operation, None, None, start, end)


def test_of_all_orders_of_trips_of_no_length_one_without_a_shortcut_is_enough():
    ways = {"C1": 0, "1C": 0, "C2": 0, "2C": 0, "C3": 1}
    case = shop_with_ways([[{1: 1}], [{2: 1}], [{3: 1}]], 3, ways, ways)
    done = [work(1, 0, 1, "J1", 1), work(2, 0, 1, "J2", 1), work(3, 1, 2, "J3", 1)]
    at_once = [trip("C1", 0, 0, "J1", 1), trip("1C", 0, 0), trip("C2", 0, 0, "J2", 1)]
    for rows in permutations([*at_once, trip("2C", 0, 0)]):
        assert check(case, [*rows, trip("C3", 0, 1, "J3", 1), *done]).ok


def test_a_job_is_not_carried_on_before_it_is_brought():
    """The AGV is at M2 and the job at M1, 50 away. Its two trips would make a round from M2."""
    loaded = {"C1": 1, "C2": 1, "12": 0, "21": 0}
    case = shop_with_ways([[{1: 2}, {2: 0}, {1: 1}], [{2: 0}]], 2, loaded, {"1C": 1})
    before = [trip("C1", 0, 1, "J1", 1), trip("1C", 1, 2), trip("C2", 2, 3, "J2", 1)]
    done = [work(1, 1, 3, "J1", 1), work(2, 3, 3, "J2", 1), work(2, 3, 3, "J1", 2)]
    rows = [*before, *done, trip("21", 3, 3, "J1", 3), trip("12", 3, 3, "J1", 2)]
    assert rules(check(case, [*rows, work(1, 3, 4, "J1", 3)])) == ["AGV route"]
    proof = solve(case, "exact", evaluations=1)
    assert (proof.best().makespan, proof.proven_optimal) == (5, True)


@pytest.mark.parametrize("seed", range(5))
def test_a_schedule_passes_in_which_nearly_everything_happens_at_time_0(seed):
    rng = random.Random(seed)
    routes = [[{rng.randint(1, 6): 0} for _ in range(5)] for _ in range(30)]
    ways = {a + b: 0 for a in "123456C" for b in "123456C" if rng.random() < 0.9}
    best = solve(shop_with_ways(routes, 6, ways, ways, agvs=4), evaluations=300).best()
    assert best.report.violations == []


def test_tolerances_do_not_add_up():
    case = plain_shop("chain", [[{1: 1.4}]] * 10, 1)
    hurried = [work(1, n, n + 1, f"J{n + 1}", 1) for n in range(10)]
    assert rules(check(case, hurried, tolerance=0.5)) == ["drift"]
    assert set(rules(check(case, hurried))) == {"processing time"}  # and no advice to tolerate it
    rounded = [work(1, round(1.4 * n), round(1.4 * n + 1.4), f"J{n + 1}", 1) for n in range(10)]
    assert check(case, rounded, tolerance=0.5).ok


def test_the_last_digit_does_not_add_up():
    case = replace(plain_shop("late", [[{1: 1.0}] * 20], 1), release_s=(1e9,))
    at_once = [work(1, 1e9, 1e9, "J1", number) for number in range(1, 21)]
    assert rules(check(case, at_once)) == ["drift"]


def test_a_rounded_schedule_is_named_so_and_passes_with_a_tolerance(mk03, cli, tmp_path):
    frame = solve(mk03, evaluations=1).best().to_frame().round(2)
    (path := tmp_path / "rounded.csv").write_bytes(csv_bytes(frame))
    status, said = cli("check", "data/mk03_green", path)
    assert (status, said.count("\n")) == (1, 2)
    assert "rounded to 2 decimals" in said
    assert "--tolerance 0.005" in said
    assert cli("check", "data/mk03_green", path, "--tolerance", 0.005)[0] == 0

    frame.loc[frame["activity"].eq("process").idxmax(), "end"] -= 0.05
    path.write_bytes(csv_bytes(frame))
    status, said = cli("check", "data/mk03_green", path, "--tolerance", 0.005)
    assert (status, "processing time" in said) == (1, True)


def test_a_whole_unit_off_in_a_shop_of_whole_numbers_is_no_rounding(tiny):
    (violation,) = check(tiny, changed("process", 50, end=169)).violations
    assert violation.rule == "processing time"


def test_a_schedule_may_be_a_workbook_with_labels_in_another_case(cli, tmp_path):
    frame = pd.read_csv(DATA / "tiny_schedule.csv")
    frame["resource"], frame["job"] = frame["resource"].str.lower(), frame["job"].str.lower()
    frame.to_excel(tmp_path / "schedule.xlsx", index=False)
    status, said = cli("check", DATA / "tiny", tmp_path / "schedule.xlsx")
    assert (status, "makespan 600" in said) == (0, True)
