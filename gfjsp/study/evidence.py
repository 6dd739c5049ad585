"""The statistical tests behind a verdict.

A claim is a list of *parts*. Each part has one two-sided test, so support and refutation take
the same evidence. Holm's correction runs over a claim's parts; the verdict follows from their
outcomes alone.
"""

import gc
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats
from statsmodels.stats.multitest import multipletests

from gfjsp.support.jit import Array

ALPHA = 0.05
MARGIN = 2.0  # percent: a smaller difference counts as none
MOST_ENUMERATED_PAIRS = 13
SUPPORTED, REFUTED, OPEN = "supported", "refuted", "open"
NOT_TESTED = "not tested"  # the outcome of a part that has no runs, and the verdict on its claim


class Part(NamedTuple):
    """One testable statement and the evidence on it.

    The estimate is a difference of means in percent, or against a limit the median itself.
    ``a12`` is the chance that a run of the first group has the lower value. ``agrees`` says
    whether the estimate is on the claimed side, and ``p`` whether chance could have put it where
    it is. ``picked_from`` counts the comparisons of which this one was the closest.
    """

    part: str
    kind: str
    limit: float
    estimate: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    a12: float = np.nan
    p: float = np.nan
    agrees: bool = False
    seeds: int = 0
    paired: bool = False
    picked_from: int = 1


def _percent_change(first: Array, second: Array, paired: bool) -> tuple[float, float, float]:
    """The first mean against the second, its standard error, and Welch's degrees of freedom."""
    ratio = first.mean() / second.mean()
    terms = [first - ratio * second] if paired else [first, ratio * second]
    variances = np.array([term.var(ddof=1) / len(term) for term in terms])
    shares = variances / variances.sum() if variances.any() else np.ones(len(terms))
    freedom = 1 / (shares**2 / [len(term) - 1 for term in terms]).sum()
    error = 100 * math.sqrt(variances.sum()) / second.mean()
    return _tidy(100 * (ratio - 1)), max(_tidy(error), 1e-12), freedom


def _tidy(value: float) -> float:
    """Without rounding noise, and without the sign of a zero."""
    return round(value, 9) + 0.0


def _wilcoxon(differences: Array) -> float:
    """SciPy's two-sided p-value. For a few pairs with ties, SciPy itself is slow."""
    if len(differences) > MOST_ENUMERATED_PAIRS:
        return float(stats.wilcoxon(differences).pvalue)
    differences = differences[differences != 0]
    ranks, sums = stats.rankdata(abs(differences)), np.zeros(1)
    for rank in ranks:  # the sum of the positive ranks, under every choice of signs
        sums = np.append(sums, sums + rank)
    seen = ranks[differences > 0].sum()
    return float(min(1, 2 * (sums <= seen).mean(), 2 * (sums >= seen).mean()))


def compare(
    part: str, kind: str, first: ArrayLike, second: ArrayLike, paired: bool = False
) -> Part:
    """Test that the first sample is ``lower``, ``clearly lower``, ``no worse`` or ``equal``.

    Which is lower is a rank test: Mann-Whitney, or Wilcoxon if paired. On which side of
    ``MARGIN`` the difference lies is a t-test, which also gives the 95 % interval.
    """
    one, other = np.asarray(first, float), np.asarray(second, float)
    seeds = min(len(one), len(other))
    if seeds < 2 or not other.any():  # nothing to go on
        return Part(part, kind, MARGIN, seeds=seeds, paired=paired)
    change, error, freedom = _percent_change(one, other, paired)
    a12 = float(np.sign(other[None] - one[:, None]).mean() + 1) / 2
    beyond_claim = {
        "lower": change,
        "clearly lower": change + MARGIN,
        "no worse": change - MARGIN,
        "equal": abs(change) - MARGIN,
    }[kind]
    agrees = beyond_claim < 0
    if kind == "lower" or (kind == "clearly lower" and not agrees):
        direction_of_ranks = np.sign(one - other).mean() if paired else 0.5 - a12
        is_small_lead = change < 0 and not agrees
        if direction_of_ranks * change <= 0 or is_small_lead:
            p = 1.0
        elif paired:
            p = _wilcoxon(one - other)
        else:
            p = stats.mannwhitneyu(one, other).pvalue
    else:
        p = 2 * special.stdtr(freedom, -abs(beyond_claim) / error)
    reach = special.stdtrit(freedom, 1 - ALPHA / 2) * error
    low, high = _tidy(change - reach), _tidy(change + reach)
    return Part(part, kind, MARGIN, change, low, high, a12, float(p), agrees, seeds, paired)


