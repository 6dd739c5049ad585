"""Which columns of a table with a column per machine are machines."""

import re
from collections import defaultdict
from itertools import pairwise

from gfjsp.files.cells.headers import PER_PIECE, name_key, parse_header, words_of
from gfjsp.files.cells.ineligible import is_cannot
from gfjsp.files.cells.labels import Places, machine_number, step_number
from gfjsp.files.cells.numbers import is_numeric, is_time
from gfjsp.files.cells.other_formats import A_CASE
from gfjsp.files.cells.reading import COLUMNS_EXAMPLE, Reader
from gfjsp.files.cells.roles import Sheet, position_of
from gfjsp.files.cells.table import Table, label_text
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
    r"finish|slack|energy|power|operators?|workers?|tool|scrap|shift|urgency|rank|predecessors?"
)
TIME_WORDS = re.compile(
    r"(?i)^(processing[\s_]*)?(time|duration|pt?|t)[\s_]+((on|at)[\s_]+)?|[\s_]+time$"
)


def is_other_column(title: str) -> bool:
    """Whether a header is one of the usual ones that name no machine."""
    words = words_of(title)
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
                _refuse(sheet, at, doubt, [] if texts else [own for own in others if own != at])
    if others:
        reader.decide(
            sheet.at_header, f"{listed(labels[at] for at in others)} are read as machines"
        )
    return others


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
    if len(cells) - len(by_job) >= 2 and all(len(set(own)) == 1 for own in by_job.values()):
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
    rise = all(first <= second for own in steps for first, second in pairwise(own))
    return rise and len({own[0] for own in steps}) == 1


def _numbers_machines(cells: list[str]) -> bool:
    """Whether a column has each of the numbers from 0 or 1 up, and some of them again."""
    numbers = {machine_number(cell) for cell in cells}
    counts_up = numbers in (set(range(len(numbers))), set(range(1, len(numbers) + 1)))
    return counts_up and len(cells) > len(numbers) > 1


def _refuse(sheet: Sheet, at: int, doubt: str, machines: list[int]) -> None:
    example = ",".join(sheet.titles[own] for own in sorted(machines)) or "NAME,NAME"
    raise InputError(
        f"{sheet.at_header}: of the headers {sheet.found_headers()}, {sheet.titles[at]!r} {doubt}. "
        f"If each row names its machine, give {COLUMNS_EXAMPLE}; if each machine has a column of "
        f'times, list those, as in --columns machine="{example}". {A_CASE}'
    )
