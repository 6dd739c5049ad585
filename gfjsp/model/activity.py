"""A row of a schedule table."""

from typing import NamedTuple

MACHINE_ACTIVITIES = ("clamp", "process", "unclamp")
AGV_ACTIVITIES = ("empty", "loaded")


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
