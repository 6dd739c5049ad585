"""Each job alone in the shop: the relaxation that the bounds and the certificates start from."""

import math
from itertools import pairwise

import numpy as np

from gfjsp.model.floor import Floor
from gfjsp.model.shop import (
    CLAMP,
    NOT_ELIGIBLE,
    OPTION_CARBON,
    PLACE,
    PROCESSING,
    READY,
    UNCLAMP,
    Shop,
    least_per_operation,
)
from gfjsp.solver.pricing import flow_bound, least_price, no_prices
from gfjsp.support.jit import Array


class JobsAlone:
    """What a job needs at least, when no other job is in its way.

    An option's *head* is the least time before its processing starts, and its *tail* the least
    time after that ends. On some floors the AGVs need not drive home.
    """

    def __init__(self, shop: Shop, floor: Floor | None = None) -> None:
        self.shop = shop
        self.drives_home = floor.returns if floor else shop.delivers
        self.machine = shop.option_machine.astype(int)  # [option]
        self.processing_s = shop.option_cost[:, PROCESSING]
        self.clamp_s = shop.option_cost[:, CLAMP]
        self.unclamp_s = shop.option_cost[:, UNCLAMP]
        # A job is the range of its operations' steps, so its delivery is the range's stop.
        self.jobs = [range(first, stop - 1) for first, stop in pairwise(shop.first_step.tolist())]
        self.options = [slice(first, stop) for first, stop in pairwise(shop.first_option.tolist())]
        self.delivery_s = np.zeros(len(shop.travel_s))  # [origin]
        if shop.delivers:
            self.delivery_s = shop.travel_s[:, shop.staging]
        self.head_s, self.tail_s = self._heads_and_tails()

    def _changeover_s(self, step: int) -> Array:
        """The time from each option of the step before to each of this. Staying takes none."""
        old, new = self.options[step - 1], self.options[step]
        origin, destination = self.machine[old, None], self.machine[None, new]
        setups_s = self.unclamp_s[old, None] + self.clamp_s[None, new]
        trip_s = self.shop.travel_s[origin, destination]
        return np.where(origin == destination, 0.0, setups_s + trip_s)

    def _heads_and_tails(self) -> tuple[Array, Array]:
        shop = self.shop
        head, tail = np.zeros(len(self.machine)), np.zeros(len(self.machine))
        for job, release_s, place in zip(
            self.jobs, shop.release_s, shop.start[: shop.jobs, PLACE].astype(int), strict=True
        ):
            if not job:  # only its delivery is left
                continue
            first, last = self.options[job[0]], self.options[job[-1]]
            head[first] = shop.travel_s[place, self.machine[first]] + self.clamp_s[first]
            head[first] += release_s
            tail[last] = self.unclamp_s[last] + self.delivery_s[self.machine[last]]
            changeover_s = {step: self._changeover_s(step) for step in job[1:]}
            for step in job[1:]:
                old, new = self.options[step - 1], self.options[step]
                done = head[old] + self.processing_s[old]
                head[new] = (done[:, None] + changeover_s[step]).min(axis=0)
            for step in reversed(job[1:]):
                old, new = self.options[step - 1], self.options[step]
                tail[old] = (changeover_s[step] + tail[new] + self.processing_s[new]).min(axis=1)
        return head, tail

    def _least_per_machine(self, times: Array) -> Array:
        least = np.full(self.shop.machines, np.inf)
        np.minimum.at(least, self.machine, np.maximum(times, 0))
        return least

    def machine_heads(self) -> Array:
        """Per machine, the least time before a job first holds it."""
        free_s = self.shop.start[self.shop.jobs :, READY][: self.shop.machines]
        return np.asarray(np.maximum(self._least_per_machine(self.head_s - self.clamp_s), free_s))

    def machine_tails(self) -> Array:
        """Per machine, the least time after a job last holds it."""
        return self._least_per_machine(self.tail_s - self.unclamp_s)

    def makespan_bounds(self, refine: bool = True) -> dict[str, float]:
        """The bounds on the makespan that need no solver, for a shop that starts empty."""
        through_s = self.head_s + self.processing_s + self.tail_s
        longest_job_s = float(least_per_operation(self.shop, through_s).max())
        ends_s = self.machine_heads() + self.machine_tails()
        holds_s = self._compulsory_holds()
        bottlenecks = [ends_s[machine] + held_s for machine, held_s in holds_s.items()]
        return {
            "longest job": longest_job_s,
            "bottleneck machine": float(max(bottlenecks, default=0)),
            # A machine may get no work at all, and is then unheld for the whole makespan.
            "fleet": flow_bound(self.shop, np.minimum(ends_s, longest_job_s), refine),
        }

    def _compulsory_holds(self) -> dict[int, float]:
        """For each machine that some operation must use, the least time that jobs hold it."""
        held_s: dict[int, float] = {}
        for job in self.jobs:
            eligible = [self.machine[self.options[step]].tolist() for step in job]
            for machine in {machines[0] for machines in eligible if len(machines) == 1}:
                held_s[machine] = held_s.get(machine, 0.0) + self._least_hold(job, machine)
        return held_s

    def _least_hold(self, job: range, machine: int) -> float:
        """The least time that a job holds a machine, where it may stay clamped."""
        away_s, clamped_s = 0.0, math.inf  # so far, if the job is now elsewhere, or on the machine
        unclamp_s = 0.0
        for step in job:
            option = self.shop.option_of[step, machine]
            can_go_elsewhere = (self.machine[self.options[step]] != machine).any()
            if_elsewhere = min(away_s, clamped_s + unclamp_s) if can_go_elsewhere else math.inf
            if option == NOT_ELIGIBLE:
                clamped_s = math.inf
            else:
                clamped_s = (
                    min(clamped_s, away_s + self.clamp_s[option]) + self.processing_s[option]
                )
                unclamp_s = self.unclamp_s[option]
            away_s = if_elsewhere
        return min(away_s, clamped_s + unclamp_s)

    def loaded_carbon(self) -> float:
        """The least carbon of all loaded trips."""
        return least_price(self.shop, no_prices(self.shop)._replace(trip=self.shop.loaded_rate))

    def unavoidable_carbon(self) -> float:
        """Swarf, idling until a job can first reach each machine, and returns to the centre.

        Where machines stay on, their idling is left to whoever knows the makespan.
        """
        shop = self.shop
        last_end = least_per_operation(shop, self.head_s + self.processing_s).max()
        waiting_s = np.minimum(self.machine_heads(), last_end)
        if shop.idle_until_makespan:
            waiting_s[:] = 0
        returns = shop.jobs if self.drives_home else shop.jobs - shop.agvs
        origins = np.unique(self.machine).tolist()
        if shop.delivers:
            origins.append(shop.staging)
        driving = max(returns, 0) * shop.empty_s[origins, shop.centre].min() * shop.empty_rate
        return float(shop.swarf_carbon + waiting_s @ shop.idle_rate + driving)

    def least_carbon(self, least_makespan: float) -> float:
        """A carbon that no schedule goes below. The makespan counts only where machines stay on."""
        shop = self.shop
        prices, idling = no_prices(shop), 0.0
        prices.option[:], prices.trip[:] = shop.option_cost[:, OPTION_CARBON], shop.loaded_rate
        if shop.idle_until_makespan:
            idling = shop.idle_rate.sum() * least_makespan
        else:  # a machine is on at least while it is held
            prices.holding[:] = shop.idle_rate
        return max(least_price(shop, prices) + self.unavoidable_carbon() + idling, 0.0)
