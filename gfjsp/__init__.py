"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfjsp.aliases import install_aliases
from gfjsp.support.sources import record_imports
from gfjsp.support.version import VERSION

if TYPE_CHECKING:
    from gfjsp import plot, study
    from gfjsp.files.case_writer import write_case
    from gfjsp.files.cases import read_case
    from gfjsp.files.results import read_result, write_result
    from gfjsp.files.schedules import read_routes, read_schedules
    from gfjsp.model.case import Case
    from gfjsp.model.schedule import Schedule, decode_genes
    from gfjsp.outputs.runner import run_study
    from gfjsp.outputs.verify import verify
    from gfjsp.proofs.bounds import lower_bounds
    from gfjsp.replanning.checker import check
    from gfjsp.replanning.replan import replan
    from gfjsp.search.problem import BudgetSpent, Problem
    from gfjsp.search.result import Result
    from gfjsp.search.solve import solve
    from gfjsp.sizing.answer import fleet
    from gfjsp.suite.compare import compare, compare_schedules
    from gfjsp.suite.comparison import Comparison
    from gfjsp.suite.report import write_report
    from gfjsp.support.errors import InputError, Notice

__version__ = VERSION
__all__ = [
    "BudgetSpent",
    "Case",
    "Comparison",
    "InputError",
    "Notice",
    "Problem",
    "Result",
    "Schedule",
    "check",
    "compare",
    "compare_schedules",
    "decode_genes",
    "fleet",
    "lower_bounds",
    "plot",
    "read_case",
    "read_result",
    "read_routes",
    "read_schedules",
    "replan",
    "run_study",
    "solve",
    "study",
    "verify",
    "write_case",
    "write_report",
    "write_result",
]

# Names load on first use, so that `gfjsp --help` does not wait for numba and pandas.
_MODULE_OF = {
    "BudgetSpent": "search.problem",
    "Case": "model.case",
    "Comparison": "suite.comparison",
    "InputError": "support.errors",
    "Notice": "support.errors",
    "Problem": "search.problem",
    "Result": "search.result",
    "Schedule": "model.schedule",
    "check": "replanning.checker",
    "compare": "suite.compare",
    "compare_schedules": "suite.compare",
    "decode_genes": "model.schedule",
    "fleet": "sizing.answer",
    "lower_bounds": "proofs.bounds",
    "read_case": "files.cases",
    "read_result": "files.results",
    "read_routes": "files.schedules",
    "read_schedules": "files.schedules",
    "replan": "replanning.replan",
    "run_study": "outputs.runner",
    "solve": "search.solve",
    "verify": "outputs.verify",
    "write_case": "files.case_writer",
    "write_report": "suite.report",
    "write_result": "files.results",
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "study"):
        return import_module(f"gfjsp.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gfjsp' has no attribute {name!r}")
    return getattr(import_module(f"gfjsp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


record_imports()
install_aliases()
