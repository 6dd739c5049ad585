"""A case's jobs, from a table with a row for each machine of each operation."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from gfjsp.files.cells.labels import (
    FIXED_PLACES,
    Places,
    is_new,
    is_plain_fraction,
    label_key,
    machine_number,
    spellings,
    step_number,
    whole_step_number,
)
from gfjsp.files.cells.numbers import is_cannot, is_marker, note_suspects
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.operations import EXTRAS
from gfjsp.model.activity import CASE_OPERATION
from gfjsp.model.case import (
    MOST_MACHINES,
    MOST_OPERATIONS,
    Job,
    Machine,
    Operation,
    Option,
    natural_order,
)
from gfjsp.support.errors import InputError, listed

Number = tuple[int, ...]
Steps = dict[Number, list[Row]]  # a job's rows, by the operation's number
OPTION_VALUES = tuple(name for name in Option._fields if name != "machine")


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
    for job_labels in labels:
        if any(whole_step_number(label) != (number,) for number, label in enumerate(job_labels, 1)):
            reader.interpretation.append(
                f"results count each job's operations from 1; schedule.csv has the file's own "
                f"({listed(job_labels, most=3)}) in the column {CASE_OPERATION}"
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
    everything = sorted(count for job_counts in counts.values() for count in job_counts)
    first = everything[0]
    if first > 1 or all(count % 5 == 0 for count in everything):
        return
    starts = dict.fromkeys(jobs, first)
    if len(jobs) > 1 and len(set(everything)) == len(everything):  # no two jobs share a number
        absent = set(range(first, first + len(everything))).difference(everything)
        if not absent:  # they run on from job to job
            return
        if any(job_counts[0] % 10 != first for job_counts in counts.values()):
            gap = f"no two jobs share a number, and operation {min(absent)} is missing"
            table.faults.append(f"{table.place}: {gap}; add it, or count each job's from 1")
            return
        starts = {
            job: job_counts[0] for job, job_counts in counts.items()
        }  # the tens are the job's
    for job, steps in jobs.items():
        for expected, number in enumerate(sorted(steps), starts[job]):
            if number[-1] != expected:
                gap = f"job {job} has a gap: operation {expected} is missing"
                table.fault(steps[number][0], "operation", f"{gap}; add it, or renumber them")
                break


def machines_named(table: Table, reader: Reader) -> list[str]:
    """The machines of a table that has no list of them, in its order, each spelt one way."""
    cells = [*table.machine_order, *(row.cells["machine"] for row in table.rows)]
    labels = dict.fromkeys(label_text(cell) for cell in dict.fromkeys(cells) if cell != "")
    for label, *others in spellings(labels):
        for other in others:
            del labels[other]
            reader.decide(table.place, f"machine {other!r} is read as {label!r}")
    if len(labels) > MOST_MACHINES:
        raise InputError(f"{table.place}: has more machines than the limit of {MOST_MACHINES}")
    by_number: dict[int, str] = {}
    for label in labels:
        number = machine_number(label)
        if number is not None and by_number.setdefault(number, label) != label:
            cause = f"{label!r} and {by_number[number]!r} may be one machine or two"
            table.faults.append(f"{table.place}: {cause}; spell them alike, or tell them apart")
        if label_key(label) in FIXED_PLACES:
            cause = f"{label!r} names a fixed location"
            table.faults.append(f"{table.place}: {cause}; choose another label")
    return list(labels)


def read_jobs(
    table: Table, machines: Sequence[Machine], job_mass_kg: float, reader: Reader
) -> dict[str, Any]:
    """A case's ``jobs``, and its optional values per job and option, where they say something."""
    routes, strays = rows_by_step(table, reader)
    operations = _Operations(table, machines, reader.ineligible)
    for row in strays:  # for their other faults
        operations.read([row])
    jobs, releases, masses = [], [], []
    for label in sorted(routes, key=natural_order):
        rows = [row for step in routes[label] for row in step]
        releases.append(_shared_value(table, rows, "release_s", f"job {label}") or 0.0)
        own_kg = _shared_value(table, rows, "job_mass_kg", f"job {label}")
        masses.append(job_mass_kg if own_kg is None else own_kg)
        jobs.append(Job(label, tuple(map(operations.read, routes[label]))))
        _refuse_too_much_swarf(table, jobs[-1], routes[label], masses[-1])
    if table.faults:
        return {}

    unit_s = table.units_s.get("processing_s") or 1
    steps = [operation.options for job in jobs for operation in job.operations]
    note_suspects(
        table.place,
        ([option.processing_s / unit_s for option in step_options] for step_options in steps),
    )
    usual_kw = [machines[option.machine].processing_kw for options in steps for option in options]
    return {
        "jobs": tuple(jobs),
        "operation_labels": own_labels([routes[job.label] for job in jobs], reader),
        "release_s": tuple(releases) if any(releases) else None,
        "job_mass_kg": tuple(masses) if set(masses) != {job_mass_kg} else None,
        "processing_kw": tuple(operations.powers_kw) if operations.powers_kw != usual_kw else None,
    }


