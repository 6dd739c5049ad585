"""The cells of a text file or a workbook, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gfjsp.files.cells.encoding import read_bytes
from gfjsp.files.cells.headers import count_named
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.support.errors import InputError

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet


HEADER_WITHIN = 50  # lines that are not empty
DELIMITERS = ",;\t|"
MOST_UNPACKED_BYTES = 128 * 2**20
STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
NEVER_CALCULATED = (
    "is a formula that was never calculated; open the workbook in a spreadsheet program, "
    "recalculate and save it"
)


class Broken(NamedTuple):
    """A spreadsheet's cell that has no value, with the cause and the remedy."""

    fault: str

    def __str__(self) -> str:
        return self.fault


class Line(NamedTuple):
    """A line's number, as a spreadsheet or editor shows it, and its cells."""

    number: int
    cells: list[object]

    def cell(self, index: int) -> object:
        """A cell, which is empty beyond the line's end."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[object]:
        """The cells that hold something."""
        return [cell for cell in self.cells if cell != ""]


class Grid(NamedTuple):
    """The lines of a file or sheet that hold something."""

    place: str
    lines: list[Line]
    delimiter: str = ""
    word: str = "row"
    name: str = ""  # of the sheet, or of the file in a folder

    def at(self, number: int) -> str:
        """Name a line."""
        return f"{self.place}, {self.word} {number}"


def to_grid(place: str, rows: Iterable[Sequence[object]], most: int, delimiter: str = "") -> Grid:
    """Trim the cells, and leave out empty lines and comments."""
    lines: list[Line] = []
    for number, cells in enumerate(rows, 1):
        line = Line(number, [trim(cell) for cell in cells])
        filled = line.filled
        is_comment = len(filled) == 1 and str(filled[0]).startswith(("#", "```"))
        if filled and not is_comment:
            lines.append(line)
        if len(lines) > most + HEADER_WITHIN:
            raise InputError(f"{place}: has more rows than the limit of {most:,}; shorten it")
    return Grid(place, lines, delimiter)


def trim(cell: object) -> object:
    """Text without stray or invisible spaces; an empty cell as ''."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if cell.isascii():
        return cell.strip()
    text = unicodedata.normalize("NFC", cell.replace("\u200b", "").strip())
    is_number = re.fullmatch(r"[\d.,\uff0e\uff0c\uff0d]+", text)  # perhaps in full-width digits
    return unicodedata.normalize("NFKC", text) if is_number else text


def csv_grid(path: Path, text: str, columns: Sequence[str], most_rows: int) -> Grid:
    """Split text at whichever delimiter reveals the header, or else at the likeliest."""

    def rows(delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}; check its quotes") from None

    def columns_named(delimiter: str) -> int:
        first_rows = islice(filter(any, rows(delimiter)), HEADER_WITHIN)
        return max((count_named(row, columns) for row in first_rows), default=0)

    delimiter = max(DELIMITERS, key=columns_named)
    if columns_named(delimiter) < 2:
        delimiter = _likeliest_delimiter(text) or delimiter
    return to_grid(str(path), rows(delimiter), most_rows, delimiter)


def _likeliest_delimiter(text: str) -> str | None:
    """Of those in the last line, outside quotes, the one that gives most lines the same width."""
    last_lines = text.strip().rsplit("\n", HEADER_WITHIN)[-HEADER_WITHIN:]
    lines = [re.sub(r'"[^"]*"', "x", line) for line in last_lines]
    lines = [line for line in lines if not line.startswith(("# ", "```"))] or lines
    last_line, words = lines[-1], lines[-1].split()
    candidates = [delimiter for delimiter in "\t;|," if delimiter in last_line]  # by precedence
    if candidates in ([], [","]) and len(words) > 1 and ", " not in last_line:
        are_decimal = all(is_numeric(word) for word in words if "," in word)
        candidates = [" ", *candidates] if are_decimal else [*candidates, " "]

    def lines_alike(delimiter: str) -> int:
        widths = [len(line.split(delimiter if delimiter != " " else None)) for line in lines]
        return widths.count(widths[-1])

    return max(candidates, key=lines_alike, default=None)


