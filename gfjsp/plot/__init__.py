"""Figures. Each function that draws one panel takes an optional ``ax``."""

from gfjsp.plot.claims import claim_parts
from gfjsp.plot.convergence import convergence, effects, spread
from gfjsp.plot.fleet import blocking, fleet
from gfjsp.plot.floors import floor
from gfjsp.plot.fronts import front_3d, front_pairs
from gfjsp.plot.gantt import gantt
from gfjsp.plot.layout import layout
from gfjsp.plot.shops import over_shops
from gfjsp.plot.style import (
    LABELS,
    colours,
    objectives_text,
    panels,
    pdf,
    png,
    use_style,
)
from gfjsp.plot.suite import progress
from gfjsp.plot.verdicts import verdict_grid
from gfjsp.search.algorithms import ALGORITHM_NAMES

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
    "layout",
    "objectives_text",
    "over_shops",
    "panels",
    "pdf",
    "png",
    "progress",
    "spread",
    "use_style",
    "verdict_grid",
]
