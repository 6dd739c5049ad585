"""The statistical tests behind a verdict.

A claim is a list of *parts*. Each part is supported, refuted or open, after Holm's correction
over the claim's parts; the verdict follows from those outcomes alone.
"""

import gc
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import ttost_ind

from gfjsp.jit import Array

ALPHA = 0.05
MARGIN = 2.0  # percent: a smaller difference counts as none
RESAMPLES = 2000
FEWEST_SEEDS = 3
SUPPORTED, REFUTED, OPEN = "supported", "refuted", "open"


class Part(NamedTuple):
    """One testable statement and the evidence on it.

    ``kind`` is ``lower``, ``clearly lower``, ``equal``, ``at most`` or ``at least``. The estimate
    is a difference of means in percent, or for the last two the mean itself. ``a12`` is the chance
    that a run of the first group has the lower value.
    """

    part: str
    kind: str
    limit: float
    estimate: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    a12: float = np.nan
    p: float = np.nan


def _interval(
    statistic: Callable[..., Array], *samples: Array, paired: bool = False
) -> list[float]:
    """The statistic and its 95 % percentile bootstrap interval, from a fixed seed."""
    with warnings.catch_warnings(action="ignore"):  # samples without spread are fine here
        rng = np.random.default_rng(0)
        result = stats.bootstrap(
            samples, statistic, n_resamples=RESAMPLES, paired=paired, method="percentile", rng=rng
        )
        values = statistic(*samples, axis=-1), *result.confidence_interval
    return [round(float(value), 9) + 0.0 for value in values]


def _percent_difference(a: Array, b: Array, axis: int) -> Array:
    first, second = a.mean(axis), b.mean(axis)
    return np.where(first == second, 0, 100 * (first - second) / np.maximum(second, 1e-12))


def compare(
    part: str, kind: str, first: ArrayLike, second: ArrayLike, paired: bool = False
) -> Part:
    """Test that the first sample is ``lower``, ``clearly lower`` or ``equal``.

    Differences get a two-sided rank test (Mann-Whitney, or Wilcoxon if paired). Equality gets
    Welch's two one-sided tests against ``MARGIN``.
    """
    a, b = np.asarray(first, float), np.asarray(second, float)
    if min(len(a), len(b)) < FEWEST_SEEDS or not (a.any() or b.any()):  # nothing to go on
        return Part(part, kind, MARGIN)
    interval = _interval(_percent_difference, a, b, paired=paired)
    ranks = stats.mannwhitneyu(a, b)
    if kind == "equal" and np.ptp(a) + np.ptp(b) == 0:
        p = float(abs(interval[0]) >= MARGIN)
    elif kind == "equal":
        margin = b.mean() * MARGIN / 100
        p = ttost_ind(a, b, -margin, margin, usevar="unequal")[0]
    elif paired:
        p = stats.wilcoxon(a, b, method="exact").pvalue if (a != b).any() else 1.0
    else:
        p = ranks.pvalue if np.ptp([*a, *b]) else 1.0
    a12 = 1 - ranks.statistic / (len(a) * len(b))
    return Part(part, kind, MARGIN, interval[0], interval[1], interval[2], a12, float(p))


def against_limit(part: str, kind: str, sample: ArrayLike, limit: float) -> Part:
    """Test by its bootstrap interval that a mean is ``at most`` or ``at least`` a limit."""
    values = np.asarray(sample, float)
    if len(values) < FEWEST_SEEDS or np.isnan(values).any():
        return Part(part, kind, limit)
    return Part(part, kind, limit, *_interval(np.mean, values))


def _outcome(part: Part, p_holm: float) -> str:
    low, high, limit, significant = part.ci_low, part.ci_high, part.limit, p_holm < ALPHA
    supported, refuted = {
        "lower": (
            significant and part.a12 > 0.5 and part.estimate < 0,
            (significant and part.a12 < 0.5) or low > -limit,
        ),
        "clearly lower": (significant and high < -limit, low > -limit),
        "equal": (significant, low > limit or high < -limit),
        "at most": (high <= limit, low > limit),
        "at least": (low >= limit, high < limit),
    }[part.kind]
    return SUPPORTED if supported else REFUTED if refuted else OPEN


def weigh(parts: Sequence[Part]) -> pd.DataFrame:
    """A row per part of one family of tests, with its Holm-corrected p-value and outcome."""
    p_values = np.array([part.p for part in parts])
    tested = ~np.isnan(p_values)
    p_holm = np.full(len(parts), np.nan)
    if tested.any():
        gc.freeze()  # multipletests runs a full garbage collection, which would dwarf all else
        p_holm[tested] = multipletests(p_values[tested], method="holm")[1]
        gc.unfreeze()
    outcomes = [_outcome(part, p) for part, p in zip(parts, p_holm, strict=True)]
    return pd.DataFrame(parts).assign(p_holm=p_holm, outcome=outcomes)


def verdict(outcomes: Sequence[str]) -> str:
    """Reproduced if every part is supported, partly if some are; else whether any is refuted."""
    if SUPPORTED in outcomes:
        return "reproduced" if set(outcomes) == {SUPPORTED} else "partly"
    return "not reproduced" if REFUTED in outcomes else "inconclusive"


def mean_interval(sample: ArrayLike) -> pd.Series:
    """A mean with its 95 % bootstrap interval."""
    part = against_limit("", "at most", sample, 0)
    mean = float(np.mean(np.asarray(sample, float)))
    return pd.Series({"mean": mean, "ci_low": part.ci_low, "ci_high": part.ci_high})
