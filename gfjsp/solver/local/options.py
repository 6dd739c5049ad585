"""Searching a shop with some of its options only."""

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, OPERATION
from gfjsp.model.request import Solution
from gfjsp.model.shop import (
    NOT_ELIGIBLE,
    PROCESSING,
    READY,
    UNCLAMPING,
    Shop,
    least_per_operation,
    option_carbon,
    option_steps,
)
from gfjsp.solver.local.plan import OPERATIONS
from gfjsp.support.jit import Array

ROUNDING = 1e-9  # relative


def useful_options(shop: Shop, known: Solution, objective: str | None) -> Array:
    """All options but those with which no schedule can beat a known one in an objective sought.

    The others would set the scales of the search: planners type 9999 for "cannot run here".
    """
    processing_s = shop.option_cost[:, PROCESSING]
    machine_start = shop.start[shop.jobs + shop.option_machine]
    earliest_s = (machine_start[:, READY] - machine_start[:, UNCLAMPING]) * (1 - ROUNDING)
    useful = earliest_s + processing_s <= known.makespan
    if objective != "makespan":
        _, carbon, load = shop.so_far
        carbon += shop.swarf_carbon
        useful |= _least_total_with(shop, processing_s) + load < known.load
        useful |= _least_total_with(shop, option_carbon(shop)) + carbon < known.carbon
    return np.flatnonzero(useful)


def _least_total_with(shop: Shop, values: Array) -> Array:
    """For each option, the least sum of values of any choice of options that includes it."""
    least = least_per_operation(shop, values)
    _, operation = np.unique(option_steps(shop), return_inverse=True)
    return np.asarray(least.sum() - least[operation] + values)


def with_options(shop: Shop, options: Array) -> Shop:
    """The shop with only these options, given in rising order."""
    kept = np.isin(np.arange(len(shop.option_machine)), options)
    new_number = np.append(0, np.cumsum(kept))
    eligible = (shop.option_of != NOT_ELIGIBLE) & kept[shop.option_of]
    return shop._replace(
        first_option=new_number[shop.first_option].astype(np.uint32),
        option_of=np.where(eligible, new_number[shop.option_of], NOT_ELIGIBLE).astype(np.int32),
        option_machine=shop.option_machine[kept],
        option_cost=shop.option_cost[kept],
    )


def choice_among(shop: Shop, choice: Array, options: Array) -> Array | None:
    """A plan's choices for ``with_options(shop, options)``; None if it needs another option."""
    has_operation = np.diff(shop.first_option) > 0  # [step]
    chosen, narrowed = choice[OPERATIONS][has_operation], choice.copy()
    narrowed[OPERATIONS][has_operation] = np.searchsorted(options, chosen)
    return narrowed if np.isin(chosen, options).all() else None


def in_whole_shop(solution: Solution, options: Array) -> Solution:
    """A solution of ``with_options(shop, options)``, with the whole shop's option numbers."""
    log = solution.log.copy()
    operations = log[:, KIND] == OPERATION
    log[operations, CHOICE] = options[log[operations, CHOICE].astype(int)]
    return solution._replace(log=log)
