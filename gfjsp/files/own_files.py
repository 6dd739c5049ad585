"""Which files of a folder gfjsp wrote, and nobody has changed since.

One file of each command holds the digests of the others: ``run.json``, ``manifest.json``,
``fleet.png`` and ``report.html``. Where that file has no digests, it and the others are known by
their form.
"""

import io
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gfjsp.support.fingerprint import digest

RUN, MANIFEST, KEPT_PLAN = "run.json", "manifest.json", "kept_plan.csv"
OF_A_FLOOR = ("routes.csv", "routes.html", "floor.png")
SEAL, SEAL_END = b"\n<!-- gfjsp wrote", b" -->\n"
STUDY_PAGE = rb'(?s)<!doctype html>\n.*(<h1>gfjsp</h1>|<a href="index.html">Index</a>)'
BEGINNINGS = {  # as released, so they stay when a table gains a column
    "front.csv": rb"solution,makespan,carbon,load(,carbon_bound)?\n",
    "schedule.csv": rb"solution,activity,resource,job,operation,origin,destination,start,end\n",
    "routes.csv": rb"solution,resource,time,row,column\n",
    "routes.html": rb"(?s)<!DOCTYPE html>.{,200}<title>Routes of ",
    "fleet.csv": rb"agvs,makespan,lower_bound,carbon,makespan_paper_rule\n",
    "scores.csv": rb"shop,algorithm,seed,evaluations,hypervolume,igd_plus\n",
    "new_points.csv": rb"shop,seed,makespan,carbon,load,best_known_points_beaten[,\n]",
    "report.html": rb"(?s)<!DOCTYPE html>.{,2000} on the gfjsp suite</title>",
}


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """Each file's digest, for a record in JSON."""
    return {name: digest(content) for name, content in files.items()}


def sealed(name: str, content: bytes, others: Mapping[str, bytes]) -> bytes:
    """A page or a picture, followed by a line with the digests. No viewer shows that line."""
    listed = [f" {file}={own}" for file, own in digests({name: content, **others}).items()]
    return content + SEAL + "".join(listed).encode() + SEAL_END


def by_solve(folder: Path, name: str) -> bool:
    """Whether a file is part of the result that the folder's ``run.json`` describes."""
    record, content = _record(folder / RUN, "case", "settings", "versions"), _content(folder / name)
    if not record or name == RUN:
        return bool(record)
    if isinstance(record.get("files"), dict):
        return bool(record["files"].get(name) == digest(content))
    if name == KEPT_PLAN or (name in OF_A_FLOOR and "without_blocking" not in record):
        return False
    if name.startswith("gantt_") and record["settings"].get("objective", "") not in name:
        return False
    return _has_our_form(name, content)


def by_fleet(folder: Path, name: str) -> bool:
    """Whether a file is as ``gfjsp fleet`` wrote it."""
    return _is_sealed_in("fleet.png", folder, name)


def by_compare(folder: Path, name: str) -> bool:
    """Whether a file is as ``gfjsp compare`` wrote it."""
    return _is_sealed_in("report.html", folder, name)


def by_study(folder: Path, name: str) -> bool:
    """Whether a file is as ``gfjsp study``, or a notebook that ran alone, wrote it."""
    manifest, content = study_manifest(folder), _content(folder / name)
    if name == MANIFEST:
        return bool(manifest)
    if name.startswith("html/"):
        return bool(re.match(STUDY_PAGE, content))
    with suppress(KeyError, TypeError, AttributeError):
        lists = [entry["files"] for entry in manifest["notebooks"].values()]
        return digest(content) in [files.get(name) for files in (*lists, manifest.get("alone", {}))]
    return False


def study_manifest(folder: Path) -> dict[str, Any]:
    """The content of a folder's manifest; nothing if it is absent or not a study's."""
    return _record(folder / MANIFEST, "notebooks")


def _is_sealed_in(carrier: str, folder: Path, name: str) -> bool:
    body, has_seal, listed = _content(folder / carrier).rpartition(SEAL)
    if not has_seal:
        return all(_has_our_form(own, _content(folder / own)) for own in (carrier, name))
    content = body if name == carrier else _content(folder / name)
    if name == carrier and not listed.endswith(SEAL_END):
        return False
    return f" {name}={digest(content)}".encode() in listed


def _has_our_form(name: str, content: bytes) -> bool:
    if name in BEGINNINGS:
        return bool(re.match(BEGINNINGS[name], content.removeprefix(b"\xef\xbb\xbf")))
    if not name.endswith(".png"):
        return False
    from PIL import Image

    with suppress(OSError, ValueError, Image.DecompressionBombError):
        picture = Image.open(io.BytesIO(content), formats=["png"])
        # Ours name no software, and have a palette or else 110 dots per inch.
        if picture.mode == "P":
            return not picture.info
        return list(picture.info) == ["dpi"] and round(picture.info["dpi"][0]) == 110
    return False


def _record(path: Path, *sections: str) -> dict[str, Any]:
    """The content of a JSON file, if it has a format and these sections."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        record: dict[str, Any] = json.loads(_content(path))
        if record["format"] and all(isinstance(record[name], dict) for name in sections):
            return record
    return {}


def _content(path: Path) -> bytes:
    """Nothing, unless it is an ordinary file that can be read."""
    with suppress(OSError):
        if path.is_file():
            return path.read_bytes()
    return b""
