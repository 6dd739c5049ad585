"""Job shops as text files, with or without travel times, under the literature's model."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from gfjsp.support.errors import InputError, note, refuse
from gfjsp.files.ineligible import is_marker, note_suspects
from gfjsp.files.numbers import decimal_marks, to_amount, to_count
from gfjsp.files.table import Grid
from gfjsp.files.text_forms import (
    FORMS,
    WHAT_IS_READ,
    Chain,
    Jobs,
    Line,
    Misfit,
    are_set_ups,
    chain,
    out_of_scope,
)
from gfjsp.files.travel import matrices, travel_times
from gfjsp.model.case import MOST_AGVS, MOST_MACHINES, MOST_OPERATIONS, MOST_OPTIONS, Case
from gfjsp.files.plain_shop import plain_shop

COMMENT = re.compile(r"(#|//|%).*")
HEADING = re.compile(
    r"(?i)((processing|travel|transport|loaded) )?(times?|machines?|layout|matrix|loaded):?"
)
MOST_TITLE_LINES = 10
MOST_WORDS = 2 * (MOST_OPTIONS + MOST_OPERATIONS + (MOST_MACHINES + 2) ** 2)


def read_fjsp(
    path: Path,
    text: str,
    decimal: str | None,
    machines_from: int | None,
    ineligible: str | float | None,
    form: str | None,
) -> Case:
    """Read a header, the jobs in one of ``FORMS`` and, if present, travel times."""
    if text.lstrip()[:1] in ("{", "[", "<"):
        _refuse_kind(path, "XML" if text.lstrip()[0] == "<" else "JSON")
    header, lines = _lines(path, text, decimal)
    counts = _counts(path, header, lines)
    jobs, machines = counts[:2]
    chains, rest = _jobs(path, header, lines, jobs, machines, form)
    if sum(map(len, chains.values())) > MOST_OPERATIONS:
        raise InputError(f"{path}: has more operations than the limit of {MOST_OPERATIONS:,}")
    steps = [(line, times) for line, own in chains.items() for times in own]
    if sum(len(times) for _, times in steps) > MOST_OPTIONS:
        raise InputError(f"{path}: has more than the limit of {MOST_OPTIONS:,} options; shorten it")
    if are_set_ups(rest, list(chains.values()), machines):
        _refuse_kind(path, "a shop with set-up times between jobs, a matrix for each machine")

    faults: list[str] = []
    base = _first_machine(path, chains, machines, machines_from, faults)
    average = sum(len(times) for _, times in steps) / len(steps)
    for line, times in steps if ineligible is not None else ():
        for machine in [m for m, time in times.items() if is_marker(time, ineligible)]:
            del times[machine]
        if not times:
            faults.append(
                f"{path}, line {line}: with --ineligible {ineligible}, an operation has no machine"
            )
    labels = [f"M{number + 1}" for number in range(machines)]
    grid = Grid(str(path), [(number, [*numbers]) for number, numbers in rest], word="line")
    table = matrices(grid, labels, False, faults) if rest else None
    travel: dict[str, Any] = (
        {"transported": True, **travel_times(table, labels, False)} if table else {}
    )
    refuse(faults)

    note_suspects(str(path), (times.values() for _, times in steps))
    third = header[1][2] if len(header[1]) == 3 else 0.0
    if third and third.is_integer() and abs(third - average) >= 0.5:
        note(
            f"{path}, line {header[0]}: the third number, {third:g}, is not this file's "
            f"{average:.1f} machines per operation, and is ignored; if it is the fleet, give "
            f"--agvs {third:g}"
        )
    routes = ([{m + 1 - base: t for m, t in times.items()} for times in c] for c in chains.values())
    case = plain_shop(path.stem, routes, machines)
    return replace(case, parameters=case.parameters._replace(agvs=counts[2]), **travel)


def _refuse_kind(path: Path, kind: str) -> NoReturn:
    raise InputError(f"{path}: seems to be {kind}. That is not read: {WHAT_IS_READ}")


def _lines(path: Path, text: str, decimal: str | None) -> tuple[Line, list[Line]]:
    """The header and the lines of numbers after it, without titles, headings and comments."""
    split = enumerate((COMMENT.sub("", line).split() for line in text.split("\n")), 1)
    words = [(n, line) for n, line in split if line and not HEADING.fullmatch(" ".join(line))]
    numeric = (
        at
        for at, (_, line) in enumerate(words[:MOST_TITLE_LINES])
        if re.fullmatch(r"[\d.,]+", line[0])
    )
    start = next(numeric, None)
    if start is None or not all(re.fullmatch(r"[0-9.,]+", word) for word in words[start][1]):
        _refuse_header(path, words[start or 0][0] if words else 1)
    if sum(len(line) for _, line in words) > MOST_WORDS:
        raise InputError(f"{path}: has more than the limit of {MOST_OPTIONS:,} options; shorten it")
    marks = decimal_marks(word for _, line in words[start + 1 :] for word in line)
    marks = marks or (set() if decimal else {"."})
    lines: list[Line] = []
    faults = []
    for at, (number, line) in enumerate(words[start:]):
        lines.append((number, []))
        for column, word in enumerate(line, 1):
            try:
                # A header's later numbers are averages and seeds, which no limit concerns.
                value = float(word.replace(",", ".")) if not at and column > 2 else None
                lines[-1][1].append(
                    to_amount(word, marks if at else {"."}, decimal) if value is None else value
                )
            except ValueError as error:
                faults.append(f"{path}, line {number}, number {column}: {error}")
    if len(faults) > max(len(lines) // 2, 3):
        raise InputError(
            f"{faults[0]}. With {len(faults)} such faults, it seems to be of another kind: "
            f"{WHAT_IS_READ}"
        )
    refuse(faults)
    return lines[0], lines[1:]


def _refuse_header(path: Path, line: int) -> NoReturn:
    raise InputError(
        f"{path}, line {line}: an FJSP file starts with the numbers of jobs and machines; for a "
        f"case of tables, give its folder or its workbook. {WHAT_IS_READ}"
    )


def _counts(path: Path, header: Line, lines: list[Line]) -> list[int]:
    """Jobs, machines and AGVs. Taillard's own headers go on with two seeds and two bounds."""
    number, values = header
    if len(values) not in (2, 3, 4, 6):
        _refuse_header(path, number)
    counts = []
    for name, value, most in (
        ("jobs", values[0], MOST_OPERATIONS),
        ("machines", values[1], MOST_MACHINES),
        ("AGVs", values[3] if len(values) == 4 else 2.0, MOST_AGVS),
    ):
        try:
            counts.append(to_count(value, 1, most))
        except ValueError as error:
            if not values[0] and (kind := out_of_scope([header, *lines])):
                _refuse_kind(path, kind)
            raise InputError(f"{path}, line {number}, the number of {name}: {error}") from None
    return counts


