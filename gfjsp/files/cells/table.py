"""A table whose columns have their roles: its cells read, and its faults collected."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gfjsp.files.cells.grid import Broken
from gfjsp.files.cells.headers import TIME_COLUMNS
from gfjsp.files.cells.numbers import to_amount, to_count, to_duration, to_number
from gfjsp.files.writing import unguard

ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
Value = TypeVar("Value")


class Row(NamedTuple):
    """A row's number as a spreadsheet shows it, and its cells by column."""

    number: int
    cells: dict[str, object]
    titles: Mapping[str, str] = {}  # of columns, where the file has others for this row

    def is_blank(self, column: str) -> bool:
        """Whether a cell is empty or absent."""
        return self.cells.get(column, "") == ""


@dataclass
class Table:
    """The rows below a header. A cell that cannot be read adds to ``faults`` and gives None."""

    place: str
    faults: list[str]
    rows: list[Row] = field(default_factory=list)
    delimiter: str = ""
    titles: dict[str, str] = field(default_factory=dict)  # by column, its header in the file
    left_out: dict[int, str] = field(default_factory=dict)  # by position, the other headers
    machine_order: list[str] = field(default_factory=list)  # where each machine has a column
    units_s: dict[str, float | None] = field(default_factory=dict)  # by column of times
    title_unit_s: float | None = None  # named above the header, or by the sheet's name
    marks: set[str] = field(default_factory=set)  # the decimal marks that it shows
    decimal: str | None = None

    def fault(self, row: Row, column: str, message: str) -> None:
        """Note a fault in a cell."""
        title = row.titles.get(column) or self.titles.get(column, column)
        self.faults.append(f"{self.place}, row {row.number}, column {title}: {message}")

    def _read(self, row: Row, column: str, convert: Callable[[object], Value]) -> Value | None:
        cell = row.cells.get(column)
        try:
            if isinstance(cell, Broken):
                raise ValueError(cell.fault)
            if isinstance(cell, str) and ERROR.fullmatch(cell):
                raise ValueError(f"holds the error {cell}; correct the formula that gave it")
            return None if cell is None else convert(cell)
        except ValueError as error:
            self.fault(row, column, str(error))
            return None

    def _to_number(self, cell: object) -> float:
        return to_number(cell, self.marks, self.decimal)

    def label(self, row: Row, column: str) -> str | None:
        """A cell as text."""
        return self._read(row, column, _to_label)

    def number(self, row: Row, column: str) -> float | None:
        """A cell as any finite number."""
        return self._read(row, column, self._to_number)

    def count(self, row: Row, column: str, most: int, least: int = 1) -> int | None:
        """A cell as a whole number."""
        return self._read(row, column, lambda cell: to_count(self._to_number(cell), least, most))

    def _to_time(self, cell: object, column: str) -> float:
        seconds = to_duration(cell) if column in TIME_COLUMNS else None
        if seconds is None:
            return in_seconds(self._to_number(cell), self.units_s.get(column))
        return seconds

    def time(self, row: Row, column: str) -> float | None:
        """A cell as any finite time, in seconds if it has a unit."""
        return self._read(row, column, lambda cell: self._to_time(cell, column))

    def amount(self, row: Row, column: str, signed: bool = False) -> float | None:
        """A cell as a number within the model's limits; a time, in seconds if it has a unit."""
        return self._read(row, column, lambda cell: to_amount(self._to_time(cell, column), signed))


def in_seconds(time: float, unit_s: float | None) -> float:
    """A time converted from its unit, if it has one."""
    return time if unit_s in (None, 1) else round(time * (unit_s or 1), 9)


def label_text(cell: object) -> str:
    """A cell as a label, with one kind of space."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return unguard(" ".join(re.sub(r"[\x00-\x1f]", " ", text).split()))


def _to_label(cell: object) -> str:
    if cell == "":
        raise ValueError("is empty; enter a label")
    return label_text(cell)
