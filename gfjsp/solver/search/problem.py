"""``Problem``: the paper's decoder behind a budget, for an algorithm of one's own."""

import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from gfjsp.model.case import Case, is_count
from gfjsp.model.decoder import DecoderState, decode, gene, new_log, new_state, rounded
from gfjsp.model.request import Outcome, Request, Solution
from gfjsp.model.shop import Shop, build_shop
from gfjsp.solver.local.archive import WHOLE_FRONT, Archive, offer, scores_of
from gfjsp.solver.search.inspection import Inspection, Links, describe, new_links
from gfjsp.support.errors import InputError, require_type
from gfjsp.support.interrupts import run_until
from gfjsp.support.jit import Array, kernel, signed, typed_once
from gfjsp.support.stopping import SearchProgress, StopCriterion

MOST_EVALUATIONS = 10**12
LARGEST_CHUNK = 256  # rows; the front keeps room for so many more
HISTORY_GROWTH = 1.02  # of the evaluations, from one row of the history to the next
ALL_SOUND = -1
GRACE_S = 0.5  # for a function to return by itself, once the time is up or Ctrl-C is pressed
ONE_PROCESS = (
    "a Problem cannot be pickled or used in another process, since its budget and its front are "
    "kept in this one: pass evaluate whole batches, call it from threads, or let the other "
    "processes make the rows and evaluate them here"
)


class BudgetSpent(Exception):
    """A batch went beyond the budget. ``objectives`` has the rows that were evaluated."""

    def __init__(self, objectives: Array) -> None:
        super().__init__(objectives)
        self.objectives = objectives

    def __str__(self) -> str:
        return f"the budget is spent; {len(self.objectives)} rows of the batch were evaluated"


