"""``gfjsp compare``: score algorithms on the suite, beside its baselines."""

import sys
from argparse import Namespace
from pathlib import Path

from gfjsp.experiments.suite import stored as suite
from gfjsp.experiments.suite.compare import BrokenSchedules, compare, compare_schedules
from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.report import require_report_folder, write_report
from gfjsp.files.destination import case_files
from gfjsp.support.errors import InputError


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    if bool(options.functions) == bool(options.schedules):
        order = "name the functions before --shops and --cases"
        raise InputError(f"compare takes either FILE.py:FUNCTION or --schedules DIR; {order}")
    require_report_folder(options.out, _inputs(options))
    try:
        comparison = _of_function(options) if options.functions else _of_schedules(options)
    except BrokenSchedules as broken:
        print(f"gfjsp: {broken}", file=sys.stderr)
        return 1
    names = write_report(comparison, options.out)
    print(comparison, f"Written to {options.out}: {', '.join(names)}", sep="\n\n")
    return 0


def _inputs(options: Namespace) -> list[Path]:
    if options.schedules:
        return list(options.schedules.glob("*/*"))
    files = [Path(function.rpartition(":")[0]).expanduser() for function in options.functions]
    return files + [file for case in options.cases for file in case_files(case, {})]


def _of_function(options: Namespace) -> Comparison:
    if options.tolerance:
        raise InputError("--tolerance concerns --schedules; leave it out with a function")
    return compare(
        *options.functions,
        shops=options.shops,
        cases=options.cases,
        evaluations=options.evaluations,
        seeds=suite.SEEDS if options.seeds is None else options.seeds,
        jobs=options.jobs,
        scheduler=options.scheduler,
        progress=True,
    )


def _of_schedules(options: Namespace) -> Comparison:
    for name in ("seeds", "scheduler", "cases", "evaluations"):
        if getattr(options, name) not in (None, []):
            raise InputError(f"--{name} concerns a function; leave it out with --schedules")
    return compare_schedules(options.schedules, options.shops, tolerance=options.tolerance)
