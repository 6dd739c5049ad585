"""Tiny shops in which nothing is alike: times and powers a hundredfold apart, and zeros."""

from dataclasses import replace

import numpy as np

from gfjsp import InputError
from gfjsp.experiments.shops.assumed import TABLE_4
from gfjsp.model.case import (
    EMISSION_FACTORS,
    LARGEST_VALUE,
    Case,
    Job,
    Machine,
    Operation,
    Option,
    straight_travel,
)
from gfjsp.model.floor import Floor
from gfjsp.solver.routing.aisles import on_floor

SIZES = [[1], [2], [3], [1, 1], [2, 1], [2, 2], [3, 1], [1, 1, 1], [2, 1, 1]]  # operations by job
SMALL_SIZES = [[2], [3], [1, 1], [2, 1], [2, 1], [1, 1, 1]]  # which are enumerated in a moment


def lopsided_shop(seed, kinds=SIZES):
    rng = np.random.default_rng(seed)
    model = rng.choice(["paper", "literature", "plain"], p=[0.7, 0.2, 0.1])
    machines = int(rng.integers(1, 5))  # some of them may be of no use
    unit = rng.choice([1.0, 1.0, 0.25])

    def amount(zero=0.15):
        scale = rng.choice([1, 10, 100], p=[0.65, 0.15, 0.2])
        return 0.0 if rng.random() < zero else float(rng.integers(1, 30) * scale * unit)

    def sometimes(chance):
        """A way to draw a kind of value, which in some shops is always 0."""
        return amount if model == "paper" and rng.random() < chance else lambda: 0.0

    setup, fluid, power = sometimes(0.75), sometimes(0.3), sometimes(0.95)

    def operation():
        eligible = sorted(rng.permutation(machines)[: rng.integers(1, 4)].tolist())
        options = [
            Option(machine, amount(0.1), setup(), setup(), fluid() / 1e4, fluid() / 1e3)
            for machine in eligible
        ]
        return Operation(tuple(options), fluid() / 1e4)

    def matrix(zero):
        places = range(machines + 2)
        return tuple(tuple(0.0 if a == b else amount(zero) for b in places) for a in places)

    sizes = kinds[rng.integers(len(kinds))]
    jobs = [
        Job(f"J{n}", tuple(operation() for _ in range(size))) for n, size in enumerate(sizes, 1)
    ]
    tools = [Machine(f"M{n + 1}", power() / 10, power() / 30) for n in range(machines)]
    parameters = TABLE_4._replace(agvs=int(rng.choice([1, 1, 2, 5])), agv_empty_kw=power() / 100)
    if model != "paper":
        parameters = parameters._replace(**{n: 0.0 for n in TABLE_4._fields if "_co2_" in n})
    extras = {"delivers": model == "paper", "transported": model != "plain"}
    travel_s = matrix(zero=1 if model == "plain" else rng.choice([0, 0.2, 0.7, 1]))
    if model != "plain" and rng.random() < 0.3:
        travel_s = straight_travel([(amount(), amount()) for _ in travel_s], speed_m_per_s=3)
    if model != "plain" and rng.random() < 0.2:
        extras["empty_travel_s"] = matrix(zero=0.2)
    if rng.random() < 0.25:
        extras["release_s"] = tuple(amount(0.4) for _ in jobs)
    extras["idle_until_makespan"] = model == "paper" and seed % 3 == 1
    return Case(f"lopsided {seed}", tuple(jobs), tuple(tools), travel_s, parameters, **extras)


def instant_shop(seed):
    """A lopsided shop in which half of all times are 0, so that much happens at one instant."""
    case, rng = lopsided_shop(seed, [*SMALL_SIZES, [3, 1]]), np.random.default_rng([seed, 1])

    def thinned(times):
        return tuple(time * (rng.random() < 0.5) for time in times)

    def operation(old):
        options = (Option(own.machine, *thinned(own[1:4]), *own[4:]) for own in old.options)
        return old._replace(options=tuple(options))

    jobs = tuple(Job(job.label, tuple(map(operation, job.operations))) for job in case.jobs)
    travel_s, empty_s = tuple(map(thinned, case.travel_s)), tuple(map(thinned, case.empty_s))
    return replace(case, jobs=jobs, travel_s=travel_s, empty_travel_s=empty_s)


