import numpy as np
import pytest
from scipy import stats

from gfjsp.study.evidence import Part, against_limit, compare, decide, in_words, verdict, weigh

NOISE = np.linspace(-1, 1, 30)


@pytest.mark.parametrize(
    ("kind", "first", "noise", "outcome", "note"),
    [
        ("lower", 90, 1, "supported", ""),
        ("lower", 99, 1, "supported", ""),
        ("lower", 110, 1, "refuted", ""),
        ("lower", 100, 1, "open", "no lead above 2 %"),
        ("lower", 100, 30, "open", ""),
        ("clearly lower", 90, 1, "supported", ""),
        ("clearly lower", 99, 1, "open", "no lead above 2 %"),
        ("clearly lower", 98, 1, "open", ""),
        ("clearly lower", 101, 1, "refuted", ""),
        ("no worse", 90, 1, "supported", ""),
        ("no worse", 101, 1, "supported", ""),
        ("no worse", 102, 1, "open", ""),
        ("no worse", 103, 1, "refuted", ""),
        ("equal", 100.5, 1, "supported", ""),
        ("equal", 100, 0, "supported", ""),
        ("equal", 105, 1, "refuted", ""),
        ("equal", 95, 0, "refuted", ""),
        ("equal", 100, 30, "open", ""),  # a large p-value is no evidence of equality
    ],
)
def test_comparisons(kind, first, noise, outcome, note):
    part = compare("", kind, first + noise * NOISE, 100 + noise * NOISE)
    assert part.estimate == pytest.approx(first - 100)
    assert part.ci_low <= part.estimate <= part.ci_high
    assert weigh([part]).loc[0, ["outcome", "note"]].tolist() == [outcome, note]


@pytest.mark.parametrize(
    ("kind", "mean", "outcome"),
    [
        *(("at most", mean, o) for mean, o in [(4, "supported"), (5, "open"), (6, "refuted")]),
        *(("at least", mean, o) for mean, o in [(4, "refuted"), (5, "open"), (6, "supported")]),
    ],
)
def test_limits(kind, mean, outcome):
    assert weigh([against_limit("", kind, mean + NOISE, 5)])["outcome"][0] == outcome


def test_intervals_are_scipys():
    a, b = 100 + 3 * NOISE[::3], 100.3 + 8 * NOISE
    a += b.mean() - a.mean()
    part, welch = compare("", "equal", a, b), stats.ttest_ind(a, b, equal_var=False)
    expected = 100 * np.array(welch.confidence_interval()) / b.mean()
    assert [part.ci_low, part.ci_high] == pytest.approx(expected)
    part = against_limit("", "at most", b, 99)
    median = stats.quantile_test(b, q=99)
    assert (part.ci_low, part.ci_high) == median.confidence_interval()
    assert part.p == pytest.approx(median.pvalue)


def test_a12_and_pairing():
    assert compare("", "lower", [1, 2, 4], [2, 3, 5]).a12 == pytest.approx(6.5 / 9)
    wide = 100 + 50 * NOISE
    parts = [compare("", "lower", wide - 5, wide, paired) for paired in (True, False)]
    assert list(weigh(parts)["outcome"]) == ["supported", "open"]


@pytest.mark.parametrize("kind", ["lower", "clearly lower", "no worse", "equal"])
@pytest.mark.parametrize(("count", "paired", "needed"), [(1, 0, 4), (3, 0, 5), (2, 1, 7)])
def test_support_and_refutation_need_the_same_seeds(kind, count, paired, needed):
    def weighed(first, seeds):
        noise = NOISE[:seeds] / 10
        return weigh([compare("", kind, first + noise, 100 - noise, paired)] * count).iloc[0]

    for first, outcome in ((100 if kind == "equal" else 50, "supported"), (200, "refuted")):
        assert weighed(first, needed)["outcome"] == outcome
        short = weighed(first, needed - 1)
        assert (short["outcome"], short["note"]) == ("open", f"needs {needed} seeds")


@pytest.mark.parametrize("seeds", [3, 7, 30])
@pytest.mark.parametrize(("kind", "edge"), [("lower", 1), ("equal", 1.02), ("no worse", 1.02)])
def test_at_the_edge_of_a_claim_verdicts_stay_within_their_level(kind, edge, seeds):
    pairs = np.random.default_rng(1).normal(100, 3, (600, 2, seeds))
    decided = sum(decide([compare("", kind, edge * a, b)])[0] != ["open"] for a, b in pairs)
    assert stats.binomtest(decided, len(pairs), 0.05, "greater").pvalue > 0.01


def test_a_real_effect_of_3_percent_is_found_with_30_seeds():
    pairs = np.random.default_rng(1).normal(100, 3, (200, 2, 30))
    found = [decide([compare("", "lower", 0.97 * a, b)])[0] == ["supported"] for a, b in pairs]
    assert np.mean(found) > 0.9


def test_corrections_can_change_an_outcome():
    parts = [Part("", "lower", 2, -5, -9, -1, 0.7, p, True, 30) for p in (0.03, 0.001, 0.04)]
    assert list(weigh(parts)["p_holm"]) == pytest.approx([0.06, 0.003, 0.06])
    assert verdict(list(weigh(parts)["outcome"])) == "partly"
    assert verdict(list(weigh(parts[:1])["outcome"])) == "reproduced"
    assert decide([parts[0]._replace(picked_from=2)])[0] == ["open"]


@pytest.mark.parametrize(
    ("first", "words"),
    [
        (88, "12 % lower than"),
        (103.4, "3.4 % higher than"),
        (99.9, "not clearly different (−0.1 ± 0.3 %) from"),
    ],
)
def test_words_follow_the_result(first, words):
    assert in_words(weigh([compare("", "lower", first + NOISE, 100 + NOISE)]).iloc[0]) == words


def test_a_paired_test_allows_for_ties():
    """Seven differences of -1 and one of +1 are a sign test: 9 of 256 patterns on each side."""
    part = compare("", "lower", [9] * 7 + [11], [10] * 8, paired=True)
    assert part.p == pytest.approx(2 * 9 / 256)


@pytest.mark.parametrize("pairs", [3, 6, 9, 14])
def test_a_paired_test_with_ties_and_zeros_has_scipys_p_value(pairs):
    other = np.full(pairs, 100.0)
    one = other - [3, 1, 1, 0, -1, 2, 5, 2, -2, 4, 0, 1, 3, 2][:pairs]
    expected = stats.wilcoxon(one, other).pvalue
    assert compare("", "lower", one, other, paired=True).p == pytest.approx(expected)
