"""``compare``: run newcomers on the suite, or read their schedules."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from gfjsp.experiments.runs.cluster import require_workers
from gfjsp.experiments.runs.runner import require_seeds
from gfjsp.experiments.runs.tasks import front_of, unmatched
from gfjsp.experiments.runs.user_code import UserFunction
from gfjsp.experiments.runs.workers import Progress, run_tasks
from gfjsp.experiments.suite import stored
from gfjsp.experiments.suite.comparison import Comparison
from gfjsp.experiments.suite.entrants import BASELINES, POPULATION, Finish, NewPoint, entry
from gfjsp.files.cases import read_case
from gfjsp.files.cells.reading import PathLike, user_path
from gfjsp.files.schedules import read_schedules
from gfjsp.model.case import Case, is_count
from gfjsp.model.checker import check
from gfjsp.solver.search.algorithms import Function, name_of
from gfjsp.solver.search.solve import worker_count
from gfjsp.support import status
from gfjsp.support.errors import InputError, note, refuse, suggestion

Entrant = str | Function
A_FUNCTION = 'give a function of a Problem and a seed, or "FILE.py:FUNCTION"'
MOST_EVALUATIONS = 10**7  # a run keeps the objectives of each


class BrokenSchedules(InputError):
    """Schedules that were read, but that break a rule of the model."""


def compare(
    *functions: Entrant | Mapping[str, Entrant],
    shops: Sequence[str] = (),
    cases: Sequence[Case | PathLike] = (),
    evaluations: int | None = None,
    seeds: int = stored.SEEDS,
    jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Comparison:
    """Run algorithms of your own on the benchmark suite, and score them beside its baselines.

    Parameters
    ----------
    functions
        Each takes a ``Problem`` and a seed. One that is given as ``"FILE.py:FUNCTION"`` runs in
        workers of its own, and is cached. Any other, such as a notebook's, runs in this process.
        A dict gives them names of your choice.
    shops
        The suite's, by name; by default all, or none if there are ``cases``.
    cases, evaluations
        Shops of your own, and another budget. With either, the baselines are run and cached
        instead of looked up, and the scores are not the suite's.
    seeds
        Runs per shop.
    jobs, scheduler
        Worker processes, -1 for every core; or the address of a Dask scheduler.
    progress
        Show a bar.
    """
    require_seeds(seeds)
    if evaluations is not None and not is_count(evaluations, POPULATION, MOST_EVALUATIONS):
        limits = f"from {POPULATION}, the baselines' population, to {MOST_EVALUATIONS:,}"
        raise InputError(f"evaluations is {evaluations!r}: give a whole number {limits}")
    entrants: dict[str, str | Function] = dict(_by_name(functions))
    workers, own_cases = worker_count(jobs), _own_cases(cases)
    names = [] if own_cases and not np.size(shops) else stored.chosen(shops)
    all_cases = [*map(stored.case, names), *own_cases]
    for name, count in Counter(case.name for case in all_cases).items():
        if count > 1:
            raise InputError(f"{count} cases are called {name}: rename their files or folders")
    budget = evaluations or stored.BUDGET
    is_suite = not own_cases and budget == stored.BUDGET
    if scheduler:
        require_workers(scheduler)
    for number, (name, file) in enumerate(entrants.items()):
        if isinstance(file, UserFunction) and scheduler:
            entrants[name] = file.with_sources()
        elif isinstance(file, UserFunction) and number > 0:
            file.modules()  # so that a fault in it shows before the earlier functions' runs
    if not is_suite:
        entrants |= {name: name for name in BASELINES}

    show = status.where_the_reader_is() if progress else status.nowhere
    to_beat = {name: tuple(map(tuple, stored.yardstick(name).to_beat.tolist())) for name in names}
    finishes: list[Finish] = []
    for name, algorithm in entrants.items():
        tasks = [
            entry(algorithm, case, seed, budget) for case in all_cases for seed in range(seeds)
        ]
        if is_suite:
            tasks = [task._replace(to_beat=to_beat[task.case.name]) for task in tasks]
        records = run_tasks(tasks, workers, scheduler, Progress(name, show))
        finishes += map(Finish.of, [name] * len(tasks), tasks, records)
    return Comparison.of(finishes) if is_suite else Comparison.apart_from_suite(finishes, all_cases)


def _own_cases(given: Sequence[Case | PathLike]) -> list[Case]:
    cases = []
    for shop in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        case = shop if isinstance(shop, Case) else read_case(shop)
        if case.floor:
            note(f"{case.name} is compared without blocking, since a Problem knows no floor")
            case = replace(case, floor=None)
        cases.append(case)
    return cases


def _by_name(functions: Sequence[Entrant | Mapping[str, Entrant]]) -> dict[str, Function]:
    named: list[tuple[str, Function]] = []
    for given in functions:
        if isinstance(given, Mapping):
            named += [(str(name), _function(function)) for name, function in given.items()]
        else:
            function = _function(given)
            named.append((name_of(function), function))
    if not named:
        raise InputError(f"compare has nothing to run: {A_FUNCTION}")
    counts = Counter(name for name, _ in named)
    newcomers: dict[str, Function] = {}
    for name, function in named:
        if counts[name] > 1 and isinstance(function, UserFunction):
            name = f"{Path(function.file).stem}.{name}"
        if not name.strip():
            raise InputError(f"a function is called {name!r}: give it a name")
        name = _not_a_baseline(name)
        if name in newcomers:
            naming = 'rename one, or in Python give a dict, such as {"fast": one, "slow": other}'
            raise InputError(f"two functions are called {name}: {naming}")
        newcomers[name] = function
    return newcomers


def _function(given: Entrant) -> Function:
    function = UserFunction.find(given) if isinstance(given, str) else given
    if not callable(function):
        raise InputError(f"{given!r} is no function: {A_FUNCTION}; shops and seeds are keywords")
    return function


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
        schedules = read_schedules(path, case)
        for solution, activities in schedules.items():
            report = check(case, activities, tolerance=tolerance)
            broken += [f"{path}, solution {solution}: {rule}" for rule in report.violations[:1]]
            points.append(np.array([report.makespan, report.carbon, report.load]))
        is_new = unmatched(np.array(points), stored.yardstick(shop).to_beat)
        found = map(NewPoint, points, [activities.copy for activities in schedules.values()])
        new_points = list(compress(found, is_new))
        finishes.append(Finish(shop, name, seed, front_of(np.array(points)), new_points=new_points))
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
