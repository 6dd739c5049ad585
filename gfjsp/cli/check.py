"""``gfjsp check``: print each solution's objectives, or the rules that it breaks."""

from argparse import Namespace
from pathlib import Path

from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.cells.reading import columns_by_word, reading_options
from gfjsp.files.destination import require_whole
from gfjsp.files.results import recorded_reading
from gfjsp.files.schedules import read_routes, read_schedules
from gfjsp.files.tables.sheets import Source
from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.solver.checking import check
from gfjsp.support.errors import InputError, note


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case, schedules = read_case_and_schedules(options)
    notation = {"encoding": options.encoding, "decimal": options.decimal}
    routes = read_routes(_routes_beside(options.schedule), **notation) if case.floor else {}
    status = 0
    for solution, activities in schedules.items():
        report = check(case, activities, options.agvs, options.tolerance, routes.get(solution))
        print(f"solution {solution}: {report}")
        if not report.ok:
            status = 1
    return status


def read_case_and_schedules(options: Namespace) -> tuple[Case, dict[str, list[Activity]]]:
    """Read the case as the schedule's run did, unless told otherwise, and then the schedules."""
    require_whole(options.schedule.parent)
    of_case, of_schedule = _columns_by_file(options)
    given = reading_options(vars(options) | {"columns": of_case or None})
    recorded = recorded_reading(options.schedule, Path(options.case))
    flags = [
        f"--{name.replace('_', '-')} {recorded[name]}" for name in recorded if name not in given
    ]
    if flags:
        note(f"reading the case with {' '.join(flags)}, as run.json records")
    case = read_case(options.case, **recorded | given)
    notation = {"encoding": options.encoding, "decimal": options.decimal}
    return case, read_schedules(options.schedule, case, columns=of_schedule, **notation)


def _routes_beside(schedule: Path) -> Path:
    """``routes.csv``; or where several schedules share a folder, ``NAME_routes.csv``."""
    for name in (f"{schedule.stem}_routes.csv", "routes.csv"):
        path = schedule.with_name(name)
        if path.exists():
            return path
    raise InputError(f"{path}: is missing; on a floor, the routes go beside the schedule")


def _columns_by_file(options: Namespace) -> tuple[dict[str, str], dict[str, str]]:
    """What ``--columns`` says of the case's headers; and the rest, which is the schedule's."""
    if options.columns is None:
        return {}, {}
    source = Source(locate_case(options.case), options.encoding)
    of_case, of_schedule = {}, {}
    for word, title in columns_by_word(options.columns).items():
        if not title or source.has_header(title):
            of_case[word] = title
        else:
            of_schedule[word] = title
    return of_case, of_schedule
