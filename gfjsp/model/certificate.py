"""The least carbon that a makespan and a load allow; docs/anneal.md gives the proof."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from gfjsp.jit import Array
from gfjsp.model.bounds import MOST_OPTIONS_IN_LP, Relaxation
from gfjsp.model.shop import CARBON, Shop

GAP, MOST_NODES, MOST_WHOLE_OPTIONS = 2e-4, 200, 2_000
SLACK = 1 + 1e-8  # a front keeps ten digits


class Certificate:
    """A mixed-integer programme that chooses the machines, and ignores the order of the jobs.

    Its columns are the options, those that stay clamped from the step before, and how long each
    machine is held.
    """

    def __init__(self, shop: Shop) -> None:
        self.alone = alone = Relaxation(shop)
        machine, options, machines = alone.machine, len(alone.machine), alone.centre
        step = np.repeat(np.arange(len(alone.options)), np.diff(shop.first_option))
        later = np.flatnonzero(shop.option_of[step - 1, machine] >= 0)
        earlier, stays = shop.option_of[step[later] - 1, machine[later]], len(later)

        def rows(values: Array | float, row: Array, count: int) -> coo_array:
            entries = np.broadcast_to(values, len(row)), (row, np.arange(len(row)))
            return coo_array(entries, shape=(count, len(row)))

        operation = np.unique(step, return_inverse=True)[1]
        held_s = alone.clamp_s + alone.processing_s + alone.unclamp_s
        saved_s = alone.unclamp_s[earlier] + alone.clamp_s[later]
        self.matrix = block_array(
            [
                [rows(1.0, operation, operation[-1] + 1), None, None],  # one option each
                [
                    -rows(1.0, later, options).T,
                    eye_array(stays),
                    None,
                ],  # staying takes both options
                [-rows(1.0, earlier, options).T, eye_array(stays), None],
                [
                    rows(held_s, machine, machines),
                    rows(-saved_s, machine[later], machines),
                    -eye_array(machines),
                ],
                [alone.processing_s[None], None, None],
            ],
            format="csr",
        )
        nothing, no_setups = np.zeros(options), np.zeros(machines)
        self.fixed = math.fsum(alone.routes(nothing, no_setups, shop.loaded_rate))
        self.fixed += alone.unavoidable_carbon()
        self.price = np.concatenate([shop.option_cost[:, CARBON], np.zeros(stays), shop.idle_rate])
        self.operations, self.stays, self.floor = operation[-1] + 1, stays, alone.carbon()
        self.known: dict[tuple[float, float], tuple[float, Array | None]] = {}

    def least(self, makespan: float, load: float) -> tuple[float, Array | None]:
        """A carbon that no schedule within both limits goes below, and options near it."""
        limits = float(f"{makespan:.10g}"), float(f"{load:.10g}")
        if limits not in self.known:
            is_small = len(self.alone.machine) <= MOST_OPTIONS_IN_LP
            self.known[limits] = self._solve(*limits) if is_small else (self.floor / SLACK, None)
        return self.known[limits]

    def _solve(self, makespan: float, load: float) -> tuple[float, Array | None]:
        alone, options, once = self.alone, len(self.alone.machine), np.ones(self.operations)
        fits = alone.head_s + alone.processing_s + alone.tail_s <= makespan * SLACK
        held_s = np.maximum(makespan * SLACK - np.add(*alone.leads()), 0)
        most = np.concatenate([once, np.zeros(2 * self.stays + len(held_s)), [load * SLACK]])
        least = np.append(once, np.full(len(most) - len(once), -np.inf))
        is_whole = options <= MOST_WHOLE_OPTIONS
        solved = milp(
            self.price,
            integrality=(np.arange(len(self.price)) < options) & is_whole,
            bounds=Bounds(0, np.concatenate([fits, np.ones(self.stays), held_s])),
            constraints=LinearConstraint(self.matrix, least, most),
            options={"mip_rel_gap": GAP, "node_limit": MOST_NODES},
        )
        if solved.x is None:
            return self.floor / SLACK, None
        bound = self.fixed + (solved.mip_dual_bound if is_whole else solved.fun)
        return max(bound, self.floor) / SLACK, np.flatnonzero(
            solved.x[:options] > 0.5
        ) if is_whole else None
