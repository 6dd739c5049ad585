"""A folder for results, in which only gfjsp's own files are ever replaced or removed.

One file of each command holds the digests of the others: ``run.json``, ``manifest.json``,
``fleet.png`` and ``report.html``. Where that file has no digests, it and the others are known by
their form.
"""

import io
import json
import os
import re
import tempfile
import uuid
from codecs import BOM_UTF8
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from gfjsp.files.cases import locate_case
from gfjsp.files.cells.reading import PathLike
from gfjsp.files.tables.sheets import table_files
from gfjsp.files.writing import JOURNAL, MOMENT_S, STAGING, locked, publish, require_writable, tidy
from gfjsp.support.errors import InputError, note, refuse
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
Files = Mapping[str, bytes]  # by name


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """Each file's digest, for a record in JSON."""
    return {name: digest(content) for name, content in files.items()}


def has_digest(content: bytes, *digests: object) -> bool:
    """Whether content has one of these digests, with any line ends and byte-order mark."""
    plain = plain_text(content)
    texts = [
        mark + text for text in (plain, plain.replace(b"\n", b"\r\n")) for mark in (b"", BOM_UTF8)
    ]
    return any(digest(text) in digests for text in (content, *texts))


def plain_text(content: bytes) -> bytes:
    """Text without a byte-order mark, and with line feeds alone. A picture stays as it is."""
    if content.startswith((b"\x89PNG", b"%PDF")):
        return content
    return re.sub(rb"\r\n?", b"\n", content.removeprefix(BOM_UTF8))


def cells_digest(notebook: bytes) -> str | None:
    """The digest of a notebook's cells and outputs, without the metadata that viewers rewrite."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        cells = []
        for cell in json.loads(notebook)["cells"]:
            cells.append(
                [cell["cell_type"], "".join(cell["source"]), cell.get("attachments") or {}]
            )
            for output in cell.get("outputs", []):
                parts = output.get("data") or {output["output_type"]: output.get("text", "")}
                cells.append([[kind, "".join(parts[kind]).strip()] for kind in sorted(parts)])
        return digest(cells)
    return None


def is_as_listed(entry: Mapping[str, Any], name: str, content: bytes) -> bool:
    """Whether a file is the one that an entry of a study's manifest lists."""
    if name.endswith(".ipynb"):
        if entry.get("cells"):
            return bool(entry["cells"] == cells_digest(content))
        # Released manifests hash it whole, so undo what JupyterLab says of the reader's kernel.
        python = f'"version": "{entry.get("versions", {}).get("python")}"'.encode()
        unopened = re.sub(rb'"version": "3[.\d]+"', python, content.replace(b' (ipykernel)"', b'"'))
        if has_digest(unopened, entry["files"][name]):
            return True
    return has_digest(content, entry["files"][name])


def require_whole(folder: Path) -> None:
    """Refuse to read a folder whose files may be partly new and partly old."""
    if any(folder.glob(f"{STAGING}/{JOURNAL}")):
        with locked(folder):  # the writer may still be at work
            if any(folder.glob(f"{STAGING}/{JOURNAL}")):
                raise InputError(f"{folder}: the writing was cut off; run that command again")


def sealed(name: str, content: bytes, others: Mapping[str, bytes]) -> bytes:
    """A page or a picture, followed by a line with the digests. No viewer shows that line."""
    listed = [
        f" {file}={file_hash}" for file, file_hash in digests({name: content, **others}).items()
    ]
    return content + SEAL + "".join(listed).encode() + SEAL_END


def by_solve(folder: Path, name: str) -> bool:
    """Whether a file is part of the result that the folder's ``run.json`` describes."""
    record, content = _record(folder / RUN, "case", "settings", "versions"), _content(folder / name)
    if not record or name == RUN:
        return bool(record)
    if isinstance(record.get("files"), dict):
        return has_digest(content, record["files"].get(name))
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
        return bool(re.match(STUDY_PAGE, plain_text(content)))
    with suppress(KeyError, TypeError, AttributeError):
        entries = [*manifest["notebooks"].values(), {"files": manifest.get("alone", {})}]
        return any(
            is_as_listed(entry, name, content) for entry in entries if name in entry["files"]
        )
    return False


def study_manifest(folder: Path) -> dict[str, Any]:
    """The content of a folder's manifest; nothing if it is absent or not a study's."""
    return _record(folder / MANIFEST, "notebooks")


def _is_sealed_in(carrier: str, folder: Path, name: str) -> bool:
    body, has_seal, listed = plain_text(_content(folder / carrier)).rpartition(SEAL)
    if not has_seal:
        return all(_has_our_form(file, _content(folder / file)) for file in (carrier, name))
    content = body if name == carrier else _content(folder / name)
    if name == carrier and not listed.endswith(SEAL_END):
        return False
    return has_digest(content, *re.findall(rf" {re.escape(name)}=(\w+)", listed.decode("latin_1")))


def _has_our_form(name: str, content: bytes) -> bool:
    if name in BEGINNINGS:
        return bool(re.match(BEGINNINGS[name], plain_text(content)))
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


class WrittenElsewhere(InputError):
    """Results could not be put in their place, and are in ``folder`` instead."""

    folder: Path


