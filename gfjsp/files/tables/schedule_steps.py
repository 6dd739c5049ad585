"""Which operation a schedule's row means: one counted from 1, or one of the case's own."""

from collections.abc import Sequence
from functools import lru_cache

from gfjsp.files.cells.labels import label_key, whole_step_number
from gfjsp.files.cells.table import Row, Table
from gfjsp.model.activity import CASE_OPERATION, Activity, operation_labels
from gfjsp.model.case import STAGING_AREA, Case
from gfjsp.support.errors import InputError, listed, note


def counted_from_1(table: Table) -> list[int | None]:
    """Each row's operation, where there is no case to say what else it may mean."""
    numbers = []
    for row in table.rows:
        label = _label(table, row)
        numbers.append(_count(label))
        if label and not _count(label):
            remedy = "to use the case's own numbers or names, give read_schedules the case"
            table.fault(row, "operation", f"{label!r} does not count from 1; {remedy}")
    if any(numbers) and 1 not in numbers and not table.faults:
        remedy = "if these are the case's own numbers, give read_schedules the case"
        note(f"{table.place}: has no operation 1; {remedy}")
    return numbers


def as_in_case(table: Table, activities: Sequence[Activity], case: Case) -> list[int | None]:
    """Each row's operation, counted from 1. The whole table must number them in one way."""
    numbering = _Numbering(case)
    steps = [
        (row, activity, _label(table, row))
        for row, activity in zip(table.rows, activities, strict=True)
    ]
    are_own = CASE_OPERATION not in table.titles and numbering.is_used_by(table, steps)
    begun = {activity.job for _, activity, label in steps if _count(label) == 1}
    numbers = []
    for row, activity, label in steps:
        job = activity.job or ""
        number = numbering.own(job, label) if are_own else _count(label)
        if number and job not in begun and number > numbering.lengths.get(job, number):
            number = None  # the job is numbered in a third way, which breaks no rule of the shop
        if _is_delivery(activity) and job in numbering.lengths and (are_own or not number):
            number = numbering.lengths[job] + 1
        elif label and not number and job in numbering.lengths:
            cause = f"job {job} has no operation {label!r}"
            table.fault(row, "operation", f"{cause}; its operations are {numbering.listing(job)}")
        elif numbering.labels and not row.is_blank(CASE_OPERATION):
            beside = table.label(row, CASE_OPERATION) or ""
            if numbering.own(job, beside) not in (number, None):
                cause = f"{beside!r} is not operation {label} of job {job}, counted from 1"
                table.fault(row, CASE_OPERATION, f"{cause}; correct one of the two")
        numbers.append(number)
    return numbers


class _Numbering:
    """What a case's file calls its operations."""

    def __init__(self, case: Case) -> None:
        self.lengths = {job.label: len(job.operations) for job in case.jobs}
        self.labels = operation_labels(case)
        self.numbers = {(job, _key(label)): number for (job, number), label in self.labels.items()}

    def own(self, job: str, label: str) -> int | None:
        """The place in its job, from 1, of the operation that the case calls so."""
        return self.numbers.get((job, _key(label)))

    def listing(self, job: str) -> str:
        """A job's operations, for a message."""
        numbers = range(1, self.lengths[job] + 1)
        return listed(self.labels.get((job, number), number) for number in numbers)

    def is_used_by(self, table: Table, steps: list[tuple[Row, Activity, str]]) -> bool:
        """Whether a table has these labels, and does not count from 1. In doubt, it is refused."""
        if not self.labels:
            return False
        only_own, only_counted, either = [], [], []
        for row, activity, label in steps:
            job = activity.job or ""
            if job not in self.lengths or _is_delivery(activity):
                continue
            own, counted = self.own(job, label), _count(label)
            is_counted = counted is not None and counted <= self.lengths[job]
            where = f"operation {label} of job {job} in row {row.number}"
            if own and not is_counted:
                only_own.append(where)
            elif is_counted and not own:
                only_counted.append(where)
            elif own and own != counted:
                either.append(where)
        remedy = "list every operation, all counted from 1 or all as in the case"
        if only_own and only_counted:
            cause = f"{only_own[0]} is the case's own, but {only_counted[0]} counts from 1"
            raise InputError(f"{table.place}: {cause}; {remedy}")
        if either and not (only_own or only_counted):
            cause = f"{either[0]} may be the case's own, or count from 1"
            raise InputError(f"{table.place}: {cause}; {remedy}")
        return bool(only_own)


def _label(table: Table, row: Row) -> str:
    return "" if row.is_blank("operation") else table.label(row, "operation") or ""


def _is_delivery(activity: Activity) -> bool:
    return activity.activity == "loaded" and activity.destination == STAGING_AREA


@lru_cache(maxsize=4096)
def _key(label: str) -> tuple[int, ...] | str:
    """An operation's label, such that 10, 0010 and Op 10 are one."""
    return whole_step_number(label) or label_key(label)


def _count(label: str) -> int | None:
    """The number from 1 that a label is, if it is one."""
    key = _key(label)
    return key[0] if isinstance(key, tuple) and len(key) == 1 and key[0] > 0 else None
