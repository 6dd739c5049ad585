"""A population of tabu searches, each started part of the way from one plan to another."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import PROCESSING, Shop
from gfjsp.solver.local.critical_path import new_graph
from gfjsp.solver.local.plan import JOB, OPERATIONS, TRIPS, Plan, new_plan, order_by_jobs
from gfjsp.solver.local.tabu import new_tabu_state, tabu_search
from gfjsp.solver.local.timing import HEADS, TAILS
from gfjsp.support.jit import Array
from gfjsp.support.rng import new_rng
from gfjsp.support.stopping import StopCriterion

EVALUATIONS_PER_ITERATION, LONG_LIST = 5, 700  # see ``iteration_cost``; events
TENURES = 8, 20  # iterations; each search draws its own
LARGEST_POPULATION = 30
MOST_EVENTS_TIMED = 100_000_000  # by the evaluations of one search
MOST_ITERATIONS_PER_EVENT = 60  # in one search


class Member(NamedTuple):
    """A plan of the population."""

    makespan: float
    order: Array
    choice: Array
    head_less_tail: Array  # [event]: it sorts the events into an order of the plan


def iteration_cost(events: int) -> int:
    """The evaluations that take about as long as an iteration, which rates more on a long list."""
    return max(EVALUATIONS_PER_ITERATION, EVALUATIONS_PER_ITERATION * events // LONG_LIST)


def most_iterations(events: int) -> int:
    """The most iterations of one search, which cannot look at the clock."""
    return max(MOST_EVENTS_TIMED // (events * iteration_cost(events)), 1)


def give_each_job_an_agv(plan: Plan, agvs: int) -> None:
    """With as many AGVs as jobs, no job need ever wait for one."""
    plan.choice[TRIPS] = plan.uses[: plan.no_event, JOB][TRIPS] % agvs


def _search_from(shop: Shop, seed: tuple[int, ...], parents: list[Member], length: int) -> Member:
    """Search from a new plan, from one parent, or from between two.

    A weighted mean of two plans' times keeps every order on which they agree.
    """
    rng, draws = new_rng(*seed), np.random.default_rng(seed)
    processing_s = shop.option_cost[:, PROCESSING]
    plan = new_plan(shop, rng, processing_s * draws.uniform(1, 1.5, len(processing_s)))
    if len(parents) == 1:
        (parent,) = parents
        plan.order[:], plan.choice[:] = parent.order, parent.choice
    elif parents:
        mother, father = parents
        weight = draws.uniform(0.3, 0.7)
        times = weight * mother.head_less_tail + (1 - weight) * father.head_less_tail
        by_time = mother.order[np.argsort(times[mother.order], kind="stable")]
        order_by_jobs(plan, plan.uses[by_time, JOB])
        from_mother = draws.random(len(plan.choice)) < weight
        plan.choice[:] = np.where(from_mother, mother.choice, father.choice)
    if plan.agv_per_job:
        give_each_job_an_agv(plan, shop.agvs)
    graph, tenure = new_graph(plan), int(draws.integers(*TENURES))
    makespan = tabu_search(shop, plan, graph, new_tabu_state(plan), rng, length, tenure)
    head_less_tail = (graph.path[HEADS] - graph.path[TAILS])[: plan.no_event]
    return Member(makespan, plan.order, plan.choice, head_less_tail)


def _distances(members: list[Member]) -> Array:
    """Between every two members, the mean difference of their operations' times."""
    times = np.array([member.head_less_tail[OPERATIONS] for member in members])
    return np.array([np.abs(times - member_times).mean(axis=1) for member_times in times])


def _survivors(members: list[Member], size: int, apart: float) -> list[Member]:
    """The best that are further than ``apart`` from every better one, or else the furthest."""
    members = sorted(members, key=lambda member: member.makespan)
    distances, kept = _distances(members), [0]
    while len(kept) < min(size, len(members)):
        to_kept = distances[kept].min(axis=0)
        to_kept[kept] = -1
        far_enough = np.flatnonzero(to_kept > apart)
        kept.append(int(far_enough[0] if len(far_enough) else to_kept.argmax()))
    return [members[index] for index in kept]


def tabu_generations(
    shop: Shop,
    seed: tuple[int, ...],
    start: Member,
    stop: StopCriterion,
    expected_evaluations: float,
    pool: Executor,
) -> Iterator[tuple[Member, int]]:
    """Give each generation's best plan, and the evaluations that it took.

    The evaluations that ``stop`` is expected to allow size the population and its searches.
    Members must stay apart by a distance that shrinks to nothing as the budget is spent.
    """
    events, cost = len(start.order), iteration_cost(len(start.order))
    iterations = StopCriterion(stop.evaluations / cost, stop.seconds_left, stop.interrupt)
    expected = expected_evaluations / cost
    size = int(np.clip(expected ** (1 / 3) / 11, 2, LARGEST_POPULATION))
    generations = 2 * size + 6
    longest = min(MOST_ITERATIONS_PER_EVENT * events, most_iterations(events))
    length = int(np.clip(expected / (size * generations), 1, longest))  # of one search
    draws = np.random.default_rng(seed)

    def search(number: int, parents: list[Member]) -> Member | None:
        if iterations.time_is_up:
            return None
        return _search_from(shop, (*seed, number), parents, length)

    members: list[Member] = []
    searches, first_distance = 0, 0.0
    while iterations.share_done < 1:
        mates = (np.arange(size) + draws.integers(1, size, size)) % size
        if members:
            parents = [[member, members[mate]] for member, mate in zip(members, mates, strict=True)]
        else:
            parents = [[start]] + [[] for _ in range(size - 1)]
        affordable = int(min(iterations.evaluations / length - searches, size))
        found = pool.map(search, range(searches, searches + affordable), parents)
        children = [child for child in found if child]
        if not children:
            return
        searches += len(children)
        iterations.spend(len(children) * length)
        if not members:  # half their mean distance
            first_distance = _distances(children).sum() / (2 * size * (size - 1))
        apart = first_distance * (1 - iterations.share_done)
        members = _survivors(members + children, size, apart)
        yield members[0], len(children) * length * cost
        if len(children) < size:
            return
