"""``evolve``: the paper's generation loop on a ``Problem``, with operators of one's own."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from gfjsp.evolution.breeding import MOST_ROUNDS, USER_OPERATORS, new_population
from gfjsp.evolution.loop import compile_kernels, generations
from gfjsp.evolution.operators import new_work_arrays
from gfjsp.evolution.settings import ALGORITHMS, EvolutionSettings
from gfjsp.model.decoder import job_of, machine_of, new_state
from gfjsp.solver.search.algorithms import name_of
from gfjsp.solver.search.problem import Problem
from gfjsp.solver.search.problem import search as search  # what ``solve`` calls for a function
from gfjsp.solver.search.settings import Settings
from gfjsp.support.errors import InputError, refuse, require_type, suggestion
from gfjsp.support.jit import Array, allocating
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import LOOK_SECONDS, StopCriterion

SETTINGS = (*EvolutionSettings._fields, "crossover")
RETURNS = {"mutation": "(sequence, choices)", "crossover": "two pairs (sequence, choices)"}


def evolve(problem: Problem, seed: int, algorithm: str = "insga2", **settings: Any) -> None:
    """Run ``insga2``, ``nsga2`` or ``spea2`` on a problem, until its budget is spent.

    The settings are those that ``solve`` has for them, and two operators, by default the paper's.
    ``mutation(problem, sequence, choices, rng)`` returns a child as a pair (sequence, choices).
    ``crossover(problem, mother, father, rng)`` gets two such pairs, and returns two.
    Both get copies, in the encoding of ``Problem.evaluate``, and a seeded numpy generator.
    """
    require_type("evolve", problem, Problem, "call solve(case, algorithm=gfjsp.evolve)")
    operators = {name: settings.pop(name) for name in RETURNS if callable(settings.get(name))}
    chosen = _resolved(problem, seed, algorithm, settings)
    shop, whole = problem._shop, problem._stop
    state = new_state(shop, chosen.agv_rule)
    if problem._used and state.rule != problem._state.rule:  # its front is kept as genomes
        raise InputError("agv_rule cannot change once the problem has evaluated a schedule")
    problem._state = state
    started = time.monotonic()
    compile_kernels(shop, chosen)
    whole.seconds += time.monotonic() - started  # the problem's clock is running

    work = new_work_arrays(shop, new_rng(seed), chosen.mutation)._replace(
        user_crossover="crossover" in operators, user_mutation="mutation" in operators
    )
    rows = chosen.population * (1 + 4 * MOST_ROUNDS)  # the most that a generation evaluates
    genomes = np.empty((rows, len(problem.job_of)), np.uint32)
    population = new_population(shop, chosen.population)._replace(decoded=genomes)
    stop = StopCriterion(problem.remaining, max(whole.seconds_left, LOOK_SECONDS), whole.interrupt)
    outer = USER_OPERATORS.set(_on_rows(problem, operators, population.genomes, seed))
    try:
        for evaluations in generations(shop, chosen, work, population, stop):
            problem._enter(genomes[: population.decodes[0]], evaluations - stop.spent)
            population.decodes[0] = 0
            # An operator may have evaluated too.
            stop.spent, stop.evaluations = evaluations, evaluations + problem.remaining
    finally:
        USER_OPERATORS.reset(outer)


def _resolved(
    problem: Problem, seed: int, algorithm: str, settings: dict[str, Any]
) -> EvolutionSettings:
    if (crossover := settings.pop("crossover", None)) is not None:
        raise InputError(f"crossover is {crossover!r}: give a function, or none for the paper's")
    if algorithm not in tuple(ALGORITHMS):
        raise InputError(f"evolve cannot run {algorithm!r}: use insga2, nsga2 or spea2")
    unknown = [name for name in settings if name not in SETTINGS]
    refuse(f"evolve has no setting {name!r}: {suggestion(name, SETTINGS)}" for name in unknown)
    asked = Settings(algorithm, seed, evaluations=problem.remaining, **settings)
    return EvolutionSettings(**asked.resolved(problem.case).of_evolution())


def _on_rows(
    problem: Problem, operators: dict[str, Any], genomes: Array, seed: int
) -> dict[str, Callable[..., None]]:
    """The user's operators, as functions that read and write rows of ``genomes``."""
    rng, shop = np.random.default_rng(seed), problem._shop
    tables = shop.first_step, shop.first_option, shop.option_of

    def write(name: str, children: Any, rows: tuple[int, ...]) -> None:
        try:
            for row, (sequence, choices) in zip(rows, children, strict=True):
                (genomes[row],) = problem._asked(sequence, choices)
        except (TypeError, ValueError) as error:
            cause = f"must return {RETURNS[name]}"
            if isinstance(error, InputError):
                cause = f"made a bad child: {error}".replace("sequences", "sequence")
            raise InputError(f"the {name} {name_of(operators[name])} {cause}") from None

    def mutate(row: int) -> None:
        child = operators["mutation"](problem, *_pair(genomes[row], *tables), rng)
        write("mutation", [child], (row,))

    def cross(mother: int, father: int, row: int) -> None:
        parents = _pair(genomes[mother], *tables), _pair(genomes[father], *tables)
        write("crossover", operators["crossover"](problem, *parents, rng), (row, row + 1))

    return {"mutation": mutate, "crossover": cross}


@allocating
def _pair(genome: Array, first_step: Array, first_option: Array, option_of: Array) -> Any:
    """A genome's sequence and choices. Steps are operations and each job's delivery."""
    sequence, choices = np.empty(len(genome), np.int64), np.empty(len(genome), np.int64)
    next_step = first_step.copy()
    for position, gene in enumerate(genome):
        sequence[position] = job = job_of(gene)
        step = next_step[job]
        next_step[job] += 1
        choices[step - job] = option_of[step, machine_of(gene)] - first_option[step]
    return sequence, choices
