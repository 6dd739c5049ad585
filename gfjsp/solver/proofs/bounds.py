"""Lower bounds on the three objectives. Each relaxes the model; docs/anneal.md gives the proofs."""

import math
from importlib.machinery import PathFinder

import numpy as np

from gfjsp.model.case import Case
from gfjsp.model.schedule import ten_digits
from gfjsp.model.shop import (
    NOT_ELIGIBLE,
    TIMES,
    Shop,
    build_shop,
    least_per_operation,
    option_steps,
)
from gfjsp.solver.proofs.highs import call_highs
from gfjsp.solver.relaxation import JobsAlone
from gfjsp.support.errors import require_type
from gfjsp.support.jit import Array

MOST_OPTIONS_IN_LP = 20_000
SMALL_OPERATIONS, SMALL_OPTIONS = 15, 60  # at most, in a shop that CP-SAT solves in a moment
MOST_TICKS = 10**9
SHORTEST_S = 1e-100  # of the times that set a scale, which must stay finite


def lower_bounds(case: Case, agvs: int | None = None) -> dict[str, float]:
    """For each of the case's objectives, a value that no schedule with ``agvs`` AGVs goes below."""
    require_type("lower_bounds", case, Case, "use read_case(path)")
    alone = JobsAlone(build_shop(case, case.fleet(agvs)), case.floor)
    makespan = least_makespan(alone)
    bounds = {
        "makespan": makespan,
        "carbon": alone.least_carbon(makespan),
        "load": least_per_operation(alone.shop, alone.processing_s).sum(),
    }
    return {name: ten_digits(bounds[name]) for name in case.objectives}


def makespan_bounds(case: Case, agvs: int | None = None) -> dict[str, float]:
    """Each argument's bound on the makespan."""
    return _makespan_bounds(JobsAlone(build_shop(case, case.fleet(agvs))))


def least_makespan(alone: JobsAlone) -> float:
    """The largest of those bounds."""
    return max(_makespan_bounds(alone).values())


def _makespan_bounds(alone: JobsAlone) -> dict[str, float]:
    shop, bounds = alone.shop, alone.makespan_bounds()
    ends_s = alone.machine_heads().min() + alone.machine_tails().min()
    bounds["balanced machines"] = float(ends_s + _balanced_hold(alone))
    operations = len(shop.option_of) - shop.jobs
    if operations <= SMALL_OPERATIONS and len(alone.machine) <= SMALL_OPTIONS:
        bounds["unlimited AGVs"] = _with_unlimited_agvs(shop, bounds["longest job"])
    return bounds


def _balanced_hold(alone: JobsAlone) -> float:
    """The least time that the busiest machine is held, when operations may be split."""
    shop, step = alone.shop, option_steps(alone.shop)
    # A job's delivery, which has no options, stands between its steps and the next job's.
    must_clamp = shop.option_of[step - 1, alone.machine] == NOT_ELIGIBLE
    must_unclamp = shop.option_of[step + 1, alone.machine] == NOT_ELIGIBLE
    held_s = alone.processing_s + np.where(must_clamp, alone.clamp_s, 0)
    held_s += np.where(must_unclamp, alone.unclamp_s, 0)
    candidates = [np.ones(shop.machines) / shop.machines]
    if len(held_s) <= MOST_OPTIONS_IN_LP:
        candidates.append(_machine_prices(alone, held_s))
    # Any prices that sum to 1 give a bound, so it does not rest on the solver's tolerances.
    priced = [held_s * prices[alone.machine] for prices in candidates]
    return max(float(least_per_operation(shop, values).sum()) for values in priced)


def _machine_prices(alone: JobsAlone, held_s: Array) -> Array:
    """The dual values of a linear programme in each option's share and the longest hold."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, hstack

    machines, options = alone.shop.machines, len(held_s)
    steps, operation = np.unique(option_steps(alone.shop), return_inverse=True)
    columns = np.arange(options)
    holds = coo_array((held_s, (alone.machine, columns)), shape=(machines, options))
    shares = coo_array((np.ones(options), (operation, columns)), shape=(len(steps), options + 1))
    solved = call_highs(
        linprog,
        np.append(np.zeros(options), 1),
        A_ub=hstack([holds, coo_array(-np.ones((machines, 1)))]),
        b_ub=np.zeros(machines),
        A_eq=shares,
        b_eq=np.ones(len(steps)),
        method="highs-ipm",
    )
    if not solved.success:
        return np.zeros(machines)
    prices = np.maximum(-solved.ineqlin.marginals, 0)
    return np.asarray(prices / max(prices.sum(), 1))


def _with_unlimited_agvs(shop: Shop, longest_job_s: float) -> float:
    """The least makespan if no job waits for an AGV, with times rounded down to seven digits.

    It is 0 where highspy is installed: whichever of it and OR-Tools loads first breaks the other.
    """
    if PathFinder.find_spec("highspy"):
        return 0.0
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        return 0.0
    from gfjsp.solver.proofs.cp_model import MakespanModel, new_solver, solved_status, to_ticks

    scale = 10.0 ** (6 - math.floor(math.log10(max(longest_job_s, SHORTEST_S))))
    times = np.concatenate([shop.option_cost[:, TIMES], shop.travel_s, shop.release_s], axis=None)
    common_factor = max(int(np.gcd.reduce(to_ticks(times, scale, MOST_TICKS))), 1)
    model = MakespanModel(shop, scale / common_factor, MOST_TICKS // common_factor)
    solver = new_solver(1)
    solver.parameters.max_deterministic_time = 1
    if solved_status(solver, model) != cp_model.OPTIMAL:
        return 0.0
    return solver.objective_value * common_factor / scale
