"""Every way to go on from a running schedule, in plain Python written from the rules alone.

It shares nothing with the replanning: it reads the state from the rows itself, and it takes each
unclamping as a move of its own, where the search takes one back.
"""

import math
from functools import cache
from typing import NamedTuple

CENTRE, STAGING = "material_centre", "staging_area"
ON_MACHINES = ("clamp", "process", "unclamp")


class Piece(NamedTuple):
    done: int  # operations
    place: str
    ready: float
    clamped: bool
    carried: bool  # since the replanning, to the operation that comes next


def back_at(rows, at, down, resource):
    on_record = [row.end for row in rows if row.activity == "down" and row.resource == resource]
    return max(at, down.get(resource, at), *on_record)


def options_of(case):
    """By job, operation and machine."""
    labels = case.machine_labels
    return [
        [{labels[option.machine]: option for option in step.options} for step in job.operations]
        for job in case.jobs
    ]


def stopped(down, restart):
    """Rule 7: where what is under way is lost."""
    return {*restart, *(name for name, until in down.items() if until == math.inf)}


def past_of(rows, at, down, restart=(), longer_s=None):
    """Rules 1 to 3, 6 and 7: what began before stays, and on a machine it may pause or stop.

    ``longer_s`` says by how much the case has changed the processing of a job's operation.
    """
    past = []
    for row in rows:
        if row.start >= at or row.activity in ("replan", "down"):
            continue
        if row.activity == "process" and row.end >= at:
            change = (longer_s or {}).get((row.job, row.operation), 0)
            row = row._replace(end=max(float(f"{row.end + change:.10g}"), at))
        if row.activity in ON_MACHINES and row.end > at:
            if row.resource in stopped(down, restart):
                row = row._replace(activity=row.activity.replace("process", "lost"), end=at)
            else:
                pause = back_at(rows, at, down, row.resource) - back_at(rows, at, {}, row.resource)
                row = row._replace(end=row.end + pause)
        past.append(row)
    return past


def came_off_earlier(rows, last):
    """Whether an earlier replanning took a job off its machine after its last row so far."""
    outages = [row for row in rows if row.activity == "down" and row.resource == last.resource]
    since = min((row.start for row in outages if last.start < row.start >= last.end), default=None)
    if since is None:
        return False
    later = [row for row in rows if row.activity in ON_MACHINES and row.start >= since]
    then = next((row for row in later if row.resource == last.resource), None)
    return then is None or then.job != last.job or then.activity == "clamp"


def state_at(case, rows, at, down, restart=(), longer_s=None):
    """The options by job, operation and machine; and the jobs, machines and AGVs after the past."""
    past, options = past_of(rows, at, down, restart, longer_s), options_of(case)

    def free_from(resource):
        ends = [row.end for row in past if row.resource == resource]
        return max([back_at(rows, at, down, resource), *ends])

    free = {machine: free_from(machine) for machine in case.machine_labels}
    pieces = []
    for job, steps, release in zip(case.jobs, options, case.releases_s, strict=True):
        piece, begun = (
            Piece(0, CENTRE, release, False, False),
            [r for r in past if r.job == job.label],
        )
        turns = ["loaded", "clamp", "lost", "process", "unclamp"]
        last = max(
            begun, key=lambda r: (r.operation, r.start, turns.index(r.activity)), default=None
        )
        if last and last.activity == "loaded":
            piece = Piece(last.operation - 1, last.destination, last.end, False, False)
            if piece.done == len(steps) and not case.delivers:  # that operation has been deleted
                piece = piece._replace(ready=max(r.end for r in begun if r.activity != "loaded"))
        elif last:
            option, end, done = steps[last.operation - 1][last.resource], last.end, last.operation
            others = [row for row in past if row.resource == last.resource and row.job != job.label]
            is_off = last.activity in ("lost", "unclamp") or any(row.start >= end for row in others)
            is_off |= last.resource in stopped(down, restart) or came_off_earlier(rows, last)
            if is_off:
                done -= last.activity in ("clamp", "lost")
            elif last.activity == "clamp":  # it is processed on that machine
                end = free[last.resource] = free[last.resource] + option.processing_s
            piece = Piece(done, last.resource, end, not is_off, False)
        pieces.append(piece)
    fleet = []
    for agv in (f"AGV{number + 1}" for number in range(case.fleet())):
        trips = [row for row in past if row.resource == agv]  # they are listed as they are driven
        fleet.append((trips[-1].destination if trips else CENTRE, free_from(agv)))
    return options, pieces, free, fleet


def least_in_turn(case, rows, at, down, restart=(), longer_s=None):
    """Rule 8: the least makespan, then the fewest moves, then the least sum of delivery times.

    The makespan is infinite if a job can never be finished. Also gives the machine of each
    operation that cannot leave it freely.
    """
    options, pieces, free, fleet = state_at(case, rows, at, down, restart, longer_s)
    planned = {
        (row.job, row.operation): row.resource
        for row in rows
        if row.activity == "process" and back_at(rows, at, down, row.resource) == at
    }
    place_of = case.locations.index

    def put(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    def trips(piece, to, fleet):
        if not case.transported:
            yield piece._replace(place=to, carried=True), fleet
            return
        for place, since in set(fleet):
            there = since + case.empty_s[place_of(place)][place_of(piece.place)]
            end = max(there, piece.ready) + case.travel_s[place_of(piece.place)][place_of(to)]
            after = tuple(sorted(put(fleet, fleet.index((place, since)), (to, end))))
            yield piece._replace(place=to, ready=end, carried=True), after

    def moves(number, pieces, free, fleet):
        """What one job can do next: its new state, the machines', the fleet's, and if it moves."""
        piece, steps = pieces[number], options[number]
        here, ahead = place_of(piece.place), steps[piece.done] if piece.done < len(steps) else {}
        if piece.clamped:
            end, after = piece.ready, free
            if unclamp_s := steps[piece.done - 1][piece.place].unclamp_s:
                end = max(piece.ready, free[here]) + unclamp_s
                after = put(free, here, end)
            yield piece._replace(ready=end, clamped=False), after, fleet, 0
        is_held = any(other.clamped and other.place == piece.place for other in pieces)
        if piece.place in ahead and (piece.clamped or not is_held):
            option = ahead[piece.place]
            start = max(piece.ready, free[here]) + (0 if piece.clamped else option.clamp_s)
            end, done = start + option.processing_s, piece.done + 1
            moved = planned.get((case.jobs[number].label, done), piece.place) != piece.place
            yield Piece(done, piece.place, end, True, False), put(free, here, end), fleet, moved
        if not piece.clamped and not piece.carried:
            for to in set(ahead or [STAGING] * case.delivers) - {piece.place}:
                for carried, after in trips(piece, to, fleet):
                    yield carried, free, after, 0

    @cache
    def least_from(pieces, free, fleet):
        ways = []
        for number in range(len(pieces)):
            for piece, then_free, then_fleet, moved in moves(number, pieces, free, fleet):
                makespan, more, total = least_from(
                    put(pieces, number, piece), then_free, then_fleet
                )
                ways.append((makespan, more + moved, total))
        ends = [piece.ready for piece in pieces]
        return min(ways, default=(float(f"{max(ends):.9g}"), 0, sum(ends)))

    return least_from(tuple(pieces), tuple(free.values()), tuple(sorted(fleet))), planned