def against_limit(part: str, kind: str, sample: ArrayLike, limit: float) -> Part:
    """Test by a sign test that a median is ``at most`` or ``at least`` a limit.

    Its interval lies between two of the values; with fewer than six, it is their range.
    """
    values = np.sort(np.asarray(sample, float))
    if not len(values) or np.isnan(values).any():
        return Part(part, kind, limit, seeds=len(values), paired=True)
    seeds = len(values)
    within = np.count_nonzero(values <= limit if kind == "at most" else values >= limit)
    tails = special.bdtr(np.arange(seeds + 1), seeds, 0.5)  # the chance of at most so many heads
    left_out = max(int((tails < ALPHA / 2).sum()) - 1, 0)  # of the interval, at each end
    return Part(
        part,
        kind,
        limit,
        estimate=float(np.median(values)),
        ci_low=values[left_out],
        ci_high=values[-1 - left_out],
        p=min(2 * tails[min(within, seeds - within)], 1.0),
        agrees=bool(2 * within > seeds),
        seeds=seeds,
        paired=True,
    )


def seeds_needed(parts: Sequence[Part]) -> int:
    """The fewest seeds at which each part could be decided, either way, after correction."""

    def decidable(part: Part, seeds: int) -> bool:
        orders = 2**seeds if part.paired else math.comb(2 * seeds, seeds)
        return bool(2 / orders * len(parts) * part.picked_from < ALPHA)

    return next(seeds for seeds in count(2) if all(decidable(part, seeds) for part in parts))


def decide(parts: Sequence[Part]) -> tuple[list[str], Array]:
    """The outcomes of one family of tests, and its Holm-corrected p-values."""
    p_holm = np.minimum([part.p * part.picked_from for part in parts], 1)
    tested = ~np.isnan(p_holm)
    if tested.sum() > 1:
        gc.freeze()  # multipletests runs a full garbage collection, which would dwarf all else
        _, p_holm[tested], *_ = multipletests(p_holm[tested], method="holm")
        gc.unfreeze()
    needed = seeds_needed(parts)
    outcomes = []
    for part, p in zip(parts, p_holm, strict=True):
        if p < ALPHA and part.seeds >= needed:
            outcomes.append(SUPPORTED if part.agrees else REFUTED)
        else:
            outcomes.append(OPEN if part.seeds else NOT_TESTED)
    return outcomes, p_holm


def weigh(parts: Sequence[Part]) -> pd.DataFrame:
    """A row per part of one family of tests, with its outcome and, if open, what is known."""
    outcomes, p_holm = decide(parts)
    needed = seeds_needed(parts)

    def note(part: Part, outcome: str) -> str:
        if part.seeds < needed:
            return f"needs {needed} seeds" if part.seeds else "was not run"
        small = outcome == OPEN and part.kind.endswith("lower") and part.ci_low > -MARGIN
        return f"no lead above {MARGIN:g} %" if small else ""

    table = pd.DataFrame(parts).drop(columns=["paired", "picked_from"])
    return table.assign(p_holm=p_holm, outcome=outcomes, note=list(map(note, parts, outcomes)))


def verdict(outcomes: Sequence[str]) -> str:
    """Reproduced if every part is supported, partly if some are; else whether any is refuted."""
    if NOT_TESTED in outcomes:
        return NOT_TESTED
    if SUPPORTED in outcomes:
        return "reproduced" if set(outcomes) == {SUPPORTED} else "partly"
    return "not reproduced" if REFUTED in outcomes else "inconclusive"


def in_words(part: pd.Series) -> str:
    """A row of ``weigh`` as the words between "A is" and "B". Released notebooks use it."""
    change, low, high = part["estimate"], part["ci_low"], part["ci_high"]
    if np.isnan(change):
        return "not measured against"
    if low * high > 0:
        direction = "lower" if change < 0 else "higher"
        if part["kind"] == "lower" and part["outcome"] == OPEN:
            direction += " (not significant)"
        decimals = 1 if abs(change) >= 0.1 else 3
        size = f"{abs(change):.0f}" if abs(change) >= 10 else f"{abs(change):.{decimals}f}"
        return f"{size} % {direction} than"
    return f"not clearly different ({change:+.1f} ± {high - change:.1f} %) from".replace("-", "−")
