"""Runs on public instances, whose files are not part of the project."""

import inspect
import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gfjsp.experiments.runs.tasks import COLUMNS, Task, extreme_schedule, run_code
from gfjsp.experiments.shops.assumed import extend
from gfjsp.files.cases import read_case
from gfjsp.files.schedules import read_schedules
from gfjsp.files.writing import csv_bytes
from gfjsp.model.case import Case, natural_order
from gfjsp.model.checker import check
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.solver.search.algorithms import ALGORITHM_NAMES, ALGORITHMS
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import solve
from gfjsp.support.errors import InputError, Notice
from gfjsp.support.fingerprint import code_key, digest, syntax_digest
from gfjsp.support.locations import ROOT

if TYPE_CHECKING:  # how a study shows its results is no part of their code key
    from gfjsp.study.notebook import Study

FOLDER, RECORDS = "runs/benchmarks", ROOT / "data" / "records"
FRONTS, PUBLIC_FRONTS = f"{FOLDER}/fronts.csv", ROOT / "data" / "public_fronts.csv"
SUFFIXES = (".dat", ".fjs", ".txt")
NO_INSTANCES = ("readme", "license", "licence")
MEASURING = (
    "gfjsp.study.experiments",
    "gfjsp.experiments.sizing.fleet_search",
    "gfjsp.experiments.shops.generator",
)
STALE = (
    "These stored results were made by another version of the code or its libraries; give "
    "--instances DIR to make them again."
)


def read_instances(folder: Path) -> dict[str, Case]:
    """Every FJSP text file in a folder and below it, by name; ``plain/`` marks no transport."""
    cases: dict[str, Case] = {}
    for path in sorted(folder.rglob("*")):
        if (
            path.suffix.lower() not in SUFFIXES
            or path.stem.lower() in NO_INSTANCES
            or path.is_dir()
        ):
            continue
        with warnings.catch_warnings(action="ignore", category=Notice):
            case = read_case(path)
        name = case.name if case.transported else f"plain/{case.name}"
        if cases.setdefault(name, case) != case:
            raise InputError(f"{path}: another instance is called {case.name} too; rename one")
    if not cases:
        kinds = ", ".join(SUFFIXES)
        raise InputError(f"{folder}: holds no instance files ({kinds}); check the path")
    return {name: cases[name] for name in sorted(cases, key=natural_order)}


def with_fleet(cases: Mapping[str, Case], name: str) -> Case | None:
    """The instance of this name, if it is there; ``dpp01a@4`` is ``dpp01a`` with four AGVs."""
    stem, _, agvs = name.partition("@")
    if (case := cases.get(stem)) and agvs:
        return replace(case, parameters=case.parameters._replace(agvs=int(agvs)))
    return case


def schedule_file(instance: str, algorithm: str) -> str:
    """Where an algorithm's best schedule for an instance is kept."""
    return f"{FOLDER}/{algorithm}/{instance}.csv"


def benchmark_runs(study: "Study", instances: str, evaluations_per_operation: int) -> pd.DataFrame:
    """A row per run of INSGA-II and ``anneal``, and per kept record schedule.

    Without ``instances`` these are the stored results.
    """
    folder = study.context.get("instances") or instances
    if not folder:
        stored = _stored(study, f"{FOLDER}/runs.csv")
        if not stored.is_file():
            raise InputError("no instance folder and no stored results: give --instances DIR")
        study.say("No instance folder was given, so these are the stored results.")
        _say_if_stale(study, stored, _code())
        return pd.read_csv(stored, dtype={"instance": str})

    cases, rows, tasks = read_instances(Path(folder)), [], []
    for name, case in cases.items():
        facts = _facts(name, case)
        budgets: dict[str, Any] = {
            "insga2": study.sizes,
            "anneal": {"evaluations": evaluations_per_operation * case.operation_count},
        }
        for algorithm, budget in budgets.items():
            for seed in study.runner.seed_range():
                rows.append(facts | {"algorithm": algorithm, "seed": seed})
                settings = Settings(algorithm, seed, objective="makespan", **budget)
                tasks.append(Task(case, settings.resolved(case)))
    records = study.runner.records("benchmarks", tasks)
    fastest = [extreme_schedule(*run, "makespan") for run in zip(tasks, records, strict=True)]
    final = pd.DataFrame([record["history"][-1] for record in records], columns=COLUMNS["history"])
    runs = pd.DataFrame(rows)
    runs["method"] = runs["algorithm"].map(ALGORITHM_NAMES)
    runs["evaluations"] = final["evaluations"]
    runs["makespan"] = [schedule.makespan for schedule in fastest]
    for (instance, algorithm), seeded in runs.groupby(["instance", "algorithm"]):
        best = fastest[seeded["makespan"].idxmin()]
        study.save(schedule_file(instance, algorithm), csv_bytes(best.to_frame()))
    content = csv_bytes(pd.concat([runs, _records(study, cases)]))
    study.save(f"{FOLDER}/runs.csv", content)
    study.save(f"{FOLDER}/runs.code", _code())
    return pd.read_csv(io.BytesIO(content), dtype={"instance": str})


