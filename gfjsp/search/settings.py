"""The settings of one run: their defaults, their limits and what each algorithm presets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from gfjsp.errors import refuse, suggestion
from gfjsp.model.case import MOST_AGVS, OBJECTIVES, Case, is_count
from gfjsp.model.decoder import AGV_RULES

PRESETS: dict[str, dict[str, Any]] = {
    "insga2": {"adaptive_rates": True, "replace_duplicates": True, "survival": "quota"},
    "nsga2": {"adaptive_rates": False, "replace_duplicates": False, "survival": "crowding"},
    "spea2": {"adaptive_rates": False, "replace_duplicates": False, "survival": "strength"},
}
TABLE_4: dict[str, Any] = {"population": 250, "archive_coefficient": 0.25, "agv_rule": "earliest"}
GENERATIONS, EXACT_SECONDS = 500, 60.0

CHOICES = {
    "algorithm": (*PRESETS, "anneal", "exact"),
    "agv_rule": AGV_RULES,
    "objective": OBJECTIVES,
    "survival": ("quota", "crowding", "strength"),
    "mutation": ("position", "gene", "operation", "direct"),
    "adaptive_rates": (False, True),
    "replace_duplicates": (False, True),
    "forced_mutation": (False, True),
    "certify": (False, True),
}
COUNTS = {
    "agvs": (1, MOST_AGVS),
    "seed": (0, 2**63 - 1),
    "population": (2, 5_000),
    "generations": (0, 1_000_000),
    "evaluations": (1, 10**12),
}
MOST_GENES = 50_000_000  # population x operations
ABLATIONS = ("mutation", "mutation_rate", "forced_mutation")
EVOLUTION_ONLY = (*TABLE_4, *PRESETS["insga2"], "generations", *ABLATIONS)


@dataclass(frozen=True)
class Settings:
    """Everything that decides a run's result. ``solve`` describes the fields."""

    algorithm: str = "anneal"
    seed: int = 0
    agvs: int | None = None
    objective: str | None = None
    evaluations: int | None = None
    seconds: float | None = None
    population: int | None = None
    generations: int | None = None
    agv_rule: str | None = None
    archive_coefficient: float | None = None
    adaptive_rates: bool | None = None
    replace_duplicates: bool | None = None
    survival: str | None = None
    mutation: str | None = None
    mutation_rate: float | None = None
    forced_mutation: bool | None = None
    certify: bool | None = None

    def given(self) -> dict[str, Any]:
        """The fields that are set, as plain Python values."""
        set_fields = {name: value for name, value in vars(self).items() if value is not None}
        return {k: v.item() if hasattr(v, "item") else v for k, v in set_fields.items()}

    def unused(self) -> list[str]:
        """The fields that are set although the algorithm has no use for them."""
        return [n for n in self.given() if n in EVOLUTION_ONLY and self.algorithm not in PRESETS]

    def resolved(self, case: Case) -> "Settings":
        """Validate for a case, and fill in every default, so that equal runs compare equal."""
        refuse(self._faults(case))
        values: dict[str, Any] = {"agvs": case.fleet(self.agvs)} | self.given()
        unlimited = self.evaluations is None and self.seconds is None
        if self.algorithm not in PRESETS:
            size = case.operation_count  # seconds' worth, up to a minute or so on the largest
            usual = min(20_000 * size, 10**10 // size, 2 * 10**13 // size**2)
            budget: dict[str, Any] = {"evaluations": usual} if unlimited else {}
            if self.algorithm == "exact":
                budget = {"objective": "makespan", "seconds": EXACT_SECONDS}
            values = budget | values
            return Settings(**{k: v for k, v in values.items() if k not in EVOLUTION_ONLY})
        budget = {"generations": GENERATIONS} if unlimited else {}
        presets = TABLE_4 | PRESETS[self.algorithm] | {"mutation": "position"}
        values = presets | budget | values
        return Settings(**values)

    def _faults(self, case: Case) -> Iterator[str]:
        given: dict[str, Any] = {"algorithm": self.algorithm, "seed": self.seed} | self.given()
        for name, value in given.items():
            if name in CHOICES and value not in CHOICES[name]:
                yield f"{name} is {value!r}: {suggestion(str(value), map(str, CHOICES[name]))}"
            if name in COUNTS and not is_count(value, *COUNTS[name]):
                least, most = COUNTS[name]
                yield f"{name} is {value!r}: give a whole number from {least} to {most:,}"
        if self.seconds is not None and not _within(self.seconds, math.nextafter(math.inf, 0)):
            yield f"seconds is {self.seconds!r}: give a finite number above 0"
        for name in ("archive_coefficient", "mutation_rate"):
            if name in given and not _within(given[name], 1):
                yield f"{name} is {given[name]!r}: give a share in (0, 1]"
        if self.objective == "carbon" and "carbon" not in case.objectives:
            yield f"objective is 'carbon', but {case.name} has no carbon data: use makespan or load"
        if self.certify and "carbon" not in case.objectives:
            yield f"certify bounds carbon, but {case.name} has no carbon data: leave it out"
        if self.algorithm == "exact" and self.objective not in (None, "makespan"):
            yield f"objective is {self.objective!r}, but exact minimises makespan: use anneal"
        population = given.get("population", TABLE_4["population"])
        if self.algorithm in PRESETS and is_count(population, *COUNTS["population"]):
            if population * case.operation_count > MOST_GENES:
                most = MOST_GENES // case.operation_count
                yield f"population x operations may be {MOST_GENES:,} at most: give {most} or less"
            if is_count(self.evaluations, 1, population - 1):
                yield f"evaluations is {self.evaluations}: the first population needs {population}"


FIELDS = tuple(field.name for field in fields(Settings))


def _within(value: object, most: float) -> bool:
    return isinstance(value, Real) and 0 < float(value) <= most
