"""All that the notebooks of 4942ec9 import."""

from gfjsp.errors import refuse
from gfjsp.locations import ROOT, STUDY_CASE
from gfjsp.model.bounds import makespan_bounds
from gfjsp.model.extension import (
    SECONDS_PER_UNIT,
    SEED,
    extend,
    plain_shop,
    provenance,
    starter_shop,
)
from gfjsp.search.evolution.loop import MUTATION_SCOPE

from gfjsp import decode_genes, lower_bounds, plot, write_case
from gfjsp.files.cases import case_frames
from gfjsp.model.case import MOST_AGVS
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.model.decoder import decode, new_floor
from gfjsp.model.shop import build_shop
from gfjsp.study import claims, designs, published
from gfjsp.study import shops as made_up
from gfjsp.study.benchmarks import benchmark_runs, on_brandimarte
from gfjsp.study.display import findings_here
from gfjsp.study.evidence import (
    ALPHA,
    MARGIN,
    REFUTED,
    SUPPORTED,
    against_limit,
    compare,
    decide,
    in_words,
    verdict,
    weigh,
)
from gfjsp.study.indicators import (
    coverage,
    fronts_by_run,
    hypervolumes,
    quality_metric,
    regret,
    score_fronts,
)
from gfjsp.study.mk03 import KINDS, ROUTES, mk03
from gfjsp.study.notebook import Study
from gfjsp.study.published import benchmark_values

USED = (
    claims.CLAIMS,
    claims.KEY_PARTS,
    claims.WHOLE_FRONT,
    claims.algorithm_parts,
    claims.all_but_taguchi,
    claims.allocation_parts,
    claims.claim_table,
    claims.fleet_parts,
    claims.holding,
    claims.part_table,
    claims.parts_by_scenario,
    claims.schedule_parts,
    claims.share_holding,
    claims.taguchi_parts,
    claims.title,
    designs.BASE,
    designs.algorithms,
    designs.at_equal_evaluations,
    designs.fleet,
    designs.in_each,
    designs.in_turn,
    designs.mean_trip,
    designs.other_distances,
    designs.scenarios,
    designs.taguchi,
    made_up.FACTORS,
    made_up.build,
    made_up.design,
    made_up.features,
    plot.LABELS,
    plot.colours,
    plot.convergence,
    plot.effects,
    plot.front_3d,
    plot.front_pairs,
    plot.gantt,
    plot.layout,
    plot.objectives_text,
    plot.panels,
    plot.spread,
    published.EXTREMES,
    published.FACTORS,
    published.IGD,
    published.LEVELS,
    published.QM_PERCENT,
    published.SEARCH_SETTINGS,
    published.TABLE_3_IGD,
    Study.caveat,
    Study.figure,
    Study.findings,
    Study.judge,
    Study.run,
    Study.run_claims,
    Study.say,
    Study.schedule,
    Study.show,
    Study.table,
)
