"""The reservation table: which cell is taken when.

A path is a list of (cell, step): the AGV is there at that step, and was on the cell before until
one step earlier. Two entries in a row with one cell are a wait.
"""

from numba.extending import register_jitable

FOREVER = 2**60
ARRIVAL, LAST_STEP, CAME_FROM = range(3)  # of a visit

Path = list[tuple[int, int]]
Visits = list[tuple[int, int, int]]  # of one cell, by arrival
Table = list[Visits]  # by cell


@register_jitable
def new_table(cells: int) -> Table:
    """A table with no visits. Its lists are written so that numba can tell their type."""
    return [[(0, 0, 0) for _ in range(0)] for _ in range(cells)]


@register_jitable
def arrived_by(visits: Visits, step: int) -> int:
    """How many visits begin at or before a step."""
    low, high = 0, len(visits)
    while low < high:
        middle = (low + high) // 2
        if visits[middle][ARRIVAL] <= step:
            low = middle + 1
        else:
            high = middle
    return low


@register_jitable
def safe_interval(visits: Visits, gap: int) -> tuple[int, int]:
    """The first and last step at which a cell is free, before its visit number ``gap``."""
    first = visits[gap - 1][LAST_STEP] + 1 if gap > 0 else 0
    last = visits[gap][ARRIVAL] - 1 if gap < len(visits) else FOREVER
    return first, last


@register_jitable
def arrives_from(visits: Visits, origin: int, step: int) -> bool:
    """Whether an AGV comes from ``origin`` at a step, so that none may go there at that step."""
    index = arrived_by(visits, step) - 1
    while index >= 0 and visits[index][ARRIVAL] == step:
        if visits[index][CAME_FROM] == origin:
            return True
        index -= 1
    return False


@register_jitable
def _visit(path: Path, index: int) -> tuple[int, int, int]:
    cell, arrival = path[index]
    next_cell, next_arrival = path[min(index + 1, len(path) - 1)]
    last_step = next_arrival if next_cell == cell else next_arrival - 1
    came_from, _ = path[max(index - 1, 0)]
    return arrival, last_step, came_from


@register_jitable
def reserve(table: Table, path: Path) -> None:
    """Enter a path."""
    for index, (cell, step) in enumerate(path):
        table[cell].insert(arrived_by(table[cell], step), _visit(path, index))


@register_jitable
def release(table: Table, path: Path) -> None:
    """Take a path out again."""
    for index, (cell, step) in enumerate(path):
        position = arrived_by(table[cell], step) - 1
        while table[cell][position] != _visit(path, index):
            position -= 1
        table[cell].pop(position)
