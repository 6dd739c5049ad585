"""The ways in which text files list jobs. Each form gives the jobs and the lines after them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

from gfjsp.files.cells.encoding import WHAT_IS_READ
from gfjsp.files.cells.numbers import decimal_marks, to_amount, to_count, to_number
from gfjsp.files.cells.reading import FORM_NAMES
from gfjsp.model.case import MOST_MACHINES, MOST_OPERATIONS, MOST_OPTIONS
from gfjsp.support.errors import InputError, refuse

COMMENT = re.compile(r"(#|//|%).*")
HEADING = re.compile(
    r"(?i)((processing|travel|transport|loaded) )?(times?|machines?|layout|matrix|loaded):?"
)
BRACKET = re.compile(r"[][(){}]")
IN_BRACKETS = re.compile(  # an operation, as in (2 (1 4) (3 1))
    r"[(\[{]\s*(?P<count>\d+)(?P<pairs>([\s,]*[(\[{]\s*\d+[\s,]+[\d.]+\s*[)\]}])+)\s*[)\]}]"
)
NUMBER_LIKE = re.compile(r"[0-9.,]+")
MOST_TITLE_LINES = 10
MOST_WORDS = 2 * (MOST_OPTIONS + MOST_OPERATIONS + (MOST_MACHINES + 2) ** 2)
Chain = list[dict[int, float]]  # per operation, machine number to time


class Numbers(NamedTuple):
    """A line of numbers."""

    line: int
    values: list[float]


class Jobs(NamedTuple):
    """Each job's chain of operations, by its first line; and the lines after the jobs."""

    chains: dict[int, Chain]
    rest: Sequence[Numbers]


class Misfit(ValueError):
    """The lines are not in this form."""


def no_header(path: Path, line: int) -> InputError:
    """The refusal of a file that starts neither as a job shop nor as a table does."""
    return InputError(
        f"{path}, line {line}: an FJSP file starts with the numbers of jobs and machines, and a "
        f"table with a row of headers; for a case of tables, give its folder or its workbook. "
        f"{WHAT_IS_READ}"
    )


