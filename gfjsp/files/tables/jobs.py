"""A case's jobs, from a table with a row for each machine of each operation."""

from collections.abc import Sequence
from typing import Any

from gfjsp.files.cells.ineligible import is_cannot, is_marker, note_suspects
from gfjsp.files.cells.labels import (
    FIXED_PLACES,
    Places,
    is_new,
    label_key,
    machine_number,
    spellings,
)
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.operations import EXTRAS
from gfjsp.files.tables.steps import own_labels, rows_by_step
from gfjsp.model.case import MOST_MACHINES, Job, Machine, Operation, Option, natural_order
from gfjsp.support.errors import InputError

OPTION_VALUES = tuple(name for name in Option._fields if name != "machine")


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
    note_suspects(table.place, ([option.processing_s / unit_s for option in own] for own in steps))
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
