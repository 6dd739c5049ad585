"""``gfjsp fleet``: how many AGVs a case needs."""

import math
from argparse import Namespace

from gfjsp import plot
from gfjsp.files.cases import read_case
from gfjsp.files.destination import Destination, case_files, drawn
from gfjsp.files.own_files import by_fleet, sealed
from gfjsp.files.reading import reading_options
from gfjsp.files.writing import csv_bytes
from gfjsp.model.case import Case
from gfjsp.study.fleet_table import FleetAnswer, fleet_answer
from gfjsp.study.shops import driving_over_span
from gfjsp.support.errors import counted

FLEET_FILES = ("fleet.csv", "fleet.png")


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case = read_case(options.case, **reading_options(vars(options)))
    destination = Destination(options.out, by_fleet)
    destination.require(FLEET_FILES, inputs=case_files(options.case, case.reading))
    answer = fleet_answer(
        case, options.within, effort=options.effort, seed=options.seed, jobs=options.jobs
    )
    names = _write(destination, case, answer)
    ratio = driving_over_span(case)
    guess = min(max(math.ceil(ratio), 1), len(case.jobs))
    print(
        answer.table.to_string(index=False, float_format="{:,.2f}".format),
        f"Rule of thumb: driving / span is {ratio:.2f}, which suggests {counted(guess, 'AGV')}.",
        _sentence(case.name, answer, options.within),
        f"Written to {options.out}: {', '.join(names)}",
        sep="\n\n",
    )
    return 0


def _write(destination: Destination, case: Case, answer: FleetAnswer) -> list[str]:
    tables = {"fleet.csv": csv_bytes(answer.table)}

    def picture() -> bytes:
        chart = plot.fleet(answer.table, answer.limit, "s" if case.in_seconds else "file's units")
        return sealed("fleet.png", plot.png(chart.figure), tables)

    with drawn({"fleet.png": picture}) as pictures:
        return destination.write(tables, pictures, FLEET_FILES)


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