class Problem:
    """A case to be searched within a budget. It keeps the front of all that it evaluates.

    Threads may share it, and take turns. A copy is the problem itself, so it adds no budget.

    Parameters
    ----------
    case
        From ``read_case``. On a floor, AGVs take the shortest paths and pass through each other;
        ``solve`` routes the front afterwards.
    evaluations
        The budget.
    agvs
        The fleet; by default the case's.

    Attributes
    ----------
    job_of
        Each operation's job, from 0, with the operations job by job.
    options
        How many machines can run each operation.
    case, agvs
        The data, and the fleet in use.
    """

    def __init__(self, case: Case, evaluations: int, agvs: int | None = None) -> None:
        require_type("Problem", case, Case, "use read_case(path)")
        if not is_count(evaluations, 1, MOST_EVALUATIONS):
            raise InputError(f"evaluations is {evaluations!r}: give a whole number from 1")
        self.case, self.agvs = case, case.fleet(agvs)
        lengths = [len(job.operations) for job in case.jobs]
        self.job_of = np.repeat(np.arange(len(lengths)), lengths)
        self.options = np.array([len(operation.options) for operation in case.operations])
        self.job_of.flags.writeable = self.options.flags.writeable = False

        # The kernels test no index, so they get nothing that a caller can reach and alter.
        self._budget, self._used, self._stop = int(evaluations), 0, StopCriterion()
        self._process, self._turn = os.getpid(), threading.Lock()
        self._width = case.operation_count
        self._shop = shop = build_shop(case, self.agvs)
        self._state, self._no_log = new_state(shop, "earliest"), np.zeros((0, 4))
        self._machines = np.array([option.machine for option in case.options], np.int64)
        self._first_machine = np.append(0, self.options.cumsum())  # [operation], and one more
        self._first_operation = np.append(0, np.cumsum(lengths))  # [job], and one more
        self._front = _with_room(None, 2 * LARGEST_CHUNK, self._width)

        no_rows = np.empty((0, self._width), np.int64)  # to compile before any clock runs
        genomes, objectives = self._genomes(no_rows, no_rows), self._front.scores
        self._decode_all = typed_once(
            _decode_all, shop, self._state, genomes, self._no_log, self._front, objectives
        )
        self._log, self._links = new_log(shop), new_links(shop)
        self._inspect_one: Callable[..., tuple[int, int]] | None = None  # compiled on first use

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> NoReturn:
        raise InputError(ONE_PROCESS)

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self._budget - self._used

    @property
    def front(self) -> Array:
        """The makespan, carbon and load of each non-dominated schedule so far."""
        with self._turn:
            scores = scores_of(self._front)
            return scores[np.lexsort(scores.T[::-1])]

    def evaluate(self, sequences: ArrayLike, choices: ArrayLike) -> Array:
        """Decode a batch by the paper's rules, and give a row of makespan, carbon and load each.

        A sequence is a permutation of ``job_of``. ``choices[i, k]`` is an index into
        ``case.operations[k].options``.

        Raises
        ------
        InputError
            If a row is malformed. Nothing of the batch is then evaluated.
        BudgetSpent
            If the batch goes beyond the budget, after evaluating as much of it as fits.
        """
        asked = self._asked(sequences, choices)
        with self._turn:
            objectives = self._decoded(asked[: self._budget - self._used])
            self._count(objectives)
        if len(objectives) < len(asked):
            raise BudgetSpent(objectives)
        return objectives

    def inspect(self, sequence: ArrayLike, choices: ArrayLike) -> Inspection:
        """Evaluate one row, and also give its times, its AGVs and a critical path.

        It counts as one evaluation, and raises what ``evaluate`` raises.
        """
        asked, width = self._asked(sequence, choices), self._width
        if len(asked) != 1:
            raise InputError(f"inspect takes one schedule, not {len(asked)}: call it for each")
        trips = width + self._shop.jobs
        objectives, times = np.empty((1, 3)), np.empty((4, trips))
        numbers = np.empty((3, trips), np.int64)
        with self._turn:
            if self._used >= self._budget:
                raise BudgetSpent(objectives[:0])
            self._make_room()
            arguments = self._shop, self._state, asked, self._log, self._front, objectives
            described = self._links, times, numbers
            if self._inspect_one is None:
                self._inspect_one = typed_once(_inspect_one, *arguments, *described)
            first_operation, first_trip = self._inspect_one(*arguments, *described)
            self._count(objectives)
        return Inspection(
            objectives=objectives[0],
            start=times[0, :width],
            end=times[1, :width],
            slack=times[2, :width],
            agv=numbers[0],
            pickup=times[3],
            critical_path=numbers[1, first_operation:],
            critical_trips=numbers[2, first_trip:],
        )

    def _asked(self, sequences: ArrayLike, choices: ArrayLike) -> Array:
        if os.getpid() != self._process:  # a forked process has a copy, without any pickling
            raise InputError(ONE_PROCESS)
        return self._genomes(self._rows(sequences, "sequences"), self._rows(choices, "choices"))

    def _make_room(self) -> None:
        if self._front.size[0] + LARGEST_CHUNK > len(self._front.scores):
            self._front = _with_room(self._front, 2 * len(self._front.scores), self._width)

    def _decoded(self, genomes: Array) -> Array:
        """The objectives of the genomes, or of as many as there is time for."""
        objectives = np.empty((len(genomes), 3))
        for first in range(0, len(genomes), LARGEST_CHUNK):
            if first and self._stop.time_is_up:
                return objectives[:first]
            rows = slice(first, first + LARGEST_CHUNK)
            self._make_room()
            self._decode_all(
                self._shop, self._state, genomes[rows], self._no_log, self._front, objectives[rows]
            )
        return objectives

    def _count(self, objectives: Array) -> None:
        self._used += len(objectives)

    def _enter(self, genomes: Array, evaluations: int) -> None:
        """Take in a generation of ``evolve``. Its unchanged copies count, and have no genome."""
        with self._turn:
            objectives = np.full((min(evaluations, self.remaining), 3), np.nan)
            decoded = self._decoded(genomes[: len(objectives)])
            objectives[: len(decoded)] = decoded
            self._count(objectives)

    def _rows(self, values: ArrayLike, name: str) -> Array:
        """A batch as whole numbers, with a column per operation. A single row is a batch of one."""
        width = self._width
        try:
            rows = np.array(values, copy=None, ndmin=2)
        except ValueError:
            lengths = [np.size(row) for row in values]  # type: ignore[union-attr]
            uneven = next((row for row, length in enumerate(lengths) if length != width), 0)
            raise InputError(f"{name}, row {uneven}: needs {width} numbers") from None
        if rows.ndim != 2 or rows.shape[1] != width:
            cause = f"each row needs {width} numbers, one per operation"
            raise InputError(f"{name} has the shape {rows.shape}, from row 0 on: {cause}")
        if rows.dtype.kind == "f":
            for row, column in np.argwhere(~(np.abs(rows) < 2**53) | (rows != np.round(rows)))[:1]:
                raise InputError(f"{name}, row {row}: {rows[row, column]} is no whole number")
        elif rows.dtype.kind not in "iub":
            raise InputError(f"{name} holds {rows.dtype}, from row 0 on: give whole numbers")
        if rows.dtype == np.int64 and rows.flags.carray:
            return rows
        return np.array(rows, np.int64, order="C")

    def _genomes(self, sequences: Array, choices: Array) -> Array:
        if len(sequences) != len(choices):
            raise InputError(f"sequences has {len(sequences)} rows, but choices has {len(choices)}")
        genomes = np.empty(sequences.shape, np.uint32)
        tables = self._first_operation, self._first_machine, self._machines
        row = _to_genomes(sequences, choices, *tables, np.empty_like(tables[0]), genomes)
        if row != ALL_SOUND:
            raise InputError(self._fault(row, sequences[row], choices[row]))
        return genomes

    def _fault(self, row: int, sequence: Array, choices: Array) -> str:
        for operation in np.flatnonzero((choices < 0) | (choices >= self.options)):
            remedy = f"give 0 to {self.options[operation] - 1}"
            return f"choices, row {row}: operation {operation} has {choices[operation]}; {remedy}"
        needed, remedy = np.diff(self._first_operation), "give a permutation of job_of"
        for job in sequence[(sequence < 0) | (sequence >= len(needed))]:
            return f"sequences, row {row}: {job} is no job; {remedy}"
        counts = np.bincount(sequence, minlength=len(needed))
        job = (counts - needed).argmax()
        cause = f"job {job} occurs {counts[job]} times, and has {needed[job]} operations"
        return f"sequences, row {row}: {cause}; {remedy}"


