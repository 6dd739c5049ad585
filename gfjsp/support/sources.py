"""The package's source as this process loaded it, which a later edit does not change."""

import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

_loaded: dict[str, list[bytes]] = {}


def source_path(module: str) -> Path | None:
    """The file of one of the package's modules, or None if the name is not one."""
    package, *parts = module.split(".")
    if package != "gfjsp":
        return None
    stem = PACKAGE.joinpath(*parts)
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None


def sources(module: str) -> list[bytes]:
    """The source that a module was loaded from, or else would be loaded from now.

    A module that was edited and reloaded has several, since parts of each may still be in use.
    """
    if module in _loaded:
        return _loaded[module]
    path = source_path(module)
    return [path.read_bytes()] if path else []


def _record(module: str) -> None:
    if path := source_path(module):
        versions = _loaded.setdefault(module, [])
        source = path.read_bytes()
        if source not in versions:
            versions.append(source)


class _ImportRecorder:
    """Sees each import, and leaves the importing to the finders after it."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        _record(name)


def record_imports() -> None:
    """From now on, keep the source of each of the package's modules as it is imported."""
    for module in list(sys.modules):
        _record(module)
    sys.meta_path.insert(0, _ImportRecorder())
