"""A problem's data as arrays."""

import numpy as np

from gfjsp.solver.search.problem import Problem
from gfjsp.support.jit import Array


class Tables:
    """What heuristics need to know, in seconds and kg CO2.

    ``machine``, ``processing``, ``setup``, ``duration`` and ``carbon`` have a row per operation and
    a column per choice. A row with fewer choices than columns repeats its last.
    """

    def __init__(self, problem: Problem) -> None:
        case, factors = problem.case, problem.case.parameters
        self.job_of, self.options, self.agvs = problem.job_of, problem.options, problem.agvs
        self.operations = np.arange(len(self.job_of))
        self.is_first = np.diff(self.job_of, prepend=-1) > 0
        self.is_last = np.roll(self.is_first, -1)
        self.first, self.last = np.flatnonzero(self.is_first), np.flatnonzero(self.is_last)
        self.release = np.array(case.releases_s)

        self.machines = len(case.machines)
        self.centre, self.staging = self.machines, self.machines + 1
        self.travel, self.empty = np.array(case.travel_s), np.array(case.empty_s)
        self.delivers = case.delivers
        self.delivery = self.travel[:, self.staging] * case.delivers

        machine, processing, clamp, unclamp, lubricant, coolant = np.array(case.options).T
        per_kws = factors.electricity_kg_co2_per_kwh / 3600
        idle_kw = np.array([station.idle_kw for station in case.machines])[machine.astype(int)]
        fluids = lubricant * factors.lubricant_kg_co2_per_l + coolant * factors.coolant_kg_co2_per_l
        carbon = processing * ((case.powers_kw - idle_kw) * per_kws + fluids / 60)
        self.driving_carbon = factors.agv_empty_kw * per_kws  # per second, when empty

        columns = np.minimum(np.arange(self.options.max()), self.options[:, None] - 1)
        option = (self.options.cumsum() - self.options)[:, None] + columns
        self.machine = machine[option].astype(int)
        self.processing, self.carbon = processing[option], carbon[option]
        self.clamp, self.setup = clamp[option], (clamp + unclamp)[option]
        self.duration = self.processing + self.setup

    def chosen(self, table: Array, choices: Array) -> Array:
        """Each operation's entry of a table, for one row of choices or several."""
        return np.asarray(table[self.operations, choices])

    def origins(self, machine: Array) -> Array:
        """Where the job is before each operation, given each operation's machine."""
        return np.where(self.is_first, self.centre, np.roll(machine, 1, axis=-1))
