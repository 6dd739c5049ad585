import pandas as pd
import pytest
from helpers import DATA

import gfjsp
from gfjsp import InputError
from gfjsp.study import Findings, Study, benchmarks
from gfjsp.support.fingerprint import dependencies


@pytest.fixture
def study(tmp_path):
    return Study(str(DATA / "tiny"), str(tmp_path), seeds=2, population=4, generations=1)


@pytest.mark.parametrize("blank", [None, float("nan"), pd.NA, "", " "])
def test_a_blank_cell_of_a_design_is_the_default(study, blank):
    design = pd.DataFrame(
        {
            "algorithm": ["nsga2", "insga2", blank],
            "agvs": [1, blank, 3],
            "population": [blank, 6, blank],
            "evaluations": [blank, blank, 50],
            "seed": [7, blank, 0],
        }
    )
    settings = [task.settings for task in study.run("blanks", design).tasks]
    assert [(own.algorithm, own.agvs, own.population, own.seed) for own in settings] == [
        ("nsga2", 1, 4, 7),
        ("insga2", 2, 6, 0),
        ("insga2", 2, 6, 1),
        ("anneal", 3, None, 0),
    ]


def test_seeds_count_from_the_first_unless_a_row_has_its_own(tmp_path):
    study = Study(str(DATA / "tiny"), str(tmp_path), 3, first_seed=30, population=4, generations=1)
    design = pd.DataFrame({"algorithm": "nsga2", "seed": [None, 1]})
    assert [task.settings.seed for task in study.run("all", design).tasks] == [30, 31, 32, 1]
    assert list(study.run("fewer", design, seeds=1).runs["seed"]) == [30, 1]


@pytest.mark.parametrize(("name", "value"), [("first_seed", -1), ("first_seed", "x"), ("jobs", 0)])
def test_a_wrong_first_seed_or_number_of_jobs_is_refused(name, value, tmp_path):
    with pytest.raises(InputError, match=f"{name} is {value!r}: give"):
        Study(str(DATA / "tiny"), str(tmp_path), **{name: value})


def test_a_notebook_alone_takes_only_the_workers_that_it_is_given(tmp_path):
    assert Study(str(DATA / "tiny"), str(tmp_path), jobs=1).runner.jobs == 1


def test_a_figure_gives_the_same_files_at_another_time(study, monkeypatch):
    monkeypatch.setattr("gfjsp.study.display.show_figure", lambda *_: None)
    for name, now in (("01_a", "0"), ("01_b", "1000000000")):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", now)
        study.figure(name, gfjsp.plot.layout(study.case))
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        one, other = (path.read_bytes() for path in study.out.glob(f"figures/*.{suffix}"))
        assert one == other
        assert one.startswith(start)


def test_a_fraction_or_an_unknown_scenario_is_refused(study, tiny):
    with pytest.raises(InputError, match=r"agvs is 1\.5"):
        study.run("fraction", pd.DataFrame({"agvs": [1.5]}))
    with pytest.raises(InputError, match="did you mean 'short'"):
        study.run("scenario", pd.DataFrame({"scenario": ["shrt"]}), cases={"short": tiny})


def test_stored_results_of_other_code_are_shown_as_such(study, tmp_path, monkeypatch):
    (tmp_path / "mk01.fjs").write_text("1 1\n1 1 1 3\n")
    said = []
    monkeypatch.setattr(study, "say", said.append)
    study.context["stored"] = str(study.out)

    def measured(instances):
        def measure(study, cases):
            return pd.DataFrame({"jobs": [len(case.jobs) for case in cases.values()]}, list(cases))

        return benchmarks.on_brandimarte(study, instances, measure, "settings")["jobs"].to_dict()

    assert measured(str(tmp_path)) == measured("") == {"MK01": 1}
    assert said == []
    monkeypatch.setattr(benchmarks, "code_key", lambda *modules: "after an edit")
    assert measured("") == measured("") == {"MK01": 1}
    assert said == [benchmarks.STALE] * 2


def test_no_figure_outdates_a_stored_table():
    modules, libraries = dependencies(benchmarks.__name__, *benchmarks.MEASURING)
    assert {"gfjsp.study.indicators", "gfjsp.experiments.suite.yardstick"} <= set(modules)
    assert not [module for module in modules if module.startswith("gfjsp.plot")]
    assert "matplotlib" not in libraries


def test_a_schedule_on_a_floor_is_saved_with_its_routes(study, cli):
    cases = {"floor": gfjsp.read_case(DATA / "corridor.data")}
    design = pd.DataFrame({"scenario": ["floor"], "evaluations": [100]})
    runs = study.run("floor", design, cases=cases)
    study.schedule("best", runs, 0, "makespan")
    status, said = cli("check", DATA / "corridor.data", study.out / "runs/schedules/best.csv")
    assert (status, f"makespan {runs.least('makespan')[0]:g}," in said) == (0, True)


@pytest.mark.parametrize("number", ["20", "03"])
def test_a_notebook_of_ones_own_can_state_findings(number, tmp_path):
    findings = Findings(Study("data/mk03_green", str(tmp_path)), number, {})
    findings.add("It works.", "On {shops} shops.", holds=True, shops=3)
    findings.show()
    table = pd.read_csv(tmp_path / "tables" / f"{number}_findings.csv")
    assert table.to_numpy().tolist() == [["It works. On 3 shops.", "holds"]]
