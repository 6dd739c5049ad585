"""The cells of a notebook's file, and the parameters that they set."""

import ast
import json
from pathlib import Path
from typing import Any, TypedDict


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
