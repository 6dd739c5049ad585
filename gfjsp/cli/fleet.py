"""``gfjsp fleet``: how many AGVs a case needs."""

import math
from argparse import Namespace

import matplotlib

from gfjsp import plot
from gfjsp.files.cases import read_case
from gfjsp.files.reading import reading_options
from gfjsp.files.results import require_result_folder
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.study.fleet_table import FleetAnswer, fleet_answer
from gfjsp.study.shops import driving_over_span
from gfjsp.support.errors import counted


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case = read_case(options.case, **reading_options(vars(options)))
    require_result_folder(options.out, options.case)
    answer = fleet_answer(
        case, options.within, effort=options.effort, seed=options.seed, jobs=options.jobs
    )
    matplotlib.use("agg")
    chart = plot.fleet(answer.table, answer.limit, "s" if case.in_seconds else "file's units")
    files = {"fleet.csv": csv_bytes(answer.table), "fleet.png": plot.png(chart.figure)}
    publish(options.out, files)
    ratio = driving_over_span(case)
    guess = min(max(math.ceil(ratio), 1), len(case.jobs))
    print(
        answer.table.to_string(index=False, float_format="{:,.2f}".format),
        f"Rule of thumb: driving / span is {ratio:.2f}, which suggests {counted(guess, 'AGV')}.",
        _sentence(case.name, answer, options.within),
        f"Written to {options.out}: {', '.join(files)}",
        sep="\n\n",
    )
    return 0


def _sentence(name: str, answer: FleetAnswer, within: float) -> str:
    ruled = (
        f"no fleet of up to {answer.table['agvs'].max()} was seen to do so with the paper's rule"
    )
    if answer.paper_rule:
        ruled = f"{counted(answer.paper_rule, 'AGV')} with the paper's rule"
    return (
        f"To come within {within:g} % of an unlimited fleet's makespan, {name} needs "
        f"{counted(answer.optimised, 'AGV')} with optimised dispatch, and {ruled}."
    )
