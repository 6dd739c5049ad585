"""Where tables come from: a CSV file, a folder of them, or the sheets of a workbook."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from gfjsp.support.errors import InputError, note
from gfjsp.files.numbers import decimal_marks
from gfjsp.files.table import HEADER_WITHIN, Grid, Layout, Table, matches, name_key, to_grid
from gfjsp.files.text import read_texts
from gfjsp.files.workbook import read_sheets

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
LABEL_COLUMNS = ("job", "machine", "location", "origin", "destination", "resource", "name")
OTHER_NAMES = {  # that serve where a table's own name is absent
    "operations": ("times", "processing_times", "processing", "jobs"),
    "travel": ("transport", "travel_times", "transport_times", "layout"),
}
NO_DATA = ("provenance", "readme", "notes", "sheet", "sheet1")


def table_files(folder: Path) -> list[tuple[str, Path]]:
    """The files of a folder that may be tables, with their table names."""
    paths = sorted(path for path in folder.iterdir() if path.is_file())
    return [(name_key(p.stem), p) for p in paths if p.suffix.strip().lower() in TABLE_SUFFIXES]


def csv_grid(path: Path, text: str, layout: Layout) -> Grid:
    """Split text at whichever delimiter reveals the header, or else at the likeliest."""

    def rows(delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}; check its quotes") from None

    def named(delimiter: str) -> int:
        first = islice(filter(any, rows(delimiter)), HEADER_WITHIN)
        return max((matches(row, layout.columns) for row in first), default=0)

    delimiter, last = max(",;\t|", key=named), text.strip().rpartition("\n")[2]
    if named(delimiter) < 2:
        spaced = " " * (len(last.split()) > max(last.count(","), 1) and ", " not in last)
        delimiter = next((mark for mark in f"\t;|{spaced}," if mark in last), delimiter)
    return to_grid(str(path), rows(delimiter), layout.most_rows, delimiter)


def read_grids(
    path: Path, layouts: Mapping[str, Layout], faults: list[str], encoding: str | None
) -> dict[str, Grid]:
    """The wanted tables of a folder or workbook. A lone sheet or file is the first of them."""

    def pick(titles: Sequence[str], keys: Sequence[str]) -> dict[str, tuple[str, int]]:
        found: dict[str, tuple[str, int]] = {}
        for name, layout in layouts.items():
            others = () if name == "travel" and "locations" in keys else OTHER_NAMES.get(name, ())
            key = next((key for key in (name, *others) if key in keys), None)
            own = [title for title, its in zip(titles, keys, strict=True) if its == key]
            if len(own) > 1:
                both = f"{own[0]!r} and {own[1]!r}"
                faults.append(f"{path}: {both} are both the table {name}; remove or rename one")
            found |= {name: (own[0], layout.most_rows)} if own else {}
        if len(titles) == 1 and not found:
            return {name: (titles[0], own.most_rows) for name, own in islice(layouts.items(), 1)}
        used = [title for title, _ in found.values()]
        unused = [
            t for t, key in zip(titles, keys, strict=True) if t not in used and key not in NO_DATA
        ]
        if unused and not faults:
            note(f"{path}: {', '.join(map(repr, unused))} is no table of a case, and is not read")
        return found

    if path.suffix.lower() in WORKBOOK_SUFFIXES and not path.is_dir():
        return read_sheets(path, lambda titles: pick(titles, [name_key(t) for t in titles]))
    files = table_files(path) if path.is_dir() else [("", path)]
    picked = pick([file.name for _, file in files], [key for key, _ in files])
    paths = {
        name: (path if path.is_dir() else path.parent) / title
        for name, (title, _) in picked.items()
    }
    texts = read_texts(list(paths.values()), encoding)
    return {name: csv_grid(file, texts[file], layouts[name]) for name, file in paths.items()}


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
        cells = (v for row in table.rows for c, v in row.cells.items() if c not in LABEL_COLUMNS)
        unsure = (c for c in cells if isinstance(c, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d00", c))
        if not (decimal or any(shown)) and table.marks and (cell := next(unsure, None)):
            note(
                f"{table.place}: {cell} is read as {float(cell):g}; if that is a thousands point, "
                "give --decimal comma"
            )
