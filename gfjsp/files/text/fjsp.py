"""Job shops as text files, under the literature's model: plain, with travel times, or on a grid."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gfjsp.files.cells.encoding import A_CASE, WHAT_IS_READ
from gfjsp.files.cells.grid import Grid, Line
from gfjsp.files.cells.numbers import is_marker, note_suspects, to_count
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import agree_on_decimals, agree_on_units
from gfjsp.files.cells.table import Table, in_seconds
from gfjsp.files.plain_shop import plain_shop
from gfjsp.files.tables.floors import on_drawn_floor
from gfjsp.files.tables.sheets import floor_grid, layout_grid
from gfjsp.files.tables.travel import bare_matrices, travel_table, travel_times
from gfjsp.files.text.text_forms import (
    BRACKET,
    COMMENT,
    FORMS,
    Chain,
    Jobs,
    Misfit,
    Numbers,
    are_set_ups,
    chain,
    is_second_block,
    lines_of_numbers,
    no_header,
    other_kind,
    visits_all_once,
)
from gfjsp.model.case import (
    MATERIAL_CENTRE,
    MOST_AGVS,
    MOST_MACHINES,
    MOST_OPERATIONS,
    MOST_OPTIONS,
    STAGING_AREA,
    Case,
)
from gfjsp.model.floor import AISLE, Cell, Floor
from gfjsp.solver.routing.aisles import on_floor, require_size
from gfjsp.support.errors import InputError, note, refuse

USUAL_FLEET = 2.0
WITH_AVERAGE, WITH_FLEET, WITH_SEEDS_AND_BOUNDS = 3, 4, 6  # numbers in a header
SIZE = re.compile(r"([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*(d?)", re.IGNORECASE)
COUNTS = re.compile(r"[0-9]+([\s,;]+[0-9]+)+[\s,;]*")

Lines = dict[int, str]  # by number


def read_fjsp(path: Path, text: str, reader: Reader) -> Case:
    """Read a header, the jobs in one of ``FORMS`` and, if present, travel times or a grid.

    Before a grid, the header's third number is the fleet.
    """
    if text.lstrip().startswith(("{", "[", "<")):
        raise no_header(path, line=1)
    text, grid = split_off_grid(text)
    if grid:
        reader.form = reader.form or "flexible"
        reader.machines_from = 1 if reader.machines_from is None else reader.machines_from
    header, lines = lines_of_numbers(path, text, reader.decimal)
    if grid and len(header.values) == WITH_AVERAGE:
        header = Numbers(header.line, [*header.values[:2], 0, header.values[2]])
    job_count, machines, agvs = _counts(path, header, lines)
    jobs = _jobs(path, header, lines, job_count, machines, reader)
    if grid and jobs.rest:
        cause = f"the header names {job_count} jobs, but more lines come before the grid"
        raise InputError(f"{path}, line {jobs.rest[0].line}: {cause}; correct the header")
    operations = [times for chain in jobs.chains.values() for times in chain]
    options = sum(map(len, operations))
    if len(operations) > MOST_OPERATIONS:
        raise InputError(f"{path}: has more operations than the limit of {MOST_OPERATIONS:,}")
    if options > MOST_OPTIONS:
        raise InputError(f"{path}: has more than the limit of {MOST_OPTIONS:,} options; shorten it")
    if is_second_block(jobs, machines):
        cause = "a second block in the jobs' form, such as their power or set-ups, is not read"
        remedy = "delete it to do without, or enter its values in the tables of `gfjsp new --from`"
        raise InputError(f"{path}, line {jobs.rest[0].line}: {cause}; {remedy}. {A_CASE}")
    if are_set_ups(jobs, machines):
        raise _of_another_kind(path, "a shop with set-up times between jobs, a matrix per machine")

    first_machine = _first_machine(path, jobs.chains, machines, reader)
    _drop_ineligible(path, jobs.chains, reader)
    labels = [f"M{number}" for number in range(1, machines + 1)]
    processing = Table(str(path), reader.faults, units_s={"processing_s": None})
    own_sources = {"a grid": grid, "a travel matrix": jobs.rest}
    source = reader.travel_source(path, [name for name, lines in own_sources.items() if lines])
    travel = _travel_table(path, jobs.rest, labels, source, reader)
    named_unit = agree_on_units([processing, travel] if travel else [processing], False, reader)
    values: dict[str, Any] = travel_times(travel, labels, delivers=False) if travel else {}
    refuse(reader.faults)
    note_suspects(str(path), (times.values() for times in operations))
    _note_odd_average(path, header, options / len(operations))

    unit_s = processing.units_s["processing_s"]

    def converted(times: dict[int, float]) -> dict[int, float]:
        return {number - first_machine + 1: in_seconds(times[number], unit_s) for number in times}

    case = plain_shop(
        path.stem, [map(converted, chain) for chain in jobs.chains.values()], machines
    )
    parameters = case.parameters._replace(agvs=agvs)
    case = replace(
        case, parameters=parameters, transported=bool(travel), named_unit=named_unit, **values
    )
    if reader.floor:
        return on_drawn_floor(case, floor_grid(reader.floor, reader), reader)
    return on_grid(case, path, grid) if source == "a grid" else case


def _of_another_kind(path: Path, kind: str) -> InputError:
    return InputError(f"{path}: seems to be {kind}. That is not read as a case: {WHAT_IS_READ}")


def _counts(path: Path, header: Numbers, lines: list[Numbers]) -> list[int]:
    """Jobs, machines and AGVs. Taillard's own headers go on with two seeds and two bounds."""
    values = header.values
    if values[0] == 0 and (kind := other_kind([header, *lines])):
        raise _of_another_kind(path, kind)
    if len(values) not in (2, WITH_AVERAGE, WITH_FLEET, WITH_SEEDS_AND_BOUNDS):
        raise no_header(path, header.line)
    jobs, machines, *others = values
    agvs = others[-1] if len(values) == WITH_FLEET else USUAL_FLEET
    counts = []
    for name, value, most in (
        ("jobs", jobs, MOST_OPERATIONS),
        ("machines", machines, MOST_MACHINES),
        ("AGVs", agvs, MOST_AGVS),
    ):
        try:
            counts.append(to_count(value, 1, most))
        except ValueError as error:
            raise InputError(f"{path}, line {header.line}, the number of {name}: {error}") from None
    return counts


