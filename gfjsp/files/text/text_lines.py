"""A job shop's text as lines of numbers, without titles, headings, comments and brackets."""

import re
from collections.abc import Iterator
from pathlib import Path

from gfjsp.files.cells.numbers import decimal_marks, to_amount, to_number
from gfjsp.files.cells.other_formats import WHAT_IS_READ
from gfjsp.files.text.text_forms import Numbers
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
        own = line.replace(";", " ").split()
        if own and not HEADING.fullmatch(" ".join(own)):
            words[number] = own
    return words
