"""What the study's notebooks are written with. ``docs/interface.md`` describes each group."""

from gfjsp.evolution.loop import MUTATION_SCOPE
from gfjsp.files.case_writer import case_frames
from gfjsp.files.plain_shop import plain_shop
from gfjsp.files.writing import csv_bytes
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.proofs.bounds import makespan_bounds
from gfjsp.shops import assumed, floors, mk03
from gfjsp.shops import generator as shops
from gfjsp.sizing.dispatch_cost import fleet_under_rule, under_rule
from gfjsp.sizing.fleet_search import GROWTH, FleetSearch
from gfjsp.study import benchmarks, blocking, claims, designs, experiments, indicators, published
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
from gfjsp.study.findings import Findings
from gfjsp.study.notebook import Study
from gfjsp.suite import stored as suite
from gfjsp.suite.report import report_page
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
    "STUDY_CASE",
    "SUPPORTED",
    "Findings",
    "FleetSearch",
    "Study",
    "against_limit",
    "assumed",
    "benchmarks",
    "blocking",
    "case_frames",
    "claims",
    "compare_samples",
    "csv_bytes",
    "decide",
    "designs",
    "experiments",
    "findings_here",
    "fleet_under_rule",
    "floors",
    "indicators",
    "makespan_bounds",
    "mk03",
    "plain_shop",
    "published",
    "report_page",
    "shops",
    "suite",
    "under_rule",
    "verdict",
    "weigh",
]
