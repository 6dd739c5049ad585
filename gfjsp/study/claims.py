"""The paper's thirteen claims, and the rule that decides each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.stats.proportion import proportion_confint

from gfjsp.experiments.runs.runner import Runs
from gfjsp.model.case import OBJECTIVES
from gfjsp.study import published
from gfjsp.study.evidence import (
    MARGIN,
    NOT_TESTED,
    OPEN,
    REFUTED,
    SUPPORTED,
    Part,
    against_limit,
    compare,
    verdict,
    weigh,
)
from gfjsp.study.indicators import quality_metric, score_fronts

MINIMAL_SHARE, WHOLE_FRONT = 1.0, 95.0  # percent
WITHIN, NO_WORSE = f"equivalent within {MARGIN:g} %", f"at most {MARGIN:g} % higher"
Parts = dict[str, list[Part]]


class Claim(NamedTuple):
    """What the paper says, where, and what has to hold for it."""

    topic: str
    section: str
    statement: str
    rule: str


CLAIMS = {
    "C1": Claim(
        "best Taguchi levels",
        "§4.1.2",
        "The best levels are population 250, 500 generations, 4 AGVs, coefficient 0.25.",
        "For each factor, that level's main effect on IGD is lower than the best other level's.",
    ),
    "C2": Claim(
        "one AGV is worse",
        "§4.2.1",
        "One AGV gives a clearly worse makespan than more.",
        f"Each larger fleet's mean makespan is lower than one AGV's by more than {MARGIN:g} %.",
    ),
    "C3": Claim(
        "four AGVs are best",
        "§4.2.1",
        "Four AGVs are best: four beat three and five, and three are not clearly better than two.",
        f"Mean makespan is lower with 4 AGVs than with 3 and 5, and {NO_WORSE} with 2 than 3.",
    ),
    "C4": Claim(
        "fleet leaves carbon and load alone",
        "§4.2.1",
        "Fleet size has no direct effect on carbon or load.",
        f"Mean carbon and mean load of every other fleet and of 4 AGVs are {WITHIN}.",
    ),
    "C5": Claim(
        "transport carbon is minimal",
        "§4.2.1",
        "Transport is a minimal share of the carbon.",
        f"With 4 AGVs, transport is at most {MINIMAL_SHARE:g} % of the least-carbon schedule's "
        "carbon.",
    ),
    "C6": Claim(
        "INSGA-II beats NSGA-II",
        "§4.2.2",
        "INSGA-II's population means beat NSGA-II's on all three objectives.",
        "Each of its three final population means is lower.",
    ),
    "C7": Claim(
        "INSGA-II edges SPEA2",
        "§4.2.2",
        "They slightly beat SPEA2's on makespan and carbon, and match on load.",
        f"Its final means of makespan and carbon are lower, and that of load is {WITHIN}.",
    ),
    "C8": Claim(
        "QM is 100 %",
        "§4.2.3",
        "INSGA-II's front holds the whole merged front (QM 100 %).",
        f"With one run of each algorithm, its median QM over seeds is at least {WHOLE_FRONT:g} %.",
    ),
    "C9": Claim(
        "order by IGD",
        "§4.2.3",
        "By IGD the order is INSGA-II, SPEA2, NSGA-II.",
        "Raw IGD is lower for INSGA-II than for SPEA2, and for SPEA2 than for NSGA-II.",
    ),
    "C10": Claim(
        "INSGA-II is less diverse",
        "§4.2.3",
        "INSGA-II's front is slightly less diverse than the other two.",
        "Its spread, the diagonal of the box around its normalised front, is lower than each "
        "other's.",
    ),
    "C11": Claim(
        "least carbon is balanced",
        "§4.2.4",
        "The least-carbon schedule is the balanced one of the three extremes.",
        "Within a run, its makespan is lower than the least-load schedule's, and its load is "
        f"{NO_WORSE} than the least-makespan schedule's.",
    ),
    "C12": Claim(
        "least makespan is busiest",
        "§4.2.4",
        "The least-makespan schedule has the highest machine utilisation.",
        "Within a run, the other two extremes use each machine less, and the least-carbon "
        "schedule's mean utilisation lies between the others'.",
    ),
    "C13": Claim(
        "the AGV rule helps",
        "§4.2.1, §5",
        "The AGV allocation strategy is effective.",
        "With each fleet of two or more, a run's least makespan is lower under the paper's rule "
        "than when the AGVs take trips in turn.",
    ),
}
KEY_PARTS = {  # the comparisons that figures follow from one shop to another
    "makespan, 4 against 1 AGVs": "C2 mean makespan:\n4 against 1 AGV",
    "makespan, 4 against 5 AGVs": "C3 mean makespan:\n4 against 5 AGVs",
    "load, 1 against 4 AGVs": "C4 mean load:\n1 against 4 AGVs",
    "transport's share of carbon": "C5 transport's\nshare of carbon",
    "makespan, INSGA-II against NSGA-II": "C6 mean makespan:\nINSGA-II against NSGA-II",
    "carbon, INSGA-II against SPEA2": "C7 mean carbon:\nINSGA-II against SPEA2",
    "QM of INSGA-II": "C8 INSGA-II's share\nof the merged front",
    "IGD, INSGA-II against SPEA2": "C9 IGD:\nINSGA-II against SPEA2",
    "spread, INSGA-II against NSGA-II": "C10 spread:\nINSGA-II against NSGA-II",
    "makespan, least carbon against least load": "C11 makespan:\nleast carbon against least load",
    "mean utilisation, least carbon against least makespan": "C12 utilisation:\nleast carbon "
    "against least makespan",
    "least makespan, the rule against turns, 4 AGVs": "C13 least makespan, 4 AGVs:\nthe rule "
    "against turns",
}


def taguchi_parts(taguchi: Runs, geometric: bool = False) -> Parts:
    """C1. Every seed runs the whole design, so each gives one value of every main effect.

    ``geometric`` averages the logarithm of IGD, as a signal-to-noise ratio does.
    """
    scores = taguchi.runs.join(score_fronts(taguchi.fronts))
    if geometric:
        scores["igd"] = np.log(scores["igd"].clip(lower=1e-9))
    parts = []
    for factor in published.FACTORS:
        effects = scores.pivot_table("igd", index="seed", columns=factor)
        effects = np.exp(effects) if geometric else effects
        claimed = published.LEVELS[factor][published.BEST_LEVEL[factor]]
        rival = effects.drop(columns=claimed, errors="ignore").mean().idxmin()
        name = f"IGD, {factor.replace('_', ' ')} {claimed:g} against {rival:g}"
        part = compare(name, "lower", effects.get(claimed, []), effects[rival])
        parts.append(part._replace(picked_from=len(effects.columns) - 1))
    return {"C1": parts}


def fleet_parts(fleet: Runs) -> Parts:
    """C2 to C5, on the final population means that Fig. 9 plots."""
    runs, extremes = fleet.runs, fleet.extremes

    def versus(objective: str, kind: str, first: int, second: int) -> Part:
        means = runs[f"mean_{objective}"]
        name = f"{objective}, {first} against {second} AGVs"
        return compare(name, kind, means[runs["agvs"] == first], means[runs["agvs"] == second])

    greenest = extremes[(extremes["extreme"] == "carbon") & (extremes["agvs"] == 4)]
    share = 100 * greenest["carbon_transport"] / greenest["carbon"]
    return {
        "C2": [versus("makespan", "clearly lower", n, 1) for n in (2, 3, 4, 5)],
        "C3": [
            versus("makespan", "lower", 4, 5),
            versus("makespan", "lower", 4, 3),
            versus("makespan", "no worse", 2, 3),
        ],
        "C4": [versus(name, "equal", n, 4) for name in ("carbon", "load") for n in (1, 2, 3, 5)],
        "C5": [against_limit("transport's share of carbon", "at most", share, MINIMAL_SHARE)],
    }


def algorithm_parts(algorithms: Runs) -> Parts:
    """C6 to C10."""
    runs = algorithms.runs.join(score_fronts(algorithms.fronts))

    def versus(column: str, kind: str, second: str, first: str = "INSGA-II") -> Part:
        one, other = (runs.loc[runs["method"] == name, column] for name in (first, second))
        measure = column.removeprefix("mean_").replace("igd", "IGD")
        return compare(f"{measure}, {first} against {second}", kind, one, other)

    by_seed = algorithms.fronts.groupby("seed")
    shares = [quality_metric(fronts, "method")["INSGA-II"] for _, fronts in by_seed]
    return {
        "C6": [versus(f"mean_{name}", "lower", "NSGA-II") for name in OBJECTIVES],
        "C7": [
            versus("mean_makespan", "lower", "SPEA2"),
            versus("mean_carbon", "lower", "SPEA2"),
            versus("mean_load", "equal", "SPEA2"),
        ],
        "C8": [against_limit("QM of INSGA-II", "at least", shares, WHOLE_FRONT)],
        "C9": [versus("igd", "lower", "SPEA2"), versus("igd", "lower", "NSGA-II", first="SPEA2")],
        "C10": [versus("spread", "lower", other) for other in ("NSGA-II", "SPEA2")],
    }


def schedule_parts(algorithms: Runs) -> Parts:
    """C11 and C12, on the extremes of each INSGA-II run."""
    extremes = algorithms.extremes[algorithms.extremes["method"] == "INSGA-II"]
    fast, green, light = (extremes[extremes["extreme"] == name] for name in OBJECTIVES)

    def versus(column: str, kind: str, first: pd.DataFrame, second: pd.DataFrame) -> Part:
        one, other = first["extreme"].iloc[0], second["extreme"].iloc[0]
        name = f"{column.replace('machine_', 'mean ')}, least {one} against least {other}"
        return compare(name, kind, first[column], second[column], paired=True)

    def machine(column: str) -> Part:
        label = column.removeprefix("busy_")
        name = f"use of {label}, the higher of the other two against least makespan"
        others = np.maximum(green[column].to_numpy(), light[column].to_numpy())
        return compare(name, "lower", others, fast[column], paired=True)

    return {
        "C11": [versus("makespan", "lower", green, light), versus("load", "no worse", green, fast)],
        "C12": [
            *map(machine, extremes.filter(regex="^busy_").dropna(axis=1)),
            versus("machine_utilisation", "lower", green, fast),
            versus("machine_utilisation", "lower", light, green),
        ],
    }


def allocation_parts(fleet: Runs, in_turn: Runs) -> Parts:
    """C13, for each fleet that was run with the AGVs taking trips in turn."""

    def versus(agvs: int) -> Part:
        by_rule = fleet.where(agvs=agvs).runs["best_makespan"]
        by_turns = in_turn.where(agvs=agvs).runs["best_makespan"]
        name = f"least makespan, the rule against turns, {agvs} AGVs"
        return compare(name, "lower", by_rule, by_turns)

    return {"C13": [versus(agvs) for agvs in in_turn.runs["agvs"].unique()]}


def all_but_taguchi(fleet: Runs, algorithms: Runs, in_turn: Runs | None = None) -> Parts:
    """C2 to C12, and C13 if its control is given."""
    parts = fleet_parts(fleet) | algorithm_parts(algorithms) | schedule_parts(algorithms)
    return parts | (allocation_parts(fleet, in_turn) if in_turn else {})


def part_table(parts: Mapping[str, Sequence[Part]]) -> pd.DataFrame:
    """A row per part of each claim."""
    weighed = {name: weigh(claim_parts) for name, claim_parts in parts.items()}
    return pd.concat(weighed, names=["id"]).reset_index("id").reset_index(drop=True)


def claim_table(parts: pd.DataFrame) -> pd.DataFrame:
    """A row per claim of a ``part_table``. Its estimate is that of its weakest part."""
    rows = []
    for name, of_claim in parts.groupby("id", sort=False):
        doubt = of_claim["outcome"].map({NOT_TESTED: -1, REFUTED: 0, OPEN: 1, SUPPORTED: 2})
        by_weakness = of_claim.assign(doubt=doubt).sort_values(
            ["doubt", "p"], ascending=[True, False]
        )
        weakest = by_weakness.iloc[0]
        claim, found = CLAIMS[str(name)], list(of_claim["outcome"])
        rows.append(
            {
                "id": name,
                **{key: getattr(claim, key) for key in ("section", "statement", "rule")},
                "measure": f"{weakest['part']} (%)",
                **{key: weakest[key] for key in ("estimate", "ci_low", "ci_high", "a12", "p_holm")},
                "note": weakest["note"],
                "parts_supported": f"{found.count(SUPPORTED)} of {len(found)}",
                "verdict": verdict(found),
                "parts_holding": found.count(SUPPORTED),
                "parts_undecided": found.count(OPEN),
                "parts_reversed": found.count(REFUTED),
            }
        )
    return pd.DataFrame(rows)


def verdict_table(parts: pd.DataFrame) -> pd.DataFrame:
    """From a ``part_table``, each claim's verdict and counts, and the seeds that it lacks."""
    table = claim_table(parts)
    table = table[["id", "verdict", "parts_holding", "parts_undecided", "parts_reversed"]]
    needs = parts[parts["note"].str.startswith("needs")].groupby("id")["note"].first()
    if len(needs):
        table = table.assign(note=table["id"].map(needs).mask(table["verdict"] == NOT_TESTED))
    return table.assign(id=table["id"].map(title))


