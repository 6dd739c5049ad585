"""``gfjsp verify``: are these outputs what this code makes of this case?"""

import io
import random
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.experiments.runs.compiling import compile_kernels
from gfjsp.experiments.runs.processes import process_pool
from gfjsp.experiments.runs.runner import Runs
from gfjsp.experiments.runs.tasks import COLUMNS, FIGURES, Record, Task, perform
from gfjsp.files.cells.reading import PathLike
from gfjsp.files.destination import is_as_listed, plain_text, require_whole
from gfjsp.files.schedules import read_schedules
from gfjsp.files.writing import csv_bytes
from gfjsp.model.checker import check
from gfjsp.solver.search.settings import Settings
from gfjsp.study.notebook_files import read_cells
from gfjsp.study.outputs import manifest, pages
from gfjsp.study.outputs.manifest import case_of
from gfjsp.support.errors import InputError
from gfjsp.support.fingerprint import digest
from gfjsp.support.interrupts import Value, as_finished
from gfjsp.support.locations import ROOT, work_folder

if TYPE_CHECKING:
    from gfjsp.study.outputs.replay import Replayed


OK, FAILED, SKIPPED = "ok", "FAILED", "skipped"
MOST_RERUN_OPERATIONS = 300  # of a shop of the suite
Entries = Mapping[str, manifest.Entry]
AMOUNTS = (  # settings whose values make no other variant of an algorithm
    *("seed", "agvs", "population", "generations", "evaluations"),
    *("archive_coefficient", "mutation_rate"),
)


class ReportLine(NamedTuple):
    """How one check came out."""

    status: str
    text: str

    def __str__(self) -> str:
        return f"{self.status:<8}{self.text}"


def _lines(faults: Iterable[str], passed: str) -> list[ReportLine]:
    failures = [ReportLine(FAILED, fault) for fault in dict.fromkeys(faults) if fault]
    return failures or [ReportLine(OK, passed)]


def verify(
    folder: PathLike | None = None, instances: PathLike | None = None
) -> Iterator[ReportLine]:
    """Check a study's outputs without its cache. ``instances`` extends this to the benchmarks."""
    folder = Path(folder or work_folder() / "outputs")
    require_whole(folder)
    if not (folder / "tables").is_dir() and not (folder / manifest.NAME).is_file():
        raise InputError(f"{folder}: holds no outputs of a study; give the folder that it wrote")
    try:
        entries = manifest.read_entries(folder)
    except InputError as error:
        yield ReportLine(FAILED, str(error))
        return
    if not entries:
        yield ReportLine(FAILED, f"{manifest.NAME}: is missing or lists no notebook")
        return

    with process_pool(2) as pool:
        families = [Settings("anneal")], [Settings("insga2"), Settings("spea2")]
        compiled = [pool.submit(compile_kernels, family) for family in families]
        from gfjsp.study.outputs.replay import Replayed  # it loads slowly, so beside the compiling

        listed = manifest.listed_files(entries)
        yield from _lines(
            _changed_files(folder, entries), f"{len(listed)} files match the manifest"
        )
        yield from _lines(
            _stale_notebooks(folder, entries), "executed notebooks match their sources"
        )
        found = Replayed(tables={}, runs={}, schedules={})
        for stem, entry in entries.items():
            yield from _recomputed(folder, stem, entry, found)
        broken = [f"{name}: {fault}" for name, fault in found.schedules.items() if fault]
        yield from _lines(broken, f"{len(found.schedules)} reported schedules pass the checker")
        if "runs/benchmarks/runs.csv" in listed:
            yield from _benchmarks(folder, instances)
        if instances and "runs/benchmarks/fronts.csv" in listed:
            yield from _better_points(folder, Path(instances))
        _results(compiled)
        yield from _rerun(found.runs, entries, pool)
        if "12_your_algorithm" in entries:
            yield from _suite(digest(dict(entries)), pool)


def _results(futures: list[Future[Value]]) -> list[Value]:
    results = {future: future.result() for future in as_finished(futures)}
    return [results[future] for future in futures]


def _changed_files(folder: Path, entries: Entries) -> Iterator[str]:
    for entry in entries.values():
        for name in entry["files"]:
            if not (folder / name).is_file():
                yield f"{name}: is missing"
            elif not is_as_listed(entry, name, (folder / name).read_bytes()):
                yield f"{name}: was changed after the study wrote it"
    present = {path.relative_to(folder).as_posix() for path in folder.glob("tables/*.csv")}
    for name in sorted(present - manifest.listed_files(entries)):
        yield f"{name}: was not written by the study"


