"""``gfjsp fleet``: how many AGVs a case needs."""

from argparse import Namespace

from gfjsp import plot
from gfjsp.experiments.sizing.answer import FleetAnswer, fleet
from gfjsp.files.cases import read_case
from gfjsp.files.cells.reading import reading_options
from gfjsp.files.destination import Destination, by_fleet, case_files, drawn, sealed
from gfjsp.files.writing import csv_bytes

SCHEDULE, ROUTES = "fleet_schedule.csv", "fleet_schedule_routes.csv"
FLEET_FILES = ("fleet.csv", SCHEDULE, ROUTES, "fleet.png")


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case = read_case(options.case, **reading_options(vars(options)))
    destination = Destination(options.out, by_fleet)
    destination.require(FLEET_FILES, inputs=case_files(options.case, case.reading))
    search = {"effort": options.effort, "seed": options.seed, "jobs": options.jobs}
    answer = fleet(case, options.within, **search, progress=True)
    names = _write(destination, answer)
    print(answer, f"Written to {options.out}: {', '.join(names)}", sep="\n\n")
    print(f"To test {SCHEDULE}, give gfjsp check --agvs {answer.optimised}.")
    return 0


def _write(destination: Destination, answer: FleetAnswer) -> list[str]:
    frames = {"fleet.csv": answer.table, SCHEDULE: answer.schedule, ROUTES: answer.routes}
    tables = {name: csv_bytes(frame) for name, frame in frames.items() if frame is not None}

    def picture() -> bytes:
        unit = "s" if answer.case.in_seconds else "file's units"
        chart = plot.fleet(answer.table, answer.limit, unit)
        return sealed("fleet.png", plot.png(chart.figure), tables)

    with drawn({"fleet.png": picture}) as pictures:
        return destination.write(tables, pictures, FLEET_FILES)
