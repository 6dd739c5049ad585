"""From a cell to a number, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta

from gfjsp.support.errors import InputError
from gfjsp.model.case import LARGEST_VALUE

PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \xa0\u202f’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


def check_decimal(decimal: str | None) -> str | None:
    """Validate the ``decimal`` option, which may also be spelt out."""
    decimal = {"point": ".", "comma": ","}.get(str(decimal), decimal)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}: give '.' or ','")
    return decimal


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of the cells that have only one reading."""
    texts = (cell for cell in set(cells) if isinstance(cell, str))
    clear = (text for text in texts if PLAIN.fullmatch(text) and not TWO_READINGS.fullmatch(text))
    return {mark for text in clear for mark in ".," if mark in text}


def to_number(cell: object, marks: set[str], decimal: str | None = None) -> float:
    """Read a finite number, or raise a ``ValueError`` that gives the cause and the remedy.

    ``1,200`` and ``1.200`` are decimals if theirs is the one decimal mark among the ``marks`` that
    the file shows. Otherwise ``decimal`` has to settle them.
    """
    if cell == "":
        raise ValueError("is empty; enter a number")
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise ValueError(f"holds {cell}, which is no number; type the number that is meant")
    text = str(cell).replace("\u2212", "-")
    if isinstance(cell, str):
        if twofold := TWO_READINGS.fullmatch(text):
            if decimal is None and marks != {twofold[1]}:
                small, large = f"{float(text.replace(',', '.')):g}", text.replace(twofold[1], "")
                remedy = "name the decimal mark with --decimal point or --decimal comma"
                raise ValueError(f"'{text}' is ambiguous: it may be {small} or {large}; {remedy}")
            if marks != {twofold[1]} and decimal != twofold[1]:
                text = text.replace(twofold[1], "")
        elif grouped := GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
    if not PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(
            f"'{text[:40]}' is not a finite number; enter digits only, without a unit, after "
            "converting it to the column's"
        )
    return value + 0.0


def to_amount(cell: object, marks: set[str], decimal: str | None, signed: bool = False) -> float:
    """Read a number within the model's limits."""
    value = to_number(cell, marks, decimal)
    if value < 0 and not signed:
        raise ValueError(f"{value:g} is negative; enter 0 or more")
    if abs(value) > LARGEST_VALUE:
        raise ValueError(f"{value:g} is above the limit of {LARGEST_VALUE:g}; check its unit")
    return value


def to_duration(cell: object) -> float | None:
    """The seconds of a spreadsheet's duration or of text like 1:05:30; None for anything else."""
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return round(cell.total_seconds(), 3)
    if clock := re.fullmatch(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", str(cell)):
        if not clock[3]:
            raise ValueError(f"'{cell}' may be minutes or hours; write it as h:mm:ss")
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return None


def to_count(value: float, least: int, most: int) -> int:
    """Require a whole number within limits."""
    if not value.is_integer() or not least <= value <= most:
        raise ValueError(f"is {value:g}; enter a whole number from {least} to {most:,}")
    return int(value)
