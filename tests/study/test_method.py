"""Notebook 11's plain INSGA-II against the compiled one."""

import random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cases
from hypothesis import given
from hypothesis import strategies as st

import gfjsp
from gfjsp.evolution.survival import pareto_ranks, survive_by_rank
from gfjsp.experiments.shops.assumed import extend
from gfjsp.experiments.shops.mk03 import KINDS, ROUTES
from gfjsp.files.plain_shop import plain_shop
from gfjsp.study.evidence import compare
from gfjsp.study.indicators import hypervolumes
from gfjsp.study.notebook_files import read_cells

CELLS = read_cells(ROOT / "notebooks" / "11_the_method.ipynb")


def load():
    names = {"__name__": __name__}
    exec("\n".join(cell["source"] for cell in CELLS if "plain" in cell["tags"]), names)
    return names


plain = SimpleNamespace(**load())


def test_it_is_about_a_hundred_lines():
    source = "\n".join(cell["source"] for cell in CELLS if "algorithm" in cell["tags"])
    assert 60 < sum(map(bool, source.splitlines())) <= 110


@given(cases(real=False).filter(lambda case: case.delivers))
def test_equal_objectives_per_chromosome(case):
    genes = plain.random_genes(case, random.Random(0))
    expected = gfjsp.decode_genes(case, genes).objectives
    assert plain.evaluate(case, genes, case.fleet()).objectives == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 999), st.integers(2, 12))
def test_the_same_survivors(seed, size):
    scores = np.random.default_rng(seed).random((2 * size, 3))
    scores[:, 1:] += 2 * scores[:, :1]  # for many ranks
    ranks = pareto_ranks(scores)
    expected, _ = survive_by_rank(scores, ranks, size, True, 0.25)
    pool = [plain.Member(row, tuple(values)) for row, values in enumerate(scores)]
    kept = [member.genes for member in plain.survivors(pool, size)]
    assert list(ranks[kept]) == list(ranks[expected])


def test_the_same_front_quality_and_a_broken_copy_is_noticed():
    shop = extend(plain_shop("part", ([KINDS[k] for k in route[:4]] for route in ROUTES[:5]), 8))
    seeds = range(40)

    def volumes(front):
        fronts = [front(seed).assign(run=seed) for seed in seeds]
        return hypervolumes(pd.concat(fronts), shop)

    sizes = {"agvs": 2, "population": 20, "generations": 20}
    compiled = volumes(lambda seed: gfjsp.solve(shop, "insga2", seed=seed, **sizes).front)
    same = compare("", "lower", volumes(lambda s: plain.insga2(shop, 2, 20, 20, s)), compiled)
    assert -15 < same.ci_low < 0 < same.ci_high < 15
    broken = load()
    broken["replace_duplicates"] = lambda shop, pool, *_: pool
    assert (
        compare(
            "", "lower", volumes(lambda s: broken["insga2"](shop, 2, 20, 20, s)), compiled
        ).ci_high
        < 0
    )
