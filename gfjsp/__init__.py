"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfjsp.aliases import install_aliases
from gfjsp.support.sources import record_imports

if TYPE_CHECKING:
    from gfjsp import plot
    from gfjsp.support.errors import InputError, Notice
    from gfjsp.files.cases import read_case, write_case
    from gfjsp.files.results import read_schedules, write_result
    from gfjsp.proofs.bounds import lower_bounds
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
_MODULE_OF = {
    "Case": "model.case",
    "InputError": "support.errors",
    "Notice": "support.errors",
    "Result": "search.result",
    "Schedule": "model.schedule",
    "check": "model.checker",
    "decode_genes": "model.schedule",
    "lower_bounds": "proofs.bounds",
    "read_case": "files.cases",
    "read_schedules": "files.results",
    "solve": "search.solve",
    "write_case": "files.cases",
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
