"""A case: the jobs, machines, travel times and emission factors of one shop."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from numbers import Integral, Real
from typing import NamedTuple

from gfjsp.errors import InputError, refuse
from gfjsp.fingerprint import digest

OBJECTIVES = ("makespan", "carbon", "load")
MATERIAL_CENTRE = "material_centre"
STAGING_AREA = "staging_area"

MOST_OPERATIONS = 50_000
MOST_OPTIONS = 300_000
MOST_MACHINES = 500
MOST_AGVS = 200
LARGEST_VALUE = 1e9
SMALLEST_DIVISOR = 1e-6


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


EXTRAS = ("empty_travel_s", "release_s", "job_mass_kg", "processing_kw")
DIVISORS = ("agv_speed_m_per_s", "agv_mass_kg", "power_coefficient")


def straight_travel(
    coordinates_m: Sequence[tuple[float, float]], speed_m_per_s: float
) -> tuple[tuple[float, ...], ...]:
    """Travel times as Euclidean distance over speed."""
    return tuple(
        tuple(math.dist(a, b) / speed_m_per_s for b in coordinates_m) for a in coordinates_m
    )


def natural_order(label: str) -> tuple[list[str], str]:
    """A sort key that puts J2 before J10, so that the order of rows never matters."""
    return [p.zfill(40) if p.isdigit() else p for p in re.split(r"([0-9]+)", label)], label


def is_count(value: object, least: int, most: float) -> bool:
    """Whether a value is a whole number within the limits."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    return whole and least <= int(value) <= most  # type: ignore[call-overload]


