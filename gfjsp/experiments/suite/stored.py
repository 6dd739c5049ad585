"""The benchmark suite in ``data/suite``: its shops, their scales and the stored runs."""

from collections.abc import Iterable, Sequence
from functools import cache

import pandas as pd

from gfjsp.experiments.shops import generator
from gfjsp.experiments.suite.yardstick import Yardstick, points_of
from gfjsp.files.cases import read_case
from gfjsp.model.case import Case
from gfjsp.support.errors import refuse, require_type, suggestion
from gfjsp.support.locations import SUITE

DESIGNED_SHOPS, SEEDS, BUDGET = 48, 10, 20_000
CHECKPOINTS = (1, 2, 5, 10, 20, 50)  # percent of the budget
PROGRESS = [f"hypervolume_at_{percent}_percent" for percent in CHECKPOINTS]
SCORES = ["shop", "algorithm", "seed", "evaluations", "hypervolume", "igd_plus"]
DECIMALS = 6


def version() -> str:
    """It changes whenever a shop, a budget, a scale, the baselines or a best known front do."""
    return (SUITE / "VERSION").read_text("utf-8").strip()


@cache
def shops() -> pd.DataFrame:
    """A row per shop: its features, its budget, and its scale from lower bounds to random."""
    return pd.read_csv(SUITE / "shops.csv", index_col="shop")


@cache
def case(name: str) -> Case:
    """A shop, read from its folder."""
    return read_case(SUITE / name)


def chosen(names: Sequence[str] = ()) -> list[str]:
    """The shops with these names, in the suite's order; all if none is named."""
    known = list(shops().index)
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in names:
        require_type("shops", name, str, 'name shops of the suite, as in shops=["S01"]')
    refuse(
        f"shop {name!r} is unknown: {suggestion(name, known)}"
        for name in names
        if name not in known
    )
    return [name for name in known if name in names or not names]


def designed_shops(design: pd.DataFrame) -> dict[str, Case]:
    """The shops of ``generator.design``: the suite's, or for another number of them new ones."""
    if len(design) == DESIGNED_SHOPS:
        return {name: case(name) for name in design.index}
    return {str(name): generator.build(row) for name, row in design.iterrows()}


def baselines() -> pd.DataFrame:
    """The stored runs: ``SCORES`` and ``PROGRESS``."""
    return pd.read_csv(SUITE / "baselines.csv")


@cache
def _best_known() -> pd.DataFrame:
    return pd.read_csv(SUITE / "best_known.csv")


@cache
def yardstick(name: str) -> Yardstick:
    """A shop's stored scale and best known front."""
    known = _best_known()
    return Yardstick.of(shops().loc[name], points_of(known[known["shop"] == name]))
