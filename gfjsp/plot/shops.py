"""One measure against another, with a dot per shop."""

import pandas as pd
from matplotlib.axes import Axes

from gfjsp.plot.style import OTHER_COLOURS, new_figure, styled


@styled()
def over_shops(
    x: pd.Series, y: pd.Series, held_out: pd.Series, star: str, ax: Axes | None = None
) -> Axes:
    """Draw the shops that ``held_out`` lists, and the shop ``star`` as a star. Gives the axes."""
    if ax is None:
        ax = new_figure(7, 4).subplots()
    ink = OTHER_COLOURS[0]
    for is_held_out, label, fill in ((False, "made-up shops", ink), (True, "held out", "white")):
        shops = held_out.index[held_out == is_held_out]
        if len(shops):
            ax.scatter(x[shops], y[shops], s=24, color=fill, edgecolor=ink, label=label, zorder=3)
    ax.scatter(
        x[star], y[star], 150, marker="*", color="#D55E00", edgecolor="black", label=star, zorder=4
    )
    return ax
