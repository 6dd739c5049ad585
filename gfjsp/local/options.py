"""Searching a shop with some of its options only."""

import numpy as np

from gfjsp.model.decoder import CHOICE, KIND, OPERATION
from gfjsp.model.shop import (
    NOT_ELIGIBLE,
    PROCESSING,
    Shop,
    least_per_operation,
    option_carbon,
    option_steps,
)
from gfjsp.support.jit import Array
from gfjsp.support.outcome import Solution


def useful_options(shop: Shop, known: Solution, objective: str | None) -> Array:
    """All options but those with which no schedule can beat a known one in an objective sought.

    The others would set the scales of the search: planners type 9999 for "cannot run here".
    """
    processing_s = shop.option_cost[:, PROCESSING]
    useful = processing_s <= known.makespan
    if objective != "makespan":
        useful |= _least_total_with(shop, processing_s) < known.load
        useful |= _least_total_with(shop, option_carbon(shop)) + shop.swarf_carbon < known.carbon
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


def in_whole_shop(solution: Solution, options: Array) -> Solution:
    """A solution of ``with_options(shop, options)``, with the whole shop's option numbers."""
    log = solution.log.copy()
    operations = log[:, KIND] == OPERATION
    log[operations, CHOICE] = options[log[operations, CHOICE].astype(int)]
    return solution._replace(log=log)
