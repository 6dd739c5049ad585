"""What the choice of machines alone allows, and from that how much a front can be missing.

A schedule that no point of a front matches lies strictly below one of the front's *corners*, its
local upper bounds (Klamroth, Lacour and Vanderpooten 2015). If all that lies below a corner shrunk
by the factor 1 + g is shown to be empty, then g limits what is missing there.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import moocore
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from gfjsp.model.floor import Floor
from gfjsp.model.request import Solution
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import NOT_ELIGIBLE, OPTION_CARBON, Shop, least_per_operation, option_steps
from gfjsp.solver.proofs.bounds import MOST_OPTIONS_IN_LP, least_makespan
from gfjsp.solver.proofs.highs import call_highs
from gfjsp.solver.relaxation import JobsAlone
from gfjsp.support.jit import Array
from gfjsp.support.stopping import StopCriterion

RELATIVE_GAP, MOST_NODES = 2e-4, 200
MOST_WHOLE_OPTIONS = 2_000  # above this, an operation may be split among its options
ROUNDING_FACTOR = 1 + 1e-8  # a front keeps ten digits
# A limit that a schedule meets to within HiGHS's tolerance can make its presolve cut that schedule
# off, and prove a false bound. So limits get more room than that, and presolve is switched off.
ROOM = 1 + 1e-5
# HiGHS's tolerances are absolute, so it gets units of the shop's own size.
CARBON_UNITS_IN_BOUND, TIME_UNITS_IN_OPERATION = 1e4, 1e2
LARGEST_ENTRY = 1e6  # in those units; with far larger ones, HiGHS cuts off schedules
TOLERANCE = 1e-6  # HiGHS's, in those units
SHARE_UNITS = 1e4  # in a whole corner
NO_LIMIT = 1e30
MOST_PROGRAMMES, MOST_SEARCHES = 100, 40
SEARCHES_PER_CORNER = 2
ROOMS = 0, 0.005, 0.01  # the share of the makespan that the machines leave to the order, by round
NARROW = 1e-3  # a gap that is not worth more work: the programme is solved little closer

Fill = Callable[[Array, int], list[Solution]]  # searches on some options; told which search it is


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
        self.fixed_carbon = alone.loaded_carbon() + alone.unavoidable_carbon()
        held_s = alone.clamp_s + alone.processing_s + alone.unclamp_s
        usual_unit = least_per_operation(shop, held_s).mean() / TIME_UNITS_IN_OPERATION
        longest_s = max(held_s.max(), self.least_makespan)
        self.time_unit = max(usual_unit, longest_s / LARGEST_ENTRY) or 1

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
        prices = np.concatenate([shop.option_cost[:, OPTION_CARBON], np.zeros(self.stays), idling])
        # An option's price is negative if it emits less than the idling that it displaces.
        displaced = -np.minimum(least_per_operation(shop, prices[: self.options]), 0).sum()
        size = max(self.plain_bound - shop.swarf_carbon, displaced) or np.abs(prices).max() or 1
        self.carbon_unit = size / CARBON_UNITS_IN_BOUND
        # Rounded, so that the choice of unit cannot steer the solver down another path.
        self.prices = np.array([ten_digits(price) for price in prices / self.carbon_unit])
        # HiGHS takes so small a price for none, yet counts it for the longest time allowed.
        self.prices[(self.prices > 0) & (self.prices < TOLERANCE)] = 0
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
                (carbon if is_better else self.plain_bound) / ROUNDING_FACTOR, options
            )
        return self._solved[limits]

    def empty_share(self, corner: Array, stop: StopCriterion) -> Bound:
        """A factor s up to 1: every schedule reaches s times the corner in some objective.

        The corner is a makespan, a carbon and a load. The programme gets s as one more column, and
        minimises it while each objective is at most s times the corner's.
        """
        makespan, carbon, load = corner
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
                shares = (varying * (SHARE_UNITS / limit)).minimum(LARGEST_ENTRY)
                blocks.append([shares, coo_array(-ones[:, None])])
                most.append(-ones * fixed * (SHARE_UNITS / limit))
        row_most = np.concatenate(most)
        row_least = np.append(rows.lb, np.full(len(row_most) - len(rows.lb), -np.inf))
        share, options = self._solve(
            np.append(np.zeros(len(self.prices)), 1),
            Bounds(np.append(bounds.lb, 0), np.append(bounds.ub, SHARE_UNITS * ROOM)),
            LinearConstraint(block_array(blocks), row_least, row_most),
            stop,
        )
        share = min(share / SHARE_UNITS, ROOM)
        # Where large prices cancel, the programme's error is a large part of the corner's carbon.
        return Bound(min(share / ROOM, share - self.margin * self.carbon_unit / carbon), options)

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
        solved = call_highs(
            milp,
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


def corners_without(corners: Array, point: Array) -> Array:
    """The corners of what is still open once a point has joined the front."""
    is_split = (point < corners).all(axis=1)
    kept = corners[~is_split]
    parts = [np.where(axis, point, corners[is_split]) for axis in np.eye(len(point), dtype=bool)]
    new = np.unique(np.concatenate(parts), axis=0)
    others = np.concatenate([kept, new])
    within = (new[:, None] <= others[None]).all(axis=2).sum(axis=1)  # each is within itself
    return np.concatenate([kept, new[within == 1]])


def gaps_at(corners: Array, empty: Array) -> Array:
    """For each corner, the least g for which one of the empty boxes holds it, shrunk by 1 + g."""
    sticks_out = corners[:, None] > empty[None]  # [corner, box, objective]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(sticks_out, corners[:, None] / empty[None], 1)
    return np.asarray(ratios.max(axis=2).min(axis=1) - 1)


def prove_and_fill(
    solutions: Sequence[Solution],
    lower_bounds: Sequence[float],
    certificate: Certificate,
    fill: Fill | None,
    stop: StopCriterion,
) -> tuple[list[Solution], float]:
    """Narrow the widest gap again and again. Gives the solutions with any new ones, and that gap.

    A corner first gets the programme. If it is still the widest, the programme's options are
    searched. The work ends at a corner that neither helps, and the gap is true whenever it ends.
    """
    solutions, corners = list(solutions), np.full((1, 3), np.inf)
    for solution in solutions:
        corners = corners_without(corners, np.array(solution.objectives))
    empty = np.where(np.eye(3), lower_bounds, np.inf)  # no schedule is strictly below such a row
    hints: dict[bytes, Array | None] = {}  # by corner
    searches: Counter[bytes] = Counter()
    while True:
        gaps = gaps_at(corners, empty)
        widest, gap = corners[gaps.argmax()], float(gaps.max())
        name = widest.tobytes()
        if gap <= NARROW or stop.time_is_up:
            break
        if name not in hints:
            if len(hints) == MOST_PROGRAMMES:
                break
            share, hints[name] = certificate.empty_share(widest, stop)
            if share > 0:
                empty = np.vstack([empty, share * widest])
            continue
        options = hints[name]
        is_given_up = searches[name] == SEARCHES_PER_CORNER or searches.total() == MOST_SEARCHES
        if fill is None or options is None or is_given_up:
            break
        searches[name] += 1
        for solution in fill(options, searches.total()):
            solutions.append(solution)
            corners = corners_without(corners, np.array(solution.objectives))
    return solutions, gap


def made_greener(
    front: Sequence[Solution], gap: float, certificate: Certificate, fill: Fill, stop: StopCriterion
) -> list[Solution]:
    """Search again where a schedule's carbon is further above its bound than the front's gap.

    The gap lets that pass if a slightly slower schedule is much greener.
    """
    solutions, searches, gap = list(front), 0, max(gap, NARROW)
    for room in ROOMS:
        points = np.array([solution.objectives for solution in solutions])
        for makespan, carbon, load in points[moocore.is_nondominated(points)].tolist():
            if stop.time_is_up or searches == MOST_SEARCHES:
                return solutions
            if carbon / (1 + gap) > certificate.least(makespan, load).value:
                options = certificate.least(makespan * (1 - room), load).options
                if options is not None:
                    searches += 1
                    solutions += fill(options, searches)
    return solutions
