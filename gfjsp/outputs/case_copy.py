"""A user's case travels with its outputs, so that they can be verified anywhere."""

import warnings
from pathlib import Path

from gfjsp.files.case_writer import case_frames
from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.sheets import table_files
from gfjsp.files.writing import csv_bytes
from gfjsp.model.case import Case
from gfjsp.outputs.manifest import Entry
from gfjsp.support.errors import InputError, Notice
from gfjsp.support.locations import STUDY_CASE


def _stem(kind: str, case_digest: str) -> str:
    return f"runs/{kind}-{case_digest[:8]}"


def case_copy(case: Case, source: Path) -> dict[str, bytes]:
    """The files of the copy: a full case as its tables, and any other as its own files."""
    stem = _stem("case", case.digest)
    if case.delivers:
        frames = case_frames(case)
        return {f"{stem}/{name}.csv": csv_bytes(frame, None) for name, frame in frames.items()}
    files = {f"{stem}{source.suffix or '.fjs'}": source}
    if source.is_dir():
        files = {f"{stem}.tables/{file.name}": file for _, file in table_files(source)}
    if "layout" in case.reading:
        layout = Path(str(case.reading["layout"])).expanduser()
        files[_stem("layout", case.digest) + layout.suffix] = layout
    return {name: file.read_bytes() for name, file in files.items()}


def case_of(folder: Path, entry: Entry) -> Case:
    """The case that a notebook ran on: the original where it is at hand, else the outputs' copy."""
    path = locate_case(entry["parameters"].get("case", STUDY_CASE))
    reading, case_digest = dict(entry.get("reading", {})), entry["case_digest"]
    if not path.exists() or not Path(reading.get("layout", path)).exists():
        path = next(folder.glob(_stem("case", case_digest) + "*"), path)
        reading["layout"] = next(folder.glob(_stem("layout", case_digest) + "*"), None)
        if not path.suffix:  # a full case was written anew, in the usual form
            reading = {}
    with warnings.catch_warnings(action="ignore", category=Notice):
        case = read_case(path, **reading)
    if case.digest != case_digest:
        raise InputError(f"the outputs are stale, since the case {path} has changed")
    return case
