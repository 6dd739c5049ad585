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
HEATS = 0.35, 0.1  # the first and last temperature, as the price of so many steps
DELIVERY_SLOPE = 0.3  # makespan is flat over most moves, and the mean delivery gives it a slope
REACH, TASTES = 10, 101  # how many positions an event moves at most; ways to break ties
SHIFT, MACHINE, AGV, EXCHANGE, TASTE = np.cumsum([0.45, 0.15, 0.2, 0.1, 0.1])  # the moves' shares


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
    """A plan one random move away. A move of another kind is often followed by a shift."""
    jobs, option, agv, taste = (part.copy() for part in plan)
    kind, where, how, also = rng.random(4).tolist()
    step = int(where * len(option))
    if kind < SHIFT or also < 0.3:
        source = int(rng.integers(len(jobs)))
        target = min(max(source + int(rng.integers(-REACH, REACH + 1)), 0), len(jobs) - 1)
        if source < target:
            jobs[source:target] = plan.jobs[source + 1 : target + 1]
        else:
            jobs[target + 1 : source + 1] = plan.jobs[target:source]
        jobs[target] = plan.jobs[source]
    if SHIFT <= kind < MACHINE:
        first, beyond = shop.first_option[step : step + 2].tolist()
        if beyond > first:
            option[step] = first + int(how * (beyond - first))
    elif MACHINE <= kind < AGV:
        agv[step] = int(how * shop.agvs)
    elif AGV <= kind < EXCHANGE:  # two AGVs exchange all their trips from some position on
        events_before = np.bincount(jobs[: int(where * len(jobs))], minlength=shop.jobs)
        first_later = shop.first_step[:-1] + (events_before + 1) // 2
        is_later = np.arange(len(agv)) >= np.repeat(first_later, np.diff(shop.first_step))
        one, other = rng.integers(shop.agvs, size=2)
        agv[is_later & (plan.agv == one)], agv[is_later & (plan.agv == other)] = other, one
    elif kind >= EXCHANGE:
        taste[step] = int(how * TASTES)
    return Priorities(jobs, option, agv, taste)