class _Operations:
    """Reads one operation after another, and keeps their options' powers."""

    def __init__(self, table: Table, machines: Sequence[Machine], ineligible: str | float | None):
        self.table, self.machines, self.ineligible = table, machines, ineligible
        self.numbers = {machine.label: number for number, machine in enumerate(machines)}
        self.places = Places(self.numbers)
        self.powers_kw: list[float] = []

    def read(self, rows: list[Row]) -> Operation:
        table = self.table
        usable = [row for row in rows if not is_marker(row.cells["processing_s"], self.ineligible)]
        if not usable:
            cause = f"with --ineligible {self.ineligible}, no machine can run this"
            table.fault(rows[0], "processing_s", cause)
        powers_kw: dict[Option, float] = {}
        seen: dict[str, int] = {}
        for row in usable:
            label, time = self.places.read(table, row, "machine"), row.cells["processing_s"]
            if is_cannot(time):
                cause = "is empty" if time == "" else f"{time!r} is not a finite number"
                remedy = (
                    "enter the time, or delete the row if this machine cannot run the operation"
                )
                table.fault(row, "processing_s", f"{cause}; {remedy}")
                continue
            values = [table.amount(row, column) or 0.0 for column in OPTION_VALUES]
            own_kw = _shared_value(table, [row], "processing_kw", "")
            if label and is_new(table, row, "machine", f"machine {label}", seen) and self.machines:
                machine = self.numbers[label]
                usual_kw = self.machines[machine].processing_kw
                powers_kw[Option(machine, *values)] = usual_kw if own_kw is None else own_kw
        options = sorted(powers_kw)
        self.powers_kw += [powers_kw[option] for option in options]
        swarf_kg = _shared_value(table, usable, "swarf_kg", "the operation") or 0.0
        return Operation(tuple(options), swarf_kg)


def _shared_value(table: Table, rows: Sequence[Row], column: str, owner: str) -> float | None:
    """The value that several rows share. In an optional column, some may leave it out."""
    first = None
    for row in rows:
        if column in EXTRAS and row.is_blank(column):
            continue
        value = table.amount(row, column)
        if first is None:
            first = value
        elif value not in (None, first):
            cause = f"{value:g} differs from {first:g} in another row of {owner}"
            table.fault(row, column, f"{cause}; enter the same in all")
    return first


def _refuse_too_much_swarf(table: Table, job: Job, steps: list[list[Row]], mass_kg: float) -> None:
    swarf_kg = 0.0
    for operation, rows in zip(job.operations, steps, strict=True):
        swarf_kg += operation.swarf_kg
        if swarf_kg > mass_kg + 1e-9:
            cause = (
                f"job {job.label} has lost {swarf_kg:g} kg of swarf by here, more than it weighs"
            )
            remedy = f"lower the swarf or raise job_mass_kg ({mass_kg:g})"
            table.fault(rows[0], "swarf_kg", f"{cause}; {remedy}")
            return
