"""How many AGVs the paper's dispatch rule needs, and what it reaches with a given fleet."""

import math

import numpy as np
import pandas as pd

from gfjsp.model.case import MOST_AGVS, Case
from gfjsp.model.decisions import decisions_in_activities
from gfjsp.model.decoder import OPERATION, decode, gene, new_log, new_state
from gfjsp.model.request import Solution
from gfjsp.model.shop import Shop, build_shop
from gfjsp.solver.routing.aisles import aisles_of
from gfjsp.solver.routing.driving import priorities_of
from gfjsp.solver.routing.search import routed
from gfjsp.support.jit import Array, typed_once

SHORTEST_STRETCH, LONGEST_STRETCH = 2, 11  # genes
GENES_PER_JOB = int(gene(job=1, machine=0))


def fleet_under_rule(
    case: Case, schedule: pd.DataFrame, fewest: int, makespan: float, moves: int
) -> float:
    """The smallest fleet with which the paper's decoder is seen to reach a makespan; else NaN."""
    genes, rng = _genes_of(case, schedule), np.random.default_rng(0)
    for agvs in range(fewest, min(fewest + 2 * len(case.jobs), MOST_AGVS) + 1):
        genes, reached = _reordered(build_shop(case, agvs), genes, makespan, moves, rng)
        if reached <= makespan:
            return agvs
    return math.nan


def under_rule(case: Case, schedule: pd.DataFrame, agvs: int, moves: int) -> Solution:
    """The fastest schedule that the paper's decoder is seen to make of a given one."""
    shop, rng = build_shop(case, agvs), np.random.default_rng(0)
    genes, _ = _reordered(shop, _genes_of(case, schedule), 0.0, moves, rng)
    log = new_log(shop)
    objectives = decode(shop, new_state(shop, "earliest"), genes, log)
    if case.floor:
        return routed(shop, aisles_of(case.floor), priorities_of(shop, log))
    return Solution(log, *objectives)


def _reordered(
    shop: Shop, genes: Array, makespan: float, moves: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Keep the machines, try changes of order, and keep those that do not raise the makespan."""
    state, no_log = new_state(shop, "earliest"), np.zeros((0, 4))
    timed = typed_once(decode, shop, state, genes, no_log)
    reached, _, _ = timed(shop, state, genes, no_log)
    lowest, beyond = [0, SHORTEST_STRETCH, 0], [len(genes), LONGEST_STRETCH + 1, 2]
    for start, length, backwards in rng.integers(lowest, beyond, (moves, 3)).tolist():
        if reached <= makespan:
            break
        moved = _rotated(genes, start, length, backwards)
        if moved is not None:
            trial, _, _ = timed(shop, state, moved, no_log)
            if trial <= reached:
                genes, reached = moved, trial
    return genes, reached


def _genes_of(case: Case, schedule: pd.DataFrame) -> Array:
    shop = build_shop(case, case.fleet())
    decisions = decisions_in_activities(case, shop, schedule.itertuples())
    genes = [
        gene(job, shop.option_machine[decisions.option[step]])
        for job, step, kind in decisions.events(shop)
        if kind == OPERATION
    ]
    return np.array(genes, np.uint32)


def _rotated(genes: Array, start: int, length: int, backwards: int) -> Array | None:
    """The genes with one end of a stretch moved to the other; None if it passes its own job."""
    stretch = genes[start : start + length].tolist()
    mover = stretch.pop(-1 if backwards else 0)
    if mover // GENES_PER_JOB in [other // GENES_PER_JOB for other in stretch]:
        return None
    moved = genes.copy()
    moved[start : start + length] = [mover, *stretch] if backwards else [*stretch, mover]
    return moved
