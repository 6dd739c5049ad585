"""Each job alone in the shop: the relaxation that the bounds and the certificates start from."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gfjsp.model.floor import Floor
from gfjsp.model.shop import (
    CLAMP,
    OPTION_CARBON,
    PLACE,
    PROCESSING,
    READY,
    UNCLAMP,
    Shop,
    least_per_operation,
    option_carbon,
)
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

    def _changeover(self, step: int, setup_rate: Array, trip_rate: float) -> Array:
        """The price from each option of the step before to each of this. Staying is free."""
        old, new = self.options[step - 1], self.options[step]
        origin, destination = self.machine[old, None], self.machine[None, new]
        unclamping = self.unclamp_s[old, None] * setup_rate[origin]
        clamping = self.clamp_s[None, new] * setup_rate[destination]
        trip = self.shop.travel_s[origin, destination] * trip_rate
        return np.where(origin == destination, 0.0, unclamping + clamping + trip)

    def cheapest_routes(self, price: Array, setup_rate: Array, trip_rate: Array) -> Iterator[float]:
        """Each job's least price: by option, per second of set-up by machine, of trip by step."""
        for job in self.jobs:
            options = self.options[job.start]
            machines = self.machine[options]
            least = self.shop.travel_s[self.shop.centre, machines] * trip_rate[job.start]
            least = least + self.clamp_s[options] * setup_rate[machines] + price[options]
            for step in job[1:]:
                options = self.options[step]
                machines = self.machine[options]
                by_origin = least[:, None] + self._changeover(step, setup_rate, trip_rate[step])
                least = by_origin.min(axis=0) + price[options]
            least = least + self.unclamp_s[options] * setup_rate[machines]
            least = least + self.delivery_s[machines] * trip_rate[job.stop]
            yield float(least.min())

    def loaded_driving(self, trip_rate: Array) -> float:
        """The least price of all loaded trips, at a rate per second for each step."""
        free_options, free_setups = np.zeros(len(self.machine)), np.zeros(self.shop.machines)
        return math.fsum(self.cheapest_routes(free_options, free_setups, trip_rate))

    def _heads_and_tails(self) -> tuple[Array, Array]:
        shop = self.shop
        head, tail = np.zeros(len(self.machine)), np.zeros(len(self.machine))
        per_second = np.ones(shop.machines)
        for job, release_s, place in zip(
            self.jobs, shop.release_s, shop.start[: shop.jobs, PLACE].astype(int), strict=True
        ):
            if not job:  # only its delivery is left
                continue
            first, last = self.options[job[0]], self.options[job[-1]]
            head[first] = shop.travel_s[place, self.machine[first]] + self.clamp_s[first]
            head[first] += release_s
            tail[last] = self.unclamp_s[last] + self.delivery_s[self.machine[last]]
            changeover_s = {step: self._changeover(step, per_second, 1.0) for step in job[1:]}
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

    def returning_s(self, returns: int) -> float:
        """The least empty driving for so many arrivals at the material centre."""
        origins = np.unique(self.machine).tolist()
        if self.shop.delivers:
            origins.append(self.shop.staging)
        return max(returns, 0) * float(self.shop.empty_s[origins, self.shop.centre].min())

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
        driving = self.returning_s(returns) * shop.empty_rate
        return float(shop.swarf_carbon + waiting_s @ shop.idle_rate + driving)

    def least_carbon(self, least_makespan: float) -> float:
        """A carbon that no schedule goes below. The makespan counts only where machines stay on."""
        shop = self.shop
        price, setup_rate, idling = option_carbon(shop), shop.idle_rate, 0.0
        if shop.idle_until_makespan:  # an option then costs only what it adds to idling
            price, setup_rate = shop.option_cost[:, OPTION_CARBON], np.zeros(shop.machines)
            idling = shop.idle_rate.sum() * least_makespan
        routes = self.cheapest_routes(price, setup_rate, shop.loaded_rate)
        return max(math.fsum(routes) + self.unavoidable_carbon() + idling, 0.0)