def _stated_average(header: Numbers) -> float:
    """The machines per operation that a header gives, or 0."""
    return header.values[-1] if len(header.values) == WITH_AVERAGE else 0.0


def _note_odd_average(path: Path, header: Numbers, average: float) -> None:
    stated = _stated_average(header)
    if stated and stated.is_integer() and abs(stated - average) >= 0.5:
        note(
            f"{path}, line {header.line}: the third number, {stated:g}, is not this file's "
            f"{average:.1f} machines per operation, and is ignored; if it is the fleet, give "
            f"--agvs {stated:g}"
        )


def _jobs(
    path: Path, header: Numbers, lines: list[Numbers], jobs: int, machines: int, reader: Reader
) -> Jobs:
    """Read the jobs in the one form that fits, or give their faults as a flexible shop."""
    forms = list(FORMS) if _stated_average(header).is_integer() else ["flexible"]
    fits: dict[str, Jobs] = {}
    for name in [reader.form] if reader.form else forms:
        with suppress(Misfit, EOFError):
            found = FORMS[name](lines, jobs, machines)
            if len(found.chains) == jobs:
                fits[name] = found
    # A flexible shop with a number missing may pass for another form with uneven jobs.
    uneven = {}
    for name in fits.keys() - {"flexible", reader.form}:
        if not visits_all_once(fits[name], machines):
            uneven[name] = fits.pop(name)

    whole = {
        name: found for name, found in fits.items() if _could_be_matrices(found.rest, machines)
    }
    if candidates := whole or fits:
        first, *others = candidates.values()
        if any(_content(other) != _content(first) for other in others):
            choices = " or ".join(f"--form {name}" for name in candidates)
            raise InputError(
                f"{path}: fits several forms, which give different shops; choose with {choices}"
            )
        if whole:
            return first
    if kind := other_kind([header, *lines]):
        raise _of_another_kind(path, kind)
    if fits:  # what follows the jobs is at fault
        return first
    if reader.form not in (None, "flexible"):
        remedy = "leave out --form, or see docs/cases.md"
        raise InputError(f"{path}: is not in the form {reader.form}; {remedy}")

    faults = _flexible_faults(path, header, lines, jobs)
    if "classic" in uneven and _could_be_matrices(uneven["classic"].rest, machines):
        if _is_surely_classic(uneven["classic"], len(faults)):
            reader.decide(str(path), "each line is read as a job's pairs of machine and time")
            return uneven["classic"]
        faults[0] += ". If each line is a job's pairs of machine and time, give --form classic"
    elif len(faults) > max(jobs // 2, 1):
        faults = [
            f"{faults[0]}. Most jobs fail so, so it seems to be of another kind: {WHAT_IS_READ}"
        ]
    raise InputError(*faults)


def _content(jobs: Jobs) -> object:
    return list(jobs.chains.values()), list(jobs.rest)


def _is_surely_classic(jobs: Jobs, lines_not_flexible: int) -> bool:
    """Whether several jobs are no flexible ones, and none of them comes back to a machine."""
    for operations in jobs.chains.values():
        if len({machine for times in operations for machine in times}) < len(operations):
            return False
    return lines_not_flexible > max(len(jobs.chains) // 2, 1)


def _flexible_faults(path: Path, header: Numbers, lines: list[Numbers], jobs: int) -> list[str]:
    faults = []
    if len(lines) < jobs:
        cause = f"the header names {jobs} jobs, but {len(lines)} lines follow"
        faults.append(f"{path}, line {header.line}: {cause}; give each job one line")
    for line, values in lines[:jobs]:
        unread = iter(values)
        try:
            operations = len(chain(unread))
        except Misfit as error:
            read = len(values) - len(list(unread))
            faults.append(f"{path}, line {line}, number {read}: {error}")
        except EOFError as error:
            faults.append(f"{path}, line {line}: {error}")
        else:
            if extra := len(list(unread)):
                cause = f"its {operations} operations end at number {len(values) - extra}"
                remedy = "a count of operations or machines may be too small, so check those first"
                faults.append(f"{path}, line {line}: has too many numbers: {cause}; {remedy}")
    return faults


def _could_be_matrices(rest: Sequence[Numbers], machines: int) -> bool:
    """Whether lines are nothing, or one or two square matrices with at most a size line each."""
    widths = [len(values) for _, values in rest if len(values) > machines]
    if len(set(widths)) != 1:
        return not rest
    return len(widths) in (widths[0], 2 * widths[0]) and len(rest) - len(widths) <= 2


def _first_machine(path: Path, chains: dict[int, Chain], count: int, reader: Reader) -> int:
    """The number of the first machine: 0 if the file uses it, and else 1."""
    used = {line: set().union(*operations) for line, operations in chains.items()}
    all_used = set().union(*used.values())
    first = reader.machines_from
    if first is None:
        first = 0 if 0 in all_used else 1
        if first and max(all_used) < count:
            remedy = "--machines-from 0 overrides"
            note(f"{path} uses neither machine 0 nor {count}: counting from 1 ({remedy})")
    known = range(first, first + count)
    for line, machines in used.items():
        for machine in sorted(machines.difference(known)):
            cause = f"the {count} machines count from {first} to {known[-1]}"
            remedy = "correct it, the header or --machines-from"
            reader.faults.append(
                f"{path}, line {line}: machine {machine} is unknown, since {cause}; {remedy}"
            )
    return first


def _drop_ineligible(path: Path, chains: dict[int, Chain], reader: Reader) -> None:
    for line, operations in chains.items():
        for times in operations:
            for machine, time in list(times.items()):
                if is_marker(time, reader.ineligible):
                    del times[machine]
            if not times:
                cause = f"with --ineligible {reader.ineligible}, an operation has no machine"
                reader.faults.append(f"{path}, line {line}: {cause}")


def _travel_table(
    path: Path, rest: Sequence[Numbers], machines: list[str], source: str | None, reader: Reader
) -> Table | None:
    """The travel times of ``--layout``, or else the file's own, if it has any."""
    table = None
    if rest:  # read even if it is not used, since it may be jobs that the header does not count
        grid = Grid(str(path), [Line(line, [*values]) for line, values in rest], word="line")
        table = bare_matrices(grid, machines, False, reader)
    if reader.layout and source == "--layout":
        table = travel_table(layout_grid(reader.layout, reader), machines, False, reader)
        agree_on_decimals([table] if table else [], reader.decimal)
    return table


def split_off_grid(text: str) -> tuple[str, Lines]:
    """The text before a line such as ``3x3`` that follows the header, and the lines from it on."""
    lines = [COMMENT.sub("", line).strip() for line in text.split("\n")]
    header = next((index for index, line in enumerate(lines) if COUNTS.fullmatch(line)), len(lines))
    for index in range(header + 1, len(lines)):
        if SIZE.fullmatch(lines[index]):
            rest = {number: line for number, line in enumerate(lines[index:], index + 1) if line}
            return "\n".join(lines[:index]), rest
    return text, {}


def on_grid(case: Case, path: Path, lines: Lines) -> Case:
    """The case on the grid of a size line, a line of cells and any lines of closed passages."""
    (size_line, size), *others = lines.items()
    ((rows, columns, diagonal),) = SIZE.findall(size)
    height, width = int(rows), int(columns)
    require_size(height, width, f"{path}, line {size_line}")
    if not others:
        raise InputError(f"{path}, line {size_line}: the locations' cells must follow; add them")

    def cells_in(number: int, line: str) -> list[Cell]:
        cells = []
        for word in re.sub("[,;]", " ", BRACKET.sub(" ", line)).split():
            if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= height * width:
                cause = f"{word!r} is no cell: those of {size} count from 1 to {height * width}"
                raise InputError(f"{path}, line {number}: {cause}")
            cells.append(divmod(int(word) - 1, width))
        return cells

    (place_line, line), *passage_lines = others
    places = cells_in(place_line, line)
    if len(places) != len(case.locations):
        needed = f"{MATERIAL_CENTRE}, {len(case.machines)} machines and {STAGING_AREA}"
        raise InputError(
            f"{path}, line {place_line}: has {len(places)} cells; give those of {needed}"
        )
    closed = []
    for number, line in passage_lines:
        closed += _passages(cells_in(number, line), width, f"{path}, line {number}")
    centre, *machines, staging = places
    floor = Floor(
        rows=(AISLE * width,) * height,
        places=(*machines, centre, staging),
        diagonal=bool(diagonal),
        closed=tuple(sorted(set(closed))),
        returns=False,
    )
    return on_floor(case, floor, str(path))


def _passages(cells: list[Cell], width: int, place: str) -> list[tuple[Cell, Cell]]:
    if len(cells) % 2:
        raise InputError(f"{place}: a closed passage needs two cells, such as (4 5)")
    passages = []
    for one, other in zip(cells[::2], cells[1::2], strict=True):
        if max(abs(one[0] - other[0]), abs(one[1] - other[1])) != 1:
            first, second = (row * width + column + 1 for row, column in (one, other))
            cause = f"cells {first} and {second} are no neighbours"
            raise InputError(f"{place}: {cause}, so no passage between them can be closed")
        passages.append((min(one, other), max(one, other)))
    return passages
