"""Plain dispatching from the state at a replanning: the rivals that a planner would try first."""

from itertools import product

from replanned_enumeration import STAGING, state_at

PRIORITIES = {  # from a job's offer: the least is served first
    "first come": lambda ready, pickup, start, end, work: ready,
    "nearest": lambda ready, pickup, start, end, work: (pickup, -work),
    "earliest end": lambda ready, pickup, start, end, work: end,
    "most work left": lambda ready, pickup, start, end, work: (start, -work),
    "shortest first": lambda ready, pickup, start, end, work: (start, end),
}


def dispatched_makespans(case, rows, at, down):
    """By each priority, with the machine that ends an operation first or that is quickest at it."""
    return {
        (name, quickest): _dispatch(case, *state_at(case, rows, at, down), priority, quickest)
        for (name, priority), quickest in product(PRIORITIES.items(), (False, True))
    }


def _dispatch(case, options, pieces, free, fleet, priority, quickest):
    place_of = {label: number for number, label in enumerate(case.locations)}
    holder = {}  # by machine: the job that can stay clamped, and when its processing ended
    for number, piece in enumerate(pieces):
        if piece.clamped:
            holder[piece.place] = number, max(piece.ready, free[piece.place])
            if unclamp_s := options[number][piece.done - 1][piece.place].unclamp_s:
                free[piece.place] = holder[piece.place][1] + unclamp_s
                pieces[number] = piece._replace(ready=free[piece.place])
    least_s = [[min(o.processing_s for o in step.values()) for step in job] for job in options]

    def offer(number):
        done, place, ready, *_ = pieces[number]
        here = place_of[place]
        arrivals = [since + case.empty_s[place_of[there]][here] for there, since in fleet]
        agv, pickup = arrivals.index(min(arrivals)), max(min(arrivals), ready)
        ways = []
        for to, option in (
            options[number][done] if least_s[number][done:] else {STAGING: None}
        ).items():
            is_carried = case.transported and to != place
            arrival = pickup + case.travel_s[here][place_of[to]] if is_carried else ready
            start = processed = end = arrival
            if option:
                start = max(arrival, free[to])
                processed = start + option.clamp_s + option.processing_s
                if to == place and holder.get(to, [None])[0] == number:
                    processed = holder[to][1] + option.processing_s
                end = processed + option.unclamp_s
            first = option.processing_s if option and quickest else 0
            ways.append((first, end, start, processed, arrival, to, is_carried))
        _, end, start, processed, arrival, to, is_carried = min(ways)
        turn = priority(ready, pickup, start, end, sum(least_s[number][done:]))
        return turn, number, to, end, processed, arrival, agv if is_carried else None

    def has_steps(number):
        piece = pieces[number]
        return piece.done < len(options[number]) or (case.delivers and piece.place != STAGING)

    while waiting := list(filter(has_steps, range(len(pieces)))):
        _, number, to, end, processed, arrival, agv = min(map(offer, waiting))
        if agv is not None:
            fleet[agv] = to, arrival
        free[to], holder[to] = end, (number, processed)
        pieces[number] = pieces[number]._replace(done=pieces[number].done + 1, place=to, ready=end)
    return max(piece.ready for piece in pieces)
