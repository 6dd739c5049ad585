from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from helpers import cases
from hypothesis import given
from hypothesis import strategies as st

from gfjsp.evolution.breeding import tournament
from gfjsp.evolution.loop import adaptive_rates
from gfjsp.evolution.operators import crossover, mutate, new_work_arrays, randomise
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.shop import build_shop
from gfjsp.solver.search.settings import CHOICES
from gfjsp.support.rng import new_rng


def workshop(case, seed=0, mutation="position"):
    shop = build_shop(case, 1)
    work = new_work_arrays(shop, new_rng(seed), mutation)
    genomes = np.zeros((4, case.operation_count), np.uint32)
    for genome in genomes:
        randomise(shop, work, genome)
    return shop, work, genomes


def machines_by_job(genome):
    return {job: (genome[genome >> 16 == job] & 0xFFFF).tolist() for job in set(genome >> 16)}


@given(cases(), st.integers(0, 99), st.sampled_from(CHOICES["mutation"]))
def test_operators_keep_genomes_valid(case, seed, mutation):
    shop, work, genomes = workshop(case, seed, mutation)
    crossover(work, *genomes)
    mutate(shop, work, genomes[0])
    mutate(shop, work, genomes[2])
    for genome in genomes:
        for job, machines in zip(case.jobs, sorted(machines_by_job(genome).items()), strict=True):
            for operation, machine in zip(job.operations, machines[1], strict=True):
                assert machine in {option.machine for option in operation.options}


def test_pox_keeps_one_set_in_place_and_takes_the_other_in_order(mk03):
    _, work, (first, second, one, two) = workshop(mk03)
    crossover(work, first, second, one, two)
    chosen = work.in_first_set.astype(bool)
    assert 0 < chosen.sum() < 15
    for keeper, donor, child, kept in ((first, second, one, chosen), (second, first, two, ~chosen)):
        stays = kept[keeper >> 16]
        assert (child[stays] == keeper[stays]).all()
        assert (child[~stays] == donor[~kept[donor >> 16]]).all()


def test_mutations_are_the_three_of_the_paper_and_machines_stay_in_position():
    shop, work, genomes = workshop(plain_shop("free", [[{1: 1, 2: 1}]] * 7, 2))
    parent, expected = genomes[0], set()
    jobs = (parent >> 16).tolist()
    for a, b in combinations(range(7), 2):
        expected.add((*jobs[:a], *jobs[a : b + 1][::-1], *jobs[b + 1 :]))
    for a, b, c, d in combinations(range(7), 4):
        expected.add(tuple(jobs[{a: c, c: a, b: d, d: b}.get(i, i)] for i in range(7)))
        middle = (*jobs[c : d + 1], *jobs[b + 1 : c], *jobs[a : b + 1])
        expected.add((*jobs[:a], *middle, *jobs[d + 1 :]))
    children = np.tile(parent, (3000, 1))
    for child in children:
        mutate(shop, work, child)
    assert {tuple(row) for row in (children >> 16).tolist()} == expected
    assert (children & 0xFFFF == parent & 0xFFFF).all()


@pytest.mark.parametrize(("mutation", "most_changed"), [("operation", 0), ("direct", 2)])
def test_tied_machines_change_only_by_direct_mutation(mk03, mutation, most_changed):
    shop, work, (genome, *_) = workshop(mk03, mutation=mutation)
    changes = []
    for _ in range(50):
        before = np.array(sorted(machines_by_job(genome).items()), object)[:, 1].sum()
        mutate(shop, work, genome)
        after = np.array(sorted(machines_by_job(genome).items()), object)[:, 1].sum()
        changes.append(np.not_equal(before, after).sum())
    assert max(changes) == most_changed


def test_tournament_prefers_rank_then_crowding_and_never_picks_the_worst():
    standing, rng = np.array([[1, -9.0], [0, -1.0], [0, -2.0]]), new_rng(0)
    with np.errstate(over="ignore"):  # as plain Python, the generator's wrap-around warns
        wins = Counter(tournament(rng, standing) for _ in range(900))
    assert wins[0] == 0
    assert wins[2] / 900 == pytest.approx(2 / 3, abs=0.05)


@pytest.mark.parametrize("progress", [0, 0.2, 0.5, 1])
def test_adaptive_rates_are_equations_22_and_23(progress):
    crossing = 0.4 + 0.5 * (1 + np.cos(np.pi * progress)) / 2
    mutating = 0.01 + 0.29 * (1 + np.sin(np.pi * progress - np.pi / 2)) / 2
    assert adaptive_rates(progress) == pytest.approx((crossing, mutating))
