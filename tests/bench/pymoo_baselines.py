"""pymoo's NSGA2 and SPEA2, given our compiled decoder and operators, a whole batch to a call."""

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from gfjsp.evolution.loop import FIXED_RATES
from gfjsp.evolution.operators import crossover, mutate, new_work_arrays, randomise
from gfjsp.model.decoder import decode, new_state, rounded
from gfjsp.model.shop import build_shop
from gfjsp.support.rng import new_rng, uniform

NO_LOG = np.zeros((0, 4))


@numba.njit(_nrt=False)
def decode_all(shop, state, genomes, log, scores):
    for row in range(len(genomes)):
        a, b, c = decode(shop, state, genomes[row], log)
        scores[row, 0], scores[row, 1], scores[row, 2] = rounded(a), rounded(b), rounded(c)


@numba.njit(_nrt=False)
def cross_all(work, parents, children):
    for n in range(parents.shape[1]):
        crossover(work, parents[0, n], parents[1, n], children[0, n], children[1, n])


@numba.njit(_nrt=False)
def mutate_some(shop, work, genomes, rate):
    for row in range(len(genomes)):
        if uniform(work.rng) < rate:
            mutate(shop, work, genomes[row])


def random_genomes(shop, work, count):
    genomes = np.zeros((count, len(work.unmutated)), np.uint32)
    for genome in genomes:
        randomise(shop, work, genome)
    return genomes


def pymoo_front(case, algorithm, seed, population=250, generations=500):
    shop = build_shop(case, case.fleet())
    state, work = new_state(shop, "earliest"), new_work_arrays(shop, new_rng(seed))

    def genes(values):
        return np.ascontiguousarray(values, np.uint32)

    class Shop(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.empty((len(x), 3))
            decode_all(shop, state, genes(x), NO_LOG, out["F"])

    class Pox(Crossover):
        def _do(self, problem, x, **kwargs):
            children = np.empty(x.shape, np.uint32)
            cross_all(work, genes(x), children)
            return children

    class Mutations(Mutation):
        def _do(self, problem, x, **kwargs):
            mutate_some(shop, work, x := genes(x), FIXED_RATES[1])
            return x

    shared = {
        "pop_size": population,
        "sampling": random_genomes(shop, work, population),
        "crossover": Pox(2, 2, prob=FIXED_RATES[0]),
        "mutation": Mutations(),
        "eliminate_duplicates": False,
    }
    method = NSGA2(**shared) if algorithm == "nsga2" else SPEA2(**shared, survival=SPEA2Survival())
    problem = Shop(n_var=case.operation_count, n_obj=3)
    return minimize(problem, method, ("n_gen", generations + 1), seed=seed).F  # it counts the first
