"""Writing a case as its tables."""

import io
import os
from collections.abc import Mapping
from itertools import permutations

import pandas as pd

from gfjsp.files.cells.reading import PathLike, user_path
from gfjsp.files.tables.case_tables import LOCATIONS, MACHINES, PARAMETERS
from gfjsp.files.tables.floors import drawing
from gfjsp.files.tables.operations import OPERATIONS
from gfjsp.files.tables.travel import TRAVEL
from gfjsp.files.writing import (
    csv_bytes,
    exact_text,
    guard,
    locked,
    publish,
    require_writable,
    tidy,
)
from gfjsp.model.activity import operation_labels
from gfjsp.model.case import Case, straight_travel
from gfjsp.support.errors import InputError, require_type


def case_frames(case: Case) -> dict[str, pd.DataFrame]:
    """A case as its four tables."""
    parameters = list(case.parameters._asdict().items())
    if case.floor:
        parameters.append(("cell_m", case.floor.cell_m))
    if case.idle_until_makespan:
        parameters.append(("idle_until_makespan", 1))
    frames = {
        "operations": _operations(case),
        "machines": pd.DataFrame(case.machines, columns=MACHINES.required),
        "parameters": pd.DataFrame(parameters, columns=PARAMETERS.required),
    }
    if case.floor:
        return frames | {"floor": pd.DataFrame(drawing(case, case.floor))}
    coordinates, speed = case.coordinates_m or (), case.parameters.agv_speed_m_per_s
    if straight_travel(coordinates, speed) == case.travel_s and not case.empty_travel_s:
        rows = [(label, x, y) for label, (x, y) in zip(case.locations, coordinates, strict=True)]
        return frames | {"locations": pd.DataFrame(rows, columns=LOCATIONS.required)}
    return frames | {"travel": _travel(case)}


def _operations(case: Case) -> pd.DataFrame:
    rows = []
    for job in case.jobs:
        for number, (options, swarf_kg) in enumerate(job.operations, 1):
            for option in options:
                step = {"job": job.label, "operation": number, "swarf_kg": swarf_kg}
                rows.append(step | option._asdict() | {"machine": case.locations[option.machine]})
    frame = pd.DataFrame(rows, columns=OPERATIONS.required)
    if case.processing_kw:
        frame["processing_kw"] = case.processing_kw
    labels = [job.label for job in case.jobs]
    for name in ("release_s", "job_mass_kg"):
        if values := getattr(case, name):
            frame[name] = frame["job"].map(dict(zip(labels, values, strict=True)))
    return frame


def _travel(case: Case) -> pd.DataFrame:
    pairs = list(permutations(range(len(case.locations)), 2))
    rows = [
        (case.locations[origin], case.locations[to], case.travel_s[origin][to])
        for origin, to in pairs
    ]
    frame = pd.DataFrame(rows, columns=TRAVEL.required)
    if case.empty_travel_s:
        frame["empty_seconds"] = [case.empty_travel_s[origin][to] for origin, to in pairs]
    return frame


def write_case(case: Case, path: PathLike, extra: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Write a case, and any ``extra`` tables, to a new folder or .xlsx workbook."""
    require_type("write_case", case, Case, "give a case, then the path")
    path, frames = user_path(path), {**case_frames(case), **(extra or {})}
    if labels := operation_labels(case):
        rows = frames["operations"]
        steps = zip(rows["job"], rows["operation"], strict=True)
        rows["operation"] = [labels[step] for step in steps]
    if not case.delivers or case.own_units:
        raise InputError(f"{case.name}: tables hold the paper's model; use gfjsp new --from")
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{path}: a case is a folder or an .xlsx workbook; choose such a name")
    require_writable(path.parent)
    with locked(path.parent):
        tidy(path.parent if path.suffix.lower() == ".xlsx" else path)
        is_empty_folder = path.is_dir() and not any(path.iterdir())
        if os.path.lexists(path) and not is_empty_folder:
            raise InputError(f"{path}: exists already and is never overwritten; choose a new name")
        if path.suffix.lower() == ".xlsx":
            publish(path.parent, {path.name: _workbook_bytes(frames)})
        else:
            publish(path, csv_files(frames))


def csv_files(frames: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    """A case's tables as files, with every digit. A floor is a drawing, and has no header."""
    return {
        f"{name}.csv": csv_bytes(frame, None, header=name != "floor")
        for name, frame in frames.items()
    }


def _workbook_bytes(frames: Mapping[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for name, frame in frames.items():
            look = {"header": False} if name == "floor" else {"freeze_panes": (1, 0)}
            frame.map(guard).to_excel(book, sheet_name=name, index=False, **look)
            sheet = book.sheets[name]
            for column in sheet.columns:
                width = max(len(str(cell.value)) for cell in column[:100])
                sheet.column_dimensions[column[0].column_letter].width = width + 3
                for cell in column:
                    if isinstance(cell.value, float):  # openpyxl would cut it to 16 digits
                        cell.value = exact_text(cell.value)
                        cell.data_type = "n"
    return content.getvalue()
