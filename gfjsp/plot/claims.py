"""The effects behind the verdicts, part by part."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gfjsp.plot.style import new_figure, styled

OUTCOMES = {  # word, colour
    "supported": ("holds", "#0072B2"),
    "refuted": ("reversed", "#D55E00"),
    "open": ("undecided", "#8C8C8C"),
}
MARKERS, OFFSETS = ("o", "D"), (-0.2, 0.2)  # of the two readings
CLAIMED, REACH = "#E3EEF6", 130  # the shading; percent


def _claimed_range(kind: str, limit: float) -> tuple[float, float]:
    return {
        "lower": (-REACH, 0),
        "clearly lower": (-REACH, -limit),
        "no worse": (-REACH, limit),
        "equal": (-limit, limit),
        "at most": (0, limit),
        "at least": (limit, REACH),
    }[kind]


@styled()
def claim_parts(readings: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Axes:
    """Draw the part tables of two readings, with the first one's labels. Gives the axes.

    The second may leave out the first claims.
    """
    first = next(iter(readings.values()))
    if ax is None:
        ax = new_figure(10, min(1.4 + 0.25 * len(first), 30)).subplots()
    labels, claim = [], None
    for row, part in enumerate(first.to_dict("records")):
        low, high = _claimed_range(part["kind"], part["limit"])
        ax.barh(row, high - low, 1, low, color=CLAIMED, zorder=0)
        if part["id"] != claim:
            claim = part["id"]
            ax.axhline(row - 0.5, color="#BBBBBB", linewidth=0.6)
        labels.append(f"{part['part']}  {claim:>3}")

    keys: list[Line2D | Patch] = []
    for (name, parts), marker, offset in zip(readings.items(), MARKERS, OFFSETS, strict=True):
        rows = [row + offset for row in range(len(first) - len(parts), len(first))]
        colours = [OUTCOMES[outcome][1] for outcome in parts["outcome"]]
        ax.hlines(rows, parts["ci_low"], parts["ci_high"], colors=colours, linewidth=1.2)
        ax.scatter(parts["estimate"], rows, s=16, marker=marker, c=colours, zorder=3)
        keys.append(Line2D([], [], color="black", marker=marker, markersize=4, ls="", label=name))
    keys += [Line2D([], [], color=colour, label=word) for word, colour in OUTCOMES.values()]
    keys.append(Patch(color=CLAIMED, label="what the paper claims"))

    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_xscale("symlog", linthresh=5, linscale=0.8)
    ax.set_xticks([-100, -50, -20, -10, -5, -2, 0, 2, 5, 10, 20, 50, 100])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_yticks(range(len(first)), labels, size=8.5, parse_math=False)
    ax.set(xlim=(-REACH, REACH), ylim=(len(first) - 0.5, -0.5))
    ax.set_xlabel("difference, or for C5 and C8 share (%); logarithmic beyond ±5")
    ax.tick_params(axis="y", length=0)
    ax.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return ax
