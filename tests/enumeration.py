"""Every schedule of a tiny shop, in plain Python that shares nothing with the solvers."""

from functools import cache

import moocore
import numpy as np


def enumerated_front(case):
    """The non-dominated (makespan, carbon, load) over all orders, machines and AGVs.

    Each job in turn is offered its next move: a trip on any AGV to any machine that can run its
    next operation, that operation, or its delivery. Every move starts as early as it can. On
    a floor, AGVs pass through each other, so no schedule with routes is better.
    """
    data, machines = case.parameters, len(case.machines)
    centre, staging = machines, machines + 1
    per_kws = data.electricity_kg_co2_per_kwh / 3600
    powers = iter(case.powers_kw)
    options = [
        [
            {option.machine: (option, next(powers)) for option in step.options}
            for step in job.operations
        ]
        for job in case.jobs
    ]

    def put(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    def trips(number, job, to, jobs, tools, fleet):
        done, place, ready, _ = job
        if not case.transported:
            yield put(jobs, number, (done, to, ready, True)), tools, fleet, 0.0, 0.0
            return
        swarf_kg = sum(step.swarf_kg for step in case.jobs[number].operations[:done])
        mass_kg = data.agv_mass_kg + case.masses_kg[number] - swarf_kg
        heavier = mass_kg / (data.power_coefficient * data.agv_mass_kg)
        for at, free in set(fleet):
            empty_s, loaded_s = case.empty_s[at][place], case.travel_s[place][to]
            end = max(free + empty_s, ready) + loaded_s
            after = tuple(sorted(put(fleet, fleet.index((at, free)), (to, end))))
            carbon = data.agv_empty_kw * (empty_s + heavier * loaded_s) * per_kws
            yield put(jobs, number, (done, to, end, True)), tools, after, carbon, 0.0

    def operation(number, job, jobs, tools, fleet):
        done, place, ready, arrived = job
        option, power_kw = options[number][done][place]
        last_job, processed, free = tools[place]
        stays_clamped = last_job == number and not arrived
        start = processed if stays_clamped else max(ready, free) + option.clamp_s
        processed = start + option.processing_s
        end = processed + option.unclamp_s
        fluids = option.lubricant_l_per_min * data.lubricant_kg_co2_per_l
        fluids += option.coolant_l_per_min * data.coolant_kg_co2_per_l
        electricity = (power_kw - case.machines[place].idle_kw) * per_kws
        carbon = option.processing_s * (electricity + fluids / 60)
        carbon += case.jobs[number].operations[done].swarf_kg * data.swarf_kg_co2_per_kg
        jobs = put(jobs, number, (done + 1, place, end, False))
        return jobs, put(tools, place, (number, processed, end)), fleet, carbon, option.processing_s

    def moves(jobs, tools, fleet):
        for number, job in enumerate(jobs):
            done, place, _, arrived = job
            if done == len(options[number]):
                if case.delivers and place != staging:
                    yield from trips(number, job, staging, jobs, tools, fleet)
                continue
            if place in options[number][done]:
                yield operation(number, job, jobs, tools, fleet)
            if not arrived:
                for machine in options[number][done].keys() - {place}:
                    yield from trips(number, job, machine, jobs, tools, fleet)

    def finished(jobs, tools, fleet):
        last_end = max(free for _, _, free in tools)
        makespan, kws = max(ready for _, _, ready, _ in jobs), 0.0
        for machine, (last_job, _, free) in zip(case.machines, tools, strict=True):
            switched_off = last_end if last_job is None else free
            kws += machine.idle_kw * (makespan if case.idle_until_makespan else switched_off)
        if case.floor.returns if case.floor else case.delivers:
            kws += sum(data.agv_empty_kw * case.empty_s[at][centre] for at, _ in fleet)
        return makespan, kws * per_kws, 0.0

    @cache
    def front_from(*state):
        points = [
            front_from(jobs, tools, fleet) + np.array([0, carbon, load])
            for jobs, tools, fleet, carbon, load in moves(*state)
        ]
        if not points:
            return np.array([finished(*state)])
        return moocore.filter_dominated(np.concatenate(points))

    jobs = tuple((0, centre, release_s, False) for release_s in case.releases_s)
    return front_from(jobs, ((None, 0.0, 0.0),) * machines, ((centre, 0.0),) * case.fleet())
