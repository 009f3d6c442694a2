"""Which columns of an outage history say what failed, and when."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from relopt.errors import quote
from relopt.fitting.dates import parse_stamp
from relopt.io.tables.cells import Cell, Number, as_text, is_blank
from relopt.io.tables.labels import parse_unit, words
from relopt.io.tables.numbers import is_number
from relopt.io.tables.table import Table
from relopt.model.units import HOURS_IN

CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?( ?[ap]\.?m\.?)?", re.I)

# Each role has tiers of words; a later tier counts only if no column is in an earlier one.
_ITEM_TIERS = (
    "equipment asset tag machine node server device host hostname vehicle turbine pump serial",
    "item unit component",
    "name system group",
)
_ITEM = re.compile(r"(?P<noun>[a-z]+?)(id|no|nr|num|number|name|tag|code|#)?")
_FAILED_TIERS = (
    "failed failure fail fault breakdown malfunction down outage trip tripped stopped onset occurred",
    "start started begin began from reported opened open raised created",
    "date datetime timestamp",
)
_RESTORED_TIERS = (
    "restored restore restoration repaired fixed end ended finish finished resolved recovered restarted restart "
    "returned back up until to",
    "completed completion closed close cleared stop",
)
_DURATIONS = ("duration", "downtime", "down time", "time to repair", "time to restore", "repair time", "ttr")
_DURATIONS_WITH_UNIT = ("repair", "outage", "down")
_BESIDE = {
    *("at", "on", "of", "in", "date", "time", "datetime", "timestamp", "dt", "utc", "local", "actual", "service"),
    *("prob", "problem", "fault", "failure", "outage", "downtime", "event", "incident", "malfunction", "breakdown"),
    *HOURS_IN,
}
_FORMAT_HINT = re.compile(r"[(\[][^)\]]*(yy|hh|dd)[^)\]]*[)\]]", re.I)


@dataclass(frozen=True)
class Moment:
    """A column of dates or times, and the column with the time of day if that is kept apart."""

    column: int
    clock: int | None = None


@dataclass(frozen=True)
class LogColumns:
    item: int | None
    failed: Moment
    restored: Moment | None
    duration: int | None

    @property
    def roles(self) -> dict[int, str]:
        roles = {self.item: "the item", self.duration: "how long it was down"}
        for moment, role in ((self.failed, "when it failed"), (self.restored, "when it was restored")):
            if moment:
                roles |= {moment.column: role, moment.clock: f"the time of day {role}"}
        return {column: role for column, role in roles.items() if column is not None}


def header_hours(header: str) -> float | None:
    """The time unit in a header such as `fault_start_day` or `Down (1000 h)`."""
    for inside in re.findall(r"[(\[]([^)\]]*)", header):
        if (unit := parse_unit(inside)) and unit.hours and not unit.per:
            return unit.hours * unit.factor
    found = {HOURS_IN[word] for word in words(_FORMAT_HINT.sub("", header)) if word in HOURS_IN}
    return found.pop() if len(found) == 1 else None


def _item_tier(header: str) -> int | None:
    match = _ITEM.fullmatch("".join(words(header)))
    return next((tier for tier, nouns in enumerate(_ITEM_TIERS) if match and match["noun"] in nouns.split()), None)


def _time_tier(header: str, tiers: tuple[str, ...]) -> int | None:
    label = words(_FORMAT_HINT.sub("", header))
    known = _BESIDE.union(*map(str.split, tiers))
    if label[:2] == ("time", "to") or not known.issuperset(label):  # "time to failure" is a span
        return None
    return next((tier for tier, marks in enumerate(tiers) if set(label) & set(marks.split())), None)


def _restored_tier(header: str) -> int | None:
    label = set(words(header))
    if {"repair", "work"} & label and {"date", "at", "end", "completed", "finished"} & label:
        header = " ".join(word for word in words(header) if word not in ("repair", "work")) + " end"
    return _time_tier(header, _RESTORED_TIERS)


def _failed_tier(header: str) -> int | None:
    if _restored_tier(header) is not None or _duration_tier(header) is not None:
        return None
    if words(header) in (("failure",), ("fault",), ("outage",), ("trip",)):  # more often a number or a description
        return len(_FAILED_TIERS)
    return _time_tier(header, _FAILED_TIERS)


def _duration_tier(header: str) -> int | None:
    label = [word for word in words(header) if word not in HOURS_IN and word != "in"]
    core = " ".join(label[1:] if label[-1:] == ["duration"] and len(label) == 2 else label)
    return 0 if core in _DURATIONS or (core in _DURATIONS_WITH_UNIT and header_hours(header)) else None


_TIERS: dict[str, Callable[[str], int | None]] = {
    "item": _item_tier,
    "failed": _failed_tier,
    "restored": _restored_tier,
    "duration": _duration_tier,
}


def count_known(headers: list[str], named: dict[str, str | None]) -> int:
    labels = set(map(words, headers))
    return sum(
        words(name) in labels if (name := named[role]) else any(tier(header) is not None for header in headers)
        for role, tier in _TIERS.items()
    )


def find_columns(table: Table, named: dict[str, str | None]) -> LogColumns:
    """`named` holds the header that the user gave for each role, if any."""
    if named["restored"] and named["duration"]:
        raise table.place().error("--restored and --duration say the same thing", "Give one of them.")
    failed = _moment(table, "failed", named["failed"])
    if failed is None:
        raise _missing(table, "when each failure began", "--failed COLUMN")
    restored = None if named["duration"] else _moment(table, "restored", named["restored"])
    duration = None if restored else _only(table, "duration", _candidates(table, "duration", named["duration"]))
    if duration is not None and not named["duration"] and _holds_dates(table, duration):
        restored, duration = Moment(duration), None  # "Repair time" may say when, or how long
    if restored is None and duration is None:
        raise _missing(table, "when each outage ended", "--restored COLUMN, or --duration COLUMN")
    if failed.column in (duration, restored and restored.column):
        raise table.place(column=failed.column).error("one column cannot give both ends of an outage", "Name two.")
    times = LogColumns(None, failed, restored, duration)
    if named["item"] == "none":
        return times
    item = _item(table, named["item"])
    if item is None and any(header and at not in times.roles for at, header in enumerate(table.headers)):
        raise _missing(table, "which item failed", "--item COLUMN, or --item none if all rows are about one")
    return LogColumns(item, failed, restored, duration)


def _missing(table: Table, what: str, flags: str) -> Exception:
    headers = ", ".join(quote(header) for header in table.headers[:30] if header)
    return table.place().error(f"no column is known to say {what} (found: {headers})", f"Give {flags}.")


def _candidates(table: Table, role: str, name: str | None, clocks: bool = False) -> list[int]:
    """The columns that fit the role best; for a moment, those that hold times of day, or those that do not."""
    if name:
        return [table.find(name)]
    tiers = {at: tier for at, tier in enumerate(map(_TIERS[role], table.headers)) if tier is not None}
    if role in ("failed", "restored"):
        tiers = {at: tier for at, tier in tiers.items() if _holds_clocks(table, at) == clocks}
        # "Failure" may head a description.
        tiers = {at: tier for at, tier in tiers.items() if not _is_prose(table, at)}
    return [at for at, tier in tiers.items() if tier == min(tiers.values())]


def _only(table: Table, role: str, found: list[int]) -> int | None:
    if len(found) > 1:
        labels = " and ".join(map(table.label, found))
        raise table.place().error(f"the columns {labels} could each be meant", f"Choose with --{role} COLUMN.")
    return found[0] if found else None


def _filled(table: Table, column: int) -> list[Cell]:
    return [row[column] for row in table.rows if not is_blank(row[column])]


def _is_prose(table: Table, column: int) -> bool:
    cells = _filled(table, column)
    return 2 * sum(isinstance(cell, str) and not re.match(r"\D{0,10}\d", cell) for cell in cells) > len(cells) > 1


def _holds_dates(table: Table, column: int) -> bool:
    cells = _filled(table, column)
    return 2 * sum(not is_number(cell) and parse_stamp(as_text(cell)) is not None for cell in cells) > len(cells)


def _holds_clocks(table: Table, column: int) -> bool:
    cells = _filled(table, column)
    clocks = sum(
        cell.unit == "h" and cell.value <= 24 if isinstance(cell, Number) else bool(CLOCK.fullmatch(as_text(cell)))
        for cell in cells
    )
    return 2 * clocks > len(cells)


def _moment(table: Table, role: str, name: str | None) -> Moment | None:
    column = _only(table, role, _candidates(table, role, name))
    clocks = _candidates(table, role, None, clocks=True)
    if column is None and clocks:
        fix = f"Put the date in the same cell, or in a column that you name with --{role}."
        raise table.place(column=clocks[0]).error("these are times of day without a date", fix)
    if column is None:
        return None
    if any(":" in as_text(cell) for cell in _filled(table, column)):
        return Moment(column)
    twin = {"time" if word == "date" else word for word in words(table.headers[column])}
    siblings = [at for at, header in enumerate(table.headers) if at != column and set(words(header)) == twin]
    clock = _only(table, role, siblings or clocks)
    if clock is not None and _filled(table, clock) and not _holds_clocks(table, clock):
        raise table.place(column=clock).error("these do not look like times of day", "Write them like 14:30.")
    return Moment(column, clock)


def _item(table: Table, name: str | None) -> int | None:
    """Columns that split the rows alike, such as an item's tag and its name, are as good as each other."""
    splits: dict[tuple[int, ...], int] = {}
    for column in _candidates(table, "item", name):
        codes: dict[str, int] = {}
        splits.setdefault(tuple(codes.setdefault(as_text(row[column]), len(codes)) for row in table.rows), column)
    return _only(table, "item", list(splits.values()))
