"""Verdicts by claim and scenario."""

import pandas as pd
from matplotlib.axes import Axes

from gfjsp.plot.style import new_figure, styled

LOOKS = {  # fill, ink
    "reproduced": ("#2166AC", "white"),
    "partly": ("#B7D7EA", "black"),
    "inconclusive": ("#EEEEEE", "black"),
    "not reproduced": ("#F4A261", "black"),
}


@styled()
def verdict_grid(verdicts: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a table of verdicts, a row per claim and a column per scenario. Gives the axes."""
    rows, columns = verdicts.shape
    if ax is None:
        ax = new_figure(4 + 1.05 * columns, 0.9 + 0.42 * rows).subplots()
    for y, line in enumerate(verdicts.to_numpy()):
        for x, verdict in enumerate(line):
            fill, ink = LOOKS[verdict]
            ax.barh(y, 0.96, 0.92, x - 0.48, color=fill)
            ax.text(x, y, verdict.replace(" ", "\n"), color=ink, size=8, ha="center", va="center")
    ax.set_xticks(range(columns), [str(name).replace(" ", "\n", 1) for name in verdicts.columns])
    ax.set_yticks(range(rows), list(verdicts.index))
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    return ax
