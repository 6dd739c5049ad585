"""``manifest.json``: what made each file of the outputs, and each file's hash."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from gfjsp.files.cells.reading import Reading
from gfjsp.files.own_files import MANIFEST, digests
from gfjsp.files.results import versions
from gfjsp.model.case import Case
from gfjsp.support.errors import InputError

NAME, FORMAT_VERSION = MANIFEST, 1
PACKAGES = ("scipy", "statsmodels", "matplotlib", "seaborn", "papermill")


class Entry(TypedDict):
    """What is recorded of one notebook's execution. Wall-clock figures are left out."""

    case_digest: str
    parameters: dict[str, Any]
    seeds: dict[str, str]
    versions: dict[str, str]
    files: dict[str, str]  # each one's hash
    reading: NotRequired[Reading]


def new_entry(case: Case, parameters: Mapping[str, Any], files: Mapping[str, bytes]) -> Entry:
    """The entry of a notebook that made these files."""
    seed_counts = {name: count for name, count in parameters.items() if name.endswith("seeds")}
    first = parameters.get("first_seed", 0)
    return {
        "case_digest": case.digest,
        "parameters": dict(parameters),
        "seeds": {name: f"{first} to {first + count - 1}" for name, count in seed_counts.items()},
        "versions": versions(*PACKAGES),
        "files": digests(dict(sorted(files.items()))),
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
