"""A function in a user's file. It runs in worker processes that serve no other function."""

import gc
import io
import multiprocessing
import os
import sys
import traceback
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np

from gfjsp.experiments.runs.inputs import CONTENT, Surroundings, Watch
from gfjsp.experiments.runs.processes import process_pool
from gfjsp.experiments.runs.tasks import Reply, Task, attempt
from gfjsp.solver.search.algorithms import Function
from gfjsp.solver.search.problem import BudgetSpent, Problem
from gfjsp.support.errors import InputError, suggestion
from gfjsp.support.fingerprint import PACKAGE, digest, imported_names
from gfjsp.support.interrupts import GLANCE_S

SCRATCH = "NUMBA_CACHE_DIR"  # a new folder for each worker, as numba misses edits of other files
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class WorkerDied(InputError):
    """A run has ended its process. Other runs may still work."""


@dataclass(frozen=True)
class UserFunction:
    """A function by its file and name, and where the caller looks for other files.

    Paths are text, since a worker may run on another system, and are named as in ``Surroundings``.
    """

    folder: str
    file: str
    name: str
    working_folder: str
    import_path: tuple[str, ...]  # but for the libraries
    digest: str  # of the above and the file. What else a run depends on is in its record.
    sources: tuple[tuple[str, bytes], ...] = ()  # for a worker on another disk
    visit: str = field(default_factory=lambda: uuid.uuid4().hex)  # each gets new workers

    @classmethod
    def find(cls, reference: str) -> "UserFunction":
        """The function ``FILE.py:FUNCTION``. Nothing of it is run yet."""
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"{reference}: give the file and its function, as in mine.py:search")
        path = Path(file).expanduser().resolve()
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{file}: {cause}; check the path")
        around = Surroundings(str(path.parent))
        entries = [
            entry for entry in map(os.path.abspath, sys.path) if not around.is_library(entry)
        ]
        import_path = tuple(map(around.name_of, entries))
        fields = around.folder, path.name, name, around.name_of(os.getcwd()), import_path
        return cls(*fields, digest([fields, digest(path.read_bytes())]))

    def modules(self) -> list[str]:
        """Load it once in a worker. Gives the Python files that it read below its folder."""
        with closing(Worker()) as worker:
            return list(worker.call(f"loading {self.file}", _modules_loaded, self))

    def with_sources(self) -> "UserFunction":
        """The function with its ``modules``, and with those that their functions would import."""
        folder, unread, sources = Path(self.folder), self.modules(), {}
        while unread:
            if (file := unread.pop()) not in sources and (folder / file).is_file():
                sources[file] = (folder / file).read_bytes()
                for name in {name.partition(".")[0] for name in imported_names(sources[file])}:
                    for place in {folder, (folder / file).parent}:
                        found = [place / f"{name}.py", *(place / name).rglob("*.py")]
                        unread += [path.relative_to(folder).as_posix() for path in found]
        return replace(self, sources=tuple(sources.items()))

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, problem: Problem, seed: int) -> None:
        """Call the function. Only a ``Worker``'s process can."""
        function = _loaded(self)
        place = f"{self.name} on {problem.case.name} with seed {seed}; finished runs are kept"
        with _users_traceback(place):
            function(problem, seed)


class Worker:
    """A process for one function's runs, which starts with the first and again after a death.

    ``watch`` is called during a run with the process's ID, and may raise to end the run.
    """

    def __init__(self, threads: int = 1, watch: Callable[[int], None] = lambda _: None) -> None:
        self.threads, self.watch = threads, watch
        self.stack = ExitStack()
        self.pool: Executor | None = None

    def call(self, place: str, work: Callable[..., Any], *arguments: object) -> Any:
        """What some work gives in the process. ``place`` names it, if that dies."""
        try:
            self.pool = self.pool or self._started()
            process = self.pool.submit(os.getpid).result()
            future = self.pool.submit(work, *arguments)
            while not wait([future], GLANCE_S).done:
                self.watch(process)
            return future.result()
        except BaseException as error:
            self.close()
            if isinstance(error, BrokenExecutor):
                cause = "its worker died, from a crash, an exit or for lack of memory"
                raise WorkerDied(f"{place}: {cause}") from None
            raise

    def _started(self) -> Executor:
        multiprocessing.current_process().daemon = False  # or a Dask worker may have no children
        scratch = TemporaryDirectory(prefix="gfjsp-", ignore_cleanup_errors=True)
        variables = {name: os.environ.get(name, str(self.threads)) for name in THREAD_LIMITS}
        variables[SCRATCH] = os.path.join(self.stack.enter_context(scratch), "scratch")
        return self.stack.enter_context(process_pool(1, variables, scratch.name))

    def attempt(self, key: str, task: Task, code: str) -> Reply:
        """The reply to a task. Its record has the ``inputs`` of all that the process has run."""
        try:
            reply: Reply = self.call(task.place, _attempt, key, task, code)
        except WorkerDied as death:
            return Reply(key, {}, death)
        return reply

    def close(self) -> None:
        """End the process and its children."""
        self.stack.close()
        self.pool = None


@cache
def _watch(function: UserFunction) -> Watch:
    """Give a worker's process the function's folders, and note all that it reads from now on."""
    scratch = Path(os.environ[SCRATCH])
    if sys.platform != "win32":
        os.setpgid(0, 0)  # by which its guard finds all that it starts
    multiprocessing.set_start_method(None, force=True)  # the system's, and not loky's
    gc.freeze()  # so that ``_attempt`` has few objects to look through
    folder = _folder_with_sources(function, scratch.with_name("copy"))
    entries = [os.path.normpath(folder / entry) for entry in function.import_path]
    sys.path[:0] = [str(folder), *(entry for entry in entries if entry not in sys.path)]
    with suppress(OSError):
        os.chdir(folder / function.working_folder)
    return Watch(str(folder), scratch / "inputs")


@cache
def _loaded(function: UserFunction) -> Function:
    """Run the file as a module, and give its function."""
    path, name = Path(_watch(function).folder, function.file), function.name
    # Under its own name, a process that the function spawns can import it too.
    module = ModuleType(f"users_{path.stem}" if path.stem in sys.modules else path.stem)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with _users_traceback(f"{path.name} cannot be loaded"):
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    functions: dict[str, Function] = {
        word: value for word, value in vars(module).items() if callable(value)
    }
    if name not in functions:
        remedy = suggestion(name, functions) if functions else "define it there"
        raise InputError(f"{path.name} has no function {name!r}: {remedy}")
    return functions[name]


def _attempt(key: str, task: Task, code: str) -> Reply:
    reply = attempt(key, task, code)
    reply.record["inputs"] = np.array(_watch(task.function).inputs(), str)
    for file in [sys.stdout, *gc.get_objects()]:  # the process may be killed at any time now
        if type(file) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with suppress(OSError, ValueError):
                file.flush()
    return reply


def _modules_loaded(function: UserFunction) -> list[str]:
    _loaded(function)
    read = [Path(name) for aspect, name, _ in _watch(function).inputs() if aspect == CONTENT]
    below = [path for path in read if not path.is_absolute() and ".." not in path.parts]
    return [function.file, *(path.as_posix() for path in below if path.suffix == ".py")]


def _folder_with_sources(function: UserFunction, copy: Path) -> Path:
    """The user's folder, or a copy of the sources where they are absent or differ."""
    folder = Path(function.folder)
    with suppress(OSError):
        if all((folder / file).read_bytes() == source for file, source in function.sources):
            return folder
    for file, source in function.sources:
        (copy / file).parent.mkdir(parents=True, exist_ok=True)
        (copy / file).write_bytes(source)
    return copy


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
