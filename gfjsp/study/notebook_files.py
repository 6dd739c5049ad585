"""A notebook's cells, the parameters that they set, and the files that they save."""

import ast
import json
from pathlib import Path
from typing import Any, TypedDict

from gfjsp.files.destination import Destination, WrittenElsewhere
from gfjsp.files.own_files import MANIFEST, by_study, digests, study_manifest
from gfjsp.files.writing import json_bytes, locked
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


def save_alone(folder: Path, name: str, content: bytes) -> Path:
    """Save a file of a notebook that runs alone, and list it in the folder's manifest.

    Gives the folder for the notebook's further files: a new one, if something was in the way.
    """
    with locked(folder):
        manifest = study_manifest(folder) or {"format": 1, "notebooks": {}}
        if not (by_study(folder, name) and (folder / name).read_bytes() == content):
            manifest["alone"] = manifest.get("alone", {}) | digests({name: content})
        try:
            Destination(folder, by_study).write({name: content, MANIFEST: json_bytes(manifest)})
        except WrittenElsewhere as elsewhere:
            note(str(elsewhere))
            return elsewhere.folder
    return folder
