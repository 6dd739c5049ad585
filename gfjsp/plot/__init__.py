"""Figures. Each function that draws one panel takes an optional ``ax``."""

from gfjsp.plot.evidence import blocking, claim_parts, fleet, over_shops, verdict_grid
from gfjsp.plot.floors import floor, layout
from gfjsp.plot.fronts import convergence, effects, front_3d, front_pairs, progress, spread
from gfjsp.plot.gantt_chart import gantt
from gfjsp.plot.gantt_page import gantt_page
from gfjsp.plot.specification import sorted_effects, specification_curve
from gfjsp.plot.style import (
    LABELS,
    colours,
    objectives_text,
    panels,
    pdf,
    png,
    use_style,
)
from gfjsp.solver.search.algorithms import ALGORITHM_NAMES

__all__ = [
    "ALGORITHM_NAMES",
    "LABELS",
    "blocking",
    "claim_parts",
    "colours",
    "convergence",
    "effects",
    "fleet",
    "floor",
    "front_3d",
    "front_pairs",
    "gantt",
    "gantt_page",
    "layout",
    "objectives_text",
    "over_shops",
    "panels",
    "pdf",
    "png",
    "progress",
    "sorted_effects",
    "specification_curve",
    "spread",
    "use_style",
    "verdict_grid",
]
