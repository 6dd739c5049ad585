"""Released module names that lead to the modules' present places."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

from gfjsp.support.fingerprint import source_path

ALIASES = {
    "gfjsp.errors": "gfjsp.support.errors",
    "gfjsp.files.case_tables": "gfjsp.files.tables.case_tables",
    "gfjsp.files.fjsp": "gfjsp.files.text.fjsp",
    "gfjsp.files.grid": "gfjsp.files.cells.grid",
    "gfjsp.files.headers": "gfjsp.files.cells.headers",
    "gfjsp.files.roles": "gfjsp.files.cells.roles",
    "gfjsp.files.route_sheets": "gfjsp.files.tables.route_sheets",
    "gfjsp.files.sheets": "gfjsp.files.tables.sheets",
    "gfjsp.files.text_forms": "gfjsp.files.text.text_forms",
    "gfjsp.files.workbook": "gfjsp.files.cells.grid",
    "gfjsp.fingerprint": "gfjsp.support.fingerprint",
    "gfjsp.interrupts": "gfjsp.support.interrupts",
    "gfjsp.jit": "gfjsp.support.jit",
    "gfjsp.local": "gfjsp.solver.local",
    "gfjsp.locations": "gfjsp.support.locations",
    "gfjsp.model.bounds": "gfjsp.solver.proofs.bounds",
    "gfjsp.model.certificate": "gfjsp.solver.proofs.certificate",
    "gfjsp.model.extension": "gfjsp.experiments.shops.assumed",
    "gfjsp.outputs": "gfjsp.study.outputs",
    "gfjsp.outputs.report": "gfjsp.experiments.suite.report",
    "gfjsp.plot.replay": "gfjsp.plot.floors",
    "gfjsp.proofs": "gfjsp.solver.proofs",
    "gfjsp.replanning": "gfjsp.solver.replanning",
    "gfjsp.routing": "gfjsp.solver.routing",
    "gfjsp.runs": "gfjsp.experiments.runs",
    "gfjsp.search": "gfjsp.solver.search",
    "gfjsp.search.annealing": "gfjsp.solver.local",
    "gfjsp.search.evolution": "gfjsp.evolution",
    "gfjsp.search.exact": "gfjsp.solver.proofs.exact",
    "gfjsp.search.rng": "gfjsp.support.rng",
    "gfjsp.shops": "gfjsp.experiments.shops",
    "gfjsp.sizing": "gfjsp.experiments.sizing",
    "gfjsp.study.assumed": "gfjsp.experiments.shops.assumed",
    "gfjsp.study.cache": "gfjsp.experiments.runs.workers",
    "gfjsp.study.dispatch_cost": "gfjsp.experiments.sizing.dispatch_cost",
    "gfjsp.study.entrants": "gfjsp.experiments.suite.entrants",
    "gfjsp.study.execution": "gfjsp.study.outputs.execution",
    "gfjsp.study.fleet_search": "gfjsp.experiments.sizing.fleet_search",
    "gfjsp.study.fleet_table": "gfjsp.experiments.sizing.answer",
    "gfjsp.study.floors": "gfjsp.experiments.shops.floors",
    "gfjsp.study.html": "gfjsp.study.outputs.pages",
    "gfjsp.study.manifest": "gfjsp.study.outputs.manifest",
    "gfjsp.study.mk03": "gfjsp.experiments.shops.mk03",
    "gfjsp.study.parameters": "gfjsp.study.outputs.execution",
    "gfjsp.study.processes": "gfjsp.experiments.runs.processes",
    "gfjsp.study.progress": "gfjsp.experiments.runs.workers",
    "gfjsp.study.replay": "gfjsp.study.outputs.replay",
    "gfjsp.study.runner": "gfjsp.study.outputs.runner",
    "gfjsp.study.runs": "gfjsp.experiments.runs.runner",
    "gfjsp.study.shops": "gfjsp.experiments.shops.generator",
    "gfjsp.study.suite": "gfjsp.experiments.suite.stored",
    "gfjsp.study.suite_builder": "gfjsp.experiments.suite.builder",
    "gfjsp.study.tasks": "gfjsp.experiments.runs.tasks",
    "gfjsp.study.verify": "gfjsp.study.outputs.verify",
    "gfjsp.study.workers": "gfjsp.experiments.runs.workers",
    "gfjsp.suite": "gfjsp.experiments.suite",
    "gfjsp.suite.baselines.moead": "gfjsp.experiments.suite.baselines.genetic",
    "gfjsp.suite.baselines.nsga2_seeded": "gfjsp.experiments.suite.baselines.genetic",
    "gfjsp.suite.baselines.random_search": "gfjsp.experiments.suite.baselines.population",
    "gfjsp.support.version": "gfjsp.support",
}


def present_name(name: str) -> str | None:
    """Where a released module is now. One in a folder that has moved has gone with it."""
    for released in sorted(ALIASES, key=len, reverse=True):
        if f"{name}.".startswith(f"{released}."):
            present = ALIASES[released] + name.removeprefix(released)
            return present if source_path(present) else None
    return None


class _AliasImporter(Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(present_name(module.__name__)))

    def get_code(self, name: str) -> CodeType:
        """What ``python -m`` runs."""
        path = source_path(str(present_name(name)))
        assert path
        return compile(path.read_bytes(), path, "exec")


def install_aliases() -> None:
    """Make the released names importable. They go first, so that no module loads twice."""
    sys.meta_path.insert(0, _AliasImporter())
