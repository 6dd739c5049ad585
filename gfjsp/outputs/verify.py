"""``gfjsp verify``: are these outputs what this code makes of this case?"""

import random
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.support.errors import InputError, Notice
from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.results import read_schedules
from gfjsp.support.fingerprint import digest
from gfjsp.support.locations import ROOT, STUDY_CASE, work_folder
from gfjsp.model.case import Case
from gfjsp.model.checker import check
from gfjsp.outputs import manifest
from gfjsp.outputs.parameters import read_cells
from gfjsp.runs.tables import Runs
from gfjsp.runs.tasks import COLUMNS, Record, perform
from gfjsp.runs.compiling import compiling

Entries = Mapping[str, manifest.Entry]


class Finding(NamedTuple):
    """One line of the report."""

    status: str
    text: str

    def __str__(self) -> str:
        return f"{self.status:<8}{self.text}"


def _findings(faults: Iterable[str], passed: str) -> list[Finding]:
    return [Finding("FAILED", fault) for fault in dict.fromkeys(faults)] or [Finding("ok", passed)]


def verify(folder: Path | None = None, instances: Path | None = None) -> Iterator[Finding]:
    """Check a study's outputs without its cache. ``instances`` extends this to the benchmarks."""
    folder = folder or work_folder() / "outputs"
    if not (folder / "tables").is_dir() and not (folder / manifest.NAME).is_file():
        raise InputError(f"{folder}: holds no outputs of a study; give the folder that it wrote")
    try:
        entries = manifest.read_entries(folder)
    except InputError as error:
        yield Finding("FAILED", str(error))
        return
    if not entries:
        yield Finding("FAILED", f"{manifest.NAME}: is missing or lists no notebook")
        return
    with compiling(["anneal"], ["insga2", "spea2"]) as (pool, compiled):
        found = yield from _recomputed(folder, entries, instances)
        for future in compiled:
            future.result()
        yield from _rerun(found, entries, pool)


def _recomputed(
    folder: Path, entries: Entries, instances: Path | None
) -> Generator[Finding, None, Mapping[str, Runs]]:
    """Check files, tables and schedules, and give the stored sets of runs."""
    from gfjsp.outputs.replay import Replayed, replay

    listed = {name for entry in entries.values() for name in entry["files"]}
    yield from _findings(_changed_files(folder, entries), f"{len(listed)} files match the manifest")
    yield from _findings(
        _stale_notebooks(folder, entries), "executed notebooks match their sources"
    )
    found = Replayed({}, {}, {})
    for stem, entry in entries.items():
        found.tables.clear()
        try:
            replay(
                ROOT / "notebooks" / f"{stem}.ipynb",
                entry["parameters"],
                _case(folder, entry),
                folder,
                found,
            )
        except Exception as error:  # an edited file can break a cell in any way
            yield Finding("FAILED", f"notebooks/{stem}.ipynb: cannot be recomputed: {error}")
            continue
        tables = {name for name in entry["files"] if name.startswith("tables/")} | set(found.tables)
        faults = (_difference(folder, name, found.tables.get(name)) for name in sorted(tables))
        yield from _findings(
            filter(None, faults), f"{stem}: {len(tables)} tables recomputed from the stored runs"
        )
    broken = (f"{name}: {fault}" for name, fault in found.schedules.items() if fault)
    yield from _findings(broken, f"{len(found.schedules)} reported schedules pass the checker")
    if "runs/benchmarks/runs.csv" in listed:
        yield from _benchmarks(folder, instances)
    return found.runs


def _rerun(sets: Mapping[str, Runs], entries: Entries, pool: Executor) -> Iterator[Finding]:
    sample = _sample(sets, digest(dict(entries)))
    # Where HiGHS stops within its tolerance depends on its version, which is SciPy's choice.
    made_with = {entry.get("versions", {}).get("scipy") for entry in entries.values()}
    for name, runs, run in [] if made_with == {version("scipy")} else list(sample):
        if runs.tasks[run].settings.certify:
            sample = [item for item in sample if item[0] != name]
            yield Finding("skipped", f"{name}: repeats only with the SciPy of {manifest.NAME}")
    records = pool.map(perform, [runs.tasks[run] for _, runs, run in sample])
    differing = (
        f"{name}/{table}.csv: run {run} gives other values when rerun; it is edited or stale"
        for (name, runs, run), record in zip(sample, records, strict=True)
        for table, stored in _stored(runs, run).items()
        if not _same(stored, _as_stored(record)[table])
    )
    yield from _findings(differing, f"{len(sample)} stored runs give the same fronts when rerun")


def _changed_files(folder: Path, entries: Entries) -> Iterator[str]:
    listed = [pair for entry in entries.values() for pair in entry["files"].items()]
    for name, expected in listed:
        if not (folder / name).is_file():
            yield f"{name}: is missing"
        elif digest((folder / name).read_bytes()) != expected:
            yield f"{name}: was changed after the study wrote it"
    present = (path.relative_to(folder).as_posix() for path in folder.glob("tables/*.csv"))
    yield from (
        f"{name}: was not written by the study" for name in sorted(set(present) - set(dict(listed)))
    )


