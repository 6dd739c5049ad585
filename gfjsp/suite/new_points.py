"""Schedules that beat a best known front by the margin."""

from collections import defaultdict
from collections.abc import Sequence

import moocore
import pandas as pd

from gfjsp.model.case import OBJECTIVES
from gfjsp.model.schedule import activity_frame
from gfjsp.suite import stored
from gfjsp.suite.entrants import Finish, NewPoint
from gfjsp.suite.yardstick import SAME

NEW_POINTS = [
    *("shop", "seed", *OBJECTIVES, "best_known_points_beaten", "algorithm"),
    *("lead_percent", "solution"),
]


def new_points_of(finishes: Sequence[Finish]) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Each algorithm's new points that no other of its own beats; and by shop, their schedules."""
    found: dict[tuple[str, str], list[tuple[int, NewPoint]]] = defaultdict(list)
    for finish in finishes:
        for new in finish.new_points:
            found[finish.shop, finish.algorithm].append((finish.seed, new))
    rows = []
    schedules: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for (shop, algorithm), points in found.items():
        yardstick = stored.yardstick(shop)
        on_front = moocore.is_nondominated([new.objectives for _, new in points])
        for (seed, (point, activities)), is_kept in zip(points, on_front, strict=True):
            if is_kept:
                solution = len(schedules[shop]) + 1
                schedules[shop].append(activity_frame(activities(), solution))
                beaten = (point <= yardstick.best_known * (1 + SAME)).all(axis=1).sum()
                lead = round(100 * yardstick.lead(point), 3)
                rows.append((shop, seed, *point, beaten, algorithm, lead, solution))
    tables = {shop: pd.concat(frames, ignore_index=True) for shop, frames in schedules.items()}
    return pd.DataFrame(rows, columns=NEW_POINTS), tables
