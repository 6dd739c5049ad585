"""What a worker is asked to do, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

from gfjsp.runs.tasks import Record
from gfjsp.support.errors import InputError


class Order(NamedTuple):
    """A call that makes a record, and roughly how many operations it times."""

    perform: Callable[[], Record]
    work: int


class Reply(NamedTuple):
    """An order's record, or why there is none."""

    key: str
    record: Record
    refusal: InputError | None = None


def attempt(key: str, order: Order) -> Reply:
    """Perform an order. A refusal waits its turn, so that the runs before it are all kept."""
    try:
        return Reply(key, order.perform())
    except InputError as refusal:
        return Reply(key, {}, refusal)
