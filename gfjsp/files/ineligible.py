"""Times that stand for "cannot run here"."""

import math
import re
from collections.abc import Collection, Iterable

from gfjsp.support.errors import note

HUGE = 4  # times the next longest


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
    if zeros := sum(min(times) == 0 < max(times) for times in choices):
        _note(place, 0, zeros)
    values = sorted({time for times in choices for time in times if time})
    if len(values) > 1:
        users = [times for times in choices if values[-1] in times]
        nines = re.fullmatch("99+", f"{values[-1]:.10g}")
        repeats = sum(time == values[-1] for times in users for time in times)
        huge = values[-1] >= values[-2] * (math.sqrt(HUGE) if nines else HUGE)
        if huge and (repeats > 1 or nines) and all(min(times) < values[-1] for times in users):
            _note(place, values[-1], len(users))


def _note(place: str, time: float, count: int) -> None:
    note(
        f"{place}: {count} operations have a time of {time:.10g} on some machine, which is read as "
        f"a real time; if it means that they cannot run there, give --ineligible {time:.10g}"
    )
