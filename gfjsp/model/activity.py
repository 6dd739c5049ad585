"""A row of a schedule table."""

from typing import NamedTuple

from gfjsp.model.case import Case

MACHINE_ACTIVITIES = ("clamp", "process", "unclamp")
AGV_ACTIVITIES = ("empty", "loaded")
REPLAN, DOWN = "replan", "down"  # the rows that record a replanning, and an outage
LOST = "lost"  # the row of processing that was broken off at a replanning
CASE_OPERATION = "case_operation"  # the column of what the case's file calls an operation


class Activity(NamedTuple):
    """What one machine or AGV does from ``start`` to ``end``. Fields that do not apply are None.

    A loaded trip names the operation that it feeds; a delivery names the last operation + 1.
    """

    activity: str
    resource: str
    job: str | None
    operation: int | None
    origin: str | None
    destination: str | None
    start: float
    end: float


def operation_labels(case: Case) -> dict[tuple[str, int], str]:
    """By job and number from 1, what a case's file calls each operation.

    It is empty if they are 1, 2, 3, or if the jobs have been replaced by others since.
    """
    labels = case.operation_labels or ()
    if list(map(len, labels)) != [len(job.operations) for job in case.jobs]:
        return {}
    return {
        (job.label, number): label
        for job, job_labels in zip(case.jobs, labels, strict=True)
        for number, label in enumerate(job_labels, 1)
    }