def _jobs(
    path: Path, header: Line, lines: list[Line], jobs: int, machines: int, form: str | None
) -> Jobs:
    """Read the jobs in the one form that fits, or give their faults as a flexible shop."""
    fits: dict[str, Jobs] = {}
    has_average = len(header[1]) == 3 and not header[1][2].is_integer()
    for name in [form] if form else ["flexible"] if has_average else FORMS:
        with suppress(Misfit, EOFError):
            if len((found := FORMS[name](lines, jobs, machines))[0]) == jobs:
                fits[name] = found
    whole = {name: found for name, found in fits.items() if _could_be_matrices(found[1], machines)}
    readings = {
        name: (list(chains.values()), list(rest))
        for name, (chains, rest) in (whole or fits).items()
    }
    if any(reading != next(iter(readings.values())) for reading in readings.values()):
        choices = " or ".join(f"--form {name}" for name in readings)
        raise InputError(
            f"{path}: fits several forms, which give different shops; choose with {choices}"
        )
    if whole:
        return next(iter(whole.values()))
    if kind := out_of_scope([header, *lines]):
        _refuse_kind(path, kind)
    if fits:  # what follows the jobs is at fault
        return next(iter(fits.values()))
    if form not in (None, "flexible"):
        raise InputError(
            f"{path}: is not in the form {form}; leave out --form, or see docs/cases.md"
        )

    faults = []
    if len(lines) < jobs:
        cause = f"the header names {jobs} jobs, but {len(lines)} lines follow"
        faults.append(f"{path}, line {header[0]}: {cause}; give each job one line")
    for number, numbers in lines[:jobs]:
        left = iter(numbers)
        try:
            operations = len(chain(left))
            if extra := len(list(left)):
                cause = f"its {operations} operations end at number {len(numbers) - extra}"
                remedy = "a count of operations or machines may be too small, so check those first"
                faults.append(f"{path}, line {number}: has too many numbers: {cause}; {remedy}")
        except Misfit as error:
            faults.append(
                f"{path}, line {number}, number {len(numbers) - len(list(left))}: {error}"
            )
        except EOFError as error:
            faults.append(f"{path}, line {number}: {error}")
    if len(faults) > max(jobs // 2, 1):
        faults = [
            f"{faults[0]}. Most jobs fail so, so it seems to be of another kind: {WHAT_IS_READ}"
        ]
    raise InputError(*faults)


def _could_be_matrices(rest: Sequence[Line], machines: int) -> bool:
    rows = [len(numbers) for _, numbers in rest if len(numbers) > machines]
    return not rest or (
        bool(rows)
        and len(set(rows)) == 1
        and len(rows) in (rows[0], 2 * rows[0])
        and len(rest) - len(rows) <= 2
    )


def _first_machine(
    path: Path, chains: dict[int, Chain], count: int, given: int | None, faults: list[str]
) -> int:
    used = {line: {m for times in own for m in times} for line, own in chains.items()}
    every = set().union(*used.values())
    base = given if given is not None else int(0 not in every)
    if given is None and not every & {0, count} and max(every) < count:
        note(
            f"{path} uses neither machine 0 nor {count}: counting from 1 (--machines-from 0 "
            "overrides)"
        )
    faults.extend(
        f"{path}, line {line}: machine {machine} is unknown, since the {count} machines count from "
        f"{base} to {count - 1 + base}; correct it, the header or --machines-from"
        for line, machines in used.items()
        for machine in sorted(machines)
        if not base <= machine < count + base
    )
    return base
