"""A case: the jobs, machines, travel times and emission factors of one shop."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from gfjsp.model.floor import OUT_OF_REACH, Floor, floor_faults, graph_of
from gfjsp.support.errors import InputError, listed, refuse
from gfjsp.support.fingerprint import digest

OBJECTIVES = ("makespan", "carbon", "load")
MATERIAL_CENTRE = "material_centre"
STAGING_AREA = "staging_area"

MOST_OPERATIONS = 50_000
MOST_OPTIONS = 300_000
MOST_MACHINES = 500
MOST_AGVS = 200
LARGEST_VALUE = 1e9
SMALLEST_DIVISOR = 1e-6
AMOUNTS = f"numbers from 0 to {LARGEST_VALUE:g}"

Matrix = tuple[tuple[float, ...], ...]


class Option(NamedTuple):
    """One way to run an operation. ``machine`` indexes ``Case.machines``."""

    machine: int
    processing_s: float
    clamp_s: float = 0.0
    unclamp_s: float = 0.0
    lubricant_l_per_min: float = 0.0
    coolant_l_per_min: float = 0.0


class Operation(NamedTuple):
    """One step of a job, with an option per eligible machine."""

    options: tuple[Option, ...]
    swarf_kg: float = 0.0


class Job(NamedTuple):
    """A chain of operations."""

    label: str
    operations: tuple[Operation, ...]


class Machine(NamedTuple):
    """A machine and its power draw."""

    label: str
    processing_kw: float = 0.0
    idle_kw: float = 0.0


class Parameters(NamedTuple):
    """Fleet data and emission factors (Table 4). The defaults emit no carbon."""

    agvs: int = 2
    agv_speed_m_per_s: float = 1.0
    agv_empty_kw: float = 0.0
    agv_mass_kg: float = 1.0
    job_mass_kg: float = 0.0
    power_coefficient: float = 1.0
    electricity_kg_co2_per_kwh: float = 0.0
    swarf_kg_co2_per_kg: float = 0.0
    lubricant_kg_co2_per_l: float = 0.0
    coolant_kg_co2_per_l: float = 0.0


EXTRAS = (
    "empty_travel_s",
    "release_s",
    "job_mass_kg",
    "processing_kw",
    "floor",
    "idle_until_makespan",
)
EMISSION_FACTORS = tuple(name for name in Parameters._fields if "_co2_" in name)
DIVISORS = ("agv_speed_m_per_s", "agv_mass_kg", "power_coefficient")


def straight_travel(coordinates_m: Sequence[tuple[float, float]], speed_m_per_s: float) -> Matrix:
    """Travel times as Euclidean distance over speed."""
    return tuple(
        tuple(math.dist(a, b) / speed_m_per_s for b in coordinates_m) for a in coordinates_m
    )


def natural_order(label: str) -> tuple[list[str], str]:
    """A sort key that puts J2 before J10, so that the order of rows never matters."""
    parts = re.split(r"([0-9]+)", label)
    return [part.zfill(40) if part.isdigit() else part for part in parts], label


def is_count(value: object, least: int, most: float) -> bool:
    """Whether a value is a whole number within the limits."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        return False
    return least <= int(value) <= most


def _are_amounts(*values: object) -> bool:
    for value in values:
        if not isinstance(value, float | int | Real) or not 0 <= float(value) <= LARGEST_VALUE:
            return False
    return True


def _frozen(value: object) -> object:
    """Nested lists or arrays as tuples."""
    if not isinstance(value, list | tuple | np.ndarray):
        return value
    return getattr(value, "_make", tuple)(map(_frozen, value))


def _as_text(value: object) -> object:
    """Nested numbers as text of twelve digits, which no file format changes."""
    if isinstance(value, tuple | list):
        return [_as_text(item) for item in value]
    return value if isinstance(value, str) else f"{value:.12g}"


