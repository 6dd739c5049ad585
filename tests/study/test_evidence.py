import numpy as np
import pytest

from gfjsp.study.evidence import Part, against_limit, compare, verdict, weigh

NOISE = np.linspace(-1, 1, 30)


@pytest.mark.parametrize(
    ("kind", "first", "noise", "outcome"),
    [
        ("lower", 90, 1, "supported"),
        ("lower", 99, 1, "supported"),
        ("lower", 110, 1, "refuted"),
        ("lower", 100, 1, "refuted"),
        ("lower", 100, 30, "open"),
        ("clearly lower", 90, 1, "supported"),
        ("clearly lower", 99, 1, "refuted"),
        ("clearly lower", 98, 1, "open"),
        ("equal", 100.5, 1, "supported"),
        ("equal", 100, 0, "supported"),
        ("equal", 105, 1, "refuted"),
        ("equal", 95, 0, "refuted"),
        ("equal", 100, 30, "open"),  # a large p-value is no evidence of equality
    ],
)
def test_comparisons(kind, first, noise, outcome):
    part = compare("", kind, first + noise * NOISE, 100 + noise * NOISE)
    assert part.estimate == pytest.approx(first - 100)
    assert part.ci_low <= part.estimate <= part.ci_high
    assert weigh([part])["outcome"][0] == outcome


@pytest.mark.parametrize(
    ("kind", "mean", "outcome"),
    [
        *(("at most", mean, o) for mean, o in [(4, "supported"), (5, "open"), (6, "refuted")]),
        *(("at least", mean, o) for mean, o in [(4, "refuted"), (5, "open"), (6, "supported")]),
    ],
)
def test_limits(kind, mean, outcome):
    assert weigh([against_limit("", kind, mean + NOISE, 5)])["outcome"][0] == outcome


def test_a12_pairing_and_too_few_seeds():
    assert compare("", "lower", [1, 2, 4], [2, 3, 5]).a12 == pytest.approx(6.5 / 9)
    wide = 100 + 50 * NOISE
    parts = [compare("", "lower", wide - 5, wide, paired) for paired in (True, False)]
    parts.append(compare("", "lower", [1, 2], [8, 9]))
    assert list(weigh(parts)["outcome"]) == ["supported", "open", "open"]


def test_holm_correction_can_change_an_outcome():
    parts = [Part("", "lower", 2, -5, -9, -1, 0.7, p) for p in (0.03, 0.001, 0.04)]
    assert list(weigh(parts)["p_holm"]) == pytest.approx([0.06, 0.003, 0.06])
    assert verdict(list(weigh(parts)["outcome"])) == "partly"
    assert verdict(list(weigh(parts[:1])["outcome"])) == "reproduced"
