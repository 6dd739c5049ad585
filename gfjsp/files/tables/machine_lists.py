"""Several machines in one cell: "M1, M2" with one time or a list of times, or "M1 (5), M2 (7)"."""

import re
from collections import Counter

from gfjsp.files.cells.labels import Places, label_key, machine_number
from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.table import Row, Table, label_text

SURE_SEPARATOR = re.compile(r"\s*[,;|\n\uff0c\uff1b、]\s*|\s+(?:or|oder)\s+", re.IGNORECASE)
OTHER_SEPARATOR = re.compile(r"\s*[/\\+&]\s*|\s+and\s+", re.IGNORECASE)  # names have them too
BRACKETS = " \t()[]{}'\""
TIME = r"[0-9]+(?:\.[0-9]+)?"
WITH_TIME = re.compile(  # M1 (5), M1: 5 or (M1, 5)
    rf"['\"]?([^\s,;|/:=()\[\]{{}}'\"][^,;|/:=()\[\]{{}}'\"]*?)['\"]?\s*"
    rf"(?:[(\[]\s*({TIME})\s*[)\]]|[:=]\s*({TIME})|,\s*({TIME})\s*[)\]])"
)
VAGUE = re.compile(r"(?i)any|all|m\d+\s*(-|–|\.\.+|to)\s*m?\d+")


def machines_with_times(cell: object) -> list[tuple[str, str]]:
    """The pairs of a cell that holds nothing but machines with their times."""
    text = str(cell)
    rest = WITH_TIME.sub("", text)
    if rest.strip(BRACKETS + ",;|/\n"):
        return []
    pairs = []
    for machine, *times in WITH_TIME.findall(text):
        pairs.append((re.sub(r"^or\s+", "", machine), "".join(times)))
    return pairs


def split_machine_cells(table: Table, known: Places, reader: Reader) -> None:
    """Give each machine of a cell a row of its own."""
    cells = dict.fromkeys(row.cells["machine"] for row in table.rows)
    lists = _machine_lists([cell for cell in cells if isinstance(cell, str)], known)
    rows = []
    for row in table.rows:
        cell = row.cells["machine"]
        machines = lists.get(cell, [cell])
        times = _times(table, row, len(machines), reader)
        for machine, time in zip(machines, times, strict=False):
            if VAGUE.fullmatch(str(machine)) and not known.find(machine):
                table.fault(row, "machine", f"{machine!r} names no machine; list each of them")
            rows.append(row._replace(cells=row.cells | {"machine": machine, "processing_s": time}))
    table.rows = rows
    if example := next((cell for cell, machines in lists.items() if len(machines) > 1), None):
        reader.decide(table.place, f"{example!r} is read as machines of which any one can do it")


def _machine_lists(cells: list[str], known: Places) -> dict[object, list[object]]:
    """The machines of each cell that is not itself a known machine."""
    lists = {cell: _split(cell, SURE_SEPARATOR) for cell in cells if not known.find(cell)}
    for separator in (OTHER_SEPARATOR, re.compile(r"\s+")):
        names = dict.fromkeys(name for parts in lists.values() for name in parts)
        whole = {label_key(name) for name in (*names, *known.labels)}
        pieces = {name: _split(name, separator) for name in names if not known.find(name)}
        uses = Counter(label_key(piece) for own in pieces.values() for piece in own)
        shared = {key for key in uses if uses[key] > 1} if separator is OTHER_SEPARATOR else set()
        for cell, parts in lists.items():
            lists[cell] = []
            for name in parts:
                own = pieces.get(name, [name])
                is_list = _are_machines(own, whole, shared, separator is OTHER_SEPARATOR)
                lists[cell] += own if is_list else [name]
    return {cell: list(machines) for cell, machines in lists.items() if machines}


def _split(text: str, separator: re.Pattern[str]) -> list[str]:
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1]
    parts = [label_text(part.strip(" '\"")) for part in separator.split(text)]
    return [part for part in parts if part]


def _are_machines(pieces: list[str], whole: set[str], shared: set[str], marked: bool) -> bool:
    """Whether the pieces of a name are machines of their own, and not words of one's name.

    ``whole`` are the names that stand by themselves, and ``shared`` the pieces of several names.
    ``marked`` says that more than a space stands between the pieces.
    """
    keys = [label_key(piece) for piece in pieces]
    stems = {re.sub(r"[0-9]+$", "#", key) for key in keys}
    if len(stems) == 1 or all(machine_number(key) is not None for key in keys):
        return True  # M1 M2
    if any(key.isdigit() for key in keys):
        return False  # Mill 2
    if marked:
        return any(key in whole or key in shared for key in keys)
    return all(key in whole for key in keys)


def _times(table: Table, row: Row, machines: int, reader: Reader) -> list[object]:
    """A time for each of a row's machines: its one time, or those of its list."""
    cell = row.cells.get("processing_s", "")
    if not isinstance(cell, str):
        return [cell] * machines
    text = cell.strip(BRACKETS)
    if is_numeric(text):
        if machines != 2 or text.count(",") != 1 or reader.decimal == ",":
            return [text] * machines
        if text == cell and reader.decimal is None:
            remedy = "give --decimal comma or --decimal point"
            table.fault(row, "processing_s", f"'{cell}' may be one time or two; {remedy}")
            return []
    if machines == 1:
        return [cell]
    times = re.split(r"\s*[;|/]\s*|,\s+|\s+or\s+|\s+", text)
    if len(times) == 1 and ":" not in text:
        times = text.split(",")
    if len(times) == 1:
        return [cell] * machines
    if len(times) != machines:
        cause = f"has {len(times)} times for {machines} machines"
        table.fault(row, "processing_s", f"{cause}; give one time, or one for each")
        return []
    return list(times)
