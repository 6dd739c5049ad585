import moocore
import numpy as np
import pytest
from helpers import cases
from hypothesis import given
from hypothesis import strategies as st
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from gfjsp.evolution.breeding import breed, evaluate, new_population, replace_duplicates
from gfjsp.evolution.operators import new_work_arrays, randomise
from gfjsp.evolution.spea2 import survive_by_strength
from gfjsp.evolution.survival import pareto_ranks, quotas, survive_by_rank
from gfjsp.model.decoder import AGV_RULES, decode, new_log, new_state, rounded
from gfjsp.model.shop import build_shop
from gfjsp.solver.search.settings import COUNTS
from gfjsp.support.rng import new_rng


@pytest.mark.parametrize("seed", range(5))
def test_ranks_crowding_and_nsga2_survival_agree_with_pymoo(seed):
    scores = np.random.default_rng(seed).random((80, 3))
    survivors, standing = survive_by_rank(scores, pareto_ranks(scores), 40, False, 0.0)
    for rank, front in enumerate(NonDominatedSorting().do(scores)):
        assert (standing[front, 0] == rank).all()
        if len(front) > 2:  # pymoo averages over the objectives, where Eq. 27 sums
            assert -standing[front, 1] == pytest.approx(3 * calc_crowding_distance(scores[front]))
    assert set(survivors) == set(np.lexsort(standing.T[::-1])[:40])


@given(st.integers(0, 10_000), st.integers(1, 120), st.tuples(*[st.sampled_from([1, 3, 999])] * 3))
def test_ranks_agree_with_moocore_on_ties_constants_and_outliers(seed, size, levels):
    scores = 1.03 ** np.random.default_rng(seed).integers(0, levels, (size, 3))
    assert pareto_ranks(scores).tolist() == moocore.pareto_rank(scores).tolist()


def test_the_largest_pool_can_have_a_rank_per_row():
    chain = np.arange(2.0 * COUNTS["population"][1])[::-1]
    assert (pareto_ranks(np.column_stack([chain] * 3)) == chain).all()


def test_quotas_worked_out_by_hand():
    # 100 x 0.2 / (1 - 0.8^4) = 33.9; times 0.8, 0.64 and 0.512 that is 27.1, 21.7 and 17.3.
    assert quotas(np.array([60, 50, 50, 40]), 100, 0.25).tolist() == [25, 27, 21, 18]
    assert quotas(np.array([10, 5, 100, 85]), 100, 0.25).tolist() == [10, 5, 43, 18]


@pytest.mark.parametrize(
    ("sizes", "coefficient", "expected"),
    [([60, 50, 50, 40], 0.25, [34, 27, 21, 18]), ([60, 50, 50, 40], 0.6, [60, 27, 13, 0])],
)
def test_quota_survival_fills_from_the_best_rank_and_trims_the_worst(sizes, coefficient, expected):
    ranks = np.repeat(range(4), sizes)
    scores = np.random.default_rng(0).random((200, 3))
    survivors, standing = survive_by_rank(scores, ranks, 100, True, coefficient)
    assert np.bincount(ranks[survivors], minlength=4).tolist() == expected
    dropped = np.setdiff1d(np.flatnonzero(ranks == 1), survivors)
    assert standing[survivors[ranks[survivors] == 1], 1].max() <= standing[dropped, 1].min()


def plain_spea2(scores, size):
    """The definitions as published, with no shortcut. Gives fitness and the surviving rows."""
    beats = (scores[:, None] <= scores).all(2) & (scores[:, None] < scores).any(2)
    scaled = (scores - scores.min(0)) / np.where(np.ptp(scores, axis=0), np.ptp(scores, axis=0), 1)
    squared = ((scaled[:, None] - scaled) ** 2).sum(2)
    kth = np.sort(squared)[:, min(int(len(scores) ** 0.5), len(scores) - 1)] ** 0.5
    fitness = beats.sum(1) @ beats + 1 / (kth + 2)
    kept = list(np.flatnonzero(fitness < 1))
    while len(kept) > size:
        kept.remove(min(kept, key=lambda row: sorted(squared[row, kept])))
    return fitness, kept if len(kept) == size else np.argsort(fitness)[:size]


@given(st.integers(0, 10_000), st.integers(2, 30), st.sampled_from([0.0, 0.1, 2.0]), st.booleans())
def test_spea2_matches_its_plain_definition(seed, size, depth, repeats):
    rng = np.random.default_rng(seed)
    scores = rng.dirichlet([1, 1, 1], 2 * size) + depth * rng.random((2 * size, 1))
    scores = scores[rng.integers(0, size + 2, 2 * size)] if repeats else scores
    fitness, expected = plain_spea2(scores, size)
    survivors, standing = survive_by_strength(scores, size)
    assert standing[survivors].sum(1) == pytest.approx(fitness[survivors])
    assert sorted(fitness[survivors]) == pytest.approx(sorted(fitness[expected]))


def random_population(shop, rule, size, trace=None):
    work, population = new_work_arrays(shop, new_rng(0)), new_population(shop, size, trace)
    for genome in population.genomes[:size]:
        randomise(shop, work, genome)
    return (new_state(shop, rule), new_state(shop, rule)), work, population


@given(cases(), st.sampled_from(AGV_RULES), st.lists(st.integers(0, 5), unique=True))
def test_rows_evaluated_in_pairs_score_exactly_as_decoded_alone(case, rule, rows):
    shop, trace = build_shop(case, case.parameters.agvs), np.zeros((len(rows), 3))
    states, _, population = random_population(shop, rule, 6, trace)
    evaluate(shop, states, population, np.array(rows, np.int64))
    expected = np.zeros_like(population.scores)
    for row in rows:
        objectives = decode(shop, states[0], population.genomes[row], new_log(shop))
        expected[row] = [rounded(value) for value in objectives]
    assert (population.scores == expected).all()
    assert (trace == expected[rows]).all()
    assert population.decodes[0] == len(rows)


@pytest.mark.parametrize(("budget", "used", "distinct"), [(10**6, 40, 40), (11, 10, 25)])
def test_duplicates_are_replaced_within_the_budget(mk03, budget, used, distinct):
    shop = build_shop(mk03, 4)
    states, work, population = random_population(shop, "earliest", 20)
    evaluate(shop, states, population, np.arange(20))
    assert breed(shop, work, population, 0.0, 0.0) == 0  # every child is a copy
    parents = population.genomes[:20].copy()
    assert replace_duplicates(shop, states, work, population, budget, 1.0) == used
    assert len(np.unique(population.scores[:40], axis=0)) == distinct
    assert (population.genomes[:20] == parents).all()
    decoded = [decode(shop, states[0], genome, new_log(shop)) for genome in population.genomes[:40]]
    assert population.scores[:40] == pytest.approx(np.array(decoded))
