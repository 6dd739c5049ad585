"""Experiments that the paper does not have, for the article and notebooks 06, 08 and 10."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

from gfjsp.experiments.runs.runner import Runs
from gfjsp.experiments.shops import generator
from gfjsp.experiments.sizing.dispatch_cost import fleet_under_rule
from gfjsp.experiments.sizing.fleet_search import FleetSearch
from gfjsp.model.case import Case
from gfjsp.study import designs, experiments
from gfjsp.study.evidence import ALPHA
from gfjsp.study.indicators import percent_above, score_fronts
from gfjsp.study.notebook import Study
from gfjsp.support.locations import ROOT

POSITIONS, GENES = "machines on positions", "machines on genes"
NEITHER = "INSGA-II without replacement"
UNFORCED = "replacement without the extra mutation"
MUTATING = "the extra mutation without replacement"
FEW_SEEDS = 10
IDLE_SHARE, CLEAN_GRID_KG_PER_KWH = 0.6, 0.05
NEW_SHOP_SEED = 200_000  # beyond the seeds of the suite's shops
LARGE_SHOP_RATES = ROOT / "data" / "mutation_rates.csv"


def direct_mutation(rates: Sequence[float]) -> pd.DataFrame:
    """NSGA-II with a mutation that draws new machines directly, at each rate."""
    names = [f"direct mutation at {rate:.2f}" for rate in rates]
    design = pd.DataFrame({"method": names, "mutation_rate": rates})
    return design.assign(algorithm="nsga2", mutation="direct")


def leads_on_large_shops() -> pd.DataFrame:
    """By large shop and rate, the direct mutation's hypervolume in percent above INSGA-II's."""
    runs = pd.read_csv(LARGE_SHOP_RATES)
    insga2 = runs[runs["method"] == "INSGA-II"].groupby("shop")["hypervolume"].mean()
    return 100 * (runs.pivot_table("hypervolume", "shop", "mutation_rate").div(insga2, axis=0) - 1)


def trade(extremes: pd.DataFrame) -> dict[str, float]:
    """What the mean greenest schedule saves and costs, in percent of the mean fastest."""
    means = extremes.groupby("extreme")[["makespan", "carbon"]].mean().to_dict()
    carbon, makespan = means["carbon"], means["makespan"]
    return {
        "carbon_saved": 0.0 - percent_above(carbon["carbon"], carbon["makespan"]),
        "time_added": percent_above(makespan["carbon"], makespan["makespan"]),
    }


def gap_in_carbon(proof: Runs) -> tuple[float, float]:
    """A certified front's gap in kg at its fastest schedule, and the kg that its greenest saves."""
    fastest = proof.fronts.sort_values(["makespan", "carbon"])["carbon"].iloc[0]
    gap = proof.runs["front_gap"].item()
    return fastest * gap / (1 + gap), fastest - proof.fronts["carbon"].min()


