"""The settings of one run: their defaults and their limits."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from gfjsp.evolution.settings import MOST_GENERATIONS, MUTATIONS, SURVIVAL_RULES, EvolutionSettings
from gfjsp.model.case import MOST_AGVS, OBJECTIVES, Case, is_count
from gfjsp.model.decoder import AGV_RULES
from gfjsp.solver.search.algorithms import ALGORITHMS, OWN_FUNCTION, Algorithm, Function, name_of
from gfjsp.support.errors import refuse, suggestion

CHOICES = {
    "algorithm": tuple(ALGORITHMS),
    "agv_rule": AGV_RULES,
    "objective": OBJECTIVES,
    "survival": SURVIVAL_RULES,
    "mutation": MUTATIONS,
    "adaptive_rates": (False, True),
    "replace_duplicates": (False, True),
    "forced_mutation": (False, True),
    "certify": (False, True),
}
COUNTS = {  # least and most
    "agvs": (1, MOST_AGVS),
    "seed": (0, 2**63 - 1),
    "population": (2, 5_000),
    "generations": (0, MOST_GENERATIONS),
    "evaluations": (1, 10**12),
}
MOST_GENES = 50_000_000  # population x operations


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

    @property
    def method(self) -> Algorithm:
        """The algorithm's row of the table. Any other name is that of a user's function."""
        return ALGORITHMS.get(str(self.algorithm), OWN_FUNCTION)

    @property
    def is_evolutionary(self) -> bool:
        """Whether the algorithm is one of the paper's three."""
        return "population" in self.method.defaults

    def objectives(self, case: Case) -> tuple[str, ...]:
        """The objectives that a run on a case seeks."""
        return (self.objective,) if self.objective else case.objectives

    def given(self) -> dict[str, Any]:
        """The fields that are set, as plain Python values."""
        values = {}
        for name, value in vars(self).items():
            if value is not None:
                values[name] = value.item() if hasattr(value, "item") else value
        return values

    def of_evolution(self) -> dict[str, Any]:
        """Those of the fields that are set which only the paper's algorithms have."""
        given = self.given()
        return {name: given[name] for name in given if name in EvolutionSettings._fields}

    def resolved(self, case: Case, function: Function | None = None) -> "Settings":
        """Validate for a case, and fill in every default, so that equal runs compare equal.

        A user's ``function`` takes the place of the algorithm.
        """
        refuse([*self._value_faults(), *self._case_faults(case)])
        asked = replace(self, algorithm=name_of(function)) if function else self
        given = asked.given()
        if not asked.is_evolutionary:
            for name in asked.of_evolution():
                del given[name]
        defaults: dict[str, Any] = {"agvs": case.fleet(self.agvs), **asked.method.defaults}
        if self.evaluations is None and self.seconds is None:
            objectives = len(self.objectives(case))
            defaults |= asked.method.usual_limit(case.operation_count, objectives, case.transported)
        return Settings(**defaults | given)

    def _value_faults(self) -> Iterator[str]:
        given: dict[str, Any] = {"algorithm": self.algorithm, "seed": self.seed} | self.given()
        for name, value in given.items():
            if name == "mutation" and callable(value):
                yield "mutation is a function: use algorithm=partial(gfjsp.evolve, mutation=...)"
            elif name in CHOICES and value not in CHOICES[name]:
                yield f"{name} is {value!r}: {suggestion(str(value), map(str, CHOICES[name]))}"
            if name in COUNTS and not is_count(value, *COUNTS[name]):
                least, most = COUNTS[name]
                yield f"{name} is {value!r}: give a whole number from {least} to {most:,}"
            if name == "seconds" and not _is_positive(value, most=sys.float_info.max):
                yield f"seconds is {value!r}: give a finite number above 0"
            if name in ("archive_coefficient", "mutation_rate") and not _is_positive(value, most=1):
                yield f"{name} is {value!r}: give a share in (0, 1]"
        only = self.method.defaults.get("objective")
        if only and self.objective not in (None, only):
            cause = f"{self.algorithm} minimises {only}"
            yield f"objective is {self.objective!r}, but {cause}: use anneal"

    def _case_faults(self, case: Case) -> Iterator[str]:
        if self.objective == "carbon" and "carbon" not in case.objectives:
            yield f"objective is 'carbon', but {case.name} has no carbon data: use makespan or load"
        population = self.given().get("population", self.method.defaults.get("population", 0))
        if self.is_evolutionary and is_count(population, *COUNTS["population"]):
            largest = MOST_GENES // case.operation_count
            if population > largest:
                limit = f"population x operations may be {MOST_GENES:,} at most"
                yield f"{limit}: give {largest} or less"
            if is_count(self.evaluations, 1, population - 1):
                yield f"evaluations is {self.evaluations}: the first population needs {population}"


FIELDS = tuple(field.name for field in fields(Settings))


def _is_positive(value: object, most: float) -> bool:
    return isinstance(value, Real) and 0 < float(value) <= most
