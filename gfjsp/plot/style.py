"""The look that all figures share."""

import io
import re
import threading
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import cycle
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import fontManager
from PIL import Image

ALGORITHM_COLOURS = {  # Okabe and Ito's colour-blind-safe palette
    "INSGA-II": "#0072B2",
    "NSGA-II": "#E69F00",
    "SPEA2": "#009E73",
    "anneal": "#CC3D9A",
    "NSGA-II with direct mutation": "#D55E00",
}
OTHER_COLOURS = ("#332288", "#88CCEE", "#999933", "#CC6677", "#555555", "#44AA99", "#882255")
UNITS = {"makespan": "s", "carbon": "kg CO₂", "load": "s"}
LABELS = {name: f"{name} ({unit})" for name, unit in UNITS.items()}
CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Source Han Sans SC", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "SimHei", "PingFang SC", "Hiragino Sans GB", "Arial Unicode MS"),
)
OF_SAVING = ("savefig.", "pdf.", "svg.")  # how the names of those settings start
TRUE_TYPE = 42  # the type of font that publishers ask for

_drawing = threading.RLock()  # matplotlib's settings and fonts are shared by all threads
_is_off_screen = ContextVar("is_off_screen", default=False)


@cache
def _settings() -> Any:
    installed = {font.name for font in fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(font for font in CHINESE_FONTS if font in installed)],
        "font.size": 9.5,
        "text.parse_math": False,  # labels are text, whatever they hold
        "text.usetex": False,
        "axes.formatter.useoffset": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.prop_cycle": plt.cycler(color=OTHER_COLOURS),  # type: ignore[attr-defined]
        "figure.constrained_layout.use": True,
        "grid.color": "#E4E4E4",
        "legend.frameon": False,
    }


def use_style() -> None:
    """Apply the style to every later figure, as the notebooks do."""
    plt.rcParams.update(_settings())


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style for a while. A glyph that no installed font has is drawn as a box."""
    with _drawing, plt.rc_context(_settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def off_screen() -> Iterator[None]:
    """Within the block, new figures are for files: never shown, and free of the caller's theme."""
    before = _is_off_screen.set(True)
    try:
        with _drawing, plt.style.context("default"):
            yield
    finally:
        _is_off_screen.reset(before)


def new_figure(width: float, height: float) -> Figure:
    """A figure of so many inches. A window that is opened by another thread can kill Python."""
    if _is_off_screen.get() or threading.current_thread() is not threading.main_thread():
        return Figure(figsize=(width, height))
    return plt.figure(figsize=(width, height))


def colours(groups: Iterable[Hashable]) -> dict[Hashable, str]:
    """A colour per group. An algorithm always gets its own, and numbers go from dark to light."""
    others = cycle(OTHER_COLOURS)
    distinct = dict.fromkeys(groups)
    if all(isinstance(group, int) for group in distinct):
        others = cycle(map(to_hex, plt.get_cmap("viridis")(np.linspace(0, 0.85, len(distinct)))))
    return {group: ALGORITHM_COLOURS.get(str(group)) or next(others) for group in distinct}


def short(label: object, most: int = 24) -> str:
    """A label cut to a length that leaves room for the plot."""
    text = str(label)
    return text if len(text) <= most else text[: most - 1] + "…"


def in_legend(label: object) -> str:
    """A label that a legend shows. matplotlib hides one that starts with an underscore."""
    return re.sub("^_", "\N{ZERO WIDTH SPACE}_", str(label))


def objectives_text(values: Mapping[str, float], units: bool = True) -> str:
    """Objectives for a title. ``units`` is False for a text file's own units."""
    texts = []
    for name, value in values.items():
        decimals = 0 if units and value >= 1000 else 2
        text = f"{name} {value:,.{decimals}f}".removesuffix(".00")
        texts.append(f"{text} {UNITS[name]}" if units else text)
    return ", ".join(texts)


def panels(count: int, height: float = 3.6, **options: Any) -> tuple[Figure, Sequence[Axes]]:
    """A figure with panels side by side."""
    figure = new_figure(max(5.5, 4.0 * count), height)
    return figure, list(figure.subplots(1, count, squeeze=False, **options)[0])


def _rendered(figure: Figure | SubFigure, **options: Any) -> bytes:
    """A figure's file, whatever the caller's settings for saving are. It closes the figure."""
    content, defaults = io.BytesIO(), matplotlib.rcParamsDefault
    saving: Any = {name: defaults[name] for name in defaults if name.startswith(OF_SAVING)}
    with styled(), plt.rc_context(saving | {"pdf.fonttype": TRUE_TYPE, "svg.hashsalt": "gfjsp"}):
        figure.figure.savefig(content, **options)
        plt.close(figure.figure)
    return content.getvalue()


def pdf(figure: Figure | SubFigure) -> bytes:
    """Render a figure as vectors, with no date in the file, and close it."""
    unsigned = dict.fromkeys(("Creator", "Producer", "CreationDate"))
    return _rendered(figure, format="pdf", metadata=unsigned)


def png(figure: Figure | SubFigure, dpi: int = 110) -> bytes:
    """Render a figure in 256 colours, which takes a third of the space, and close it."""
    content = _rendered(figure, format="png", dpi=dpi, metadata={"Software": None})
    picture, small = Image.open(io.BytesIO(content)).convert("RGB"), io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(small, "png")
    return small.getvalue()


def svg(figure: Figure | SubFigure) -> bytes:
    """Render a figure as a drawing, the same each time, and close it."""
    return _rendered(figure, format="svg", metadata={"Date": None})