def _with_room(front: Archive | None, rows: int, operations: int) -> Archive:
    """An archive of genomes with so many rows, holding what ``front`` holds."""
    genomes, no_choices = np.empty((rows, operations), np.uint32), np.empty((rows, 0), np.uint32)
    larger = Archive(np.zeros((rows, 3)), genomes, no_choices, np.zeros(1, np.int64), WHOLE_FRONT)
    if front:
        larger.size[0] = size = front.size[0]
        larger.scores[:size], larger.orders[:size] = front.scores[:size], front.orders[:size]
    return larger


@kernel
def _to_genomes(
    sequences: Array,
    choices: Array,
    first_operation: Array,
    first_machine: Array,
    machines: Array,
    next_operation: Array,
    genomes: Array,
) -> int:
    """Fill the genomes, testing each number before it is used. Gives the first bad row."""
    jobs = len(first_operation) - 1
    for row in range(len(sequences)):
        for job in range(jobs):
            next_operation[job] = first_operation[job]
        for position in range(sequences.shape[1]):
            job = sequences[row, position]
            if not 0 <= job < jobs or next_operation[job] == first_operation[job + 1]:
                return row
            operation = next_operation[job]
            next_operation[job] += 1
            choice, first = choices[row, operation], first_machine[operation]
            if not 0 <= choice < first_machine[operation + 1] - first:
                return row
            genomes[row, position] = gene(job, machines[first + choice])
    return signed(ALL_SOUND)


