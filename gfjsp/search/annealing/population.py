"""A population of tabu searches, each started part of the way from one plan to another."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.shop import PROCESSING, Shop
from gfjsp.search.annealing.plan import JOB, new_plan
from gfjsp.search.annealing.tabu import AHEAD, BACK, new_graph, tabu_search
from gfjsp.search.rng import new_rng

TENURES = (8, 20)  # steps; each search draws its own
LARGEST, MOST_EVENTS_TIMED = 30, 20_000_000  # members; events in one search, between two looks
STEPS_PER_EVENT = 60  # at most, in one search


class Member(NamedTuple):
    """A plan, with twice each event's middle less the makespan, which sorts into its order."""

    makespan: float
    order: Array
    choice: Array
    moment: Array


def _searched(shop: Shop, seed: tuple[int, ...], parents: list[Member], steps: int) -> Member:
    """Search from a new plan, from one parent, or from between two.

    A weighted mean of two plans' times keeps every order on which they agree.
    """
    rng, draws = new_rng(*seed), np.random.default_rng(seed)
    processing_s = shop.option_cost[:, PROCESSING]
    plan = new_plan(shop, rng, processing_s * draws.uniform(1, 1.5, len(processing_s)))
    if len(parents) == 1:
        plan.order[:], plan.choice[:] = parents[0].order, parents[0].choice
    elif parents:
        (a, b), weight = parents, draws.uniform(0.3, 0.7)
        moments = (weight * a.moment + (1 - weight) * b.moment)[a.order]
        jobs = plan.link[a.order[np.argsort(moments, kind="stable")], JOB]
        plan.order[np.argsort(jobs, kind="stable")] = np.sort(a.order)  # each job's in its order
        plan.choice[:] = np.where(draws.random(len(a.choice)) < weight, a.choice, b.choice)
    if shop.agvs >= plan.machine_lane:  # an AGV for each job
        plan.choice[::2] = plan.link[:-1:2, JOB]
    graph = new_graph(shop, plan)
    makespan = tabu_search(shop, plan, graph, rng, steps, int(draws.integers(*TENURES)))
    return Member(makespan, plan.order, plan.choice, graph.path[BACK] - graph.path[AHEAD])


def _distances(members: list[Member]) -> Array:
    moments = np.array([member.moment[1::2] for member in members])
    return np.array([np.abs(moments - own).mean(axis=1) for own in moments])


def _survivors(members: list[Member], size: int, apart: float) -> list[Member]:
    """The best that are further than ``apart`` from every better one, or else the furthest."""
    members = sorted(members, key=lambda member: member.makespan)
    distances, kept = _distances(members), [0]
    while len(kept) < min(size, len(members)):
        nearest = distances[kept].min(axis=0)
        nearest[kept] = -1
        kept.append(int((nearest > apart).argmax() if nearest.max() > apart else nearest.argmax()))
    return [members[index] for index in kept]


def evolve(
    shop: Shop,
    seed: tuple[int, ...],
    start: Member,
    budget: tuple[float, float, float],
    pool: Executor,
    stopped: Callable[[], bool],
) -> Iterator[tuple[Member, int]]:
    """Give each generation's best plan, and the steps that it took.

    ``budget`` is the most steps, the most seconds, and the steps that those are likely to allow.
    Members must stay apart by a distance that shrinks to nothing as it is spent.
    """
    most_steps, seconds, likely = budget
    size = int(np.clip(likely ** (1 / 3) / 11, 2, LARGEST))
    longest = min(STEPS_PER_EVENT * len(start.order), MOST_EVENTS_TIMED // len(start.order))
    steps = int(np.clip(likely / (size * (2 * size + 6)), 1, longest))
    draws, started = np.random.default_rng(seed), time.monotonic()
    members: list[Member] = []
    searches, progress, apart = 0, 0.0, 0.0

    def search(number: int, parents: list[Member]) -> Member | None:
        over = stopped() or time.monotonic() - started > seconds
        return None if over else _searched(shop, (*seed, number), parents, steps)

    while progress < 1 and seconds > 0 and not stopped():
        mates = (np.arange(size) + draws.integers(1, size, size)) % size
        parents = [[a, members[b]] for a, b in zip(members, mates, strict=False)]
        parents = (parents or [[start], *[[]] * (size - 1)])[
            : int(min(most_steps / steps - searches, size))
        ]
        children = list(filter(None, pool.map(search, range(searches, searches + size), parents)))
        if not children:
            return
        searches += len(children)
        progress = max(searches * steps / most_steps, (time.monotonic() - started) / seconds)
        apart = apart if members else _distances(children).sum() / (2 * size * (size - 1))
        members = _survivors(members + children, size, apart * (1 - progress))
        yield members[0], len(children) * steps
        if len(children) < size:
            return
