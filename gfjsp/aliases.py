"""Released module names that lead to the modules' present places."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

ALIASES = {
    "gfjsp.study.runs": "gfjsp.runs.tables",
    **{
        f"gfjsp.study.{name}": f"gfjsp.{package}.{name}"
        for package, names in {
            "runs": "cache processes progress tasks workers",
            "outputs": "execution html manifest parameters replay runner verify",
        }.items()
        for name in names.split()
    },
}


class _Aliases(Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in ALIASES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(ALIASES[module.__name__])


sys.meta_path.append(_Aliases())
