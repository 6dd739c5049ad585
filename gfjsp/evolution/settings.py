"""What sets the three algorithms apart, and the paper's settings for them (Table 4, §4.2.2)."""

from typing import Any, NamedTuple

SURVIVAL_RULES = ("quota", "crowding", "strength")
MUTATIONS = ("position", "gene", "operation", "direct")  # what a machine stays with; see ``mutate``
ALGORITHMS: dict[str, dict[str, Any]] = {
    "insga2": {"adaptive_rates": True, "replace_duplicates": True, "survival": "quota"},
    "nsga2": {"adaptive_rates": False, "replace_duplicates": False, "survival": "crowding"},
    "spea2": {"adaptive_rates": False, "replace_duplicates": False, "survival": "strength"},
}
DEFAULTS: dict[str, Any] = {
    "population": 250,
    "archive_coefficient": 0.25,
    "agv_rule": "earliest",
    "mutation": "position",
}
GENERATIONS, MOST_GENERATIONS = 500, 1_000_000


class EvolutionSettings(NamedTuple):
    """One run's settings, which ``solve`` describes. An ablation is one of them changed."""

    population: int
    archive_coefficient: float
    agv_rule: str
    mutation: str
    adaptive_rates: bool
    replace_duplicates: bool
    survival: str
    generations: int = MOST_GENERATIONS
    mutation_rate: float | None = None
    forced_mutation: bool = True
