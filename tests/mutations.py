"""Random changes to a sound schedule, many of which would make it better than the model allows."""

from collections import defaultdict

from gfjsp.model.activity import AGV_ACTIVITIES


def mutant(case, rows, rng):
    """The rows after a few changes, and mostly with every gap closed that these have opened."""
    rows = sorted(rows, key=lambda row: (row.start, row.end, row.operation or 0, _turn(row)))
    for change in rng.choices(CHANGES, k=rng.choice([1, 1, 2, 3])):
        if rows:
            change(case, rows, rng)
    return closed_up(case, rows) if rng.random() < 0.7 else rows


def _turn(row):
    return ["empty", "loaded", "clamp", "process", "unclamp"].index(row.activity)


def closed_up(case, rows, gain=0.0):
    """Each row in turn, as soon as its job and its resource are free, or by ``gain`` sooner."""
    free = defaultdict(float, zip((job.label for job in case.jobs), case.releases_s, strict=True))
    timed = []
    for row in rows:
        start = max(free[row.resource] - gain, free[row.job] - gain if row.job else 0, 0)
        free[row.resource] = free[row.job] = end = start + max(row.end - row.start - gain, 0)
        timed.append(row._replace(start=start, end=end))
    return timed


def _pick(rows, rng, activities=None):
    """The index of a random row, of these activities if there is one."""
    fitting = [index for index, row in enumerate(rows) if row.activity in (activities or ())]
    return rng.choice(fitting or range(len(rows)))


def _driven(case, trip, origin, destination, start):
    times = case.empty_s if trip.activity == "empty" else case.travel_s
    end = start + times[case.locations.index(origin)][case.locations.index(destination)]
    return trip._replace(origin=origin, destination=destination, start=start, end=end)


def split_trip(case, rows, rng):
    index = _pick(rows, rng, ["empty"] if rng.random() < 0.8 else ["loaded"])
    trip, stop = rows[index], rng.choice(case.locations)
    if trip.origin:
        first = _driven(case, trip, trip.origin, stop, trip.start)
        rows[index : index + 1] = first, _driven(case, trip, stop, trip.destination, first.end)


def reroute_trip(case, rows, rng):
    index = _pick(rows, rng, AGV_ACTIVITIES)
    trip, ends = rows[index], [rows[index].origin, rows[index].destination]
    if trip.origin:
        ends[rng.randrange(2)] = rng.choice(case.locations)
        rows[index] = _driven(case, trip, *ends, trip.start)


def drop_row(case, rows, rng):
    del rows[_pick(rows, rng)]


def repeat_row(case, rows, rng):
    rows.insert(_pick(rows, rng), rng.choice(rows))


def move_row(case, rows, rng):
    index = _pick(rows, rng)
    rows.insert(rng.randrange(len(rows)), rows.pop(index))


def shift_times(case, rows, rng):
    """One row, or all from it on, start when some row starts or ends."""
    first, other = _pick(rows, rng), rng.choice(rows)
    shift = rng.choice([other.start, other.end]) - rows[first].start
    for index in range(first, rng.choice([first + 1, len(rows)])):
        row = rows[index]
        rows[index] = row._replace(start=row.start + shift, end=row.end + shift)


def shorten_row(case, rows, rng):
    row = rows[index := _pick(rows, rng)]
    rows[index] = row._replace(end=row.start + rng.choice([0, 0.99]) * (row.end - row.start))


def change_resource(case, rows, rng):
    row = rows[index := _pick(rows, rng)]
    agvs = [f"AGV{number}" for number in range(1, case.fleet() + 2)]
    rows[index] = row._replace(resource=rng.choice(agvs if row.origin else case.machine_labels))


def name_a_job(case, rows, rng):
    row = rows[index := _pick(rows, rng, ["empty"])]
    rows[index] = row._replace(job=rng.choice(case.jobs).label)


CHANGES = [
    *[split_trip] * 4,
    reroute_trip,
    drop_row,
    repeat_row,
    move_row,
    shift_times,
    shorten_row,
    change_resource,
    name_a_job,
]


def mutant_routes(case, arrivals, rng):
    """The routes with an AGV put on another cell, or at another step, or with a row less."""
    arrivals, step_s = list(arrivals), case.floor.step_s
    if not arrivals:
        return arrivals
    index = rng.randrange(len(arrivals))
    arrival, other = arrivals[index], rng.choice(arrivals[max(index - 1, 0) : index + 2])
    changed = rng.choice(
        [
            arrival._replace(row=other.row, column=other.column),
            arrival._replace(row=arrival.row + rng.choice([-1, 1])),
            arrival._replace(time=arrival.time + rng.choice([-1, 1]) * step_s),
            arrival._replace(resource=f"AGV{rng.randint(1, case.fleet())}"),
        ]
    )
    arrivals[index : index + 1] = rng.choice([[changed], [changed, arrival], []])
    return arrivals
