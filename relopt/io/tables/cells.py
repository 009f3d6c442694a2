"""What a cell can hold, and the limits on a table."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from numbers import Real

FILE_BYTES = 50_000_000
UNZIPPED_BYTES = 200_000_000
ROWS = 200_000
CELLS = 5_000_000
NAME_LENGTH = 100
HEADER_WITHIN = 50  # filled rows from the top

_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f\ud800-\udfff\u200b\ufeff\ufffe\uffff]")
_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "nat", "null", "none"}


@dataclass(frozen=True)
class Number:
    """A number that a workbook stores as one. `unit` is what its format shows beside it."""

    value: float
    unit: str = ""


@dataclass(frozen=True)
class Unreadable:
    """A fault that matters only if the cell is used."""

    cause: str
    fix: str


Cell = str | Number | datetime | Unreadable


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


def tidy(text: str) -> str:
    """Text on one line, with single spaces and no control characters."""
    return " ".join(_CONTROL.sub(" ", text).split())


def to_cell(value: object) -> Cell:
    if value is None or isinstance(value, str | bool):
        return "" if value is None else tidy(str(value))
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        return Number(value / timedelta(hours=1), "h")
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)  # a serial number, which a float would merge with its neighbours
    return Number(float(value)) if isinstance(value, Real) else tidy(str(value))


def as_text(cell: Cell) -> str:
    if isinstance(cell, Number):
        return f"{cell.value:.16g} {cell.unit}".strip()
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell if isinstance(cell, str) else "?"


def is_blank(cell: Cell) -> bool:
    """Empty, or one of the ways to write that there is no value."""
    return isinstance(cell, str) and cell.lower() in _NO_VALUE
