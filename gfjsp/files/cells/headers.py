"""What a header means: the column that it names, and its unit of time."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from gfjsp.support.errors import InputError

TIME_UNITS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0}  # in seconds
UNIT_WORDS = {
    "ms": "ms|milliseconds?",
    "s": "s|secs?|seconds?|sek|sekunden|秒",
    "min": "mins?|minutes?|minuten|分钟",
    "h": "h|hrs?|hours?|stunden|小时",
    "days": "days?",
}
PER_PIECE = re.compile(  # after a unit, as in "min/pc"
    r"(?i)(\s*/\s*|[\s_]per[\s_])"
    r"(pcs?|piece|part|unit|item|ea|each|job|op|operation|cycle|lot|batch|stk|stück|件)\b\.?"
)
PER_TIME = re.compile(  # as in "pcs/h"; but "Time/h" is a time in hours
    r"(?i)((\b|_)per[\s_]|\b(pro|je) (?=\w{3})|[(\[](?![\w ]*time|t\b)[\w. ]+/\s*|"
    r"\b(pcs?|pieces?|parts?|units?|items?|qty|rate|output|stk|stück|件)\.?\s*/\s*)"
    rf"({'|'.join(UNIT_WORDS.values())}|stunde|std)\b"
)
BINDING = re.compile(  # in the words of a header or a sheet's name: it changes the schedule
    r"\b(set ?ups?(?! (costs?|notes?))|change ?overs?|tear ?down|(un)?clamp(ing)?|rüst\w*|queue|"
    r"releases?|earliest|pre(de)?ce\w+|downtimes?|unavailab\w+|available from)\b|准备|换型"
)
OF_CARBON = re.compile(r"\b(power|energy|kwh?|swarf|coolant|lubricant|mass|kg|co 2)\b")
QUANTITY = re.compile(r"\b(qty|quantity|menge|stückzahl|数量|(lot|batch) ?size)\b|^(pcs|pieces)$")
A_TIME = re.compile(r"\b(times?|durations?|transport|travel|wait(ing)?)\b|zeit|dauer|时间")
ONLY_DESCRIBES = re.compile(  # a time that no schedule has to keep to
    r"\b(due|deadline|date|lead|slack|totals?|sum|average|avg|mean|minimum|maximum|max|start|end|"
    r"finish|completion|actual|costs?|price|rate)\b|^min\b."
)
TIME_COLUMNS = (
    "processing_s",
    "clamp_s",
    "unclamp_s",
    "release_s",
    "seconds",
    "empty_seconds",
    "start",
    "end",
)

# For each column, patterns of the words that stand for it, the surest first. They are matched
# without spaces, and may be followed by "id", "number" or the like.
OWN_NAME = 0
WORDS = {
    "job": [
        "job|auftrag|工件|作业",
        "(work|production|shop|manufacturing|job)?order|wo|lot|batch|part|product|item|workpiece|j",
        "task",
    ],
    "operation": [
        "op|(job|operation|op|process|routing)?(oper|opn|operation|step|seq|sequence)|工序",
        "task|stage|process|activity|position|(operation|op|process)?order|arbeitsgang|o",
    ],
    "machine": [
        "(eligible|alternative|alternate|available|candidate|possible|allowed|assigned|optional)?"
        "(machine|mach|mch|mc)(option|list|set)?|maschine|机器|设备",
        "work(centre|center|station)|wc|resource|station|equipment|m",
    ],
    "processing_s": [
        "(processing|process|proc|machining|operation|op|task|run|running|execution)"
        "(time|duration)|processing|pt|ptime|加工时间",
        "(cycle|standard|std|machine|work)?(time|duration)|dur|dauer|zeit|时间|p|t|",
    ],
    "clamp_s": ["clamp(ing)?(time)?"],
    "unclamp_s": ["unclamp(ing)?(time)?"],
    "release_s": ["(release|ready|arrival)(time|date)?"],
    "start": ["(planned|scheduled)?(start|begin)(ing)?(time|at)?|beginn|startzeit|开始(时间)?"],
    "end": [
        "(planned|scheduled)?(end|finish|completion|stop)(ing)?(time|at)?|ende|endzeit|"
        "(结束|完工)(时间)?"
    ],
    "origin": ["(from|source|start|origin)(machine|location|station)?"],
    "destination": ["(to|target|end|dest|destination)(machine|location|station)?"],
    "seconds": ["(travel|transport|transportation|transfer|driving|loaded)?(time|duration)?"],
    "empty_seconds": ["(empty|unloaded)(travel|transport)?(time)?"],
    "name": ["parameter"],
}
IDENTIFIER = "s?(id|no|nr|num|number|name|code|index|idx|label|号)?s?"
NEEDS_UNIT = ("clamp_s", "unclamp_s")  # or a column of another meaning could be taken for them


class Header(NamedTuple):
    """A header cell without its unit of time, and that unit in seconds, if it names one."""

    words: tuple[str, ...]
    unit_s: float | None


def name_key(name: object) -> str:
    """A header, table or parameter name, whatever its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", str(name).strip().casefold())


