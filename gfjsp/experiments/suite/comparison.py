"""Newcomers beside the suite's baselines and its best known fronts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import moocore
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from gfjsp.experiments.runs.tasks import front_of
from gfjsp.experiments.suite import stored
from gfjsp.experiments.suite.entrants import (
    BASELINES,
    BASELINES_OF_VERSION_1,
    REFERENCE,
    Finish,
    NewPoint,
    score_table,
)
from gfjsp.experiments.suite.yardstick import NEW_POINT_MARGIN, SAME, yardstick_of
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.schedule import activity_frame
from gfjsp.support.errors import InputError, counted, listed, require_type, suggestion
from gfjsp.support.showing import as_html, as_text

NEW_POINTS = [
    *("shop", "seed", *OBJECTIVES, "best_known_points_beaten", "algorithm"),
    *("lead_percent", "solution"),
]
ALPHA = 0.05
SUITE_VERSION = "suite_version"  # a column of the scores
GROUPS = {  # the edges of each feature's classes, and their names
    "flexibility": ([0, 2, 3.5, np.inf], ["under 2", "2 to 3.5", "3.5 or more"]),
    "operations": ([0, 50, 200, np.inf], ["under 50", "50 to 199", "200 or more"]),
}


def new_points_of(finishes: Sequence[Finish]) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Each algorithm's new points that no other of its own beats; and by shop, their schedules."""
    found: dict[tuple[str, str], list[tuple[int, NewPoint]]] = defaultdict(list)
    for finish in finishes:
        for new in finish.new_points:
            found[finish.shop, finish.algorithm].append((finish.seed, new))
    rows = []
    schedules: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for (shop, algorithm), points in found.items():
        yardstick = stored.yardstick(shop)
        on_front = moocore.is_nondominated([new.objectives for _, new in points])
        for (seed, (point, activities)), is_kept in zip(points, on_front, strict=True):
            if is_kept:
                solution = len(schedules[shop]) + 1
                schedules[shop].append(activity_frame(activities(), solution))
                beaten = (point <= yardstick.best_known * (1 + SAME)).all(axis=1).sum()
                lead = round(100 * yardstick.lead(point), 3)
                rows.append((shop, seed, *point, beaten, algorithm, lead, solution))
    tables = {shop: pd.concat(frames, ignore_index=True) for shop, frames in schedules.items()}
    return pd.DataFrame(rows, columns=NEW_POINTS), tables


