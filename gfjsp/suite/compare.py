"""``compare``: run newcomers on the suite, or read their schedules."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from gfjsp.files.cells.reading import PathLike, user_path
from gfjsp.files.schedules import read_schedules
from gfjsp.model.checker import check
from gfjsp.runs.cluster import require_workers
from gfjsp.runs.progress import Progress
from gfjsp.runs.runner import require_seeds
from gfjsp.runs.tasks import front_of
from gfjsp.runs.user_code import UserFunction
from gfjsp.runs.workers import run_tasks
from gfjsp.search.algorithms import Function, name_of
from gfjsp.search.solve import worker_count
from gfjsp.suite import stored
from gfjsp.suite.comparison import Comparison
from gfjsp.suite.entrants import BASELINES, Finish, on_suite
from gfjsp.support import status
from gfjsp.support.errors import InputError, note, refuse, suggestion


class BrokenSchedules(InputError):
    """Schedules that were read, but that break a rule of the model."""


def compare(
    *functions: str | Function,
    shops: Sequence[str] = (),
    seeds: int = stored.SEEDS,
    jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Comparison:
    """Run algorithms of your own on the benchmark suite, and score them beside its baselines.

    Parameters
    ----------
    functions
        Each takes a ``Problem`` and a seed. One that is given as ``"FILE.py:FUNCTION"`` gets
        workers and the cache. Any other, such as one of a notebook's cell, runs in this process.
    shops
        Their names; by default all.
    seeds
        Runs per shop.
    jobs, scheduler
        Worker processes, -1 for every core; or the address of a Dask scheduler.
    progress
        Show a bar.
    """
    require_seeds(seeds)
    runs, workers = list(product(stored.chosen(shops), range(seeds))), worker_count(jobs)
    newcomers = _by_name(functions)
    if scheduler:
        require_workers(scheduler)
    show = status.where_the_reader_is() if progress else status.nowhere
    finishes: list[Finish] = []
    for name, function in newcomers.items():
        tasks = [on_suite(shop, function, seed) for shop, seed in runs]
        records = run_tasks(tasks, workers, scheduler, Progress(name, show))
        finishes += map(Finish.of, [name] * len(tasks), tasks, records)
    return Comparison.of(finishes)


def _by_name(functions: Sequence[str | Function]) -> dict[str, Function]:
    remedy = 'give a function of a Problem and a seed, or "FILE.py:FUNCTION"'
    if not functions:
        raise InputError(f"compare has nothing to run: {remedy}")
    newcomers: dict[str, Function] = {}
    for given in functions:
        function = UserFunction.find(given) if isinstance(given, str) else given
        if not callable(function):
            raise InputError(f"{given!r} is no function: {remedy}; shops and seeds are keywords")
        name = _not_a_baseline(name_of(function))
        if name in newcomers:
            naming = 'give each a name of its own, as in mine.__name__ = "fast"'
            raise InputError(f"two functions are called {name}: {naming}")
        newcomers[name] = function
    return newcomers


def _not_a_baseline(name: str) -> str:
    if name not in BASELINES:
        return name
    note(f"{name} is the name of a baseline, so yours is called own_{name}")
    return f"own_{name}"


def compare_schedules(
    folder: PathLike, shops: Sequence[str] = (), tolerance: float = 0.0
) -> Comparison:
    """Score the files ``<shop>/<seed>.csv`` of a folder by what the checker finds in them.

    ``tolerance`` is how far each time may be off, in schedules that were rounded.
    """
    files = _schedule_files(user_path(folder), shops)
    name = _not_a_baseline(user_path(folder).resolve().name)
    finishes, broken = [], []
    for (shop, seed), path in files.items():
        case, points = stored.case(shop), []
        for solution, activities in read_schedules(path, case).items():
            report = check(case, activities, tolerance=tolerance)
            broken += [f"{path}, solution {solution}: {rule}" for rule in report.violations[:1]]
            points.append([report.makespan, report.carbon, report.load])
        finishes.append(Finish(shop, name, seed, front_of(np.array(points))))
    if broken:
        raise BrokenSchedules(*broken)
    return Comparison.of(finishes)


def _schedule_files(folder: Path, shops: Sequence[str]) -> dict[tuple[str, int], Path]:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; check the path")
    known, wanted = stored.chosen(), stored.chosen(shops)
    files: dict[tuple[str, int], Path] = {}
    faults = []
    for path in sorted(folder.glob("[!.]*/[!.]*.[cC][sS][vV]")):
        shop = path.parent.name
        if shop not in known:
            faults.append(f"{path.parent}: is no shop of the suite; {suggestion(shop, known)}")
        elif not (path.stem.isascii() and path.stem.isdigit()):
            faults.append(f"{path}: name it by its seed, such as 0.csv")
        elif (shop, int(path.stem)) in files:
            faults.append(f"{path}: has the seed of {files[shop, int(path.stem)].name}; keep one")
        elif shop in wanted:
            files[shop, int(path.stem)] = path
    if shops:
        found = {shop for shop, _ in files}
        faults += [f"{folder / shop}: has no schedules" for shop in wanted if shop not in found]
    refuse(faults)
    if not files:
        raise InputError(
            f"{folder}: holds no schedules; write them as <shop>/<seed>.csv, such as S01/0.csv"
        )
    return dict(sorted(files.items(), key=lambda item: (known.index(item[0][0]), item[0][1])))
