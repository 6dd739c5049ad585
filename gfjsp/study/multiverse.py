"""The paper's experiments under every reading of its method, in many worlds (notebook 07).

A *world* is one draw of all that the case assumes. A *result* is what one reading gives in one
world. The design and the rules below were fixed before any world was run.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfjsp.evolution.loop import MUTATION_SCOPE
from gfjsp.experiments.runs.runner import Runs
from gfjsp.experiments.shops.assumed import SEED
from gfjsp.experiments.shops.generator import with_travel
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.model.case import OBJECTIVES, Case, is_count
from gfjsp.study import designs, experiments
from gfjsp.study.evidence import MARGIN, NOT_TESTED, OPEN, REFUTED, SUPPORTED, compare, weigh
from gfjsp.study.indicators import hypervolumes, igd_against
from gfjsp.study.notebook import Study
from gfjsp.support.errors import InputError

READING_CHOICES = {  # the first level of each is the study's default
    "extra_mutation": ("extra mutation", "no extra mutation"),
    "machines_on": ("positions", "genes"),
    "dispatch": ("earliest", "best fit"),
}
WORLD_CHOICES = {
    "coolant": ("much coolant", "little coolant"),
    "idle_machines": ("switch off", "stay on"),
    "trips": ("short trips", "long trips"),
}
DEFAULT = "extra mutation, positions, earliest"
DISTANCES, MOST_WORLDS = (0.5, 3.0), 400  # times the case's
LONGER = 4  # times the generations, in the longer search for the fleet
ALL = "all results"


class Comparison(NamedTuple):
    """What the paper says of two columns of the results: ``lower``, or ``no worse``."""

    name: str
    kind: str
    first: str
    second: str


ALGORITHM, FLEET, BALANCE = (
    "INSGA-II beats NSGA-II and SPEA2",
    "four AGVs are best",
    "the greenest schedule is balanced",
)
MATCHED = "INSGA-II still leads at matched effort"  # our control, and no claim of the paper
CONCLUSIONS = {
    ALGORITHM: [
        Comparison("IGD against NSGA-II", "lower", "igd_insga2", "igd_nsga2"),
        Comparison("IGD against SPEA2", "lower", "igd_insga2", "igd_spea2"),
    ],
    MATCHED: [
        Comparison("IGD against NSGA-II", "lower", "igd_insga2", "igd_nsga2_matched"),
        Comparison("IGD against SPEA2", "lower", "igd_insga2", "igd_spea2_matched"),
    ],
    FLEET: [
        Comparison(f"4 AGVs against {agvs}", "lower", "mean_makespan_4", f"mean_makespan_{agvs}")
        for agvs in (1, 2, 3, 5)
    ],
    BALANCE: [
        Comparison(
            "makespan against least load", "lower", "greenest_makespan", "lightest_makespan"
        ),
        Comparison("load against fastest", "no worse", "greenest_load", "fastest_load"),
    ],
}


def readings() -> pd.DataFrame:
    """The eight readings by name, each with its choices and the options of ``solve`` for them."""
    table = pd.DataFrame(product(*READING_CHOICES.values()), columns=list(READING_CHOICES))
    return table.assign(
        reading=table.agg(", ".join, axis=1),
        forced_mutation=table["extra_mutation"] == "extra mutation",
        mutation=table["machines_on"].map({"positions": "position", "genes": "gene"}),
        agv_rule=table["dispatch"].map({"earliest": "earliest", "best fit": "best_fit"}),
    )


def design(worlds: int, first_seed: int = 0) -> pd.DataFrame:
    """A row per world. Coolant and idle machines are crossed at each of several distances."""
    if not is_count(worlds, 4, MOST_WORLDS) or worlds % 4:
        raise InputError(f"worlds is {worlds!r}: give a multiple of 4, up to {MOST_WORLDS}")
    distances = np.geomspace(*DISTANCES, worlds // 4).round(2)
    crossed = product(distances, WORLD_CHOICES["coolant"], WORLD_CHOICES["idle_machines"])
    table = pd.DataFrame(crossed, columns=["distance", "coolant", "idle_machines"])
    table["trips"] = np.where(table.index < worlds / 2, *WORLD_CHOICES["trips"])
    table["seed"] = first_seed + table.index
    return table.set_axis(pd.Index([f"W{row + 1:02}" for row in table.index], name="world"))


def build(case: Case, worlds: pd.DataFrame, coolant_divisor: float) -> dict[str, Case]:
    """Each world's shop. The study's own case also gets new assumed values and machine places."""
    shops = {}
    for name, world in worlds.iterrows():
        shop, places = case, np.arange(len(case.travel_s))
        if case == mk03_green():
            draw = SEED + 1 + world["seed"]
            shop = mk03_green(draw)
            np.random.default_rng(draw).shuffle(places[: len(shop.machines)])
        travel_s = np.array(shop.travel_s)[np.ix_(places, places)]
        shop = with_travel(shop, world["distance"] * travel_s)
        if world["coolant"] == "little coolant":
            shop = designs.with_less_coolant(shop, coolant_divisor)
        shops[str(name)] = replace(shop, idle_until_makespan=world["idle_machines"] == "stay on")
    return shops


class Experiments(NamedTuple):
    """The runs in all worlds. Those of ``algorithms`` and ``matched`` keep their fronts."""

    algorithms: Runs
    matched: Runs
    fleets: Runs
    longer: Runs


def run(study: Study, worlds: pd.DataFrame, shops: Mapping[str, Case], agvs: object) -> Experiments:
    """Run the paper's experiments and our two controls. All runs of a world have its seed."""
    rows = worlds["seed"].rename_axis("scenario").reset_index().merge(readings(), how="cross")
    rows = rows.drop(columns=list(READING_CHOICES))
    three = rows.merge(designs.algorithms(), how="cross")
    is_baseline = three["algorithm"] != "insga2"
    three["forced_mutation"] = three["forced_mutation"].mask(is_baseline)  # they replace nothing
    algorithms = study.run("world_algorithms", three, cases=shops)

    insga2 = algorithms.where(algorithm="insga2").runs
    effort = insga2[["scenario", "reading", "evaluations"]].assign(
        mutation_rate=[_mutated_share(insga2.loc[[run]], study) for run in insga2.index]
    )
    matched = study.run("world_matched", three[is_baseline].merge(effort), cases=shops)

    sweep = rows.merge(designs.fleet(agvs), how="cross")
    sweep.loc[sweep["agvs"] == 1, "agv_rule"] = "earliest"  # one AGV leaves no choice
    fleets = study.run("world_fleets", sweep, cases=shops, fronts=False)
    generations = LONGER * study.sizes["generations"]
    sweep = sweep[sweep["reading"] == DEFAULT].assign(generations=generations)
    longer = study.run("world_longer", sweep, cases=shops, fronts=False)
    return Experiments(algorithms, matched, fleets, longer)


