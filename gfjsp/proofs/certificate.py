"""The least carbon that a makespan and a load allow; docs/anneal.md gives the proof."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from gfjsp.model.floor import Floor
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import CARBON, NOT_ELIGIBLE, Shop, least_per_operation, option_steps
from gfjsp.proofs.bounds import MOST_OPTIONS_IN_LP, least_makespan
from gfjsp.proofs.relaxation import JobsAlone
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


class Certified(NamedTuple):
    """A carbon that no schedule within some limits goes below, and options that come near it."""

    carbon: float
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
        self.least_makespan = least_makespan(alone) if shop.idle_until_makespan else 0.0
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
        self._solved: dict[tuple[float, float], Certified] = {}

    def least(self, makespan: float, load: float) -> Certified:
        """The bound for schedules with at most this makespan and load, or else the plain bound."""
        limits = ten_digits(makespan), ten_digits(load)
        can_solve = self.options <= MOST_OPTIONS_IN_LP and not self.stop.time_is_up
        if limits not in self._solved and can_solve:
            self._solved[limits] = self._solve(*limits)
        return self._solved.get(limits, Certified(self.plain_bound / ROUNDING))

    def _solve(self, makespan: float, load: float) -> Certified:
        alone, latest = self.alone, makespan * ROOM
        fits = alone.head_s + alone.processing_s + alone.tail_s <= latest
        ends_s = alone.machine_heads() + alone.machine_tails()
        shortest_s, spare_s = np.zeros(len(ends_s)), np.zeros(len(ends_s))
        longest_s = np.maximum(latest - alone.machine_heads() - alone.machine_tails(), 0)
        if alone.shop.idle_until_makespan:
            shortest_s, longest_s = np.array([self.least_makespan / ROOM]), np.array([latest])
            spare_s = np.minimum(ends_s, shortest_s)  # so that it holds for an unused machine too
        column_least = np.append(np.zeros(self.options + self.stays), shortest_s / self.time_unit)
        column_most = np.concatenate([fits, np.ones(self.stays), longest_s / self.time_unit])

        row_count = self.matrix.shape[0]
        row_least, row_most = np.full(row_count, -np.inf), np.zeros(row_count)
        row_least[: self.operations] = row_most[: self.operations] = 1
        row_most[-1 - len(spare_s) : -1] -= spare_s / self.time_unit
        row_most[-1] = load * ROOM / self.time_unit
        whole_options = self.options if self.options <= MOST_WHOLE_OPTIONS else 0
        with silenced_output():  # HiGHS prints traces whatever it is told
            solved = milp(
                self.prices,
                integrality=np.arange(len(self.prices)) < whole_options,
                bounds=Bounds(column_least, column_most),
                constraints=LinearConstraint(self.matrix, row_least, row_most),
                options={
                    "mip_rel_gap": RELATIVE_GAP,
                    "node_limit": MOST_NODES,
                    "presolve": False,
                    "time_limit": self.stop.seconds_left,
                },
            )
        is_half_a_relaxation = not (whole_options or solved.success)
        if solved.x is None or is_half_a_relaxation:
            return Certified(self.plain_bound / ROUNDING)
        least = solved.mip_dual_bound if whole_options else solved.fun
        carbon = max(self.fixed_carbon + (least - self.margin) * self.carbon_unit, self.plain_bound)
        chosen = np.flatnonzero(solved.x[: self.options] > 0.5) if whole_options else None
        return Certified(carbon / ROUNDING, chosen)


def _spread(values: Array | float, rows: Array, row_count: int) -> coo_array:
    """A matrix with one value in each column, in the row given for it."""
    columns = np.arange(len(rows))
    entries = np.broadcast_to(values, len(rows))
    return coo_array((entries, (rows, columns)), shape=(row_count, len(rows)))