def lines_of_numbers(path: Path, text: str, decimal: str | None) -> tuple[Numbers, list[Numbers]]:
    """The header, and the lines after it."""
    words = _words_by_line(text)
    first_lines = list(words)[:MOST_TITLE_LINES]
    header = next((line for line in first_lines if NUMBER_LIKE.fullmatch(words[line][0])), None)
    if header is None or not all(map(NUMBER_LIKE.fullmatch, words[header])):
        raise no_header(path, header or min(words, default=1))
    if sum(map(len, words.values())) > MOST_WORDS:
        raise InputError(f"{path}: has more than the limit of {MOST_OPTIONS:,} options; shorten it")

    refuse(_counts_against_brackets(path, text))
    body = [line for line in words if line > header]
    marks = decimal_marks(word for line in body for word in words[line])
    if not marks and not decimal:
        marks = {"."}
    lines, faults = [], []
    for line in (header, *body):
        values = []
        for place, word in enumerate(words[line], 1):
            try:
                if line == header:  # its later numbers are averages and seeds, beyond any limit
                    values.append(to_number(word.replace(",", "."), {"."}))
                else:
                    values.append(to_amount(to_number(word, marks, decimal)))
            except ValueError as error:
                faults.append(f"{path}, line {line}, number {place}: {error}")
        lines.append(Numbers(line, values))
    if len(faults) > max(len(lines) // 2, 3):
        many = f"With {len(faults)} such faults, it seems to be of another kind"
        raise InputError(f"{faults[0]}. {many}: {WHAT_IS_READ}")
    refuse(faults)
    return lines[0], lines[1:]


def _counts_against_brackets(path: Path, text: str) -> Iterator[str]:
    """Brackets say nothing that the counts do not, so the two must agree."""
    for number, whole_line in enumerate(text.split("\n"), 1):
        line = COMMENT.sub("", whole_line)
        place = f"{path}, line {number}: the count and the brackets disagree"
        operations = list(IN_BRACKETS.finditer(line))
        for operation in operations:
            pairs = len(BRACKET.findall(operation["pairs"])) // 2
            if pairs != float(operation["count"]):
                cause = f"{operation[0]} announces {operation['count']} and holds {pairs} machines"
                yield f"{place}: {cause}; correct one of them"
        announced = IN_BRACKETS.sub("", line).strip(" \t,;")
        if operations and announced.isdecimal() and float(announced) < len(operations):
            cause = f"the job announces {announced} and holds {len(operations)} operations"
            yield f"{place}: {cause}; correct one of them"


def _words_by_line(text: str) -> dict[int, list[str]]:
    """The words of each line that has any. Commas part them where they cannot be decimal."""
    lines = [COMMENT.sub("", line).strip() for line in text.split("\n")]
    numeric = [line for line in lines if NUMBER_LIKE.match(line)]
    has_only_commas = not any(re.search(r"\d[\s;]+\d", line) for line in numeric)
    words = {}
    for number, line in enumerate(lines, 1):
        if has_only_commas or BRACKET.search(line):
            line = BRACKET.sub(" ", line).replace(",", " ")
        line_words = line.replace(";", " ").split()
        if line_words and not HEADING.fullmatch(" ".join(line_words)):
            words[number] = line_words
    return words


def chain(numbers: Iterator[float], one_time: bool = False) -> Chain:
    """Take one job: its operations, each with its machines and their times."""

    def count(what: str, least: int, most: int) -> int:
        try:
            return to_count(next(numbers), least, most)
        except ValueError as error:
            raise Misfit(f"{what} {error}") from None

    operations: Chain = []
    try:
        for _ in range(count("the number of operations", 1, MOST_OPERATIONS)):
            times: dict[int, float] = {}
            for _ in range(count("the number of machines", 1, MOST_MACHINES)):
                machine = count("the machine", 0, MOST_MACHINES)
                if machine in times:
                    raise Misfit(f"machine {machine} is repeated in one operation; keep one")
                times[machine] = 0.0 if one_time else next(numbers)
            operations.append(dict.fromkeys(times, next(numbers)) if one_time else times)
    except StopIteration:
        cause = f"has too few numbers: it ends within operation {len(operations) + 1}"
        raise EOFError(f"{cause}; complete the job, or correct its counts") from None
    return operations


def flexible(lines: Sequence[Numbers], jobs: int, machines: int, one_time: bool = False) -> Jobs:
    """Brandimarte's form. A job starts on a new line, and may run over several."""
    unread = list(reversed(lines))
    rest_of_line: list[float] = []

    def numbers() -> Iterator[float]:
        while rest_of_line or unread:
            if not rest_of_line:
                rest_of_line.extend(reversed(unread.pop().values))
            yield rest_of_line.pop()

    chains = {}
    for _ in range(jobs):
        first_line = unread[-1].line if unread else 0
        chains[first_line] = chain(numbers(), one_time)
        if rest_of_line:
            raise Misfit
    return Jobs(chains, unread[::-1])


def _route(order: Sequence[float], times: Sequence[float], machines: int) -> Chain:
    """A job with one machine for each operation."""
    are_machines = all(number.is_integer() and number <= machines for number in order)
    if len(order) != len(times) or not are_machines:
        raise Misfit
    return [{int(machine): time} for machine, time in zip(order, times, strict=True)]


def visits_all_once(jobs: Jobs, machines: int) -> bool:
    """Whether every job visits every machine once, as in the classic job shop."""
    from_0, from_1 = list(range(machines)), list(range(1, machines + 1))
    for operations in jobs.chains.values():
        if sorted(machine for times in operations for machine in times) not in (from_0, from_1):
            return False
    return True


def classic(lines: Sequence[Numbers], jobs: int, machines: int) -> Jobs:
    """A line per job of (machine, time) pairs."""
    chains = {line: _route(pairs[::2], pairs[1::2], machines) for line, pairs in lines[:jobs]}
    return Jobs(chains, lines[jobs:])


def _two_blocks(
    times: Sequence[Numbers], orders: Sequence[Numbers], machines: int
) -> dict[int, Chain]:
    return {
        order.line: _route(order.values, own_times.values, machines)
        for own_times, order in zip(times, orders, strict=False)
    }


def taillard(lines: Sequence[Numbers], jobs: int, machines: int) -> Jobs:
    """A line of times per job, then a line of machines per job."""
    return Jobs(_two_blocks(lines[:jobs], lines[jobs : 2 * jobs], machines), lines[2 * jobs :])


def machines_first(lines: Sequence[Numbers], jobs: int, machines: int) -> Jobs:
    """A line of machines per job, then a line of times per job."""
    return Jobs(_two_blocks(lines[jobs : 2 * jobs], lines[:jobs], machines), lines[2 * jobs :])


Form = Callable[[Sequence[Numbers], int, int], Jobs]
FORMS: dict[str, Form] = dict(
    zip(FORM_NAMES, (flexible, classic, taillard, machines_first), strict=True)
)


def other_kind(lines: Sequence[Numbers]) -> str:
    """What a file that is in no form seems to be, from its header on; or ''."""
    if _is_precedence_graph(lines) or _is_precedence_graph(lines[1:]):
        return "a precedence graph of operations, not chains"
    header, *body = lines
    jobs = int(header.values[0])
    if jobs == 0 and all(len(values) == len(lines) for _, values in lines):
        return "a layout, a travel matrix: give it with --layout, beside a file of jobs"
    with suppress(ValueError, EOFError):
        if not flexible(body, jobs, machines=0, one_time=True).rest:
            return "a shop with one time for each operation, not one after each of its machines"
    return ""


def _is_precedence_graph(lines: Sequence[Numbers]) -> bool:
    """A header of operations, arcs and machines, a line per arc, and a line per operation."""
    if not lines or len(lines[0].values) != 3:
        return False
    header, *body = lines
    operations, arcs, _ = header.values
    arc_widths = {len(values) for _, values in body[: int(arcs)]}
    return arc_widths == {2} and len(body) == operations + arcs


def is_second_block(jobs: Jobs, machines: int) -> bool:
    """Whether the lines after the jobs list the same operations again, with other values."""

    def routes(block: Jobs) -> list[list[set[int]]]:
        return [list(map(set, operations)) for operations in block.chains.values()]

    for form, lines in product(FORMS.values(), (jobs.rest, jobs.rest[1:])):  # it may have a header
        with suppress(Misfit, EOFError):
            if routes(form(lines, len(jobs.chains), machines)) == routes(jobs):
                return True
    return False


def are_set_ups(jobs: Jobs, machines: int) -> bool:
    """Whether the lines after the jobs are a matrix per machine, over the jobs or operations."""
    widths = {len(values) for _, values in jobs.rest}
    if len(widths) != 1:
        return False
    (size,) = widths
    operations = sum(map(len, jobs.chains.values()))
    fits_jobs = size in (len(jobs.chains), operations) and size != machines + 1
    more_than_loaded_and_empty = machines > 2
    return len(jobs.rest) == machines * size and (fits_jobs or more_than_loaded_and_empty)
