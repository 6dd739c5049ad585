"""One reading of a user's files: the options given, and the faults and guesses so far."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from gfjsp.files.cells.headers import TIME_UNITS, unit_seconds
from gfjsp.files.cells.numbers import check_decimal
from gfjsp.support.errors import InputError, note, require_type, suggestion

PathLike = str | os.PathLike[str]
Reading = dict[str, Any]  # keyword options of ``read_case``, by the names in ``READING``
Columns = str | Mapping[str, str | Sequence[str]]
ROLES = {  # the words of --columns, and the columns of the table of operations that they stand for
    "job": "job",
    "operation": "operation",
    "machine": "machine",
    "time": "processing_s",
    "release": "release_s",
    "start": "start",
    "end": "end",
}
FORM_NAMES = ("flexible", "classic", "taillard", "taillard-machines-first")  # of a text file
COLUMNS_EXAMPLE = "--columns job=NAME,operation=NAME,machine=NAME,time=NAME"


@dataclass
class Reader:
    """The options of ``read_case``, checked, and what has been found while reading."""

    encoding: str | None = None
    decimal: str | None = None
    machines_from: int | None = None
    layout: Path | None = None
    ineligible: str | float | None = None
    form: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by column, the header that holds it
    unit: str | None = None
    floor: Path | None = None
    faults: list[str] = field(default_factory=list, init=False)
    interpretation: list[str] = field(default_factory=list, init=False)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Reader":
        """Check the options, and refuse any that makes no sense."""
        reader = cls(**reading_options(options))
        if reader.machines_from not in (None, 0, 1):
            raise InputError(f"machines_from is {reader.machines_from!r}: give 0 or 1")
        if reader.form not in (None, *FORM_NAMES):
            raise InputError(f"form is {reader.form!r}: {suggestion(str(reader.form), FORM_NAMES)}")
        if reader.unit is not None and not reader.unit_s:
            raise InputError(f"unit is {reader.unit!r}: use one of {', '.join(TIME_UNITS)}")
        reader.decimal = check_decimal(reader.decimal)
        reader.layout = None if reader.layout is None else user_path(reader.layout)
        reader.floor = None if reader.floor is None else user_path(reader.floor)
        named = columns_by_word(reader.columns)
        reader.columns = {ROLES[word]: title for word, title in named.items()}
        return reader

    @property
    def unit_s(self) -> float | None:
        """The seconds in ``unit``."""
        return unit_seconds(str(self.unit))

    def travel_source(self, path: Path, in_case: Sequence[str]) -> str | None:
        """Where travel times come from: an option, or else the first of a case's own sources."""
        given = {"--floor": self.floor, "--layout": self.layout}
        sources = [*(option for option, file in given.items() if file), *in_case]
        for other in sources[1:]:
            note(f"{path} has both {sources[0]} and {other}: times come from {sources[0]}")
        return sources[0] if sources else None

    def decide(self, place: str, decision: str) -> None:
        """Record a guess that changes what the shop is: as a note, and for the summary."""
        note(f"{place}: {decision}")
        self.interpretation.append(decision)


READING = tuple(option.name for option in fields(Reader) if option.init)


def user_path(path: PathLike) -> Path:
    """A path with ``~`` expanded. A name such as Excel's ``~$shop.xlsx`` stays as it is."""
    if not isinstance(path, os.PathLike):
        require_type("a path", path, str, "give the name of a file or folder")
    return Path(os.path.expanduser(path))


def columns_by_word(columns: Columns) -> dict[str, str]:
    """Read ``job=Order,time=Duration``, or the same as a mapping."""
    if isinstance(columns, str):
        parts = re.split(r",(?=\s*\w+\s*=)", columns)
        if not all("=" in part for part in parts):
            raise InputError(f"columns is {columns!r}: give it as in {COLUMNS_EXAMPLE}")
        columns = dict(part.split("=", 1) for part in parts)
    named = {}
    for word, headers in columns.items():
        role = word.strip().casefold()
        if role not in ROLES:
            raise InputError(f"columns names {word!r}: {suggestion(role, ROLES)}")
        text = ",".join(map(str, headers)) if isinstance(headers, list | tuple) else str(headers)
        named[role] = text.strip().strip("\"'")
    return named


def reading_options(values: Mapping[str, Any]) -> Reading:
    """Those of some values that are options of ``read_case`` and are given, with paths as text."""
    given = {name: values[name] for name in READING if values.get(name) is not None}
    return {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in given.items()
    }
