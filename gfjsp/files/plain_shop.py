"""A shop from its routes and processing times alone."""

from collections.abc import Iterable, Mapping

from gfjsp.model.case import Case, Job, Machine, Operation, Option

Route = Iterable[Mapping[int, float]]  # per operation, machine numbers from 1 to times


def plain_shop(name: str, routes: Iterable[Route], machines: int) -> Case:
    """A shop without transport, whose labels are J1, J2, ... and M1, M2, ..."""
    jobs = []
    for number, route in enumerate(routes, 1):
        jobs.append(Job(f"J{number}", tuple(map(_operation, route))))
    labelled = tuple(Machine(f"M{number}") for number in range(1, machines + 1))
    locations = machines + 2
    no_travel = ((0.0,) * locations,) * locations
    return Case(name, tuple(jobs), labelled, no_travel, delivers=False, transported=False)


def _operation(times: Mapping[int, float]) -> Operation:
    return Operation(tuple(Option(number - 1, time) for number, time in sorted(times.items())))