def outcomes(parts: pd.DataFrame, claim: str) -> list[str]:
    """The outcomes of one claim's parts in a ``part_table``."""
    return list(parts.loc[parts["id"] == claim, "outcome"])


def estimates(parts: pd.DataFrame, claim: str) -> pd.Series:
    """The estimates of one claim's parts in a ``part_table``."""
    return parts.loc[parts["id"] == claim, "estimate"]


def parts_by_scenario(fleets: Runs, algorithms: Runs, in_turn: Runs | None = None) -> pd.DataFrame:
    """The ``part_table`` of ``all_but_taguchi`` in each scenario."""
    sets = [runs for runs in (fleets, algorithms, in_turn) if runs]
    tables = {}
    for name in fleets.runs["scenario"].unique():
        own_sets = [runs.where(scenario=name) for runs in sets]
        tables[name] = part_table(all_but_taguchi(*own_sets))
    return pd.concat(tables, names=["scenario"]).reset_index("scenario").reset_index(drop=True)


def holding(parts: pd.DataFrame) -> pd.DataFrame:
    """From ``parts_by_scenario``, whether all of a claim's estimates are on the claimed side."""
    holds = parts.dropna(subset="estimate").groupby(["scenario", "id"])["agrees"].all()
    every = holds.unstack(fill_value=False)
    return every.reindex(parts["scenario"].unique(), columns=parts["id"].unique(), fill_value=False)


def share_holding(holds: pd.DataFrame) -> pd.DataFrame:
    """On what percentage of the rows of ``holding`` each claim holds, with Wilson's interval."""
    low, high = proportion_confint(holds.sum(), len(holds), method="wilson")
    patterns = np.select(
        [low > 0.5, high < 0.5], ["on most shops", "on few shops"], "depends on the shop"
    )
    shares = 100 * pd.DataFrame({"percent": holds.mean(), "ci_low": low, "ci_high": high}).round(9)
    return shares.assign(pattern=patterns).rename_axis("id")


def verdicts_by_scenario(parts: pd.DataFrame) -> pd.DataFrame:
    """From ``parts_by_scenario``, a row per claim and a column per scenario."""
    verdicts = parts.groupby(["id", "scenario"])["outcome"].agg(
        lambda outcomes: verdict(list(outcomes))
    )
    return verdicts.unstack().loc[parts["id"].unique(), parts["scenario"].unique()]


def title(claim: str) -> str:
    """A claim's id and topic."""
    return f"{claim} {CLAIMS[claim].topic}"
