"""The quality of fronts: the paper's IGD and QM, and scale-free indicators beside them."""

import math

import moocore
import numpy as np
import pandas as pd

from gfjsp.experiments.suite.yardstick import points_of, yardstick_of
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.support.jit import Array

REFERENCE_POINT = 1.1  # of the hypervolume, in each normalised objective


def percent_above(value: float, base: float) -> float:
    """By how many percent a value exceeds a base; NaN if the base is 0."""
    return round(100 * (value / base - 1), 9) + 0.0 if base else math.nan


def fronts_by_run(fronts: pd.DataFrame) -> dict[int, Array]:
    """Each run's objective vectors."""
    points = points_of(fronts)
    return {int(str(run)): points[rows] for run, rows in fronts.groupby("run").indices.items()}


def reference_front(fronts: pd.DataFrame) -> pd.DataFrame:
    """The distinct non-dominated rows of some fronts: what IGD measures from."""
    return fronts[moocore.is_nondominated(points_of(fronts))]


def score_fronts(fronts: pd.DataFrame) -> pd.DataFrame:
    """Indicators of each run's front, against the non-dominated union of all the runs given.

    ``igd`` is Eq. 28 in raw units. For the others, each objective is scaled so that the runs'
    best value is 0 and their worst is 1. ``spread`` is the diagonal of the box around a front.
    """
    everything = points_of(fronts)
    reference = points_of(reference_front(fronts))
    least, span = everything.min(axis=0), np.ptp(everything, axis=0)
    span[span == 0] = 1
    rows = {}
    for run, front in fronts_by_run(fronts).items():
        scaled = (front - least) / span
        rows[run] = {
            "igd": moocore.igd(front, ref=reference),
            "igd_plus": moocore.igd_plus(scaled, ref=(reference - least) / span),
            "hypervolume": moocore.hypervolume(scaled, ref=REFERENCE_POINT) / REFERENCE_POINT**3,
            "spread": float(np.linalg.norm(np.ptp(scaled, axis=0))),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("run")


def igd_against(fronts: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """Each run's IGD in raw units, against the non-dominated ones of the known schedules."""
    reference = points_of(reference_front(known))
    igd = {run: moocore.igd(front, ref=reference) for run, front in fronts_by_run(fronts).items()}
    return pd.Series(igd, name="igd").rename_axis("run")


def hypervolumes(fronts: pd.DataFrame, case: Case) -> pd.Series:
    """The share of the box of the case's ``Yardstick`` that each run's front dominates.

    Unlike that of ``score_fronts``, it does not depend on which other runs are given.
    """
    yardstick = yardstick_of(case)
    volumes = {run: yardstick.hypervolume(front) for run, front in fronts_by_run(fronts).items()}
    return pd.Series(volumes, name="hypervolume").rename_axis("run")


def quality_metric(fronts: pd.DataFrame, by: str) -> pd.Series:
    """QM: the percentage of the merged front's distinct points that each group found.

    A point that several groups found counts for each.
    """
    merged = fronts[moocore.is_nondominated(points_of(fronts), keep_weakly=True)]
    found = merged.drop_duplicates([by, *OBJECTIVES])[by].value_counts()
    share = 100 * found / len(merged.drop_duplicates(list(OBJECTIVES)))
    return share.reindex(fronts[by].unique(), fill_value=0.0).rename_axis(by).rename("qm_percent")


def coverage(ours: Array, theirs: Array) -> float:
    """The percentage of their points that one of ours weakly dominates."""
    no_worse = (ours[:, None] <= theirs[None]).all(axis=2)  # [ours, theirs]
    return float(100 * no_worse.any(axis=0).mean())


def regret(extremes: pd.DataFrame) -> pd.Series:
    """How unbalanced each of a run's extreme schedules is.

    Each objective is scaled from 0 (best of the run's extremes) to 1 (worst), and then averaged.
    """
    runs = extremes.groupby("run")[list(OBJECTIVES)]
    least, most = runs.transform("min"), runs.transform("max")
    return ((extremes[list(OBJECTIVES)] - least) / (most - least)).fillna(0).mean(axis=1)
