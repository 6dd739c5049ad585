"""A table as people save it: its header found, its cells read, its faults collected."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gfjsp.errors import InputError, suggestion
from gfjsp.files.numbers import to_amount, to_count, to_number
from gfjsp.files.writing import unguard

HEADER_WITHIN = 50  # non-empty rows
Value = TypeVar("Value")


class Row(NamedTuple):
    """The wanted cells of a row, and its number as a spreadsheet shows it."""

    number: int
    cells: dict[str, object]


def trim(cell: object) -> object:
    """Text without stray or invisible spaces; an empty cell as ''."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    return cell.strip() if cell.isascii() else _plain(cell)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFC", text.replace("\u200b", "").strip())
    is_number = re.fullmatch(r"[\d.,\uff0e\uff0c\uff0d]+", text)  # perhaps in full-width digits
    return unicodedata.normalize("NFKC", text) if is_number else text


def name_key(name: object) -> str:
    """A header, table or parameter name, whatever its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", str(trim(name)).casefold())


def matches(cells: Iterable[object], columns: Sequence[str]) -> int:
    """How many of the columns a row names."""
    return len({name_key(cell) for cell in cells} & set(columns))


@dataclass
class Table:
    """The rows below a header. A cell that cannot be read adds to ``faults`` and gives None."""

    place: str
    faults: list[str]
    rows: list[Row]
    delimiter: str = ""
    marks: set[str] = field(default_factory=set)
    decimal: str | None = None

    def fault(self, row: Row, column: str, message: str) -> None:
        """Note a fault in a cell."""
        self.faults.append(f"{self.place}, row {row.number}, column {column}: {message}")

    def _read(self, row: Row, column: str, convert: Callable[[object], Value]) -> Value | None:
        try:
            return convert(row.cells[column]) if column in row.cells else None
        except ValueError as error:
            self.fault(row, column, str(error))
            return None

    def label(self, row: Row, column: str) -> str | None:
        """A cell as text."""
        return self._read(row, column, _to_label)

    def number(self, row: Row, column: str) -> float | None:
        """A cell as any finite number."""
        return self._read(row, column, lambda cell: to_number(cell, self.marks, self.decimal))

    def amount(self, row: Row, column: str, signed: bool = False) -> float | None:
        """A cell as a number within the model's limits."""
        return self._read(row, column, lambda c: to_amount(c, self.marks, self.decimal, signed))

    def count(self, row: Row, column: str, most: int) -> int | None:
        """A cell as a whole number from 1."""
        value = self.number(row, column)
        return (
            None if value is None else self._read(row, column, lambda _: to_count(value, 1, most))
        )


def _to_label(cell: object) -> str:
    if cell == "":
        raise ValueError("is empty; enter a label")
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return unguard(" ".join(re.sub(r"[\x00-\x1f]", " ", text).split()))  # one kind of space


def find_table(
    place: str,
    grid: Iterable[Sequence[object]],
    columns: Sequence[str],
    faults: list[str],
    *,
    most_rows: int,
    optional: Sequence[str] = (),
    delimiter: str = "",
) -> Table | None:
    """Find the header in a grid of cells, and keep the wanted columns of the rows below it."""
    lines: list[tuple[int, list[object]]] = []
    for number, line in enumerate(grid, 1):
        cells = [trim(cell) for cell in line]
        filled = [cell for cell in cells if cell != ""]
        if filled and not (len(filled) == 1 and str(filled[0]).startswith("#")):
            lines.append((number, cells))
        if len(lines) > most_rows + HEADER_WITHIN:
            raise InputError(f"{place}: has more rows than the limit of {most_rows:,}; shorten it")
    scores = [matches(cells, columns) for _, cells in lines[:HEADER_WITHIN]]
    if not any(scores):
        faults.append(f"{place}: has no header row; it needs the columns {', '.join(columns)}")
        return None
    (at, header), *body = lines[scores.index(max(scores)) :]
    names, index = [name_key(cell) for cell in header], {}
    for column in columns:
        where = f"{place}, row {at}: column {column}"
        if names.count(column) == 1:
            index[column] = names.index(column)
        elif column in names:
            faults.append(f"{where} stands twice; remove one")
        elif column not in optional:
            near = [n for n in names if n not in columns and "?" in suggestion(n, [column])]
            faults.append(f"{where} is missing; {f'rename {near[0]!r}' if near else 'add it'}")
    if not body:
        faults.append(f"{place}: has no rows below its header; fill it in")
        return None
    rows = []
    for number, cells in body:
        if delimiter and any(cell != "" for cell in cells[len(header) :]):
            remedy = f"put a value that holds {delimiter!r} in quotes, or name the extra column"
            faults.append(f"{place}, row {number}: has more cells than the header; {remedy}")
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(number, {column: cells[i] for column, i in index.items()}))
    return Table(place, faults, rows, delimiter)