@dataclass(frozen=True, repr=False)
class Case:
    """One shop. It is validated when made, so the kernels can trust it.

    Parameters
    ----------
    name
        Shown in summaries; no part of the content.
    jobs, machines, parameters
        The shop.
    travel_s
        Driving times, row = origin, in the order of ``locations``.
    coordinates_m
        The (x, y) of each location, where known. Used for plots only.
    delivers
        True in the paper's model. False in the literature's, which has no delivery to the
        staging area and no drive home.
    transported
        False for a plain flexible job shop, whose jobs move without AGVs.
    empty_travel_s
        Driving times without a job, where they differ from ``travel_s``.
    release_s, job_mass_kg
        Per job: when it can first be picked up, and its own mass before machining.
    processing_kw
        Per option, job by job: its own power, in place of its machine's.
    reading
        The options that ``read_case`` was given; no part of the content.
    named_unit
        Whether a table of times alone named its unit, so that its times are now seconds.
    interpretation
        What the reader decided that the file left open, such as which columns are machines.
    floor
        The grid on which AGVs block each other. ``travel_s`` must then be its shortest paths.
    own_units
        Whether times are a file's own units, although a floor has added the deliveries.
    operation_labels
        Per job, what its file calls each operation, unless that is 1, 2, 3; no part of the content.
    idle_until_makespan
        Whether every machine stays on until the makespan. The paper switches each off after its
        last job.
    """

    name: str = field(compare=False)
    jobs: tuple[Job, ...]
    machines: tuple[Machine, ...]
    travel_s: Matrix
    parameters: Parameters = field(default_factory=Parameters)
    coordinates_m: tuple[tuple[float, float], ...] | None = field(default=None, compare=False)
    delivers: bool = True
    transported: bool = True
    empty_travel_s: Matrix | None = None
    release_s: tuple[float, ...] | None = None
    job_mass_kg: tuple[float, ...] | None = None
    processing_kw: tuple[float, ...] | None = None
    reading: Mapping[str, object] = field(default_factory=dict, compare=False)
    named_unit: bool = field(default=False, compare=False)
    interpretation: tuple[str, ...] = field(default=(), compare=False)
    floor: Floor | None = None
    own_units: bool = field(default=False, compare=False)
    operation_labels: tuple[tuple[str, ...], ...] | None = field(default=None, compare=False)
    idle_until_makespan: bool = False

    def __post_init__(self) -> None:
        for name in ("jobs", "machines", "travel_s", *EXTRAS):
            try:
                hash(getattr(self, name))
            except TypeError:  # a list could be changed after it was validated
                object.__setattr__(self, name, _frozen(getattr(self, name)))
        faults = [*self._shop_faults(), *self._travel_faults(self.travel_s, "travel_s")]
        if self.empty_travel_s is not None:
            faults += self._travel_faults(self.empty_travel_s, "empty_travel_s")
        faults += list(self._size_faults()) or self._job_faults()
        if self.floor and not faults:
            faults += list(floor_faults(self.floor)) or self._path_faults(self.floor)
        refuse(f"case {self.name}: {fault}" for fault in faults)

    def _shop_faults(self) -> Iterator[str]:
        if not 1 <= len(self.machines) <= MOST_MACHINES:
            yield f"it needs 1 to {MOST_MACHINES} machines"
        if len(set(self.locations)) < len(self.locations):
            yield "machines and locations need distinct labels"
        if len({job.label for job in self.jobs}) < len(self.jobs):
            yield "jobs need distinct labels"
        for machine in self.machines:
            if not _are_amounts(machine.processing_kw, machine.idle_kw):
                yield f"machine powers must be {AMOUNTS}"
        if self.floor and not (self.delivers and len(self.floor.places) == len(self.locations)):
            yield "a floor needs deliveries, and a cell for each location"
        if self.idle_until_makespan not in (False, True):
            yield "idle_until_makespan must be 0 or 1"
        if not is_count(self.parameters.agvs, 1, MOST_AGVS):
            yield f"agvs must be a whole number from 1 to {MOST_AGVS}"
        if not _are_amounts(*self.parameters):
            yield f"parameters must be {AMOUNTS}"
        elif any(getattr(self.parameters, name) < SMALLEST_DIVISOR for name in DIVISORS):
            yield f"{', '.join(DIVISORS)} must be above 0"

    def _travel_faults(self, times: Matrix, name: str) -> Iterator[str]:
        size = len(self.locations)
        if len(times) != size or any(len(row) != size for row in times):
            yield f"{name} needs {size} rows of {size} times"
        elif not all(_are_amounts(*row) for row in times):
            yield f"travel times must be {AMOUNTS}"
        elif any(times[place][place] for place in range(size)):
            yield "the travel time from a location to itself must be 0"
        elif not self.transported and (self.delivers or any(map(any, times))):
            yield "without transport there can be no travel times and no deliveries"

    def _path_faults(self, floor: Floor) -> Iterator[str]:
        """The router drives the floor, and the bounds read the tables, so they must agree."""
        steps = graph_of(floor).trip_steps
        if steps.max() == OUT_OF_REACH:
            yield "its floor does not join all locations; check the walls and the arrows"
            return
        for name, times in ("travel_s", self.travel_s), ("empty_travel_s", self.empty_s):
            differs = ~np.isclose(times, steps * floor.step_s, rtol=1e-10, atol=0)
            if differs.any():
                origin, to = np.argwhere(differs)[0]
                way = f"from {self.locations[origin]} to {self.locations[to]}"
                on_floor = (
                    f"the floor's shortest path takes {steps[origin, to] * floor.step_s:.12g}"
                )
                remedy = "use the floor's times, or give floor=None"
                yield f"{name} has {times[origin][to]:.12g} {way}, but {on_floor}; {remedy}"
                return

    def _size_faults(self) -> Iterator[str]:
        if not 1 <= self.operation_count <= MOST_OPERATIONS:
            yield f"it needs 1 to {MOST_OPERATIONS:,} operations"
        jobs, options = len(self.jobs), len(self.options)
        for name, count in {
            "release_s": jobs,
            "job_mass_kg": jobs,
            "processing_kw": options,
        }.items():
            values = getattr(self, name)
            if values is not None and not (len(values) == count and _are_amounts(*values)):
                yield f"{name} needs {count} {AMOUNTS}"

    def _job_faults(self) -> Iterator[str]:
        last_machine = len(self.machines) - 1
        for job, mass_kg in zip(self.jobs, self.masses_kg, strict=True):
            if not job.operations:
                yield f"job {job.label} has no operations"
            for number, (options, swarf_kg) in enumerate(job.operations, 1):
                place = f"job {job.label}, operation {number}"
                machines = {option.machine for option in options}
                known = [machine for machine in machines if is_count(machine, 0, last_machine)]
                if not options or len(known) < len(options):
                    yield f"{place} needs one or more options on distinct, known machines"
                values = [value for _, *amounts in options for value in amounts]
                if not _are_amounts(swarf_kg, *values):
                    yield f"{place}: values must be {AMOUNTS}"
                    return
            if math.fsum(operation.swarf_kg for operation in job.operations) > mass_kg + 1e-9:
                yield f"job {job.label} loses more swarf than it weighs"

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """All operations, job by job."""
        return tuple(operation for job in self.jobs for operation in job.operations)

    @cached_property
    def options(self) -> tuple[Option, ...]:
        """All options, operation by operation."""
        return tuple(option for operation in self.operations for option in operation.options)

    @cached_property
    def machine_labels(self) -> tuple[str, ...]:
        """The machines' labels."""
        return tuple(machine.label for machine in self.machines)

    @cached_property
    def locations(self) -> tuple[str, ...]:
        """The machines' labels, then the material centre, then the staging area."""
        return (*self.machine_labels, MATERIAL_CENTRE, STAGING_AREA)

    @property
    def in_seconds(self) -> bool:
        """Whether times are seconds, and not a file's own units."""
        return self.named_unit or (self.delivers and not self.own_units)

    @property
    def empty_s(self) -> Matrix:
        """Driving times without a job."""
        return self.empty_travel_s or self.travel_s

    @property
    def releases_s(self) -> tuple[float, ...]:
        """Each job's release time."""
        return self.release_s or (0.0,) * len(self.jobs)

    @property
    def masses_kg(self) -> tuple[float, ...]:
        """Each job's mass before machining."""
        return self.job_mass_kg or (self.parameters.job_mass_kg,) * len(self.jobs)

    @property
    def powers_kw(self) -> tuple[float, ...]:
        """Each option's processing power, job by job."""
        if self.processing_kw:
            return self.processing_kw
        return tuple(self.machines[option.machine].processing_kw for option in self.options)

    @property
    def operation_count(self) -> int:
        """Number of operations of all jobs."""
        return len(self.operations)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The objectives in play: carbon is none where every emission factor is 0."""
        factors = (getattr(self.parameters, name) for name in EMISSION_FACTORS)
        return OBJECTIVES if any(factors) else ("makespan", "load")

    def fleet(self, agvs: int | None = None) -> int:
        """The number of AGVs to use: the one given, or else the case's own."""
        if agvs is not None and not is_count(agvs, 1, MOST_AGVS):
            raise InputError(f"agvs is {agvs!r}: give a whole number from 1 to {MOST_AGVS}")
        return int(self.parameters.agvs if agvs is None else agvs)

    @cached_property
    def digest(self) -> str:
        """Hash of everything that affects a schedule, whatever file it came from."""
        content = (self.jobs, self.machines, self.travel_s, self.parameters)
        extras = [(name, getattr(self, name)) for name in EXTRAS if getattr(self, name)]
        return digest(_as_text((*content, self.delivers, self.transported, *extras)))

    def summary(self) -> dict[str, str]:
        """The case in a few labelled facts."""
        times = [option.processing_s for option in self.options]
        flexibility = len(self.options) / self.operation_count
        unit = " s" if self.in_seconds else ""
        longest_trip = max(map(max, self.travel_s))
        model = "the paper's" if self.delivers else "the literature's: no delivery"
        if self.floor:
            size = f"{len(self.floor.rows)} x {len(self.floor.rows[0])}"
            model = f"AGVs block each other on a floor of {size} cells"
        return {
            "jobs": str(len(self.jobs)),
            "operations": f"{self.operation_count}, on {flexibility:.1f} machines each",
            "machines": listed(self.machine_labels),
            "processing times": f"{min(times):g} to {max(times):g}{unit}",
            "AGVs": str(self.parameters.agvs) if self.transported else "none: no transport",
            "longest trip": f"{longest_trip:.4g}{unit}",
            "model": model,
            "objectives": ", ".join(self.objectives),
        }

    def __repr__(self) -> str:
        facts = (f"  {name}: {value}" for name, value in self.summary().items())
        return "\n".join((f"Case {self.name}", *facts))

    def _repr_html_(self) -> str:
        facts = {"case": self.name, **self.summary()}
        rows = [f"<tr><th>{name}</th><td>{escape(fact)}</td></tr>" for name, fact in facts.items()]
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
