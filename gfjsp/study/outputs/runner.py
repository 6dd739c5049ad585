"""``gfjsp study``: run notebooks, then put all their results in place at once."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gfjsp.experiments.runs.cluster import require_workers
from gfjsp.experiments.runs.processes import Context
from gfjsp.experiments.runs.runner import require_seeds
from gfjsp.experiments.shops.mk03 import mk03_green
from gfjsp.files.cases import locate_case, read_case
from gfjsp.files.cells.reading import PathLike, Reading
from gfjsp.files.destination import Destination, by_study, case_files, study_manifest
from gfjsp.files.writing import json_bytes, locked, tidy
from gfjsp.model.case import Case
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import worker_count
from gfjsp.study.notebook_files import defaults, is_published
from gfjsp.study.outputs import manifest, pages
from gfjsp.study.outputs.execution import (
    QUICK,
    NotebookFailure,
    choose_notebooks,
    execute_all,
    typed,
)
from gfjsp.study.outputs.manifest import case_copy
from gfjsp.support import status
from gfjsp.support.errors import InputError, note
from gfjsp.support.locations import STUDY_CASE, work_folder

CHANGE_THE_SHOP = ("layout", "floor", "ineligible", "columns", "unit")  # of the reading options
SLOW = ("00", "06", "07", "09", "10")  # of most evaluations; they start first, so no core idles


def run_study(
    names: str | Sequence[str] = (),
    given: Mapping[str, object] | None = None,
    *,
    quick: bool = False,
    out: PathLike | None = None,
    jobs: int = -1,
    instances: PathLike | None = None,
    scheduler: str | None = None,
    reading: Reading | None = None,
) -> int:
    """Run the named notebooks, or all, with the ``given`` parameters. Gives the exit status."""
    notebooks, reading = choose_notebooks(names), reading or {}
    chosen = typed(given or {}, notebooks)
    out_parameter, instances_parameter = chosen.pop("out", ""), chosen.pop("instances", "")
    jobs = chosen.pop("jobs", jobs)  # like the two above, it changes no result
    require_seeds(chosen.get("seeds", 1))
    case, source = _case(chosen, reading)
    changes = {path: _changes(path, chosen, quick) for path in notebooks}
    out = Path(out or out_parameter or _usual_folder(quick, any(changes.values())))
    if any(changes.values()) and is_published(out):
        remedy = "give another --out, since a parameter is changed"
        raise InputError(f"{out}: holds the published run, which is never replaced; {remedy}")
    context = _context(jobs, scheduler, reading, instances or instances_parameter)
    for path in notebooks:
        if _needs_instances(path) and "instances" not in context:
            print(f"{path.stem}: skipped without --instances DIR; any results it has are kept")
            del changes[path]
    _require_room(out, list(changes), case_files(source, reading))

    files: dict[str, bytes] = {}
    entries: dict[str, manifest.Entry] = {}
    show = status.where_the_reader_is()
    slow_first = sorted(changes, key=lambda path: not path.stem.startswith(SLOW))
    queue = {path: changes[path] for path in slow_first}
    try:
        for path, made, seconds in execute_all(queue, context, show):
            has_own_case = "case" in changes[path]
            if has_own_case:
                made |= case_copy(case, source)
            if path.stem == pages.SOURCE:
                made[pages.NAME] = pages.article(made[f"notebooks/{path.name}"])
            used = case if "case" in defaults(path) else mk03_green()
            entries[path.stem] = manifest.new_entry(used, defaults(path) | changes[path], made)
            if has_own_case and reading:
                entries[path.stem]["reading"] = reading
            files |= made
            show("")
            print(f"{path.stem}: done in {seconds:.0f} s", flush=True)
    except NotebookFailure as failure:
        print(failure, file=sys.stderr)
        return 1
    if files:
        _publish(out, files, entries)
        print(f"Written to {out}. Start at {out / 'html' / 'index.html'}")
    return 0


def _case(chosen: dict[str, Any], reading: Reading) -> tuple[Case, Path]:
    """The case and its path, tested before any notebook starts. The study's own is no change."""
    source = locate_case(chosen.get("case", STUDY_CASE))
    if source.resolve() == locate_case(STUDY_CASE).resolve():
        chosen.pop("case", None)
        for option in CHANGE_THE_SHOP:
            if option in reading:
                raise InputError(f"--{option} concerns a case of your own; give it with --case")
    # If the study's own case is missing, notebook 01 builds it.
    case = read_case(source, **reading) if "case" in chosen or source.exists() else mk03_green()
    if case.floor:
        note(f"{case.name}: the study takes the floor's shortest paths, and leaves blocking aside")
    sizes = {name: chosen[name] for name in ("population", "generations") if name in chosen}
    Settings("insga2", **sizes).resolved(case)
    return case, source


