"""``manifest.json``: what made each file of the outputs, and each file's hash."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from gfjsp.support.errors import InputError
from gfjsp.files.cases import Reading
from gfjsp.files.results import versions
from gfjsp.support.fingerprint import digest
from gfjsp.model.case import Case

NAME, FORMAT_VERSION = "manifest.json", 1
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
    return {
        "case_digest": case.digest,
        "parameters": dict(parameters),
        "seeds": {k: f"0 to {n - 1}" for k, n in parameters.items() if k.endswith("seeds")},
        "versions": versions(*PACKAGES),
        "files": {name: digest(content) for name, content in sorted(files.items())},
    }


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
            if not (
                isinstance(entry["case_digest"], str) and isinstance(entry["parameters"], dict)
            ):
                raise ValueError("an entry is malformed")
            for name in entry["files"].keys():  # noqa: SIM118, to refuse anything but a mapping
                if not (folder / name).resolve().is_relative_to(folder.resolve()):
                    raise ValueError(f"{name} lies outside the folder")
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        remedy = "restore it, or remove it and run the study again"
        raise InputError(
            f"{path}: is no manifest that this version reads ({error}); {remedy}"
        ) from None
    return entries
