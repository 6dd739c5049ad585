"""Variation (§3.1, 3.3, 3.4): random genomes, POX crossover, three mutations and their repair."""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array, inline, kernel, signed, unsigned
from gfjsp.model.decoder import gene, job_of, machine_of
from gfjsp.model.shop import Shop
from gfjsp.search.rng import below, bits
from gfjsp.search.settings import CHOICES

POSITION, GENE, OPERATION, DIRECT = range(4)


class Workbench(NamedTuple):
    """The random stream, the reading of mutation, and scratch space for the operators."""

    rng: Array
    mutation: int
    in_first_set: Array  # [job]
    next_step: Array  # [job]
    step_machine: Array  # [step]
    noted: Array  # a parent's places by job set, or the steps that a repair has to redraw
    points: Array  # four positions
    spare: Array  # a genome, and one gene more


def new_workbench(shop: Shop, rng: Array, mutation: str = "position") -> Workbench:
    """Allocate the operators' scratch space."""
    jobs, steps = len(shop.first_step) - 1, int(shop.first_step[-1])
    sizes = jobs, jobs, steps, steps, 4, steps - jobs + 1
    arrays = (np.zeros(size, np.uint32) for size in sizes)
    return Workbench(rng, CHOICES["mutation"].index(mutation), *arrays)


@inline
def copy(source: Array, target: Array, count: int) -> None:
    """Copy the first ``count`` items."""
    for position in range(count):
        target[position] = source[position]


@inline
def _rewind(shop: Shop, bench: Workbench) -> None:
    copy(shop.first_step, bench.next_step, len(bench.next_step))


@inline
def _advance(bench: Workbench, job: int) -> int:
    step: int = bench.next_step[job]
    bench.next_step[job] = step + 1
    return step


@inline
def _any_machine(shop: Shop, rng: Array, step: int) -> int:
    first = signed(shop.first_option[step])
    return unsigned(shop.option_machine[first + below(rng, shop.first_option[step + 1] - first)])


@kernel
def randomise(shop: Shop, bench: Workbench, genome: Array) -> None:
    """Fill a genome with a uniformly random order and uniformly random eligible machines."""
    filled = 0
    for job in range(len(bench.next_step)):
        for _ in range(shop.first_step[job] + 1, shop.first_step[job + 1]):
            place = below(bench.rng, filled + 1)
            genome[filled] = genome[place]
            genome[place] = gene(job, 0)
            filled += 1
    _rewind(shop, bench)
    for position in range(len(genome)):
        job = job_of(genome[position])
        genome[position] = gene(job, _any_machine(shop, bench.rng, _advance(bench, job)))


@inline
def _split(bench: Workbench, genome: Array, places: Array) -> int:
    """List the first set's places from the front, the others' from the back; count the first."""
    front, back = np.uint64(0), np.uint64(len(genome) - 1)
    for position in range(len(genome)):  # writing both ends leaves no branch to mispredict
        member = np.uint64(bench.in_first_set[job_of(genome[position])])
        places[front] = places[back] = position
        front, back = front + member, back + member - np.uint64(1)
    return signed(front)


@kernel
def crossover(bench: Workbench, first: Array, second: Array, one: Array, two: Array) -> None:
    """POX (§3.3). Both job sets are non-empty wherever there are two jobs."""
    jobs, members = len(bench.in_first_set), 0
    while True:
        members, draw = 0, np.uint64(0)
        for job in range(jobs):
            draw = bits(bench.rng) if job % 64 == 0 else draw >> np.uint64(1)
            bench.in_first_set[job] = draw & np.uint64(1)
            members += bench.in_first_set[job]
        if 0 < members < jobs or jobs == 1:
            break
    in_first, in_second = bench.noted, bench.spare
    kept = _split(bench, first, in_first)
    _split(bench, second, in_second)
    for n in range(len(first)):
        own, theirs = in_first[n], in_second[n]
        one[own] = two[theirs] = first[own] if n < kept else second[theirs]


@inline
def _draw_points(bench: Workbench, length: int, count: int) -> None:
    """Draw distinct positions, sorted."""
    for drawn in range(count):
        point, place = below(bench.rng, length - drawn), 0
        while place < drawn and bench.points[place] <= point:
            point, place = point + 1, place + 1
        for later in range(drawn, place, -1):
            bench.points[later] = bench.points[later - 1]
        bench.points[place] = point


@inline
def _reverse(genome: Array, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        left, right = np.uint32(first + offset), np.uint32(last - offset)
        genome[left], genome[right] = genome[right], genome[left]


@inline
def _rearrange(bench: Workbench, genome: Array) -> tuple[int, int]:
    """One of the three mutations of Fig. 6; only reversal fits fewer than four genes.

    Gives the stretch of positions that it touched.
    """
    kind = below(bench.rng, 3) if len(genome) >= 4 else 2
    _draw_points(bench, len(genome), 2 if kind == 2 else 4)
    a, b = signed(bench.points[0]), signed(bench.points[1])
    c, d = signed(bench.points[2]), signed(bench.points[3])
    if kind == 0:
        genome[a], genome[c] = genome[c], genome[a]
        genome[b], genome[d] = genome[d], genome[b]
    elif kind == 1:  # [a..b] and [c..d] change places
        _reverse(genome, a, b)
        _reverse(genome, b + 1, c - 1)
        _reverse(genome, c, d)
        _reverse(genome, a, d)
    else:
        _reverse(genome, a, b)
    return a, 1 + (b if kind == 2 else d)


@kernel
def mutate(shop: Shop, bench: Workbench, genome: Array) -> None:
    """Rearrange the jobs (§3.4), then redraw each machine that its new operation cannot use.

    Machines stay at their POSITION (the study's reading), move with their GENE, or stay with
    their OPERATION. DIRECT is the last of these, and also redraws two operations' machines.
    """
    copy(genome, bench.spare, len(genome))
    tied = bench.mutation >= OPERATION
    if tied:
        _rewind(shop, bench)
        redrawn = below(bench.rng, len(genome)), below(bench.rng, len(genome))
        for position in range(len(genome)):
            step = _advance(bench, job_of(genome[position]))
            bench.step_machine[step] = machine_of(genome[position])
            if bench.mutation == DIRECT and (position == redrawn[0] or position == redrawn[1]):
                bench.step_machine[step] = _any_machine(shop, bench.rng, step)
    start, stop = _rearrange(bench, genome) if len(genome) > 1 else (0, 1)
    if tied:
        start, stop = 0, len(genome)

    _rewind(shop, bench)
    for position in range(start):
        _advance(bench, job_of(genome[position]))
    machines = genome if bench.mutation == GENE else bench.spare
    misfits = np.uint32(0)
    for position in range(np.uint32(start), np.uint32(stop)):
        job = job_of(genome[position])
        step = _advance(bench, job)
        machine = bench.step_machine[step] if tied else machine_of(machines[position])
        genome[position] = gene(job, machine)
        bench.spare[misfits] = position  # reuses places already read; no branch to mispredict
        bench.noted[misfits] = step
        misfits += np.uint32(shop.option_of[step, machine] < 0)
    for misfit in range(misfits):
        position = bench.spare[misfit]
        machine = _any_machine(shop, bench.rng, bench.noted[misfit])
        genome[position] = gene(job_of(genome[position]), machine)
