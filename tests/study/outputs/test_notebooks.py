"""The notebooks, through papermill."""

import json
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from helpers import DATA, ROOT, contents, edit, run

from gfjsp import InputError
from gfjsp.study import designs, published
from gfjsp.study.notebook_files import defaults, read_cells
from gfjsp.study.outputs.execution import QUICK, NotebookFailure, choose_notebooks, execute_all
from gfjsp.support import status

SOURCES = choose_notebooks([])
UNREADABLE = r"\b(NaN|nan|inf)\b|[a-z]_[a-z]| percent\b"


def findings_of(executed):
    (shown,) = nbformat.read(executed, 4).cells[1].outputs
    return shown.data["text/plain"]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_sources_have_one_parameters_cell_and_no_outputs(path):
    assert sum("parameters" in cell["tags"] for cell in read_cells(path)) == 1
    assert not any(cell.get("outputs") for cell in json.loads(path.read_bytes())["cells"])


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_every_cell_fits_on_a_screen(path):
    assert max(len(cell["source"].splitlines()) for cell in read_cells(path)) <= 45


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_cells_that_fill_in_findings_are_collapsed(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if "findings.add(" in cell.source]
    assert {cell.metadata.get("jupyter", {}).get("source_hidden") for cell in cells} == {True}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_notebook_with_seeds_passes_on_its_first_seed_and_jobs(path):
    code = "".join(cell["source"] for cell in read_cells(path) if cell["kind"] == "code")
    has_seeds = not {"seeds", "instance_seeds", "replan_events"}.isdisjoint(defaults(path))
    for name in ("first_seed", "jobs"):
        assert (name in defaults(path)) == has_seeds
        assert code.count(f"{name}={name}") >= code.count("= Study(") * has_seeds


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_no_cell_makes_the_study_that_it_imports(path):
    """``verify`` puts its own ``Study`` in place between cells."""
    making = [cell["source"] for cell in read_cells(path) if "= Study(" in cell["source"]]
    assert making
    assert not any("from gfjsp.study import" in source for source in making)


def test_a_lone_name_is_one_notebook():
    assert [path.stem for path in choose_notebooks("12")] == ["12_your_algorithm"]


def test_a_parameter_has_one_default_in_all_notebooks():
    pairs = {(name, str(value)) for path in SOURCES for name, value in defaults(path).items()}
    assert len(pairs) == len(dict(pairs))
    assert set(QUICK) <= set(dict(pairs))


def test_reading_notebooks_loads_no_slow_parser():
    code = "import gfjsp.study.outputs, nbformat, sys; "
    code += "print('nbformat' in sys.modules, 'lark' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"True", b"False"]


