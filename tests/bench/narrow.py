"""Made-up narrow floors and their optima, for `make bench-routes`: `narrow.py DIR`.

The optima come from CP-SAT on a time-expanded grid, which shares nothing with the router. Shops are
drawn in turn, and kept if it proves in time that blocking costs something.
"""

import argparse
from itertools import combinations, count, pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
from ortools.sat.python import cp_model

import gfjsp

FLOORS = [  # size, the cells of the locations, closed passages
    ("1x5", "1 2 4 5 1", ""),
    ("1x6", "1 2 4 5 6", ""),
    ("1x6", "3 1 5 6 3", ""),
    ("2x3", "1 4 5 6 3", "(4 5) (5 6)"),
    ("2x4", "1 5 7 8 1", "(5 6) (6 7) (7 8) (2 6)"),
    ("3x3", "1 7 9 3 1", "(4 5) (5 6) (2 5) (2 3)"),
]


def drawn(seed):
    rng = np.random.default_rng(seed)
    jobs = int(rng.integers(3, 5))
    lines = [f"{jobs} 3 {rng.integers(2, 4)}"]
    for _ in range(jobs):
        operations = []
        for _ in range(2):
            machines = rng.permutation(3)[: rng.integers(1, 3)] + 1
            options = " ".join(f"({machine} {rng.integers(1, 5)})" for machine in machines)
            operations.append(f"({len(machines)} {options})")
        lines.append(f"2 {' '.join(operations)}")
    return "\n".join([*lines, *FLOORS[seed % len(FLOORS)]]) + "\n"


def add_fleet(model, floor, agvs, steps):
    """By AGV, step and cell: whether it is there."""
    cells = list(product(range(len(floor.rows)), range(len(floor.rows[0]))))
    passages = [
        (a, b)
        for a, b in product(cells, cells)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1 and (min(a, b), max(a, b)) not in floor.closed
    ]
    at = [[{cell: model.new_bool_var("") for cell in cells} for _ in steps] for _ in range(agvs)]
    for route in at:
        model.add(route[0][floor.places[-2]] == 1)
        for now in route:
            model.add_exactly_one(now.values())
        for (now, then), cell in product(pairwise(route), cells):
            model.add_bool_or(~now[cell], then[cell], *(then[b] for a, b in passages if a == cell))
    for one, other in combinations(at, 2):
        for step, cell in product(steps, set(cells) - set(floor.places[-2:])):
            model.add_bool_or(~one[step][cell], ~other[step][cell])
        for step, (a, b) in product(steps[:-1], passages):
            model.add_bool_or(
                ~one[step][a], ~one[step + 1][b], ~other[step][b], ~other[step + 1][a]
            )
    return at


def optimum(case, horizon, seconds):
    """The least makespan if it is proven in time, given that a schedule ends by the horizon."""
    model, steps, places = cp_model.CpModel(), range(horizon + 1), case.floor.places
    at = add_fleet(model, case.floor, case.fleet(), steps)
    makespan, yes = model.new_int_var(0, horizon, ""), model.new_constant(1)
    carried, held = [[] for _ in at], [[] for _ in case.machines]

    def moment(locations, uses):
        """A step at which the AGV in use is at the chosen location."""
        time, is_at = model.new_int_var(0, horizon, ""), [model.new_bool_var("") for _ in steps]
        model.add_map_domain(time, is_at)
        for (route, used), (place, chosen) in product(
            zip(at, uses, strict=True), locations.items()
        ):
            for step in steps:
                model.add_bool_or(~is_at[step], ~used, ~chosen, route[step][places[place]])
        return time

    def trip(origins, destinations, ready):
        uses = [model.new_bool_var("") for _ in at]
        start, end = moment(origins, uses), moment(destinations, uses)
        length = model.new_int_var(0, horizon, "")
        model.add(start >= ready)
        model.add(end == start + length)
        model.add_at_most_one(uses)
        for (a, leaves), (b, reaches) in product(origins.items(), destinations.items()):
            model.add(length >= int(case.travel_s[a][b])).only_enforce_if(leaves, reaches)
            model.add(sum(uses) == (a != b)).only_enforce_if(leaves, reaches)
        for own, used in zip(carried, uses, strict=True):
            own.append(model.new_optional_interval_var(start, length, end, used, ""))
        return end

    for job in case.jobs:
        origins, ready = {len(places) - 2: yes}, 0
        for options, _ in job.operations:
            machines = {option.machine: model.new_bool_var("") for option in options}
            model.add_exactly_one(machines.values())
            start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
            model.add(start >= trip(origins, machines, ready))
            for machine, time, *_ in options:
                hold = model.new_optional_interval_var(start, int(time), end, machines[machine], "")
                held[machine].append(hold)
            origins, ready = machines, end
        model.add(makespan >= trip(origins, {len(places) - 1: yes}, ready))
    for intervals in carried + held:
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    solver.parameters.linearization_level = 0
    status = solver.solve(model)
    assert status != cp_model.INFEASIBLE, "the router is below the optimum"
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shops", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=100, help="those from 0 were for tuning")
    parser.add_argument("--seconds", type=float, default=15, help="for each proof")
    options, rows = parser.parse_args(), []
    (options.folder / "narrow").mkdir(parents=True, exist_ok=True)
    for seed in count(options.first_seed):
        path = options.folder / "narrow" / f"drawn{seed:02}.data"
        path.write_text(drawn(seed))
        case = gfjsp.read_case(path)
        unblocked = gfjsp.solve(case, "exact", seconds=2)
        horizon, bound = int(unblocked.best().makespan), unblocked.lower_bounds["makespan"]
        best = optimum(case, horizon, options.seconds) if horizon > bound else bound
        print(path.stem, "without blocking:", bound, "with:", best, flush=True)
        if best and best > bound:
            rows.append(("narrow", path.stem, best))
            known = pd.DataFrame(rows, columns=["family", "instance", "best_known"])
            known.to_csv(options.folder / "best_known.csv", index=False)
        else:
            path.unlink()
        if len(rows) == options.shops:
            break


if __name__ == "__main__":
    main()
