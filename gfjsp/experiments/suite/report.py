"""The files that ``gfjsp compare`` writes: the scores, and a report that needs no other file."""

import math
import re
from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from jinja2 import Environment

from gfjsp import plot
from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.comparison import GROUPS, SUITE_VERSION, Comparison
from gfjsp.experiments.suite.entrants import REFERENCE
from gfjsp.experiments.suite.yardstick import NEW_POINT_MARGIN
from gfjsp.files.cells.reading import PathLike, user_path
from gfjsp.files.destination import Destination, by_compare, drawn, sealed
from gfjsp.files.writing import csv_bytes
from gfjsp.plot.style import svg
from gfjsp.support import VERSION
from gfjsp.support.errors import counted, require_type

TEMPLATE = Path(__file__).with_name("report.html.j2")
HEADERS = {
    "mean_rank": "mean rank",
    "igd_plus": "IGD+",
    "median_lead": "median lead in hypervolume",
    "rank_biserial": "effect size r",
    "p_holm": "p (Holm)",
    "best_known_points_beaten": "best known points that it beats",
    "lead_percent": "lead (%)",
    "baseline": "against",
    "flexibility": "machines per operation",
}
FORMATS = {"mean_rank": ".2f", "median_lead": "+.3f", "rank_biserial": "+.2f", "p_holm": ".2g"}
MOST_POINTS_SHOWN = 20
ALWAYS_WRITTEN = ("scores.csv", "fronts.csv", "progress.svg", "report.html")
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
    Destination(folder, by_compare).require(ALWAYS_WRITTEN, _report_files(), inputs)


def write_report(comparison: Comparison, folder: PathLike) -> list[str]:
    """Write the scores, the fronts, any new points and the report, and give the files' names."""
    require_type("write_report", comparison, Comparison, "give what compare returns")
    frames = {
        "scores.csv": comparison.scores.filter([*suite.SCORES, SUITE_VERSION]),
        "fronts.csv": comparison.fronts,
        "new_points.csv": comparison.new_points,
        **{_schedules_file(shop): rows for shop, rows in comparison.new_schedules.items()},
    }
    tables = {name: csv_bytes(frame) for name, frame in frames.items() if len(frame)}
    with drawn(
        {"progress.svg": lambda: svg(plot.progress(comparison.progress()).figure)}
    ) as figures:

        def page() -> bytes:
            return sealed("report.html", report_page(comparison).encode(), tables | figures)

        with drawn({"report.html": page}) as pages:
            destination = Destination(user_path(folder), by_compare)
            return destination.write(tables, figures | pages, _report_files())


def _schedules_file(shop: str) -> str:
    return f"new_schedules/{shop}.csv"


def _report_files() -> list[str]:
    return [*ALWAYS_WRITTEN, "new_points.csv", *map(_schedules_file, suite.chosen())]


def report_page(comparison: Comparison) -> str:
    """The report. Names reach it only as escaped text."""
    runs, newcomers = comparison.scores.groupby("algorithm"), comparison.newcomers
    picture = plot.png(plot.progress(comparison.progress()).figure, dpi=200)
    template = Environment(autoescape=True).from_string(TEMPLATE.read_text("utf-8"))
    return template.render(
        newcomers=newcomers,
        has_budget=comparison.has_budget,
        findings=[finding.splitlines() for finding in comparison.findings()],
        ranks=_cells(comparison.ranks()),
        friedman=_text("p_holm", comparison.friedman_p()),
        versus={name: _cells(comparison.against_baselines(name)) for name in newcomers},
        picture=b64encode(picture).decode(),
        groups=[_cells(comparison.by_group(feature)) for feature in GROUPS],
        by_shop=_cells(comparison.by_shop),
        new_points=_cells(comparison.new_points.set_index("shop").head(MOST_POINTS_SHOWN)),
        margin=f"{100 * NEW_POINT_MARGIN:g}",
        latex=[latex_table(comparison, name) for name in newcomers],
        runs=runs.size()[comparison.name],
        shops=len(comparison.by_shop),
        all_shops=len(suite.shops()),
        budget=f"{_budget(comparison):,}",
        baseline_seeds=runs["seed"].nunique()[REFERENCE],
        suite_version=comparison.version,
        version=VERSION,
    )


def _budget(comparison: Comparison) -> int:
    """The evaluations that each run was allowed, read off random search, which uses them all."""
    return int(comparison.scores.query("algorithm == 'random'")["evaluations"].max())


def latex_table(comparison: Comparison, name: str | None = None) -> str:
    """Ranks, scores and one newcomer's tests in one table, for the package booktabs."""
    name = name or comparison.name
    versus = comparison.against_baselines(name)
    counts = versus[["wins", "ties", "losses"]].astype(str).agg("/".join, axis=1)
    table = (
        comparison.ranks().join(counts.rename("W/T/L")).join(versus[["rank_biserial", "p_holm"]])
    )
    header, *body = [" & ".join(map(_latex, row)) + r" \\" for row in _cells(table)]
    effort = "" if comparison.has_budget else " Its budget is not known."
    shops = counted(len(comparison.by_shop), "shop")
    where = f"of the gfjsp suite, version {comparison.version}"
    if comparison.version is None:
        where = f"with {_budget(comparison):,} evaluations; these are not the gfjsp suite's figures"
    caption = (
        f"{name} on {shops} {where}.{effort} "
        "W/T/L: its wins, ties and losses against each other algorithm. "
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
