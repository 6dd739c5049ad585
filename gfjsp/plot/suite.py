"""The progress of the algorithms that are compared on the suite."""

import pandas as pd
from matplotlib.axes import Axes

from gfjsp.plot.style import ALGORITHM_COLOURS, new_figure, short, styled
from gfjsp.search.algorithms import ALGORITHM_NAMES

BASELINE_NAMES = ALGORITHM_NAMES | {"nsga2_direct": "NSGA-II with direct mutation"}
MARKERS = "os^vDxP"


@styled()
def progress(means: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a row per percent of the budget and a column per algorithm, the newcomer first."""
    if ax is None:
        ax = new_figure(8, 4).subplots()
    for number, (algorithm, values) in enumerate(means.items()):
        name = BASELINE_NAMES.get(str(algorithm), str(algorithm))
        colour = ALGORITHM_COLOURS.get(name, "#999999") if number else "black"
        width = 1.2 if number else 2.4
        line = "-" if values.count() > 1 else ""
        label = short(name.lstrip("_"), 30)
        ax.plot(values.dropna(), MARKERS[number] + line, color=colour, label=label, linewidth=width)
    ax.set(xscale="log", xlabel="evaluations (% of the budget)", ylabel="mean hypervolume")
    ax.set_xticks(means.index, [str(percent) for percent in means.index])
    ax.minorticks_off()
    ax.grid(axis="y")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax
