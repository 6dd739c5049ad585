"""A case as the flat arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from gfjsp.model.case import Case, Option
from gfjsp.support.jit import Array

READY, PLACE, CLAMPED_JOB, UNCLAMPING, LAST_END = range(5)  # the columns of ``start``
NONE = -1
PROCESSING, CLAMP, UNCLAMP, OPTION_CARBON = range(4)  # the columns of ``option_cost``
TIMES = [PROCESSING, CLAMP, UNCLAMP]
NOT_ELIGIBLE = -1


def empty_start(case: Case, agvs: int) -> Array:
    """The start of a shop in which nothing has happened yet. A replanning finds another.

    A start is a table with a row per job, machine and AGV, in that order. Its columns are:

    READY
        When it is first free. For a clamped job and its machine, that is after the unclamping.
    PLACE
        Where a job or an AGV is by then.
    CLAMPED_JOB, UNCLAMPING
        The job that may still stay clamped on a machine, or NONE; and its time to unclamp.
    LAST_END
        When a machine is switched off if it gets no more work; NONE if it has had none.
    """
    start = np.zeros((len(case.jobs) + len(case.machines) + agvs, 5))
    start[: len(case.jobs), READY] = case.releases_s
    start[:, PLACE] = len(case.machines)
    start[:, [CLAMPED_JOB, LAST_END]] = NONE
    return start


class Shop(NamedTuple):
    """Arrays of one case and fleet size, in seconds and kg CO2.

    A *step* is an operation or a delivery. Steps are numbered job by job, and each job ends
    with its delivery, which has no options. Locations are numbered as in ``Case.locations``.
    """

    first_step: Array  # [job], and one more to close the last job
    first_option: Array  # [step], and one more
    option_of: Array  # [step, machine]: the option, or NOT_ELIGIBLE
    option_machine: Array  # [option]
    option_cost: Array  # [option, PROCESSING | CLAMP | UNCLAMP | OPTION_CARBON]
    travel_s: Array  # [origin, destination], loaded
    empty_s: Array  # the same without a job
    release_s: Array  # [job]
    loaded_rate: Array  # [step]: carbon per second of the trip that feeds it (Eq. 29)
    idle_rate: Array  # [machine]: carbon per second
    empty_rate: float  # carbon per second of empty driving
    swarf_carbon: float  # Eq. 4
    jobs: int
    machines: int
    agvs: int
    centre: int  # the location of the material centre
    staging: int  # the location of the staging area
    delivers: bool
    transported: bool
    idle_until_makespan: bool
    start: Array  # see ``empty_start``. Only the local searches read this and the next.
    so_far: tuple[float, float, float] = (0.0, 0.0, 0.0)  # makespan, carbon and load by then


def build_shop(case: Case, agvs: int) -> Shop:
    """Flatten a case."""
    parameters = case.parameters
    carbon_per_kws = parameters.electricity_kg_co2_per_kwh / 3600
    first_step, first_option = [0], [0]
    options: list[Option] = []
    carried_kg = []  # on the trip that feeds each step
    for job, mass_kg in zip(case.jobs, case.masses_kg, strict=True):
        for operation in job.operations:
            carried_kg.append(mass_kg)
            mass_kg -= operation.swarf_kg
            options.extend(operation.options)
            first_option.append(len(options))
        carried_kg.append(mass_kg)  # the delivery
        first_option.append(len(options))
        first_step.append(len(carried_kg))

    steps, machines = len(carried_kg), len(case.machines)
    option_machine = np.array([option.machine for option in options], np.uint32)
    option_step = np.repeat(np.arange(steps), np.diff(first_option))
    option_of = np.full((steps, machines), NOT_ELIGIBLE, np.int32)
    option_of[option_step, option_machine] = np.arange(len(options))

    idle_kw = np.array([machine.idle_kw for machine in case.machines], float)
    loaded_kg = parameters.agv_mass_kg + np.array(carried_kg)
    loaded_share = loaded_kg / (parameters.power_coefficient * parameters.agv_mass_kg)  # Eq. 29
    swarf_kg = [operation.swarf_kg for operation in case.operations]
    total_swarf_kg = np.cumsum(swarf_kg)[-1]  # the built-in sum rounds differently in Python 3.12
    return Shop(
        first_step=np.array(first_step, np.uint32),
        first_option=np.array(first_option, np.uint32),
        option_of=option_of,
        option_machine=option_machine,
        option_cost=_option_costs(case, options, idle_kw[option_machine]),
        travel_s=np.array(case.travel_s, float),
        empty_s=np.array(case.empty_s, float),
        release_s=np.array(case.releases_s, float),
        loaded_rate=loaded_share * parameters.agv_empty_kw * carbon_per_kws,
        idle_rate=idle_kw * carbon_per_kws,
        empty_rate=float(parameters.agv_empty_kw * carbon_per_kws),
        swarf_carbon=float(total_swarf_kg * parameters.swarf_kg_co2_per_kg),
        jobs=len(case.jobs),
        machines=machines,
        agvs=int(agvs),
        centre=machines,
        staging=machines + 1,
        delivers=bool(case.delivers),
        transported=bool(case.transported),
        idle_until_makespan=bool(case.idle_until_makespan),
        start=empty_start(case, agvs),
    )


def _option_costs(case: Case, options: list[Option], idle_kw: Array) -> Array:
    """Each option's three times, and its carbon.

    That is its processing, lubricant and coolant (Eq. 1, 5, 6) less the idling that it displaces,
    so that Eq. 2 becomes the idle rate times the machine's last end.
    """
    parameters = case.parameters
    _, processing_s, clamp_s, unclamp_s, lubricant, coolant = np.array(options, float).T
    fluids_per_minute = (
        lubricant * parameters.lubricant_kg_co2_per_l + coolant * parameters.coolant_kg_co2_per_l
    )
    extra_kw = np.array(case.powers_kw) - idle_kw
    electricity_per_second = extra_kw * (parameters.electricity_kg_co2_per_kwh / 3600)
    carbon = processing_s * (electricity_per_second + fluids_per_minute / 60)
    return np.column_stack([processing_s, clamp_s, unclamp_s, carbon])


def option_steps(shop: Shop) -> Array:
    """The step of each option."""
    options_per_step = np.diff(shop.first_option)
    return np.repeat(np.arange(len(options_per_step)), options_per_step)


def least_per_operation(shop: Shop, values: Array) -> Array:
    """For each operation, the least of its options' values."""
    first_options = np.unique(shop.first_option)[:-1]
    return np.minimum.reduceat(values, first_options)


def option_carbon(shop: Shop) -> Array:
    """What each option's processing and fluids emit (Eq. 1, 5, 6)."""
    idling = shop.idle_rate[shop.option_machine] * shop.option_cost[:, PROCESSING]
    return np.asarray(shop.option_cost[:, OPTION_CARBON] + idling)
