"""Every way to go on from a running schedule, in plain Python written from the rules alone.

It shares nothing with the replanning: it reads the state from the rows itself, and it takes each
unclamping as a move of its own, where the search takes one back.
"""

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


def past_of(rows, at, down):
    """Rules 1 to 3: what began before stays, and on a machine that goes down it pauses."""
    past = []
    for row in rows:
        if row.start < at and row.activity not in ("replan", "down"):
            if row.activity in ON_MACHINES and row.end > at:
                pause = back_at(rows, at, down, row.resource) - back_at(rows, at, {}, row.resource)
                row = row._replace(end=row.end + pause)
            past.append(row)
    return past


def state_at(case, rows, at, down):
    """The options by job, operation and machine; and the jobs, machines and AGVs after the past."""
    past = past_of(rows, at, down)
    options = [
        [{case.machine_labels[own.machine]: own for own in step.options} for step in job.operations]
        for job in case.jobs
    ]

    def free_from(resource):
        ends = [row.end for row in past if row.resource == resource]
        return max([back_at(rows, at, down, resource), *ends])

    free = {machine: free_from(machine) for machine in case.machine_labels}
    pieces = []
    for job, steps, release in zip(case.jobs, options, case.releases_s, strict=True):
        piece, own = (
            Piece(0, CENTRE, release, False, False),
            [r for r in past if r.job == job.label],
        )
        turns = ["loaded", *ON_MACHINES]
        own.sort(key=lambda row: (row.operation, turns.index(row.activity), row.start))
        if own and own[-1].activity == "loaded":
            piece = Piece(own[-1].operation - 1, own[-1].destination, own[-1].end, False, False)
        elif own:
            last, end = own[-1], own[-1].end
            option = steps[last.operation - 1][last.resource]
            if last.activity == "clamp":  # it is processed on that machine
                end = free[last.resource] = free[last.resource] + option.processing_s
            others = [row for row in past if row.resource == last.resource and row.job != job.label]
            was_taken_off = not option.unclamp_s and any(row.start >= end for row in others)
            clamped = last.activity != "unclamp" and not was_taken_off
            piece = Piece(last.operation, last.resource, end, clamped, False)
        pieces.append(piece)
    fleet = []
    for agv in (f"AGV{number + 1}" for number in range(case.fleet())):
        trips = [row for row in past if row.resource == agv]  # they are listed as they are driven
        fleet.append((trips[-1].destination if trips else CENTRE, free_from(agv)))
    return options, pieces, free, fleet


def least_makespan_and_moves(case, rows, at, down):
    """The least makespan, and the fewest operations that must change machine to reach it."""
    options, pieces, free, fleet = state_at(case, rows, at, down)
    planned = {(row.job, row.operation): row.resource for row in rows if row.activity == "process"}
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
                makespan, more = least_from(put(pieces, number, piece), then_free, then_fleet)
                ways.append((makespan, more + moved))
        return min(ways, default=(float(f"{max(piece.ready for piece in pieces):.9g}"), 0))

    return least_from(tuple(pieces), tuple(free.values()), tuple(sorted(fleet)))
