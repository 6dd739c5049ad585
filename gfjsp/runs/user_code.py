"""A function in a user's file: what its results depend on, and how it reaches a worker."""

import ast
import importlib
import site
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import mkdtemp
from types import ModuleType
from typing import Any

from gfjsp.files.text import read_bytes
from gfjsp.files.writing import write_whole
from gfjsp.search.problem import BudgetSpent
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.fingerprint import digest, library_version
from gfjsp.support.sources import PACKAGE

LIBRARY_FOLDERS = (
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")),
    *(Path(path).resolve() for path in (*site.getsitepackages(), site.getusersitepackages())),
    PACKAGE,
)
_loading = threading.Lock()
_own_modules: set[str] = set()  # those that users' files have imported into this process
_own_folders: set[Path] = set()  # of those files, whose functions may have imported more

Function = Callable[[Any, int], object]


@dataclass(frozen=True)
class UserFunction:
    """A function by its file and name, with the code that it imports and that is no library."""

    path: Path
    name: str
    sources: tuple[tuple[Path, bytes], ...]
    libraries: tuple[tuple[str, str], ...] = ()  # names and versions

    @classmethod
    def find(cls, reference: str) -> "UserFunction":
        """Load ``FILE.py:FUNCTION`` once, to see that it works and what it imports."""
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"{reference}: give the file and its function, as in mine.py:search")
        read_bytes(Path(file).expanduser())
        path = Path(file).expanduser().resolve()
        with _loading:
            _load(path, name)
            loaded = [Path(str(sys.modules[module].__file__)) for module in _own_modules]
        sources, libraries = _imported_code([path, *loaded])
        versions = [(library, library_version(library)) for library in sorted(libraries)]
        return cls(path, name, tuple(sorted(sources.items())), tuple(versions))

    @property
    def digest(self) -> str:
        """It changes with any of the code."""
        files = [[path.name, digest(source)] for path, source in self.sources]
        return digest([self.path.name, self.name, files, self.libraries])

    def __call__(self, problem: Any, seed: int) -> object:
        """Call the function as it was when it was found."""
        with _loading:
            function = _as_found(self)
        return function(problem, seed)


@contextmanager
def users_traceback(place: str) -> Iterator[None]:
    """Turn an error of a user's code into a message with their own lines of its traceback."""
    try:
        yield
    except BudgetSpent:
        raise
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        own = [frame for frame in report.stack if not Path(frame.filename).is_relative_to(PACKAGE)]
        report.stack[:] = [frame for frame in own if Path(frame.filename).name != "contextlib.py"]
        if not report.stack and isinstance(error, InputError):
            raise
        raise InputError(f"{place}:\n{''.join(report.format()).rstrip()}") from None


@lru_cache(maxsize=1)
def _as_found(function: UserFunction) -> Function:
    """From the user's files, or from a copy where they are absent or have changed since."""
    with suppress(OSError):
        if all(path.read_bytes() == source for path, source in function.sources):
            return _load(function.path, function.name)
    folder, copy = function.path.parent, Path(mkdtemp(prefix="gfjsp-"))
    for path, source in function.sources:
        if path.is_relative_to(folder):
            write_whole(copy / path.relative_to(folder), source)
    return _load(copy / function.path.name, function.name)


def _load(path: Path, name: str) -> Function:
    """Run a file as a module, with its folder first on the path and its helpers read afresh."""
    _as_found.cache_clear()
    _own_folders.add(path.parent)
    for module in _own_modules | set(_modules_in_own_folders()):
        sys.modules.pop(module, None)
    others = [entry for entry in sys.path if Path(entry) not in _own_folders]
    sys.path[:] = [str(path.parent), *others]
    sys.dont_write_bytecode = True  # which would hide an edit within the same second
    importlib.invalidate_caches()
    before, loaded = set(sys.modules), ModuleType(f"users_{path.stem}")
    loaded.__file__, sys.modules[loaded.__name__] = str(path), loaded
    with users_traceback(f"{path.name} cannot be loaded"):
        exec(compile(path.read_bytes(), str(path), "exec"), vars(loaded))
    _own_modules.clear()
    _own_modules.update(new for new in sys.modules.keys() - before if _own_file(sys.modules[new]))
    functions = {word: value for word, value in vars(loaded).items() if callable(value)}
    if name not in functions:
        remedy = suggestion(name, functions) if functions else "define it there"
        raise InputError(f"{path.name} has no function {name!r}: {remedy}")
    function: Function = functions[name]
    return function


def _is_own(path: Path) -> bool:
    return not any(map(path.resolve().is_relative_to, LIBRARY_FOLDERS))


def _own_file(module: object) -> Path | None:
    """A module's file, unless it belongs to a library."""
    file = getattr(module, "__dict__", {}).get("__file__")
    return (
        Path(file)
        if isinstance(file, str) and Path(file).is_file() and _is_own(Path(file))
        else None
    )


def _modules_in_own_folders() -> Iterator[str]:
    for name, module in list(sys.modules.items()):
        file = _own_file(module)
        if file and any(map(file.is_relative_to, _own_folders)) and name != "__main__":
            yield name


def _imported_code(files: list[Path]) -> tuple[dict[Path, bytes], set[str]]:
    """These files and all that they import, even inside functions, and the libraries among that."""
    sources: dict[Path, bytes] = {}
    libraries = set()
    while files:
        path = files.pop().resolve()
        if path in sources:
            continue
        sources[path] = path.read_bytes()
        for name in _imported_names(sources[path]) - sys.stdlib_module_names - {"gfjsp"}:
            spec = PathFinder.find_spec(name)
            if spec is None:
                continue
            places = [
                Path(place) for place in spec.submodule_search_locations or [str(spec.origin)]
            ]
            if not all(map(_is_own, places)):
                libraries.add(name)
                continue
            for place in places:
                files += place.rglob("*.py") if place.is_dir() else [place]
    return sources, libraries


def _imported_names(source: bytes) -> set[str]:
    """The top-level names that a source imports."""
    names = []
    with suppress(SyntaxError, ValueError):  # a compiled module, or one that cannot run anyway
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}
