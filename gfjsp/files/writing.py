"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import os
import re
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from gfjsp.errors import InputError
from gfjsp.interrupts import caught_interrupt

if TYPE_CHECKING:
    import pandas as pd

FORMULA = re.compile(r"'*[=+\-@\t\r\uff1d\uff0b\uff0d\uff20]")


def guard(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    """Undo ``guard``."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def csv_bytes(frame: "pd.DataFrame", digits: int = 10) -> bytes:
    """A table as UTF-8 CSV. Text beyond ASCII gets the mark that tells Excel its encoding."""
    safe = frame.rename(columns=guard)
    for column in safe.columns:
        if safe[column].dtype.kind == "O":
            safe[column] = safe[column].astype(object).map(guard)
    text: str = safe.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_whole(path: Path, content: bytes) -> None:
    """Replace one file in a single step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".staging-{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(folder: Path) -> None:
    """Fail now, before any long work, if results could not be written to a folder."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        cause = f"cannot be written to ({error.strerror})"
        raise InputError(f"{folder}: {cause}; give another folder with --out") from None


def publish(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Replace a set of files together, leaving the folder's other files alone.

    All are written aside first. If putting them in place fails, the earlier ones are put back.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as temporary:
        aside, moves = Path(temporary), []
        for number, name in enumerate(dict.fromkeys((*files, *remove))):
            if (folder / name).is_file():
                moves.append((folder / name, aside / f"earlier-{number}"))
            if name in files:
                (aside / f"new-{number}").write_bytes(files[name])
                moves.append((aside / f"new-{number}", folder / name))
        with caught_interrupt():
            done = 0
            try:
                for source, target in moves:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    os.replace(source, target)
                    done += 1
            except BaseException:
                for source, target in reversed(moves[:done]):
                    os.rename(target, source)
                raise
