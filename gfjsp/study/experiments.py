"""Experiments that several notebooks share."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gfjsp.evolution.loop import MUTATION_SCOPE
from gfjsp.experiments.runs.runner import Runs
from gfjsp.experiments.runs.tasks import Task
from gfjsp.experiments.runs.user_code import UserFunction
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.solver.search.settings import Settings
from gfjsp.study import claims, designs
from gfjsp.study.indicators import hypervolumes
from gfjsp.support.locations import ROOT

if TYPE_CHECKING:  # how a study shows its results is no part of their code key
    from gfjsp.study.notebook import Study

EQUAL_TIME = ROOT / "data" / "equal_time.csv"
PERCENTS = (5, 10, 20, 50, 100)


def claim_parts(
    study: "Study", levels: Sequence[object], agvs: object, on_genes: bool = False
) -> pd.DataFrame:
    """The ``part_table`` of the claims, with machines on positions or on genes.

    With no ``levels``, C1 and its Taguchi array are left out.
    """
    tag, reading = ("_genes", {"mutation": "gene"}) if on_genes else ("", {})
    parts = {}
    if levels:
        taguchi = study.run(f"taguchi{tag}", designs.taguchi(*levels).assign(**reading))
        parts = claims.taguchi_parts(taguchi)
    fleet = study.run(f"fleet{tag}", designs.fleet(agvs).assign(**reading), fronts=False)
    algorithms = study.run(f"algorithms{tag}", designs.algorithms().assign(**reading))
    in_turn = study.run(f"in_turn{tag}", designs.in_turn(agvs).assign(**reading), fronts=False)
    return claims.part_table(parts | claims.all_but_taguchi(fleet, algorithms, in_turn))


def mutated_share(insga2: pd.DataFrame, population: int, generations: int) -> float:
    """The share of all children that these INSGA-II runs mutate; replacements always are."""
    ordinary = population * (generations + 1) / insga2["evaluations"].mean()
    return round(float(ordinary * np.mean(MUTATION_SCOPE) + (1 - ordinary)), 3)


def lead_over_nsga2(volumes: pd.DataFrame) -> pd.Series:
    """By shop, INSGA-II's hypervolume in percent above NSGA-II's."""
    return (100 * (volumes["INSGA-II"] / volumes["NSGA-II"] - 1)).fillna(0)


def hypervolumes_by_shop(
    study: "Study",
    name: str,
    cases: Mapping[str, Case],
    insga2: Runs,
    design: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Mean hypervolume by shop and method, when each rival gets INSGA-II's evaluations.

    The rivals are those of ``design``, or else ``designs.rivals``.
    """
    design = designs.rivals() if design is None else design
    equal = insga2.runs[["scenario", "seed", "evaluations"]].merge(design, how="cross")
    rivals = study.run(name, equal, cases=cases)
    rows = []
    for runs in (insga2, rivals):
        for shop, fronts in runs.fronts.groupby("scenario"):
            volumes = hypervolumes(fronts, cases[str(shop)])
            rows.append(runs.runs.loc[volumes.index].join(volumes))
    table = pd.concat(rows).pivot_table("hypervolume", "scenario", "method")
    return table.loc[list(cases)].rename_axis("shop").round(9)


def users_functions(given: object) -> dict[str, UserFunction]:
    """By name, the functions of a list of ``FILE.py:FUNCTION``, or of such a list as text."""
    items = given if isinstance(given, list | tuple) else re.split(r"[][,'\"]", str(given or ""))
    found = {item: UserFunction.find(item) for item in map(str.strip, map(str, items)) if item}
    names = [function.name for function in found.values()] + list(designs.algorithms()["method"])
    return {f.name if names.count(f.name) == 1 else item: f for item, f in found.items()}


def all_evaluated(
    study: "Study", algorithms: Runs, functions: Mapping[str, UserFunction]
) -> pd.DataFrame:
    """Run the paper's algorithms and some functions, each with INSGA-II's evaluations of a seed.

    Gives the front of all that each run had evaluated, at each of ``PERCENTS`` of that budget.
    """
    insga2 = algorithms.where(method="INSGA-II").runs
    papers = designs.algorithms().set_index("method")["algorithm"]
    usual = algorithms.tasks[0].settings
    fronts: list[pd.DataFrame] = []
    for method in [*functions, *papers.index]:  # a fault in a user's file shows first
        function, tasks = functions.get(method), []
        options: dict[str, Any] = {"agvs": usual.agvs}
        if not function:
            options |= {"algorithm": papers[method], "population": usual.population}
        for seed, budget in insga2[["seed", "evaluations"]].astype(int).to_numpy().tolist():
            settings = Settings(seed=seed, evaluations=budget, **options)
            settings = settings.resolved(study.case, function)
            counts = tuple(math.ceil(budget * percent / 100) for percent in PERCENTS)
            tasks.append(Task(study.case, settings, function, counts))
        for task, record in zip(tasks, study.runner.records(method, tasks), strict=True):
            for percent, count in zip(PERCENTS, task.checkpoints, strict=True):
                front = pd.DataFrame(record[f"front_at_{count}"], columns=list(OBJECTIVES))
                labels = {"method": method, "seed": task.settings.seed, "percent": percent}
                fronts.append(front.assign(run=len(fronts), **labels))
    return pd.concat(fronts, ignore_index=True)
