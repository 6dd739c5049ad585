"""A rival with no search, for shops where AGVs are scarce. It knows no releases.

Each job gets a route with little driving that spares the busiest machines. Then the AGV that is
free first always fetches the job that it can pick up first.
"""

from itertools import groupby, product

import numpy as np

DETOURS = 1.1, 1.6  # the fleet's time per second of loaded driving
PATIENCES = 0.0, 0.02, 0.2  # how much a queue at its next machine puts a job back
SWEEPS, STEEPNESS = 4, 12
LONG_JOBS_FIRST = 0.01  # mean trips, per visit that a job has left


def dispatched_makespan(case):
    """The least of six makespans."""
    routes = {detour: _routes(case, detour) for detour in DETOURS}
    return min(_makespan(case, routes[detour], wait) for detour, wait in product(routes, PATIENCES))


def _held_s(option):
    return option.clamp_s + option.processing_s + option.unclamp_s


def _routes(case, detour):
    travel_s, centre = np.array(case.travel_s) * detour / case.fleet(), len(case.machines)
    work = np.zeros((len(case.jobs), centre + 1))  # by job: on each machine, and on the fleet
    routes = [[] for _ in case.jobs]
    for _, (number, job) in product(range(SWEEPS), enumerate(case.jobs)):
        work[number] = 0
        totals = work.sum(axis=0)
        prices = np.exp(STEEPNESS * totals / (totals.max() or 1))
        cheapest = {centre: (0.0, ())}  # by the place where a route ends so far
        for operation in job.operations:
            reached = {}
            for option, (place, (price, route)) in product(operation.options, cheapest.items()):
                price += prices[centre] * travel_s[place, option.machine]
                price += prices[option.machine] * _held_s(option)
                if price < reached.get(option.machine, [np.inf])[0]:
                    reached[option.machine] = price, (*route, option)
            cheapest = reached
        last = min(cheapest, key=lambda at: cheapest[at][0] + prices[centre] * travel_s[at, -1])
        routes[number] = cheapest[last][1]
        places = [centre, *(option.machine for option in routes[number]), centre + 1]
        work[number, centre] = travel_s[places[:-1], places[1:]].sum()
        for option in routes[number]:
            work[number, option.machine] += _held_s(option)
    return routes


def _visits(route, staging):
    """Each place that a job is carried to, and how long it holds it; the last first."""
    visits = []
    for machine, stay in groupby(route, key=lambda option: option.machine):
        options = list(stay)
        processing_s = sum(option.processing_s for option in options)
        visits.append((machine, options[0].clamp_s + processing_s + options[-1].unclamp_s))
    return [(staging, 0.0), *reversed(visits)]


def _makespan(case, routes, patience):
    travel_s, centre = np.array(case.travel_s), len(case.machines)
    visits = [_visits(route, centre + 1) for route in routes]
    origin, target = np.full(len(routes), centre), np.array([left[-1][0] for left in visits])
    ready_s, machine_free_s = np.zeros(len(routes)), np.zeros(centre + 2)
    agv_place, agv_free_s = np.full(case.fleet(), centre), np.zeros(case.fleet())
    head_start_s = LONG_JOBS_FIRST * travel_s.mean()
    bias_s = -head_start_s * np.array([len(left) for left in visits])
    for _ in range(sum(map(len, visits))):
        agv = agv_free_s.argmin()
        pickup_s = np.maximum(agv_free_s[agv] + travel_s[agv_place[agv], origin], ready_s)
        arrival_s = pickup_s + travel_s[origin, target]
        queue_s = np.maximum(machine_free_s[target] - arrival_s, 0) * (target < centre)
        job = (pickup_s + patience * queue_s + bias_s).argmin()
        place, held_s = visits[job].pop()
        agv_place[agv], agv_free_s[agv], origin[job] = place, arrival_s[job], place
        ready_s[job] = machine_free_s[place] = max(arrival_s[job], machine_free_s[place]) + held_s
        if visits[job]:
            target[job], bias_s[job] = visits[job][-1][0], bias_s[job] + head_start_s
        else:
            bias_s[job] = np.inf
    return float(machine_free_s[-1])
