"""Variation (§3.1, 3.3, 3.4): random genomes, POX crossover, three mutations and their repair."""

from typing import NamedTuple

import numpy as np

from gfjsp.evolution.settings import MUTATIONS
from gfjsp.model.decoder import gene, job_of, machine_of
from gfjsp.model.shop import NOT_ELIGIBLE, Shop
from gfjsp.support.jit import Array, inline, kernel, signed, unsigned
from gfjsp.support.rng import below, bits

AT_POSITION, WITH_GENE, WITH_OPERATION, DIRECT = range(len(MUTATIONS))
SWAP_POINTS, SWAP_SEGMENTS, REVERSE = range(3)  # Fig. 6


class WorkArrays(NamedTuple):
    """The random stream, the reading of mutation, and scratch space for the operators."""

    rng: Array
    mutation: int  # its place in MUTATIONS
    next_step: Array  # [job], while walking along a genome
    in_first_set: Array  # [job]: 1 or 0
    mother_places: Array  # her positions, sorted into the two job sets
    father_places: Array
    points: Array  # four positions
    unmutated: Array  # a genome
    step_machine: Array  # [step]
    misfit_position: Array  # of each gene whose machine must be drawn again
    misfit_step: Array
    user_crossover: bool = False  # whether the operator is one of ``breeding.USER_OPERATORS``
    user_mutation: bool = False


def new_work_arrays(shop: Shop, rng: Array, mutation: str = "position") -> WorkArrays:
    """Allocate the operators' scratch space."""
    steps = len(shop.option_of)
    operations = steps - shop.jobs
    return WorkArrays(
        rng=rng,
        mutation=MUTATIONS.index(mutation),
        next_step=np.zeros(shop.jobs, np.uint32),
        in_first_set=np.zeros(shop.jobs, np.uint32),
        mother_places=np.zeros(operations, np.uint32),
        father_places=np.zeros(operations, np.uint32),
        points=np.zeros(4, np.uint32),
        unmutated=np.zeros(operations, np.uint32),
        step_machine=np.zeros(steps, np.uint32),
        misfit_position=np.zeros(operations, np.uint32),
        misfit_step=np.zeros(operations, np.uint32),
    )


@inline
def copy(source: Array, target: Array) -> None:
    """Fill an array from the start of another."""
    for position in range(len(target)):
        target[position] = source[position]


@inline
def _rewind(shop: Shop, work: WorkArrays) -> None:
    copy(shop.first_step, work.next_step)


@inline
def _take_step(work: WorkArrays, job: int) -> int:
    """The step that the next gene of a job stands for."""
    step: int = work.next_step[job]
    work.next_step[job] = step + 1
    return step


@inline
def _any_machine(shop: Shop, rng: Array, step: int) -> int:
    first = signed(shop.first_option[step])
    options = shop.first_option[step + 1] - first
    return unsigned(shop.option_machine[first + below(rng, options)])


@kernel
def randomise(shop: Shop, work: WorkArrays, genome: Array) -> None:
    """Fill a genome with a uniformly random order and uniformly random eligible machines."""
    filled = 0
    for job in range(shop.jobs):
        operations = shop.first_step[job + 1] - shop.first_step[job] - 1
        for _ in range(signed(operations)):
            place = below(work.rng, filled + 1)
            genome[filled] = genome[place]
            genome[place] = gene(job, 0)
            filled += 1
    _rewind(shop, work)
    for position in range(len(genome)):
        job = job_of(genome[position])
        genome[position] = gene(job, _any_machine(shop, work.rng, _take_step(work, job)))


@inline
def _draw_job_sets(work: WorkArrays) -> None:
    """Split the jobs in two. Neither set is empty wherever there are two jobs."""
    jobs = len(work.in_first_set)
    while True:
        members, coins = 0, np.uint64(0)
        for job in range(jobs):
            coins = bits(work.rng) if job % 64 == 0 else coins >> np.uint64(1)
            work.in_first_set[job] = coins & np.uint64(1)
            members += work.in_first_set[job]
        if 0 < members < jobs or jobs == 1:
            return


@inline
def _sort_places(work: WorkArrays, genome: Array, places: Array) -> int:
    """List the first set's places from the front, the other's from the back; count the first."""
    front, back = np.uint64(0), np.uint64(len(genome) - 1)
    for position in range(len(genome)):
        places[front] = places[back] = position  # writing both leaves no branch to mispredict
        to_front = np.uint64(work.in_first_set[job_of(genome[position])])
        front += to_front
        back -= np.uint64(1) - to_front
    return signed(front)