def _stale_notebooks(folder: Path, entries: Entries) -> Iterator[str]:
    for stem in entries:
        name = f"notebooks/{stem}.ipynb"
        try:
            if _written_cells(folder / name) != _written_cells(ROOT / name):
                yield f"{name}: is stale, since its source has changed; run the study again"
            if stem == pages.SOURCE:
                expected = pages.article((folder / name).read_bytes())
                if plain_text((folder / pages.NAME).read_bytes()) != expected:
                    yield f"{pages.NAME}: is not the text of {name}; run the study again"
        except (OSError, ValueError, KeyError, TypeError, SyntaxError):
            yield f"{name}: it or its source cannot be read"


def _written_cells(notebook: Path) -> list[tuple[str, str]]:
    """Each cell's kind and source, but for the parameters that papermill has added."""
    cells = [(cell["kind"], cell["source"]) for cell in read_cells(notebook)]
    return [(kind, source) for kind, source in cells if not source.startswith("# Parameters\n")]


def _recomputed(
    folder: Path, stem: str, entry: manifest.Entry, found: "Replayed"
) -> list[ReportLine]:
    """Run a notebook's cells on the stored runs, and compare the tables that they make."""
    from gfjsp.study.outputs.replay import replay

    name = f"notebooks/{stem}.ipynb"
    found.tables.clear()
    try:
        replay(ROOT / name, entry["parameters"], case_of(folder, entry), folder, found)
    except Exception as error:  # an edited file can break a cell in any way
        return [ReportLine(FAILED, f"{name}: cannot be recomputed: {error}")]
    stored = {file for file in entry["files"] if file.startswith("tables/")}
    tables = sorted(stored | found.tables.keys())
    faults = [_difference(folder, table, found.tables.get(table)) for table in tables]
    for table, content in found.tables.items():
        if table.endswith(("_findings.csv", "_paragraphs.csv")):
            faults += _unmet_conditions(table, content)
    return _lines(faults, f"{stem}: {len(tables)} tables recomputed from the stored runs")


def _unmet_conditions(name: str, content: bytes) -> Iterator[str]:
    from gfjsp.study.findings import FAILS

    for number, status in enumerate(pd.read_csv(io.BytesIO(content))["status"], 1):
        if status == FAILS:
            yield f"{name}: the results do not meet the condition of text {number}; rewrite it"


def _difference(folder: Path, name: str, recomputed: bytes | None) -> str:
    if recomputed is None or not (folder / name).is_file():
        return f"{name}: is stale: only one of the notebook and the outputs has it"
    stored = plain_text((folder / name).read_bytes())
    pairs = zip_longest(stored.splitlines(), plain_text(recomputed).splitlines())
    for number, (stored_line, line) in enumerate(pairs, 1):
        if stored_line != line:
            return f"{name}: line {number} differs from what the stored runs give"
    return ""


def _rerun(sets: Mapping[str, Runs], entries: Entries, pool: Executor) -> Iterator[ReportLine]:
    # Where HiGHS stops within its tolerance depends on its version, which is SciPy's choice.
    made_with = {entry.get("versions", {}).get("scipy") for entry in entries.values()}
    sample = []
    for stored in sample_of(sets, seed=digest(dict(entries))):
        if stored.task.settings.certify and made_with != {version("scipy")}:
            yield ReportLine(
                SKIPPED, f"{stored.folder}: repeats only with the SciPy of {manifest.NAME}"
            )
        else:
            sample.append(stored)
    sample.sort(key=lambda stored: not stored.task.settings.certify)  # the longest starts first
    faults = []
    records = _results([pool.submit(perform, stored.task) for stored in sample])
    for stored, record in zip(sample, records, strict=True):
        for table in stored.tables_that_differ(record):
            cause = f"run {stored.run} gives other values when rerun; it is edited or stale"
            faults.append(f"{stored.folder}/{table}.csv: {cause}")
    yield from _lines(faults, f"{len(sample)} stored runs give the same fronts when rerun")


