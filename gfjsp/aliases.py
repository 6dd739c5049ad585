"""Released module names that lead to the modules' present places."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

from gfjsp.support.sources import source_path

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
    "gfjsp.files.workbook": "gfjsp.files.cells.workbook",
    "gfjsp.fingerprint": "gfjsp.support.fingerprint",
    "gfjsp.interrupts": "gfjsp.support.interrupts",
    "gfjsp.jit": "gfjsp.support.jit",
    "gfjsp.locations": "gfjsp.support.locations",
    "gfjsp.model.bounds": "gfjsp.proofs.bounds",
    "gfjsp.model.certificate": "gfjsp.proofs.certificate",
    "gfjsp.model.extension": "gfjsp.shops.assumed",
    "gfjsp.outputs.report": "gfjsp.suite.report",
    "gfjsp.plot.replay": "gfjsp.plot.animation",
    "gfjsp.search.annealing": "gfjsp.local",
    "gfjsp.search.evolution": "gfjsp.evolution",
    "gfjsp.search.exact": "gfjsp.proofs.exact",
    "gfjsp.search.rng": "gfjsp.support.rng",
    "gfjsp.study.assumed": "gfjsp.shops.assumed",
    "gfjsp.study.cache": "gfjsp.runs.cache",
    "gfjsp.study.dispatch_cost": "gfjsp.sizing.dispatch_cost",
    "gfjsp.study.entrants": "gfjsp.suite.entrants",
    "gfjsp.study.execution": "gfjsp.outputs.execution",
    "gfjsp.study.fleet_search": "gfjsp.sizing.fleet_search",
    "gfjsp.study.fleet_table": "gfjsp.sizing.answer",
    "gfjsp.study.floors": "gfjsp.shops.floors",
    "gfjsp.study.html": "gfjsp.outputs.html",
    "gfjsp.study.manifest": "gfjsp.outputs.manifest",
    "gfjsp.study.mk03": "gfjsp.shops.mk03",
    "gfjsp.study.parameters": "gfjsp.outputs.parameters",
    "gfjsp.study.processes": "gfjsp.runs.processes",
    "gfjsp.study.progress": "gfjsp.runs.progress",
    "gfjsp.study.replay": "gfjsp.outputs.replay",
    "gfjsp.study.runner": "gfjsp.outputs.runner",
    "gfjsp.study.runs": "gfjsp.runs.tables",
    "gfjsp.study.shops": "gfjsp.shops.generator",
    "gfjsp.study.suite": "gfjsp.suite.stored",
    "gfjsp.study.tasks": "gfjsp.runs.tasks",
    "gfjsp.study.verify": "gfjsp.outputs.verify",
    "gfjsp.study.workers": "gfjsp.runs.workers",
}


def present_name(name: str) -> str | None:
    """Where a released module is now. One in a folder that has moved has gone with it."""
    folder, _, module = name.rpartition(".")
    if folder in ALIASES and source_path(f"{ALIASES[folder]}.{module}"):
        return f"{ALIASES[folder]}.{module}"
    return ALIASES.get(name)


class _AliasImporter(Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(present_name(module.__name__)))


def install_aliases() -> None:
    """Make the released names importable. They go first, so that no module loads twice."""
    sys.meta_path.insert(0, _AliasImporter())
