"""A notebook's cells, the parameters that they set, and the files that they save."""

import ast
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

from gfjsp.files.destination import (
    MANIFEST,
    Destination,
    WrittenElsewhere,
    by_study,
    digests,
    study_manifest,
)
from gfjsp.files.results import versions
from gfjsp.files.writing import json_bytes, locked, tidy, write_whole
from gfjsp.support.errors import note
from gfjsp.support.locations import ROOT

UNUSED = "# Accepted from earlier programs, but not used:"  # ends a cell of parameters


class Cell(TypedDict):
    """A notebook's cell, without its outputs."""

    kind: str
    tags: list[str]
    source: str


def read_cells(path: Path) -> list[Cell]:
    """A notebook's cells."""
    cells = json.loads(path.read_bytes())["cells"]
    return [
        Cell(
            kind=cell["cell_type"],
            tags=cell["metadata"].get("tags", []),
            source="".join(cell["source"]),
        )
        for cell in cells
    ]


def defaults(notebook: Path, unused: bool = True) -> dict[str, Any]:
    """What a notebook's ``parameters`` cell assigns, with or without those that it does not use."""
    source = next(cell["source"] for cell in read_cells(notebook) if "parameters" in cell["tags"])
    if not unused:
        source, _, _ = source.partition(UNUSED)
    lines: list[Any] = ast.parse(source).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}


def is_published(folder: Path) -> bool:
    """Whether a folder is an ``outputs`` with results of a study that had no parameter changed."""
    entries = study_manifest(folder).get("notebooks", {})
    for notebook in (ROOT / "notebooks").glob("*.ipynb"):
        if folder.resolve().name == "outputs" and isinstance(entries.get(notebook.stem), dict):
            used, usual = entries[notebook.stem].get("parameters", {}), defaults(notebook)
            if all(used[name] == usual[name] for name in usual if name in used):
                return True
    return False


class SavingAlone:
    """Saves the files of a notebook that runs alone, and lists them in the folder's manifest.

    Once something is in the way, that file and all later ones go to a new folder.
    """

    def __init__(self, folder: Path) -> None:
        self.chosen = self.folder = folder
        self.names: set[str] = set()

    def record(self, number: str, entry: Mapping[str, object]) -> None:
        """Note in the manifest which run of a notebook the files so far are from."""
        with locked(self.folder):
            manifest = study_manifest(self.folder)
            runs = manifest.setdefault("alone_from", {})
            runs[number] = {**entry, "versions": versions(), "files": sorted(self.names)}
            if "format" in manifest:
                write_whole(self.folder / MANIFEST, json_bytes(manifest))

    def write(self, path: Path, content: bytes) -> None:
        """Save a file whose path is below the chosen folder."""
        folder, name = self.folder, Path(os.path.relpath(path, self.chosen)).as_posix()
        self.names.add(name)
        with locked(folder):
            tidy(folder)
            manifest = study_manifest(folder) or {"format": 1, "notebooks": {}}
            if not (by_study(folder, name) and (folder / name).read_bytes() == content):
                manifest["alone"] = manifest.get("alone", {}) | digests({name: content})
            try:
                Destination(folder, by_study).write({name: content, MANIFEST: json_bytes(manifest)})
            except WrittenElsewhere as elsewhere:
                self.folder = elsewhere.folder
                note(str(elsewhere))
