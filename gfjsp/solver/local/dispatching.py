"""Finishing a plan by a rule: jobs take their cheapest routes, and the earliest pickup goes first.

The price of a machine, of the fleet and of a job's own time rises steeply as it nears the longest
of them. Only a window of jobs is in the shop at a time, and the AGVs' arrivals are kept by place,
so a step takes no longer in a shop with more jobs.
"""

from typing import NamedTuple

import numpy as np

from gfjsp.model.shop import PROCESSING, TIMES, Shop, least_per_operation
from gfjsp.solver.local.plan import (
    DESTINATION,
    DURATION,
    JOB,
    OPERATIONS,
    ORIGIN,
    RESOURCE,
    Plan,
    operation_of,
    place_before,
    rebuild,
    step_of,
    trip_of,
)
from gfjsp.solver.local.timing import HEADS, start_pass, time_next
from gfjsp.solver.pricing import (
    FLEET,
    Prices,
    add_work,
    cheapest_route,
    no_prices,
    way_back_s,
)
from gfjsp.support.jit import Array, helper, inline, kernel, signed, typed_once
from gfjsp.support.rng import uniform

STEEPEST_RISE = 30.0  # a price is at most e to this power times that of the longest work
NEGLIGIBLE = 1e-6  # of a usual step: what rounding leaves of work that was taken away
ALL_AGVS = -1


class Rule(NamedTuple):
    """The first five choose the routes. The others make a job's turn count as later or earlier."""

    sweeps: float  # how often each job is routed anew, rounded down
    softness: float  # how far below the longest work a price falls by e, as a share of that work
    detour: float  # the time that an AGV spends per second of the least driving
    thrift: float  # multiplies the prices of carbon and load
    haste: float  # a price on the jobs' mean time
    fetching: float  # later, per second of empty driving
    homeward: float  # the share of that which is excused where it leads back to the centre
    waiting: float  # later, per second that the AGV would wait, as a share of ``fetching``
    patience: float  # later, per second from the pickup until the machine takes the job
    work_left: float  # earlier, per second that the job still needs
    bottleneck_left: float  # the same for its later operations on the busiest machines
    length: float  # later, per second of the operation
    noise: float  # later at random, by up to so many usual steps
    window: float  # the jobs in the shop, per machine and AGV


USUAL_RULE = Rule(3.1, 0.2, 1.5, 1.5, 0.1, 0.1, 0.5, 0.6, 0.08, 0.05, 0.02, 0.02, 0.02, 7.0)


class _Board(NamedTuple):
    """The state of a dispatch."""

    prices: Prices
    back_s: Array  # [location]; see ``way_back_s``
    step_s: float  # the time of a usual step
    next_step: Array  # [job]
    reached: Array  # [resource], as in a forward pass
    nearest: Array
    work: Array  # that is left
    bias_s: Array  # [step]: how much later it counts
    fetcher: Array  # [location]: the AGV that would be sent there
    arrival_s: Array  # [location]: when it would be there
    turn_s: Array  # [location]: how late that counts


class Dispatcher:
    """Finishes one plan again and again."""

    def __init__(self, shop: Shop, plan: Plan, rng: Array) -> None:
        self.shop, self.plan, self.rng = shop, plan, rng
        places, resources = len(shop.travel_s), len(plan.ready_s)
        held_s = least_per_operation(shop, shop.option_cost[:, TIMES].sum(axis=1))
        self.board = board = _Board(
            prices=no_prices(shop),
            back_s=way_back_s(shop),
            step_s=float(held_s.sum() / max(len(held_s), 1) + np.median(shop.travel_s)) or 1.0,
            next_step=np.zeros(shop.jobs, np.int64),
            reached=np.zeros(resources),
            nearest=np.zeros(resources, np.uint32),
            work=np.zeros(shop.machines + 1),
            bias_s=np.zeros(len(shop.option_of)),
            fetcher=np.zeros(places, np.int64),
            arrival_s=np.zeros(places),
            turn_s=np.zeros(places),
        )
        self.no_price = np.zeros(len(shop.option_cost))
        self._route = typed_once(_route, shop, plan, board, USUAL_RULE, 0, self.no_price, 0.0)
        self._order = typed_once(_order, shop, plan, board, USUAL_RULE, 0, board.next_step, rng)

    def finish(
        self,
        kept: int = 0,
        rule: Rule = USUAL_RULE,
        option_price: Array | None = None,
        driving_price: float = 0.0,
    ) -> None:
        """Keep the first events, and dispatch the rest. Prices are in seconds of makespan."""
        shop, plan, board = self.shop, self.plan, self.board
        if kept:  # a trip that is kept keeps its operation
            steps, is_kept_step = plan.order // 2, np.zeros(len(shop.option_of), bool)
            is_kept_step[steps[:kept]] = True
            is_kept = is_kept_step[steps]
            plan.order[:] = np.concatenate([plan.order[is_kept], plan.order[~is_kept]])
            kept = int(is_kept.sum())
        option_price = self.no_price if option_price is None else option_price
        board.prices.route[:] = plan.choice[OPERATIONS]
        self._route(shop, plan, board, rule, kept, option_price, driving_price)
        plan.choice[OPERATIONS] = board.prices.route
        is_new = board.next_step == shop.first_step[:-1]
        jobs = np.lexsort((board.reached[: shop.jobs], is_new))
        jobs = jobs[(board.next_step + (not shop.delivers) < shop.first_step[1:])[jobs]]
        self._order(shop, plan, board, rule, kept, jobs, self.rng)


