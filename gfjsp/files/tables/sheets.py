"""Which of a workbook's sheets, or of a folder's files, is which table of a case."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gfjsp.files.cells.encoding import A_CASE, read_texts
from gfjsp.files.cells.grid import HEADER_WITHIN, Grid, Workbook, csv_grid
from gfjsp.files.cells.headers import BINDING, count_named, name_key, parse_header, words_of
from gfjsp.files.cells.labels import is_station
from gfjsp.files.cells.reading import Reader
from gfjsp.files.cells.roles import LEFT_OUT, Layout, find_header
from gfjsp.files.tables.floors import floor_text_grid
from gfjsp.files.tables.operations import OPERATIONS, TIMES, columns_named, names_only_its_corner
from gfjsp.files.tables.route_sheets import has_column_per_operation
from gfjsp.files.tables.travel import TRAVEL, is_like_travel, location_labels
from gfjsp.model.floor import MOST_CELLS
from gfjsp.support.errors import InputError, note

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
# For each table, patterns of its name without spaces and unit. The first that any name fits wins.
NAMES = {
    "floor": ["floor"],
    "machines": ["machines"],
    "locations": ["locations"],
    "parameters": ["parameters"],
    "travel": [
        "travel",
        "transport",
        "traveltimes",
        "transporttimes",
        "layout",
        ".*(travel|transport|transfer|driving|layout|distance|agvtime|movetime|运输).*",
    ],
    "operations": [
        "operations",
        "times",
        "processingtimes",
        "processing",
        "(job|machine|operation)?(process(ing)?|proc|operations?)?(times?|durations?)(matrix|table)?",
        "jobs",
    ],
    "sequence": [".*(sequence|routes?|routings?|machines?order|machines?assignments?)(matrix)?"],
}
NO_DATA = ("provenance", "readme", "notes")
UNNAMED = re.compile(r"sheet\d*")  # as spreadsheets leave them, often empty
NO_TRAVEL = re.compile("setup|set_up|changeover|cost|energy|preced")


def table_files(folder: Path) -> list[tuple[str, Path]]:
    """The files of a folder that may be tables, with their table names."""
    paths = sorted(path for path in folder.iterdir() if path.is_file())
    tables = [path for path in paths if path.suffix.strip().lower() in TABLE_SUFFIXES]
    return [(name_key(path.stem), path) for path in tables]


def is_workbook(path: Path) -> bool:
    """Whether a path names an .xlsx workbook. Other kinds of workbook are refused."""
    if path.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{path}: only .xlsx workbooks can be read; save it as .xlsx")
    return path.suffix.lower() in WORKBOOK_SUFFIXES and not path.is_dir()


class Source:
    """A workbook, a folder or a single file, as grids by title."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self.encoding = path, encoding
        self.workbook = Workbook(path) if is_workbook(path) else None
        files = [file for _, file in table_files(path)] if path.is_dir() else [path]
        self.files = {file.name: file for file in files}
        self.names = {title: file.stem for title, file in self.files.items()}  # by title
        if self.workbook:
            self.names = {title: title for title in self.workbook.titles}

    def read(self, layouts: Mapping[str, Layout], most_bytes: int | None = None) -> dict[str, Grid]:
        """The grids of these titles. Files that are read together share their code page."""
        if self.workbook:
            grids = {
                title: self.workbook.grid(title, layouts[title].most_rows) for title in layouts
            }
        else:
            texts = read_texts([self.files[title] for title in layouts], self.encoding, most_bytes)
            grids = {}
            for title, (file, text) in zip(layouts, texts.items(), strict=True):
                grids[title] = csv_grid(
                    file, text, layouts[title].columns, layouts[title].most_rows
                )
        return {title: grid._replace(name=self.names[title]) for title, grid in grids.items()}

    def drawing(self, title: str) -> Grid:
        """A grid that has no header."""
        if self.workbook:
            return self.workbook.grid(title, MOST_CELLS)
        return floor_text_grid(self.files[title], self.encoding)

    def peek(self, title: str, layout: Layout) -> Grid:
        """A grid that may be no table at all. If it cannot be read, it is empty."""
        with suppress(InputError):
            if self.workbook:
                return self.workbook.grid(title, layout.most_rows)
            file = self.files[title]
            text = read_texts([file], self.encoding, fallback="latin_1")[file]
            return csv_grid(file, text, layout.columns, layout.most_rows)
        return Grid(title, [])

    def has_header(self, named: str) -> bool:
        """Whether a grid has the header that ``--columns`` names, or one of those that it lists."""
        keys = {name_key(title.strip(" \"'")) for title in (named, *re.split(r"[,;+|]", named))}
        for title in self.names:
            for line in self.peek(title, OPERATIONS).lines[:HEADER_WITHIN]:
                if keys.intersection(map(name_key, line.filled)):
                    return True
        return False

    def titles_named(self, table: str, among: list[str]) -> list[str]:
        """The titles that fit the surest pattern of a table's name that any of them fits."""
        for pattern in NAMES[table]:
            found = []
            for title in among:
                words = parse_header(self.names[title]).words
                if re.fullmatch(pattern, "".join(words)):
                    found.append(title)
            if found:
                return found
        return []


