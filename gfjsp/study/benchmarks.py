"""Runs on public instances, whose files are not part of the project."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gfjsp.errors import InputError, Notice
from gfjsp.files.cases import read_case
from gfjsp.files.results import read_schedules
from gfjsp.files.writing import csv_bytes
from gfjsp.fingerprint import digest
from gfjsp.locations import ROOT
from gfjsp.model.bounds import lower_bounds
from gfjsp.model.case import Case, natural_order
from gfjsp.model.checker import check
from gfjsp.model.extension import extend
from gfjsp.model.schedule import Schedule
from gfjsp.plot.style import ALGORITHM_NAMES
from gfjsp.runs.tasks import Task
from gfjsp.search.settings import Settings
from gfjsp.study.notebook import Study

FOLDER, RECORDS = "runs/benchmarks", ROOT / "data" / "records"
SUFFIXES = (".dat", ".fjs", ".txt")


def read_instances(folder: Path) -> dict[str, Case]:
    """Every FJSP text file in a folder and below it, by name; ``plain/`` marks no transport."""
    paths = sorted(p for p in folder.rglob("*") if p.suffix.lower() in SUFFIXES and p.is_file())
    paths = [path for path in paths if path.stem.lower() not in ("readme", "license", "licence")]
    if not paths:
        raise InputError(
            f"{folder}: holds no instance files ({', '.join(SUFFIXES)}); check the path"
        )
    cases: dict[str, Case] = {}
    for path in paths:
        with warnings.catch_warnings(action="ignore", category=Notice):
            case = read_case(path)
        name = case.name if case.transported else f"plain/{case.name}"
        if cases.setdefault(name, case) != case:
            raise InputError(f"{path}: another instance is called {case.name} too; rename one")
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


def benchmark_runs(study: Study, instances: str, evaluations_per_operation: int) -> pd.DataFrame:
    """A row per run of INSGA-II and ``anneal``, and per kept record schedule.

    Without ``instances`` these are the stored results.
    """
    folder = study.context.get("instances") or instances
    if not folder:
        stored = study.context.get("stored") or ROOT / "outputs"
        if not (path := Path(stored) / FOLDER / "runs.csv").is_file():
            raise InputError("no instance folder and no stored results: give --instances DIR")
        study.say("No instance folder was given, so these are the stored results.")
        return pd.read_csv(path, dtype={"instance": str})

    cases, rows = read_instances(Path(folder)), []
    for name, case in cases.items():
        facts = _facts(name, case)
        budget = {"evaluations": evaluations_per_operation * case.operation_count}
        for algorithm, options in (("insga2", study.sizes), ("anneal", budget)):
            for seed in range(study.seeds):
                rows.append({**facts, "algorithm": algorithm, "seed": seed, "options": options})
    tasks = [
        task_of(cases[str(r["instance"])], r["algorithm"], r["seed"], r.pop("options"))
        for r in rows
    ]
    records = study.records("benchmarks", tasks)
    runs = pd.DataFrame(rows).assign(
        method=lambda frame: frame["algorithm"].map(ALGORITHM_NAMES),
        evaluations=[record["history"][-1, 1] for record in records],
        makespan=[record["extremes"][0, 0] for record in records],
    )
    for run in runs.groupby(["instance", "algorithm"])["makespan"].idxmin():
        case, record = tasks[run].case, records[run]
        best = Schedule(case, case.fleet(), record["logs"][0], *record["extremes"][0, :3])
        study.save(
            schedule_file(runs["instance"][run], runs["algorithm"][run]), csv_bytes(best.to_frame())
        )
    content = csv_bytes(pd.concat([runs, _records(study, cases)]))
    study.save(f"{FOLDER}/runs.csv", content)
    return pd.read_csv(io.BytesIO(content), dtype={"instance": str})


def on_brandimarte(
    study: Study,
    instances: str,
    measure: Callable[[Study, dict[str, Case]], pd.DataFrame],
    settings: object,
) -> pd.DataFrame | None:
    """The table that ``measure`` makes of MK01-10, extended as the study's case is.

    Only that table is kept. Without the instances it is the stored one for these settings, if any.
    """
    name = f"runs/brandimarte-{digest(repr(settings))[:8]}.csv"
    folder = study.context.get("instances") or instances
    found = read_instances(Path(folder)) if folder else {}
    numbers = ((re.fullmatch(r"(?:plain/)?mkt?(\d+)", n, re.I), case) for n, case in found.items())
    cases = {
        f"MK{int(number[1]):02}": extend(case) for number, case in reversed(list(numbers)) if number
    }
    stored = Path(study.context.get("stored") or ROOT / "outputs") / name
    if cases:
        aside = copy(study)
        aside.save = lambda name, content: None  # type: ignore[method-assign]
        content = csv_bytes(
            measure(aside, dict(sorted(cases.items()))).rename_axis("shop").reset_index()
        )
    elif stored.is_file():
        content = stored.read_bytes()
    else:
        return None
    study.save(name, content)
    return pd.read_csv(io.BytesIO(content), index_col="shop")


def task_of(case: Case, algorithm: object, seed: object, options: object) -> Task:
    """The run for the least makespan."""
    settings = Settings(algorithm, seed, objective="makespan", **options)  # type: ignore[arg-type]
    return Task(case, settings.resolved(case))


def _records(study: Study, cases: dict[str, Case]) -> pd.DataFrame:
    """The kept schedules of long runs, with the makespans that the checker finds in them."""
    rows = []
    for kept in pd.read_csv(RECORDS / "runs.csv", dtype={"instance": str}).to_dict("records"):
        name, path = kept["instance"], RECORDS / f"{kept['instance']}.csv"
        if (case := with_fleet(cases, name)) and (
            report := check(case, read_schedules(path)["1"])
        ).ok:
            study.save(schedule_file(name, "record"), path.read_bytes())
            labels = {"algorithm": "record", "method": "long anneal", "makespan": report.makespan}
            rows.append(kept | _facts(name, case) | labels)
    return pd.DataFrame(rows)


def _facts(name: str, case: Case) -> dict[str, object]:
    facts = {"instance": name, "operations": case.operation_count, "digest": case.digest[:16]}
    return facts | {"our_bound": lower_bounds(case)["makespan"]}
