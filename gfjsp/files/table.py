"""A table as people save it: its header found, its cells read, its faults collected."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gfjsp.support.errors import InputError, suggestion
from gfjsp.files.numbers import to_amount, to_count, to_duration, to_number
from gfjsp.files.writing import unguard

HEADER_WITHIN = 50  # non-empty rows
UNITS = {"s|secs?|seconds?": 1.0, "mins?|minutes?": 60.0, "h|hrs?|hours?": 3600.0}
TIMES = {  # the columns in seconds, by the start of their names
    **{f"{name}_": f"{name}_s" for name in ("processing", "clamp", "unclamp", "release")},
    **{"": "seconds", "empty_": "empty_seconds"},
}
OTHER_WORDS = {"from": "origin", "to": "destination", "op": "operation"}
ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
Value = TypeVar("Value")


class Row(NamedTuple):
    """The wanted cells of a row, and its number as a spreadsheet shows it."""

    number: int
    cells: dict[str, object]
    names: Mapping[str, str] = {}  # of columns, where the file has others for this row


class Layout(NamedTuple):
    """What a table holds."""

    columns: tuple[str, ...]
    most_rows: int
    optional: tuple[str, ...] = ()


class Broken(NamedTuple):
    """A spreadsheet's cell that has no value, with the cause and the remedy."""

    fault: str

    def __str__(self) -> str:
        return self.fault


class Grid(NamedTuple):
    """The lines of a file or sheet that hold something, with their numbers."""

    place: str
    lines: list[tuple[int, list[object]]]
    delimiter: str = ""
    word: str = "row"

    def at(self, number: int) -> str:
        """Name a line."""
        return f"{self.place}, {self.word} {number}"


def to_grid(place: str, rows: Iterable[Sequence[object]], most: int, delimiter: str = "") -> Grid:
    """Trim the cells, and leave out empty lines and comments."""
    lines: list[tuple[int, list[object]]] = []
    for number, line in enumerate(rows, 1):
        cells = [trim(cell) for cell in line]
        filled = [cell for cell in cells if cell != ""]
        if filled and not (len(filled) == 1 and str(filled[0]).startswith("#")):
            lines.append((number, cells))
        if len(lines) > most + HEADER_WITHIN:
            raise InputError(f"{place}: has more rows than the limit of {most:,}; shorten it")
    return Grid(place, lines, delimiter)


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


def split_unit(name: object) -> tuple[str, float | None]:
    """A name without the unit of time that it ends in, and that unit in seconds."""
    key = name_key(re.sub(r"[][()]", " ", str(name)))
    for unit, seconds in UNITS.items():
        if found := re.fullmatch(rf"(.*_)?({unit})", key):
            return found[1] or "", seconds
    return key, None


def column_key(name: object) -> tuple[str, float]:
    """The column that a header names, and for a time in minutes or hours, its unit in seconds."""
    stem, seconds = split_unit(name)
    column = TIMES.get(stem.removesuffix("time_")) if seconds else None
    return (column, seconds) if column and seconds else (OTHER_WORDS.get(stem, name_key(name)), 1.0)


def matches(cells: Iterable[object], columns: Sequence[str]) -> int:
    """How many of the columns a row names."""
    return len({column_key(cell)[0] for cell in cells} & set(columns))


@dataclass
class Table:
    """The rows below a header. A cell that cannot be read adds to ``faults`` and gives None."""

    place: str
    faults: list[str]
    rows: list[Row]
    delimiter: str = ""
    marks: set[str] = field(default_factory=set)
    decimal: str | None = None
    factors: dict[str, float] = field(default_factory=dict)  # that turn a column into seconds
    names: dict[str, str] = field(default_factory=dict)  # of those columns, in the file
    ignored: list[str] = field(default_factory=list)  # the headers that were not understood

    def fault(self, row: Row, column: str, message: str) -> None:
        """Note a fault in a cell."""
        name = row.names.get(column) or self.names.get(column, column)
        self.faults.append(f"{self.place}, row {row.number}, column {name}: {message}")

    def _read(self, row: Row, column: str, convert: Callable[[object], Value]) -> Value | None:
        try:
            cell = row.cells.get(column)
            if isinstance(cell, Broken):
                raise ValueError(cell.fault)
            if isinstance(cell, str) and ERROR.fullmatch(cell):
                raise ValueError(f"holds the error {cell}; correct the formula that gave it")
            return None if cell is None else convert(cell)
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
        """A cell as a number within the model's limits; a time, in seconds."""

        def convert(cell: object) -> float:
            seconds = to_duration(cell) if column in TIMES.values() else None
            if seconds is None and column in self.factors:
                seconds = round(to_number(cell, self.marks, self.decimal) * self.factors[column], 9)
            return to_amount(cell if seconds is None else seconds, self.marks, self.decimal, signed)

        return self._read(row, column, convert)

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


def find_header(grid: Grid, columns: Sequence[str]) -> int | None:
    """Which of a grid's first lines names most of the columns, if any does."""
    scores = [matches(cells, columns) for _, cells in grid.lines[:HEADER_WITHIN]]
    return scores.index(max(scores)) if any(scores) else None


def find_table(grid: Grid, layout: Layout, faults: list[str]) -> Table | None:
    """Find the header in a grid, and keep the layout's columns of the rows below it."""
    if (start := find_header(grid, layout.columns)) is None:
        needed = ", ".join(column for column in layout.columns if column not in layout.optional)
        faults.append(f"{grid.place}: has no header row; it needs the columns {needed}")
        return None
    (at, header), *body = grid.lines[start:]
    keys, table = (
        [column_key(cell) for cell in header],
        Table(grid.place, faults, [], grid.delimiter),
    )
    names, index = [name for name, _ in keys], {}
    strangers = {n: name for n, name in enumerate(names) if name and name not in layout.columns}
    for column in layout.columns:
        where = f"{grid.at(at)}: column {column}"
        if names.count(column) == 1:
            index[column] = names.index(column)
            if (factor := keys[index[column]][1]) != 1:
                table.factors[column], table.names[column] = factor, str(header[index[column]])
        elif column in names:
            faults.append(f"{where} stands twice; remove one")
        elif column not in layout.optional:
            near = [n for n, name in strangers.items() if "?" in suggestion(name, [column])]
            remedy = "add it"
            if near:
                remedy = (
                    f"rename {str(header[near[0]])!r}, after converting it if its unit is another"
                )
                del strangers[near[0]]
            faults.append(f"{where} is missing; {remedy}")
    table.ignored = [str(header[n]) for n in strangers]
    if not body:
        faults.append(f"{grid.place}: has no rows below its header; fill it in")
        return None
    for number, cells in body:
        if grid.delimiter and any(cell != "" for cell in cells[len(header) :]):
            remedy = (
                f"put a value that holds {grid.delimiter!r} in quotes, or name the extra column"
            )
            faults.append(f"{grid.at(number)}: has more cells than the header; {remedy}")
        cells += [""] * (len(header) - len(cells))
        table.rows.append(Row(number, {column: cells[i] for column, i in index.items()}))
    return table
