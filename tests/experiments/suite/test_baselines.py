"""The baselines that are written as functions of a ``Problem``."""

import ast
from pathlib import Path

import numpy as np
import pytest
from helpers import cases, is_sound
from hypothesis import given, settings
from lopsided import odd_shop

import gfjsp
from gfjsp.experiments.suite import baselines, entrants
from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.baselines.genetic import _best_first
from gfjsp.experiments.suite.baselines.tables import Tables

SEEDED = ["greedy", "nsga2_seeded", "moead", "memetic"]


@pytest.mark.filterwarnings("error", "ignore:the processing power is below")
@pytest.mark.parametrize("name", SEEDED)
@settings(max_examples=15)
@given(cases())
def test_it_runs_on_any_case(name, case):
    result = gfjsp.solve(case, entrants.FUNCTIONS[name], evaluations=250)
    assert result.evaluations == (60 if name == "greedy" else 250)
    assert is_sound(result.best())


@pytest.mark.parametrize("seed", range(10))
def test_the_tables_number_choices_as_the_problem_does(seed):
    problem = gfjsp.Problem(odd_shop(seed), evaluations=1)  # its options are in no order
    tables, choices = Tables(problem), np.random.default_rng(0).integers(problem.options)
    seen = problem.inspect(problem.job_of, choices)
    assert seen.end - seen.start == pytest.approx(tables.chosen(tables.processing, choices))


def test_nsga2_orders_by_rank_then_crowding_and_puts_repeats_back():
    points = np.array([[2.0, 8, 0], [5, 5, 0], [1, 9, 0], [5, 5, 0], [9, 1, 0], [9, 9, 0]])
    assert _best_first(points, 6).tolist() == [2, 4, 1, 0, 3, 5]


def test_they_use_nothing_that_a_stranger_cannot():
    for path in Path(baselines.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("gfjsp"):
                names = {alias.name for alias in node.names}
                is_own = node.module.startswith(baselines.__name__)
                assert is_own or names <= {"Problem", "Inspection", "Array"}, path.name
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "problem":
                assert not node.attr.startswith("_"), path.name


def test_the_stored_memetic_leads_the_ranked_baselines():
    means = suite.baselines().pivot_table("hypervolume", "shop", "algorithm")
    assert means.drop(columns="anneal").mean().idxmax() == "memetic"
