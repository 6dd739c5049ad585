"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfjsp.aliases import install_aliases
from gfjsp.support.sources import record_imports
from gfjsp.support.version import VERSION

if TYPE_CHECKING:
    from gfjsp import plot
    from gfjsp.files.case_writer import write_case
    from gfjsp.files.cases import read_case
    from gfjsp.files.results import write_result
    from gfjsp.files.schedules import read_routes, read_schedules
    from gfjsp.model.case import Case
    from gfjsp.model.schedule import Schedule, decode_genes
    from gfjsp.proofs.bounds import lower_bounds
    from gfjsp.routing.checker import check
    from gfjsp.search.problem import BudgetSpent, Problem
    from gfjsp.search.result import Result
    from gfjsp.search.solve import solve
    from gfjsp.support.errors import InputError, Notice

__version__ = VERSION
__all__ = [
    "BudgetSpent",
    "Case",
    "InputError",
    "Notice",
    "Problem",
    "Result",
    "Schedule",
    "check",
    "decode_genes",
    "lower_bounds",
    "plot",
    "read_case",
    "read_routes",
    "read_schedules",
    "solve",
    "write_case",
    "write_result",
]

# Names load on first use, so that `gfjsp --help` does not wait for numba and pandas.
_MODULE_OF = {
    "BudgetSpent": "search.problem",
    "Case": "model.case",
    "InputError": "support.errors",
    "Notice": "support.errors",
    "Problem": "search.problem",
    "Result": "search.result",
    "Schedule": "model.schedule",
    "check": "routing.checker",
    "decode_genes": "model.schedule",
    "lower_bounds": "proofs.bounds",
    "read_case": "files.cases",
    "read_routes": "files.schedules",
    "read_schedules": "files.schedules",
    "solve": "search.solve",
    "write_case": "files.case_writer",
    "write_result": "files.results",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("gfjsp.plot")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gfjsp' has no attribute {name!r}")
    return getattr(import_module(f"gfjsp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


record_imports()
install_aliases()
