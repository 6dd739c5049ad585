"""Released module names that lead to the modules' present places."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

ALIASES = {
    "gfjsp.errors": "gfjsp.support.errors",
    "gfjsp.fingerprint": "gfjsp.support.fingerprint",
    "gfjsp.interrupts": "gfjsp.support.interrupts",
    "gfjsp.jit": "gfjsp.support.jit",
    "gfjsp.locations": "gfjsp.support.locations",
    "gfjsp.model.bounds": "gfjsp.proofs.bounds",
    "gfjsp.model.certificate": "gfjsp.proofs.certificate",
    "gfjsp.model.extension": "gfjsp.study.assumed",
    "gfjsp.search.annealing": "gfjsp.local",
    "gfjsp.search.evolution": "gfjsp.evolution",
    "gfjsp.search.evolution.breeding": "gfjsp.evolution.breeding",
    "gfjsp.search.evolution.loop": "gfjsp.evolution.loop",
    "gfjsp.search.evolution.operators": "gfjsp.evolution.operators",
    "gfjsp.search.evolution.ranking": "gfjsp.evolution.ranking",
    "gfjsp.search.evolution.spea2": "gfjsp.evolution.spea2",
    "gfjsp.search.evolution.survival": "gfjsp.evolution.survival",
    "gfjsp.search.exact": "gfjsp.proofs.exact",
    "gfjsp.search.rng": "gfjsp.support.rng",
    "gfjsp.study.cache": "gfjsp.runs.cache",
    "gfjsp.study.execution": "gfjsp.outputs.execution",
    "gfjsp.study.html": "gfjsp.outputs.html",
    "gfjsp.study.manifest": "gfjsp.outputs.manifest",
    "gfjsp.study.parameters": "gfjsp.outputs.parameters",
    "gfjsp.study.processes": "gfjsp.runs.processes",
    "gfjsp.study.progress": "gfjsp.runs.progress",
    "gfjsp.study.replay": "gfjsp.outputs.replay",
    "gfjsp.study.runner": "gfjsp.outputs.runner",
    "gfjsp.study.runs": "gfjsp.runs.tables",
    "gfjsp.study.tasks": "gfjsp.runs.tasks",
    "gfjsp.study.verify": "gfjsp.outputs.verify",
    "gfjsp.study.workers": "gfjsp.runs.workers",
}


class _AliasImporter(Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in ALIASES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(ALIASES[module.__name__])


def install_aliases() -> None:
    """Make the released names importable. They go first, so that no module loads twice."""
    sys.meta_path.insert(0, _AliasImporter())
