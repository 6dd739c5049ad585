"""How many AGVs the paper's dispatch rule needs to match a given schedule."""

import math

import numba
import numpy as np
import pandas as pd

from gfjsp.model.case import MOST_AGVS, Case
from gfjsp.model.decoder import decode, gene, new_state
from gfjsp.model.shop import build_shop
from gfjsp.support.jit import Array

SHORTEST_STRETCH, LONGEST_STRETCH = 2, 11  # genes
GENES_PER_JOB = int(gene(job=1, machine=0))


def fleet_under_rule(
    case: Case, schedule: pd.DataFrame, fewest: int, makespan: float, moves: int
) -> float:
    """The smallest fleet with which the paper's decoder is seen to reach a makespan; else NaN.

    It keeps the schedule's machines and starts from its order. With each fleet it tries ``moves``
    changes of order, and keeps those that do not raise the makespan.
    """
    genes, rng, no_log = _genes_of(case, schedule), np.random.default_rng(0), np.zeros((0, 4))
    for agvs in range(fewest, min(fewest + 2 * len(case.jobs), MOST_AGVS) + 1):
        shop = build_shop(case, agvs)
        state = new_state(shop, "earliest")
        # Typed once, since finding the types of its arguments takes longer than a decode.
        types = tuple(map(numba.typeof, (shop, state, genes, no_log)))
        timed = decode.compile(types)  # type: ignore[attr-defined]
        reached, _, _ = timed(shop, state, genes, no_log)
        lowest, beyond = [0, SHORTEST_STRETCH, 0], [len(genes), LONGEST_STRETCH + 1, 2]
        for start, length, backwards in rng.integers(lowest, beyond, (moves, 3)).tolist():
            if reached <= makespan:
                return agvs
            moved = _rotated(genes, start, length, backwards)
            if moved is not None:
                trial, _, _ = timed(shop, state, moved, no_log)
                if trial <= reached:
                    genes, reached = moved, trial
    return math.nan


def _genes_of(case: Case, schedule: pd.DataFrame) -> Array:
    work = schedule[schedule["activity"] == "process"]
    work = work.sort_values(["start", "operation"], kind="stable")
    jobs = work["job"].map({job.label: number for number, job in enumerate(case.jobs)})
    machines = work["resource"].map(case.locations.index)
    return np.array(list(map(gene, jobs, machines)), np.uint32)


def _rotated(genes: Array, start: int, length: int, backwards: int) -> Array | None:
    """The genes with one end of a stretch moved to the other; None if it passes its own job."""
    stretch = genes[start : start + length].tolist()
    mover = stretch.pop(-1 if backwards else 0)
    if mover // GENES_PER_JOB in [other // GENES_PER_JOB for other in stretch]:
        return None
    moved = genes.copy()
    moved[start : start + length] = [mover, *stretch] if backwards else [*stretch, mover]
    return moved