def odd_shop(seed):
    """A lopsided shop with what a case may hold though no planner means it.

    Machines idle at more power than they work, factors are 0, options are out of order, units are
    huge or tiny, and in some shops single values come from the ends of the accepted range.
    """
    case, rng = lopsided_shop(seed, [*SMALL_SIZES, [1], [2, 2]]), np.random.default_rng([seed, 2])
    outliers = rng.choice([0, 0, 0.1])  # their share of all values
    time_unit, power_unit, carbon_unit = rng.choice([1, 1, 1, 1e-9, 1e-3, 1 / 7, 1e5], 3).tolist()

    def happens(chance=0.4):
        return bool(rng.random() < chance)

    def scaled(values, unit):
        return tuple(
            float(rng.choice([1e-12, 1e-6, 1e6, LARGEST_VALUE]))
            if happens(outliers)
            else min(value * unit, LARGEST_VALUE)
            for value in values
        )

    def amounts(count, unit):
        return scaled(rng.choice([0, 0.1, 1, 5, 60, 300], count).tolist(), unit)

    def operation(old):
        options = [
            Option(machine, *scaled(times, time_unit), *amounts(2, fluid_unit))
            for machine, *times, _, _ in old.options
        ]
        rng.shuffle(options)
        return Operation(tuple(options), swarf_kg=float(rng.choice([0, 0.1])))

    def matrix(rows):
        times = np.array([scaled(row, time_unit) for row in rows]) * case.transported
        np.fill_diagonal(times, 0)
        return tuple(map(tuple, times.tolist()))

    fluid_unit = float(rng.choice([0, 1e-5, 1e-2]))
    jobs = tuple(Job(job.label, tuple(map(operation, job.operations))) for job in case.jobs)
    factors = scaled([getattr(TABLE_4, name) for name in EMISSION_FACTORS], carbon_unit)
    parameters = case.parameters._replace(
        agv_empty_kw=amounts(1, power_unit / 10)[0],
        agv_mass_kg=float(rng.choice([150, 1, 1e-6 if outliers else 1e4])),
        power_coefficient=float(rng.choice([0.95, 0.01, 100])),  # a load may save power
        **{name: kg * happens(0.75) for name, kg in zip(EMISSION_FACTORS, factors, strict=True)},
    )
    masses_kg = tuple(1 + kg for kg in rng.choice([0, 30, 1e4], len(jobs)).tolist())
    return replace(
        case,
        name=f"odd {seed}",
        jobs=jobs,
        machines=tuple(Machine(label, *amounts(2, power_unit)) for label in case.machine_labels),
        parameters=parameters,
        travel_s=matrix(case.travel_s),
        empty_travel_s=matrix(np.transpose(case.empty_s).tolist()) if happens() else None,
        release_s=amounts(len(jobs), 10 * time_unit) if happens() else None,
        job_mass_kg=masses_kg if happens() else None,
        processing_kw=amounts(len(case.options), power_unit) if happens() else None,
        idle_until_makespan=happens(0.5),
    )


def on_random_floor(case, seed):
    """Corridors, dead ends, one-way aisles, closed passages, and locations that share a cell."""
    rng = np.random.default_rng(seed)
    while True:
        height, width = rng.integers(1, 5), rng.integers(2, 7)
        marks = rng.choice(list(".#><^v"), (height, width), p=[0.6, 0.2, *[0.05] * 4])
        cells = [divmod(int(cell), int(width)) for cell in rng.integers(marks.size, size=8)]
        places = tuple(cells[: len(case.locations)])
        marks[tuple(zip(*places, strict=True))] = "."
        row, column = cells[-1]
        floor = Floor(
            tuple(map("".join, marks)),
            places,
            step_s=float(rng.choice([1, 0.3, 7])),
            diagonal=bool(rng.random() < 0.2),
            closed=(((row, column), (row, column + 1)),),
            returns=bool(rng.random() < 0.7),
        )
        try:
            return on_floor(case, floor)
        except InputError:  # a location is cut off
            continue
