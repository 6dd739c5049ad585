"""What was written against a release keeps working."""

import runpy
import subprocess
import sys
from importlib import import_module

import pytest
from helpers import DATA


def test_the_first_program_runs_in_a_process_that_has_imported_nothing():
    program = [sys.executable, DATA / "released" / "program.py"]
    assert subprocess.check_output(program, text=True) == "holds\n"


@pytest.mark.parametrize("folder", ["4942ec9", "afffd4d", "d70927c"])
def test_its_program_runs_and_its_case_and_results_open(folder, capsys, monkeypatch):
    monkeypatch.setattr("gfjsp.files.results._drawings", lambda result: {})  # the first one draws
    runpy.run_path(str(DATA / "released" / folder / "program.py"), run_name="__main__")
    assert capsys.readouterr().out == "holds\n"


@pytest.mark.parametrize("folder", [".", "4942ec9"])
def test_all_that_its_notebooks_import_is_there(folder):
    assert callable(runpy.run_path(str(DATA / "released" / folder / "imports.py"))["Study"])


@pytest.mark.parametrize(
    ("module", "name", "home"),
    [
        ("cache", "RunCache", "experiments.runs.workers"),
        ("execution", "NotebookFailure", "study.outputs.execution"),
        ("html", "html_pages", "study.outputs.pages"),
        ("manifest", "read_entries", "study.outputs.manifest"),
        ("parameters", "as_list", "study.designs"),
        ("processes", "exit_with_parent", "experiments.runs.processes"),
        ("progress", "Progress", "experiments.runs.workers"),
        ("replay", "replay", "study.outputs.replay"),
        ("runner", "run_study", "study.outputs.runner"),
        ("runs", "Runs", "experiments.runs.runner"),
        ("tasks", "Task", "experiments.runs.tasks"),
        ("verify", "verify", "study.outputs.verify"),
        ("workers", "run_tasks", "experiments.runs.workers"),
    ],
)
def test_its_module_names_lead_to_the_same_objects(module, name, home):
    released = getattr(import_module(f"gfjsp.study.{module}"), name)
    assert released is getattr(import_module(f"gfjsp.{home}"), name)


def test_a_module_in_a_folder_that_has_moved_is_loaded_once():
    for released, home in [
        ("annealing.goal", "solver.local.goal"),
        ("evolution.loop", "evolution.loop"),
    ]:
        assert import_module(f"gfjsp.search.{released}") is import_module(f"gfjsp.{home}")


@pytest.mark.parametrize("name", ["moead", "nsga2_seeded", "random_search"])
def test_a_baseline_is_found_in_the_module_of_its_name(name):
    released = getattr(import_module(f"gfjsp.suite.baselines.{name}"), name)
    assert released is getattr(import_module("gfjsp.experiments.suite.entrants"), name)


def test_compare_still_takes_shops_and_seeds_by_position():
    from gfjsp.study.entrants import random_search

    from gfjsp.study.comparison import Comparison, compare

    again = Comparison("random_search", compare(random_search, ["S01"], 1).scores)
    assert again.against_baselines().index[0] == "insga2"
    assert (again.scores["algorithm"] == "random_search").sum() == 1


@pytest.mark.parametrize("module", ["gfjsp.study.suite_builder", "gfjsp.suite.builder"])
def test_the_suites_builder_runs_under_its_released_names(module):
    _, _, code = runpy._get_module_details(module)
    assert "build_suite" in code.co_names
