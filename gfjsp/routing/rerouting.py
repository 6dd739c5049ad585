"""Annealing over priorities, machines and AGVs, with the router in the loop."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from gfjsp.model.decoder import new_log
from gfjsp.model.shop import Shop
from gfjsp.routing.aisles import Aisles
from gfjsp.routing.driving import Priorities, drive, priorities_of
from gfjsp.support.jit import Array
from gfjsp.support.outcome import Solution
from gfjsp.support.stopping import StopCriterion
from gfjsp.support.typed_calls import typed_once

EVALUATIONS_PER_ROUTING = 50  # and one more for each move of the first
HEATS = 0.4, 0.2  # the first and last temperature, as the price of so many steps
DELIVERY_SLOPE = 0.3  # makespan is flat over most moves, and the mean delivery gives it a slope
REACH, TASTES = 10, 101  # how many positions an event moves at most; ways to break ties
SHIFTING_TOO = 0.3  # the chance that a move of another kind comes with a shift


def new_halt() -> Array:
    """The flag that ends a routing part-way; see ``drive``."""
    return np.zeros(1, np.bool_)


def routed(shop: Shop, aisles: Aisles, plan: Priorities, halt: Array | None = None) -> Solution:
    """A plan's schedule, with its routes."""
    log, halt = new_log(shop), new_halt() if halt is None else halt
    makespan, carbon, load, _, moves = drive(shop, aisles, plan, log, halt)
    return Solution(log, makespan, carbon, load, moves)


def compiled_drive(shop: Shop, aisles: Aisles) -> Callable[..., Any]:
    """The router, compiled now, so that this is off the clock."""
    any_plan = Priorities(*(np.zeros(0, int) for _ in Priorities._fields))
    return typed_once(drive, shop, aisles, any_plan, new_log(shop), new_halt())


def rerouted(
    shop: Shop,
    aisles: Aisles,
    start: Solution,
    objective: str,
    target: float,
    rng: np.random.Generator,
    stop: StopCriterion,
    halt: Array,
) -> Solution:
    """The best schedule found from a start. It stops at ``target``."""
    timed, value = compiled_drive(shop, aisles), attrgetter(objective)
    slope = DELIVERY_SLOPE if objective == "makespan" else 0

    def priced(plan: Priorities) -> tuple[Solution, float]:
        log = new_log(shop)
        makespan, carbon, load, mean_delivery, moves = timed(shop, aisles, plan, log, halt)
        solution = Solution(log, makespan, carbon, load, moves)
        return solution, value(solution) + slope * mean_delivery

    step_price = aisles.step_s * (1 if objective == "makespan" else shop.empty_rate)
    first_heat, last_heat = HEATS
    plan = priorities_of(shop, start.log)
    best, price = priced(plan)
    assert best.routes is not None
    cost = EVALUATIONS_PER_ROUTING + len(best.routes)
    while value(best) > target and cost <= stop.evaluations_left and not stop.time_is_up:
        temperature = step_price * first_heat * (last_heat / first_heat) ** stop.share_done
        changed = _changed(shop, plan, rng)
        new, new_price = priced(changed)
        stop.spend(cost)
        if new_price <= price - temperature * math.log(1 - rng.random()):
            plan, price = changed, new_price
        best = min(best, new, key=value)
    return best if value(best) < math.inf else start


def _changed(shop: Shop, plan: Priorities, rng: np.random.Generator) -> Priorities:
    """A plan one random move away."""
    changed = Priorities(*(part.copy() for part in plan))
    move = MOVES[int(rng.random() * len(MOVES))]
    move(shop, changed, rng)
    if move is not _shift_event and rng.random() < SHIFTING_TOO:
        _shift_event(shop, changed, rng)
    return changed


def _shift_event(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    jobs = plan.jobs.tolist()
    source = int(rng.random() * len(jobs))
    target = source + int(rng.random() * (2 * REACH + 1)) - REACH
    jobs.insert(max(target, 0), jobs.pop(source))
    plan.jobs[:] = jobs


def _change_machine(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    option = int(rng.random() * len(shop.option_machine))
    plan.option[shop.first_option.searchsorted(option, side="right") - 1] = option


def _change_agv(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    plan.agv[int(rng.random() * len(plan.agv))] = int(rng.random() * shop.agvs)


def _change_taste(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    plan.taste[int(rng.random() * len(plan.taste))] = int(rng.random() * TASTES)


def _exchange_agvs(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    """Two AGVs exchange all their trips from some position on."""
    events_before = np.bincount(plan.jobs[: rng.integers(len(plan.jobs))], minlength=shop.jobs)
    first_later = shop.first_step[:-1] + (events_before + 1) // 2
    is_later = np.arange(len(plan.agv)) >= np.repeat(first_later, np.diff(shop.first_step))
    one, other = rng.integers(shop.agvs, size=2)
    of_one, of_other = is_later & (plan.agv == one), is_later & (plan.agv == other)
    plan.agv[of_one], plan.agv[of_other] = other, one


def _exchange_jobs(shop: Shop, plan: Priorities, rng: np.random.Generator) -> None:
    """Two jobs exchange their places in the order and their AGVs, from some step on."""
    pair = rng.integers(shop.jobs, size=2)
    steps = int(np.diff(shop.first_step)[pair].min())
    first = 0 if rng.random() < 0.5 else rng.integers(steps)
    one, other = (np.flatnonzero(plan.jobs == job)[2 * first : 2 * steps - 1] for job in pair)
    plan.jobs[other], plan.jobs[one] = pair
    one, other = (shop.first_step[job] + np.arange(first, steps) for job in pair)
    plan.agv[one], plan.agv[other] = plan.agv[other], plan.agv[one]


MOVES = (  # each as often as it is drawn
    *[_shift_event] * 4,
    *[_change_agv] * 2,
    _change_machine,
    _change_taste,
    _exchange_agvs,
    _exchange_jobs,
)
