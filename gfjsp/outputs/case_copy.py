"""A user's case travels with its outputs, so that they can be verified anywhere."""

import warnings
from pathlib import Path

from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.tables.sheets import table_files
from gfjsp.model.case import Case
from gfjsp.outputs.manifest import Entry
from gfjsp.support.errors import InputError, Notice
from gfjsp.support.locations import STUDY_CASE

SIDE_FILES = ("layout", "floor")  # the reading options that name a file


def _stem(kind: str, case_digest: str) -> str:
    return f"runs/{kind}-{case_digest[:8]}"


def case_copy(case: Case, source: Path) -> dict[str, bytes]:
    """The files of the copy: a full case as its tables, and any other as its own files."""
    stem = _stem("case", case.digest)
    if case.delivers and not case.own_units:
        return {f"{stem}/{name}": table for name, table in csv_files(case_frames(case)).items()}
    files = {f"{stem}{source.suffix or '.fjs'}": source}
    if source.is_dir():
        files = {f"{stem}.tables/{file.name}": file for _, file in table_files(source)}
    for option in SIDE_FILES:
        if option in case.reading:
            file = Path(str(case.reading[option])).expanduser()
            files[_stem(option, case.digest) + file.suffix] = file
    return {name: file.read_bytes() for name, file in files.items()}


def case_of(folder: Path, entry: Entry) -> Case:
    """The case that a notebook ran on: the original where it is at hand, else the outputs' copy."""
    path = locate_case(entry["parameters"].get("case", STUDY_CASE))
    reading, case_digest = dict(entry.get("reading", {})), entry["case_digest"]
    if not path.exists() or not all(Path(reading.get(name, path)).exists() for name in SIDE_FILES):
        path = next(folder.glob(_stem("case", case_digest) + "*"), path)
        for option in SIDE_FILES:
            reading[option] = next(folder.glob(_stem(option, case_digest) + "*"), None)
        if not path.suffix:  # a full case was written anew, in the usual form
            reading = {}
    with warnings.catch_warnings(action="ignore", category=Notice):
        case = read_case(path, **reading)
    if case.digest != case_digest:
        raise InputError(f"the outputs are stale, since the case {path} has changed")
    return case
