"""A newcomer beside the suite's stored baselines."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from gfjsp.files.schedules import read_schedules, spelt_as_in
from gfjsp.model.case import OBJECTIVES, is_count
from gfjsp.model.checker import check
from gfjsp.runs.tasks import Record
from gfjsp.runs.user_code import Function, UserFunction
from gfjsp.study import suite
from gfjsp.study.entrants import BASELINES, REFERENCE, on_suite, run_entries, score_table
from gfjsp.support.errors import InputError, note, refuse, suggestion

MOST_SEEDS = 1000
NEW_POINTS = ["shop", "seed", *OBJECTIVES, "best_known_points_beaten"]
GROUPS = {  # the edges of each feature's classes, and their names
    "flexibility": ([0, 2, 3.5, np.inf], ["under 2", "2 to 3.5", "3.5 or more"]),
    "operations": ([0, 50, 200, np.inf], ["under 50", "50 to 199", "200 or more"]),
}


class BrokenSchedules(InputError):
    """Schedules that were read, but that break a rule of the model."""


@dataclass(frozen=True)
class Comparison:
    """The scores of an algorithm and of the baselines, on the same shops.

    Parameters
    ----------
    name
        The newcomer's.
    scores
        A row per run, as in ``scores.csv``, and its hypervolume at each checkpoint.
    new_points
        The newcomer's points that no best known point matches or beats.
    """

    name: str
    scores: pd.DataFrame
    new_points: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=NEW_POINTS))

    @classmethod
    def of(cls, name: str, records: dict[tuple[str, int], Record]) -> "Comparison":
        """Score a record for each shop and seed."""
        if name in BASELINES:
            note(f"{name} is the name of a baseline, so yours is called own_{name}")
            name = f"own_{name}"
        yardstick = cache(suite.yardstick)
        runs = [(shop, name, seed) for shop, seed in records]
        own = score_table(runs, records.values(), yardstick)
        stored = suite.baselines()
        scores = pd.concat([own, stored[stored["shop"].isin(own["shop"])]], ignore_index=True)
        new_points = []
        for (shop, seed), record in records.items():
            for point in yardstick(shop).beyond_best_known(record["front"]):
                beaten = (point <= yardstick(shop).best_known * (1 + suite.SAME)).all(axis=1).sum()
                new_points.append((shop, seed, *point, beaten))
        return cls(name, scores, pd.DataFrame(new_points, columns=NEW_POINTS))

    @property
    def has_budget(self) -> bool:
        """Whether the newcomer's evaluations were counted."""
        return bool(self.scores["evaluations"].notna().all())

    @cached_property
    def by_shop(self) -> pd.DataFrame:
        """Mean hypervolume over seeds: a row per shop, and a column per algorithm."""
        means = self.scores.pivot_table("hypervolume", "shop", "algorithm", sort=False)
        return means[[self.name, *BASELINES]].round(9).rename_axis(columns=None)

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

    def against_baselines(self) -> pd.DataFrame:
        """Wins and losses by shop, effect sizes, and Wilcoxon's test with Holm's correction."""
        rows = {}
        for baseline in BASELINES:
            lead = (self.by_shop[self.name] - self.by_shop[baseline]).round(9)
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
        columns = [*suite.PROGRESS, "hypervolume"]
        by_shop = self.scores.groupby(["algorithm", "shop"])[columns].mean()
        means = by_shop.groupby("algorithm").mean().T[self.by_shop.columns]
        return means.set_axis([*suite.CHECKPOINTS, 100])

    def by_group(self, feature: str) -> pd.DataFrame:
        """Mean hypervolume in each class of one of ``GROUPS``."""
        edges, names = GROUPS[feature]
        values = suite.shops().loc[self.by_shop.index, feature]
        groups = self.by_shop.groupby(pd.cut(values, edges, right=False, labels=names))
        return pd.concat([groups.size().rename("shops"), groups.mean()], axis=1)


def compare(
    function: str | Function, shops: Sequence[str] = (), seeds: int = suite.SEEDS, **options: Any
) -> Comparison:
    """Run a function, or ``"FILE.py:FUNCTION"``, on the suite or on some of its shops.

    A function in a file gets workers and the cache; ``options`` are those of ``run_orders``.
    """
    if not is_count(seeds, 1, MOST_SEEDS):
        raise InputError(f"seeds is {seeds!r}: give a whole number from 1 to {MOST_SEEDS}")
    runs = list(product(suite.chosen(shops), range(seeds)))
    own = UserFunction.find(function) if isinstance(function, str) else function
    name = own.name if isinstance(own, UserFunction) else getattr(own, "__name__", "own")
    entries = [on_suite(shop, own, seed) for shop, seed in runs]
    return Comparison.of(name, dict(zip(runs, run_entries(entries, **options), strict=True)))


def compare_schedules(
    folder: Path, shops: Sequence[str] = (), tolerance: float = 0.0
) -> Comparison:
    """Score the files ``<shop>/<seed>.csv`` of a folder by what the checker finds in them."""
    records, broken = {}, []
    for (shop, seed), path in _schedule_files(folder, shops).items():
        case, points = suite.case(shop), []
        for solution, activities in read_schedules(path).items():
            report = check(case, spelt_as_in(case, activities), tolerance=tolerance)
            broken += [f"{path}, solution {solution}: {rule}" for rule in report.violations[:1]]
            points.append([report.makespan, report.carbon, report.load])
        records[shop, seed] = {"front": suite.front_of(np.array(points))}
    if broken:
        raise BrokenSchedules(*broken)
    return Comparison.of(folder.resolve().name, records)


def _schedule_files(folder: Path, shops: Sequence[str]) -> dict[tuple[str, int], Path]:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; check the path")
    known, wanted = suite.chosen(), suite.chosen(shops)
    files: dict[tuple[str, int], Path] = {}
    faults = []
    for path in sorted(folder.glob("[!.]*/[!.]*.[cC][sS][vV]")):
        shop = path.parent.name
        if shop not in known:
            faults.append(f"{path.parent}: is no shop of the suite; {suggestion(shop, known)}")
        elif not (path.stem.isascii() and path.stem.isdigit()):
            faults.append(f"{path}: name it by its seed, such as 0.csv")
        elif (shop, int(path.stem)) in files:
            faults.append(f"{path}: has the seed of {files[shop, int(path.stem)].name}; keep one")
        elif shop in wanted:
            files[shop, int(path.stem)] = path
    faults += [
        f"{folder / shop}: has no schedules" for shop in set(shops) - {shop for shop, _ in files}
    ]
    refuse(faults)
    if not files:
        raise InputError(
            f"{folder}: holds no schedules; write them as <shop>/<seed>.csv, such as S01/0.csv"
        )
    return dict(sorted(files.items(), key=lambda item: (known.index(item[0][0]), item[0][1])))
