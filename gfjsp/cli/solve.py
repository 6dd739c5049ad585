"""``gfjsp solve``: search, write the results, and print the extremes and the knee."""

from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from gfjsp.experiments.runs.compiling import tabu_search_compiled_aside
from gfjsp.files.cases import read_case
from gfjsp.files.cells.reading import reading_options
from gfjsp.files.results import require_room, write_result
from gfjsp.model.case import Case
from gfjsp.solver.search.result import Result
from gfjsp.solver.search.settings import FIELDS, Settings
from gfjsp.solver.search.solve import solve
from gfjsp.support.errors import counted, note
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.showing import as_text

EXTRAS_IN_WORDS = {
    "empty_travel_s": "empty travel times",
    "floor": "a floor on which AGVs block each other",
    "idle_until_makespan": "machines that stay on until the makespan",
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
    print(what_was_read(case, agvs), flush=True)
    if options.agvs and not case.transported:
        note(
            f"--agvs changes nothing, since {case.name} has no transport; add it with --layout FILE"
        )

    with nullcontext() if resolved.is_evolutionary else tabu_search_compiled_aside():
        result = solve(case, jobs=options.jobs, progress=True, **settings)
    write_and_print(result, options.out)
    return 0


def write_and_print(result: Result, out: Path) -> None:
    """Write a result, and print its summary."""
    with caught_interrupt():  # a second Ctrl-C must not lose the result
        names = write_result(result, out)  # before any printing, which can fail
        if result.interrupted:
            print("Interrupted: this is the best so far.")
        print(as_text(*result.summary(), f"Written to {out}: {', '.join(names)}"))


def what_was_read(case: Case, agvs: int) -> str:
    """The case in a line, and what its reader decided."""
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
