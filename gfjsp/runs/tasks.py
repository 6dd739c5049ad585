"""One run of the study: what decides it, and what is kept of it."""

from typing import NamedTuple

import numpy as np

from gfjsp.errors import InputError
from gfjsp.fingerprint import code_digest, digest
from gfjsp.jit import SHARED_KERNELS, Array
from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.checker import CARBON_PARTS
from gfjsp.search.outcome import HISTORY
from gfjsp.search.settings import PRESETS, Settings
from gfjsp.search.solve import solve

HISTORY_POINTS = 50
COLUMNS = {
    "fronts": list(OBJECTIVES),
    "history": HISTORY,
    "extremes": [
        *OBJECTIVES,
        *(f"carbon_{part}" for part in CARBON_PARTS),
        "machine_utilisation",
        "agv_utilisation",
    ],
}
RUN_CODE = (
    *SHARED_KERNELS,
    *("model/case.py", "model/checker.py", "model/schedule.py", "runs/tasks.py"),
    *("search/outcome.py", "search/result.py", "search/settings.py", "search/solve.py"),
)
# Besides those: each extreme's events and utilisations, and a certified front's bounds.
PARTS = (*COLUMNS, "logs", "machines", "bounds")
Record = dict[str, Array]  # by the names in PARTS


class Task(NamedTuple):
    """A case and resolved settings: all that decides a run."""

    case: Case
    settings: Settings

    def identity(self) -> list[object]:
        """The case's content and the settings."""
        return [self.case.digest, self.settings.given()]

    @property
    def family(self) -> str:
        """The package of ``search`` that holds its algorithm."""
        return "evolution" if self.settings.algorithm in PRESETS else "annealing"

    def code(self) -> str:
        """A digest of the code that this run depends on."""
        proofs = ["model/bounds.py", "model/certificate.py", "search/certified.py"]
        return code_digest(
            *RUN_CODE, f"search/{self.family}/*.py", *proofs * bool(self.settings.certify)
        )

    def key(self) -> str:
        """The run's name in the cache."""
        return digest([*self.identity(), self.code()])


def perform(task: Task, code: str | None = None) -> Record:
    """Run a task, and pass its extreme schedules through the checker.

    ``code`` is the sender's ``task.code()``, which a remote worker has to match.
    """
    if code not in (None, task.code()):
        raise InputError("a worker runs another version of gfjsp; install the same one on all")
    result = solve(task.case, **task.settings.given())
    if result.interrupted:
        raise KeyboardInterrupt
    extremes, schedules = [], [result.best(name) for name in OBJECTIVES]
    for schedule in schedules:
        report, values = schedule.report, (schedule.makespan, schedule.carbon, schedule.load)
        if not report.agrees(*values):
            raise AssertionError(f"the checker rejects {schedule}: {report.violations[:3]}")
        utilisation = np.mean(list(report.machine_utilisation.values())), report.agv_utilisation
        extremes.append([*values, *report.carbon_parts.values(), *utilisation])
    history = result.history[COLUMNS["history"]].to_numpy(float)
    kept = np.unique(np.linspace(0, len(history) - 1, HISTORY_POINTS + 1).round().astype(int))
    return {
        "fronts": result.front[list(OBJECTIVES)].to_numpy(),
        "history": history[kept],
        "extremes": np.array(extremes),
        "bounds": np.array(result.carbon_bounds),
        "logs": np.array([schedule.log for schedule in schedules]),
        "machines": np.array([list(s.report.machine_utilisation.values()) for s in schedules]),
    }
