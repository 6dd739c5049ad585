"""From a file's bytes to its text, or to a refusal that says what the file seems to be."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import from_bytes
from charset_normalizer.utils import identify_sig_or_bom

from gfjsp.support.errors import InputError, note

MOST_BYTES = 32 * 2**20
WESTERN_SIGNS = set("°µ²³×€§®©™–—‘’“”„«»·±½¼¾ºª\xa0…")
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


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """A file's content, unless it is missing, unreadable or too large."""
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}; check the path")
        if (size := path.stat().st_size) > most:
            limit = f"the limit is {most >> 20} MB"
            raise InputError(f"{path}: has {size / 2**20:.0f} MB and {limit}; use a smaller case")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def read_texts(
    paths: Sequence[Path],
    encoding: str | None = None,
    most: int | None = None,
    fallback: str | None = None,
) -> dict[Path, str]:
    """Decode files that belong together.

    A file that marks its encoding, or is valid UTF-8, is read as that. The rest are taken to share
    one code page: ``encoding``, else ``fallback``, else Windows-1252 or GBK where only one of them
    gives likely text.
    """
    contents = {path: read_bytes(path, most or MOST_BYTES) for path in paths}
    try:
        b"0000".decode(encoding or "ascii", "ignore")
    except LookupError:
        raise InputError(f"encoding {encoding!r} is unknown: try cp1252, gbk or utf-8") from None
    codecs = {path: _unicode_codec(data) for path, data in contents.items()}
    legacy = {path: contents[path] for path, codec in codecs.items() if codec is None}
    if legacy:
        encoding = encoding or fallback or _code_page(legacy)
    texts = {}
    for path, codec in codecs.items():
        may_be_code_page = codec == "utf_8" and not legacy  # one can pass for UTF-8
        if codec is None or (encoding and may_be_code_page):
            codec = str(encoding)
        texts[path] = _decode(path, contents[path], codec)
    return texts


def _decode(path: Path, data: bytes, codec: str) -> str:
    try:
        text = data.decode(codec)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        remedy = "name the right one with --encoding, or save the file as UTF-8"
        raise InputError(f"{path}, line {line}: is not valid {codec} text; {remedy}") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as CSV or as an .xlsx workbook")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _unicode_codec(data: bytes) -> str | None:
    marked, _ = identify_sig_or_bom(data)
    if marked and marked != "utf_7":
        return "utf_8_sig" if marked == "utf_8" else marked
    if b"\0" in data:
        wide = from_bytes(data, cp_isolation=["utf_16_le", "utf_16_be"], threshold=1.0)
        with_lines = [match.encoding for match in wide if re.search("[\r\n]", str(match))]
        return with_lines[0] if with_lines else "latin_1"
    return "utf_8" if _try(data, "utf_8") is not None else None


def _try(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _code_page(contents: dict[Path, bytes]) -> str:
    # Statistical detectors need prose; a table of numbers with a few labels is too little for them.
    data, first = b"\n".join(contents.values()), next(iter(contents))
    western, chinese = _try(data, "cp1252"), _try(data, "gbk")
    likely = {
        "cp1252": western is not None and _looks_western(western),
        "gbk": chinese is not None and _looks_chinese(chinese),
    }
    if sum(likely.values()) != 1:
        lines = enumerate(contents[first].splitlines(), 1)
        number, line = next((n, line) for n, line in lines if not line.isascii())
        readings = " or ".join(f"{line[:40].decode(name, 'replace')!r} ({name})" for name in likely)
        raise InputError(
            f"{first}, line {number}: the encoding cannot be told; it may read {readings}. "
            "Name it with --encoding, or save the file as UTF-8"
        )
    codec = max(likely, key=likely.__getitem__)
    note(f"{first} is not UTF-8 and was read as {codec}; if labels look wrong, use --encoding")
    return codec


def _looks_western(text: str) -> bool:
    """Accented letters come singly, or a few together inside a word of plain letters."""
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        around = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        longest = 1
        if re.search("[A-Za-z]", around):
            longest = 3 if re.search("[a-z]", around) else 2
        are_letters = all(sign.isalpha() or sign in WESTERN_SIGNS for sign in run.group())
        if len(run.group()) > longest or not are_letters:
            return False
    return True


def _looks_chinese(text: str) -> bool:
    """Most characters are everyday ones (GB 2312 level 1), and none splits a lower-case word."""
    codes = [character.encode("gbk") for character in set(text) if not character.isascii()]
    everyday = [code for code in codes if re.fullmatch(rb"[\xa1-\xd7][\xa1-\xff]", code)]
    return 2 * len(everyday) >= len(codes) and not re.search(r"[a-z][^\x00-\x7f][a-z]", text)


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
