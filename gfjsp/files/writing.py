"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import json
import os
import re
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gfjsp.support.errors import InputError
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.locations import staging_path, try_writing

if TYPE_CHECKING:
    import pandas as pd

FORMULA = re.compile(r"'*[=+\-@\t\r\uff1d\uff0b\uff0d\uff20]")

_one_thread = threading.RLock()
_locked_folders: set[str] = set()


def guard(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    """Undo ``guard``."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def exact_text(number: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(float(number)).removesuffix(".0")


def csv_bytes(frame: "pd.DataFrame", digits: int | None = 10, header: bool = True) -> bytes:
    """A table as UTF-8 CSV, with so many significant digits, or with None all of them.

    Text beyond ASCII gets the mark that tells Excel its encoding.
    """
    safe = frame.rename(columns=guard)
    for column in safe.columns:
        if safe[column].dtype.kind == "O":
            safe[column] = safe[column].astype(object).map(guard)
    float_format = exact_text if digits is None else f"%.{digits}g"
    text: str = safe.to_csv(
        index=False, header=header, float_format=float_format, lineterminator="\n"
    )
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def json_bytes(content: object) -> bytes:
    """JSON for people to read."""
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def write_whole(path: Path, content: bytes) -> None:
    """Replace one file in a single step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = staging_path(path.parent)
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(folder: Path) -> None:
    """Fail now, before any long work, if results could not be written to a folder."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    try:
        try_writing(existing)
    except OSError as error:
        cause = f"cannot be written to ({error.strerror})"
        raise InputError(f"{folder}: {cause}; give another folder with --out") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and keep gfjsp's other threads and processes out of it. Blocks may nest."""
    with _one_thread, ExitStack() as stack:
        place = os.path.realpath(folder)
        if place not in _locked_folders:
            _locked_folders.add(place)
            stack.callback(_locked_folders.remove, place)
            with suppress(OSError, NotImplementedError):  # some network drives have no locks
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(_one_process(folder))
        yield


@contextmanager
def _one_process(folder: Path) -> Iterator[None]:
    """A lock that leaves no file behind, and ends with its process."""
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / ".gfjsp-lock"):
            yield
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # a process forked meanwhile would keep it
        finally:
            os.close(descriptor)


def publish(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Replace a set of files together, leaving the folder's other files alone.

    All are written aside first. If putting them in place fails, the earlier ones are put back.
    It replaces whatever has these names; results go through ``Destination``, which looks first.
    """
    aside = staging_path(folder)
    with locked(folder):
        aside.mkdir()
        try:
            moves = []
            for number, name in enumerate(dict.fromkeys((*files, *remove))):
                if (folder / name).is_file():
                    moves.append((folder / name, aside / f"earlier-{number}"))
                if name in files:
                    (aside / f"new-{number}").write_bytes(files[name])
                    moves.append((aside / f"new-{number}", folder / name))
            with caught_interrupt():
                _move_all_or_none(moves)
        finally:
            shutil.rmtree(aside, ignore_errors=True)


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.rename(target, source)
        raise