def _suite(seed: str, pool: Executor) -> Iterator[ReportLine]:
    """Repeat a stored run of each of the suite's baselines, on a shop where that is quick."""
    from gfjsp.experiments.suite import entrants
    from gfjsp.experiments.suite import stored as suite

    stored = suite.baselines().sample(frac=1, random_state=int(seed[:8], 16))
    stored = stored[stored["shop"].map(suite.shops()["operations"]) <= MOST_RERUN_OPERATIONS]
    sample = stored.drop_duplicates("algorithm").reset_index(drop=True)
    runs = list(sample[["shop", "algorithm", "seed"]].itertuples(index=False))
    tasks = [entrants.on_suite(*run) for run in runs]
    records = _results([pool.submit(perform, task) for task in tasks])
    finishes = map(entrants.Finish.of, sample["algorithm"], tasks, records)
    scores = entrants.score_table(list(finishes))
    faults = [
        f"data/suite/baselines.csv: {run.algorithm} on {run.shop} with seed {run.seed} gives other "
        "scores when rerun; the suite is edited or stale"
        for number, run in enumerate(runs)
        if csv_bytes(scores.loc[[number]]) != csv_bytes(sample.loc[[number]])
    ]
    yield from _lines(faults, f"{len(runs)} of the suite's baseline runs give their scores again")


def _benchmarks(folder: Path, instances: PathLike | None) -> Iterator[ReportLine]:
    from gfjsp.study.benchmarks import FOLDER, read_instances, schedule_file, with_fleet

    cases = read_instances(Path(instances)) if instances else {}
    faults, checked = [], 0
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
        yield ReportLine(FAILED, f"{FOLDER}/runs.csv or its schedules cannot be read: {error}")
        return
    passed = f"{len(best)} benchmark schedules end at their makespans"
    if checked:
        passed += f"; {checked} pass the checker"
    yield from _lines(faults, passed)
    if unchecked := len(best) - checked:
        yield ReportLine(SKIPPED, f"checking {unchecked} benchmark schedules needs --instances DIR")


def _better_points(folder: Path, instances: Path) -> Iterator[ReportLine]:
    """Check each schedule that is said to beat a point of a public front."""
    from gfjsp.study.benchmarks import FRONTS, read_instances, schedule_file

    cases, faults, checked = read_instances(instances), [], 0
    for instance, points in pd.read_csv(folder / FRONTS).query("is_better").groupby("instance"):
        if case := cases.get(f"plain/{instance}"):
            name = schedule_file(str(instance), "fronts")
            schedules = read_schedules(folder / name)
            for point in points.to_dict("records"):
                report = check(case, schedules.get(str(point["solution"]), []))
                if not report.agrees(point["makespan"], 0, point["load"]):
                    faults.append(f"{name}: solution {point['solution']} is not as reported")
                checked += 1
    yield from _lines(faults, f"{checked} schedules that beat a public front pass the checker")


class StoredRun(NamedTuple):
    """One run of a stored set."""

    folder: str
    runs: Runs
    run: int

    @property
    def task(self) -> Task:
        """What it solved."""
        return self.runs.tasks[self.run]

    def tables_that_differ(self, record: Record) -> Iterator[str]:
        """The stored tables whose rows for this run are not those of a record."""
        rerun = {name: pd.DataFrame(record[name], columns=COLUMNS[name]) for name in COLUMNS}
        if len(record["bounds"]):
            rerun["fronts"]["carbon_bound"] = record["bounds"]
        for name, table in {"fronts": self.runs.fronts, "extremes": self.runs.extremes}.items():
            if len(table) and not _agree(table[table["run"] == self.run], rerun[name]):
                yield name
        last_generation = rerun["history"].tail(1).drop(columns="generation")
        for name in record.keys() & FIGURES:
            last_generation[name] = float(record[name])
        if not _agree(self.runs.runs.loc[[self.run]], last_generation):
            yield "runs"


def _agree(stored: pd.DataFrame, rerun: pd.DataFrame) -> bool:
    stored = stored.reindex(columns=rerun.columns)
    return len(stored) == len(rerun) and np.allclose(stored, rerun, rtol=1e-9, atol=1e-12)


def sample_of(sets: Mapping[str, Runs], seed: str) -> list[StoredRun]:
    """A run of every kind of stored set, and of every variant of an algorithm."""
    everything = []
    for folder, runs in sets.items():
        everything += [StoredRun(folder, runs, run) for run in range(len(runs.tasks))]
    random.Random(seed).shuffle(everything)
    without_amounts: dict[str, Any] = dict.fromkeys(AMOUNTS)
    seen: set[object] = set()
    sample = []
    for stored in everything:
        kind, _, _ = stored.folder.rpartition("-")  # it ends in a digest
        variant = replace(stored.task.settings, **without_amounts)
        if not seen.issuperset([kind, variant]):
            seen.update([kind, variant])
            sample.append(stored)
    return sample
