"""What made the outputs: ``manifest.json`` with each file's hash, and a copy of a user's case."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from gfjsp.files.case_writer import case_frames, csv_files
from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.cells.reading import Reading
from gfjsp.files.destination import MANIFEST, cells_digest, digests
from gfjsp.files.results import versions
from gfjsp.files.tables.sheets import table_files
from gfjsp.model.case import Case
from gfjsp.support.errors import InputError, Notice
from gfjsp.support.locations import STUDY_CASE

NAME, FORMAT_VERSION = MANIFEST, 1
PACKAGES = ("scipy", "statsmodels", "matplotlib", "seaborn", "papermill")
SIDE_FILES = ("layout", "floor")  # the reading options that name a file


class Entry(TypedDict):
    """What is recorded of one notebook's execution. Wall-clock figures are left out."""

    case_digest: str
    parameters: dict[str, Any]
    seeds: dict[str, str]
    versions: dict[str, str]
    files: dict[str, str]  # each one's hash
    cells: NotRequired[str | None]  # the hash of the executed notebook, without its metadata
    reading: NotRequired[Reading]


def new_entry(case: Case, parameters: Mapping[str, Any], files: Mapping[str, bytes]) -> Entry:
    """The entry of a notebook that made these files."""
    seed_counts = {name: count for name, count in parameters.items() if name.endswith("seeds")}
    notebook = next((files[name] for name in files if name.endswith(".ipynb")), b"")
    first = parameters.get("first_seed", 0)
    return {
        "case_digest": case.digest,
        "parameters": dict(parameters),
        "seeds": {name: f"{first} to {first + count - 1}" for name, count in seed_counts.items()},
        "versions": versions(*PACKAGES),
        "files": digests(dict(sorted(files.items()))),
        "cells": cells_digest(notebook),
    }


def listed_files(entries: Mapping[str, Entry]) -> set[str]:
    """The files that any of the entries has."""
    return {name for entry in entries.values() for name in entry["files"]}


def manifest_content(entries: Mapping[str, Entry]) -> dict[str, object]:
    """The manifest of these notebooks' entries."""
    return {"format": FORMAT_VERSION, "notebooks": dict(sorted(entries.items()))}


def read_entries(folder: Path) -> dict[str, Entry]:
    """The entries of a folder's manifest by notebook; none if it has no manifest."""
    path = folder / NAME
    if not path.is_file():
        return {}
    try:
        content = json.loads(path.read_bytes())
        entries: dict[str, Entry] = content["notebooks"]
        if content["format"] != FORMAT_VERSION:
            raise ValueError(f"its format is {content['format']}, not {FORMAT_VERSION}")
        for entry in entries.values():
            _check_entry(entry, folder)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"is no manifest that this version reads ({error})"
        raise InputError(f"{path}: {cause}; restore it, or use another folder") from None
    return entries


def _check_entry(entry: Entry, folder: Path) -> None:
    kinds = {"case_digest": str, "parameters": dict, "files": dict}
    if not all(isinstance(entry.get(name), kind) for name, kind in kinds.items()):
        raise ValueError("an entry is malformed")
    for name in entry["files"]:
        if not (folder / name).resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"{name} lies outside the folder")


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