def _mutated_share(insga2: pd.DataFrame, study: Study) -> float:
    if insga2["forced_mutation"].all():
        return experiments.mutated_share(insga2, **study.sizes)
    return float(np.mean(MUTATION_SCOPE))


def results(worlds: pd.DataFrame, shops: Mapping[str, Case], runs: Experiments) -> pd.DataFrame:
    """A row per world and reading. IGD is measured from the merged front of the world's runs."""
    scores = []
    for name, shop in shops.items():
        sets = runs.algorithms.where(scenario=name), runs.matched.where(scenario=name)
        known = pd.concat([one.fronts for one in sets])
        for one, suffix in zip(sets, ("", "_matched"), strict=True):
            table = one.runs.join([igd_against(one.fronts, known), hypervolumes(one.fronts, shop)])
            scores.append(table.assign(algorithm=table["algorithm"] + suffix))
    extremes = runs.algorithms.where(algorithm="insga2").extremes
    names = {"makespan": "fastest", "carbon": "greenest", "load": "lightest"}
    extremes = extremes.assign(extreme=extremes["extreme"].map(names))
    makespans = ["mean_makespan", "best_makespan"]
    columns = [
        _wide(pd.concat(scores), "algorithm", ["igd", "hypervolume", "evaluations"], "{0}_{1}"),
        _wide(runs.fleets.runs, "agvs", makespans, "{0}_{1}"),
        _wide(runs.longer.runs, "agvs", makespans, "longer_{0}_{1}"),
        _wide(extremes, "extreme", list(OBJECTIVES), "{1}_{0}"),
    ]
    labels = worlds.reset_index().merge(readings()[["reading", *READING_CHOICES]], how="cross")
    table = labels.join(pd.concat(columns, axis=1), on=["world", "reading"])
    table["carbon_saved"] = 0.0 - _percent_above(table, "greenest_carbon", "fastest_carbon")
    table["time_added"] = _percent_above(table, "greenest_makespan", "fastest_makespan")
    return table


