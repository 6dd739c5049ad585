"""One call for every algorithm."""

import time
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
import pandas as pd

from gfjsp.errors import InputError, note, refuse, suggestion
from gfjsp.interrupts import caught_interrupt
from gfjsp.model.case import OBJECTIVES, Case, is_count
from gfjsp.model.schedule import Schedule, ten_digits
from gfjsp.model.shop import Shop, build_shop
from gfjsp.search.outcome import HISTORY, Outcome
from gfjsp.search.result import Result
from gfjsp.search.settings import FIELDS, Settings
from gfjsp.search.watch import Watch

if TYPE_CHECKING:
    from gfjsp.model.certificate import Certificate

MOST_JOBS = 512


def worker_count(jobs: int) -> int:
    """Validate a number of workers; -1 means every core."""
    if jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if not is_count(jobs, 1, MOST_JOBS):
        raise InputError(f"jobs is {jobs!r}: give 1 to {MOST_JOBS}, or -1 for every core")
    return jobs


def solve(
    case: Case, algorithm: str = "anneal", *, jobs: int = 1, progress: bool = False, **options: Any
) -> Result:
    """Search for the schedules that trade off makespan, carbon and load.

    The run ends at the first limit that it reaches. Unless ``seconds`` or Ctrl-C ends it, the
    seed fixes the result, whatever ``jobs`` is. Ctrl-C gives the best so far.

    Parameters
    ----------
    case
        From ``read_case``.
    algorithm
        ``anneal``, ``exact``, or the paper's ``insga2``, ``nsga2`` or ``spea2``.
    jobs
        Cores for ``anneal`` and ``exact``; -1 for all. The paper's algorithms use one.
    progress
        Show a bar with the best values so far, if standard error is a terminal.
    seed : int, default 0
    agvs : int, default the case's
    objective : {"makespan", "carbon", "load"}, optional
        Return the one best schedule for it instead of the front.
    evaluations : int, optional
    seconds : float, optional
        For ``exact``, 60 by default.
    certify : bool, default False
        Add ``carbon_bound`` to the front. ``anneal`` also mends the schedules furthest from it.
    population : int, default 250
        This and the rest concern the paper's algorithms only.
    generations : int, default 500 when no other limit is given
    agv_rule : {"earliest", "best_fit", "in_turn"}
    archive_coefficient : float, default 0.25
        The share of the population that rank 1 may keep (Eq. 24).
    adaptive_rates, replace_duplicates : bool, default the algorithm's
    survival : {"quota", "crowding", "strength"}, default the algorithm's
    mutation : {"position", "gene", "operation", "direct"}
        What a machine stays with when a mutation moves jobs.
    mutation_rate : float, optional
        A fixed chance of mutation, in place of the algorithm's.
    forced_mutation : bool, default True
        Whether a child that replaces a duplicate is always mutated, or at the usual rate.
    """
    if not isinstance(case, Case):
        raise InputError(f"solve needs a Case, not a {type(case).__name__}: use read_case(path)")
    refuse(f"option {n!r} is unknown: {suggestion(n, FIELDS)}" for n in options if n not in FIELDS)
    asked = Settings(algorithm, **options)
    settings, workers = asked.resolved(case), worker_count(jobs)
    if unused := ", ".join(asked.unused()):
        note(f"{algorithm} has no use for {unused}; choose the algorithm insga2, nsga2 or spea2")
    started = time.monotonic()
    shop = build_shop(case, case.fleet(settings.agvs))
    certificate = _certificate(shop) if settings.certify else None
    watch = Watch()
    with (
        caught_interrupt(watch),
        watch.shown(settings, case.objectives) if progress else nullcontext(),
    ):
        outcome = _search(case, shop, settings, workers, watch)
        if certificate and algorithm == "anneal":
            from gfjsp.search.certified import mended

            outcome = mended(case, shop, settings, outcome, certificate, watch)

    points = np.array([[ten_digits(value) for value in values] for _, values in outcome.solutions])
    front = sorted(np.flatnonzero(moocore.is_nondominated(points)), key=lambda i: tuple(points[i]))
    if settings.objective:
        front = [min(front, key=lambda i: points[i, OBJECTIVES.index(str(settings.objective))])]
    schedules = tuple(
        Schedule(case, shop.agvs, outcome.solutions[i][0], *points[i].tolist(), solution=number)  # type: ignore[misc]
        for number, i in enumerate(front, 1)
    )
    carbon = (certificate.least(s.makespan, s.load)[0] for s in schedules if certificate)
    bounds = outcome.least_makespan, tuple(map(ten_digits, carbon))
    counts = outcome.evaluations, outcome.decodes
    seconds = time.monotonic() - started
    history = pd.DataFrame(outcome.history, columns=HISTORY)
    return Result(case, settings, schedules, history, *counts, seconds, watch.is_set(), *bounds)


def _certificate(shop: Shop) -> "Certificate":
    from gfjsp.model.certificate import Certificate

    return Certificate(shop)


def _search(case: Case, shop: Shop, settings: Settings, workers: int, watch: Watch) -> Outcome:
    """Each algorithm is imported only when it is used, since it has kernels or a solver to load."""
    if settings.algorithm == "anneal":
        from gfjsp.search.annealing.campaign import anneal

        return anneal(shop, settings, case.objectives, workers, watch)
    if settings.algorithm == "exact":
        from gfjsp.search.exact import exact

        return exact(case, shop, settings, workers, watch)
    from gfjsp.search.evolution.loop import evolve

    return evolve(shop, settings, watch)