def _changes(notebook: Path, chosen: Mapping[str, object], quick: bool) -> dict[str, object]:
    usual, used = defaults(notebook), defaults(notebook, unused=False)
    values = {name: QUICK[name] for name in QUICK if quick and name in used} | dict(chosen)
    return {name: value for name, value in values.items() if name in usual and value != usual[name]}


def _usual_folder(quick: bool, changed: bool) -> str:
    """Only a study with no changed parameter writes to ``outputs``."""
    name = "scratch/study" if changed else "outputs"
    return os.path.relpath(work_folder() / ("scratch/quick" if quick else name))


def _context(jobs: int, scheduler: str | None, reading: Reading, instances: PathLike) -> Context:
    """What the notebooks are told, tested before any of them starts."""
    context = Context(jobs=worker_count(jobs), scheduler=scheduler, reading=reading)
    if instances:
        from gfjsp.study.benchmarks import read_instances

        read_instances(Path(instances))
        context["instances"] = str(instances)
    if scheduler:
        require_workers(scheduler)
    return context


def _needs_instances(notebook: Path) -> bool:
    return "instances" in defaults(notebook) and "case" not in defaults(notebook)


def _require_room(out: Path, notebooks: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse if a file is in the way. A notebook's tables and figures start with its number."""
    patterns = [manifest.NAME, "html/index.html", "runs/*-????????/*.csv", "runs/schedules/*.csv"]
    for path in notebooks:
        number, _, _ = path.stem.partition("_")
        patterns += [f"notebooks/{path.name}", f"html/{path.stem}.html"]
        patterns += [f"tables/{number}_*.csv", f"figures/{number}_*.png"]
        patterns += [f"figures/{number}_*.pdf"]
        if path.stem == pages.SOURCE:
            patterns += [pages.NAME, "tables/claims.csv"]
    tidy(out)
    names = set(patterns)  # as names, they find a file that stands where a folder has to be
    for pattern in patterns:
        names.update(path.relative_to(out).as_posix() for path in out.glob(pattern))
    earlier, stems = manifest.read_entries(out), [path.stem for path in notebooks]
    names |= manifest.listed_files({stem: earlier[stem] for stem in stems if stem in earlier})
    Destination(out, by_study).require(sorted(names), inputs=inputs)


def _publish(out: Path, files: dict[str, bytes], new: dict[str, manifest.Entry]) -> None:
    """Add notebooks' results to whatever the folder holds by now."""
    with locked(out):
        tidy(out)
        try:
            earlier = manifest.read_entries(out)
        except InputError:  # something else has taken the manifest's place, which `write` sees
            earlier = {}
        entries, executed = earlier | new, {}
        for stem in sorted(entries):
            name = f"notebooks/{stem}.ipynb"
            if name in files or by_study(out, name):
                executed[stem] = files.get(name) or (out / name).read_bytes()
        html = {f"html/{name}": page for name, page in pages.html_pages(executed).items()}
        record = manifest.manifest_content(entries)
        alone = study_manifest(out).get("alone", {})
        if alone := {name: alone[name] for name in alone if name not in files}:
            record["alone"] = alone
        outdated = manifest.listed_files(earlier) - manifest.listed_files(entries)
        index = {manifest.NAME: json_bytes(record)}
        Destination(out, by_study).write(files | index, html, outdated)
        for folder in {(out / name).parent for name in outdated}:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
