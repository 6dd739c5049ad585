"""From a cell to a number, with a decimal point or comma, or to "cannot run here"."""

import math
import re
from collections.abc import Collection, Iterable
from datetime import date, datetime, time, timedelta

from gfjsp.model.case import LARGEST_VALUE
from gfjsp.support.errors import InputError, note

PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' \xa0\u202f’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
DATE = re.compile(r"\d{4}([-/])\d\d?\1\d\d?\b|\d\d?([./])\d\d?\2\d{4}\b")
HUGE, HUGE_NINES = 4, 2  # times the next longest
CANNOT = ("", "-", "--", "–", "\u2014", "/", "x", "n/a", "na", "nan", "inf", "∞")


def check_decimal(decimal: str | None) -> str | None:
    """Validate the ``decimal`` option, which may also be spelt out."""
    decimal = {"point": ".", "comma": ","}.get(str(decimal), decimal)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}: give '.' or ','")
    return decimal


def is_numeric(cell: object) -> bool:
    """Whether a cell is a plain number, or text of one."""
    return bool(PLAIN.fullmatch(str(cell)))


def is_duration(cell: object) -> bool:
    """Whether a cell is a spreadsheet's duration, or text like 1:05:30."""
    return isinstance(cell, time | timedelta) or bool(CLOCK.fullmatch(str(cell)))


def is_time(cell: object) -> bool:
    """Whether a cell seems meant as a time, even if it cannot be read as one."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"[-+]?[\d.,:' ]+[a-z]{0,7}", cell))
    return not isinstance(cell, date | bool)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of the cells that have only one reading."""
    marks = set()
    for cell in set(cells):
        if isinstance(cell, str) and PLAIN.fullmatch(cell) and not TWO_READINGS.fullmatch(cell):
            marks |= {".", ","}.intersection(cell)
    return marks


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
        text = _without_grouping(text, marks, decimal)
    if not PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(
            f"'{text[:40]}' is not a finite number; enter digits only, without a unit, after "
            "converting it to the column's"
        )
    return value + 0.0


def _without_grouping(text: str, marks: set[str], decimal: str | None) -> str:
    """Text of a number without the marks between its thousands."""
    if ambiguous := TWO_READINGS.fullmatch(text):
        mark = ambiguous["mark"]
        if marks == {mark} or decimal == mark:
            return text
        if decimal is None:
            small, large = f"{float(text.replace(',', '.')):g}", text.replace(mark, "")
            remedy = "name the decimal mark with --decimal point or --decimal comma"
            raise ValueError(f"'{text}' is ambiguous: it may be {small} or {large}; {remedy}")
    grouped = GROUPED.fullmatch(text)
    return text.replace(grouped["mark"], "") if grouped else text


def to_amount(value: float, signed: bool = False) -> float:
    """Require a number within the model's limits."""
    if value < 0 and not signed:
        raise ValueError(f"{value:g} is negative; enter 0 or more")
    if abs(value) > LARGEST_VALUE:
        raise ValueError(f"{value:g} is above the limit of {LARGEST_VALUE:g}; check its unit")
    return value


def to_duration(cell: object) -> float | None:
    """The seconds of a spreadsheet's duration or of text like 1:05:30; None for anything else."""
    if isinstance(cell, date) or (isinstance(cell, str) and DATE.match(cell)):
        raise ValueError(f"holds the date {cell}; enter a number, counting time from 0")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return round(cell.total_seconds(), 3)
    if clock := CLOCK.fullmatch(str(cell)):
        hours, minutes, seconds = clock.groups()
        if not seconds:
            raise ValueError(f"'{cell}' may be minutes or hours; write it as h:mm:ss")
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
    return None


def to_count(value: float, least: int, most: int) -> int:
    """Require a whole number within limits."""
    if not value.is_integer() or not least <= value <= most:
        raise ValueError(f"is {value:g}; enter a whole number from {least} to {most:,}")
    return int(value)


def is_cannot(cell: object) -> bool:
    """Whether a cell in a machine's column says that the machine cannot run the operation."""
    return str(cell).casefold() in CANNOT


def is_marker(cell: object, marker: str | float | None) -> bool:
    """Whether a cell holds the value of ``--ineligible``, as a number or as text."""
    if marker is None:
        return False
    try:
        return float(str(cell).replace(",", ".")) == float(str(marker).replace(",", "."))
    except ValueError:
        return str(cell).casefold() == str(marker).strip().casefold()


def note_suspects(place: str, operations: Iterable[Collection[float]]) -> None:
    """Point out a 0, or a huge time that repeats, among operations that have other times too."""
    choices = [times for times in operations if times]
    with_zero = [times for times in choices if min(times) == 0 < max(times)]
    if with_zero:
        _note(place, 0, len(with_zero))
    values = sorted({time for times in choices for time in times if time})
    if len(values) < 2:
        return
    next_longest, longest = values[-2:]
    with_longest = [times for times in choices if longest in times]
    is_nines = re.fullmatch("99+", f"{longest:.10g}")
    is_repeated = sum(list(times).count(longest) for times in with_longest) > 1
    is_huge = longest >= next_longest * (HUGE_NINES if is_nines else HUGE)
    have_others = all(min(times) < longest for times in with_longest)
    if is_huge and (is_repeated or is_nines) and have_others:
        _note(place, longest, len(with_longest))


def _note(place: str, time: float, count: int) -> None:
    operations = "1 operation has" if count == 1 else f"{count} operations have"
    note(
        f"{place}: {operations} a time of {time:.10g} on some machine, which is read as a real "
        f"time; if it means that the machine cannot be used, give --ineligible {time:.10g}"
    )
