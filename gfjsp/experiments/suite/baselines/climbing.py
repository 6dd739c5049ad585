"""Local search: a short annealing of one schedule, for one weighting of the objectives."""

from collections.abc import Iterator

import numpy as np

from gfjsp.experiments.suite.baselines.moves import Move, Plan, promising_moves
from gfjsp.experiments.suite.baselines.tables import Tables
from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array

STEPS = 500
WIDE_MOVES = 0.2  # the share of moves that involve more than one operation
HEAT, MOST_HEAT = 0.001, 0.3  # in mean durations; the first for each evaluation left per operation
CRITICAL_PRICE = 0.25  # in mean durations, on the logarithm of the nearly critical operations


def climb(
    problem: Problem,
    tables: Tables,
    start: tuple[Array, Array],
    weights: Array,
    rng: np.random.Generator,
) -> Iterator[Plan]:
    """Spend about ``STEPS`` evaluations, and give each plan that improves some objective.

    Most moves leave the makespan as it is, so fewer critical operations count as progress too.
    """
    unit = tables.duration.min(axis=1).mean() + tables.travel.mean() + 1e-9
    heat = min(HEAT * problem.remaining / len(tables.job_of), MOST_HEAT)
    heat *= np.exp(rng.uniform(-1.5, 1.2)) * unit * weights[0]
    price, (for_time, for_carbon, for_load) = CRITICAL_PRICE * unit * weights[0], weights.tolist()

    def tried(sequence: Array, choices: Array) -> tuple[Plan, float]:
        seen = problem.inspect(sequence, choices)
        makespan, carbon, load = seen.objectives.tolist()
        nearly_critical = np.exp(seen.slack * (-2 / unit)).sum() + 1e-9
        energy = for_time * makespan + for_carbon * carbon + for_load * load
        return Plan(sequence, choices, seen), energy + price * np.log(nearly_critical)

    plan, energy = tried(*start)
    end = max(problem.remaining - STEPS, 0)
    while problem.remaining > end:
        # In a sequence by starts, a position stands for a time. Its AGVs may differ, though.
        by_start = tables.job_of[plan.seen.start.argsort(kind="stable")]
        new, new_energy = tried(by_start, plan.choices)
        if new_energy <= energy + 1e-9:  # so that a processor's last digit decides nothing
            plan, energy = new, new_energy
            yield plan
        for move in promising_moves(tables, plan, weights, rng):
            make = _widely_moved if rng.random() < WIDE_MOVES else _moved
            new, new_energy = tried(*make(tables, plan, move, rng))
            if new_energy <= energy + heat * rng.exponential():
                if (new.seen.objectives < plan.seen.objectives).any():
                    yield new
                plan, energy = new, new_energy


def _moved(tables: Tables, plan: Plan, move: Move, _: np.random.Generator) -> tuple[Array, Array]:
    job, place = tables.job_of[move.operation], move.place
    old = (plan.sequence == job).nonzero()[0][move.operation - tables.first[job]]
    sequence, choices = plan.sequence.copy(), plan.choices.copy()
    if place > old:
        place -= 1
        sequence[old:place] = plan.sequence[old + 1 : place + 1]
    else:
        sequence[place + 1 : old + 1] = plan.sequence[place:old]
    sequence[place], choices[move.operation] = job, move.choice
    return sequence, choices


def _widely_moved(
    tables: Tables, plan: Plan, move: Move, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A new machine takes neighbours in the job along. Else the job trades places with another."""
    job = tables.job_of[move.operation]
    if move.choice == plan.choices[move.operation]:
        sequence, other = plan.sequence.copy(), rng.integers(len(tables.first))
        places = ((sequence == job) | (sequence == other)).nonzero()[0]
        if rng.random() < 0.5:
            places = places[rng.integers(len(places)) :]
        sequence[places] = sequence[places[::-1]]
        return sequence, plan.choices
    sequence, choices = _moved(tables, plan, move, rng)
    for neighbour in (move.operation - 1, move.operation + 1):
        if tables.first[job] <= neighbour <= tables.last[job] and rng.random() < 0.7:
            is_same = tables.machine[neighbour] == tables.machine[move.operation, move.choice]
            if is_same.any():
                choices[neighbour] = is_same.argmax()
    return sequence, choices
