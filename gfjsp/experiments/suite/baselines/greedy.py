"""The baseline ``greedy``: dispatching rules over a spread of weights, and no search.

A rule times the schedule that it builds, so every schedule that is built is also evaluated.
"""

import numpy as np

from gfjsp.experiments.suite.baselines.dispatching import OPEN, Scoring, dispatch
from gfjsp.experiments.suite.baselines.population import Population, evaluated, random_rows
from gfjsp.experiments.suite.baselines.routing import route_jobs
from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array

RULES = 50
RANGES = {  # a rule has a number for each, which runs from 0 to 1 over the range in logarithms
    "softness": (0.03, 0.6),
    "detour": (0.4, 3.0),
    "machine_free": (0.5, 2.0),
    "fetching": (0.2, 40.0),
    "delivering": (0.003, 3.0),
    "work_left": (0.02, 4.0),
    "bottleneck_left": (0.02, 3.0),
    "length": (0.02, 2.0),
    "last_length": (0.01, 5.0),
    "noise": (0.01, 1.5),
}


def greedy(problem: Problem, seed: int) -> None:
    """Evaluate one schedule per rule, and leave the rest of the budget unused."""
    greedy_start(problem, np.random.default_rng(seed))


def greedy_start(problem: Problem, rng: np.random.Generator) -> tuple[Population, Array]:
    """A schedule per rule, from the cheapest to the fastest; and the objectives' scale."""
    tables = Tables(problem)
    scale = scale_of(problem, tables, rng)
    weights, rules = spread_of_weights(RULES, rng) / scale, rng.random((RULES, len(RANGES)))
    choices = choices_by(tables, rules, weights)
    sequences = sequences_by(tables, rules, choices, np.full_like(choices, OPEN), rng)
    return evaluated(problem, sequences, choices), scale


def scale_of(problem: Problem, tables: Tables, rng: np.random.Generator) -> Array:
    """Roughly how far a random schedule is from the best in each objective, by ten evaluations."""
    means = problem.evaluate(*random_rows(problem, 10, rng)).mean(axis=0)
    saving = max(1 - tables.processing.min(axis=1).sum() / (means[2] or 1), 0.01)
    return np.where(means > 0, means * [0.65, saving, saving], 1)


def spread_of_weights(count: int, rng: np.random.Generator) -> Array:
    """Weights of makespan, carbon and load, from nearly no makespan to nearly nothing else."""
    odds, carbon_share = np.geomspace(0.05, 20, count), rng.random(count)
    return np.asarray(np.column_stack([odds, carbon_share, 1 - carbon_share]) / (1 + odds[:, None]))


def choices_by(tables: Tables, rules: Array, weights: Array) -> Array:
    """Each rule's machines."""
    setting = _settings(rules)
    return route_jobs(tables, weights, setting["softness"][:, 0], setting["detour"][:, 0])


def sequences_by(
    tables: Tables, rules: Array, choices: Array, begun: Array, rng: np.random.Generator
) -> Array:
    """Each rule's sequence for its choices, as far as ``begun`` leaves it open."""
    setting = _settings(rules)
    machine = tables.chosen(tables.machine, choices)
    duration = tables.chosen(tables.duration, choices)
    step = duration + tables.travel[tables.origins(machine), machine]
    work = np.array([np.bincount(*row)[row[0]] for row in zip(machine, duration, strict=True)])
    is_bottleneck = (work / (work.max(axis=1, keepdims=True) + 1e-9)) ** 8  # from 0 to 1
    bias = (
        setting["length"] * (duration + step)
        + setting["last_length"] * duration * tables.is_last
        - setting["work_left"] * (step + _later_in_job(tables, step))
        - setting["bottleneck_left"] * _later_in_job(tables, duration * is_bottleneck)
        + setting["noise"] * step.mean() * rng.standard_normal(step.shape)
    )
    for_idling = 1 - setting["machine_free"]
    scoring = Scoring(bias, for_idling, setting["fetching"], setting["delivering"])
    return dispatch(tables, choices, scoring, begun)


def _settings(rules: Array) -> dict[str, Array]:
    low, high = np.array(list(RANGES.values())).T
    return dict(zip(RANGES, (low * (high / low) ** rules).T[:, :, None], strict=True))


def _later_in_job(tables: Tables, values: Array) -> Array:
    """For each operation, the sum over the later ones of its job."""
    sums = values.cumsum(axis=1)
    return np.asarray(sums[:, tables.last[tables.job_of]] - sums)
