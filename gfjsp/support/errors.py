"""The one error that bad input raises, and the one warning that an assumption gives."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

MOST_FAULTS_SHOWN = 200


class InputError(ValueError):
    """Bad input. ``faults`` holds one message per fault: the place, the cause, the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        lines = [f"{len(self.faults)} faults:", *self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n  ".join(lines)


class Notice(UserWarning):
    """Something that was assumed or left out, with the option that changes it."""


def note(message: str) -> None:
    """Tell the user what was assumed or left out."""
    warnings.warn(message, Notice, stacklevel=3)


def refuse(faults: Iterable[str]) -> None:
    """Raise all faults at once, if there are any."""
    if found := list(dict.fromkeys(faults)):
        raise InputError(*found)


def require_type(caller: str, value: object, kind: type, remedy: str) -> None:
    """Refuse an argument of another type, before it fails somewhere deep inside."""
    if not isinstance(value, kind):
        given = type(value).__name__
        raise InputError(f"{caller} needs a {kind.__name__}, not a {given}: {remedy}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the known word that was probably meant, or else the first few known words."""
    words = list(known)
    if close := get_close_matches(word, words, n=1):
        return f"did you mean '{close[0]}'?"
    return f"use one of {listed(words)}"


def listed(words: Iterable[object], most: int = 12) -> str:
    """Words for a message, cut short if there are many."""
    texts = [str(word) for word in words]
    if len(texts) > most:
        texts[most:] = ["..."]
    return ", ".join(texts)


def counted(count: int, noun: str) -> str:
    """A number and its noun, such as "1 job" or "3 jobs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
