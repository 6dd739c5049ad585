"""Reading and writing a case, whatever its format."""

import io
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import pandas as pd

from gfjsp.support.errors import InputError, note, refuse, suggestion
from gfjsp.files.case_tables import LAYOUTS, read_case_tables
from gfjsp.files.fjsp import read_fjsp
from gfjsp.files.numbers import check_decimal
from gfjsp.files.sheets import WORKBOOK_SUFFIXES, table_files
from gfjsp.files.text import read_texts
from gfjsp.files.text_forms import FORMS
from gfjsp.files.travel import layout_table, travel_times
from gfjsp.files.writing import csv_bytes, guard, publish, require_writable, write_whole
from gfjsp.support.locations import ROOT, STUDY_CASE
from gfjsp.model.case import Case

PathLike = str | os.PathLike[str]
Reading = dict[str, Any]  # keyword options of ``read_case``, by these names:
READING = ("encoding", "decimal", "machines_from", "layout", "ineligible", "form")
TABLE_HEADER = re.compile(r'(?im)^(?![#%/])(.*[,;\t|])?[ "]*job[ "\xa0]*([,;\t|].*)?$')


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
    layout: PathLike | None = None,
    ineligible: str | float | None = None,
    form: str | None = None,
) -> Case:
    """Read a folder of CSV tables, an .xlsx workbook, a table of times or a job shop as text.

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
    layout
        A file with the travel times.
    ineligible
        The time that means "cannot run here".
    form
        Which form a text file is in, where several fit.

    Raises
    ------
    InputError
        With every fault's place, cause and remedy.
    """
    found, mark = locate_case(path), check_decimal(decimal)
    own_layout = None if layout is None else Path(layout).expanduser()
    if machines_from not in (None, 0, 1):
        raise InputError(f"machines_from is {machines_from!r}: give 0 or 1")
    if form not in (None, *FORMS):
        raise InputError(f"form is {form!r}: {suggestion(str(form), FORMS)}")
    if found.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{found}: only .xlsx workbooks can be read; save it as .xlsx")
    is_text = not found.is_dir() and found.suffix.lower() not in WORKBOOK_SUFFIXES
    text = read_texts([found], encoding, fallback="latin_1")[found] if is_text else ""
    if is_text and not TABLE_HEADER.search(text[:10_000]):  # then only its comments can be misread
        case = read_fjsp(found, text, mark, machines_from, ineligible, form)
        if own_layout:
            if case.transported:
                note(f"{found} has travel times of its own: they come from --layout instead")
            table = layout_table(own_layout, case.locations[:-2], False, encoding, mark)
            times: Any = travel_times(table, case.locations[:-2], False)
            refuse(table.faults)
            case = replace(case, transported=True, **times)
    else:
        case = read_case_tables(found, encoding, mark, own_layout, ineligible)
    given = (
        encoding,
        decimal,
        machines_from,
        None if layout is None else os.fspath(layout),
        ineligible,
        form,
    )
    reading = {name: value for name, value in zip(READING, given, strict=True) if value is not None}
    return replace(case, reading=reading) if reading else case


def case_frames(case: Case) -> dict[str, pd.DataFrame]:
    """A case as its four tables."""
    places = case.locations
    options = [
        (job.label, number, places[o.machine], *o[1:4], operation.swarf_kg, *o[4:])
        for job in case.jobs
        for number, operation in enumerate(job.operations, 1)
        for o in operation.options
    ]
    rows: dict[str, Sequence[tuple[object, ...]]] = {
        "operations": options,
        "machines": case.machines,
        "parameters": list(case.parameters._asdict().items()),
    }
    pairs = list(permutations(range(len(places)), 2))
    if case.coordinates_m and not case.empty_travel_s:
        rows["locations"] = [(p, *xy) for p, xy in zip(places, case.coordinates_m, strict=True)]
    else:
        rows["travel"] = [(places[a], places[b], case.travel_s[a][b]) for a, b in pairs]
    frames = {n: pd.DataFrame(r, columns=LAYOUTS[n].columns[: len(r[0])]) for n, r in rows.items()}
    operations, labels = frames["operations"], [job.label for job in case.jobs]
    if case.processing_kw:
        operations["processing_kw"] = case.processing_kw
    for name in ("release_s", "job_mass_kg"):
        if values := getattr(case, name):
            operations[name] = operations["job"].map(dict(zip(labels, values, strict=True)))
    if case.empty_travel_s:
        frames["travel"]["empty_seconds"] = [case.empty_travel_s[a][b] for a, b in pairs]
    return frames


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
