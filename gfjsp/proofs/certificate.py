"""What the choice of machines alone allows; docs/anneal.md gives the proofs."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from gfjsp.local.relaxation import JobsAlone
from gfjsp.model.floor import Floor
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import CARBON, NOT_ELIGIBLE, Shop, least_per_operation, option_steps
from gfjsp.proofs.bounds import MOST_OPTIONS_IN_LP, least_makespan
from gfjsp.support.jit import Array
from gfjsp.support.silence import silenced_output
from gfjsp.support.stopping import StopCriterion

RELATIVE_GAP, MOST_NODES = 2e-4, 200
MOST_WHOLE_OPTIONS = 2_000  # above this, an operation may be split among its options
ROUNDING = 1 + 1e-8  # a front keeps ten digits
# A limit that a schedule meets to within HiGHS's tolerance can make its presolve cut that schedule
# off, and prove a false bound. So limits get more room than that, and presolve is switched off.
ROOM = 1 + 1e-5
# HiGHS's tolerances are absolute, so it gets units of the shop's own size.
CARBON_UNITS_IN_BOUND, TIME_UNITS_IN_OPERATION = 1e4, 1e2
TOLERANCE = 1e-6  # HiGHS's, in those units
SHARE_UNITS = 1e4  # in a whole corner
NO_LIMIT = 1e30


class Bound(NamedTuple):
    """What no schedule goes below, and options that come near it."""

    value: float
    options: Array | None = None


class Certificate:
    """A mixed-integer programme that chooses the machines, and ignores the order of the jobs.

    Its columns are the options; the *stays*, where a job remains clamped from one option to the
    next; and how long each machine is held, or where machines stay on, the makespan. Once the time
    of ``stop`` is up, it solves no more.
    """

    def __init__(
        self, shop: Shop, floor: Floor | None = None, stop: StopCriterion | None = None
    ) -> None:
        self.stop = stop or StopCriterion()
        self.alone = alone = JobsAlone(shop, floor)
        self.least_makespan = least_makespan(alone)
        # By so much the makespan outlasts the time that a machine is held, also if it is unused.
        ends_s = alone.machine_heads() + alone.machine_tails()
        self.spare_s = np.minimum(ends_s, self.least_makespan / ROOM)
        self.plain_bound = alone.least_carbon(self.least_makespan)
        self.fixed_carbon = alone.loaded_driving(shop.loaded_rate) + alone.unavoidable_carbon()
        held_s = alone.clamp_s + alone.processing_s + alone.unclamp_s
        self.time_unit = (least_per_operation(shop, held_s).mean() or 1) / TIME_UNITS_IN_OPERATION

        step = option_steps(shop)
        steps, operation = np.unique(step, return_inverse=True)
        option_before = shop.option_of[step - 1, alone.machine]
        later = np.flatnonzero(option_before != NOT_ELIGIBLE)  # [stay]: its two options
        earlier = option_before[later]
        self.operations, self.options, self.stays = len(steps), len(step), len(later)

        one_option_each = _spread(1.0, operation, self.operations)
        later_chosen = _spread(1.0, later, self.options).T
        earlier_chosen = _spread(1.0, earlier, self.options).T
        saved_s = alone.unclamp_s[earlier] + alone.clamp_s[later]
        holds = _spread(held_s / self.time_unit, alone.machine, shop.machines)
        savings = _spread(saved_s / self.time_unit, alone.machine[later], shop.machines)
        load = alone.processing_s[None] / self.time_unit
        time_of = np.eye(shop.machines)  # [machine, column]: the time for which it idles
        if shop.idle_until_makespan:
            time_of = np.ones((shop.machines, 1))
        self.matrix = block_array(
            [
                [one_option_each, None, None],
                [-later_chosen, eye_array(self.stays), None],
                [-earlier_chosen, eye_array(self.stays), None],
                [holds, -savings, coo_array(-time_of)],
                [load, None, None],
            ],
            format="csr",
        )
        idling = shop.idle_rate @ time_of * self.time_unit
        prices = np.concatenate([shop.option_cost[:, CARBON], np.zeros(self.stays), idling])
        size = self.plain_bound - shop.swarf_carbon or np.abs(prices).max() or 1
        self.carbon_unit = size / CARBON_UNITS_IN_BOUND
        # Rounded, so that the choice of unit cannot steer the solver down another path.
        self.prices = np.array([ten_digits(price) for price in prices / self.carbon_unit])
        self.margin = TOLERANCE * (CARBON_UNITS_IN_BOUND + idling.sum() / self.carbon_unit)
        self._solved: dict[tuple[float, float], Bound] = {}

    def least(self, makespan: float, load: float) -> Bound:
        """A carbon that no schedule with at most this makespan and load goes below."""
        limits = ten_digits(makespan), ten_digits(load)
        if limits not in self._solved:
            least, options = self._solve(self.prices, *self._limits(*limits), self.stop)
            carbon = self.fixed_carbon + (least - self.margin) * self.carbon_unit
            is_better = self.plain_bound < carbon < math.inf
            self._solved[limits] = Bound(
                (carbon if is_better else self.plain_bound) / ROUNDING, options
            )
        return self._solved[limits]

    def empty_share(self, corner: Array, stop: StopCriterion) -> Bound:
        """A share of a makespan, a carbon and a load such that no schedule is below it in all.

        It is the least that the largest of the three shares can be, and is one more column.
        """
        makespan, _, load = corner
        bounds, rows = self._limits(makespan, load)
        times = eye_array(len(self.prices), format="csr")[self.options + self.stays :]
        spare_s = 0.0 if self.alone.shop.idle_until_makespan else self.spare_s
        objectives = [
            (times * self.time_unit, spare_s),
            (coo_array(self.prices[None] * self.carbon_unit), self.fixed_carbon),
            (self.matrix[-1:] * self.time_unit, 0.0),
        ]
        blocks, most = [[self.matrix, None]], [rows.ub]
        for (varying, fixed), limit in zip(objectives, corner, strict=True):
            if limit < math.inf:
                ones = np.ones(varying.shape[0])
                blocks.append([varying * (SHARE_UNITS / limit), coo_array(-ones[:, None])])
                most.append(-ones * fixed * (SHARE_UNITS / limit))
        row_most = np.concatenate(most)
        row_least = np.append(rows.lb, np.full(len(row_most) - len(rows.lb), -np.inf))
        share, options = self._solve(
            np.append(np.zeros(len(self.prices)), 1),
            Bounds(np.append(bounds.lb, 0), np.append(bounds.ub, SHARE_UNITS * ROOM)),
            LinearConstraint(block_array(blocks), row_least, row_most),
            stop,
        )
        return Bound(min(share / SHARE_UNITS / ROOM, 1.0), options)

    def _limits(self, makespan: float, load: float) -> tuple[Bounds, LinearConstraint]:
        alone, latest = self.alone, min(makespan * ROOM, NO_LIMIT)
        fits = alone.head_s + alone.processing_s + alone.tail_s <= latest
        shortest_s = spare_s = np.zeros(alone.shop.machines)
        longest_s = np.maximum(latest - alone.machine_heads() - alone.machine_tails(), 0)
        if alone.shop.idle_until_makespan:
            shortest_s, longest_s = np.array([self.least_makespan / ROOM]), np.array([latest])
            spare_s = self.spare_s
        column_least = np.append(np.zeros(self.options + self.stays), shortest_s / self.time_unit)
        column_most = np.concatenate([fits, np.ones(self.stays), longest_s / self.time_unit])

        row_count = self.matrix.shape[0]
        row_least, row_most = np.full(row_count, -np.inf), np.zeros(row_count)
        row_least[: self.operations] = row_most[: self.operations] = 1
        row_most[-1 - len(spare_s) : -1] -= spare_s / self.time_unit
        row_most[-1] = load * ROOM / self.time_unit
        return Bounds(column_least, column_most), LinearConstraint(self.matrix, row_least, row_most)

    def _solve(
        self, prices: Array, bounds: Bounds, rows: LinearConstraint, stop: StopCriterion
    ) -> Bound:
        """A bound on the least price, infinite if nothing is feasible; and the best options."""
        if self.options > MOST_OPTIONS_IN_LP or stop.time_is_up:
            return Bound(-math.inf)
        whole_options = self.options if self.options <= MOST_WHOLE_OPTIONS else 0
        with silenced_output():  # HiGHS prints traces whatever it is told
            solved = milp(
                prices,
                integrality=np.arange(len(prices)) < whole_options,
                bounds=bounds,
                constraints=rows,
                options={
                    "mip_rel_gap": RELATIVE_GAP,
                    "node_limit": MOST_NODES,
                    "presolve": False,
                    "time_limit": stop.seconds_left,
                },
            )
        if solved.x is None:  # a model that HiGHS rejects has the status of an infeasible one
            is_infeasible = solved.message.startswith("The problem is infeasible")
            return Bound(math.inf if is_infeasible else -math.inf)
        if whole_options:
            return Bound(solved.mip_dual_bound, np.flatnonzero(solved.x[: self.options] > 0.5))
        return Bound(solved.fun if solved.success else -math.inf)


def _spread(values: Array | float, rows: Array, row_count: int) -> coo_array:
    """A matrix with one value in each column, in the row given for it."""
    columns = np.arange(len(rows))
    entries = np.broadcast_to(values, len(rows))
    return coo_array((entries, (rows, columns)), shape=(row_count, len(rows)))
