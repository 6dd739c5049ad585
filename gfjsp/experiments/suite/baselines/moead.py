"""The baseline ``moead``: MOEA/D (Zhang and Li 2007), started from dispatching rules."""

import numpy as np

from gfjsp.experiments.suite.baselines.greedy import greedy_start, spread_of_weights
from gfjsp.experiments.suite.baselines.population import children_of
from gfjsp.solver.search.problem import Problem


def moead(
    problem: Problem,
    seed: int,
    subproblems: int = 20,
    neighbours: int = 5,
    crossover_rate: float = 0.4,
    mutation_rate: float = 0.7,
) -> None:
    """Each subproblem minimises a Tchebycheff distance, plus half the weighted sum.

    A generation is one batch, after which each subproblem may take a neighbour's child.
    """
    rng = np.random.default_rng(seed)
    candidates, scale = greedy_start(problem, rng)
    weights = spread_of_weights(subproblems, rng)
    distances = np.linalg.norm(weights[:, None] - weights, axis=2)
    near = distances.argsort(axis=1, kind="stable")[:, :neighbours]
    each = np.arange(subproblems)
    offered = np.tile(np.arange(len(candidates.objectives)), (subproblems, 1))
    ideal = np.full(3, np.inf)
    while problem.remaining:
        ideal = np.minimum(ideal, candidates.objectives.min(axis=0))
        gaps = weights[:, None] * ((candidates.objectives - ideal) / scale)[offered]
        scores = gaps.max(axis=2) + 0.5 * gaps.sum(axis=2)
        population = candidates.rows(offered[each, scores.argmin(axis=1)])
        fathers = population.rows(near[each, rng.integers(near.shape[1], size=subproblems)])
        children = children_of(problem, population, fathers, crossover_rate, mutation_rate, rng)
        candidates = children.joined(population)
        offered = np.column_stack([near, subproblems + each])  # a child wins a tie
