"""The benchmark suite in ``data/suite``: its shops, and how a front is scored on one."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd

from gfjsp.files.cases import read_case
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.study import shops as made_up
from gfjsp.study.indicators import points_of
from gfjsp.support.errors import refuse, suggestion
from gfjsp.support.jit import Array
from gfjsp.support.locations import ROOT

FOLDER = ROOT / "data" / "suite"
DESIGNED_SHOPS, SEEDS = 48, 10
CHECKPOINTS = (1, 2, 5, 10, 20, 50)  # percent of the budget
PROGRESS = [f"hypervolume_at_{percent}_percent" for percent in CHECKPOINTS]
SCORES = ["shop", "algorithm", "seed", "evaluations", "hypervolume", "igd_plus"]
DECIMALS = 6
SAME = 1e-8  # relative: the files keep ten digits


def version() -> str:
    """It changes whenever a shop, a budget, a scale or a best known front does."""
    return (FOLDER / "VERSION").read_text("utf-8").strip()


@cache
def shops() -> pd.DataFrame:
    """A row per shop: its features, its budget, and its scale from lower bounds to random."""
    return pd.read_csv(FOLDER / "shops.csv", index_col="shop")


@cache
def case(name: str) -> Case:
    """A shop, read from its folder."""
    return read_case(FOLDER / name)


def chosen(names: Sequence[str] = ()) -> list[str]:
    """The shops with these names, in the suite's order; all if none is named."""
    known = list(shops().index)
    refuse(
        f"shop {name!r} is unknown: {suggestion(name, known)}"
        for name in names
        if name not in known
    )
    return [name for name in known if name in names or not names]


def designed_shops(design: pd.DataFrame) -> dict[str, Case]:
    """The shops of ``shops.design``: the suite's, or for another number of them new ones."""
    if len(design) == DESIGNED_SHOPS:
        return {name: case(name) for name in design.index}
    return {str(name): made_up.build(row) for name, row in design.iterrows()}


def baselines() -> pd.DataFrame:
    """The stored runs: ``SCORES`` and ``PROGRESS``."""
    return pd.read_csv(FOLDER / "baselines.csv")


class Yardstick(NamedTuple):
    """All that a score on one shop depends on."""

    lower_bounds: Array
    random: Array
    best_known: Array

    @classmethod
    def of(cls, shop: pd.Series, best_known: Array) -> "Yardstick":
        """From a row of ``shops``."""
        bounds = shop[[f"{name}_bound" for name in OBJECTIVES]].to_numpy(float)
        random = shop[[f"{name}_random" for name in OBJECTIVES]].to_numpy(float)
        return cls(bounds, random, best_known)

    def scaled(self, points: Array) -> Array:
        """Objectives from 0 at the lower bounds to 1 at the mean random schedule."""
        varies = self.random > self.lower_bounds * (1 + SAME)
        span = np.where(varies, self.random - self.lower_bounds, self.random + 1)
        return np.asarray((points - self.lower_bounds) / span)

    def hypervolume(self, points: Array) -> float:
        """The share of the scale's box that the points match or beat."""
        return round(float(moocore.hypervolume(self.scaled(points), ref=1)), DECIMALS)

    def igd_plus(self, points: Array) -> float:
        """How far the points fall short of the best known front, on the same scale."""
        distance = moocore.igd_plus(self.scaled(points), ref=self.scaled(self.best_known))
        return round(float(distance), DECIMALS)

    def beyond_best_known(self, points: Array) -> Array:
        """The points that no best known point matches or beats."""
        is_new = [not (self.best_known <= point * (1 + SAME)).all(axis=1).any() for point in points]
        return np.asarray(points[is_new])


@cache
def _best_known() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "best_known.csv")


def yardstick(name: str) -> Yardstick:
    """A shop's stored scale and best known front."""
    known = _best_known()
    return Yardstick.of(shops().loc[name], points_of(known[known["shop"] == name]))


def front_of(points: Array) -> Array:
    """The distinct non-dominated points, leaving out rows of NaN."""
    points = points[~np.isnan(points).any(axis=1)]
    return np.asarray(points[moocore.is_nondominated(points)]) if len(points) else points