def _stale_notebooks(folder: Path, entries: Entries) -> Iterator[str]:
    for stem in entries:
        name = f"notebooks/{stem}.ipynb"
        try:
            executed = [
                c for c in read_cells(folder / name) if "injected-parameters" not in c["tags"]
            ]
            if executed != read_cells(ROOT / name):
                yield f"{name}: is stale, since its source has changed; run the study again"
        except (OSError, ValueError, KeyError, TypeError):
            yield f"{name}: it or its source cannot be read"


def _case(folder: Path, entry: manifest.Entry) -> Case:
    """The case that a notebook ran on: the original where it is at hand, else the outputs' copy."""
    path = locate_case(entry["parameters"].get("case", STUDY_CASE))
    reading, short = dict(entry.get("reading", {})), entry["case_digest"][:8]
    if not path.exists() or not Path(reading.get("layout", path)).exists():
        path = next(folder.glob(f"runs/case-{short}*"), path)
        reading["layout"] = next(folder.glob(f"runs/layout-{short}*"), None)
        reading = reading if path.suffix else {}  # a full case was written anew, in the usual form
    with warnings.catch_warnings(action="ignore", category=Notice):
        case = read_case(path, **reading)
    if case.digest != entry["case_digest"]:
        raise InputError(f"the outputs are stale, since the case {path} has changed")
    return case


def _difference(folder: Path, name: str, recomputed: bytes | None) -> str:
    if recomputed is None or not (folder / name).is_file():
        return f"{name}: is stale: only one of the notebook and the outputs has it"
    pairs = zip_longest((folder / name).read_bytes().splitlines(), recomputed.splitlines())
    line = next((number for number, (a, b) in enumerate(pairs, 1) if a != b), None)
    return f"{name}: line {line} differs from what the stored runs give" if line else ""


def _sample(sets: Mapping[str, Runs], seed: str) -> list[tuple[str, Runs, int]]:
    """A run of every kind of stored set, and of every variant of an algorithm."""
    everything = [
        (name, runs, run) for name, runs in sets.items() for run in range(len(runs.tasks))
    ]
    random.Random(seed).shuffle(everything)
    seen: set[object] = set()
    sample = []
    for name, runs, run in everything:
        sizes: Any = dict.fromkeys(("seed", "agvs", "population", "generations", "evaluations"))
        variant = replace(runs.tasks[run].settings, archive_coefficient=None, **sizes)
        kind = name.rpartition("-")[0]
        if not {kind, variant} <= seen:
            sample.append((name, runs, run))
            seen |= {kind, variant}
    return sample


def _stored(runs: Runs, run: int) -> dict[str, pd.DataFrame]:
    tables = {"fronts": runs.fronts, "extremes": runs.extremes}
    own = {
        name: table[table["run"] == run].filter([*COLUMNS[name], "carbon_bound"])
        for name, table in tables.items()
    }
    own = {name: table for name, table in own.items() if len(tables[name])}
    return own | {"runs": runs.runs.loc[[run], COLUMNS["history"][1:]]}


def _as_stored(record: Record) -> Record:
    fronts = np.column_stack([record["fronts"], *[record["bounds"]] * bool(len(record["bounds"]))])
    return record | {"runs": record["history"][-1:, 1:], "fronts": fronts}


def _same(stored: pd.DataFrame, rerun: np.ndarray) -> bool:
    return stored.shape == rerun.shape and np.allclose(stored, rerun, rtol=1e-9, atol=1e-12)


def _benchmarks(folder: Path, instances: Path | None) -> Iterator[Finding]:
    from gfjsp.study.benchmarks import FOLDER, read_instances, schedule_file, with_fleet

    cases, faults, checked = read_instances(instances) if instances else {}, [], 0
    try:
        runs = pd.read_csv(folder / FOLDER / "runs.csv", dtype={"instance": str})
        best = runs.groupby(["instance", "algorithm"], as_index=False)["makespan"].min()
        for instance, algorithm, makespan in best.itertuples(index=False):
            name = schedule_file(instance, algorithm)
            activities = read_schedules(folder / name)["1"]
            if max(row.end for row in activities) != makespan:
                faults.append(f"{name}: does not end at its reported makespan, {makespan:g}")
            if case := with_fleet(cases, instance):
                faults += [f"{name}: {rule}" for rule in check(case, activities).violations[:1]]
                checked += 1
    except (ValueError, KeyError, OSError) as error:
        yield Finding("FAILED", f"{FOLDER}/runs.csv or its schedules cannot be read: {error}")
        return
    passed = f"{len(best)} benchmark schedules end at their makespans"
    yield from _findings(faults, passed + f"; {checked} pass the checker" * bool(checked))
    if checked < len(best):
        yield Finding(
            "skipped", f"checking {len(best) - checked} benchmark schedules needs --instances DIR"
        )
