"""``gfjsp fleet``: how many AGVs a case needs."""

from argparse import Namespace

import matplotlib

from gfjsp import plot
from gfjsp.files.cases import read_case
from gfjsp.files.reading import reading_options
from gfjsp.files.results import require_result_folder
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.sizing.answer import fleet


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case = read_case(options.case, **reading_options(vars(options)))
    require_result_folder(options.out, options.case)
    search = {"effort": options.effort, "seed": options.seed, "jobs": options.jobs}
    answer = fleet(case, options.within, **search, progress=True)
    matplotlib.use("agg")
    chart = plot.fleet(answer.table, answer.limit, "s" if case.in_seconds else "file's units")
    files = {"fleet.csv": csv_bytes(answer.table), "fleet.png": plot.png(chart.figure)}
    publish(options.out, files)
    print(answer, f"Written to {options.out}: {', '.join(files)}", sep="\n\n")
    return 0
