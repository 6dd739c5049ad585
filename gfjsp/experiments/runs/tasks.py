"""One run: what decides it, and what is kept of it."""

import sys
from typing import TYPE_CHECKING, NamedTuple

import moocore
import numpy as np

from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.model.request import Solution
from gfjsp.model.schedule import Schedule
from gfjsp.solver.routing.schedule import RoutedSchedule
from gfjsp.solver.search.algorithms import Algorithm, Function
from gfjsp.solver.search.result import HISTORY
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import run, schedule_of
from gfjsp.support.errors import InputError
from gfjsp.support.fingerprint import code_key, digest, is_as_imported
from gfjsp.support.jit import Array
from gfjsp.support.stopping import SearchProgress

if TYPE_CHECKING:  # how to replan is no part of the code key of other runs
    from gfjsp.solver.replanning.replan import Disruption

HISTORY_POINTS = 50
FIGURES = ["front_gap", "moved", *(f"kept_{name}" for name in OBJECTIVES)]  # that some records have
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
OTHER_CODE = (
    "a run would use another version of gfjsp or its libraries than the one that asked for it. If "
    "you have edited the source, restart the kernel; on a cluster, install the same versions on all"
)

Record = dict[str, Array]  # what ``perform`` keeps of a run, by name


class Task(NamedTuple):
    """All that decides a run and its record.

    Parameters
    ----------
    case, settings
        The problem, and the settings with every default filled in.
    function
        The algorithm, if it is a function of a ``Problem``.
    checkpoints
        Numbers of evaluations. At each, the record has the front of all that was evaluated.
    to_beat
        Points. If there are any, the record has the logs of the schedules that none of them
        matches or beats.
    disruption
        What the run replans after, if it does not start from an empty shop.
    """

    case: Case
    settings: Settings
    function: Function | None = None
    checkpoints: tuple[int, ...] = ()
    to_beat: tuple[tuple[float, ...], ...] = ()
    disruption: "Disruption | None" = None

    @property
    def place(self) -> str:
        """What a message calls the run."""
        return f"{self.settings.algorithm} on {self.case.name} with seed {self.settings.seed}"

    def identity(self) -> list[object]:
        """The case's content, the settings, and any disruption."""
        disruption = self.disruption.identity() if self.disruption else []
        return [self.case.digest, self.settings.given(), *disruption]

    def function_key(self) -> str | None:
        """A digest of the function's or the disruption's code. None if it is not gfjsp's."""
        code = type(self.disruption) if self.disruption else self.function
        if code is None:
            return ""
        module = str(getattr(code, "__module__", ""))
        # A wrapper can take the name and the module of a function of ours, with other arguments.
        original = getattr(sys.modules.get(module), getattr(code, "__name__", ""), None)
        is_ours = module.startswith("gfjsp.") and original is code
        return code_key(module) if is_ours and is_as_imported(module) else None

    def key(self, code: str | None = None, function_key: str | None = None) -> str:
        """The run's name in the cache. Pass its ``run_code`` and ``function_key`` if known."""
        code = code or run_code(self.settings.method)
        function_key = function_key or self.function_key()
        return digest([*self.identity(), function_key, self.checkpoints, self.to_beat, code])


def run_code(algorithm: Algorithm) -> str:
    """The ``code_key`` of an algorithm's runs."""
    return code_key(__name__, algorithm.module)


def perform(task: Task, code: str | None = None) -> Record:
    """Run a task, and pass its extreme schedules through the checker.

    ``code`` is the digest that the record will be cached under. It is compared after the run,
    when all the code that ran has been loaded.
    """
    case, settings, function, checkpoints, to_beat, disruption = task
    trace = np.full((settings.evaluations or 0, 3), np.nan) if checkpoints else None
    figures: Record = {}
    if disruption:
        result, figures = disruption.run(case, settings)
    else:
        result = run(case, settings, function, SearchProgress(trace))
    if result.interrupted:
        raise KeyboardInterrupt
    if code is not None and code != run_code(settings.method):
        raise InputError(OTHER_CODE)
    extremes = [result.best(name) for name in OBJECTIVES]
    history = result.history[HISTORY].to_numpy(float)
    evenly_spaced = np.linspace(0, len(history) - 1, HISTORY_POINTS + 1).round().astype(int)
    utilisations = [list(schedule.report.machine_utilisation.values()) for schedule in extremes]
    record = {
        "fronts": result.front[list(OBJECTIVES)].to_numpy(),
        "history": history[np.unique(evenly_spaced)],
        "extremes": np.array([_checked_row(schedule) for schedule in extremes]),
        "bounds": np.array(result.carbon_bounds),
        "logs": np.array([schedule.log for schedule in extremes]),
        "machines": np.array(utilisations),
        "evaluations": np.array(result.evaluations),
        **figures,
    }
    for objective, schedule in zip(OBJECTIVES, extremes, strict=True):
        if isinstance(schedule, RoutedSchedule):
            record[f"routes_{objective}"] = schedule.moves
    if result.front_gap is not None:
        record["front_gap"] = np.array(result.front_gap)
    if trace is not None:
        record |= {f"front_at_{count}": front_of(trace[:count]) for count in checkpoints}
    if to_beat:
        rows = np.flatnonzero(unmatched(record["fronts"], np.array(to_beat)))
        record["new_points"] = record["fronts"][rows]
        record["new_logs"] = np.array([result.schedules[row].log for row in rows])
    return record


def _checked_row(schedule: Schedule) -> list[float]:
    report = schedule.report
    if not report.agrees(*schedule.objectives):
        raise AssertionError(f"the checker rejects {schedule}: {report.violations[:3]}")
    machine_utilisation = float(np.mean(list(report.machine_utilisation.values())))
    carbon_parts = report.carbon_parts.values()
    return [*schedule.objectives, *carbon_parts, machine_utilisation, report.agv_utilisation]


def front_of(points: Array) -> Array:
    """The distinct non-dominated points, leaving out rows of NaN."""
    points = points[~np.isnan(points).any(axis=1)]
    return np.asarray(points[moocore.is_nondominated(points)]) if len(points) else points


def unmatched(points: Array, others: Array) -> Array:
    """For each point, whether none of the others is as good in every objective."""
    return np.array([not (others <= point).all(axis=1).any() for point in points], bool)


def extreme_schedule(task: Task, record: Record, objective: str) -> Schedule:
    """A run's best schedule for an objective."""
    if task.disruption:  # its record holds the future alone
        return task.disruption.run(task.case, task.settings)[0].best(objective)
    row = OBJECTIVES.index(objective)
    makespan, carbon, load, *_ = record["extremes"][row]
    routes = record.get(f"routes_{objective}")
    solution = Solution(record["logs"][row], makespan, carbon, load, routes)
    return schedule_of(task.case, task.case.fleet(task.settings.agvs), solution)


class Reply(NamedTuple):
    """What a worker answers: a task's record, or why there is none."""

    key: str
    record: Record
    refusal: InputError | None = None


def attempt(key: str, task: Task, code: str) -> Reply:
    """Perform a task. A refusal waits its turn, so that the runs before it are all kept."""
    try:
        return Reply(key, perform(task, code))
    except InputError as refusal:
        return Reply(key, {}, refusal)
