"""Lower bounds on the three objectives. Each relaxes the model; docs/anneal.md gives the proofs."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.case import Case
from gfjsp.model.shop import CARBON, CLAMP, PROCESSING, UNCLAMP, Shop, build_shop, option_carbon

MOST_OPTIONS_IN_LP = 20_000
SMALL_OPERATIONS, SMALL_OPTIONS = 15, 60  # at most, in a shop that CP-SAT solves in a moment


def lower_bounds(case: Case, agvs: int | None = None) -> dict[str, float]:
    """For each of the case's objectives, a value that no schedule with ``agvs`` AGVs goes below."""
    relaxed = Relaxation(build_shop(case, case.fleet(agvs)))
    bounds = {
        "makespan": max(_makespan_bounds(case, relaxed).values()),
        "carbon": relaxed.carbon(),
        "load": relaxed.cheapest(relaxed.processing_s).sum(),
    }
    return {name: float(f"{bounds[name]:.10g}") for name in case.objectives}


def makespan_bounds(case: Case, agvs: int | None = None) -> dict[str, float]:
    """Each argument's bound on the makespan."""
    return _makespan_bounds(case, Relaxation(build_shop(case, case.fleet(agvs))))


def _makespan_bounds(case: Case, relaxed: "Relaxation") -> dict[str, float]:
    bounds = {argument: float(value) for argument, value in relaxed.makespan_bounds().items()}
    if case.operation_count <= SMALL_OPERATIONS and len(relaxed.machine) <= SMALL_OPTIONS:
        bounds["unlimited AGVs"] = _with_unlimited_agvs(relaxed.shop, bounds["longest job"])
    return bounds