def layout_grid(path: Path, reader: Reader) -> Grid:
    """The travel times in a file of their own."""
    source = Source(path, reader.encoding)
    titles = list(source.names)
    if len(titles) > 1:
        titles = source.titles_named("travel", titles)
    if len(titles) == 1:
        (grid,) = source.read({titles[0]: TRAVEL}).values()
        if grid.lines:
            return grid
    raise InputError(f"{path}: holds no travel times; give a matrix, or a sheet called travel")


def floor_grid(path: Path, reader: Reader) -> Grid:
    """The floor in a file of its own."""
    source = Source(path, reader.encoding)
    titles = list(source.names)
    if len(titles) > 1:
        titles = source.titles_named("floor", titles)
    if len(titles) != 1:
        raise InputError(f"{path}: holds no floor; give a drawing, or a sheet called floor")
    return source.drawing(titles[0])


def case_grids(path: Path, layouts: Mapping[str, Layout], reader: Reader) -> dict[str, Grid]:
    """The grids of a case by table: by their names, and failing that by what they hold."""
    source = Source(path, reader.encoding)
    titles: dict[str, str] = {}  # by table
    unused = [title for title, name in source.names.items() if name_key(name) not in NO_DATA]
    if not (path.is_dir() or len(source.names) > 1):
        titles, unused = {"operations": next(iter(source.names))}, []
    for table in NAMES:
        found = source.titles_named(table, unused)
        if table == "travel" and "locations" in titles:  # only its own name displaces those
            found = [title for title in found if name_key(source.names[title]) == table]
        if len(found) > 1:
            both = f"{found[0]!r} and {found[1]!r} are both the table {table}"
            reader.faults.append(f"{path}: {both}; remove or rename one")
        if found:
            titles[table] = found[0]
            unused = [title for title in unused if title not in found]
    if "sequence" in titles and not _are_sequence_and_times(source, titles, reader):
        unused.append(titles.pop("sequence"))
    if "machines" in titles and "parameters" not in titles and "sequence" not in titles:
        if has_column_per_operation(source.peek(titles["machines"], OPERATIONS)):
            titles["sequence"] = titles.pop("machines")
    _recognise_by_content(source, titles, unused, reader)

    unread = [title for title in unused if not UNNAMED.fullmatch(name_key(title))]
    unread += [
        title for title in unused if title not in unread and source.peek(title, TRAVEL).lines
    ]
    for title in unread:
        if _changes_the_schedule(source, title):
            reader.faults.append(
                f"{path}: {title!r} {LEFT_OUT}; put its values in the table of operations, or "
                f"name it notes to do without. {A_CASE}"
            )
    if unread and not reader.faults:
        note(f"{path}: {', '.join(map(repr, unread))} is no table of a case, and is not read")
    floor = {"floor": source.drawing(titles.pop("floor"))} if "floor" in titles else {}
    grids = source.read({title: layouts.get(table, OPERATIONS) for table, title in titles.items()})
    return {table: grids[title] for table, title in titles.items()} | floor


def _changes_the_schedule(source: Source, title: str) -> bool:
    """Whether a grid has set-ups, releases or the like, by its name or its headers."""
    sheet = find_header(grid := source.peek(title, OPERATIONS), OPERATIONS.columns)
    names = [source.names[title]]
    if sheet and count_named(sheet.titles, (*TIMES, "end")) < len(TIMES):  # no copy, and no plan
        names += sheet.titles
    return len(grid.lines) > 1 and any(BINDING.search(" ".join(words_of(name))) for name in names)


def _are_sequence_and_times(source: Source, titles: dict[str, str], reader: Reader) -> bool:
    """Whether both tables have a row per job, and neither has the machines with their times."""
    if "operations" not in titles:
        return False
    grids = [source.peek(titles[table], OPERATIONS) for table in ("sequence", "operations")]
    return all(names_only_its_corner(grid, reader) for grid in grids)


def _recognise_by_content(
    source: Source, titles: dict[str, str], unused: list[str], reader: Reader
) -> None:
    """Find the operations and the travel times among sheets whose names say nothing."""
    if "operations" in titles and name_key(source.names[titles["operations"]]) == "jobs":
        unused.insert(0, titles.pop("operations"))  # it may list due dates, and no operations
    if "operations" not in titles:
        grids = {title: source.peek(title, OPERATIONS) for title in unused}
        scores = {}
        for title, grid in grids.items():
            if grid.lines and not is_like_travel(grid):
                scores[title] = len(columns_named(grid, reader))
        best = [title for title, score in scores.items() if score == max(scores.values())]
        if len(best) > 1 and scores[best[0]] > 1:
            cause = f"{best[0]!r} and {best[1]!r} may each be the table of operations"
            raise InputError(f"{source.path}: {cause}; name that one operations")
        if len(best) == 1 and (scores[best[0]] or "machines" not in titles):
            titles["operations"] = best[0]
            unused.remove(best[0])
    if {"travel", "locations", "floor"} & titles.keys() or reader.layout or reader.floor:
        return
    for title in unused:
        grid = source.peek(title, TRAVEL)
        is_schedule = {"job", "machine"} <= columns_named(grid, reader)  # its start is no origin
        if is_like_travel(grid) and not is_schedule and not NO_TRAVEL.search(name_key(title)):
            if not any(map(is_station, location_labels(grid))):
                remedy = "if so, name it travel; if not, name it notes"
                raise InputError(f"{source.path}: {title!r} may hold the travel times; {remedy}")
            reader.decide(str(source.path), f"{title!r} is read as the travel times")
            titles["travel"] = title
            unused.remove(title)
            return
