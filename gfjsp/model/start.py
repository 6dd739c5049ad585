"""The state that a local search starts from: at time 0 an empty shop, or what a replanning finds.

It is a table with a row per job, machine and AGV, in that order. Its columns are:

READY
    When it is first free. For a clamped job and its machine, that is after the unclamping.
PLACE
    Where a job or an AGV is by then.
CLAMPED_JOB, UNCLAMPING
    The job that may still stay clamped on a machine, or NONE; and how long its unclamping takes.
LAST_END
    When a machine is switched off if it gets no more work; NONE if it has had none.
"""

import numpy as np

from gfjsp.model.case import Case
from gfjsp.support.jit import Array

READY, PLACE, CLAMPED_JOB, UNCLAMPING, LAST_END = range(5)
NONE = -1


def empty_start(case: Case, agvs: int) -> Array:
    """Nothing has happened yet, and all jobs and AGVs are at the material centre."""
    start = np.zeros((len(case.jobs) + len(case.machines) + agvs, 5))
    start[: len(case.jobs), READY] = case.releases_s
    start[:, PLACE] = len(case.machines)
    start[:, [CLAMPED_JOB, LAST_END]] = NONE
    return start