def _with_unlimited_agvs(shop: Shop, longest_job_s: float) -> float:
    """The least makespan if no job waits for an AGV, with times rounded down to whole ticks."""
    from ortools.sat.python import cp_model

    from gfjsp.model.constraints import Constraints, new_solver

    ticks, horizon = 10.0 ** (6 - math.floor(math.log10(longest_job_s or 1))), 10**9
    times = {
        name: np.floor(np.minimum(getattr(shop, name) * ticks + 1e-6, horizon))
        for name in ("option_cost", "travel_s", "release_s")
    }
    times["option_cost"][:, CARBON] = 0
    step = max(int(np.gcd.reduce(np.concatenate([*times.values()], axis=None).astype(int))), 1)
    model = Constraints(shop._replace(**times), 1 / step, horizon // step).model
    solver = new_solver(1)
    solver.parameters.max_deterministic_time = 1
    status = solver.solve(model)
    return solver.objective_value * step / ticks if status == cp_model.OPTIMAL else 0.0


class Relaxation:
    """Each job alone in the shop, on its cheapest route under some price."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.machine = shop, shop.option_machine.astype(int)
        self.centre = len(shop.idle_rate)
        self.processing_s, self.clamp_s, self.unclamp_s = (
            shop.option_cost[:, column] for column in (PROCESSING, CLAMP, UNCLAMP)
        )
        firsts = shop.first_step.tolist()
        self.jobs = [range(first, stop - 1) for first, stop in pairwise(firsts)]
        starts = shop.first_option.tolist()
        self.options = [slice(a, b) for a, b in pairwise(starts)]
        self.to_staging = shop.travel_s[:, -1] * shop.delivers
        self.per_second = np.ones(len(self.options))
        self.head_s, self.tail_s = self._heads_and_tails()

    def cheapest(self, price: Array) -> Array:
        """Each operation's least price."""
        return np.minimum.reduceat(price, np.unique(self.shop.first_option)[:-1])

    def _between(self, step: int, setup_rate: Array, trip_rate: Array) -> Array:
        """The price from each option of the step before to each of this; staying is free."""
        old, new = self.options[step - 1], self.options[step]
        a, b = self.machine[old, None], self.machine[None, new]
        setups = self.unclamp_s[old, None] * setup_rate[a] + self.clamp_s[None, new] * setup_rate[b]
        return np.asarray((setups + self.shop.travel_s[a, b] * trip_rate[step]) * (a != b))

    def routes(self, price: Array, setup_rate: Array, trip_rate: Array) -> Iterator[float]:
        """Each job's cheapest route: options at ``price``, set-ups and trips at their rates."""
        for job in self.jobs:
            options = self.options[job[0]]
            machines = self.machine[options]
            best = self.shop.travel_s[self.centre, machines] * trip_rate[job[0]]
            best = best + self.clamp_s[options] * setup_rate[machines] + price[options]
            for step in job[1:]:
                options = self.options[step]
                best = (best[:, None] + self._between(step, setup_rate, trip_rate)).min(axis=0)
                best, machines = best + price[options], self.machine[options]
            best = best + self.unclamp_s[options] * setup_rate[machines]
            yield float((best + self.to_staging[machines] * trip_rate[job.stop]).min())

    def _heads_and_tails(self) -> tuple[Array, Array]:
        """Per option, the least time before its processing starts and after it ends."""
        head, tail = np.zeros(len(self.machine)), np.zeros(len(self.machine))
        rates = np.ones(self.centre), self.per_second
        for job, release_s in zip(self.jobs, self.shop.release_s, strict=True):
            first, last = self.options[job[0]], self.options[job[-1]]
            head[first] = self.shop.travel_s[self.centre, self.machine[first]] + self.clamp_s[first]
            head[first] += release_s
            tail[last] = self.unclamp_s[last] + self.to_staging[self.machine[last]]
            links = [
                (self.options[s - 1], self.options[s], self._between(s, *rates)) for s in job[1:]
            ]
            for old, new, gap in links:
                head[new] = ((head[old] + self.processing_s[old])[:, None] + gap).min(axis=0)
            for old, new, gap in reversed(links):
                tail[old] = (gap + tail[new] + self.processing_s[new]).min(axis=1)
        return head, tail

    def _per_machine(self, values: Array) -> Array:
        least = np.full(self.centre, np.inf)
        np.minimum.at(least, self.machine, np.maximum(values, 0))
        return least

    def leads(self) -> tuple[Array, Array]:
        """Per machine, the least time before a job first holds it, and after one last does."""
        before, after = self.head_s - self.clamp_s, self.tail_s - self.unclamp_s
        return self._per_machine(before), self._per_machine(after)

    def _empty_driving_s(self, returns: int) -> float:
        """The least empty driving for so many arrivals at the material centre."""
        origins = np.append(np.unique(self.machine), [self.centre + 1] * self.shop.delivers)
        return max(returns, 0) * float(self.shop.empty_s[origins.astype(int), self.centre].min())

    def makespan_bounds(self) -> dict[str, float]:
        """Each argument's bound on the makespan."""
        nothing, no_setups = np.zeros(len(self.machine)), np.zeros(self.centre)
        driving_s = math.fsum(self.routes(nothing, no_setups, self.per_second))
        driving_s += self._empty_driving_s(len(self.jobs) - self.shop.agvs)
        through = self.cheapest(self.head_s + self.processing_s + self.tail_s)
        lead_in, lead_out = self.leads()
        forced_s, is_forced = self._forced_occupancy()
        return {
            "longest job": through.max(),
            "bottleneck machine": (lead_in + forced_s + lead_out)[is_forced].max(initial=0),
            "balanced machines": lead_in.min() + self._balanced_occupancy() + lead_out.min(),
            "fleet": driving_s / self.shop.agvs,
        }

    def _forced_occupancy(self) -> tuple[Array, Array]:
        """Per machine, the least time that jobs hold it; and whether any must use it."""
        held, is_forced = np.zeros(self.centre), np.zeros(self.centre, bool)
        for job in self.jobs:
            sole = [o.start for o in self.options[job.start : job.stop] if o.stop - o.start == 1]
            for machine in set(self.machine[sole].tolist()):
                is_forced[machine], away, here = True, 0.0, np.inf  # least time by where the job is
                unclamp_s = 0.0
                for step in job:
                    option, options = self.shop.option_of[step, machine], self.options[step]
                    elsewhere = options.stop - options.start > (option >= 0)
                    left = min(away, here + unclamp_s) if elsewhere else np.inf
                    here = min(here, away + self.clamp_s[option]) + self.processing_s[option]
                    away, here = left, here if option >= 0 else np.inf
                    unclamp_s = self.unclamp_s[option]
                held[machine] += min(away, here + unclamp_s)
        return held, is_forced

    def _balanced_occupancy(self) -> float:
        """The least busiest machine when operations may be split: a linear programme."""
        step = np.repeat(np.arange(len(self.options)), np.diff(self.shop.first_option))
        # A job's delivery step, which has no options, stands between it and the next job.
        can_stay = self.shop.option_of >= 0
        held = self.processing_s + self.clamp_s * ~can_stay[step - 1, self.machine]
        held += self.unclamp_s * ~can_stay[step + 1, self.machine]
        prices = [np.ones(self.centre) / self.centre]
        if len(held) <= MOST_OPTIONS_IN_LP:
            prices.append(self._machine_prices(held, np.unique(step, return_inverse=True)[1]))
        # Any prices that sum to 1 give a bound, so it does not rest on the solver's tolerances.
        return max(float(self.cheapest(held * price[self.machine]).sum()) for price in prices)

    def _machine_prices(self, held: Array, operation: Array) -> Array:
        from scipy.optimize import linprog
        from scipy.sparse import coo_array, hstack

        columns, operations = np.arange(len(held)), operation[-1] + 1
        busy = coo_array((held, (self.machine, columns)), shape=(self.centre, len(held)))
        once = coo_array((np.ones(len(held)), (operation, columns)), (operations, len(held) + 1))
        solved = linprog(
            np.append(np.zeros(len(held)), 1),
            A_ub=hstack([busy, coo_array(-np.ones((self.centre, 1)))]),
            b_ub=np.zeros(self.centre),
            A_eq=once,
            b_eq=np.ones(operations),
            method="highs-ipm",
        )
        prices = (
            np.maximum(-solved.ineqlin.marginals, 0) if solved.success else np.zeros(self.centre)
        )
        return np.asarray(prices / max(prices.sum(), 1))

    def carbon(self) -> float:
        """The bound on carbon."""
        routes = self.routes(option_carbon(self.shop), self.shop.idle_rate, self.shop.loaded_rate)
        return math.fsum(routes) + self.unavoidable_carbon()

    def unavoidable_carbon(self) -> float:
        """Swarf, idling until a job can first reach each machine, and returns to the centre."""
        shop = self.shop
        shop_end = self.cheapest(self.head_s + self.processing_s).max()
        waiting_s = np.minimum(self.leads()[0], shop_end)
        returns = len(self.jobs) - (0 if shop.delivers else shop.agvs)
        driving = self._empty_driving_s(returns) * shop.empty_rate
        return float(shop.swarf_carbon + waiting_s @ shop.idle_rate + driving)
