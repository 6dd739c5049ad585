"""Reading and writing a case, whatever its format."""

import io
import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from gfjsp.errors import InputError
from gfjsp.files.case_tables import LAYOUTS, read_case_tables
from gfjsp.files.fjsp import read_fjsp
from gfjsp.files.numbers import check_decimal
from gfjsp.files.sheets import WORKBOOK_SUFFIXES, table_files
from gfjsp.files.writing import csv_bytes, guard, publish, require_writable, write_whole
from gfjsp.locations import ROOT, STUDY_CASE
from gfjsp.model.case import Case

PathLike = str | os.PathLike[str]


def locate_case(path: PathLike) -> Path:
    """The path itself, except that the study's case is found from any folder."""
    given = Path(path).expanduser()
    return ROOT / STUDY_CASE if given == Path(STUDY_CASE) and not given.exists() else given


def read_case(
    path: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    machines_from: int | None = None,
) -> Case:
    """Read a folder of CSV tables, an .xlsx workbook or an FJSP text file.

    Parameters
    ----------
    path
        The case. ``data/mk03_green``, the study's own, works from any folder.
    encoding
        The code page of text that is not Unicode, such as ``cp1252`` or ``gbk``.
    decimal
        ``"."`` or ``","``: settles numbers such as ``1,200``.
    machines_from
        0 or 1: the first machine's number in an FJSP text file.

    Raises
    ------
    InputError
        With every fault's place, cause and remedy.
    """
    found, decimal = locate_case(path), check_decimal(decimal)
    if found.is_dir() or found.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_case_tables(found, encoding, decimal)
    if found.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{found}: only .xlsx workbooks can be read; save it as .xlsx")
    return read_fjsp(found, encoding, decimal, machines_from)


def case_frames(case: Case) -> dict[str, pd.DataFrame]:
    """A case as its four tables."""
    places = case.locations
    rows: dict[str, list[tuple[object, ...]]] = {
        "operations": [
            (job.label, number, places[o.machine], *o[1:4], operation.swarf_kg, *o[4:])
            for job in case.jobs
            for number, operation in enumerate(job.operations, 1)
            for o in operation.options
        ],
        "machines": list(case.machines),
        "parameters": list(case.parameters._asdict().items()),
    }
    if case.coordinates_m:
        rows["locations"] = [(p, *xy) for p, xy in zip(places, case.coordinates_m, strict=True)]
    else:
        pairs = ((a, b) for a in range(len(places)) for b in range(len(places)) if a != b)
        rows["travel"] = [(places[a], places[b], case.travel_s[a][b]) for a, b in pairs]
    return {n: pd.DataFrame(r, columns=list(LAYOUTS[n].columns)) for n, r in rows.items()}


def write_case(case: Case, path: PathLike, extra: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Write a case, and any ``extra`` tables, to a new folder or .xlsx workbook."""
    path, frames = Path(path), {**case_frames(case), **(extra or {})}
    if not case.delivers:
        raise InputError(f"{case.name}: tables hold the paper's model; use gfjsp new --from")
    if os.path.lexists(path) and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path}: exists already and is never overwritten; choose a new name")
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{path}: a case is a folder or an .xlsx workbook; choose such a name")
    require_writable(path.parent)
    if path.suffix.lower() != ".xlsx":
        publish(path, {f"{name}.csv": csv_bytes(frame, 15) for name, frame in frames.items()})
        return
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for name, frame in frames.items():
            frame.map(guard).to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))
            for column in book.sheets[name].columns:
                width = max(len(str(cell.value)) for cell in column[:100])
                book.sheets[name].column_dimensions[column[0].column_letter].width = width + 3
    write_whole(path, content.getvalue())


def require_result_folder(folder: Path, case_path: PathLike | None = None) -> None:
    """Refuse to write results over a case, or where they cannot be written."""
    holds_case = folder.is_dir() and any(name == "operations" for name, _ in table_files(folder))
    if holds_case or (case_path and folder.resolve() == locate_case(case_path).resolve()):
        raise InputError(f"{folder}: is a case, which is never overwritten; give another --out")
    require_writable(folder)