def new_shops(designed: int) -> dict[str, Case]:
    """Half as many shops as were designed, from the same ranges but another design and seeds."""
    count = max(designed // 2, generator.FEWEST_SHOPS)
    rows = generator.design(count).rename(index=lambda name: f"N{name[1:]}")
    return {str(name): generator.build(row, NEW_SHOP_SEED) for name, row in rows.iterrows()}


def fleets(study: Study, search: FleetSearch) -> pd.DataFrame:
    """By shop: driving over span, that rounded up, and the AGVs needed with and without the rule.

    For the paper's dispatch rule it is the fewest that were seen to be enough, or else NaN.
    """
    rows = {}
    for number, (name, shop) in enumerate(search.cases.items(), 1):
        needed, busy = search.needed(name), generator.driving_over_span(shop)
        best = search.best[name][needed]
        schedule = study.schedule(f"fleet_{number}", best.runs, best.run, "makespan")
        target, moves = search.within * search.least_makespan(name), 2 * search.effort // 5
        rows[name] = {
            "jobs": len(shop.jobs),
            "busy": busy,
            "rounded_up": np.clip(np.ceil(busy), 1, len(shop.jobs)),
            "needed": needed,
            "under_rule": fleet_under_rule(shop, schedule, needed, target, moves),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("shop")


# Only released notebooks use the rest. Today's vary readings and values in ``multiverse``.


def ablation(study: Study) -> dict[str, list[Runs]]:
    """By reading: INSGA-II's runs, and at their evaluations SPEA2's and those of three variants.

    The variants take the replacement of duplicates apart from the mutation that comes with it.
    """
    sets = {}
    for reading, tag, options in ((POSITIONS, "", {}), (GENES, "_genes", {"mutation": "gene"})):
        papers = study.run(f"algorithms{tag}", designs.algorithms().assign(**options))
        insga2 = papers.where(method="INSGA-II")
        share = experiments.mutated_share(insga2.runs, **study.sizes)
        no_replacement = {"algorithm": "insga2", "replace_duplicates": False}
        variants = {
            "SPEA2": {"algorithm": "spea2"},
            NEITHER: no_replacement,
            UNFORCED: {"algorithm": "insga2", "forced_mutation": False},
            MUTATING: no_replacement | {"mutation_rate": share},
        }
        design = pd.DataFrame(variants.values()).assign(method=list(variants), **options)
        equal = study.run(f"ablation{tag}", designs.at_equal_evaluations(design, insga2.runs))
        sets[reading] = [insga2, equal]
    return sets


def between_readings(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """For the parts of two ``part_table``s, whether the estimates differ by more than chance.

    It is a z-test, with the standard errors behind the two intervals. Medians are not tested.
    """
    both = first.merge(second, on=["id", "part", "kind", "seeds"], suffixes=("", "_genes"))
    width = (
        np.hypot(both["ci_high"] - both["ci_low"], both["ci_high_genes"] - both["ci_low_genes"]) / 2
    )
    error = width / stats.t.ppf(1 - ALPHA / 2, 2 * both["seeds"] - 2)
    z = (both["estimate"] - both["estimate_genes"]).abs() / error
    both["p"] = z.mask(both["kind"].str.startswith("at ")).map(
        lambda score: 2 * stats.norm.sf(score)
    )
    both["p_holm"], tested = np.nan, both["p"].notna()
    if tested.any():
        both.loc[tested, "p_holm"] = multipletests(both.loc[tested, "p"], method="holm")[1]
    return both[
        ["id", "part", "estimate", "outcome", "estimate_genes", "outcome_genes", "p", "p_holm"]
    ]


def cost_of_one_agv(rows: pd.DataFrame) -> dict[str, float]:
    """From the Taguchi array's IGDs, the smallest fleet's main effect above the others' mean.

    The array confounds the fleet with the size of the search, so ``adjusted`` is the percentage
    from a model of log IGD that also has the population and the generations.
    """
    means = rows.groupby(["population", "generations", "agvs"], as_index=False)["igd"].mean()
    smallest, *others = means.groupby("agvs")["igd"].mean()
    base, is_smallest = float(np.mean(others)), means["agvs"] == means["agvs"].min()
    formula = "np.log(igd + 1) ~ np.log(population) + np.log(generations) + smallest"
    model = ols(formula, means.assign(smallest=is_smallest.astype(int))).fit()
    return {
        "igd": smallest - base,
        "percent": percent_above(smallest, base),
        "adjusted": percent_above(np.exp(model.params["smallest"]), 1),
    }


def one_agv_by_distance(
    study: Study, array: pd.DataFrame, factors: object, seeds: int
) -> pd.DataFrame:
    """``cost_of_one_agv`` on the case, on copies with longer distances, and at 1.5 times."""
    longer = sorted({1.5, *designs.as_list(factors, float, "distance_factors")})
    cases = {designs.BASE: study.case} | designs.other_distances(study.case, longer)
    runs = study.run("taguchi_distances", designs.in_each(cases, array), cases=cases, seeds=seeds)
    costs = {}
    for name in cases:
        in_scenario = runs.where(scenario=name)
        costs[name] = cost_of_one_agv(in_scenario.runs.join(score_fronts(in_scenario.fronts)))
    return pd.DataFrame.from_dict(costs, orient="index").rename_axis("scenario")


def carbon_scenarios(case: Case, coolant_divisor: float) -> dict[str, Case]:
    """The case with other sources of carbon. All these values are assumed, and none is measured."""

    def with_grid(shop: Case, kg_per_kwh: float) -> Case:
        parameters = shop.parameters._replace(electricity_kg_co2_per_kwh=kg_per_kwh)
        return replace(shop, parameters=parameters)

    def idling(shop: Case) -> Case:
        machines = [m._replace(idle_kw=IDLE_SHARE * m.processing_kw) for m in shop.machines]
        return replace(shop, machines=tuple(machines))

    def staying_on(shop: Case) -> Case:
        return replace(shop, idle_until_makespan=True)

    dry = designs.with_less_coolant(case, coolant_divisor)
    grid = case.parameters.electricity_kg_co2_per_kwh
    return {
        designs.BASE: case,
        "clean grid": with_grid(case, CLEAN_GRID_KG_PER_KWH),
        "high idle power, machines stay on": staying_on(idling(case)),
        "little coolant, electricity ×60": with_grid(dry, 60 * grid),
        "little coolant": dry,
        "little coolant, clean grid": with_grid(dry, CLEAN_GRID_KG_PER_KWH),
        "little coolant, high idle power": idling(dry),
        "little coolant, machines stay on": staying_on(dry),
        "little coolant, high idle power, machines stay on": staying_on(idling(dry)),
    }


def trades(study: Study, insga2: pd.DataFrame, coolant_divisor: float) -> pd.DataFrame:
    """The ``trade`` of INSGA-II and of ``anneal`` in each of the ``carbon_scenarios``.

    The case as it is gets the seeds of all these INSGA-II runs, and the others ``FEW_SEEDS``.
    ``anneal`` gets their evaluations. No schedule changes the swarf, so the saving is also given
    in percent of the other carbon.
    """
    cases, efforts = carbon_scenarios(study.case, coolant_divisor), insga2[["seed", "evaluations"]]
    design = designs.in_each(cases, efforts)
    is_early = design["seed"].isin(efforts["seed"].head(FEW_SEEDS))
    design = design[is_early | (design["scenario"] == designs.BASE)]
    tables = []
    for algorithm, rows in (("insga2", design.drop(columns="evaluations")), ("anneal", design)):
        runs = study.run("trades", rows.assign(algorithm=algorithm), cases=cases, fronts=False)
        found = {}
        for name in cases:
            extremes = runs.where(scenario=name).extremes
            rest = extremes.assign(carbon=extremes["carbon"] - extremes["carbon_swarf"])
            found[name] = trade(extremes) | {"saved_without_swarf": trade(rest)["carbon_saved"]}
        tables.append(pd.DataFrame.from_dict(found, orient="index").add_suffix(f"_{algorithm}"))
    return pd.concat(tables, axis=1).rename_axis("scenario")