class Destination(NamedTuple):
    """A folder, and the test of whether one of its files is the command's."""

    folder: Path
    is_own: Callable[[Path, str], bool]

    def require(
        self, names: Collection[str], outdated: Collection[str] = (), inputs: Iterable[Path] = ()
    ) -> None:
        """Refuse now, before any search, if ``write`` could not put these files in place."""
        require_writable(self.folder)
        if self.folder.is_dir():
            with locked(self.folder, MOMENT_S) as is_ours:
                tidy(self.folder)
                faults = self._faults(names, outdated, [path for path in inputs if path.exists()])
                if is_ours:  # or else files may be on the move, and ``write`` will look
                    refuse(f"{fault}, or give another --out" for fault in faults)

    def write(
        self,
        tables: Files,
        pictures: Files | None = None,
        outdated: Collection[str] = (),
        inputs: Collection[Path] = (),
    ) -> list[str]:
        """Put files in place together, and remove those of ``outdated`` that are gfjsp's own.

        Gives the names written.

        Raises
        ------
        WrittenElsewhere
            If the folder cannot take them. Where no place has room for all, the tables are kept.
        """
        files = {**tables, **(pictures or {})}
        try:
            require_writable(self.folder)
            with locked(self.folder):
                tidy(self.folder)
                changing = [name for name in files if not self._holds(name, files[name])]
                refuse(self._faults(changing, outdated, inputs))
                publish(self.folder, files, [name for name in outdated if self._owns(name)])
            return list(files)
        except InputError as error:
            cause = str(error)
        except OSError as error:
            cause = f"{self.folder}: cannot be written to ({error.strerror or error})"
        for kept, what in ((files, "results"), (tables, "tables")):
            if spare := self._written_to_a_new_folder(kept):
                elsewhere = WrittenElsewhere(f"{cause}. The {what} are in {spare} instead")
                elsewhere.folder = spare
                raise elsewhere
        raise InputError(f"{cause}. No other folder could take the results either")

    def _faults(
        self, names: Collection[str], outdated: Collection[str], inputs: Collection[Path]
    ) -> Iterator[str]:
        if any(name == "operations" for name, _ in table_files(self.folder)):
            yield f"{self.folder}: is a case, which is never overwritten; use a folder inside it"
            return
        for name in dict.fromkeys((*names, *outdated)):
            path = self.folder / name
            if path.exists() and any(map(path.samefile, inputs)):
                yield f"{path}: is an input, which is never overwritten; rename it"
            elif self._owns(name):
                if _is_held_open(path):
                    yield f"{path}: is open in another program; close it"
            elif name in names:
                for blocked in self._in_the_way(name):
                    cause = "was not written by gfjsp, or has been changed since"
                    yield f"{blocked}: {cause}, so it is never overwritten; move or delete it"

    def _in_the_way(self, name: str) -> Iterator[Path]:
        """Whatever has this name, or the name of one of its folders without being a folder."""
        if os.path.lexists(self.folder / name):
            yield self.folder / name
        for parent in Path(name).parents:
            if os.path.lexists(self.folder / parent) and not (self.folder / parent).is_dir():
                yield self.folder / parent

    def _owns(self, name: str) -> bool:
        return _is_plain_file(self.folder / name) and self.is_own(self.folder, name)

    def _holds(self, name: str, content: bytes) -> bool:
        return _is_plain_file(self.folder / name) and (self.folder / name).read_bytes() == content

    def _written_to_a_new_folder(self, files: Files) -> Path | None:
        """Beside the folder, or else among the temporary files."""
        name = f"{self.folder.name[:100] or 'results'}-{uuid.uuid4().hex[:6]}"
        for parent in (lambda: self.folder.parent, tempfile.gettempdir):
            with suppress(OSError):
                spare = Path(parent(), name).absolute()
                spare.mkdir()
                try:
                    publish(spare, files)
                except OSError:
                    spare.rmdir()
                else:
                    return spare
        return None


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _is_held_open(path: Path) -> bool:
    """Whether a file that may be written cannot be, as on Windows while Excel shows it."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return os.access(path, os.W_OK)
    except OSError:
        pass
    return False


def case_files(path: PathLike, reading: Mapping[str, object]) -> list[Path]:
    """The files that a case is read from, given the options of ``read_case``."""
    sides = [Path(str(reading[name])) for name in ("layout", "floor") if name in reading]
    files = []
    for source in (locate_case(path), *(side.expanduser() for side in sides)):
        files += [file for _, file in table_files(source)] if source.is_dir() else [source]
    return files


@contextmanager
def drawn(drawings: Mapping[str, Callable[[], bytes]]) -> Iterator[dict[str, bytes]]:
    """The pictures that can be drawn. The others get a note once the block has written the rest."""
    pictures, failures = {}, []
    for name, draw in drawings.items():
        try:
            from gfjsp.plot.style import off_screen

            with off_screen():
                pictures[name] = draw()
        except Exception as error:  # a user's settings can break matplotlib in any way
            failures.append(f"{name} could not be drawn: {type(error).__name__}: {error}")
    yield pictures
    for failure in failures:
        note(failure)
