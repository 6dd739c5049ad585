"""Labels of jobs, operations, machines and locations, however they are spelt."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from gfjsp.files.cells.numbers import is_numeric
from gfjsp.files.cells.table import Row, Table, label_text
from gfjsp.model.case import MATERIAL_CENTRE, STAGING_AREA
from gfjsp.support.errors import suggestion

FIXED_PLACES = {
    "materialcentre": MATERIAL_CENTRE,
    "materialcenter": MATERIAL_CENTRE,
    "stagingarea": STAGING_AREA,
}
INVISIBLE = re.compile(r"[\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
STATION = re.compile(  # the material centre, unless a machine is called so
    r"l/?u(station)?|load(ing)?(/?unload(ing)?)?(station)?|depot|warehouse|i/o|m0|0"
)


def label_key(label: object) -> str:
    """A label whatever its letter case, width, spacing and stops. Between digits, those count."""
    text = unicodedata.normalize("NFKC", label_text(label)).casefold()
    text = re.sub(r"[\s_\u2010-\u2015-]+", "-", INVISIBLE.sub("", text))
    return re.sub(r"(?<!\d)[-.,;:。]|[-.,;:。](?!\d)", "", text) or text


def machine_number(label: object) -> int | None:
    """The number in a label such as 3, M3 or Machine 03."""
    found = re.fullmatch(
        r"(?:m|mc|m/c|mach|machine|maschine|机器)?#?([0-9]{1,9})", label_key(label)
    )
    return int(found[1]) if found else None


def step_number(cell: object) -> tuple[int, ...] | None:
    """The numbers in an operation's label, such as 2, O2, Op 20, O1,2 or J1-O2."""
    text = label_text(cell).casefold()
    word = r"(?:j|job|o|op|oper|operation|step|s|task|t|no|工序)?[\s._#({-]*[0-9]{1,9}[)}]?"
    if is_plain_fraction(text) or not re.fullmatch(rf"{word}(?:[\s,._/-]*{word}){{0,2}}", text):
        return None
    return tuple(int(digits) for digits in re.findall("[0-9]+", text))


def whole_step_number(cell: object) -> tuple[int, ...] | None:
    """The same, also where a program has written 2 as 2.0 or 2E+00."""
    if is_numeric(cell):
        return step_number(float(str(cell).replace(",", ".")))
    return step_number(cell)


def is_plain_fraction(text: str) -> bool:
    """Whether text is a number with a sign or a decimal mark, such as -1 or 1.5."""
    return bool(re.fullmatch(r"-[0-9]+|-?[0-9]+[.,][0-9]+", text))


def is_station(label: object) -> bool:
    """Whether a label is one of the usual names of the load station."""
    key = label_key(label)
    return FIXED_PLACES.get(key) == MATERIAL_CENTRE or bool(STATION.fullmatch(key))


class Places:
    """Finds which of a shop's machines and locations a label means."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = dict.fromkeys(labels)
        self._by_key = _unique({label: label_key(label) for label in self.labels})
        self._by_number = _unique({label: machine_number(label) for label in self.labels})

    def find(self, cell: object) -> str | None:
        """The shop's own spelling of a label, or None if it is unknown."""
        label = label_text(cell)
        if label in self.labels:
            return label
        key = label_key(label)
        found = self._by_key.get(key) or self._by_number.get(machine_number(label))
        found = found or (MATERIAL_CENTRE if is_station(label) else FIXED_PLACES.get(key))
        return found if found in self.labels else None

    def read(self, table: Table, row: Row, column: str) -> str | None:
        """A cell as a machine or location. If the shop's are not known, any label passes."""
        label = table.label(row, column)
        if label is None or not self.labels:
            return label
        found = self.find(label)
        if found is None:
            remedy = f"add it to the machines table, or {suggestion(label, self.labels)}"
            table.fault(row, column, f"{label!r} is an unknown machine or location; {remedy}")
        return found


def _unique(keys: dict[str, object]) -> dict[object, str]:
    """By key, the label that alone has it."""
    owners: dict[object, list[str]] = {}
    for label, key in keys.items():
        owners.setdefault(key, []).append(label)
    return {
        key: labels[0] for key, labels in owners.items() if key is not None and len(labels) == 1
    }


def spellings(labels: Collection[str]) -> list[list[str]]:
    """The groups of labels that have one key, each in the order given."""
    groups: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        groups.setdefault(label_key(label), []).append(label)
    return [group for group in groups.values() if len(group) > 1]


def is_new(table: Table, row: Row, column: str, what: str, seen: dict[str, int]) -> bool:
    """Whether something is met for the first time; if not, that is a fault."""
    if what in seen:
        table.fault(row, column, f"{what} is repeated from row {seen[what]}; keep one of the rows")
        return False
    seen[what] = row.number
    return True
