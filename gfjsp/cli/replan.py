"""``gfjsp replan``: plan the rest of a running schedule anew, and write the results."""

import math
import re
from argparse import Namespace
from dataclasses import replace

from gfjsp.cli.check import read_case_and_schedules
from gfjsp.cli.parser import ONE_OUTAGE_EACH
from gfjsp.cli.solve import what_was_read, write_and_print
from gfjsp.experiments.runs.compiling import tabu_search_compiled_aside
from gfjsp.files.results import recorded_for_replanning, require_room
from gfjsp.files.schedules import resource_in
from gfjsp.model.activity import Activity
from gfjsp.model.case import Case
from gfjsp.solver.replanning.event import time_of
from gfjsp.solver.replanning.replan import OPTIONS, refuse_floor, replan
from gfjsp.solver.replanning.result import in_words
from gfjsp.support.errors import InputError, listed, note


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    case, schedules = read_case_and_schedules(options)
    refuse_floor(case)
    at = time_of(case, options.at, "--at")
    running, down = _running(schedules, options), _outages(case, options.down)
    require_room(options.out, case, options.case, options.objective, options.schedule)
    agvs, job_order = recorded_for_replanning(options.schedule)
    if options.agvs is None and agvs and agvs != case.fleet():
        note(f"replanning with --agvs {agvs}, as run.json records")
        options.agvs = agvs
    print(what_was_read(case, case.fleet(options.agvs)), flush=True)
    settings = {name: getattr(options, name) for name in (*OPTIONS, "tolerance", "jobs")}
    settings |= {"restart": [resource_in(case, label.strip()) for label in options.restart]}
    with tabu_search_compiled_aside():
        result = replan(case, running, at, down, job_order=job_order, progress=True, **settings)
    makespan, _, _ = result.planned
    if at > makespan:
        end, now = in_words(case, makespan), in_words(case, at)
        note(f"the running schedule ends at {end}, so at {now} all of it is past")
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
        is_for_good = "=" not in text or resource_in(case, text.strip()) in case.machine_labels
        if is_for_good:
            label = text
        if not label.strip() or not until.strip():
            remedy = "give a machine or AGV and the time at which it is back, such as M2=2000"
            raise InputError(f"--down {text}: {remedy}; or M2 alone, if it is down for good")
        resource = resource_in(case, label.strip())
        if resource not in case.machine_labels and re.search("[,;=]", resource):
            raise InputError(f"--down {text}: names several; {ONE_OUTAGE_EACH}")
        if resource in down:
            raise InputError(f"--down {text}: {resource} is named twice; keep one of them")
        down[resource] = math.inf if is_for_good else time_of(case, until, f"--down {label}'s end")
    return down
