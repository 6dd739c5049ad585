"""``gfjsp compare``: score an algorithm on the suite, beside the stored baselines."""

import sys
from argparse import Namespace

import matplotlib

from gfjsp.files.results import require_result_folder
from gfjsp.suite import stored as suite
from gfjsp.suite.compare import BrokenSchedules, compare, compare_schedules
from gfjsp.suite.comparison import Comparison
from gfjsp.suite.report import write_report
from gfjsp.support.errors import InputError


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    if bool(options.function) == bool(options.schedules):
        raise InputError("compare takes either FILE.py:FUNCTION or --schedules DIR")
    require_result_folder(options.out)
    try:
        comparison = _of_function(options) if options.function else _of_schedules(options)
    except BrokenSchedules as broken:
        print(f"gfjsp: {broken}", file=sys.stderr)
        return 1
    matplotlib.use("agg")
    names = write_report(comparison, options.out)
    print(comparison, f"Written to {options.out}: {', '.join(names)}", sep="\n\n")
    return 0


def _of_function(options: Namespace) -> Comparison:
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
    return compare_schedules(options.schedules, options.shops)
