"""All that the notebooks of 862eee5 import."""

from gfjsp import decode_genes, lower_bounds, plot, write_case
from gfjsp.files.cases import case_frames
from gfjsp.locations import ROOT, STUDY_CASE
from gfjsp.model.bounds import makespan_bounds
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.model.extension import RANGES, SECONDS_PER_UNIT, SEED, extend, provenance, starter_shop
from gfjsp.study import claims, designs, published
from gfjsp.study.benchmarks import benchmark_runs
from gfjsp.study.evidence import ALPHA, MARGIN, compare, weigh
from gfjsp.study.indicators import coverage, fronts_by_run, quality_metric, regret, score_fronts
from gfjsp.study.mk03 import KINDS, ROUTES, mk03
from gfjsp.study.notebook import Study
from gfjsp.study.published import benchmark_values

USED = (
    Study.figure, Study.judge, Study.run, Study.say, Study.schedule, Study.show, Study.table,
    claims.algorithm_parts, claims.all_but_taguchi, claims.claim_table, claims.fleet_parts,
    claims.part_table, claims.parts_by_scenario, claims.schedule_parts, claims.taguchi_parts,
    claims.title, claims.verdicts_by_scenario, designs.BASE, designs.algorithms,
    designs.at_equal_evaluations, designs.fleet, designs.in_each, designs.other_distances,
    designs.scenarios, designs.taguchi, plot.LABELS, plot.colours, plot.convergence,
    plot.front_3d, plot.front_pairs, plot.gantt, plot.layout, plot.spread, plot.verdict_grid,
    published.EXTREMES, published.FACTORS, published.IGD, published.LEVELS,
    published.QM_PERCENT, published.TABLE_3_IGD,
)
