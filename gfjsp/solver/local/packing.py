"""Choosing machines with no regard to order: the cheapest that leave none overfull.

This is a generalised assignment problem. A move touches at most four machines, where a plan
would have to be timed anew.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import TIMES, Shop, least_per_operation
from gfjsp.support.jit import Array, inline, kernel, signed
from gfjsp.support.rng import below, other_than, uniform

# Each pair holds the values at the start and at the end of an anneal. Both are in units of the
# mean operation's least price; the second is for overfilling a machine by one mean operation.
TEMPERATURES = 0.2, 0.06
OVERFILLING_PRICES = 1.0, 3.0
STEPS = 50  # of temperature
MAKES_ROOM, DRAWS = 0.8, 30  # the chance that another operation leaves; the draws to find one
HOPELESS = 20  # temperatures: a rise above this is refused without a draw
NEGLIGIBLE_S = 1e-6  # of overfilling: the drift of its running sum
OVERFILLED, PRICE = range(2)  # the items of a score


class Packing(NamedTuple):
    """An option for each operation, and how full that makes the machines."""

    first_option: Array  # [operation], and one more
    machine: Array  # [option]
    held_s: Array  # [option]
    price: Array  # [option]
    chosen: Array  # [operation]
    free_s: Array  # [machine]: below 0 if it is overfull
    score: Array  # OVERFILLED in seconds, and PRICE
    best: Array  # the best ``chosen`` so far
    best_score: Array


def held_s(shop: Shop, options: Array) -> Array:
    """How long each machine is held by these options."""
    times = shop.option_cost[options][:, TIMES].sum(axis=1)
    return np.bincount(shop.option_machine[options], times, shop.machines)


def packed(shop: Shop, start: Array, price: Array, room_s: Array, moves: int, rng: Array) -> Array:
    """Anneal from some options to the cheapest that hold no machine for longer than its room."""
    option_s = shop.option_cost[:, TIMES].sum(axis=1)
    if (option_s % 1 == 0).all():  # just short of a whole time, overfilling would cost too little
        step_s = np.gcd.reduce(option_s.astype(int)) or 1
        room_s = room_s // step_s * step_s
    free_s = room_s - held_s(shop, start)
    score = np.array([np.maximum(-free_s, 0).sum(), price[start].sum()])
    packing = Packing(
        first_option=np.unique(shop.first_option).astype(np.int64),
        machine=shop.option_machine,
        held_s=option_s,
        price=price,
        chosen=start.astype(np.int64),
        free_s=free_s,
        score=score,
        best=start.astype(np.int64),
        best_score=score.copy(),
    )
    unit = least_per_operation(shop, price).mean() or 1.0
    temperatures = unit * np.geomspace(*TEMPERATURES, STEPS)
    rates = unit / (option_s[start].mean() or 1.0) * np.geomspace(*OVERFILLING_PRICES, STEPS)
    _anneal(packing, rng, temperatures.astype(np.float32), rates.astype(np.float32), moves // STEPS)
    return packing.best


@inline
def _hold(packing: Packing, option: int, sign: float) -> None:
    machine = packing.machine[option]
    before = packing.free_s[machine]
    packing.free_s[machine] = after = before - sign * packing.held_s[option]
    packing.score[OVERFILLED] += max(-after, 0.0) - max(-before, 0.0)
    packing.score[PRICE] += sign * packing.price[option]


@inline
def _choose(packing: Packing, operation: int, option: int) -> None:
    _hold(packing, packing.chosen[operation], -1.0)
    _hold(packing, option, 1.0)
    packing.chosen[operation] = option


@inline
def _move(packing: Packing, rng: Array, operation: int) -> None:
    """Send an operation to another of its machines, if it has one."""
    first = packing.first_option[operation]
    count = packing.first_option[operation + 1] - first
    if count > 1:
        other = other_than(rng, count, packing.chosen[operation] - first)
        _choose(packing, operation, first + other)


@inline
def _operation_on(packing: Packing, rng: Array, machine: int) -> int:
    """One of a machine's operations; or after many draws, any."""
    for _ in range(DRAWS):
        operation = below(rng, len(packing.chosen))
        if packing.machine[packing.chosen[operation]] == machine:
            break
    return signed(operation)


@inline
def _keep_if_best(packing: Packing) -> None:
    """The less overfilled is better, and then the cheaper."""
    score, best_score = packing.score, packing.best_score
    more_s = score[OVERFILLED] - best_score[OVERFILLED]
    if more_s < -NEGLIGIBLE_S or (more_s < NEGLIGIBLE_S and score[PRICE] < best_score[PRICE]):
        best_score[OVERFILLED], best_score[PRICE] = score[OVERFILLED], score[PRICE]
        for operation, option in enumerate(packing.chosen):
            packing.best[operation] = option


@kernel
def _anneal(packing: Packing, rng: Array, temperatures: Array, rates: Array, moves: int) -> None:
    """Each move sends an operation elsewhere. If that overfills a machine, another may leave it."""
    score, chosen = packing.score, packing.chosen
    for step, temperature in enumerate(temperatures):
        for _ in range(moves):
            before = score[PRICE] + rates[step] * score[OVERFILLED]
            first = second = below(rng, len(chosen))
            first_was = second_was = chosen[first]
            _move(packing, rng, first)
            machine = packing.machine[chosen[first]]
            if packing.free_s[machine] < 0 and uniform(rng) < MAKES_ROOM:
                second = _operation_on(packing, rng, machine)
                second_was = chosen[second]
                _move(packing, rng, second)
            rise = (score[PRICE] + rates[step] * score[OVERFILLED] - before) / temperature
            if rise <= 0 or (rise < HOPELESS and uniform(rng) < np.exp(-rise)):
                _keep_if_best(packing)
            else:
                _choose(packing, second, second_was)
                _choose(packing, first, first_was)
