"""``gfjsp check``: print each solution's objectives, or the rules that it breaks."""

from argparse import Namespace
from pathlib import Path

from gfjsp.files.cases import read_case
from gfjsp.files.reading import reading_options
from gfjsp.files.results import recorded_reading
from gfjsp.files.schedules import read_routes, read_schedules, spelt_as_in
from gfjsp.model.case import OBJECTIVES
from gfjsp.model.checker import Report
from gfjsp.routing.checker import check
from gfjsp.support.errors import InputError, note

MOST_VIOLATIONS_SHOWN = 20


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    given = reading_options(vars(options))
    recorded = recorded_reading(options.schedule, Path(options.case))
    flags = [
        f"--{name.replace('_', '-')} {recorded[name]}" for name in recorded if name not in given
    ]
    if flags:
        note(f"reading the case with {' '.join(flags)}, as run.json records")
    case = read_case(options.case, **recorded | given)
    notation = {"encoding": options.encoding, "decimal": options.decimal}
    schedules, routes = read_schedules(options.schedule, **notation), {}
    if case.floor:
        path = options.schedule.with_name("routes.csv")
        if not path.exists():
            raise InputError(f"{path}: is missing; on a floor, the routes go beside the schedule")
        routes = read_routes(path, **notation)
    status = 0
    for solution, activities in schedules.items():
        rows = spelt_as_in(case, activities)
        report = check(case, rows, options.agvs, options.tolerance, routes.get(solution))
        print(f"solution {solution}: {_verdict(report)}")
        if not report.ok:
            status = 1
    return status


def _verdict(report: Report) -> str:
    if report.ok:
        return "ok; " + ", ".join(f"{name} {getattr(report, name):.10g}" for name in OBJECTIVES)
    lines = ["FAILED", *map(str, report.violations[:MOST_VIOLATIONS_SHOWN])]
    if len(report.violations) > MOST_VIOLATIONS_SHOWN:
        lines.append(f"and {len(report.violations) - MOST_VIOLATIONS_SHOWN} more")
    return "\n  ".join(lines)
