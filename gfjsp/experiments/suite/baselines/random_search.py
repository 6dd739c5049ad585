"""The baseline ``random``."""

import numpy as np

from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array


def random_search(problem: Problem, seed: int) -> None:
    """Every order and every choice of machines is as likely."""
    rng = np.random.default_rng(seed)
    while problem.remaining:
        problem.evaluate(*random_rows(problem, min(100, problem.remaining), rng))


def random_rows(problem: Problem, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """So many random sequences, and as many rows of random choices."""
    sequences = rng.permuted(np.tile(problem.job_of, (count, 1)), axis=1)
    return sequences, rng.integers(problem.options, size=sequences.shape)
