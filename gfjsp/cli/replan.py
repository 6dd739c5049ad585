"""``gfjsp replan``: plan the rest of a running schedule anew, and write the results."""

import re
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace

from gfjsp.cli.check import read_case_and_schedules
from gfjsp.cli.parser import ONE_OUTAGE_EACH
from gfjsp.cli.solve import what_was_read, write_and_print
from gfjsp.experiments.runs.compiling import tabu_search_compiled_aside
from gfjsp.files.results import require_room
from gfjsp.files.schedules import resource_in
from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.solver.replanning.replan import OPTIONS, refuse_floor, replan
from gfjsp.support.errors import InputError, listed, note


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case, schedules = read_case_and_schedules(options)
    refuse_floor(case)
    at = _time(case, options.at, f"--at {options.at}", "to replan, such as 420")
    running, down = _running(schedules, options), _outages(case, options.down)
    require_room(options.out, case, options.case, options.objective, options.schedule)
    print(what_was_read(case, case.fleet(options.agvs)), flush=True)
    settings = {name: getattr(options, name) for name in (*OPTIONS, "tolerance", "jobs")}
    with tabu_search_compiled_aside():
        result = replan(case, running, at, down, progress=True, **settings)
    makespan, _, _ = result.planned
    if at > makespan:
        note(f"the running schedule ends at {makespan:.10g}, so at {at:.10g} all of it is past")
    write_and_print(replace(result, running=()), options.out)  # its file was kept safe above
    return 0


def _running(schedules: dict[str, list[Activity]], options: Namespace) -> list[Activity]:
    if options.solution in schedules:
        return schedules[options.solution]
    if options.solution is None and len(schedules) == 1:
        return next(iter(schedules.values()))
    cause = f"has no solution {options.solution}" if options.solution else "has several solutions"
    remedy = f"say which is running with --solution, one of {listed(schedules)}"
    raise InputError(f"{options.schedule}: {cause}; {remedy}")


def _outages(case: Case, given: list[str]) -> dict[str, float]:
    down = {}
    for text in given:
        label, _, until = text.rpartition("=")
        if not label:
            remedy = "give a machine or AGV and the time at which it is back, such as M2=2000"
            raise InputError(f"--down {text}: {remedy}")
        resource = resource_in(case, label.strip())
        if resource not in case.machine_labels and re.search("[,;=]", resource):
            raise InputError(f"--down {text}: names several; {ONE_OUTAGE_EACH}")
        if resource in down:
            raise InputError(f"--down {text}: {resource} is named twice; keep one of them")
        down[resource] = _time(case, until, f"--down {text}", "it is back, such as M2=2000")
    return down


def _time(case: Case, text: str, option: str, meaning: str) -> float:
    """A point in time. ``+600`` is a number too, but is meant as a duration."""
    if not text.strip().startswith("+"):
        with suppress(ValueError):
            return float(text)
    unit = "seconds" if case.in_seconds else "the case's own units"
    raise InputError(
        f"{option}: give the time at which {meaning}. That is a plain number, in {unit} from the "
        "schedule's time 0, and no clock time or duration"
    )
