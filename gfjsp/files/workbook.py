"""The cells of an .xlsx workbook, as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from gfjsp.support.errors import InputError
from gfjsp.files.table import Broken, Grid, to_grid
from gfjsp.files.text import read_bytes

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MOST_UNPACKED_BYTES = 128 * 2**20
NEVER_CALCULATED = (
    "is a formula that was never calculated; open the workbook in a spreadsheet program, "
    "recalculate and save it"
)


def read_sheets(
    path: Path, pick: Callable[[list[str]], Mapping[str, tuple[str, int]]]
) -> dict[str, Grid]:
    """The sheets that ``pick`` chooses from the titles: by name, (title, most rows)."""
    import openpyxl

    content = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = f"the limit of {MOST_UNPACKED_BYTES >> 20} MB"
            raise InputError(
                f"{path}: unpacks to more than {limit}; remove what the case does not need"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
        titles = [sheet.title for sheet in values.worksheets]
        parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        unfinished = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
        grids = {}
        for name, (title, most) in pick(titles).items():
            with warnings.catch_warnings(action="ignore"):
                source = archive.read(values[title]._worksheet_path)
                stale = _never_calculated(values[title], formulas[title], source, unfinished)
                grids[name] = to_grid(
                    f"{path}, sheet {title}", _cells(values[title], source, stale), most
                )
        return grids
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML readers
        remedy = "save it again as .xlsx, without a password"
        raise InputError(f"{path}: is not a readable workbook ({error}); {remedy}") from None


def _rows(sheet: "ReadOnlyWorksheet") -> Iterator[tuple["ReadOnlyCell", ...]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    yield from sheet.iter_rows()


def _never_calculated(
    values: "ReadOnlyWorksheet", formulas: "ReadOnlyWorksheet", source: bytes, unfinished: bool
) -> set[tuple[int, int]]:
    """Formulas without a result. Some programs store 0 for all, and ask for a calculation."""
    if not re.search(rb"<(\w+:)?f[ >/]", source):
        return set()
    results = {
        (row, column): value
        for row, lines in enumerate(zip(_rows(values), _rows(formulas), strict=True), 1)
        for column, (value, formula) in enumerate(zip(*lines, strict=True), 1)
        if formula.data_type == "f"
    }
    if unfinished and all(cell.value in (0, "0", None) for cell in results.values()):
        return set(results)
    return {at for at, cell in results.items() if cell.value is None and cell.data_type == "n"}


def _cells(
    sheet: "ReadOnlyWorksheet", source: bytes, stale: set[tuple[int, int]]
) -> Iterator[list[object]]:
    """A sheet's values. A merged cell fills its column, and 7 formatted as 007 is read so."""
    from openpyxl.utils import get_column_letter, range_boundaries

    merges: dict[int, list[tuple[int, int]]] = {}
    for found in re.finditer(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source):
        column, top, _, bottom = range_boundaries(found[1].decode())
        merges.setdefault(top, []).append((column, bottom))
    above: dict[int, tuple[int, object]] = {}
    for number, row in enumerate(_rows(sheet), 1):
        cells: list[object] = []
        for column, cell in enumerate(row, 1):
            if (number, column) in stale:
                cells.append(Broken(f"{get_column_letter(column)}{number} {NEVER_CALCULATED}"))
            elif cell.data_type == "e":
                cells.append(
                    Broken(f"{cell.coordinate} holds the error {cell.value}; correct its formula")
                )
            elif type(cell.value) is int and re.fullmatch("00+", cell.number_format):
                cells.append(str(cell.value).zfill(len(cell.number_format)))
            else:
                cells.append(cell.value)
        for column, (bottom, value) in above.items():
            if number <= bottom and any(cell is not None for cell in cells):
                cells += [None] * (column - len(cells))
                cells[column - 1] = value
        for column, bottom in merges.get(number, ()):
            above[column] = bottom, cells[column - 1] if column <= len(cells) else None
        yield cells