def _wide(runs: pd.DataFrame, by: str, measures: list[str], name: str) -> pd.DataFrame:
    table = runs.pivot(index=["scenario", "reading"], columns=by, values=measures)
    return table.set_axis([name.format(*column) for column in table.columns], axis=1)


def _percent_above(results: pd.DataFrame, first: str, second: str) -> pd.Series:
    """It is NaN if a column is missing, as that of a fleet that was not run."""
    both = results.reindex(columns=list({first, second}))
    change = 100 * (both[first] / both[second] - 1)
    return change.mask(both[first] == both[second], 0).round(9)


def by_fleet(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A column per fleet: a measure such as ``best_makespan``, in percent above the largest's."""
    columns = results.filter(regex=rf"^{measure}_\d+$").columns
    changes = {
        int(name.split("_")[-1]): _percent_above(results, name, columns[-1]) for name in columns
    }
    return pd.DataFrame(changes).dropna(how="all")


def enough(results: pd.DataFrame, measure: str) -> pd.Series:
    """Each result's smallest fleet that comes within ``MARGIN`` of its best fleet's measure."""
    ratios = 100 + by_fleet(results, measure)
    return ratios.le(ratios.min(axis=1) * (1 + MARGIN / 100), axis=0).idxmax(axis=1)


def effects(results: pd.DataFrame, conclusion: str) -> pd.DataFrame:
    """A column per comparison: each result's first value in percent above its second."""
    parts = CONCLUSIONS[conclusion]
    return pd.DataFrame({p.name: _percent_above(results, p.first, p.second) for p in parts})


def main_effect(results: pd.DataFrame, conclusion: str) -> pd.Series:
    """The effect that a conclusion's curve shows, named for its axis. The paper says: below 0."""
    percents = effects(results, conclusion)
    if conclusion == BALANCE:
        return percents.iloc[:, 0].rename("makespan: greenest against least load (%)")
    closest = percents.max(axis=1, skipna=False)
    if conclusion == FLEET:
        return closest.rename("makespan: four against the best other fleet (%)")
    # A baseline's IGD can be near 0, so a difference is a share of the higher of the two IGDs.
    bounded = closest.mask(closest > 0, 100 - 100 / (1 + closest / 100))
    return bounded.rename("IGD: INSGA-II against the better baseline (%)")


def agrees(results: pd.DataFrame, conclusion: str) -> pd.Series:
    """Whether all of a conclusion's comparisons go the paper's way in each result."""
    limits = [0 if part.kind == "lower" else MARGIN for part in CONCLUSIONS[conclusion]]
    return effects(results, conclusion).lt(limits).all(axis=1)


def groups(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """All results, those of each reading, and those of each kind of world."""
    found = {ALL: results}
    for column in ("reading", *WORLD_CHOICES):
        found |= {str(name): rows for name, rows in results.groupby(column, sort=False)}
    return found


def evidence(results: pd.DataFrame, conclusion: str) -> pd.DataFrame:
    """Test a conclusion's comparisons. The results of a world count as one value, their mean."""
    means = results.groupby("world").mean(numeric_only=True)
    parts = [
        compare(name, kind, means.get(first, []), means.get(second, []), paired=True)
        for name, kind, first, second in CONCLUSIONS[conclusion]
    ]
    return weigh(parts)


def outcome(results: pd.DataFrame, conclusion: str) -> str:
    """A conclusion holds if all its comparisons do, and is reversed if one of them is.

    It is not tested in so few worlds that no test could decide it.
    """
    tests = evidence(results, conclusion)
    outcomes = set(tests["outcome"].mask(tests["note"].str.startswith("needs"), NOT_TESTED))
    return next(word for word in (NOT_TESTED, REFUTED, OPEN, SUPPORTED) if word in outcomes)


def verdict(results: pd.DataFrame, conclusion: str) -> str:
    """Whether a conclusion holds in every one of the ``groups``, only over all results, or not."""
    overall = outcome(results, conclusion)
    if overall != SUPPORTED:
        return NOT_TESTED if overall == NOT_TESTED else "not replicated"
    outcomes = {outcome(rows, conclusion) for rows in groups(results).values()}
    return "replicated in part" if outcomes & {OPEN, REFUTED} else "replicated"


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """A row per conclusion: how many results agree with it, and its verdict."""
    rows = {}
    for name in CONCLUSIONS:
        was_run = effects(results, name).notna().all(axis=None)
        rows[name] = agrees(results, name).sum() if was_run else np.nan, verdict(results, name)
    table = pd.DataFrame.from_dict(rows, "index", columns=["agree", "verdict"])
    return table.rename_axis("conclusion")
