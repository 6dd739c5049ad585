"""A function in a user's file: what its results depend on, and how it reaches a worker."""

import importlib
import site
import sys
import sysconfig
import threading
import traceback
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import mkdtemp
from types import ModuleType

from gfjsp.solver.search.algorithms import Function
from gfjsp.solver.search.problem import BudgetSpent, Problem
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.fingerprint import PACKAGE, digest, imported_names, library_version

LIBRARY_FOLDERS = (
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")),
    *(Path(path).resolve() for path in (*site.getsitepackages(), site.getusersitepackages())),
    PACKAGE,
)
_loading = threading.Lock()
_own_modules: dict[str, tuple[str, str]] = {}  # that the function has loaded: file and its digest
_own_folders: set[Path] = set()  # of users' files, whose modules may have been loaded before


@dataclass(frozen=True)
class UserFunction:
    """A function by its file and name, with the code that it imports and that is no library.

    Paths are text, since a worker may run on another system. Those of ``sources`` start from
    ``folder`` where they lie below it.
    """

    folder: str
    file: str
    name: str
    sources: tuple[tuple[str, bytes], ...]
    libraries: tuple[tuple[str, str], ...] = ()  # names and versions
    visit: str = field(default_factory=lambda: uuid.uuid4().hex)  # workers load it anew for each

    @classmethod
    def find(cls, reference: str) -> "UserFunction":
        """Load ``FILE.py:FUNCTION`` once, to see that it works and what it imports."""
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"{reference}: give the file and its function, as in mine.py:search")
        path = Path(file).expanduser().resolve()
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{file}: {cause}; check the path")
        with _loading:
            _load(path, name)
            loaded = [Path(file) for file, _ in _own_modules.values()]
        found, libraries = _imported_code([path, *loaded])
        sources = []
        for imported, source in sorted(found.items()):
            below = (
                imported.relative_to(path.parent)
                if imported.is_relative_to(path.parent)
                else imported
            )
            sources.append((below.as_posix(), source))
        versions = [(library, library_version(library)) for library in sorted(libraries)]
        return cls(str(path.parent), path.name, name, tuple(sources), tuple(versions))

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def digest(self) -> str:
        """It changes with any of the code that its ``import`` statements lead to."""
        files = [[file, digest(source)] for file, source in self.sources]
        return digest([self.file, self.name, files, self.libraries])

    def loaded_by_name(self) -> list[tuple[str, str]]:
        """The files of the user's that only its runs have loaded here, each with its digest."""
        known = {digest(source) for _, source in self.sources}
        return sorted(
            (file, file_hash) for file, file_hash in _own_modules.values() if file_hash not in known
        )

    def __call__(self, problem: Problem, seed: int) -> object:
        """Call the function as it was when it was found."""
        with _loading:
            function = _as_found(self)
        place = f"{self.name} on {problem.case.name} with seed {seed}; finished runs are kept"
        with _noting_imports(), _users_traceback(place):
            return function(problem, seed)


def are_unchanged(files: Iterable[tuple[str, str]]) -> bool:
    """Whether the files of ``loaded_by_name`` still have their digests."""
    try:
        return all(digest(Path(file).read_bytes()) == file_hash for file, file_hash in files)
    except OSError:
        return False


@contextmanager
def _users_traceback(place: str) -> Iterator[None]:
    """Turn an error of a user's code into a message with their own lines of its traceback."""
    try:
        yield
    except BudgetSpent:
        raise
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        for frame in list(report.stack):
            file = Path(frame.filename).resolve()
            if file.is_relative_to(PACKAGE) or file.name == "contextlib.py":
                report.stack.remove(frame)
        raise InputError(f"{place}:\n{''.join(report.format()).rstrip()}") from None


@contextmanager
def _noting_imports() -> Iterator[None]:
    before = set(sys.modules)
    try:
        yield
    finally:
        for module in sys.modules.keys() - before:
            if file := _own_file(sys.modules[module]):
                _own_modules[module] = str(file), digest(file.read_bytes())


@lru_cache(maxsize=1)
def _as_found(function: UserFunction) -> Function:
    """From the user's files, or from a copy where they are absent or have changed since."""
    with suppress(OSError):
        if all(
            Path(function.folder, file).read_bytes() == source for file, source in function.sources
        ):
            return _load(Path(function.folder, function.file), function.name)
    copy = Path(mkdtemp(prefix="gfjsp-")).resolve()
    for file, source in function.sources:
        if (copy / file).is_relative_to(copy):
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            (copy / file).write_bytes(source)
    return _load(copy / function.file, function.name)


def _load(path: Path, name: str) -> Function:
    """Run a file as a module, with its folder first on the path and its helpers read afresh."""
    _as_found.cache_clear()
    _own_folders.add(path.parent)
    for module in [*_own_modules, *_modules_in_own_folders()]:
        sys.modules.pop(module, None)
    _own_modules.clear()
    others = [entry for entry in sys.path if Path(entry) not in _own_folders]
    sys.path[:] = [str(path.parent), *others]
    sys.dont_write_bytecode = True  # which would hide an edit within the same second
    importlib.invalidate_caches()
    # Under its own name, a process that the function spawns can import it too.
    loaded = ModuleType(f"users_{path.stem}" if path.stem in sys.modules else path.stem)
    loaded.__file__ = str(path)
    with _noting_imports(), _users_traceback(f"{path.name} cannot be loaded"):
        sys.modules[loaded.__name__] = loaded
        exec(compile(path.read_bytes(), str(path), "exec"), vars(loaded))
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
    if isinstance(file, str) and Path(file).is_file() and _is_own(Path(file)):
        return Path(file).resolve()
    return None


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
        packages = {name.partition(".")[0] for name in imported_names(sources[path])}
        for name in packages - sys.stdlib_module_names - {"gfjsp"}:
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