@kernel
def crossover(work: WorkArrays, mother: Array, father: Array, daughter: Array, son: Array) -> None:
    """POX (§3.3): a child keeps one parent's job set in place, and fills up from the other.

    The daughter keeps her mother's first set, and the son his father's second.
    """
    _draw_job_sets(work)
    first_set_genes = _sort_places(work, mother, work.mother_places)
    _sort_places(work, father, work.father_places)
    for index in range(len(mother)):
        hers, his = work.mother_places[index], work.father_places[index]
        daughter[hers] = son[his] = mother[hers] if index < first_set_genes else father[his]


@inline
def _draw_points(work: WorkArrays, length: int, count: int) -> None:
    """Draw distinct positions, sorted."""
    for drawn in range(count):
        point, place = below(work.rng, length - drawn), 0
        while place < drawn and work.points[place] <= point:  # skip those that are taken
            point += 1
            place += 1
        for later in range(drawn, place, -1):
            work.points[later] = work.points[later - 1]
        work.points[place] = point


@inline
def _reverse(genome: Array, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        left, right = unsigned(first + offset), unsigned(last - offset)
        genome[left], genome[right] = genome[right], genome[left]


@inline
def _rearrange(work: WorkArrays, genome: Array) -> tuple[int, int]:
    """One of the three mutations of Fig. 6. Gives the range of positions that it touched."""
    if len(genome) == 1:
        return 0, 1
    kind = below(work.rng, 3) if len(genome) >= 4 else REVERSE
    _draw_points(work, len(genome), 2 if kind == REVERSE else 4)
    first, second = signed(work.points[0]), signed(work.points[1])
    third, fourth = signed(work.points[2]), signed(work.points[3])
    if kind == REVERSE:
        _reverse(genome, first, second)
        return first, second + 1
    if kind == SWAP_POINTS:
        genome[first], genome[third] = genome[third], genome[first]
        genome[second], genome[fourth] = genome[fourth], genome[second]
    else:  # reversing three parts, and then the whole, swaps the outer two
        _reverse(genome, first, second)
        _reverse(genome, second + 1, third - 1)
        _reverse(genome, third, fourth)
        _reverse(genome, first, fourth)
    return first, fourth + 1


@inline
def _tie_machines(shop: Shop, work: WorkArrays, genome: Array) -> None:
    """Note each operation's machine. DIRECT mutation draws two of them again."""
    _rewind(shop, work)
    one, another = below(work.rng, len(genome)), below(work.rng, len(genome))
    for position in range(len(genome)):
        step = _take_step(work, job_of(genome[position]))
        work.step_machine[step] = machine_of(genome[position])
        if work.mutation == DIRECT and position in (one, another):
            work.step_machine[step] = _any_machine(shop, work.rng, step)


@kernel
def mutate(shop: Shop, work: WorkArrays, genome: Array) -> None:
    """Rearrange the jobs (§3.4), then redraw each machine that its new operation cannot use.

    Machines stay AT_POSITION (the study's reading), move WITH_GENE, or stay WITH_OPERATION.
    DIRECT is the last of these, and also redraws two operations' machines.
    """
    copy(genome, work.unmutated)
    tied = work.mutation >= WITH_OPERATION
    if tied:
        _tie_machines(shop, work, genome)
    start, stop = _rearrange(work, genome)
    if tied:
        start, stop = 0, len(genome)

    _rewind(shop, work)
    for position in range(start):
        _take_step(work, job_of(genome[position]))
    machine_row = genome if work.mutation == WITH_GENE else work.unmutated
    misfits = unsigned(0)
    for position in range(unsigned(start), unsigned(stop)):
        job = job_of(genome[position])
        step = _take_step(work, job)
        machine = work.step_machine[step] if tied else machine_of(machine_row[position])
        genome[position] = gene(job, machine)
        # Every gene is written and only a misfit is kept, which leaves no branch to mispredict.
        work.misfit_position[misfits], work.misfit_step[misfits] = position, step
        if shop.option_of[step, machine] == NOT_ELIGIBLE:
            misfits += unsigned(1)
    for misfit in range(misfits):
        position = work.misfit_position[misfit]
        machine = _any_machine(shop, work.rng, work.misfit_step[misfit])
        genome[position] = gene(job_of(genome[position]), machine)
