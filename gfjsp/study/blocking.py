"""The sweep over fleets on floors, for notebook 13."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from gfjsp.experiments.shops import floors
from gfjsp.experiments.shops import generator as shops
from gfjsp.experiments.suite import stored as suite
from gfjsp.model.case import Case, is_count
from gfjsp.study import designs
from gfjsp.study.notebook import Study
from gfjsp.support.errors import InputError

RULE, SEARCH = "INSGA-II", "search"
FLOOR_LIKE = dict(zip(("grid", "line", "loop"), floors.KINDS, strict=True))  # by a shop's layout
HIGHEST_RATIO = 6  # of driving over span, for which eight AGVs should be enough
SHOP_SEEDS = 2


def on_case(study: Study, agvs: object, evaluations: int, seeds: int) -> pd.DataFrame:
    """The sweep of the study's case on each assumed floor."""
    runs = _sweep(study, "routes_case", floors.on_each_floor(study.case), agvs, evaluations, seeds)
    return runs.assign(floor=runs["scenario"])


def on_shops(study: Study, agvs: object, evaluations: int, count: int) -> pd.DataFrame:
    """The sweep of ``busy_shops``."""
    cases, seeds = busy_shops(count), min(study.seeds, SHOP_SEEDS)
    runs = _sweep(study, "routes_shops", cases, agvs, evaluations, seeds)
    return runs.assign(floor=runs["scenario"].map(_floor_kinds()))


def busy_shops(count: int) -> dict[str, Case]:
    """The designed shops with the most driving up to ``HIGHEST_RATIO``, each on its floor."""
    if not is_count(count, 1, suite.DESIGNED_SHOPS):
        raise InputError(f"route_shops is {count!r}: give 1 to {suite.DESIGNED_SHOPS}")
    kinds = _floor_kinds()
    ratio = pd.Series({name: shops.driving_over_span(suite.case(name)) for name in kinds.index})
    names = ratio[ratio <= HIGHEST_RATIO].nlargest(count).index
    return {name: floors.with_the_same_mean_trip(suite.case(name), kinds[name]) for name in names}


@cache
def _floor_kinds() -> pd.Series:
    return shops.design(suite.DESIGNED_SHOPS)["layout"].map(FLOOR_LIKE)


def _sweep(
    study: Study, name: str, cases: Mapping[str, Case], agvs: object, evaluations: int, seeds: int
) -> pd.DataFrame:
    """A row per floor, method, fleet and seed: the least makespan before and after routing."""
    fleets = designs.fleet(agvs).assign(objective="makespan")
    searched = fleets.assign(algorithm="anneal", evaluations=evaluations)
    design = pd.concat([fleets.assign(method=RULE), searched.assign(method=SEARCH)])
    runs = study.run(name, designs.in_each(cases, design), cases=cases, seeds=seeds, fronts=False)
    table = runs.runs[["scenario", "method", "agvs", "seed"]].assign(
        unblocked=runs.runs["best_makespan"], routed=runs.least("makespan")
    )
    return table.assign(cost_percent=(100 * (table["routed"] / table["unblocked"] - 1)).fillna(0))
