"""One reading of a user's files: the options given, and the faults and guesses so far."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gfjsp.files.headers import TIME_UNITS, unit_seconds
from gfjsp.files.numbers import check_decimal
from gfjsp.files.text_forms import FORMS
from gfjsp.support.errors import InputError, note, suggestion

PathLike = str | os.PathLike[str]
Reading = dict[str, Any]  # keyword options of ``read_case``, by these names:
READING = (
    "encoding",
    "decimal",
    "machines_from",
    "layout",
    "floor",
    "ineligible",
    "form",
    "columns",
    "unit",
)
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
COLUMNS_EXAMPLE = "--columns job=NAME,operation=NAME,machine=NAME,time=NAME"


@dataclass
class Reader:
    """The options of ``read_case``, checked, and what has been found while reading."""

    encoding: str | None = None
    decimal: str | None = None
    machines_from: int | None = None
    layout: Path | None = None
    floor: Path | None = None
    ineligible: str | float | None = None
    form: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by column, the header that holds it
    unit_s: float | None = None
    faults: list[str] = field(default_factory=list)
    interpretation: list[str] = field(default_factory=list)

    @classmethod
    def from_options(cls, options: Reading) -> "Reader":
        """Check the options, and refuse any that makes no sense."""
        machines_from, form, unit = map(options.get, ("machines_from", "form", "unit"))
        if machines_from not in (None, 0, 1):
            raise InputError(f"machines_from is {machines_from!r}: give 0 or 1")
        if form not in (None, *FORMS):
            raise InputError(f"form is {form!r}: {suggestion(str(form), FORMS)}")
        if unit is not None and not unit_seconds(str(unit)):
            raise InputError(f"unit is {unit!r}: use one of {', '.join(TIME_UNITS)}")
        named = columns_by_word(options.get("columns", {}))
        return cls(
            encoding=options.get("encoding"),
            decimal=check_decimal(options.get("decimal")),
            machines_from=machines_from,
            layout=user_path(options["layout"]) if "layout" in options else None,
            floor=user_path(options["floor"]) if "floor" in options else None,
            ineligible=options.get("ineligible"),
            form=form,
            columns={ROLES[word]: title for word, title in named.items()},
            unit_s=unit_seconds(str(unit)),
        )

    def decide(self, place: str, decision: str) -> None:
        """Record a guess that changes what the shop is: as a note, and for the summary."""
        note(f"{place}: {decision}")
        self.interpretation.append(decision)


def user_path(path: PathLike) -> Path:
    """A path with ``~`` expanded. A name such as Excel's ``~$shop.xlsx`` stays as it is."""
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
    """Those of a command's options that are options of ``read_case``, and are given."""
    return {name: values[name] for name in READING if values.get(name) is not None}
