"""How much a front can be missing; docs/anneal.md gives the proof.

A schedule that no point of a front matches lies strictly below one of the front's *corners*, its
local upper bounds (Klamroth, Lacour and Vanderpooten 2015). If all that lies below a corner shrunk
by the factor 1 + g is shown to be empty, then g limits what is missing there.
"""

from collections import Counter
from collections.abc import Callable, Sequence

import moocore
import numpy as np

from gfjsp.proofs.certificate import Certificate
from gfjsp.support.jit import Array
from gfjsp.support.outcome import Solution
from gfjsp.support.stopping import StopCriterion

MOST_PROGRAMMES, MOST_SEARCHES = 100, 40
SEARCHES_PER_CORNER = 2
ROOMS = 0, 0.005, 0.01  # the share of the makespan that the machines leave to the order, by round
NARROW = 1e-3  # a gap that is not worth more work: the programme is solved little closer

Fill = Callable[[Array, int], list[Solution]]  # searches on some options; told which search it is


def corners_without(corners: Array, point: Array) -> Array:
    """The corners of what is still open once a point has joined the front."""
    is_split = (point < corners).all(axis=1)
    kept = corners[~is_split]
    parts = [np.where(axis, point, corners[is_split]) for axis in np.eye(len(point), dtype=bool)]
    new = np.unique(np.concatenate(parts), axis=0)
    others = np.concatenate([kept, new])
    within = (new[:, None] <= others[None]).all(axis=2).sum(axis=1)  # each is within itself
    return np.concatenate([kept, new[within == 1]])


def gaps_at(corners: Array, empty: Array) -> Array:
    """For each corner, the least g for which one of the empty boxes holds it, shrunk by 1 + g."""
    sticks_out = corners[:, None] > empty[None]  # [corner, box, objective]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(sticks_out, corners[:, None] / empty[None], 1)
    return np.asarray(ratios.max(axis=2).min(axis=1) - 1)


def prove_and_fill(
    solutions: Sequence[Solution],
    lower_bounds: Sequence[float],
    certificate: Certificate,
    fill: Fill | None,
    stop: StopCriterion,
) -> tuple[list[Solution], float]:
    """Narrow the widest gap again and again. Gives the solutions with any new ones, and that gap.

    A corner first gets the programme. If it is still the widest, the programme's options are
    searched. The work ends at a corner that neither helps, and the gap is true whenever it ends.
    """
    solutions, corners = list(solutions), np.full((1, 3), np.inf)
    for solution in solutions:
        corners = corners_without(corners, np.array(solution.objectives))
    empty = np.where(np.eye(3), lower_bounds, np.inf)  # no schedule is strictly below such a row
    hints: dict[bytes, Array | None] = {}  # by corner
    searches: Counter[bytes] = Counter()
    while True:
        gaps = gaps_at(corners, empty)
        widest, gap = corners[gaps.argmax()], float(gaps.max())
        name = widest.tobytes()
        if gap <= NARROW or stop.time_is_up:
            break
        if name not in hints:
            if len(hints) == MOST_PROGRAMMES:
                break
            share, hints[name] = certificate.empty_share(widest, stop)
            if share > 0:
                empty = np.vstack([empty, share * widest])
            continue
        options = hints[name]
        is_given_up = searches[name] == SEARCHES_PER_CORNER or searches.total() == MOST_SEARCHES
        if fill is None or options is None or is_given_up:
            break
        searches[name] += 1
        for solution in fill(options, searches.total()):
            solutions.append(solution)
            corners = corners_without(corners, np.array(solution.objectives))
    return solutions, gap


def made_greener(
    front: Sequence[Solution], gap: float, certificate: Certificate, fill: Fill, stop: StopCriterion
) -> list[Solution]:
    """Search again where a schedule's carbon is further above its bound than the front's gap.

    The gap lets that pass if a slightly slower schedule is much greener.
    """
    solutions, searches, gap = list(front), 0, max(gap, NARROW)
    for room in ROOMS:
        points = np.array([solution.objectives for solution in solutions])
        for makespan, carbon, load in points[moocore.is_nondominated(points)].tolist():
            if stop.time_is_up or searches == MOST_SEARCHES:
                return solutions
            if carbon > (1 + gap) * certificate.least(makespan, load).value:
                options = certificate.least(makespan * (1 - room), load).options
                if options is not None:
                    searches += 1
                    solutions += fill(options, searches)
    return solutions
