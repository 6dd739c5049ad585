"""Executing notebooks through papermill, aside from the results folder."""

import json
import logging
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import NamedTuple

from gfjsp.runs.context import CONTEXT, Context
from gfjsp.runs.processes import process_pool
from gfjsp.support import status
from gfjsp.support.errors import InputError
from gfjsp.support.interrupts import as_finished

KERNEL_START_S = 600  # papermill's 60 s are too few for a first start on a busy computer
RESUME = "finished runs are kept, so start again, with fewer --jobs if memory ran out"


class NotebookFailure(Exception):
    """A notebook stopped for another reason than bad input."""


class Executed(NamedTuple):
    """A notebook's source, every file that it made (itself too), and how long that took."""

    source: Path
    files: dict[str, bytes]
    seconds: float


def execute_all(
    notebooks: Mapping[Path, dict[str, object]], context: Context, show: status.Show
) -> Iterator[Executed]:
    """Run notebooks with their parameters, and give each as it ends.

    Given several cores, two run at once and take turns to search, so that one starts up or draws
    while the other keeps the workers busy.
    """
    if not notebooks:
        return
    with tempfile.TemporaryDirectory(prefix="gfjsp-", ignore_cleanup_errors=True) as temporary:
        relay = Path(temporary, "progress")
        shared = context | Context(parent=os.getpid(), relay=str(relay), turn=f"{temporary}/turn")
        at_once = min(2, context["jobs"], len(notebooks))
        relay.touch()
        progress = status.kept_up(lambda: relay.read_text("utf-8", "ignore"), show)
        with progress, process_pool(at_once) as pool:
            running = []
            for path, parameters in notebooks.items():
                own = shared | Context(out=f"{temporary}/{path.stem}")
                running.append(pool.submit(_execute, path, parameters, own))
            try:
                for future in as_finished(running):
                    yield future.result()
            except BrokenExecutor:
                raise NotebookFailure(f"a notebook's process was killed; {RESUME}") from None


def _execute(path: Path, parameters: dict[str, object], context: Context) -> Executed:
    import nbformat
    import papermill
    from ipykernel.kernelspec import write_kernel_spec
    from nbclient.exceptions import DeadKernelError

    started, out = time.monotonic(), Path(context["out"])
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # A Jupyter and IPython set-up of its own: this interpreter, and none of the user's start-up.
    home = str(out.with_suffix(".jupyter"))
    write_kernel_spec(Path(home, "kernels", "python3"))
    os.environ.update({CONTEXT: json.dumps(context), "JUPYTER_PATH": home, "IPYTHONDIR": home})
    try:
        notebook = papermill.execute_notebook(
            nbformat.read(path, as_version=4),  # papermill would fill in any braces in a path
            None,
            parameters,
            progress_bar=False,
            kernel_name="python3",
            start_timeout=KERNEL_START_S,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == InputError.__name__:
            raise InputError(f"{path.stem}: {error.evalue}") from None
        place = f"{path.stem}: cell {error.exec_count}"
        raise NotebookFailure(f"{place}: {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise NotebookFailure(f"{path.stem}: its kernel was killed; {RESUME}") from None
    except RuntimeError as error:
        raise NotebookFailure(f"{path.stem}: its kernel did not start: {error}; {RESUME}") from None
    files = [file for file in out.rglob("*") if file.is_file()]
    made = {file.relative_to(out).as_posix(): file.read_bytes() for file in files}
    del notebook.metadata["papermill"]  # paths and wall-clock times
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    text = nbformat.writes(notebook)
    made[f"notebooks/{path.name}"] = f"{text}\n".encode()
    return Executed(path, made, time.monotonic() - started)