@dataclass(frozen=True, repr=False)
class Comparison:
    """The scores of some newcomers and of the baselines, on the same shops.

    Parameters
    ----------
    name
        The first newcomer's.
    scores
        A row per run, as in ``scores.csv``, and its hypervolume at each checkpoint. Those of
        version 1 have no ``suite_version``; with other shops or another budget it is blank.
    new_points, new_schedules
        The newcomers' points that beat a best known front by the margin, and by shop their
        schedules, as in ``schedule.csv``.
    fronts
        A row per point of each run that was made, and not looked up.
    shops
        Their flexibility and their number of operations.
    """

    name: str
    scores: pd.DataFrame
    new_points: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=NEW_POINTS))
    new_schedules: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    fronts: pd.DataFrame = field(default_factory=pd.DataFrame)
    shops: pd.DataFrame = field(default_factory=stored.shops)

    @classmethod
    def of(cls, finishes: Sequence[Finish]) -> "Comparison":
        """Score the newcomers' runs on the suite, and look the baselines up."""
        new, baselines = score_table(finishes), stored.baselines()
        scores = pd.concat([new, baselines[baselines["shop"].isin(new["shop"])]], ignore_index=True)
        scores.insert(len(stored.SCORES), SUITE_VERSION, int(stored.version()))
        return cls(finishes[0].algorithm, scores, *new_points_of(finishes), _fronts(finishes))

    @classmethod
    def apart_from_suite(cls, finishes: Sequence[Finish], cases: Sequence[Case]) -> "Comparison":
        """Score runs of newcomers and baselines. The best known fronts are those of these runs."""
        yardsticks, features = {}, {}
        for case in cases:
            points = np.concatenate(
                [finish.front for finish in finishes if finish.shop == case.name]
            )
            yardsticks[case.name] = yardstick_of(case)._replace(best_known=front_of(points))
            features[case.name] = len(case.options) / case.operation_count, case.operation_count
        scores = score_table(finishes, yardsticks.__getitem__)
        scores.insert(len(stored.SCORES), SUITE_VERSION, np.nan)
        shops = pd.DataFrame.from_dict(features, orient="index", columns=list(GROUPS))
        return cls(finishes[0].algorithm, scores, fronts=_fronts(finishes), shops=shops)

    @property
    def version(self) -> int | None:
        """The suite's version that gave the scores; None with other shops or another budget."""
        if SUITE_VERSION not in self.scores:
            return 1
        version = self.scores[SUITE_VERSION].iloc[0]
        return None if pd.isna(version) else int(version)

    @property
    def baselines(self) -> list[str]:
        """Those of the scores' version. In version 1, a newcomer could be called ``memetic``."""
        names = BASELINES_OF_VERSION_1 if self.version == 1 else BASELINES
        return [name for name in names if name in set(self.scores["algorithm"])]

    @property
    def newcomers(self) -> list[str]:
        """The algorithms that are no baselines."""
        baselines = self.baselines
        return [name for name in self.scores["algorithm"].unique() if name not in baselines]

    @property
    def has_budget(self) -> bool:
        """Whether the newcomer's evaluations were counted."""
        return bool(self.scores["evaluations"].notna().all())

    @cached_property
    def by_shop(self) -> pd.DataFrame:
        """Mean hypervolume over seeds: a row per shop, and a column per algorithm."""
        means = self.scores.pivot_table("hypervolume", "shop", "algorithm", sort=False)
        return means[[*self.newcomers, *self.baselines]].round(9).rename_axis(columns=None)

    def ranks(self) -> pd.DataFrame:
        """Each algorithm's mean rank over shops, 1 being best. The reference is not ranked."""
        ranks = self.by_shop.drop(columns=REFERENCE).rank(axis=1, ascending=False)
        igd = self.scores.pivot_table("igd_plus", "shop", "algorithm")
        table = pd.DataFrame(
            {"mean_rank": ranks.mean(), "hypervolume": self.by_shop.mean(), "igd_plus": igd.mean()}
        )
        return table.sort_values("mean_rank", kind="stable").rename_axis("algorithm")

    def friedman_p(self) -> float:
        """The chance of ranks so unequal, if the algorithms were alike; NaN on few shops."""
        ranked = self.by_shop.drop(columns=REFERENCE)
        if len(ranked) < 3 or (ranked.nunique(axis=1) == 1).all():
            return np.nan
        return float(stats.friedmanchisquare(*ranked.to_numpy().T).pvalue)

    def against_baselines(self, name: str | None = None) -> pd.DataFrame:
        """Wins and losses by shop, effect sizes, and Wilcoxon's test with Holm's correction.

        They set one newcomer, by default the first, against every other algorithm.
        """
        name = name or self.name
        require_type("against_baselines", name, str, f"give a name, such as {self.name!r}")
        if name not in self.by_shop:
            raise InputError(f"{name!r} was not compared: {suggestion(name, self.newcomers)}")
        rows = {}
        for baseline in self.by_shop.columns.drop(name):
            lead = (self.by_shop[name] - self.by_shop[baseline]).round(9)
            differences = lead[lead != 0]
            ranks = differences.abs().rank()
            rows[baseline] = {
                "wins": (lead > 0).sum(),
                "ties": (lead == 0).sum(),
                "losses": (lead < 0).sum(),
                "median_lead": lead.median(),
                "rank_biserial": (ranks * np.sign(differences)).sum() / (ranks.sum() or 1),
                "p_holm": stats.wilcoxon(differences).pvalue if len(differences) else 1.0,
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("baseline")
        return table.assign(p_holm=multipletests(table["p_holm"], method="holm")[1])

    def progress(self) -> pd.DataFrame:
        """Mean hypervolume over shops: a row per percent of the budget, a column per algorithm."""
        columns = [*stored.PROGRESS, "hypervolume"]
        runs = self.scores.set_index(["algorithm", "shop"]).reindex(columns=columns)
        by_shop = runs.groupby(["algorithm", "shop"]).mean()
        means = by_shop.groupby("algorithm").mean().T[self.by_shop.columns]
        return means.set_axis([*stored.CHECKPOINTS, 100])

    def by_group(self, feature: str) -> pd.DataFrame:
        """Mean hypervolume in each class of one of ``GROUPS``."""
        edges, names = GROUPS[feature]
        values = self.shops[feature].reindex(self.by_shop.index)
        groups = self.by_shop.groupby(pd.cut(values, edges, right=False, labels=names))
        return pd.concat([groups.size().rename("shops"), groups.mean()], axis=1)

    def findings(self) -> list[str]:
        """The result in a few sentences."""
        sentences = list(map(self._standing, self.newcomers))
        tests = len(self.by_shop.columns) - 1
        least_shops = math.floor(math.log2(2 * tests / ALPHA)) + 1  # for Wilcoxon's least p
        if len(self.by_shop) < least_shops:
            sentences.append(
                f"The tests are over shops, and need {least_shops} or more to find a difference."
            )
        if self.version is None:
            sentences.append(
                "These figures are not the suite's, since the shops or the budget differ. "
                "Do not cite them as such."
            )
        if not self.has_budget:
            sentences.append(
                "The budget of these schedules is not known, so effort may be unequal."
            )
        for name, new in self.new_points.groupby("algorithm", sort=False):
            points, where = counted(len(new), "point"), listed(new["shop"].unique())
            margin = f"by more than {100 * NEW_POINT_MARGIN:g} %"
            sentences.append(
                f"{name} beats the best known front {margin} with {points}, on {where}."
            )
        return sentences

    def _standing(self, name: str) -> str:
        versus, shops = self.against_baselines(name), counted(len(self.by_shop), "shop")
        differs = versus["p_holm"] < ALPHA
        verdicts = {
            "Better than": versus.index[differs & (versus["rank_biserial"] > 0)],
            "Worse than": versus.index[differs & (versus["rank_biserial"] < 0)],
            "Cannot be told from": versus.index[~differs],
        }
        lines = [f"{name} on {shops}, by hypervolume, at a corrected p below {ALPHA:g}:"]
        lines += [
            f"{words}: {', '.join(names)}." for words, names in verdicts.items() if len(names)
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return as_text(self.ranks().reset_index(), *self.findings(), decimals=3)

    def _repr_html_(self) -> str:
        return as_html(self.ranks().reset_index(), *self.findings(), decimals=3)


def _fronts(finishes: Sequence[Finish]) -> pd.DataFrame:
    runs = pd.DataFrame(finishes)[["shop", "algorithm", "seed"]]
    rows = runs.loc[runs.index.repeat([len(finish.front) for finish in finishes])]
    points = [finish.front[np.lexsort(finish.front.T[::-1])] for finish in finishes]
    return rows.reset_index(drop=True).join(pd.DataFrame(np.vstack(points), columns=OBJECTIVES))
