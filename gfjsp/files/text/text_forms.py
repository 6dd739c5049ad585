"""The ways in which text files list jobs. Each form gives the jobs and the lines after them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gfjsp.files.cells.numbers import to_count
from gfjsp.files.cells.reading import FORM_NAMES
from gfjsp.model.case import MOST_MACHINES, MOST_OPERATIONS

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
