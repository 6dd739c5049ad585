# The public API. Each name loads on first use, so that `gfjsp --help` does not wait for numba.

from . import plot as plot
from . import study as study
from .experiments.sizing.answer import fleet as fleet
from .experiments.suite.compare import compare as compare
from .experiments.suite.compare import compare_schedules as compare_schedules
from .experiments.suite.comparison import Comparison as Comparison
from .experiments.suite.report import write_report as write_report
from .files.case_writer import write_case as write_case
from .files.cases import read_case as read_case
from .files.results import read_result as read_result
from .files.results import write_result as write_result
from .files.schedules import read_routes as read_routes
from .files.schedules import read_schedules as read_schedules
from .model.case import Case as Case
from .model.schedule import Schedule as Schedule
from .model.schedule import decode_genes as decode_genes
from .solver.checking import check as check
from .solver.proofs.bounds import lower_bounds as lower_bounds
from .solver.replanning.replan import replan as replan
from .solver.search.evolve import evolve as evolve
from .solver.search.problem import BudgetSpent as BudgetSpent
from .solver.search.problem import Problem as Problem
from .solver.search.result import Result as Result
from .solver.search.solve import solve as solve
from .study.outputs.runner import run_study as run_study
from .study.outputs.verify import verify as verify
from .support.errors import InputError as InputError
from .support.errors import Notice as Notice

__version__: str
