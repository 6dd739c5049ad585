"""Refusing a file that is not read: what it seems to be, and a table that would work."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gfjsp.support.errors import InputError

A_CASE = """A table like this works, as CSV or .xlsx:
    job,operation,machine,time
    J1,1,M1,5
    J1,2,M2,4"""
WHAT_IS_READ = (
    "gfjsp reads flexible, classic and Taillard job shops as text, with or without travel times, "
    f"and tables (docs/cases.md). {A_CASE}"
)
A_LAYOUT = """A table like this works, as CSV or .xlsx:
    seconds,LU,M1
    LU,0,3
    M1,4,0"""
A_FLOOR = """Draw it with commas between cells, . for an aisle, # for a wall, and each label once:
    material_centre,.,M1
    .,#,.
    M2,.,staging_area"""
A_SCHEDULE = """A table like this works, as CSV or .xlsx:
    job,operation,machine,start,end
    J1,1,M1,0,5
    J1,2,M2,5,9"""

SIGNS = {  # patterns of a file's first lines
    "a PDF document": r"\A%PDF-",
    "an RTF document": r"\A\{\\rtf",
    "a MovingAI map": r"\Atype \w+\s+height \d+\s+width \d+",
    "JSON": r"""\A(\{|\[\s*[\[{"\d\]])""",
    "XML or HTML": r"\A<[?!a-zA-Z]",
    "YAML": r"^ *- +[{\[]*\w+: |^\w+:\s*\n( *- | +\w+:)|^\w+: +[{\[]",
    "TOML or INI": r"^\[+[\w. ]+\]+\s*\n\w+ *=",
    "a program, or a solver's data file": r"^(\w+ +)?\w+ *:?= *[{\[]|^param \w+",
    "a Markdown table": r"^\|? *:?-{3,}:? *\|",
}
FIRST_BYTES = 4096


@contextmanager
def naming_other_formats(path: Path | None, example: str) -> Iterator[None]:
    """If reading fails and this file is in another format, give that as the one cause."""
    try:
        yield
    except InputError:
        if path and (kind := _format_of(path)):
            raise InputError(f"{path}: seems to be {kind}, which is not read. {example}") from None
        raise


def _format_of(path: Path) -> str | None:
    try:
        if not path.is_file():
            return None
        if path.suffix.lower() in (".yaml", ".yml"):
            return "YAML"
        with path.open("rb") as file:
            start = file.read(FIRST_BYTES).decode("utf-8-sig", "replace").lstrip()
    except OSError:
        return None
    if "\0" in start and not start.startswith("%PDF"):  # such as a workbook
        return None
    return next((kind for kind, sign in SIGNS.items() if re.search(sign, start, re.M)), None)