def test_the_quick_study_on_another_shop_with_awkward_labels(folder, tmp_path):
    label = "=车床<i>$x^$"
    for table in ("operations", "machines", "locations"):
        edit(folder / f"{table}.csv", "M1", label, -1)
    (tmp_path / "public").mkdir()
    (tmp_path / "public" / "own.fjs").write_text("2 2\n1 1 1 3\n1 2 1 2 2 4\n0 1 2\n1 0 1\n2 1 0")
    sizes = "--seeds", "2", "-p", "agvs", "1,4,5", "-p", "simulations", "2"
    done = run("study", "--quick", "--case", "shop", "--instances", "public", *sizes, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    out = tmp_path / "scratch" / "quick"
    assert len(pd.read_csv(out / "tables" / "claims.csv")) == 13
    assert pd.read_csv(out / "tables" / "09_instances.csv")["anneal_best"].tolist() == [6]
    tables = contents(out / "tables")
    assert not any(re.search(rb"(^|,)(the )?paper[,_]", table, re.M) for table in tables.values())
    assert re.search(r"needs \d+ seeds", tables["claims.csv"].decode())
    for name in out.glob("tables/*_findings.csv"):
        assert set(pd.read_csv(name)["status"]) == {"other case or size"}
    for path in (out / "notebooks").iterdir():
        assert not re.search(UNREADABLE, findings_of(path)), path.name
    assert "replicates" not in (out / "article.md").read_text("utf-8")
    assert len(pd.read_csv(out / "tables" / "07_worlds.csv")) == 4 * 8
    assert set(pd.read_csv(out / "tables" / "07_verdicts.csv")["verdict"]) == {"not tested"}
    assert "generations 15; worlds 4;" in findings_of(out / "notebooks" / "07_robustness.ipynb")
    assert "no longer uses" not in findings_of(out / "notebooks" / "00_overview.ipynb")
    assert "no longer uses 'agvs'" in findings_of(out / "notebooks" / "06_ablation.ipynb")

    pages = {name: page.decode() for name, page in contents(out / "html").items()}
    assert len(pages) == len(SOURCES) + 1
    assert "车床&lt;i&gt;" in pages["01_data_construction.html"]
    assert 'Next: <a href="04_' in pages["03_agv_sweep.html"]
    assert "<details><summary>code" in pages["03_agv_sweep.html"]
    assert "<math" in pages["11_the_method.html"]
    assert "$$" not in pages["11_the_method.html"]
    for name, page in pages.items():
        prose = re.sub(r"<details>.*?</details>", "", page, flags=re.S)
        assert "rebuilt" not in prose
        assert ("not comparable" in prose) == (name[:2] not in ("09", "11", "12", "in")), name
        assert "车床<i>" not in page
        assert "<script" not in page
        targets = re.findall(r'(?:href|src)="([^"]*)"', page)
        elsewhere = "#", "data:", "https://doi.org/", "https://github.com/"
        assert all(target in pages or target.startswith(elsewhere) for target in targets)
    for path in (out / "notebooks").iterdir():
        assert '"stderr"' not in path.read_text("utf-8")


def test_a_notebook_runs_alone_under_papermill_with_a_list_parameter(tmp_path):
    values = {"case": DATA / "tiny", "seeds": 3, "agvs": "1,3", "population": 8, "generations": 2}
    values |= {"first_seed": 7, "jobs": 1, "generation": 9}
    parameters = [str(word) for pair in values.items() for word in ("-p", *pair)]
    command = [
        sys.executable,
        "-m",
        "papermill",
        ROOT / "notebooks" / "03_agv_sweep.ipynb",
        "done.ipynb",
    ]
    subprocess.run([*command, *parameters], cwd=tmp_path, check=True, capture_output=True)
    out = tmp_path / "scratch" / "notebooks"
    assert pd.read_csv(out / "tables" / "03_best_by_fleet.csv")["agvs"].tolist() == [1, 3]
    assert pd.read_csv(*out.glob("runs/fleet-*/runs.csv"))["seed"].tolist() == [7, 8, 9] * 2
    assert {path.suffix for path in out.glob("figures/03_allocation.*")} == {".png", ".pdf"}
    findings = findings_of(tmp_path / "done.ipynb")
    assert not re.search(UNREADABLE, findings)
    assert findings.startswith("This notebook has no parameter 'generation'")
    assert "on tiny: 6 runs; seeds 7–9; population 8; generations 2; AGVs 1, 3." in findings
    assert re.search(r"3 against 1 .*\n\n\(Figure: final means\)", findings)
    assert re.search(r"C3 four AGVs are best +not tested +0 +0 +0", findings)
    assert "not measured" not in findings
    *_, last = nbformat.read(tmp_path / "done.ipynb", 4).cells[-1].outputs
    assert last.data["text/plain"].endswith(f" files written to {out}")
    assert "runs |" not in (tmp_path / "done.ipynb").read_text("utf-8")


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("1 / 0", NotebookFailure, "broken: cell 1: ZeroDivisionError"),
        ("import os; os._exit(9)", NotebookFailure, "broken: its kernel was killed"),
        ("import gfjsp; raise gfjsp.InputError('no jobs')", InputError, "broken: no jobs"),
    ],
)
def test_a_notebook_that_stops_is_named_and_ends_the_one_beside_it(tmp_path, code, error, message):
    sources = {
        tmp_path / "endless.ipynb": "import threading; threading.Event().wait()",
        tmp_path / "{braces}" / "broken.ipynb": code,
    }
    if "exit" not in code:  # all three end a neighbour in the same way
        del sources[tmp_path / "endless.ipynb"]
    for path, source in sources.items():
        notebook = nbformat.read(SOURCES[0], 4)
        notebook.cells = [nbformat.v4.new_code_cell(source)]
        path.parent.mkdir(exist_ok=True)
        nbformat.write(notebook, path)
    with pytest.raises(error, match=message):
        list(execute_all({path: {} for path in sources}, {"jobs": 2}, status.nowhere))


def test_the_papers_table_3_gives_its_main_effects_and_f_values():
    """``gfjsp verify`` holds these committed tables equal to what notebook 02 computes."""
    effects = pd.read_csv(ROOT / "outputs" / "tables" / "02_effects_igd.csv")
    effects = effects.sort_values("level").groupby("factor")["paper"].agg(list)
    expected = {
        "population": [11280.17, 8371.45, 6612.44, 5465.81, 4542.28],
        "generations": [10329.63, 7796.21, 6542.05, 5946.26, 5657.99],
        "agvs": [10189.18, 6917.52, 6903.31, 6079.18, 6182.95],
        "archive_coefficient": [8662.60, 7586.29, 7092.16, 6379.35, 6551.74],
    }
    table_3 = designs.taguchi(*published.LEVELS.values()).assign(igd=published.TABLE_3_IGD)
    for factor, values in expected.items():
        assert effects[factor] == pytest.approx(values, abs=0.006)
        assert list(table_3.groupby(factor)["igd"].mean()) == pytest.approx(values, abs=0.006)
    anova = pd.read_csv(ROOT / "outputs" / "tables" / "02_anova.csv").query("source == 'paper'")
    assert list(anova["F"][:4]) == pytest.approx([78.08, 39.88, 31.26, 9.28], abs=0.006)
    assert anova["df"].iloc[4] == 8


def test_committed_notebooks_hold_no_debris_and_no_local_path():
    paths = sorted((ROOT / "outputs" / "notebooks").iterdir())
    assert [path.name for path in paths] == [path.name for path in SOURCES]
    for path in paths:
        assert not re.search(
            r'"stderr"|runs \||site-packages|injected-parameters|"/[a-z]+/[a-z]+/',
            path.read_text("utf-8"),
        )
