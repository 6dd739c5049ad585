"""A case as the flat arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from gfjsp.jit import Array
from gfjsp.model.case import Case, Option

PROCESSING, CLAMP, UNCLAMP, CARBON = range(4)


class Shop(NamedTuple):
    """Arrays of one case and fleet size, in seconds and kg CO2.

    A *step* is an operation or a delivery. Steps are numbered job by job, and each job ends
    with its delivery, which has no options. Locations are numbered as in ``Case.locations``.
    """

    first_step: Array  # [job], and one more to close the last job
    first_option: Array  # [step], and one more
    option_of: Array  # [step, machine]: the option, or -1 where not eligible
    option_machine: Array  # [option]
    option_cost: Array  # [option, PROCESSING | CLAMP | UNCLAMP | CARBON]
    travel_s: Array  # [origin, destination], loaded
    empty_s: Array
    release_s: Array  # [job]
    loaded_rate: Array  # [step]: carbon per second of the trip that feeds it (Eq. 29)
    idle_rate: Array  # [machine]: carbon per second
    empty_rate: float  # carbon per second of empty driving
    swarf_carbon: float  # Eq. 4
    agvs: int
    delivers: bool
    transported: bool


def build_shop(case: Case, agvs: int) -> Shop:
    """Flatten a case.

    An option's CARBON is its processing, lubricant and coolant (Eq. 1, 5, 6) less the idling
    that it displaces, so that Eq. 2 becomes the idle rate times the machine's last end.
    """
    p = case.parameters
    per_kws = p.electricity_kg_co2_per_kwh / 3600
    first_step, first_option, mass_kg = [0], [0], []
    options: list[Option] = []
    for job, mass in zip(case.jobs, case.masses_kg, strict=True):
        for choices, swarf_kg in (*job.operations, ((), 0.0)):
            mass_kg.append(mass)
            mass -= swarf_kg
            options.extend(choices)
            first_option.append(len(options))
        first_step.append(len(mass_kg))

    _, processing_s, clamp_s, unclamp_s, lubricant, coolant = np.array(options, float).T
    machine = np.array([option.machine for option in options], np.uint32)
    idle_kw = np.array([m.idle_kw for m in case.machines], float)
    fluids = (lubricant * p.lubricant_kg_co2_per_l + coolant * p.coolant_kg_co2_per_l) / 60
    carbon = processing_s * ((np.array(case.powers_kw) - idle_kw[machine]) * per_kws + fluids)
    option_of = np.full((len(mass_kg), len(case.machines)), -1, np.int32)
    step = np.repeat(np.arange(len(mass_kg)), np.diff(first_option))
    option_of[step, machine] = np.arange(len(options))
    loaded_share = (p.agv_mass_kg + np.array(mass_kg)) / (p.power_coefficient * p.agv_mass_kg)
    # Added left to right: the built-in sum rounds differently from Python 3.12 on.
    total_swarf_kg = np.cumsum([o.swarf_kg for job in case.jobs for o in job.operations])[-1]
    return Shop(
        first_step=np.array(first_step, np.uint32),
        first_option=np.array(first_option, np.uint32),
        option_of=option_of,
        option_machine=machine,
        option_cost=np.column_stack([processing_s, clamp_s, unclamp_s, carbon]),
        travel_s=np.array(case.travel_s, float),
        empty_s=np.array(case.empty_s, float),
        release_s=np.array(case.releases_s, float),
        loaded_rate=loaded_share * p.agv_empty_kw * per_kws,
        idle_rate=idle_kw * per_kws,
        empty_rate=float(p.agv_empty_kw * per_kws),
        swarf_carbon=float(total_swarf_kg * p.swarf_kg_co2_per_kg),
        agvs=int(agvs),
        delivers=bool(case.delivers),
        transported=bool(case.transported),
    )


def option_carbon(shop: Shop) -> Array:
    """What each option's processing and fluids emit."""
    idling = shop.idle_rate[shop.option_machine] * shop.option_cost[:, PROCESSING]
    return np.asarray(shop.option_cost[:, CARBON] + idling)


def with_options(shop: Shop, options: Array) -> Shop:
    """The shop with only these options, given in rising order."""
    kept = np.isin(np.arange(len(shop.option_machine)), options)
    before = np.append(0, np.cumsum(kept))
    is_kept = (shop.option_of >= 0) & kept[shop.option_of]
    return shop._replace(
        first_option=before[shop.first_option].astype(np.uint32),
        option_of=np.where(is_kept, before[shop.option_of], -1).astype(np.int32),
        option_machine=shop.option_machine[kept],
        option_cost=shop.option_cost[kept],
    )
