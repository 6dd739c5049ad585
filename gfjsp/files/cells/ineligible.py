"""Times that stand for "cannot run here"."""

import re
from collections.abc import Collection, Iterable

from gfjsp.support.errors import note

HUGE, HUGE_NINES = 4, 2  # times the next longest
CANNOT = ("", "-", "--", "–", "\u2014", "/", "x", "n/a", "na", "nan", "inf", "∞")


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
