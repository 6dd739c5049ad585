"""A notebook's cells, the parameters that they set, and the files that they save."""

import ast
import json
import os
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
from gfjsp.files.writing import json_bytes, locked, tidy
from gfjsp.support.errors import note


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


def defaults(notebook: Path) -> dict[str, Any]:
    """What a notebook's ``parameters`` cell assigns."""
    source = next(cell["source"] for cell in read_cells(notebook) if "parameters" in cell["tags"])
    lines: list[Any] = ast.parse(source).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}


class SavingAlone:
    """Saves the files of a notebook that runs alone, and lists them in the folder's manifest.

    Once something is in the way, that file and all later ones go to a new folder.
    """

    def __init__(self, folder: Path) -> None:
        self.chosen = self.folder = folder

    def write(self, path: Path, content: bytes) -> None:
        """Save a file whose path is below the chosen folder."""
        folder, name = self.folder, Path(os.path.relpath(path, self.chosen)).as_posix()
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
