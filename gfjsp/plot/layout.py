"""The shop floor."""

from matplotlib.axes import Axes

from gfjsp.model.case import Case
from gfjsp.plot.style import new_figure, short, styled
from gfjsp.support.errors import require_type

MACHINE_COLOUR, STATION_COLOUR = "#332288", "#CC6677"


@styled()
def layout(case: Case, ax: Axes | None = None) -> Axes:
    """Draw the locations, or the travel times where a case has no coordinates. Gives the axes."""
    require_type("layout", case, Case, "use read_case(path)")
    if ax is None:
        ax = new_figure(8, 3.6 if case.coordinates_m else 6).subplots()
    labels = [*map(short, case.machine_labels), "material centre", "staging area"]
    if not case.coordinates_m:
        ax.figure.colorbar(ax.imshow(case.travel_s, cmap="cividis"), label="travel time (s)")
        ax.set_xticks(range(len(labels)), labels, rotation=90, parse_math=False)
        ax.set_yticks(range(len(labels)), labels, parse_math=False)
        ax.set(xlabel="destination", ylabel="origin")
        return ax
    *machines, centre, staging = case.coordinates_m
    for places, marker, colour in (
        (machines, "s", MACHINE_COLOUR),
        ([centre, staging], "o", STATION_COLOUR),
    ):
        x_m, y_m = zip(*places, strict=True)
        ax.scatter(x_m, y_m, s=160, marker=marker, color=colour)
    for label, point in zip(labels, case.coordinates_m, strict=True):
        ax.annotate(label, point, (0, 10), textcoords="offset points", ha="center")
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.margins(0.12, 0.2)
    ax.set_aspect("equal", "datalim")
    return ax
