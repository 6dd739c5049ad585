"""The baseline ``memetic``: evolved dispatching rules, then local search and crossover in turn."""

import numpy as np

from gfjsp.experiments.suite.baselines import greedy
from gfjsp.experiments.suite.baselines.climbing import climb
from gfjsp.experiments.suite.baselines.dispatching import OPEN
from gfjsp.experiments.suite.baselines.population import Population, evaluated
from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array

RULE_STEP = 0.15  # the standard deviation of a rule's mutation
WHOLE = 4  # generations of rules that build their schedules from the beginning
CHILDREN = 20
RESTART_SHARE = 0.4  # of the turns, which start from any rule's schedule instead of the best
RESTART_ROOM = 300  # evaluations left per operation, without which that does not pay


class Front:
    """The non-dominated schedules so far. Of equal ones it keeps the latest."""

    def __init__(self) -> None:
        self.objectives = np.empty((0, 3))
        self.schedules: list[tuple[Array, Array]] = []

    def offer(self, sequence: Array, choices: Array, objectives: Array) -> None:
        """Enter a schedule unless it is dominated, and drop those that it matches or beats."""
        stays = (self.objectives < objectives).any(axis=1)
        if not (self.objectives[stays] <= objectives).all(axis=1).any():
            kept = [self.schedules[row] for row in np.flatnonzero(stays).tolist()]
            self.schedules = [*kept, (sequence, choices)]
            self.objectives = np.vstack([self.objectives[stays], objectives])


def memetic(problem: Problem, seed: int) -> None:
    """Each turn improves the best schedule for random weights, and crosses near members."""
    rng, tables, front = np.random.default_rng(seed), Tables(problem), Front()
    scale = greedy.scale_of(problem, tables, rng)
    built = _evolved_rules(problem, tables, scale, rng)
    for row in zip(*built, strict=True):
        front.offer(*row)
    while problem.remaining:
        odds, carbon_share = 0.15 * 40 ** rng.random(), rng.random()
        weights = np.array([odds, carbon_share, 1 - carbon_share]) / scale
        start = front.schedules[(front.objectives * weights).sum(axis=1).argmin()]
        if problem.remaining > RESTART_ROOM * len(tables.job_of) and rng.random() < RESTART_SHARE:
            other = rng.integers(len(built.objectives))
            start = built.sequences[other], built.choices[other]
        for sequence, choices, seen in climb(problem, tables, start, weights, rng):
            front.offer(sequence, choices, seen.objectives)
        for row in zip(*_crossed(problem, front, scale, rng), strict=True):
            front.offer(*row)


def _evolved_rules(
    problem: Problem, tables: Tables, scale: Array, rng: np.random.Generator
) -> Population:
    """The schedules of some generations of rules, each bred from the best for its weights.

    Early generations build whole schedules. Later ones keep ever more of a parent's beginning,
    and give some jobs the machines of a second parent from there on. Building is slow, so a large
    shop gets fewer and smaller generations.
    """
    size = len(tables.job_of)
    count = int(min(np.clip(15_000 // size, 40, 120), 10 + problem.remaining // 20))
    generations = int(np.clip(min(4_000 // size, problem.remaining // (6 * count)), 5, 18))
    rules = np.empty((0, len(greedy.RANGES)))
    built = Population(np.empty((0, size), int), np.empty((0, size), int), np.empty((0, 3)))
    for generation in range(generations):
        weights = greedy.spread_of_weights(count, rng) / scale
        new_rules, begun = rng.random((count, rules.shape[1])), np.full((count, size), OPEN)
        if generation:
            scores = (weights[:, None] * built.objectives).sum(axis=2)
            ranks = rng.integers(1 + count // 12, size=(2, count))
            mother, father = scores.argsort(axis=1, kind="stable")[np.arange(count), ranks]
            new_rules = rng.normal((rules[mother] + rules[father]) / 2, RULE_STEP)
        if generation < WHOLE:
            choices = greedy.choices_by(tables, new_rules, weights)
        else:
            cut = size * rng.random((count, 1)) * (generation + 1 - WHOLE) / (generations - WHOLE)
            begun = np.where(tables.operations < cut, built.sequences[mother], OPEN)
            is_open = built.sequences[mother].argsort(axis=1, kind="stable") >= cut
            is_fathers = (rng.random((count, len(tables.first))) < 0.3)[:, tables.job_of]
            choices = np.where(is_open & is_fathers, built.choices[father], built.choices[mother])
        sequences = greedy.sequences_by(tables, new_rules, choices, begun, rng)
        built = built.joined(evaluated(problem, sequences, choices))
        rules = np.vstack([rules, new_rules])
    return built


def _crossed(problem: Problem, front: Front, scale: Array, rng: np.random.Generator) -> Population:
    """Members of the front, each with a near member's machines for some of its jobs."""
    points = front.objectives / scale
    mothers = rng.integers(len(points), size=CHILDREN)
    nearest = np.abs(points[mothers, None] - points).sum(axis=2).argsort(axis=1, kind="stable")
    ranks = np.minimum(rng.integers(1, 10, CHILDREN), len(points) - 1)
    sequences, mothers_choices = np.stack([front.schedules[row] for row in mothers], axis=1)
    others = [front.schedules[row][1] for row in nearest[np.arange(CHILDREN), ranks]]
    is_fathers = rng.random((CHILDREN, len(problem.case.jobs))) < rng.random((CHILDREN, 1))
    return evaluated(
        problem, sequences, np.where(is_fathers[:, problem.job_of], others, mothers_choices)
    )
