"""The notebooks and their parameters, and executing them aside from the results folder."""

import json
import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any, NamedTuple

from gfjsp.experiments.runs.processes import CONTEXT, Context, process_pool
from gfjsp.study.designs import as_list
from gfjsp.study.notebook_files import defaults
from gfjsp.support import status
from gfjsp.support.errors import InputError, refuse, suggestion
from gfjsp.support.interrupts import as_finished
from gfjsp.support.locations import ROOT

QUICK = {
    "seeds": 3,
    "population": 20,
    "generations": 15,
    "population_levels": [8, 12, 16, 20, 24],
    "generation_levels": [3, 6, 9, 12, 15],
    "worlds": 4,
    "simulations": 20,
    "shops": 12,
    "shop_seeds": 2,
    "shop_population": 10,
    "shop_generations": 5,
    "checked_shops": 1,
    "fleet_evaluations": 10,
    "fleet_rounds": 2,
    "long_evaluations": 5_000,
    "evaluations_per_operation": 200,
    "front_evaluations": 20,
    "suite_shops": 1,
    "suite_seeds": 1,
    "route_seeds": 1,
    "route_agvs": [1, 4],
    "route_shops": 1,
    "route_evaluations": 2_000,
    "replan_events": 2,
    "replan_shops": 1,
    "replan_agvs": [1, 4],
    "replan_evaluations": 500,
}
KERNEL_OPTIONS = (
    "--IPKernelApp.log_level=CRITICAL",
    "--IPKernelApp.ignore_cwd=True",
    "--IPKernelApp.exec_PYTHONSTARTUP=False",
)
KERNEL_NAME = "Python 3 (ipykernel)"  # JupyterLab saves it under this name, which is then no edit
KERNEL_START_S = 600  # papermill's 60 s are too few for a first start on a busy computer
LONGEST_SOCKET_PATH = 100  # bytes; macOS allows 103, and Jupyter adds a number
RESUME = "finished runs are kept, so start again, with fewer --jobs if memory ran out"


def choose_notebooks(names: str | Sequence[str]) -> list[Path]:
    """The notebooks named by number, name or path, in order; all if none is named."""
    known = {path.stem: path for path in sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))}
    chosen = set()
    for name in [names] if names and isinstance(names, str) else names:
        wanted = Path(name).stem
        found = set()
        for stem in known:
            number, _, topic = stem.partition("_")
            if wanted.zfill(2) in (stem, number, topic):
                found.add(stem)
        if not found:
            raise InputError(f"notebook {name!r} is unknown: {suggestion(wanted, known)}")
        chosen |= found
    return [path for stem, path in known.items() if stem in chosen or not names]


def typed(given: Mapping[str, object], notebooks: Sequence[Path]) -> dict[str, Any]:
    """Give each value the type of its default, refusing a name that no chosen notebook has."""
    known = {name: value for path in notebooks for name, value in defaults(path).items()}
    values: dict[str, Any] = {}
    faults = []
    for name, value in given.items():
        default = known.get(name)
        try:
            if name not in known:
                remedy = suggestion(name, known)
                faults.append(f"no chosen notebook has the parameter {name!r}: {remedy}")
            elif default in ([], {}):  # the notebook reads it, from text too
                values[name] = value
            elif isinstance(default, list):
                values[name] = as_list(value, type(default[0]), name)
            else:
                values[name] = type(default)(str(value))  # type: ignore[call-arg]
        except InputError as error:
            faults.append(str(error))
        except ValueError:
            faults.append(f"{name} is {value!r}: give a number like its default, {default}")
    refuse(faults)
    return values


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
                told = shared | Context(out=f"{temporary}/{path.stem}")
                running.append(pool.submit(_execute, path, parameters, told))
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
    from traitlets.config import Config

    started, out = time.monotonic(), Path(context["out"])
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # A Jupyter and IPython set-up of its own: this interpreter, and none of the user's start-up.
    home = str(out.with_suffix(".jupyter"))
    write_kernel_spec(Path(home, "kernels", "python3"))
    os.environ.update({CONTEXT: json.dumps(context), "JUPYTER_PATH": home, "IPYTHONDIR": home})
    os.environ["PYTHONSAFEPATH"] = "1"  # no module of the working folder, in its workers either
    if Path(sys.path[0]).resolve() == ROOT:  # ``python -m gfjsp`` in a clone runs the clone's code
        paths = [home, str(ROOT), os.getenv("PYTHONPATH")]  # a kernel may drop the first
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    # Two kernels that start together can pick the same TCP port, but not the same file.
    config, sockets = Config(), f"{home}/ipc"
    if os.name == "posix" and len(os.fsencode(sockets)) <= LONGEST_SOCKET_PATH:
        config.KernelManager.update(transport="ipc", ip=sockets)
    try:
        notebook = papermill.execute_notebook(
            nbformat.read(path, as_version=4),  # papermill would fill in any braces in a path
            None,
            parameters,
            progress_bar=False,
            kernel_name="python3",
            start_timeout=KERNEL_START_S,
            extra_arguments=list(KERNEL_OPTIONS),
            config=config,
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
    notebook.metadata.kernelspec.display_name = KERNEL_NAME
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    text = nbformat.writes(notebook)
    made[f"notebooks/{path.name}"] = f"{text}\n".encode()
    return Executed(path, made, time.monotonic() - started)
