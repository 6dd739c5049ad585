"""The files that ``gfjsp compare`` writes: the scores, and a report that needs no other file."""

import math
import re
from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from jinja2 import Environment

from gfjsp import plot
from gfjsp.files.cells.reading import PathLike, user_path
from gfjsp.files.destination import Destination, drawn
from gfjsp.files.own_files import by_compare, sealed
from gfjsp.files.writing import csv_bytes
from gfjsp.suite import stored as suite
from gfjsp.suite.comparison import GROUPS, Comparison
from gfjsp.suite.entrants import POPULATION, REFERENCE
from gfjsp.support.errors import counted, require_type
from gfjsp.support.version import VERSION

TEMPLATE = Path(__file__).with_name("report.html.j2")
HEADERS = {
    "mean_rank": "mean rank",
    "igd_plus": "IGD+",
    "median_lead": "median lead in hypervolume",
    "rank_biserial": "effect size r",
    "p_holm": "p (Holm)",
    "best_known_points_beaten": "best known points that it beats",
    "flexibility": "machines per operation",
}
FORMATS = {"mean_rank": ".2f", "median_lead": "+.3f", "rank_biserial": "+.2f", "p_holm": ".2g"}
MOST_POINTS_SHOWN = 20
ALWAYS_WRITTEN = ("scores.csv", "report.html")
REPORT_FILES = (*ALWAYS_WRITTEN, "new_points.csv")
LATEX_SIGNS = {  # the others take a backslash
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, this and the star would belong to the command before
    "*": "{*}",
}


def require_report_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse before any run if ``write_report`` could not write to a folder."""
    Destination(folder, by_compare).require(ALWAYS_WRITTEN, REPORT_FILES, inputs)


def write_report(comparison: Comparison, folder: PathLike) -> list[str]:
    """Write the scores and the report, and give the files' names."""
    require_type("write_report", comparison, Comparison, "give what compare returns")
    tables = {"scores.csv": csv_bytes(comparison.scores[suite.SCORES])}
    if len(comparison.new_points):
        tables["new_points.csv"] = csv_bytes(comparison.new_points)

    def page() -> bytes:
        return sealed("report.html", report_page(comparison).encode(), tables)

    with drawn({"report.html": page}) as pages:
        return Destination(user_path(folder), by_compare).write(tables, pages, REPORT_FILES)


def report_page(comparison: Comparison) -> str:
    """The report. Names reach it only as escaped text."""
    own = comparison.scores[comparison.scores["algorithm"] == comparison.name]
    picture = plot.png(plot.progress(comparison.progress()).figure, dpi=200)
    template = Environment(autoescape=True).from_string(TEMPLATE.read_text("utf-8"))
    return template.render(
        name=comparison.name,
        has_budget=comparison.has_budget,
        findings=comparison.findings(),
        ranks=_cells(comparison.ranks()),
        friedman=_text("p_holm", comparison.friedman_p()),
        versus=_cells(comparison.against_baselines()),
        picture=b64encode(picture).decode(),
        groups=[_cells(comparison.by_group(feature)) for feature in GROUPS],
        by_shop=_cells(comparison.by_shop),
        new_points=_cells(comparison.new_points.set_index("shop").head(MOST_POINTS_SHOWN)),
        latex=latex_table(comparison),
        runs=len(own),
        shops=len(comparison.by_shop),
        all_shops=len(suite.shops()),
        budget=f"{suite.shops()['budget'].max():,}",
        baseline_seeds=suite.SEEDS,
        population=POPULATION,
        suite_version=suite.version(),
        version=VERSION,
    )


def latex_table(comparison: Comparison) -> str:
    """Ranks, scores and tests in one table, for the package booktabs."""
    versus = comparison.against_baselines()
    counts = versus[["wins", "ties", "losses"]].astype(str).agg("/".join, axis=1)
    table = (
        comparison.ranks().join(counts.rename("W/T/L")).join(versus[["rank_biserial", "p_holm"]])
    )
    header, *body = [" & ".join(map(_latex, row)) + r" \\" for row in _cells(table)]
    effort = "" if comparison.has_budget else " Its budget is not known."
    shops = counted(len(comparison.by_shop), "shop")
    caption = (
        f"{comparison.name} on {shops} of the gfjsp suite, version {suite.version()}.{effort} "
        "W/T/L: its wins, ties and losses against each baseline. "
        f"{REFERENCE} does not use the paper's decoder, and is not ranked."
    )
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(caption)}}}"]
    opening += [r"\begin{tabular}{lrrrrrr}", r"\toprule", header, r"\midrule"]
    return "\n".join([*opening, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"])


def _latex(text: str) -> str:
    signs = r"[\\~^<>|\[*&%$#_{}]"
    return re.sub(signs, lambda sign: LATEX_SIGNS.get(sign[0], f"\\{sign[0]}"), text)


def _cells(table: pd.DataFrame) -> list[list[str]]:
    """A table as text, with its header first."""
    columns = [str(table.index.name), *table.columns]
    rows = [list(map(_text, columns, row)) for row in table.itertuples()]
    return [[HEADERS.get(column, column) for column in columns], *rows]


def _text(column: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else format(value, FORMATS.get(column, ".3f"))