def _is_amount(value: object) -> bool:
    return isinstance(value, float | int | Real) and 0 <= float(value) <= LARGEST_VALUE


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
    """

    name: str = field(compare=False)
    jobs: tuple[Job, ...]
    machines: tuple[Machine, ...]
    travel_s: tuple[tuple[float, ...], ...]
    parameters: Parameters = field(default_factory=Parameters)
    coordinates_m: tuple[tuple[float, float], ...] | None = field(default=None, compare=False)
    delivers: bool = True
    transported: bool = True
    empty_travel_s: tuple[tuple[float, ...], ...] | None = None
    release_s: tuple[float, ...] | None = None
    job_mass_kg: tuple[float, ...] | None = None
    processing_kw: tuple[float, ...] | None = None
    reading: Mapping[str, str | float] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        faults = (*self._shop_faults(), *self._job_faults())
        refuse(f"case {self.name}: {fault}" for fault in faults)

    def _shop_faults(self) -> Iterator[str]:
        amounts = f"must be numbers from 0 to {LARGEST_VALUE:g}"
        size = len(self.machines) + 2
        if not 1 <= len(self.machines) <= MOST_MACHINES:
            yield f"it needs 1 to {MOST_MACHINES} machines"
        if len(set(self.locations)) < size:
            yield "machines and locations need distinct labels"
        if not all(_is_amount(power) for machine in self.machines for power in machine[1:]):
            yield f"machine powers {amounts}"
        for name in ("travel_s", *["empty_travel_s"] * (self.empty_travel_s is not None)):
            times = getattr(self, name)
            if [len(row) for row in times] != [size] * size:
                yield f"{name} needs {size} rows of {size} times"
            elif not all(_is_amount(time) for row in times for time in row):
                yield f"travel times {amounts}"
            elif any(times[place][place] for place in range(size)):
                yield "the travel time from a location to itself must be 0"
            elif not self.transported and (self.delivers or any(map(any, times))):
                yield "without transport there can be no travel times and no deliveries"
        if not is_count(self.parameters.agvs, 1, MOST_AGVS):
            yield f"agvs must be a whole number from 1 to {MOST_AGVS}"
        if not all(map(_is_amount, self.parameters)):
            yield f"parameters {amounts}"
        elif any(getattr(self.parameters, name) < SMALLEST_DIVISOR for name in DIVISORS):
            yield f"{', '.join(DIVISORS)} must be above 0"

    def _job_faults(self) -> Iterator[str]:
        if not 1 <= self.operation_count <= MOST_OPERATIONS:
            yield f"it needs 1 to {MOST_OPERATIONS:,} operations"
            return
        if len({job.label for job in self.jobs}) < len(self.jobs):
            yield "jobs need distinct labels"
        counts = dict.fromkeys(("release_s", "job_mass_kg"), len(self.jobs))
        counts["processing_kw"] = sum(len(o.options) for job in self.jobs for o in job.operations)
        for name, count in counts.items():
            values = getattr(self, name)
            if values is not None and not (len(values) == count and all(map(_is_amount, values))):
                yield f"{name} needs {count} numbers from 0 to {LARGEST_VALUE:g}"
                return
        for job, mass_kg in zip(self.jobs, self.masses_kg, strict=True):
            if not job.operations:
                yield f"job {job.label} has no operations"
            for number, (options, swarf_kg) in enumerate(job.operations, 1):
                place = f"job {job.label}, operation {number}"
                known = {o.machine for o in options if is_count(o[0], 0, len(self.machines) - 1)}
                if not options or len(known) < len(options):
                    yield f"{place} needs one or more options on distinct, known machines"
                if not all(map(_is_amount, (swarf_kg, *(v for o in options for v in o[1:])))):
                    yield f"{place}: values must be numbers from 0 to {LARGEST_VALUE:g}"
                    return
            if math.fsum(o.swarf_kg for o in job.operations) > mass_kg + 1e-9:
                yield f"job {job.label} loses more swarf than it weighs"

    @cached_property
    def locations(self) -> tuple[str, ...]:
        """The machines' labels, then the material centre, then the staging area."""
        return (*(machine.label for machine in self.machines), MATERIAL_CENTRE, STAGING_AREA)

    @property
    def empty_s(self) -> tuple[tuple[float, ...], ...]:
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
        options = (o for job in self.jobs for step in job.operations for o in step.options)
        return self.processing_kw or tuple(self.machines[o.machine].processing_kw for o in options)

    @property
    def operation_count(self) -> int:
        """Number of operations of all jobs."""
        return sum(len(job.operations) for job in self.jobs)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The objectives in play: carbon is none where every emission factor is 0."""
        factors = (v for name, v in self.parameters._asdict().items() if "_co2_" in name)
        return OBJECTIVES if any(factors) else ("makespan", "load")

    def fleet(self, agvs: int | None = None) -> int:
        """The number of AGVs to use: the one given, or else the case's own."""
        if agvs is not None and not is_count(agvs, 1, MOST_AGVS):
            raise InputError(f"agvs is {agvs!r}: give a whole number from 1 to {MOST_AGVS}")
        return int(self.parameters.agvs if agvs is None else agvs)

    @cached_property
    def digest(self) -> str:
        """Hash of everything that affects a schedule, whatever file it came from."""

        def plain(value: object) -> object:
            if isinstance(value, tuple | list):
                return [plain(item) for item in value]
            return value if isinstance(value, str) else f"{value:.12g}"

        content = (self.jobs, self.machines, self.travel_s, self.parameters)
        extras = [(name, getattr(self, name)) for name in EXTRAS if getattr(self, name)]
        return digest(plain((*content, self.delivers, self.transported, *extras)))

    def summary(self) -> dict[str, str]:
        """The case in a few labelled facts."""
        options = [operation.options for job in self.jobs for operation in job.operations]
        times = [option.processing_s for choice in options for option in choice]
        unit = " s" if self.delivers else ""
        longest_trip = max(map(max, self.travel_s))
        return {
            "jobs": str(len(self.jobs)),
            "operations": f"{len(options)}, on {len(times) / len(options):.1f} machines each",
            "machines": ", ".join(self.locations[:-2][:12]) + ", ..." * (len(self.machines) > 12),
            "processing times": f"{min(times):g} to {max(times):g}{unit}",
            "AGVs": str(self.parameters.agvs) if self.transported else "none: no transport",
            "longest trip": f"{longest_trip:.4g}{unit}",
            "model": "the paper's" if self.delivers else "the literature's: no delivery",
            "objectives": ", ".join(self.objectives),
        }

    def __repr__(self) -> str:
        facts = (f"  {name}: {value}" for name, value in self.summary().items())
        return "\n".join((f"Case {self.name}", *facts))

    def _repr_html_(self) -> str:
        rows = {"case": self.name, **self.summary()}.items()
        cells = "".join(f"<tr><th>{k}</th><td>{escape(v)}</td></tr>" for k, v in rows)
        return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'
