"""FJSP text files, with or without a travel matrix, under the literature's model."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from gfjsp.errors import InputError, Notice, refuse
from gfjsp.files.numbers import decimal_marks, to_amount, to_count
from gfjsp.files.text import read_texts
from gfjsp.model.case import MOST_MACHINES, MOST_OPERATIONS, MOST_OPTIONS, Case
from gfjsp.model.extension import plain_shop

COMMENT = re.compile(r"(#|//|%).*")
Line = tuple[str, list[float]]  # its place, its numbers
Chain = list[dict[int, float]]  # per operation, machine number to time


def read_fjsp(
    path: Path, encoding: str | None, decimal: str | None, machines_from: int | None
) -> Case:
    """Read a header, a line per job and, if present, a travel matrix."""
    if machines_from not in (None, 0, 1):
        raise InputError(f"machines_from is {machines_from!r}: give 0 or 1")
    text = read_texts([path], encoding, fallback="latin_1")[path]  # only comments can differ
    split = (COMMENT.sub("", line).split() for line in text.split("\n"))
    words = [(f"{path}, line {n}", line) for n, line in enumerate(split, 1) if line]
    job_count, machine_count = _header(path, words)
    if sum(len(line) for _, line in words) > 2 * (MOST_OPTIONS + MOST_OPERATIONS) + 502**2:
        raise InputError(f"{path}: has more than the limit of {MOST_OPTIONS:,} options; shorten it")
    marks = decimal_marks(word for _, line in words[1:] for word in line)
    marks = marks or (set() if decimal else {"."})

    faults: list[str] = []
    lines = [(place, _numbers(place, line, marks, decimal, faults)) for place, line in words[1:]]
    job_lines, matrix_lines = lines[:job_count], lines[job_count:]
    if len(job_lines) < job_count:
        cause = f"the header names {job_count} jobs, but {len(job_lines)} lines follow"
        faults.append(f"{words[0][0]}: {cause}; give each job one line")
    chains = {place: _chain(place, numbers, faults) for place, numbers in job_lines if numbers}
    if faults and job_lines and all(_is_job_shop(line, machine_count) for _, line in job_lines):
        raise InputError(
            f"{job_lines[0][0]}: this is a classic job-shop file of (machine, time) pairs, not "
            "FJSP; start each line with its number of operations, and put 1 before each pair"
        )
    if sum(map(len, chains.values())) > MOST_OPERATIONS:
        raise InputError(f"{path}: has more operations than the limit of {MOST_OPERATIONS:,}")
    base = _first_machine(path, chains, machine_count, machines_from, faults)
    travel_s = _travel(matrix_lines, machine_count, faults)
    refuse(faults)

    routes = ([{m + 1 - base: t for m, t in times.items()} for times in c] for c in chains.values())
    case = plain_shop(path.stem, routes, machine_count)
    return replace(case, travel_s=travel_s, transported=True) if matrix_lines else case


def _header(path: Path, words: list[tuple[str, list[str]]]) -> tuple[int, int]:
    place, header = words[0] if words else (f"{path}, line 1", [])
    if len(header) not in (2, 3) or not all(re.fullmatch(r"[0-9.,]+", word) for word in header):
        raise InputError(
            f"{place}: an FJSP file starts with two or three numbers (jobs, machines, machines per "
            "operation); for a case of tables, give its folder or its .xlsx workbook"
        )
    counts = []
    for name, word, most in (
        ("jobs", header[0], MOST_OPERATIONS),
        ("machines", header[1], MOST_MACHINES),
    ):
        try:
            counts.append(to_count(to_amount(word, {"."}, None), 1, most))
        except ValueError as error:
            raise InputError(f"{place}, the number of {name}: {error}") from None
    return counts[0], counts[1]


def _numbers(
    place: str, words: list[str], marks: set[str], decimal: str | None, faults: list[str]
) -> list[float]:
    """A line's numbers, or none if one of them is at fault."""
    numbers = []
    for column, word in enumerate(words, 1):
        try:
            numbers.append(to_amount(word, marks, decimal))
        except ValueError as error:
            faults.append(f"{place}, number {column}: {error}")
    return numbers if len(numbers) == len(words) else []


def _chain(place: str, numbers: list[float], faults: list[str]) -> Chain:
    chain: Chain = []
    at = 0

    def count(what: str, least: int, most: int) -> int:
        nonlocal at
        at += 1
        try:
            return to_count(numbers[at - 1], least, most)
        except ValueError as error:
            raise ValueError(f"{what} {error}") from None

    try:
        for _ in range(count("the number of operations", 1, MOST_OPERATIONS)):
            times: dict[int, float] = {}
            for _ in range(count("the number of machines", 1, MOST_MACHINES)):
                machine = count("the machine", 0, MOST_MACHINES)
                if machine in times:
                    raise ValueError(f"machine {machine} is repeated in one operation; keep one")
                times[machine], at = numbers[at], at + 1
            chain.append(times)
    except IndexError:
        cause = f"has too few numbers: it ends within operation {len(chain) + 1}"
        faults.append(f"{place}: {cause}; complete the job, or correct its counts")
    except ValueError as error:
        faults.append(f"{place}, number {at}: {error}")
    else:
        if at < len(numbers):
            cause = f"has too many numbers: its {len(chain)} operations end at number {at}"
            faults.append(f"{place}: {cause}; remove the rest, or correct its counts")
        else:
            return chain
    return []


def _is_job_shop(numbers: list[float], machines: int) -> bool:
    orders = [[*range(base, machines + base)] for base in (0, 1)]
    return len(numbers) == 2 * machines and sorted(numbers[::2]) in orders


def _first_machine(
    path: Path, chains: dict[str, Chain], count: int, given: int | None, faults: list[str]
) -> int:
    used = {place: {m for times in chain for m in times} for place, chain in chains.items()}
    every = set().union(*used.values())
    base = given if given is not None else int(0 not in every)
    if given is None and not faults and not every & {0, count}:
        message = (
            f"{path} uses neither machine 0 nor {count}: counting from 1 (--machines-from 0 "
            "overrides)"
        )
        warnings.warn(message, Notice, stacklevel=2)
    faults.extend(
        f"{place}: machine {machine} is unknown, since the {count} machines count from {base} to "
        f"{count - 1 + base}; correct it, the header or --machines-from"
        for place, machines in used.items()
        for machine in sorted(machines)
        if not base <= machine < count + base
    )
    return base


def _travel(lines: list[Line], machines: int, faults: list[str]) -> tuple[tuple[float, ...], ...]:
    """The file's matrix has the load station first; a case has it after the machines."""
    size, known = machines + 1, len(faults)
    needed = f"a travel matrix for {machines} machines and the load station needs {size}"
    if lines and len(lines) != size:
        remedy = "complete or remove it, or correct the header's number of jobs"
        faults.append(f"{lines[0][0]}: {len(lines)} lines follow the jobs, but {needed}; {remedy}")
    else:
        wrong = [(place, len(row)) for place, row in lines if row and len(row) != size]
        faults.extend(f"{place}: has {n} numbers, but {needed}; correct it" for place, n in wrong)
    travel_s = [[0.0] * (size + 1) for _ in range(size + 1)]
    for origin, (place, row) in enumerate(lines if len(faults) == known else ()):
        for to, time in enumerate(row):
            if origin != to:
                travel_s[(origin - 1) % size][(to - 1) % size] = time
            elif time:
                warnings.warn(f"{place}: the diagonal's {time:g} is never driven", Notice, 2)
    return tuple(map(tuple, travel_s))
