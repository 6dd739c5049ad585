"""The cells of a file or sheet, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gfjsp.files.cells.headers import count_named
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.support.errors import InputError

HEADER_WITHIN = 50  # lines that are not empty
DELIMITERS = ",;\t|"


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
