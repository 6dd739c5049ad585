import csv

import pandas as pd
import pytest
from helpers import ROOT, contents

import gfjsp
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.study import designs, published
from gfjsp.study.benchmarks import RECORDS, read_instances, with_fleet
from gfjsp.study.outputs.execution import as_list


def test_the_committed_case_is_what_the_seed_builds(tmp_path):
    gfjsp.write_case(mk03_green(), tmp_path)
    assert contents(tmp_path) == contents(ROOT / "data" / "mk03_green")


def test_the_case_has_the_published_facts(mk03, tiny):
    assert (len(mk03.jobs), mk03.operation_count, len(mk03.machines)) == (15, 150, 8)
    assert mk03.parameters == tiny.parameters._replace(agvs=4)
    assert gfjsp.lower_bounds(mk03)["load"] == 812 * 60
    assert mk03.coordinates_m[3:5] + mk03.coordinates_m[8:] == (
        (55, 0),
        (10, 20),
        (0, 10),
        (65, 10),
    )


def test_the_design_is_the_papers_orthogonal_array():
    design = designs.taguchi(*published.LEVELS.values()).set_index("row")[list(published.FACTORS)]
    assert design.loc[[2, 9, 16, 23]].to_numpy().tolist() == [
        [50, 200, 2, 0.15],
        [100, 400, 5, 0.1],
        [200, 100, 4, 0.15],
        [250, 300, 2, 0.1],
    ]
    assert not design.duplicated(["agvs", "archive_coefficient"]).any()


def test_scenarios_change_what_they_say(mk03, tiny):
    cases = designs.scenarios(mk03, 2, "3", 100)
    assert len({case.digest for case in cases.values()}) == 12
    assert cases["clamping ×4"].jobs[0].operations[0].options[0][1:4] == (300, 4 * 36, 4 * 19)
    assert cases["idle power ×5"].machines[0] == pytest.approx(("M1", 6.3, 5 * 0.77))
    loop = cases["loop layout"].travel_s
    assert loop[1][0] == pytest.approx(9 * loop[0][1])
    assert designs.mean_trip(loop) == pytest.approx(designs.mean_trip(mk03.travel_s))
    assert cases["distances ×3"].travel_s[0][1] == 45
    option, drier = (c.jobs[0].operations[0].options[0] for c in (mk03, cases["coolant ÷100"]))
    assert drier == pytest.approx(option._replace(coolant_l_per_min=option.coolant_l_per_min / 100))
    assert len(designs.scenarios(tiny, 2, "3", 100)) == 10


@pytest.mark.parametrize("value", ["1,2,3", "[1, 2, 3]", "1 2 3", [1, 2, 3], range(1, 4)])
def test_list_parameters(value):
    assert as_list(value, int) == [1, 2, 3]
    assert as_list(4, int) == [4]


def test_quoted_makespans_are_the_published_ones(benchmarks):
    with (benchmarks / "transport" / "best_known.csv").open() as file:
        for row in csv.DictReader(file):
            ours = published.benchmark_values(row["instance"])
            quoted = [ours.get(key, 0) for key in ("best_known", "published_bound", "tabu_search")]
            assert quoted == [float(value or 0) for value in list(row.values())[2:]]


def test_quoted_makespans_of_the_further_families_and_those_in_print(benchmarks):
    more = benchmarks.with_name("more_benchmarks")
    for row in pd.read_csv(more / "best_known.csv").itertuples():
        name = f"plain/{row.instance}" if row.family == "plain" else row.instance
        if row.agvs > 2:
            name += f"@{row.agvs:g}"
        assert published.benchmark_values(name)["best_known"] == row.best_known
    ours, theirs = map(
        pd.read_csv, (ROOT / "data" / "mkt_in_print.csv", more / "mkt_published.csv")
    )
    assert ours.to_numpy().tolist() == theirs.to_numpy().tolist()
    assert published.benchmark_values("MKT04") == published.benchmark_values("Mk4")


def test_kept_records_are_feasible_and_match_or_beat_the_best_known(benchmarks):
    cases = read_instances(benchmarks) | read_instances(benchmarks.with_name("more_benchmarks"))
    paths = [RECORDS / f"{name}.csv" for name in pd.read_csv(RECORDS / "runs.csv")["instance"]]
    assert sorted([*paths, RECORDS / "runs.csv"]) == sorted(RECORDS.iterdir())
    for path in paths:
        report = gfjsp.check(with_fleet(cases, path.stem), gfjsp.read_schedules(path)["1"])
        known = published.benchmark_values(path.stem)
        assert report.ok
        assert known.get("published_bound", 0) <= report.makespan <= known["best_known"]
