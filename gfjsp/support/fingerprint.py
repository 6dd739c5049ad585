"""Digests of content and of code, which key the caches."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, version

from gfjsp.support.sources import sources


def digest(content: object) -> str:
    """SHA-256 of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()


def dependencies(*roots: str, without: tuple[str, ...] = ()) -> tuple[list[str], list[str]]:
    """The package's modules and the libraries that the roots import, directly or not.

    Imports inside functions count too. Those that start with a name in ``without`` do not.
    """
    modules, libraries = set(roots), set()
    unread = list(roots)
    while unread:
        for name in _imports_of(unread.pop()):
            package = name.partition(".")[0]
            if package in sys.stdlib_module_names or name.startswith(without):
                continue
            if package != "gfjsp":
                libraries.add(package)
            elif name not in modules and sources(name):
                modules.add(name)
                unread.append(name)
    return sorted(modules), sorted(libraries)


def code_digest(modules: Iterable[str]) -> str:
    """Digest of modules as this process loaded them. Comments and docstrings do not count."""
    return digest({name: [syntax_digest(source) for source in sources(name)] for name in modules})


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


def _imports_of(module: str) -> list[str]:
    return [name for source in sources(module) for name in _imported_names(source)]


@cache
def _imported_names(source: bytes) -> list[str]:
    """Each name that may be an imported module: ``from a import b`` gives ``a`` and ``a.b``."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
            if node.module.count(".") < 2:  # the package or one of its folders
                names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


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
