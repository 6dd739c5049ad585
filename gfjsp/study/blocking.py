"""The sweep over fleets on floors, which the article shares with notebook 13."""

from collections.abc import Mapping

import pandas as pd

from gfjsp.model.case import Case
from gfjsp.study import designs
from gfjsp.study.notebook import Study

RULE, SEARCH = "the paper's rule", "search"


def sweep(
    study: Study, name: str, cases: Mapping[str, Case], agvs: object, evaluations: int, seeds: int
) -> pd.DataFrame:
    """A row per floor, method, fleet and seed: the least makespan before and after routing."""
    fleets = designs.fleet(agvs)
    searched = fleets.assign(algorithm="anneal", objective="makespan", evaluations=evaluations)
    design = pd.concat([fleets.assign(method=RULE), searched.assign(method=SEARCH)])
    runs = study.run(name, designs.in_each(cases, design), cases=cases, seeds=seeds, fronts=False)
    table = runs.runs[["scenario", "method", "agvs", "seed"]].assign(
        unblocked=runs.runs["best_makespan"], routed=runs.least("makespan")
    )
    return table.assign(cost_percent=(100 * (table["routed"] / table["unblocked"] - 1)).fillna(0))
