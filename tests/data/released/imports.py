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
