"""``gfjsp compare``: score an algorithm on the suite, beside the stored baselines."""

import sys
from argparse import Namespace
from pathlib import Path

from gfjsp.outputs.report import findings, require_report_folder, write_report
from gfjsp.runs.cluster import require_workers
from gfjsp.runs.progress import TerminalProgress
from gfjsp.search.solve import worker_count
from gfjsp.study import suite
from gfjsp.study.comparison import BrokenSchedules, Comparison, compare, compare_schedules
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
    print(
        comparison.ranks()
        .reset_index()
        .to_string(index=False, float_format="{:.3f}".format, na_rep="-"),
        "\n".join(findings(comparison)),
        f"Written to {options.out}: {', '.join(names)}",
        sep="\n\n",
    )
    return 0


def _inputs(options: Namespace) -> list[Path]:
    if options.schedules:
        return list(options.schedules.glob("*/*"))
    file, _, _ = options.function.rpartition(":")
    return [Path(file).expanduser()]


def _of_function(options: Namespace) -> Comparison:
    if options.tolerance:
        raise InputError("--tolerance concerns --schedules; leave it out with a function")
    if options.scheduler:
        require_workers(options.scheduler)
    progress = TerminalProgress("compare")
    return compare(
        options.function,
        options.shops,
        suite.SEEDS if options.seeds is None else options.seeds,
        jobs=worker_count(options.jobs),
        scheduler=options.scheduler,
        progress=progress.count,
        warn=progress.warn,
    )


def _of_schedules(options: Namespace) -> Comparison:
    if options.seeds is not None or options.scheduler:
        raise InputError(
            "--seeds and --scheduler concern a function; leave them out with --schedules"
        )
    return compare_schedules(options.schedules, options.shops, tolerance=options.tolerance)
