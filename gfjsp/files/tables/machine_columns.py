"""How a table names an operation's machines: a column for each, or several in one cell."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

from gfjsp.files.cells.encoding import A_CASE
from gfjsp.files.cells.headers import BINDING, PER_PIECE, name_key, parse_header, words_of
from gfjsp.files.cells.labels import Places, label_key, machine_number, step_number
from gfjsp.files.cells.numbers import is_cannot, is_numeric, is_time
from gfjsp.files.cells.reading import COLUMNS_EXAMPLE, Reader
from gfjsp.files.cells.roles import Sheet, position_of
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.files.tables.tidying import TOTAL
from gfjsp.support.errors import InputError, listed

MACHINE_WORD = re.compile(
    r"machine|mill\w*|saw\w*|drill\w*|lathe|turn\w*|grind\w*|press|weld\w*|cnc|robot|oven|furnace|"
    r"laser|cut\w*|paint\w*|polish\w*|assembl\w*|pack\w*|inspect\w*|bench|line|cell|station|wc"
)
OTHER_WORD = re.compile(  # of a column that describes a job or an operation
    r"prio\w*|due|deadline|date|weight|mass|quantity|qty|amount|count|size|pieces|pcs|units?|lot|"
    r"batch|demand|costs?|price|profit|penalty|value|notes?|comments?|remarks?|description|name|"
    r"customer|product|part|item|material|type|class|family|group|colou?r|status|id|no|nr|index|"
    r"number|totals?|sum|average|avg|mean|minimum|maximum|max|setups?|set|changeover|start|end|"
    r"finish|slack|energy|power|operators?|workers?|tool|scrap|shift|urgency|rank|lead|transport"
)
TIME_WORDS = re.compile(
    r"(?i)^(processing[\s_]*)?(time|duration|pt?|t)[\s_]+((on|at)[\s_]+)?|[\s_]+time$"
)
SURE_SEPARATOR = re.compile(r"\s*[,;|\n\uff0c\uff1b、]\s*|\s+(?:or|oder)\s+", re.IGNORECASE)
OTHER_SEPARATOR = re.compile(r"\s*[/\\+&]\s*|\s+and\s+", re.IGNORECASE)  # names have them too
BRACKETS = " \t()[]{}'\""
TIME = r"[0-9]+(?:\.[0-9]+)?"
WITH_TIME = re.compile(  # M1 (5), M1: 5 or (M1, 5)
    rf"['\"]?([^\s,;|/:=()\[\]{{}}'\"][^,;|/:=()\[\]{{}}'\"]*?)['\"]?\s*"
    rf"(?:[(\[]\s*({TIME})\s*[)\]]|[:=]\s*({TIME})|,\s*({TIME})\s*[)\]])"
)
VAGUE = re.compile(r"(?i)any|all|m\d+\s*(-|–|\.\.+|to)\s*m?\d+")


def is_other_column(title: str) -> bool:
    """Whether a header is one of the usual ones that name no machine."""
    words = words_of(title)
    if BINDING.search(" ".join(words)):
        return True
    if any(map(MACHINE_WORD.fullmatch, words)):
        return False
    return title == "#" or any(map(OTHER_WORD.fullmatch, words))


def machine_in(title: str) -> tuple[str, float | None]:
    """The label in a machine's header, and its unit of time: "Time on M1 (min)" has M1 and 60."""
    unit_s = parse_header(title).unit_s
    whole = PER_PIECE.sub("", title)
    label = re.sub(r"\s*[(\[][^(\[]*$|[\s_]+[a-z]{3,}$|(?<=\d)_[sh]$", "", whole)
    if not unit_s or label in ("", whole):
        label, unit_s = title, None
    bare = TIME_WORDS.sub("", label)
    return (bare if machine_number(bare) is not None else label), unit_s


def named_machine_columns(sheet: Sheet, named: str) -> list[int]:
    """The positions of the headers that ``--columns machine=`` lists, if it lists several."""
    if name_key(named) in map(name_key, sheet.titles):
        return []
    titles = [title.strip(" \"'") for title in re.split(r"[,;+|]", named)]
    return [position_of(sheet, title) for title in titles] if len(titles) > 1 else []