def words_of(name: object) -> list[str]:
    """The words and numbers of a name, in lower case: ``JobID2`` has job, id and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def unit_seconds(word: str) -> float | None:
    """The seconds in a unit of time, or None if the word is not one."""
    for unit, pattern in UNIT_WORDS.items():
        if re.fullmatch(pattern, word.casefold()):
            return TIME_UNITS[unit]
    return None


def unit_name(seconds: float) -> str:
    """A unit of time in words."""
    names = dict(
        zip(TIME_UNITS.values(), ("ms", "seconds", "minutes", "hours", "days"), strict=True)
    )
    return names[seconds]


def unit_in(text: object) -> float | None:
    """The unit of time that a title names, as in "Times (min)" or "All times in minutes"."""
    title = PER_PIECE.sub("", str(text))
    for found in re.finditer(r"[(\[]\s*(\w+)\.?\s*[)\]]|\bin\s+(\w+)|[_ ](\w{3,})$", title):
        if seconds := unit_seconds(found[1] or found[2] or found[3]):
            return seconds
    return None


def refuse_rates(place: str, titles: Iterable[str]) -> None:
    """Refuse a header of times whose unit is per time, since more would then mean slower."""
    for title in filter(PER_TIME.search, titles):
        remedy = "enter the times, each the quantity divided by the rate, under a header Time (h)"
        raise InputError(f"{place}: {title!r} is a rate and no time; {remedy} or Time (min)")


@lru_cache(maxsize=4096)
def parse_header(title: str) -> Header:
    """Split a unit of time off the end of a header."""
    words = words_of(PER_PIECE.sub("", title))
    unit_s = unit_seconds(words[-1]) if words else None
    if not unit_s:
        return Header(tuple(words_of(title)), None)
    words.pop()
    if words[-1:] == ["in"]:
        words.pop()
    return Header(tuple(words), unit_s)


@lru_cache(maxsize=4096)
def sureness(title: str, column: str) -> int | None:
    """How surely a header names a column, from OWN_NAME upwards; None if it does not."""
    if name_key(title) == column:
        return OWN_NAME
    words, unit_s = parse_header(title)
    if not (words or unit_s) or (column in NEEDS_UNIT and not unit_s):
        return None
    if column not in TIME_COLUMNS:
        words = tuple(words_of(title))  # "machine(s)" has no unit
    ending = "s?" if column in TIME_COLUMNS else IDENTIFIER
    for rank, pattern in enumerate(WORDS.get(column, ()), OWN_NAME + 1):
        if re.fullmatch(f"(id)?({pattern}){ending}", "".join(words)):
            return rank
    return None


def changes_the_schedule(title: str) -> bool:
    """Whether a header that has no role names a rule of the shop, or a time that work takes."""
    words = " ".join(words_of(title))
    is_time = (A_TIME.search(words) or unit_in(title)) and sureness(title, "processing_s") is None
    return bool(BINDING.search(words) or (is_time and not ONLY_DESCRIBES.search(words)))


def count_named(cells: Iterable[object], columns: Sequence[str]) -> int:
    """How many of the columns a line names. Each cell counts once."""
    named: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            meanings = [column for column in columns if sureness(cell, column) is not None]
            named.update([column for column in meanings if column not in named][:1])
    return len(named)
