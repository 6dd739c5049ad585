"""Where tables come from: CSV files, a folder of them, or the sheets of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gfjsp.errors import InputError
from gfjsp.files.numbers import decimal_marks
from gfjsp.files.table import HEADER_WITHIN, Table, find_table, matches, name_key
from gfjsp.files.text import read_bytes, read_texts

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MOST_UNPACKED_BYTES = 128 * 2**20
LABEL_COLUMNS = ("job", "machine", "location", "origin", "destination", "resource", "name")
Source = TypeVar("Source")


class Layout(NamedTuple):
    """What a table holds."""

    columns: tuple[str, ...]
    most_rows: int
    optional: tuple[str, ...] = ()


def table_files(folder: Path) -> list[tuple[str, Path]]:
    """The files of a folder that may be tables, with their table names."""
    paths = sorted(path for path in folder.iterdir() if path.is_file())
    return [(name_key(p.stem), p) for p in paths if p.suffix.strip().lower() in TABLE_SUFFIXES]


def read_csv_table(path: Path, text: str, layout: Layout, faults: list[str]) -> Table | None:
    """Read CSV text with whichever delimiter reveals the header."""

    def grid(delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}; check its quotes") from None

    def named(delimiter: str) -> int:
        rows = islice(filter(any, grid(delimiter)), HEADER_WITHIN)
        return max((matches(row, layout.columns) for row in rows), default=0)

    delimiter = max(",;\t|", key=named)
    return _find(str(path), grid(delimiter), layout, faults, delimiter)


def read_tables(
    path: Path, layouts: Mapping[str, Layout], faults: list[str], encoding: str | None
) -> dict[str, Table | None]:
    """The wanted tables that a folder or workbook has; None for one that is unusable."""
    if path.is_dir():
        files = _pick(path, table_files(path), layouts, faults, lambda file: file.name)
        texts = read_texts(list(files.values()), encoding)
        return {n: read_csv_table(f, texts[f], layouts[n], faults) for n, f in files.items()}

    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(content).infolist())
            > MOST_UNPACKED_BYTES
        ):
            limit = f"the limit of {MOST_UNPACKED_BYTES >> 20} MB"
            raise InputError(
                f"{path}: unpacks to more than {limit}; remove what the case does not need"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            named = [(name_key(sheet.title), sheet) for sheet in book.worksheets]
            sheets = _pick(path, named, layouts, faults, lambda sheet: sheet.title)
            return {
                name: _find(f"{path}, sheet {sheet.title}", _cells(sheet), layouts[name], faults)
                for name, sheet in sheets.items()
            }
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML readers
        remedy = "save it again as .xlsx, without a password"
        raise InputError(f"{path}: is not a readable workbook ({error}); {remedy}") from None


def settle_decimals(tables: Sequence[Table], decimal: str | None) -> None:
    """Give each table the decimal marks that it shows, or else those of tables saved like it."""
    shown = [
        decimal_marks(v for r in t.rows for c, v in r.cells.items() if c not in LABEL_COLUMNS)
        for t in tables
    ]
    for table, own in zip(tables, shown, strict=True):
        alike = (m for t, m in zip(tables, shown, strict=True) if t.delimiter == table.delimiter)
        usual = set() if table.delimiter == ";" else {"."}
        table.marks = own if own or decimal else set().union(*alike) or usual
        table.decimal = decimal


def _find(
    place: str, grid: Iterable[Sequence[object]], layout: Layout, faults: list[str], mark: str = ""
) -> Table | None:
    columns, most_rows, optional = layout
    return find_table(
        place, grid, columns, faults, most_rows=most_rows, optional=optional, delimiter=mark
    )


def _pick(
    path: Path,
    named: Iterable[tuple[str, Source]],
    wanted: Mapping[str, Layout],
    faults: list[str],
    title: Callable[[Source], str],
) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for name, source in named:
        if name in found:
            both = f"{title(found[name])!r} and {title(source)!r}"
            faults.append(f"{path}: {both} are both the table {name}; remove or rename one")
        elif name in wanted:
            found[name] = source
    return found


def _cells(sheet: Any) -> Iterator[list[object]]:
    """A sheet's values; a whole number formatted like 007 is read as it is shown."""
    sheet.reset_dimensions()  # some programs record them wrongly
    for row in sheet.iter_rows():
        yield [
            str(cell.value).zfill(len(cell.number_format))
            if type(cell.value) is int and re.fullmatch("00+", cell.number_format)
            else cell.value
            for cell in row
        ]
