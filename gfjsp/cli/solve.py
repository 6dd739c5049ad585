"""``gfjsp solve``: search, write the results, and print the extremes and the knee."""

import math
from argparse import Namespace
from contextlib import nullcontext

import pandas as pd

from gfjsp.files.cases import read_case
from gfjsp.files.cells.reading import reading_options
from gfjsp.files.results import require_room, write_result
from gfjsp.model.case import Case
from gfjsp.runs.compiling import tabu_search_compiled_aside
from gfjsp.search.result import Result
from gfjsp.search.settings import FIELDS, Settings
from gfjsp.search.solve import solve
from gfjsp.support.errors import counted, note
from gfjsp.support.interrupts import caught_interrupt

UNITS = {"makespan": "s", "carbon": "kg CO2", "load": "s"}
EXTRAS_IN_WORDS = {
    "empty_travel_s": "empty travel times",
    "floor": "a floor on which AGVs block each other",
    "release_s": "release times",
    "job_mass_kg": "masses per job",
    "processing_kw": "powers per operation",
}


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case = read_case(options.case, **reading_options(vars(options)))
    settings = {name: value for name, value in vars(options).items() if name in FIELDS}
    resolved = Settings(**settings).resolved(case)
    require_room(options.out, case, options.case, resolved.objective)
    agvs = case.fleet(resolved.agvs)
    print(_what_was_read(case, agvs), flush=True)
    if options.agvs and not case.transported:
        note(
            f"--agvs changes nothing, since {case.name} has no transport; add it with --layout FILE"
        )

    with nullcontext() if resolved.is_evolutionary else tabu_search_compiled_aside():
        result = solve(case, jobs=options.jobs, progress=True, **settings)
    with caught_interrupt():  # a second Ctrl-C must not lose the result
        names = write_result(result, options.out)  # before any printing, which can fail
        if result.interrupted:
            print("Interrupted: this is the best so far.")
        print(*_summary(result), f"Written to {options.out}: {', '.join(names)}", sep="\n\n")
    return 0


def _what_was_read(case: Case, agvs: int) -> str:
    facts = [
        counted(len(case.jobs), "job"),
        counted(case.operation_count, "operation"),
        counted(len(case.machines), "machine"),
        counted(agvs if case.transported else 0, "AGV"),
        "with transport" if case.transported else "no transport (see --layout)",
    ]
    facts += [words for name, words in EXTRAS_IN_WORDS.items() if getattr(case, name)]
    units = "seconds" if case.in_seconds else "the file's own units"
    headline = f"Read {case.name}: {', '.join(facts)}; times in {units}"
    return "\n  - ".join([headline, *case.interpretation])


def _summary(result: Result) -> list[str]:
    """The paragraphs that tell what was found."""
    case, settings = result.case, result.settings
    sought = [settings.objective] if settings.objective else list(case.objectives)
    found = counted(len(result.schedules), "schedule")
    effort = f"{result.evaluations:,} evaluations in {result.seconds:.1f} s"
    gaps = [
        f"{name} {_gap(getattr(result.best(name), name), result.lower_bounds[name])}"
        for name in sought
    ]
    paragraphs = [
        f"{case.name}, {settings.algorithm}: {found}, {effort}",
        _table(result, sought),
        f"At most this far from optimal: {', '.join(gaps)}.",
    ]
    if result.unblocked and sought != ["load"]:
        costs = "; ".join(_cost_of_blocking(result, name) for name in sought if name != "load")
        paragraphs.append(f"Blocking cost, against the same search without it: {costs}.")
    if settings.algorithm == "exact":
        verdict = "proven" if result.proven_optimal else "not proven"
        paragraphs.append(f"The makespan is {verdict} optimal.")
    if result.carbon_bounds:
        excess = (100 * (result.front["carbon"] / result.front["carbon_bound"] - 1)).fillna(0)
        paragraphs.append(
            f"At its makespan and load, each schedule's carbon is at most {excess.max():.2f} % "
            f"above the least possible ({excess.mean():.2f} % on average)."
        )
    return paragraphs


def _cost_of_blocking(result: Result, objective: str) -> str:
    routed, unblocked = getattr(result.best(objective), objective), result.unblocked[objective]
    percent = 100 * (routed / unblocked - 1) if unblocked else 0.0
    return f"{objective} {percent:.2f} % ({unblocked:,.2f} became {routed:,.2f})"


def _table(result: Result, sought: list[str]) -> str:
    schedules = {f"least {name}": result.best(name) for name in sought}
    if len(sought) > 1:
        schedules["knee point"] = result.knee()
    table = pd.DataFrame(index=list(schedules))
    table["solution"] = [schedule.solution for schedule in schedules.values()]
    for name in result.case.objectives:
        header = f"{name} ({UNITS[name]})" if result.case.in_seconds else name
        table[header] = [getattr(schedule, name) for schedule in schedules.values()]
    table["lower bound"] = pd.Series(
        {f"least {name}": result.lower_bounds[name] for name in sought}
    )
    text = table.to_string(float_format="{:,.2f}".format, na_rep="")
    return "\n".join(line.rstrip() for line in text.splitlines())


def _gap(value: float, bound: float) -> str:
    """How far a value lies above its bound, rounded up."""
    if bound == 0:
        return f"{value:,.2f}" if value else "0.00 %"
    hundredths_of_a_percent = math.ceil(1e4 * (value - bound) / bound - 1e-5)
    return f"{max(hundredths_of_a_percent, 0) / 100:.2f} %"
