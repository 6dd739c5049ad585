"""Sorting the rows of the table of operations into jobs, and each job's into its operations."""

from collections import defaultdict
from itertools import groupby

from gfjsp.files.cells.labels import is_plain_fraction, spellings, step_number, whole_step_number
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.model.activity import CASE_OPERATION
from gfjsp.model.case import MOST_OPERATIONS
from gfjsp.support.errors import InputError, listed

Number = tuple[int, ...]
Steps = dict[Number, list[Row]]  # a job's rows, by the operation's number


def rows_by_step(table: Table, reader: Reader) -> tuple[dict[str, list[list[Row]]], list[Row]]:
    """Each job's rows, operation by operation; and the rows whose place cannot be read."""
    jobs: dict[str, list[Row]] = defaultdict(list)
    strays = []
    for row in table.rows:
        if job := table.label(row, "job"):
            jobs[job].append(row)
        else:
            strays.append(row)
    _join_spellings(table, jobs, reader)

    cells = {row.cells.get("operation", "") for row in table.rows}
    texts = [label_text(cell) for cell in cells if cell != ""]
    if texts and not any(step_number(text) or is_plain_fraction(text) for text in texts):
        routes = {job: _by_name(table, rows) for job, rows in jobs.items()}
        order = "the order of their starts" if "start" in table.titles else "the rows' order"
        reader.decide(table.place, f"operations have no numbers, so they are taken in {order}")
    else:
        numbered: dict[str, Steps] = {job: defaultdict(list) for job in jobs}
        for job, rows in jobs.items():
            for row in rows:
                number = _number(table, row)
                (strays if number is None else numbered[job][number]).append(row)
        if jobs and not strays:
            _refuse_gaps(table, numbered)
        routes = {job: [steps[n] for n in sorted(steps)] for job, steps in numbered.items()}
    if sum(map(len, routes.values())) > MOST_OPERATIONS:
        limit = f"the limit of {MOST_OPERATIONS:,}"
        raise InputError(f"{table.place}: has more operations than {limit}; split the case")
    return routes, strays


def own_labels(routes: list[list[list[Row]]], reader: Reader) -> tuple[tuple[str, ...], ...] | None:
    """What the table calls each job's operations, unless they all count from 1."""
    labels = [tuple(label_text(rows[0].cells["operation"]) for rows in route) for route in routes]
    for own in labels:
        if any(whole_step_number(label) != (number,) for number, label in enumerate(own, 1)):
            reader.interpretation.append(
                f"results count each job's operations from 1; schedule.csv has the file's own "
                f"({listed(own, most=3)}) in the column {CASE_OPERATION}"
            )
            return tuple(labels)
    return None


def _join_spellings(table: Table, jobs: dict[str, list[Row]], reader: Reader) -> None:
    """J1 and j1 are one job, unless each has operations that the other has too."""
    for label, *others in spellings(jobs):
        for other in others:
            steps = {row.cells.get("operation") for row in jobs[label]}
            if shared := [row for row in jobs[other] if row.cells.get("operation") in steps]:
                cause = f"{other!r} and {label!r} may be one job or two"
                table.fault(shared[0], "job", f"{cause}; spell them alike, or tell them apart")
            else:
                jobs[label] += jobs.pop(other)
                jobs[label].sort(key=lambda row: row.number)
                reader.decide(table.place, f"job {other!r} is read as {label!r}")


def _number(table: Table, row: Row) -> Number | None:
    number = step_number(row.cells.get("operation", ""))
    if number is None and (count := table.count(row, "operation", 10**9, least=0)) is not None:
        return (count,)
    return number


def _by_name(table: Table, rows: list[Row]) -> list[list[Row]]:
    """Rows in a row with the same name are one operation."""
    steps, names = [], set()
    for name, group in groupby(
        rows, key=lambda row: (table.label(row, "operation") or "").casefold()
    ):
        steps.append(list(group))
        if name and name in names:
            cause = f"{name!r} comes again, as another operation or as another machine for it"
            table.fault(steps[-1][0], "operation", f"{cause}; number the operations")
        names.add(name)
    return steps


def _refuse_gaps(table: Table, jobs: dict[str, Steps]) -> None:
    """Where operations count in ones, a missing number is a missing row. In tens, it is not."""
    counts = {job: sorted(number[-1] for number in steps) for job, steps in jobs.items()}
    everything = sorted(count for own in counts.values() for count in own)
    first = everything[0]
    if first > 1 or all(count % 5 == 0 for count in everything):
        return
    starts = dict.fromkeys(jobs, first)
    if len(jobs) > 1 and len(set(everything)) == len(everything):  # no two jobs share a number
        absent = set(range(first, first + len(everything))).difference(everything)
        if not absent:  # they run on from job to job
            return
        if any(own[0] % 10 != first for own in counts.values()):
            gap = f"no two jobs share a number, and operation {min(absent)} is missing"
            table.faults.append(f"{table.place}: {gap}; add it, or count each job's from 1")
            return
        starts = {job: own[0] for job, own in counts.items()}  # the tens are the job's
    for job, steps in jobs.items():
        for expected, number in enumerate(sorted(steps), starts[job]):
            if number[-1] != expected:
                gap = f"job {job} has a gap: operation {expected} is missing"
                table.fault(steps[number][0], "operation", f"{gap}; add it, or renumber them")
                break
