"""The progress of the algorithms that are compared on the suite."""

from itertools import cycle, product

import pandas as pd
from matplotlib.axes import Axes

from gfjsp.plot.style import ALGORITHM_COLOURS, new_figure, short, styled
from gfjsp.search.algorithms import ALGORITHM_NAMES

BASELINE_NAMES = ALGORITHM_NAMES | {"nsga2_direct": "NSGA-II with direct mutation"}
OTHER_BASELINES = {
    "random": "#999999",
    "greedy": "#999933",
    "nsga2_seeded": "#56B4E9",
    "moead": "#882255",
    "memetic": "#5B3FD0",
}
MARKERS = "s^vDx+<>hP"


@styled()
def progress(means: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a row per percent of the budget and a column per algorithm. Newcomers are black."""
    if ax is None:
        ax = new_figure(8, max(4.5, 0.25 * len(means.columns))).subplots()
    markers, newcomers = cycle(MARKERS), cycle(product("o*X", ("-", "--", ":", "-.")))
    for number, (algorithm, values) in enumerate(means.items()):
        name = BASELINE_NAMES.get(str(algorithm), str(algorithm))
        colour = (ALGORITHM_COLOURS | OTHER_BASELINES).get(name) if number else None
        marker, line = (next(markers), "-") if colour else next(newcomers)
        ax.plot(
            values.dropna(),
            marker + (line if values.count() > 1 else ""),
            color=colour or "black",
            label=short(name.lstrip("_"), 30),
            linewidth=1.1 if colour else 1.8,
            markersize=4.5,
        )
    ax.set(xscale="log", xlabel="evaluations (% of the budget)", ylabel="mean hypervolume")
    ax.set_xticks(means.index, [str(percent) for percent in means.index])
    ax.minorticks_off()
    ax.grid(axis="y")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=3.5)
    return ax
