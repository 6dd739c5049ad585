"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gfjsp import plot
    from gfjsp.errors import InputError, Notice
    from gfjsp.files.cases import read_case, write_case
    from gfjsp.files.results import read_schedules, write_result
    from gfjsp.model.bounds import lower_bounds
    from gfjsp.model.case import Case
    from gfjsp.model.checker import check
    from gfjsp.model.schedule import Schedule, decode_genes
    from gfjsp.search.result import Result
    from gfjsp.search.solve import solve

__version__ = "1.0.0"
__all__ = [
    "Case",
    "InputError",
    "Notice",
    "Result",
    "Schedule",
    "check",
    "decode_genes",
    "lower_bounds",
    "plot",
    "read_case",
    "read_schedules",
    "solve",
    "write_case",
    "write_result",
]

# Names load on first use, so that `gfjsp --help` does not wait for numba and pandas.
_MODULES = {
    "errors": ("InputError", "Notice"),
    "files.cases": ("read_case", "write_case"),
    "files.results": ("read_schedules", "write_result"),
    "model.bounds": ("lower_bounds",),
    "model.case": ("Case",),
    "model.checker": ("check",),
    "model.schedule": ("Schedule", "decode_genes"),
    "search.result": ("Result",),
    "search.solve": ("solve",),
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("gfjsp.plot")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"gfjsp.{module}"), name)
    raise AttributeError(f"module 'gfjsp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
