"""Digests of content, and of the code as this process loaded it. They key the caches."""

import ast
import hashlib
import json
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.metadata import PackageNotFoundError, packages_distributions, version
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).resolve().parents[1]

DISPLAY = "gfjsp.support.status"  # it only shows progress, so no result depends on it

_loaded: dict[str, list[bytes]] = {}
_first_values: dict[str, dict[str, object]] = {}  # by module: what its import bound to each name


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


class _RecordingLoader(SourceFileLoader):
    """Imports one of the package's modules, and keeps its source and its first values."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if source_path(name) else None
        if spec:
            spec.loader = cls(name, str(spec.origin))
        return spec

    def exec_module(self, module: ModuleType) -> None:
        _record(self.name)
        code = self.get_code(self.name)
        assert code
        exec(code, vars(module))
        first = _first_values.setdefault(self.name, _values(self.name))
        if any(changed_names(imported) & set(code.co_names) for imported in code.co_names):
            keep_changed(self.name, set(first))  # any of them may derive from the changed value


def _values(module: str) -> dict[str, object]:
    """What each name of a module stands for now, and each name in its classes."""
    values = dict(getattr(sys.modules.get(module), "__dict__", {}))
    for name, value in list(values.items()):
        if isinstance(value, type) and value.__module__ == module:
            values |= {f"{name}.{member}": part for member, part in vars(value).items()}
        elif name.isupper() and isinstance(value, dict | list):  # it can change in place
            values[f"{name}[]"] = sys.intern(repr(value))
    return {name: value for name, value in values.items() if not name.startswith("__")}


def changed_names(module: str) -> set[str]:
    """The names of one of the package's modules that were given other values since its import."""
    if module not in _first_values:
        return set()
    now = _values(module)
    return {name for name, first in _first_values[module].items() if now.get(name) is not first}


def keep_changed(module: str, names: set[str]) -> None:
    """Count names as changed even once they are set back, since their values were copied."""
    for name in names:
        _first_values[module][name] = object()


def record_imports() -> None:
    """From now on, keep the source of each of the package's modules as it is imported."""
    for module in list(sys.modules):
        _record(module)
    sys.meta_path.insert(0, _RecordingLoader)


def digest(content: object) -> str:
    """SHA-256 of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()


def is_as_imported(*roots: str) -> bool:
    """Whether the code that some modules can run has no ``changed_names``."""
    modules, _ = dependencies(*roots)
    return not any(map(changed_names, modules))


def code_key(*roots: str) -> str:
    """A digest of all the code that some modules can run, as this process has loaded it.

    That is the package's modules, without comments and docstrings, and the libraries' versions.
    """
    modules, libraries = dependencies(*roots)
    code = {module: [syntax_digest(source) for source in sources(module)] for module in modules}
    return digest([code, {library: library_version(library) for library in libraries}])


def dependencies(*roots: str) -> tuple[list[str], list[str]]:
    """The package's modules and the libraries that the roots import, directly or not.

    A folder only gathers its modules' names, so the search does not go on from there.
    """
    modules, libraries = set(roots), set()
    unread = list(roots)
    while unread:
        for source in sources(unread.pop()):
            for name in imported_names(source):
                package = name.partition(".")[0]
                if package == "gfjsp":
                    if name not in modules and name != DISPLAY and _is_module(name):
                        modules.add(name)
                        unread.append(name)
                elif package not in sys.stdlib_module_names:
                    libraries.add(package)
    return sorted(modules), sorted(libraries)


@cache
def _is_module(name: str) -> bool:
    path = source_path(name)
    return path is not None and path.name != "__init__.py"


@cache
def imported_names(source: bytes) -> list[str]:
    """Each name that may be an imported module: ``from a import b`` gives ``a`` and ``a.b``.

    Imports inside functions count. Those that only serve type annotations do not.
    """
    try:
        unread: list[ast.AST] = [ast.parse(source)]
    except (SyntaxError, ValueError):  # it cannot run anyway
        return []
    names = []
    while unread:
        node = unread.pop()
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            unread += node.orelse
        else:
            unread += ast.iter_child_nodes(node)
    return names


@cache
def library_version(library: str) -> str:
    """The installed version of a library, by the name that imports it."""
    try:
        return version(library)
    except PackageNotFoundError:
        return ", ".join(map(version, packages_distributions().get(library, [])))


@cache
def syntax_digest(source: bytes) -> str:
    """Digest of what a source means, the same on every Python and in any layout."""
    return digest(_plain_tree(ast.parse(source)))


def _plain_tree(node: object) -> object:
    """A syntax tree without docstrings, and without the empty parts that differ between Pythons."""
    if isinstance(node, ast.JoinedStr):
        return ["f", "".join(map(_f_string_part, node.values))]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = [[name, _plain_tree(value)] for name, value in ast.iter_fields(node)]
        filled = [[name, value] for name, value in fields if value not in (None, [])]
        return [type(node).__name__, *filled]
    if isinstance(node, list):
        return [_plain_tree(item) for item in node if not _is_docstring(item)]
    return node


def _f_string_part(part: ast.expr) -> str:
    if isinstance(part, ast.Constant):
        return str(part.value)
    return json.dumps([_plain_tree(part)])


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
