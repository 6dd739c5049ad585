"""Reading a case, whatever its format."""

import re
from dataclasses import replace
from pathlib import Path

from gfjsp.files.case_writer import case_frames, write_case
from gfjsp.files.cells.encoding import (
    A_FLOOR,
    A_LAYOUT,
    WHAT_IS_READ,
    naming_other_formats,
    read_texts,
)
from gfjsp.files.cells.grid import DELIMITERS, HEADER_WITHIN
from gfjsp.files.cells.headers import count_named
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.reading import Columns, PathLike, Reader, reading_options, user_path
from gfjsp.files.tables.case_tables import read_case_tables
from gfjsp.files.tables.operations import TIMES
from gfjsp.files.tables.sheets import is_workbook
from gfjsp.files.text.fjsp import read_fjsp
from gfjsp.model.case import Case
from gfjsp.support.locations import ROOT, STUDY_CASE, SUITE

__all__ = ["case_frames", "locate_case", "read_case", "write_case"]  # as released


def locate_case(path: PathLike) -> Path:
    """The path itself, except that the study's case and the suite's are found from any folder."""
    given = user_path(path)
    bundled = ROOT / "data" / given.as_posix().removeprefix("data/")
    is_ours = given == Path(STUDY_CASE) or (bundled.parent == SUITE and bundled.is_dir())
    return bundled if is_ours and not given.exists() else given


def read_case(
    path: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    machines_from: int | None = None,
    layout: PathLike | None = None,
    ineligible: str | float | None = None,
    form: str | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    floor: PathLike | None = None,
) -> Case:
    """Read a folder of CSV tables, an .xlsx workbook, a table of times or a job shop as text.

    Parameters
    ----------
    path
        The case. ``data/mk03_green``, the study's own, and the suite's shops, such as
        ``suite/L03``, work from any folder.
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
    columns
        Which headers hold the ``job``, ``operation``, ``machine``, ``time``, ``release``, ``start``
        and ``end``: a mapping, or text such as ``"job=Order,time=Duration"``. Several names for
        ``machine`` are the columns of the machines, and none for ``operation`` says that there is
        no such column.
    unit
        ``s``, ``min`` or ``h``: the unit of the times that name none.
    floor
        A file with a drawn floor, on which AGVs block each other.

    Raises
    ------
    InputError
        With every fault's place, cause and remedy.
    """
    reading = reading_options(locals())
    reader, found = Reader.from_options(reading), locate_case(path)
    with (
        naming_other_formats(reader.floor, A_FLOOR),
        naming_other_formats(reader.layout, A_LAYOUT),
        naming_other_formats(found, WHAT_IS_READ),
    ):
        case = _read(found, reader)
    if reading or reader.interpretation:
        return replace(case, reading=reading, interpretation=tuple(reader.interpretation))
    return case


def _read(path: Path, reader: Reader) -> Case:
    if path.is_dir() or is_workbook(path) or reader.columns:
        return read_case_tables(path, reader)
    # In a job shop as text, a wrong code page can spoil only the comments.
    text = read_texts([path], reader.encoding, fallback="latin_1")[path]
    return read_case_tables(path, reader) if _is_table(text) else read_fjsp(path, text, reader)


def _is_table(text: str) -> bool:
    """Whether text has a line of headers, and not the counts that start a job shop as text."""
    if text.lstrip().startswith(("{", "[", "<")):
        return False
    lines = [line for line in text[:100_000].split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith(("# ", "%", "//"))]
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in (*DELIMITERS, None):
            header, *rows = (_cells(row, delimiter) for row in lines[index : index + 3])
            if _is_header(header, rows, delimiter):
                return True
        if re.fullmatch(r"[\d.\s]+", line):
            return False
    return False


def _cells(line: str, delimiter: str | None) -> list[str]:
    unquoted = re.sub(r'"[^"]*"', lambda found: re.sub(r'[\s,;|"]', "_", found[0]), line)
    return [cell.strip(" _\xa0") for cell in unquoted.split(delimiter)]


def _is_header(cells: list[str], rows: list[list[str]], delimiter: str | None) -> bool:
    words = [cell for cell in cells if cell and not is_numeric(cell)]
    named = count_named(words, TIMES)
    if delimiter and "job" in map(str.casefold, words) and len(cells) > 1:
        return True
    same_width = bool(rows) and all(len(row) == len(cells) for row in rows)
    if delimiter is None:
        return same_width and named > 2
    if same_width and len(words) == len(cells) == 2 and count_named(words, ["job"]):
        return True
    return len(words) > 1 and len(cells) > 2 and (same_width or named > 3)
