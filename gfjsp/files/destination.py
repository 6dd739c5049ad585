"""A folder for results, in which only gfjsp's own files are ever replaced or removed."""

import os
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gfjsp.files.cases import locate_case
from gfjsp.files.cells.reading import PathLike
from gfjsp.files.tables.sheets import table_files
from gfjsp.files.writing import locked, publish, require_writable
from gfjsp.support.errors import InputError, note, refuse

Files = Mapping[str, bytes]  # by name


class WrittenElsewhere(InputError):
    """Results could not be put in their place, and are in ``folder`` instead."""

    folder: Path


class Destination(NamedTuple):
    """A folder, and the test from ``own_files`` of whether one of its files is the command's."""

    folder: Path
    is_own: Callable[[Path, str], bool]

    def require(
        self, names: Collection[str], outdated: Collection[str] = (), inputs: Iterable[Path] = ()
    ) -> None:
        """Refuse now, before any search, if ``write`` could not put these files in place."""
        require_writable(self.folder)
        if self.folder.is_dir():
            with locked(self.folder):
                faults = self._faults(names, outdated, [path for path in inputs if path.exists()])
                refuse(f"{fault}, or give another --out" for fault in faults)

    def write(
        self,
        tables: Files,
        pictures: Files | None = None,
        outdated: Collection[str] = (),
        inputs: Collection[Path] = (),
    ) -> list[str]:
        """Put files in place together, and remove those of ``outdated`` that are gfjsp's own.

        Gives the names written.

        Raises
        ------
        WrittenElsewhere
            If the folder cannot take them. Where no place has room for all, the tables are kept.
        """
        files = {**tables, **(pictures or {})}
        try:
            require_writable(self.folder)
            with locked(self.folder):
                changing = [name for name in files if not self._holds(name, files[name])]
                refuse(self._faults(changing, outdated, inputs))
                publish(self.folder, files, [name for name in outdated if self._owns(name)])
            return list(files)
        except InputError as error:
            cause = str(error)
        except OSError as error:
            cause = f"{self.folder}: cannot be written to ({error.strerror or error})"
        for kept, what in ((files, "results"), (tables, "tables")):
            if spare := self._written_to_a_new_folder(kept):
                elsewhere = WrittenElsewhere(f"{cause}. The {what} are in {spare} instead")
                elsewhere.folder = spare
                raise elsewhere
        raise InputError(f"{cause}. No other folder could take the results either")

    def _faults(
        self, names: Collection[str], outdated: Collection[str], inputs: Collection[Path]
    ) -> Iterator[str]:
        if any(name == "operations" for name, _ in table_files(self.folder)):
            yield f"{self.folder}: is a case, which is never overwritten; use a folder inside it"
            return
        for name in dict.fromkeys((*names, *outdated)):
            path = self.folder / name
            if path.exists() and any(map(path.samefile, inputs)):
                yield f"{path}: is an input, which is never overwritten; rename it"
            elif self._owns(name):
                if _is_held_open(path):
                    yield f"{path}: is open in another program; close it"
            elif name in names:
                for blocked in self._in_the_way(name):
                    cause = "was not written by gfjsp, or has been changed since"
                    yield f"{blocked}: {cause}, so it is never overwritten; move or delete it"

    def _in_the_way(self, name: str) -> Iterator[Path]:
        """Whatever has this name, or the name of one of its folders without being a folder."""
        if os.path.lexists(self.folder / name):
            yield self.folder / name
        for parent in Path(name).parents:
            if os.path.lexists(self.folder / parent) and not (self.folder / parent).is_dir():
                yield self.folder / parent

    def _owns(self, name: str) -> bool:
        return _is_plain_file(self.folder / name) and self.is_own(self.folder, name)

    def _holds(self, name: str, content: bytes) -> bool:
        return _is_plain_file(self.folder / name) and (self.folder / name).read_bytes() == content

    def _written_to_a_new_folder(self, files: Files) -> Path | None:
        """Beside the folder, or else among the temporary files."""
        name = f"{self.folder.name[:100] or 'results'}-{uuid.uuid4().hex[:6]}"
        for parent in (lambda: self.folder.parent, tempfile.gettempdir):
            with suppress(OSError):
                spare = Path(parent(), name).absolute()
                spare.mkdir()
                try:
                    publish(spare, files)
                except OSError:
                    spare.rmdir()
                else:
                    return spare
        return None


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _is_held_open(path: Path) -> bool:
    """Whether a file that may be written cannot be, as on Windows while Excel shows it."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return os.access(path, os.W_OK)
    except OSError:
        pass
    return False


def case_files(path: PathLike, reading: Mapping[str, object]) -> list[Path]:
    """The files that a case is read from, given the options of ``read_case``."""
    sides = [Path(str(reading[name])) for name in ("layout", "floor") if name in reading]
    files = []
    for source in (locate_case(path), *(side.expanduser() for side in sides)):
        files += [file for _, file in table_files(source)] if source.is_dir() else [source]
    return files


@contextmanager
def drawn(drawings: Mapping[str, Callable[[], bytes]]) -> Iterator[dict[str, bytes]]:
    """The pictures that can be drawn. The others get a note once the block has written the rest."""
    pictures, failures = {}, []
    for name, draw in drawings.items():
        try:
            from gfjsp.plot.style import off_screen

            with off_screen():
                pictures[name] = draw()
        except Exception as error:  # a user's settings can break matplotlib in any way
            failures.append(f"{name} could not be drawn: {type(error).__name__}: {error}")
    yield pictures
    for failure in failures:
        note(failure)
