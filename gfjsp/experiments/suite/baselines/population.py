"""Schedules that are drawn, as by the baseline ``random``, or bred from others."""

from typing import NamedTuple

import numpy as np

from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array

SWAP_RATE = 0.5
SWAP_REACH = 0.1  # of the sequence's length


class Population(NamedTuple):
    """Schedules, a row each."""

    sequences: Array
    choices: Array
    objectives: Array

    def rows(self, chosen: Array) -> "Population":
        """Some of the schedules."""
        return Population(*(table[chosen] for table in self))

    def joined(self, other: "Population") -> "Population":
        """These schedules, and then the others."""
        return Population(*map(np.concatenate, zip(self, other, strict=True)))


def evaluated(problem: Problem, sequences: Array, choices: Array) -> Population:
    """Rows with their objectives."""
    return Population(sequences, choices, problem.evaluate(sequences, choices))


def random_search(problem: Problem, seed: int) -> None:
    """Every order and every choice of machines is as likely."""
    rng = np.random.default_rng(seed)
    while problem.remaining:
        problem.evaluate(*random_rows(problem, min(100, problem.remaining), rng))


def random_rows(problem: Problem, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """So many random sequences, and as many rows of random choices."""
    sequences = rng.permuted(np.tile(problem.job_of, (count, 1)), axis=1)
    return sequences, rng.integers(problem.options, size=sequences.shape)


def children_of(
    problem: Problem,
    mothers: Population,
    fathers: Population,
    crossover_rate: float,
    mutation_rate: float,
    rng: np.random.Generator,
) -> Population:
    """A child of each pair, by POX, a swap of two near positions and a direct mutation.

    ``mutation_rate`` is the mean number of a child's operations that draw their machine anew.
    """
    (count, size), jobs = mothers.sequences.shape, len(problem.case.jobs)
    sequences, choices = mothers.sequences.copy(), mothers.choices.copy()
    for row in np.flatnonzero(rng.random(count) < crossover_rate):
        is_fathers, order = rng.random(jobs) < 0.5, fathers.sequences[row]
        sequences[row, is_fathers[sequences[row]]] = order[is_fathers[order]]
        np.copyto(choices[row], fathers.choices[row], where=is_fathers[problem.job_of])

    rows = np.flatnonzero(rng.random(count) < SWAP_RATE)
    one = rng.integers(size, size=len(rows))
    other = np.minimum(one + rng.integers(1, 4 + int(SWAP_REACH * size), len(rows)), size - 1)
    sequences[rows, one], sequences[rows, other] = sequences[rows, other], sequences[rows, one]

    rows = np.repeat(np.arange(count), rng.poisson(mutation_rate, count))
    operations = rng.integers(size, size=len(rows))
    choices[rows, operations] = rng.integers(problem.options[operations])
    return evaluated(problem, sequences, choices)
