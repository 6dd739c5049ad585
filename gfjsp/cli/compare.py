"""``gfjsp compare``: score an algorithm on the suite, beside the stored baselines."""

import sys
from argparse import Namespace
from pathlib import Path

from gfjsp.suite import stored as suite
from gfjsp.suite.compare import BrokenSchedules, compare, compare_schedules
from gfjsp.suite.comparison import Comparison
from gfjsp.suite.report import require_report_folder, write_report
from gfjsp.support.errors import InputError


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    if bool(options.function) == bool(options.schedules):
        raise InputError("compare takes either FILE.py:FUNCTION or --schedules DIR")
    require_report_folder(options.out, _inputs(options))
    try:
        comparison = _of_function(options) if options.function else _of_schedules(options)
    except BrokenSchedules as broken:
        print(f"gfjsp: {broken}", file=sys.stderr)
        return 1
    names = write_report(comparison, options.out)
    print(comparison, f"Written to {options.out}: {', '.join(names)}", sep="\n\n")
    return 0


def _inputs(options: Namespace) -> list[Path]:
    if options.schedules:
        return list(options.schedules.glob("*/*"))
    file, _, _ = options.function.rpartition(":")
    return [Path(file).expanduser()]


def _of_function(options: Namespace) -> Comparison:
    if options.tolerance:
        raise InputError("--tolerance concerns --schedules; leave it out with a function")
    return compare(
        options.function,
        shops=options.shops,
        seeds=suite.SEEDS if options.seeds is None else options.seeds,
        jobs=options.jobs,
        scheduler=options.scheduler,
        progress=True,
    )


def _of_schedules(options: Namespace) -> Comparison:
    if options.seeds is not None or options.scheduler:
        raise InputError(
            "--seeds and --scheduler concern a function; leave them out with --schedules"
        )
    return compare_schedules(options.schedules, options.shops, tolerance=options.tolerance)