@kernel
def _decode_all(
    shop: Shop, state: DecoderState, genomes: Array, log: Array, front: Archive, objectives: Array
) -> None:
    for row in range(len(genomes)):
        makespan, carbon, load = decode(shop, state, genomes[row], log)
        objectives[row, 0], objectives[row, 1] = rounded(makespan), rounded(carbon)
        objectives[row, 2] = rounded(load)
        offer(front, (makespan, carbon, load), genomes[row], front.choices[0])


@kernel
def _inspect_one(
    shop: Shop,
    state: DecoderState,
    genomes: Array,
    log: Array,
    front: Archive,
    objectives: Array,
    links: Links,
    times: Array,
    numbers: Array,
) -> tuple[int, int]:
    makespan, carbon, load = decode(shop, state, genomes[0], log)
    objectives[0, 0], objectives[0, 1] = rounded(makespan), rounded(carbon)
    objectives[0, 2] = rounded(load)
    offer(front, (makespan, carbon, load), genomes[0], front.choices[0])
    return describe(shop, log[: state.next_row[0]], links, makespan, times, numbers)


class _SolvedProblem(Problem):
    """The problem that ``solve`` hands out. The clock and Ctrl-C end its budget too."""

    def __init__(
        self, case: Case, agvs: int, stop: StopCriterion, progress: SearchProgress
    ) -> None:
        super().__init__(case, int(min(stop.evaluations, MOST_EVALUATIONS)), agvs)
        self._stop, self._progress = stop, progress
        stop.start()
        self._history: list[tuple[float, ...]] = []
        self._recorded = 0  # the evaluations in the history
        self._grace_ends = math.inf

    def _count(self, objectives: Array) -> None:
        if self._progress.trace is not None:
            self._progress.trace[self._used : self._used + len(objectives)] = objectives
        super()._count(objectives)
        if self._used > self._recorded * HISTORY_GROWTH:
            self._record()
        if self._used and self._stop.time_is_up:
            self._budget = self._used

    def is_overdue(self) -> bool:
        """Whether to end the function by force. The clock waits for a first schedule to give."""
        if self._stop.interrupted or (self._used and self._stop.time_is_up):
            self._grace_ends = min(self._grace_ends, time.monotonic() + GRACE_S)
        return time.monotonic() >= self._grace_ends and not self._turn.locked()

    def _record(self) -> None:
        scores = scores_of(self._front)
        means, bests = scores.mean(axis=0), scores.min(axis=0)
        self._history.append((len(self._history), self._used, *means, *bests))
        self._progress.report(bests, self._used - self._recorded)
        self._recorded = self._used

    def outcome(self) -> Outcome:
        with self._turn:
            self._budget = self._used  # for any thread that the function has left running
            if self._used > self._recorded:
                self._record()
        solutions = []
        for genome in self._front.orders[: self._front.size[0]]:
            log = new_log(self._shop)
            solutions.append(Solution(log, *decode(self._shop, self._state, genome, log)))
        return Outcome(solutions, self._history, self._used, self._used)


def search(request: Request) -> Outcome:
    """Answer ``solve``: let a user's function search until it returns or the budget is spent."""
    function = request.options["function"]
    problem = _SolvedProblem(request.case, request.shop.agvs, request.stop, request.progress)

    def call() -> None:
        with suppress(BudgetSpent):
            function(problem, request.seed)

    was_cut_short = run_until(call, problem.is_overdue)
    if not problem._used:
        if was_cut_short:
            raise KeyboardInterrupt
        name = getattr(function, "__name__", "the function")
        raise InputError(f"{name} evaluated nothing: it must call problem.evaluate")
    return problem.outcome()
