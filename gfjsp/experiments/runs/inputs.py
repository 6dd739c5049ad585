"""What a user's code has looked at, and whether all of that is still the same."""

import json
import multiprocessing
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Sequence, Set
from contextlib import suppress
from importlib.machinery import SourceFileLoader, all_suffixes
from pathlib import Path
from types import CodeType
from typing import Any

from gfjsp.support.fingerprint import PACKAGE, digest, source_path, syntax_digest
from gfjsp.support.locations import cache_folder

CONTENT, PRESENCE, LIBRARY = "content", "presence", "library"  # what was looked at of a name
Input = tuple[str, str, str]  # one of those, the name, and what was found
SYSTEM_FOLDERS = ("/proc", "/sys")


def _is_in(path: Path, places: Set[Path]) -> bool:
    return path in places or not places.isdisjoint(path.parents)


class Surroundings:
    """The files and libraries that a file in a folder finds.

    Names of files start from that folder where they lie below it, so that they fit any machine.
    """

    def __init__(self, folder: str) -> None:
        self.folder = folder
        places = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
        self.libraries = {*map(Path, places), PACKAGE} - {Path(sys.prefix)}  # a site on Windows
        self.releases: dict[str, set[str]] = {}  # by the name that imports them
        for entry in map(Path, map(os.path.abspath, sys.path)):
            for listing in entry.glob("*.dist-info/RECORD"):
                lines = listing.read_text("utf-8", "ignore").splitlines()
                release = listing.parent.name
                if listing.with_name("direct_url.json").exists():  # its version may never change
                    release += digest(lines)
                for top in {line.partition(",")[0].partition("/")[0] for line in lines} - {""}:
                    self.libraries.add(entry / top)
                    self.releases.setdefault(top.partition(".")[0], set()).add(release)

    def is_library(self, path: str) -> bool:
        """Whether an absolute path belongs to Python or to something that was installed."""
        return any(_is_in(Path(form(path)), self.libraries) for form in (str, os.path.realpath))

    def name_of(self, path: str) -> str:
        """The name of an absolute path."""
        is_below = Path(path).is_relative_to(self.folder)
        return Path(path).relative_to(self.folder).as_posix() if is_below else path

    def find(self, aspect: str, name: str) -> str:
        """A text that changes when this aspect of a file, a folder or a library does."""
        if aspect == LIBRARY:
            if source := source_path(name):
                return syntax_digest(source.read_bytes())
            return " ".join(sorted(self.releases.get(name, ())))
        path = Path(self.folder, name)
        with suppress(OSError, ValueError):
            if aspect == CONTENT and path.is_dir():
                return digest(sorted(set(os.listdir(path)) - {"__pycache__"}))
            if aspect == CONTENT and path.is_file():
                return digest(path.read_bytes())
            if path.exists():
                return "present"
        return "absent"


class Watch(Surroundings):
    """From its making on, it notes what this process and its children look at, in a log file."""

    def __init__(self, folder: str, log: Path) -> None:
        super().__init__(folder)
        self.log = log
        self.log.parent.mkdir(exist_ok=True)
        self.noted: set[Input] = set()
        self.noting: set[int] = set()  # threads
        places = log.parent, cache_folder("kernels"), *SYSTEM_FOLDERS
        self.no_inputs = {Path(place).absolute() for place in places if place}
        vars(multiprocessing.current_process())["_config"]["watch"] = self  # children get this
        sys.addaudithook(self._hear)
        sys.meta_path.insert(0, self)
        plain_stat, plain_code = os.stat, SourceFileLoader.get_code

        def stat(path: Any, *arguments: Any, **options: Any) -> os.stat_result:
            self._note_file(PRESENCE, path)  # ``exists`` asks this, and Python audits neither
            return plain_stat(path, *arguments, **options)

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            if self.is_library(os.path.abspath(loader.path)):
                return plain_code(loader, name)
            # Never from a ``.pyc``, which hides the source, and any edit within one second.
            return compile(loader.get_data(loader.path), loader.path, "exec")

        os.stat = stat
        SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]

    def __reduce__(self) -> tuple[object, ...]:
        return Watch, (self.folder, self.log)

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """Note each place in which an import could find a module. Others do the finding."""
        if path is None or source_path(name):
            self._note(LIBRARY, name)
        for folder in path or sys.path:
            for ending in ("", "/__init__.py", *all_suffixes()):
                self._note_file(PRESENCE, os.path.join(folder, name.rpartition(".")[2] + ending))

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            path, _, flags = arguments
            if flags & (os.O_TRUNC | os.O_EXCL) and not isinstance(path, int):
                self.no_inputs.add(Path(os.fsdecode(path)).absolute())  # it makes this itself
            elif not flags & os.O_WRONLY:
                self._note_file(CONTENT, path)
        elif event == "tempfile.mkdtemp":
            self.no_inputs.add(Path(os.fsdecode(arguments[0])))
        elif event in ("os.listdir", "os.scandir"):
            if "importlib" not in sys._getframe(1).f_code.co_filename:  # see ``find_spec``
                self._note_file(CONTENT, arguments[0] or ".")
        elif event in ("ctypes.dlopen", "sqlite3.connect"):
            self._note_file(CONTENT, arguments[0])
        elif event == "import":  # only that of a compiled module names a file
            self._note_file(CONTENT, arguments[1])
        elif event == "subprocess.Popen":
            for word in arguments[1]:
                self._note_file(CONTENT, word)

    def _note_file(self, aspect: str, given: object) -> None:
        if isinstance(given, str | bytes | os.PathLike):
            path = Path(os.fsdecode(given)).absolute()
            is_input = not _is_in(path, self.no_inputs) and "__pycache__" not in path.parts
            if is_input and not self.is_library(str(path)):
                self._note(aspect, self.name_of(str(path)))

    def _note(self, aspect: str, name: str) -> None:
        thread = threading.get_ident()
        if thread in self.noting:  # to note a file, it opens files
            return
        self.noting.add(thread)
        try:
            found = aspect, name, self.find(aspect, name)
            if found not in self.noted:
                self.noted.add(found)
                with self.log.open("a") as log:
                    log.write(json.dumps(found) + "\n")
        finally:
            self.noting.remove(thread)

    def inputs(self) -> list[Input]:
        """All that was looked at so far. A file that has changed meanwhile is there twice."""
        return sorted({tuple(json.loads(line)) for line in self.log.read_text().splitlines()})