def front_runs(study: "Study", instances: str) -> pd.DataFrame:
    """The front of one default run of ``anneal`` on each instance that has a public front.

    The schedules that beat a public point are kept. Without ``instances``, these are the stored
    results.
    """
    folder, public = study.context.get("instances") or instances, pd.read_csv(PUBLIC_FRONTS)
    if not folder:
        return pd.read_csv(_stored(study, FRONTS))
    cases = read_instances(Path(folder))
    fronts = [pd.DataFrame(columns=["instance", "solution", "makespan", "load", "is_better"])]
    for name, theirs in public.groupby("instance"):
        if case := cases.get(f"plain/{name}"):
            result, known = solve(case), theirs[["makespan", "load"]].to_numpy()
            front = result.front.drop(columns="carbon").assign(instance=name)
            front["is_better"] = [
                ((point <= known).all(axis=1) & (point < known).any(axis=1)).any()
                for point in front[["makespan", "load"]].to_numpy()
            ]
            better = list(compress(result.schedules, front["is_better"]))
            if not all(schedule.report.agrees(*schedule.objectives) for schedule in better):
                raise AssertionError(f"the checker rejects a schedule of {name}")
            if better:
                rows = pd.concat(schedule.to_frame() for schedule in better)
                study.save(schedule_file(str(name), "fronts"), csv_bytes(rows))
            fronts.append(front)
    content = csv_bytes(pd.concat(fronts))
    study.save(FRONTS, content)
    return pd.read_csv(io.BytesIO(content))


def on_brandimarte(
    study: "Study",
    instances: str,
    measure: Callable[["Study", dict[str, Case]], pd.DataFrame],
    settings: object,
) -> pd.DataFrame | None:
    """The table that ``measure`` makes of MK01-10, extended as the study's case is.

    Only that table is kept. Without the instances it is the stored one for these settings, if any.
    """
    name = f"runs/brandimarte-{digest(repr(settings))[:8]}"
    folder = study.context.get("instances") or instances
    cases = _brandimarte(read_instances(Path(folder))) if folder else {}
    code, stored = _code(measure), _stored(study, f"{name}.csv")
    if cases:
        table = measure(study.unsaved(), cases)
        content = csv_bytes(table.rename_axis("shop").reset_index())
    elif stored.is_file():
        _say_if_stale(study, stored, code)
        content, code = stored.read_bytes(), _code_of(stored)
    else:
        return None
    study.save(f"{name}.csv", content)
    study.save(f"{name}.code", code)
    return pd.read_csv(io.BytesIO(content), index_col="shop")


def _brandimarte(instances: Mapping[str, Case]) -> dict[str, Case]:
    """MK01-10 among some instances, with or without transport, each extended."""
    found: dict[str, Case] = {}
    for name, case in instances.items():
        if number := re.fullmatch(r"(?:plain/)?mkt?(\d+)", name, re.IGNORECASE):
            found.setdefault(f"MK{int(number[1]):02}", case)
    return {name: extend(found[name]) for name in sorted(found)}


def _stored(study: "Study", name: str) -> Path:
    return Path(study.context.get("stored") or ROOT / "outputs") / name


def _code(measure: Callable[..., object] | None = None) -> bytes:
    """A digest of the code behind a stored table: that of its runs, and what measures them."""
    runs = [run_code(ALGORITHMS[name]) for name in ("insga2", "anneal")]
    modules, functions = {__name__}, {}
    for name, value in getattr(measure, "__globals__", {}).items():
        if inspect.isfunction(value) and value.__module__ == "__main__":
            functions[name] = syntax_digest(inspect.getsource(value).encode())
    if measure:
        modules.update(MEASURING)
    return f"{digest([runs, code_key(*modules), functions])}\n".encode()


def _code_of(stored: Path) -> bytes:
    """The digest that was kept beside a stored table."""
    path = stored.with_suffix(".code")
    return path.read_bytes() if path.is_file() else b""


def _say_if_stale(study: "Study", stored: Path, code: bytes) -> None:
    if _code_of(stored) != code:
        study.say(STALE)


def _records(study: "Study", cases: dict[str, Case]) -> pd.DataFrame:
    """The kept schedules of long runs, with the makespans that the checker finds in them."""
    rows = []
    for kept in pd.read_csv(RECORDS / "runs.csv", dtype={"instance": str}).to_dict("records"):
        name, path = kept["instance"], RECORDS / f"{kept['instance']}.csv"
        case = with_fleet(cases, name)
        if case is None:
            continue
        report = check(case, read_schedules(path)["1"])
        if report.ok:
            study.save(schedule_file(name, "record"), path.read_bytes())
            labels = {"algorithm": "record", "method": "long anneal", "makespan": report.makespan}
            rows.append(kept | _facts(name, case) | labels)
    return pd.DataFrame(rows)


def _facts(name: str, case: Case) -> dict[str, object]:
    return {
        "instance": name,
        "operations": case.operation_count,
        "digest": case.digest[:16],
        "our_bound": lower_bounds(case)["makespan"],
    }
