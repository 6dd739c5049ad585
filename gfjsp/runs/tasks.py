"""One run of the study: what decides it, and what is kept of it."""

from typing import NamedTuple

import numpy as np

from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.model.schedule import Schedule
from gfjsp.search.result import HISTORY
from gfjsp.search.settings import Settings
from gfjsp.search.solve import solve
from gfjsp.support.errors import InputError
from gfjsp.support.fingerprint import code_digest, dependencies, digest, library_version
from gfjsp.support.jit import Array

HISTORY_POINTS = 50
COLUMNS = {  # of the parts of a record that are stored as tables
    "fronts": list(OBJECTIVES),
    "history": HISTORY,
    "extremes": [
        *OBJECTIVES,
        *(f"carbon_{part}" for part in CARBON_PARTS),
        "machine_utilisation",
        "agv_utilisation",
    ],
}
# By name: those tables, each extreme's logs and machines' use, and a certified front's bounds.
Record = dict[str, Array]
BEYOND_PLAIN_RUNS = ("gfjsp.routing", "gfjsp.proofs.exact", "gfjsp.search.problem")
OTHER_CODE = (
    "a run would use another version of gfjsp or its libraries than the one that asked for it. If "
    "you have edited the source, restart the kernel; on a cluster, install the same versions on all"
)


def run_code(is_evolutionary: bool, is_plain: bool = True) -> str:
    """A digest of all code and libraries that ``perform`` can reach, as this process has them.

    The paper's algorithms and the local searches never call each other, so an edit of the one
    keeps the runs of the other. A plain run, with no floor and not ``exact``, needs less still.
    """
    other_search = "gfjsp.local" if is_evolutionary else "gfjsp.evolution"
    unused = (other_search, *BEYOND_PLAIN_RUNS) if is_plain else ()
    modules, libraries = dependencies(__name__, without=unused)
    return digest([code_digest(modules), {name: library_version(name) for name in libraries}])


class Task(NamedTuple):
    """A case and resolved settings: all that decides a run."""

    case: Case
    settings: Settings

    def identity(self) -> list[object]:
        """The case's content and the settings."""
        return [self.case.digest, self.settings.given()]

    def kind(self) -> tuple[bool, bool]:
        """The arguments of ``run_code``."""
        is_plain = self.case.floor is None and self.settings.algorithm != "exact"
        return self.settings.is_evolutionary, is_plain

    def code(self) -> str:
        """A digest of the code that this run depends on."""
        return run_code(*self.kind())

    def key(self, code: str | None = None) -> str:
        """The run's name in the cache. Passing its ``code`` saves working that out again."""
        return digest([*self.identity(), code or self.code()])


def perform(task: Task, code: str | None = None) -> Record:
    """Run a task, and pass its extreme schedules through the checker.

    ``code`` is the digest that the record will be cached under. It is compared after the run,
    when all the code that ran has been loaded.
    """
    result = solve(task.case, **task.settings.given())
    if result.interrupted:
        raise KeyboardInterrupt
    if code is not None and code != task.code():
        raise InputError(OTHER_CODE)
    extremes = [result.best(name) for name in OBJECTIVES]
    history = result.history[HISTORY].to_numpy(float)
    evenly_spaced = np.linspace(0, len(history) - 1, HISTORY_POINTS + 1).round().astype(int)
    utilisations = [list(schedule.report.machine_utilisation.values()) for schedule in extremes]
    return {
        "fronts": result.front[list(OBJECTIVES)].to_numpy(),
        "history": history[np.unique(evenly_spaced)],
        "extremes": np.array([_checked_row(schedule) for schedule in extremes]),
        "bounds": np.array(result.carbon_bounds),
        "logs": np.array([schedule.log for schedule in extremes]),
        "machines": np.array(utilisations),
    }


def _checked_row(schedule: Schedule) -> list[float]:
    report = schedule.report
    if not report.agrees(*schedule.objectives):
        raise AssertionError(f"the checker rejects {schedule}: {report.violations[:3]}")
    machine_utilisation = float(np.mean(list(report.machine_utilisation.values())))
    carbon_parts = report.carbon_parts.values()
    return [*schedule.objectives, *carbon_parts, machine_utilisation, report.agv_utilisation]


def extreme_schedule(task: Task, record: Record, objective: str) -> Schedule:
    """A run's best schedule for an objective."""
    row = OBJECTIVES.index(objective)
    makespan, carbon, load, *_ = record["extremes"][row]
    agvs = task.case.fleet(task.settings.agvs)
    return Schedule(task.case, agvs, record["logs"][row], makespan, carbon, load)
