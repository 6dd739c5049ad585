"""Annealing over priorities, machines and AGVs, with the router in the loop."""

import math
import time

import numpy as np

from gfjsp.model.case import OBJECTIVES
from gfjsp.model.decoder import new_log
from gfjsp.model.shop import Shop
from gfjsp.routing.aisles import Aisles
from gfjsp.routing.driving import Priorities, drive, priorities_of
from gfjsp.support.outcome import Solution
from gfjsp.support.stopping import StopCriterion
from gfjsp.support.typed_calls import typed_once

EVALUATIONS_PER_ROUTING = 50  # and one more for each move of the first
HEATS = 0.4, 0.2  # the first and last temperature, as the price of so many steps
DELIVERY_SLOPE = 0.3  # makespan is flat over most moves, and the mean delivery gives it a slope
REACH, TASTES = 10, 101  # how many positions an event moves at most; ways to break ties
SHIFTING_TOO = 0.3  # the chance that a move of another kind comes with a shift


def routed(shop: Shop, aisles: Aisles, plan: Priorities) -> Solution:
    """A plan's schedule, with its routes."""
    log = new_log(shop)
    makespan, carbon, load, _, moves = drive(shop, aisles, plan, log)
    return Solution(log, makespan, carbon, load, moves)


def rerouted(
    shop: Shop,
    aisles: Aisles,
    start: Solution,
    objective: str,
    target: float,
    rng: np.random.Generator,
    stop: StopCriterion,
) -> tuple[Solution, int]:
    """The best schedule found from a start, and the evaluations used. It stops at ``target``."""
    plan, no_log = priorities_of(shop, start.log), np.zeros((0, 4))
    timed = typed_once(drive, shop, aisles, plan, no_log)

    def measure(plan: Priorities) -> tuple[float, float]:
        *objectives, mean_delivery, _ = timed(shop, aisles, plan, no_log)
        value = objectives[OBJECTIVES.index(objective)]
        return value, value + (DELIVERY_SLOPE * mean_delivery if objective == "makespan" else 0)

    step_price = aisles.step_s * (1 if objective == "makespan" else shop.empty_rate)
    first_heat, last_heat = HEATS
    best, (least, price) = plan, measure(plan)
    cost = EVALUATIONS_PER_ROUTING + len(timed(shop, aisles, plan, no_log)[-1])
    started, used = time.monotonic(), 0
    while least > target and used + cost <= stop.evaluations:
        done = max(used / stop.evaluations, (time.monotonic() - started) / stop.seconds)
        if done >= 1 or stop.interrupted:
            break
        changed = _changed(shop, plan, rng)
        value, new_price = measure(changed)
        used += cost
        temperature = step_price * first_heat * (last_heat / first_heat) ** done
        if new_price <= price - temperature * math.log(1 - rng.random()):
            plan, price = changed, new_price
        if value < least:
            best, least = changed, value
    return routed(shop, aisles, best), used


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