def machine_columns(sheet: Sheet, table: Table, known: Places, reader: Reader) -> list[int]:
    """The positions of the machines among the columns that have no other role.

    ``known`` are the machines that another table names. Where it cannot be told, it refuses.
    """
    labels = {at: machine_in(title)[0] for at, title in table.left_out.items()}
    sure = [at for at, label in labels.items() if known.find(label)]
    if not sure:
        sure = [at for at, label in labels.items() if machine_number(label) is not None]
    others = [
        at
        for at in labels
        if at not in sure and not is_other_column(labels[at]) and _holds_times(sheet.column(at))
    ]
    for at, label in labels.items():
        if not known.labels and at not in sure + others and _may_be_label(label, sheet.column(at)):
            _refuse(sheet, at, "may or may not be a machine", [*sure, *others, at])
    likely = [at for at in others if _is_like_machine(labels[at], sheet.column(at))]
    if sure:
        if likely:
            _refuse(sheet, likely[0], "may or may not be a machine", sure + likely)
        return sure

    texts = [at for at in labels if at not in others and not is_other_column(labels[at])]
    if texts and others and not likely:
        _refuse(sheet, texts[-1], "has labels, which may be the machines", [])
    for at in labels:
        if at not in others and not _holds_machine_labels(sheet.column(at)):
            continue
        if not _is_like_machine(labels[at], sheet.column(at)):
            if doubt := _other_meaning(sheet, table, at, others):
                _refuse(
                    sheet, at, doubt, [] if texts else [other for other in others if other != at]
                )
    if others:
        reader.decide(
            sheet.at_header, f"{listed(labels[at] for at in others)} are read as machines"
        )
    return others


def _may_be_label(title: str, cells: list[object]) -> bool:
    """Whether a header with a usual word may name a machine after all, as "Total-Wash" does."""
    words = [word for word in parse_header(title).words if word not in ("processing", "time")]
    has_other_word = not all(map(OTHER_WORD.fullmatch, words))
    signs = has_other_word, any(map(is_cannot, cells)), bool(TOTAL.search(title))
    return sum(signs) > 1 and any(map(is_time, cells)) and not BINDING.search(" ".join(words))


def _holds_times(cells: list[object]) -> bool:
    filled = [cell for cell in cells if not is_cannot(cell)]
    return 2 * sum(map(is_time, filled)) >= len(filled)


def _holds_machine_labels(cells: list[object]) -> bool:
    return all(machine_number(cell) is not None and not is_numeric(cell) for cell in cells)


def _is_like_machine(label: str, cells: list[object]) -> bool:
    """A machine has a machine's name, or times for some operations only."""
    has_gaps = 0 < sum(map(is_cannot, cells)) < len(cells)
    return has_gaps or any(map(MACHINE_WORD.fullmatch, words_of(label)))


def _other_meaning(sheet: Sheet, table: Table, at: int, candidates: list[int]) -> str:
    """What a column without gaps may hold instead of a machine's times, judged by its values."""
    cells = [label_text(cell) for cell in sheet.column(at)]
    by_job = defaultdict(list)
    for row, cell in zip(table.rows, cells, strict=True):
        by_job[row.cells["job"]].append(cell)
    if "" in cells:
        return ""
    if len(cells) - len(by_job) >= 2 and all(
        len(set(job_cells)) == 1 for job_cells in by_job.values()
    ):
        return "is the same in all rows of a job, so it may be no machine"
    if "operation" not in table.titles and _count_steps(list(by_job.values())):
        return "may hold the operations' numbers"
    others_have_gaps = any(is_cannot(cell) for other in candidates for cell in sheet.column(other))
    if not others_have_gaps and (len(candidates) == 1 or _numbers_machines(cells)):
        return "may be no machine, but hold machines or their times"
    return ""


def _count_steps(jobs: list[list[str]]) -> bool:
    """Whether every job's values rise from the same start."""
    steps = [[step_number(cell) or () for cell in cells] for cells in jobs]
    rise = all(first <= second for job_steps in steps for first, second in pairwise(job_steps))
    return rise and len({job_steps[0] for job_steps in steps}) == 1


def _numbers_machines(cells: list[str]) -> bool:
    """Whether a column has each of the numbers from 0 or 1 up, and some of them again."""
    numbers = {machine_number(cell) for cell in cells}
    counts_up = numbers in (set(range(len(numbers))), set(range(1, len(numbers) + 1)))
    return counts_up and len(cells) > len(numbers) > 1


def _refuse(sheet: Sheet, at: int, doubt: str, machines: list[int]) -> None:
    example = ",".join(sheet.titles[machine] for machine in sorted(machines)) or "NAME,NAME"
    raise InputError(
        f"{sheet.at_header}: of the headers {sheet.found_headers()}, {sheet.titles[at]!r} {doubt}. "
        f"If each row names its machine, give {COLUMNS_EXAMPLE}; if each machine has a column of "
        f'times, list those, as in --columns machine="{example}". {A_CASE}'
    )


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
        uses = Counter(label_key(piece) for name_pieces in pieces.values() for piece in name_pieces)
        shared = {key for key in uses if uses[key] > 1} if separator is OTHER_SEPARATOR else set()
        for cell, parts in lists.items():
            lists[cell] = []
            for name in parts:
                name_pieces = pieces.get(name, [name])
                is_list = _are_machines(name_pieces, whole, shared, separator is OTHER_SEPARATOR)
                lists[cell] += name_pieces if is_list else [name]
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