class Workbook:
    """An open workbook."""

    def __init__(self, path: Path) -> None:
        import openpyxl

        self.path = path
        content = read_bytes(path)
        with self._refusing_damage():
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in self.archive.infolist()) > MOST_UNPACKED_BYTES:
                cause = f"unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB"
                raise InputError(f"{path}: {cause}; remove what the case does not need")
            indexes = [name for name in self.archive.namelist() if name.endswith("workbook.xml")]
            index = b"".join(map(self.archive.read, indexes))
            if STRICT_NAMESPACE in index:
                remedy = 'save it as "Excel Workbook (.xlsx)", or as CSV'
                raise InputError(f"{path}: is Strict Open XML, which is not read; {remedy}")
            self.values = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            self.formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            self.titles: list[str] = [sheet.title for sheet in self.values.worksheets]
            if not self.titles:
                raise InputError(f"{path}: has no sheet of cells; save it again as .xlsx")
            self.asks_for_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, not values
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged workbook can fail anywhere in zip and XML readers
            remedy = "save it again as .xlsx, without a password"
            raise InputError(
                f"{self.path}: is not a readable workbook ({error}); {remedy}"
            ) from None

    def grid(self, title: str, most_rows: int) -> Grid:
        """The cells of a sheet."""
        with self._refusing_damage():
            values, formulas = self.values[title], self.formulas[title]
            source = self.archive.read(values._worksheet_path)
            stale = _never_calculated(values, formulas, source, self.asks_for_calculation)
            return to_grid(f"{self.path}, sheet {title}", _cells(values, source, stale), most_rows)


def _rows(sheet: "ReadOnlyWorksheet") -> Iterator[tuple["ReadOnlyCell", ...]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    yield from sheet.iter_rows()


def _never_calculated(
    values: "ReadOnlyWorksheet", formulas: "ReadOnlyWorksheet", source: bytes, asked: bool
) -> set[tuple[int, int]]:
    """Formulas without a result. Some programs store 0 for all, and ask for a calculation."""
    if not re.search(rb"<(\w+:)?f[ >/]", source):
        return set()
    results = {}
    for row, (value_cells, formula_cells) in enumerate(
        zip(_rows(values), _rows(formulas), strict=True), 1
    ):
        for column, formula in enumerate(formula_cells):
            if formula.data_type == "f":
                results[row, column + 1] = value_cells[column]
    if asked and all(cell.value in (0, "0", None) for cell in results.values()):
        return set(results)
    return {at for at, cell in results.items() if cell.value is None and cell.data_type == "n"}


def _cells(
    sheet: "ReadOnlyWorksheet", source: bytes, stale: set[tuple[int, int]]
) -> Iterator[list[object]]:
    """A sheet's values. A merged cell fills its column, and 7 formatted as 007 is read so."""
    from openpyxl.utils import get_column_letter, range_boundaries

    merges: dict[int, list[tuple[int, int]]] = {}
    for found in re.finditer(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source):
        column, top, _, bottom = range_boundaries(found[1].decode())
        merges.setdefault(top, []).append((column, bottom))
    above: dict[int, tuple[int, object]] = {}
    for number, row in enumerate(_rows(sheet), 1):
        cells: list[object] = []
        for column, cell in enumerate(row, 1):
            if (number, column) in stale:
                cells.append(Broken(f"{get_column_letter(column)}{number} {NEVER_CALCULATED}"))
            elif cell.data_type == "e":
                cause = f"{cell.coordinate} holds the error {cell.value}"
                cells.append(Broken(f"{cause}; correct its formula"))
            elif type(cell.value) is int and re.fullmatch("00+", cell.number_format):
                cells.append(str(cell.value).zfill(len(cell.number_format)))
            else:
                cells.append(cell.value)
        for column, (bottom, value) in above.items():
            if number <= bottom and any(cell is not None for cell in cells):
                cells += [None] * (column - len(cells))
                cells[column - 1] = value
        for column, bottom in merges.get(number, ()):
            above[column] = bottom, cells[column - 1] if column <= len(cells) else None
        yield cells
