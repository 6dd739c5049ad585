"""The cells of an .xlsx workbook, as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gfjsp.files.cells.encoding import read_bytes
from gfjsp.files.cells.grid import Broken, Grid, to_grid
from gfjsp.support.errors import InputError

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MOST_UNPACKED_BYTES = 128 * 2**20
STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
NEVER_CALCULATED = (
    "is a formula that was never calculated; open the workbook in a spreadsheet program, "
    "recalculate and save it"
)


class Workbook:
    """An open workbook."""

    def __init__(self, path: Path) -> None:
        import openpyxl

        self.path = path
        content = read_bytes(path)
        with self._refusing_damage():
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in self.archive.infolist()) > MOST_UNPACKED_BYTES:
                cause = f"unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB"
                raise InputError(f"{path}: {cause}; remove what the case does not need")
            indexes = [name for name in self.archive.namelist() if name.endswith("workbook.xml")]
            index = b"".join(map(self.archive.read, indexes))
            if STRICT_NAMESPACE in index:
                remedy = 'save it as "Excel Workbook (.xlsx)", or as CSV'
                raise InputError(f"{path}: is Strict Open XML, which is not read; {remedy}")
            self.values = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            self.formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            self.titles: list[str] = [sheet.title for sheet in self.values.worksheets]
            if not self.titles:
                raise InputError(f"{path}: has no sheet of cells; save it again as .xlsx")
            self.asks_for_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, not values
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged workbook can fail anywhere in zip and XML readers
            remedy = "save it again as .xlsx, without a password"
            raise InputError(
                f"{self.path}: is not a readable workbook ({error}); {remedy}"
            ) from None

    def grid(self, title: str, most_rows: int) -> Grid:
        """The cells of a sheet."""
        with self._refusing_damage():
            values, formulas = self.values[title], self.formulas[title]
            source = self.archive.read(values._worksheet_path)
            stale = _never_calculated(values, formulas, source, self.asks_for_calculation)
            return to_grid(f"{self.path}, sheet {title}", _cells(values, source, stale), most_rows)


def _rows(sheet: "ReadOnlyWorksheet") -> Iterator[tuple["ReadOnlyCell", ...]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    yield from sheet.iter_rows()


def _never_calculated(
    values: "ReadOnlyWorksheet", formulas: "ReadOnlyWorksheet", source: bytes, asked: bool
) -> set[tuple[int, int]]:
    """Formulas without a result. Some programs store 0 for all, and ask for a calculation."""
    if not re.search(rb"<(\w+:)?f[ >/]", source):
        return set()
    results = {}
    for row, (value_cells, formula_cells) in enumerate(
        zip(_rows(values), _rows(formulas), strict=True), 1
    ):
        for column, formula in enumerate(formula_cells):
            if formula.data_type == "f":
                results[row, column + 1] = value_cells[column]
    if asked and all(cell.value in (0, "0", None) for cell in results.values()):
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
                cause = f"{cell.coordinate} holds the error {cell.value}"
                cells.append(Broken(f"{cause}; correct its formula"))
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
