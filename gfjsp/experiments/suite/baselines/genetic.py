"""The baselines ``nsga2_seeded`` and ``moead``: genetic algorithms, started from ``greedy``."""

import numpy as np

from gfjsp.experiments.suite.baselines.greedy import greedy_start, spread_of_weights
from gfjsp.experiments.suite.baselines.population import children_of
from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array


def nsga2_seeded(
    problem: Problem, seed: int, crossover_rate: float = 0.3, mutation_rate: float = 0.7
) -> None:
    """NSGA-II (Deb et al. 2002), whose population has a member per rule."""
    rng = np.random.default_rng(seed)
    population, _ = greedy_start(problem, rng)
    size = len(population.objectives)
    while problem.remaining:
        population = population.rows(_best_first(population.objectives, size))
        tournaments = rng.integers(size, size=(2, min(size, problem.remaining), 2))
        mothers, fathers = map(population.rows, tournaments.min(axis=2))
        children = children_of(problem, mothers, fathers, crossover_rate, mutation_rate, rng)
        population = children.joined(population)


def _best_first(objectives: Array, count: int) -> Array:
    """So many rows, by rank and then by crowding. A repeat counts as dominated by the first."""
    no_worse = np.logical_and.reduce([values[:, None] <= values for values in objectives.T])
    dominates = no_worse & ~np.tril(no_worse.T)
    is_left, order = np.ones(len(objectives), bool), np.empty(0, int)
    while len(order) < count:
        rank = np.flatnonzero(is_left & ~dominates[is_left].any(axis=0))
        order = np.append(order, rank[np.argsort(-_crowding(objectives[rank]), kind="stable")])
        is_left[rank] = False
    return order[:count]


def _crowding(objectives: Array) -> Array:
    distance = np.zeros(len(objectives))
    for values in objectives.T:
        order = values.argsort(kind="stable")
        if span := values[order[-1]] - values[order[0]]:
            distance[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / span
            distance[order[0]] = distance[order[-1]] = np.inf
    return distance


def moead(
    problem: Problem,
    seed: int,
    subproblems: int = 20,
    neighbours: int = 5,
    crossover_rate: float = 0.4,
    mutation_rate: float = 0.7,
) -> None:
    """MOEA/D (Zhang and Li 2007).

    Each subproblem minimises a Tchebycheff distance, plus half the weighted sum. A generation is
    one batch, after which each subproblem may take a neighbour's child.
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