@inline
def _put(plan: Plan, board: _Board, event: int, position: int) -> int:
    """Put an event at a position, and time it. Gives the next position."""
    plan.order[position] = event
    time_next(plan, event, board.reached, board.nearest)
    return position + 1


@kernel
def _route(
    shop: Shop,
    plan: Plan,
    board: _Board,
    rule: Rule,
    kept: int,
    option_price: Array,
    driving_price: float,
) -> None:
    """Time the events that are kept, and give each job in turn its cheapest route from there."""
    rebuild(shop, plan)
    start_pass(plan, HEADS, board.reached, board.nearest)
    for job in range(shop.jobs):
        board.next_step[job] = shop.first_step[job]
    for position, event in enumerate(plan.order[:kept]):
        _put(plan, board, signed(event), position)
        board.next_step[plan.uses[event, JOB]] = step_of(event) + 1

    work, route = board.work, board.prices.route
    work.fill(0.0)
    for free_s in board.reached[plan.first_agv :]:
        work[FLEET] += free_s - board.back_s[shop.staging]
    for sweep in range(int(rule.sweeps) + 1):  # the first only adds up the routes that there are
        for job in range(shop.jobs):
            first, delivery = board.next_step[job], signed(shop.first_step[job + 1]) - 1
            if first > delivery:
                continue
            place = place_before(shop, plan, first)
            steps = first, delivery, place
            if sweep:
                job_s = add_work(shop, route, steps, board.back_s, -1.0, work)
                _set_prices(shop, plan, board, rule, job, job_s, option_price, driving_price)
                cheapest_route(shop, board.prices, first, delivery, place)
            add_work(shop, route, steps, board.back_s, 1.0, work)


@inline
def _set_prices(
    shop: Shop,
    plan: Plan,
    board: _Board,
    rule: Rule,
    job: int,
    job_s: float,
    option_price: Array,
    driving_price: float,
) -> None:
    """Price a job's options by what they add to a soft maximum of when all work could end."""
    prices, work, free_s = board.prices, board.work, board.reached[plan.first_machine :]
    fleet_end, job_end = rule.detour * work[FLEET] / shop.agvs, board.reached[job] + job_s
    last_end = max(fleet_end, job_end)
    for machine in range(shop.machines):
        if work[machine] > NEGLIGIBLE * board.step_s:
            last_end = max(last_end, free_s[machine] + work[machine])
    scale_s = rule.softness * max(last_end - board.reached[job], board.step_s)

    of_fleet = np.exp((fleet_end - last_end) / scale_s)
    of_job = np.exp((job_end - last_end) / scale_s)
    total = of_fleet + of_job
    for machine in range(shop.machines):
        rise = (free_s[machine] + work[machine] - last_end) / scale_s
        prices.holding[machine] = np.exp(min(rise, STEEPEST_RISE))
        total += min(prices.holding[machine], 1.0)
    of_job = of_job / total + rule.haste / shop.jobs
    of_fleet = rule.detour * (of_fleet / total / shop.agvs + rule.thrift * driving_price)

    for step in range(board.next_step[job], signed(shop.first_step[job + 1])):
        prices.trip[step] = of_fleet + of_job
        for option in range(shop.first_option[step], shop.first_option[step + 1]):
            seconds = shop.option_cost[option, PROCESSING]
            rise = min(seconds / scale_s, STEEPEST_RISE)  # of its machine's price while it runs
            crowding = prices.holding[shop.option_machine[option]] * rise * (3 + rise) / 6
            prices.option[option] = rule.thrift * option_price[option] + crowding / total * seconds
    for machine in range(shop.machines):
        prices.holding[machine] = prices.holding[machine] / total + of_job
    for place, back_s in enumerate(board.back_s):
        prices.ending[place] = of_fleet * back_s


@inline
def _set_biases(shop: Shop, plan: Plan, board: _Board, rule: Rule, jobs: Array, rng: Array) -> None:
    busiest_s = board.step_s
    for work_s in board.work[:FLEET]:
        busiest_s = max(busiest_s, work_s)
    for job in jobs:
        delivery = signed(shop.first_step[job + 1]) - 1
        lead_s = rule.work_left * plan.cost[trip_of(delivery), DURATION]
        board.bias_s[delivery] = -lead_s
        for step in range(delivery - 1, board.next_step[job] - 1, -1):
            held_s = plan.cost[operation_of(step), DURATION]
            lead_s += rule.work_left * (held_s + plan.cost[trip_of(step), DURATION])
            noise_s = rule.noise * board.step_s * uniform(rng)
            board.bias_s[step] = rule.length * held_s + noise_s - lead_s
            machine = signed(plan.uses[operation_of(step), RESOURCE]) - plan.first_machine
            lead_s += rule.bottleneck_left * held_s * (board.work[machine] / busiest_s) ** 8


