"""``gfjsp study``: run notebooks, then put all their results in place at once."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from gfjsp.support.errors import InputError
from gfjsp.files.cases import Reading, case_frames, locate_case, read_case, require_result_folder
from gfjsp.files.results import json_bytes
from gfjsp.files.sheets import table_files
from gfjsp.files.writing import csv_bytes, publish
from gfjsp.support.locations import STUDY_CASE, work_folder
from gfjsp.model.case import Case
from gfjsp.outputs import manifest
from gfjsp.outputs.execution import NotebookFailure, execute_all
from gfjsp.outputs.html import html_pages
from gfjsp.outputs.parameters import QUICK, choose_notebooks, defaults, typed
from gfjsp.runs.cluster import require_workers
from gfjsp.runs.context import Context
from gfjsp.runs.progress import announce
from gfjsp.runs.compiling import compiling
from gfjsp.search.settings import Settings
from gfjsp.search.solve import worker_count
from gfjsp.study.mk03 import mk03_green


def run_study(
    names: Sequence[str] = (),
    given: Mapping[str, object] | None = None,
    *,
    quick: bool = False,
    out: Path | None = None,
    jobs: int = -1,
    instances: Path | None = None,
    scheduler: str | None = None,
    reading: Reading | None = None,
) -> int:
    """Run the named notebooks, or all, with the ``given`` parameters. Gives the exit status."""
    notebooks = choose_notebooks(names)
    chosen = typed(given or {}, notebooks)
    out = out or _path(chosen.get("out"))
    instances = instances or _path(chosen.get("instances"))
    chosen = {name: value for name, value in chosen.items() if name not in ("out", "instances")}
    source = locate_case(chosen.get("case", STUDY_CASE))
    case = (
        read_case(source, **reading or {}) if "case" in chosen or source.exists() else mk03_green()
    )
    if "case" in chosen and source.resolve() == locate_case(STUDY_CASE).resolve():
        del chosen["case"]
    if "case" not in chosen and {"layout", "ineligible"} & set(reading or {}):
        raise InputError(
            "--layout and --ineligible concern a case of your own; give it with --case"
        )
    sizes = {name: chosen[name] for name in ("population", "generations") if name in chosen}
    Settings("insga2", **sizes).resolved(case)
    changes = {path: _changes(path, (QUICK if quick else {}) | chosen) for path in notebooks}
    usual = "scratch/quick" if quick else "scratch/study" if any(changes.values()) else "outputs"
    out = out or Path(os.path.relpath(work_folder() / usual))
    require_result_folder(out, source)
    entries = manifest.read_entries(out)
    context = Context(jobs=worker_count(jobs), scheduler=scheduler, reading=reading or {})
    if instances:
        from gfjsp.study.benchmarks import read_instances

        read_instances(instances)
        context["instances"] = str(instances)
    if scheduler:
        require_workers(scheduler)

    for path in [path for path in notebooks if _needs_instances(path) and not instances]:
        print(f"{path.stem}: skipped without --instances DIR; any results it has are kept")
        notebooks.remove(path)
    # The longest start first, so that no core idles at the end. The overview sums up the others.
    notebooks.sort(key=lambda path: (path.stem.startswith("00"), -path.stat().st_size))

    files: dict[str, bytes] = {}
    earlier = {name for entry in entries.values() for name in entry["files"]}
    # The annealer compiles while the notebooks wait for the paper's algorithms to do so.
    anneals = len(notebooks) > 2 and any(b"anneal" in path.read_bytes() for path in notebooks)
    with compiling(*[["anneal"]] * (anneals and not scheduler)):
        try:
            for path, made, seconds in execute_all({p: changes[p] for p in notebooks}, context):
                own = "case" in changes[path]
                made |= _case_copy(case, source) if own else {}
                used = case if "case" in defaults(path) else mk03_green()
                entries[path.stem] = manifest.new_entry(used, defaults(path) | changes[path], made)
                if own and reading:
                    entries[path.stem]["reading"] = reading
                files |= made
                announce(f"{path.stem}: done in {seconds:.0f} s")
        except NotebookFailure as failure:
            print(failure, file=sys.stderr)
            return 1
    if files:
        _publish(out, files, entries, earlier)
        print(f"Written to {out}. Start at {out / 'html' / 'index.html'}")
    return 0


def _needs_instances(notebook: Path) -> bool:
    return "instances" in defaults(notebook) and "case" not in defaults(notebook)


def _path(text: str | None) -> Path | None:
    return Path(text) if text else None


def _changes(notebook: Path, values: Mapping[str, object]) -> dict[str, object]:
    own = defaults(notebook)
    return {name: value for name, value in values.items() if name in own and value != own[name]}


def _case_copy(case: Case, source: Path) -> dict[str, bytes]:
    """Another case travels with its outputs, so that they can be verified anywhere."""
    place = f"runs/case-{case.digest[:8]}"
    if not case.delivers:  # tables cannot hold it, so its files are kept as they are
        files = {f"{place}{source.suffix or '.fjs'}": source}
        if source.is_dir():
            files = {f"{place}.tables/{file.name}": file for _, file in table_files(source)}
        if layout := case.reading.get("layout"):
            files[f"runs/layout-{case.digest[:8]}{Path(str(layout)).suffix}"] = Path(
                str(layout)
            ).expanduser()
        return {name: file.read_bytes() for name, file in files.items()}
    return {
        f"{place}/{name}.csv": csv_bytes(frame, 17) for name, frame in case_frames(case).items()
    }


def _publish(
    out: Path, files: dict[str, bytes], entries: dict[str, manifest.Entry], earlier: set[str]
) -> None:
    listed = {name for entry in entries.values() for name in entry["files"]}
    executed = {}
    for stem in sorted(entries):
        name = f"notebooks/{stem}.ipynb"
        if name in files or (out / name).is_file():
            executed[stem] = files.get(name) or (out / name).read_bytes()
    pages = {f"html/{name}": page for name, page in html_pages(executed).items()}
    index = {manifest.NAME: json_bytes(manifest.manifest_content(entries))}
    publish(out, files | pages | index, remove=earlier - listed)
    for folder in {(out / name).parent for name in earlier - listed}:
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
