"""What each command does and prints. Each imports only what it needs, so that it starts quickly."""

import math
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import gfjsp
from gfjsp.support.errors import note
from gfjsp.model.case import EXTRAS, Case

if TYPE_CHECKING:
    from gfjsp.files.cases import Reading
    from gfjsp.search.result import Result

MOST_VIOLATIONS_SHOWN = 20


def _reading(options: Namespace) -> "Reading":
    from gfjsp.files.cases import READING

    given = {name: getattr(options, name) for name in READING}
    return {name: value for name, value in given.items() if value is not None}


def solve(options: Namespace) -> int:
    """Search, write the results, and print the extremes and the knee."""
    from gfjsp.files.cases import require_result_folder
    from gfjsp.support.interrupts import caught_interrupt
    from gfjsp.search.settings import FIELDS, Settings

    case = gfjsp.read_case(options.case, **_reading(options))
    require_result_folder(options.out, options.case)
    settings = {name: value for name, value in vars(options).items() if name in FIELDS}
    print(_what_was_read(case, Settings(**settings).resolved(case).agvs), flush=True)
    if options.agvs and not case.transported:
        note(
            f"--agvs changes nothing, since {case.name} has no transport; add it with --layout FILE"
        )
    result = gfjsp.solve(case, jobs=options.jobs, progress=True, **settings)
    if result.interrupted:
        print("Interrupted: writing the best so far.", flush=True)
    import matplotlib

    matplotlib.use("agg")
    with caught_interrupt():  # a second Ctrl-C must not lose the result
        names = gfjsp.write_result(result, options.out)
    print(_summary(result))
    if result.settings.algorithm == "exact":
        print(f"\nThe makespan is {'' if result.proven_optimal else 'not '}proven optimal.")
    if result.carbon_bounds:
        gaps = (100 * (result.front["carbon"] / result.front["carbon_bound"] - 1)).fillna(0)
        print(
            f"\nAt its makespan and load, each schedule's carbon is at most {gaps.max():.2f} % "
            f"above the least possible ({gaps.mean():.2f} % on average)."
        )
    print(f"\nWritten to {options.out}: {', '.join(names)}")
    return 0


def _what_was_read(case: Case, agvs: int | None) -> str:
    counts = {
        "job": len(case.jobs),
        "operation": case.operation_count,
        "machine": len(case.machines),
    }
    counts["AGV"] = (agvs or 0) * case.transported
    facts = [f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items()]
    facts.append("with transport" if case.transported else "no transport (see --layout)")
    extras = ("empty travel times", "release times", "masses per job", "powers per operation")
    facts += [words for words, name in zip(extras, EXTRAS, strict=True) if getattr(case, name)]
    units = "seconds" if case.delivers else "the file's own units"
    return f"Read {case.name}: {', '.join(facts)}; times in {units}"


def _summary(result: "Result") -> str:
    aims, only = result.case.objectives, result.settings.objective
    units = (
        {"makespan": " (s)", "carbon": " (kg CO2)", "load": " (s)"} if result.case.delivers else {}
    )
    rows = [["", "solution", *(aim + units.get(aim, "") for aim in aims), "lower bound"]]
    gaps = []
    picks = {aim: result.best(aim) for aim in ([only] if only else aims)}
    for aim, schedule in (picks if only else picks | {"knee": result.knee()}).items():
        values = [f"{getattr(schedule, name):,.2f}" for name in aims]
        if (bound := result.lower_bounds.get(aim)) is None:
            rows.append(["knee point", str(schedule.solution), *values, ""])
            continue
        rows.append([f"least {aim}", str(schedule.solution), *values, f"{bound:,.2f}"])
        gaps.append(f"{aim} {_gap(getattr(schedule, aim), bound)}")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    found = f"{len(result.schedules)} schedule{'s' * (len(result.schedules) > 1)}"
    effort = f"{result.evaluations:,} evaluations in {result.seconds:.1f} s"
    head = f"{result.case.name}, {result.settings.algorithm}: {found}, {effort}\n"
    return "\n".join([head, *lines, f"\nAt most this far from optimal: {', '.join(gaps)}."])


def _gap(value: float, bound: float) -> str:
    """How far a value lies above its bound, rounded up."""
    if value > bound == 0:
        return f"{value:,.2f}"
    return f"{max(math.ceil(1e4 * (value - bound) / (bound or 1) - 1e-5), 0) / 100:.2f} %"


def check(options: Namespace) -> int:
    """Print each solution's objectives, or the rules that it breaks."""
    from gfjsp.files.results import recorded_reading

    reading = recorded_reading(options.schedule, Path(options.case)) | _reading(options)
    if recorded := [
        f"--{n.replace('_', '-')} {v}" for n, v in reading.items() if n not in _reading(options)
    ]:
        note(f"reading the case with {' '.join(recorded)}, as run.json records")
    case = gfjsp.read_case(options.case, **reading)
    agvs = case.fleet(options.agvs)
    schedules = gfjsp.read_schedules(
        options.schedule, encoding=options.encoding, decimal=options.decimal
    )
    failed = False
    for solution, activities in schedules.items():
        report = gfjsp.check(case, activities, agvs)
        values = ", ".join(
            f"{name} {getattr(report, name):.10g}" for name in ("makespan", "carbon", "load")
        )
        print(f"solution {solution}: {f'ok; {values}' if report.ok else 'FAILED'}")
        for violation in report.violations[:MOST_VIOLATIONS_SHOWN]:
            print(f"  {violation}")
        if len(report.violations) > MOST_VIOLATIONS_SHOWN:
            print(f"  and {len(report.violations) - MOST_VIOLATIONS_SHOWN} more")
        failed |= not report.ok
    return int(failed)


def new(options: Namespace) -> int:
    """Write a case to edit."""
    from gfjsp.study.assumed import SEED, extend, provenance, starter_shop

    seed = SEED if options.seed is None else options.seed
    shop = (
        gfjsp.read_case(options.source, **_reading(options)) if options.source else starter_shop()
    )
    if shop.delivers:
        raise gfjsp.InputError(
            f"{options.source}: is a full case; --from takes jobs and times alone"
        )
    case = extend(shop, seed, options.path.stem)
    sources = provenance(shop.name if options.source else None, seed)
    gfjsp.write_case(case, options.path, {"provenance": sources})
    print(f"{case}\n\nWritten to {options.path}. Its provenance table marks the assumed values.")
    if shop.transported:
        print("The file's travel matrix is not carried over: the layout is assumed too.")
    print(f"Replace them with your own, then: gfjsp solve {options.path} --out results")
    return 0


def study(options: Namespace) -> int:
    """Run the notebooks."""
    from gfjsp.outputs.runner import run_study

    given = {"case": options.case, "seeds": options.seeds}
    return run_study(
        options.notebooks,
        dict(options.p) | {name: value for name, value in given.items() if value is not None},
        quick=options.quick,
        out=options.out,
        jobs=options.jobs,
        instances=options.instances,
        scheduler=options.scheduler,
        reading=_reading(options),
    )


def verify(options: Namespace) -> int:
    """Print one line per check of the study's outputs."""
    from gfjsp.outputs.verify import verify as checks

    failed = False
    for finding in checks(options.outputs, options.instances):
        print(finding, flush=True)
        failed |= finding.status == "FAILED"
    return int(failed)
