"""What a notebook's user sees."""

from dataclasses import replace

import nbclient
import nbformat
from helpers import DATA

import gfjsp

CELLS = [
    f"import gfjsp; case = gfjsp.read_case({str(DATA / 'tiny')!r})",
    "gfjsp.solve(case, 'nsga2', population=6, generations=3, progress=True)",
    "def once(problem, seed): problem.evaluate(problem.job_of, 0 * problem.job_of)",
    "gfjsp.compare(once, shops=['S01'], seeds=1, progress=True)",
]


def test_a_search_shows_a_bar_and_results_show_tables():
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    nbclient.execute(notebook)
    _, solved, _, compared = (
        [output["data"] for output in cell.outputs if "data" in output] for cell in notebook.cells
    )
    bar, result = solved
    assert bar["text/plain"].startswith("100 % |█")
    assert "<th>knee point</th>" in result["text/html"]
    assert "<td>once</td>" in compared[-1]["text/html"]


def test_a_cases_name_stays_text(tiny):
    named = replace(tiny, name="<b>$shop$")
    for shown in (gfjsp.solve(named, evaluations=50), gfjsp.fleet(named, effort=5, jobs=1)):
        page = shown._repr_html_()
        assert "&lt;b&gt;$shop$" in page
        assert page.count("<table") == 1
