"""The ways in which text files list jobs. Each form gives the jobs and the lines after them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from gfjsp.files.numbers import to_count
from gfjsp.model.case import MOST_MACHINES, MOST_OPERATIONS

Line = tuple[int, list[float]]  # its number, its numbers
Chain = list[dict[int, float]]  # per operation, machine number to time
Jobs = tuple[dict[int, Chain], Sequence[Line]]  # chains by their first line
WHAT_IS_READ = (
    "gfjsp reads flexible, classic and Taillard job shops as text, with or without travel times, "
    "and tables in CSV or .xlsx (docs/cases.md)"
)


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


def flexible(lines: Sequence[Line], jobs: int, machines: int, one_time: bool = False) -> Jobs:
    """Brandimarte's form. A job starts on a new line, and may run over several."""
    left, chains = iter(lines), {}
    rest: list[float] = []

    def numbers() -> Iterator[float]:
        while True:
            if not rest:
                rest.extend(reversed(next(left, (0, []))[1]))
            if not rest:
                return
            yield rest.pop()

    for _ in range(jobs):
        number, first = next(left, (0, []))
        rest.extend(reversed(first))
        chains[number] = chain(numbers(), one_time)
        if rest:
            raise Misfit
    return chains, list(left)


def _route(order: Sequence[float], times: Sequence[float], machines: int) -> Chain:
    """A job that visits every machine once."""
    if len(times) != machines or sorted(order) not in (
        [*range(machines)],
        [*range(1, machines + 1)],
    ):
        raise Misfit
    return [{int(machine): time} for machine, time in zip(order, times, strict=True)]


def classic(lines: Sequence[Line], jobs: int, machines: int) -> Jobs:
    """A line per job of (machine, time) pairs."""
    return {n: _route(row[::2], row[1::2], machines) for n, row in lines[:jobs]}, lines[jobs:]


def taillard(lines: Sequence[Line], jobs: int, machines: int, step: int = 1) -> Jobs:
    """A line of times per job, then one of machines per job; with ``step`` -1, the reverse."""
    blocks = zip(*(lines[:jobs], lines[jobs : 2 * jobs])[::step], strict=False)
    return {n: _route(order, times, machines) for (_, times), (n, order) in blocks}, lines[
        2 * jobs :
    ]


FORMS: dict[str, Callable[[Sequence[Line], int, int], Jobs]] = {
    "flexible": flexible,
    "classic": classic,
    "taillard": taillard,
    "taillard-machines-first": partial(taillard, step=-1),
}


def out_of_scope(lines: Sequence[Line]) -> str:
    """What a file that is in no form seems to be, from its header on; or ''."""
    for start in (0, 1)[: len(lines)]:
        header, body = lines[start][1], [len(numbers) for _, numbers in lines[start + 1 :]]
        has_arcs = len(header) == 3 and set(body[: int(header[1])]) == {2}
        if has_arcs and len(body) == header[0] + header[1]:
            return "a precedence graph of operations, not chains"
    if not lines[0][1][0] and all(len(numbers) == len(lines) for _, numbers in lines):
        return "a travel matrix, which goes with --layout beside a file of jobs"
    with suppress(ValueError, EOFError, IndexError):
        if not flexible(lines[1:], int(lines[0][1][0]), 0, one_time=True)[1]:
            return "a shop with one time for each operation, not one after each of its machines"
    return ""


def are_set_ups(rest: Sequence[Line], chains: Sequence[Chain], machines: int) -> bool:
    """Whether the lines after the jobs are a matrix per machine, over the jobs or operations."""
    sizes = {len(chains), sum(map(len, chains))} - {machines + 1}
    widths = {len(numbers) for _, numbers in rest}
    sizes |= widths if machines > 2 else set()  # too many for loaded and empty
    return any(widths == {size} and len(rest) == machines * size for size in sizes)
