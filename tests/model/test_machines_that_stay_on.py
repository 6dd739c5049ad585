"""The parameter ``idle_until_makespan``."""

from dataclasses import replace

import pytest
from helpers import DATA

import gfjsp
from gfjsp.experiments.shops.floors import on_assumed_floor


def with_parameter(folder, value):
    with (folder / "parameters.csv").open("a") as parameters:
        parameters.write(f"idle_until_makespan,{value}\n")
    return gfjsp.read_case(folder)


def test_every_machine_idles_for_the_makespan_less_its_work(folder):
    case = with_parameter(folder, 1)
    rows = gfjsp.read_schedules(DATA / "tiny_schedule.csv")["1"]
    kws = 0.0
    for label, _, idle_kw in case.machines:
        work = [row for row in rows if (row.activity, row.resource) == ("process", label)]
        kws += idle_kw * (600 - sum(row.end - row.start for row in work))
    assert gfjsp.check(case, rows).carbon_parts["idle"] == pytest.approx(kws / 3600 * 0.6981)


def test_0_is_the_papers_rule_and_keeps_the_digest(folder, tiny):
    assert with_parameter(folder, 0).digest == tiny.digest
    assert replace(tiny, idle_until_makespan=True).digest != tiny.digest


def test_any_other_value_is_refused(folder):
    with pytest.raises(gfjsp.InputError, match="for idle_until_makespan"):
        with_parameter(folder, 2)


@pytest.mark.parametrize("name", ["written", "written.xlsx"])
def test_it_is_written_with_the_case(tiny, tmp_path, name):
    gfjsp.write_case(replace(tiny, idle_until_makespan=True), tmp_path / name)
    assert gfjsp.read_case(tmp_path / name).idle_until_makespan


@pytest.mark.parametrize("algorithm", ["insga2", "spea2", "anneal", "exact"])
@pytest.mark.parametrize("floor", [None, "single lane"])
def test_every_algorithm_agrees_with_the_checker(tiny, algorithm, floor):
    case = replace(tiny, idle_until_makespan=True)
    case = on_assumed_floor(case, floor) if floor else case
    result = gfjsp.solve(case, algorithm, evaluations=500, certify=True)
    for schedule in result.schedules:
        assert schedule.report.agrees(*schedule.objectives)
    assert (result.front["carbon_bound"] >= result.lower_bounds["carbon"] * (1 - 1e-7)).all()
