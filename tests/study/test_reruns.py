"""What a reader meets who changes a parameter or a cell."""

import json
import shutil

import pandas as pd
import pytest
from helpers import DATA, ROOT, contents
from IPython.core.interactiveshell import InteractiveShell

import gfjsp
from gfjsp import InputError
from gfjsp.study import Findings, Study, designs, display, extend, ranges_with
from gfjsp.study.notebook_files import read_cells
from gfjsp.study.outputs.execution import choose_notebooks

TINY = str(DATA / "tiny")
SMALL = {"case": TINY, "seeds": 2, "population": 8, "generations": 3, "jobs": 1}


@pytest.fixture
def said(monkeypatch, tmp_path):
    """All the text that is shown, by notebooks that run in a folder of their own."""
    texts = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(display, "show", lambda html, plain, at_top=False: texts.append(plain))
    return texts


def run_cells(number, edits=(), **parameters):
    """Run a notebook's cells in this process, but for the figures. Gives its variables."""
    names, unused = {}, dict(edits)
    for cell in read_cells(*choose_notebooks(number)):
        if cell["kind"] == "code" and {"figure", "findings"}.isdisjoint(cell["tags"]):
            source = cell["source"]
            for old in [old for old in unused if old in source]:
                source = source.replace(old, unused.pop(old))
            exec(source, names)
            if "parameters" in cell["tags"]:
                names.update(parameters)
    assert not unused
    return names


def test_a_kernel_names_a_mistyped_parameter_and_one_that_is_changed_too_late(said, monkeypatch):
    shell = InteractiveShell(ipython_dir=".", user_ns={"Study": Study})
    monkeypatch.setattr("gfjsp.study.kernel.get_ipython", lambda: shell)

    def run(cell):
        said.clear()
        shell.run_cell(cell, store_history=True).raise_error()
        return " ".join(said)

    run(f"case = {TINY!r}\nseeds = 3\nagvs = [1]")
    run("# Parameters\nagv = '2,3'\nseeds = 2\n")
    assert run("study = Study(case, '', seeds)").endswith("no effect: did you mean 'agvs'?")
    assert run("seeds = 5").startswith("seeds is now 5, but the study still has 2.")
    assert run("study.use(seeds=seeds)") == ""
    assert shell.user_ns["study"].seeds == 5


def test_findings_take_their_sizes_from_the_runs(said):
    study = Study("data/mk03_green", seeds=2, population=4, generations=1, jobs=1)
    small = study.run("fleet", designs.fleet([1, 2, 3, 4, 5]))
    study.use(seeds=30, population=250, generations=500)
    findings = Findings(study, "03", small)
    assert not findings.is_full_size
    findings.show(main=["a table"])
    assert "10 runs; seeds 0–1; population 4; generations 1; AGVs 1, 2, 3, 4, 5." in said[0]
    assert said[1] == f"3 files written to {study.out}"
    entry = json.loads((study.out / "manifest.json").read_bytes())["alone_from"]["03"]
    assert (entry["case"], entry["parameters"]["population"]) == ("mk03_green", [4])


def test_a_small_run_leaves_the_published_outputs_alone(said, tmp_path):
    outputs = tmp_path / "outputs"
    shutil.copytree(ROOT / "outputs" / "tables", outputs / "tables")
    shutil.copy(ROOT / "outputs" / "manifest.json", outputs)
    before = contents(outputs)
    Study(TINY, "outputs").table("03_busy", pd.DataFrame({"agvs": [1]}))
    assert (tmp_path / "scratch/notebooks/tables/03_busy.csv").is_file()
    assert "holds the published run" in said[0]
    with pytest.raises(InputError, match="holds the published run"):
        gfjsp.run_study(["03"], {"seeds": 5}, out="outputs")
    assert contents(outputs) == before


def test_notebook_01_builds_another_case_and_05_takes_it_with_another_fleet(said, mk03):
    ranges = '{"coolant_l_per_min": [0, 0.02]}'
    run_cells("01", draw_seed=7, ranges=ranges, write_to="dry")
    case = gfjsp.read_case("dry")
    rates = {o.coolant_l_per_min for job in case.jobs for op in job.operations for o in op.options}
    assert (min(rates), max(rates), len(rates)) == (0, 0.02, 21)
    assert case.machines != mk03.machines
    names = run_cells("05", **SMALL | {"case": "dry", "fleet": 2})
    lanes = set(names["fastest"]["resource"])
    assert {lane for lane in lanes if lane.startswith("AGV")} == {"AGV1", "AGV2"}
    assert "This run is on dry" in said[-2]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"coolant_per_min": [0, 1]}, "did you mean 'coolant_l_per_min'"),
        ({"clamp_s": [2, 1]}, "the range of clamp_s is"),
        ({"clamp_s": 5}, "the range of clamp_s is"),
        ("clamp_s 1 2", "give a mapping"),
    ],
)
def test_wrong_ranges_are_refused(ranges, message, tiny):
    with pytest.raises(InputError, match=message):
        extend(tiny, ranges=ranges)


def test_the_studys_own_ranges_can_be_given_again():
    assert (
        ranges_with({name: limits[:2] for name, limits in ranges_with().items()}) == ranges_with()
    )


def test_notebook_04_takes_edited_points_and_an_unchanged_evolve_gains_nothing(said, tmp_path):
    mine = "import functools, gfjsp\nsame = functools.partial(gfjsp.evolve, population=8)"
    (tmp_path / "mine.py").write_text(mine)
    edits = {
        '"B3": (16_000, 5_650),': '"B3": (13_000, 5_800), "B4": (12_000, 5_400), "C1": (1, 9e3),'
    }
    parameters = SMALL | {"case": "data/mk03_green", "fleet": 2, "own_algorithms": "mine.py:same"}
    names = run_cells("04", edits, **parameters)
    table = pd.read_csv("scratch/notebooks/tables/04_indicators.csv", index_col="method")
    assert list(table.index) == ["same", "INSGA-II", "NSGA-II", "SPEA2"]
    table = table.drop(columns="paper_igd")
    assert list(table.loc["same"]) == list(table.loc["INSGA-II"]) != list(table.loc["NSGA-II"])
    assert not names["evidence"].index.str.contains("same").any()


def test_notebook_11_scores_an_edited_shop_with_one_agv(said):
    edits = {
        "[{2: 1}, {2: 2, 3: 3}],": "[{3: 1}, {2: 2, 3: 3}], [{4: 2, 1: 1}, {2: 1}],",
        "agvs = 2": "agvs = 1",
        "evaluations=3_000": "evaluations=200",
    }
    names = run_cells("11", edits, seeds=3, jobs=1)
    assert names["at_end"].mean() > names["at_start"].mean()
    assert names["compiled"].mean() > 0


def test_a_table_colours_its_verdicts_and_lines_up_its_decimals():
    frame = pd.DataFrame({"outcome": ["refuted", "open"], "estimate": [43.0, -51.73]})
    html, plain = display.table(frame, {})
    assert 'color: black">reversed</td>' in html
    assert plain.split()[-4:] == ["reversed", "43.0", "undecided", "-51.7"]