@inline
def _fetch(plan: Plan, board: _Board, rule: Rule, agv: int, place: int) -> tuple[float, float]:
    """When an AGV can be at a place, and how late that counts."""
    stands, free_s = plan.uses[board.nearest[agv], DESTINATION], board.reached[agv]
    empty_s = plan.empty_s[stands, place]
    excused_s = rule.homeward * (board.back_s[stands] - board.back_s[place])
    return free_s + empty_s, free_s + (1 + rule.fetching) * (empty_s - excused_s)


@inline
def _waited(rule: Rule, arrival_s: float, ready_s: float) -> float:
    """How much later a pickup counts because the AGV waits for the job."""
    return (1 + rule.waiting * rule.fetching) * max(ready_s - arrival_s, 0.0)


@helper
def _find_fetchers(plan: Plan, board: _Board, rule: Rule, moved: int) -> None:
    """For each place, the AGV to send there, after one of them has moved."""
    for place in range(len(board.fetcher)):
        agvs = range(moved, moved + 1)
        if moved == ALL_AGVS or moved == board.fetcher[place]:
            agvs, board.turn_s[place] = range(plan.first_agv, len(board.reached)), np.inf
        for agv in agvs:
            arrival_s, turn_s = _fetch(plan, board, rule, agv, place)
            if turn_s < board.turn_s[place]:
                board.fetcher[place], board.arrival_s[place] = agv, arrival_s
                board.turn_s[place] = turn_s


@inline
def _turn_s(shop: Shop, plan: Plan, board: _Board, rule: Rule, job: int) -> float:
    """How late a job's next step counts."""
    step, ready_s = board.next_step[job], board.reached[job]
    origin, pickup_s, turn_s = plan.uses[trip_of(step), ORIGIN], ready_s, ready_s
    if origin != plan.nowhere:
        pickup_s = max(ready_s, board.arrival_s[origin])
        turn_s = board.turn_s[origin] + _waited(rule, board.arrival_s[origin], ready_s)
    if step + 1 < shop.first_step[job + 1]:
        queue_s = board.reached[plan.uses[operation_of(step), RESOURCE]] - pickup_s
        turn_s += rule.patience * max(queue_s, plan.cost[trip_of(step), DURATION])
    return float(turn_s + board.bias_s[step])


@inline
def _carry(plan: Plan, board: _Board, rule: Rule, trip: int, position: int) -> int:
    """Put a trip at a position, with the AGV that suits it best. Gives the next position."""
    origin, ready_s = signed(plan.uses[trip, ORIGIN]), board.reached[plan.uses[trip, JOB]]
    if origin == plan.nowhere:
        return _put(plan, board, trip, position)
    least_s, best = np.inf, plan.first_agv
    for agv in range(plan.first_agv, len(board.reached)):
        arrival_s, turn_s = _fetch(plan, board, rule, agv, origin)
        turn_s += _waited(rule, arrival_s, ready_s)
        if turn_s < least_s:
            least_s, best = turn_s, agv
    plan.choice[trip], plan.uses[trip, RESOURCE] = best - plan.first_agv, best
    position = _put(plan, board, trip, position)
    _find_fetchers(plan, board, rule, best)
    return position


@kernel
def _order(
    shop: Shop, plan: Plan, board: _Board, rule: Rule, position: int, jobs: Array, rng: Array
) -> None:
    """Fill the list from a position on. ``jobs`` are the unfinished, as they enter the window."""
    rebuild(shop, plan)
    _set_biases(shop, plan, board, rule, jobs, rng)
    _find_fetchers(plan, board, rule, signed(ALL_AGVS))
    finished, window = 0, int(rule.window * (shop.machines + min(shop.agvs, shop.machines)))
    while finished < len(jobs):
        least_s, chosen = np.inf, finished
        for index in range(finished, min(finished + window, len(jobs))):
            turn_s = _turn_s(shop, plan, board, rule, jobs[index])
            if turn_s < least_s:
                least_s, chosen = turn_s, index

        job, stays = jobs[chosen], True
        step, delivery = board.next_step[job], signed(shop.first_step[job + 1]) - 1
        while stays:  # on its machine, and then it keeps its turn
            if shop.transported:
                position = _carry(plan, board, rule, trip_of(step), position)
            if step < delivery:
                position = _put(plan, board, operation_of(step), position)
            step += 1
            machine = plan.uses[operation_of(step - 1), RESOURCE]
            stays = step < delivery and plan.uses[operation_of(step), RESOURCE] == machine
        board.next_step[job] = step
        if step == delivery + shop.delivers:
            jobs[chosen] = jobs[finished]
            finished += 1
