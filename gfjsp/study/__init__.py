"""What the study's notebooks are written with. ``docs/interface.md`` describes each group."""

from gfjsp.evolution.loop import MUTATION_SCOPE
from gfjsp.experiments.shops import floors, mk03
from gfjsp.experiments.shops import generator as shops
from gfjsp.experiments.shops.assumed import SECONDS_PER_UNIT, SEED, extend, provenance, ranges_with
from gfjsp.experiments.sizing.dispatch_cost import fleet_under_rule, under_rule
from gfjsp.experiments.sizing.fleet_search import GROWTH, FleetSearch
from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.report import report_page
from gfjsp.files.case_writer import case_frames
from gfjsp.files.plain_shop import plain_shop
from gfjsp.files.writing import csv_bytes
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.solver.proofs.bounds import makespan_bounds
from gfjsp.solver.replanning.replan import Disruption
from gfjsp.study import (
    blocking,
    claims,
    designs,
    experiments,
    follow_ups,
    multiverse,
    other_seeds,
    published,
)
from gfjsp.study.benchmarks import benchmark_runs, front_runs, on_brandimarte
from gfjsp.study.display import findings_here
from gfjsp.study.evidence import (
    ALPHA,
    MARGIN,
    OPEN,
    REFUTED,
    SUPPORTED,
    against_limit,
    decide,
    verdict,
    weigh,
)
from gfjsp.study.evidence import compare as compare_samples
from gfjsp.study.findings import Findings, describe
from gfjsp.study.indicators import (
    coverage,
    fronts_by_run,
    hypervolumes,
    igd_against,
    percent_above,
    quality_metric,
    reference_front,
    regret,
    score_fronts,
)
from gfjsp.study.notebook import Study
from gfjsp.support.locations import ROOT, STUDY_CASE

__all__ = [
    "ALPHA",
    "CARBON_PARTS",
    "GROWTH",
    "MARGIN",
    "MUTATION_SCOPE",
    "OPEN",
    "REFUTED",
    "ROOT",
    "SECONDS_PER_UNIT",
    "SEED",
    "STUDY_CASE",
    "SUPPORTED",
    "Disruption",
    "Findings",
    "FleetSearch",
    "Study",
    "against_limit",
    "benchmark_runs",
    "blocking",
    "case_frames",
    "claims",
    "compare_samples",
    "coverage",
    "csv_bytes",
    "decide",
    "describe",
    "designs",
    "experiments",
    "extend",
    "findings_here",
    "fleet_under_rule",
    "floors",
    "follow_ups",
    "front_runs",
    "fronts_by_run",
    "hypervolumes",
    "igd_against",
    "makespan_bounds",
    "mk03",
    "multiverse",
    "on_brandimarte",
    "other_seeds",
    "percent_above",
    "plain_shop",
    "provenance",
    "published",
    "quality_metric",
    "ranges_with",
    "reference_front",
    "regret",
    "report_page",
    "score_fronts",
    "shops",
    "suite",
    "under_rule",
    "verdict",
    "weigh",
]
