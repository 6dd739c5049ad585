"""What ``gfjsp study`` tells a notebook apart from its parameters, which are printed into it."""

from typing import TypedDict

from gfjsp.files.cells.reading import Reading

CONTEXT = "GFJSP_CONTEXT"  # the environment variable that holds it, as JSON


class Context(TypedDict, total=False):
    """Empty for a notebook that runs alone."""

    jobs: int
    scheduler: str | None
    instances: str
    reading: Reading
    parent: int  # the command's process
    out: str  # where the notebook writes
    stored: str  # where ``verify`` finds its runs
    relay: str  # a file through which progress is shown
    turn: str  # a file that is locked by the notebook that has the workers
