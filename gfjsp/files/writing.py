"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import json
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gfjsp.support.errors import InputError, note
from gfjsp.support.fingerprint import digest
from gfjsp.support.interrupts import caught_interrupt
from gfjsp.support.locations import staging_path, try_writing

if TYPE_CHECKING:
    import pandas as pd

FORMULA = re.compile(r"'*[=+\-@\t\r\uff1d\uff0b\uff0d\uff20]")
STAGING, JOURNAL = ".staging-" + "[0-9a-f]" * 32, "journal.json"  # the first as ``glob`` takes it
RETRY_S, MOMENT_S, PATIENCE_S = 0.05, 1.0, 30.0  # in waiting for a lock

_one_thread = threading.RLock()
_is_ours: dict[str, bool] = {}  # by folder, inside a block of ``locked``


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
def locked(folder: Path, patience_s: float | None = None) -> Iterator[bool]:
    """Make a folder, and keep gfjsp's other threads and processes out of it. Blocks may nest.

    Gives False if another program has kept it locked for too long.
    """
    with _one_thread, ExitStack() as stack:
        place = os.path.realpath(folder)
        if place not in _is_ours:
            _is_ours[place] = _wait_for_lock(folder, patience_s or PATIENCE_S, stack)
            stack.callback(_is_ours.pop, place)
        yield _is_ours[place]


def _wait_for_lock(folder: Path, patience_s: float, stack: ExitStack) -> bool:
    for attempt in range(round(patience_s / RETRY_S)):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_one_process(folder))
            return True
        except (BlockingIOError, TimeoutError):
            if attempt == round(MOMENT_S / RETRY_S):
                note(f"{folder}: is locked by another program; waiting up to {patience_s:g} s")
            time.sleep(RETRY_S)
        except (OSError, NotImplementedError):  # some network drives have no locks
            return True
    return False


@contextmanager
def _one_process(folder: Path) -> Iterator[None]:
    """A lock that does not wait, leaves no file behind, and ends with its process."""
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / ".gfjsp-lock", timeout=0):
            yield
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # a process forked meanwhile would keep it
        finally:
            os.close(descriptor)


def publish(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Replace a set of files together, leaving the folder's other files alone.

    All are written aside first, with a journal of the moves that put them in place. Deleting the
    journal completes the writing; until then ``tidy`` undoes it, also after a kill.
    It replaces whatever has these names; results go through ``Destination``, which looks first.
    """
    aside = staging_path(folder)
    with locked(folder) as is_ours:
        if not is_ours:
            raise InputError(f"{folder}: is locked by another program")
        tidy(folder)
        aside.mkdir()
        try:
            moves = []  # each from a source to a target, with the digest of what is moved
            for number, name in enumerate(dict.fromkeys((*files, *remove))):
                earlier, new = f"{aside.name}/earlier-{number}", f"{aside.name}/new-{number}"
                if (folder / name).is_file():
                    moves.append((name, earlier, digest((folder / name).read_bytes())))
                if name in files:
                    (folder / new).write_bytes(files[name])
                    moves.append((new, name, digest(files[name])))
            (aside / JOURNAL).write_bytes(json_bytes(moves))
            with caught_interrupt():
                for source, target, _ in moves:
                    (folder / target).parent.mkdir(parents=True, exist_ok=True)
                    os.replace(folder / source, folder / target)
                (aside / JOURNAL).unlink()
        finally:
            _undo(folder, aside)


def tidy(folder: Path) -> None:
    """Undo any writing that was cut off in a folder, and remove what it left there."""
    if any(folder.glob(STAGING)):
        with locked(folder, MOMENT_S) as is_ours, suppress(OSError):
            for aside in list(folder.glob(STAGING)) if is_ours else []:
                _undo(folder, aside)


def _undo(folder: Path, aside: Path) -> None:
    """Take back the journal's moves. A file that has been changed since stays where it is."""
    with suppress(FileNotFoundError, NotADirectoryError, ValueError):  # then nothing was moved
        for *names, moved in reversed(json.loads((aside / JOURNAL).read_bytes())):
            source, target = (folder / name for name in names)
            is_inside = not any(Path(name).anchor or ".." in Path(name).parts for name in names)
            if is_inside and target.is_file() and not os.path.lexists(source):
                if digest(target.read_bytes()) == moved:
                    source.parent.mkdir(parents=True, exist_ok=True)
                    os.rename(target, source)
        (aside / JOURNAL).unlink()
    shutil.rmtree(aside, ignore_errors=True)
