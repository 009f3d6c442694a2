"""Which columns of an outage history say what failed, and when."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from relopt.errors import quote
from relopt.fitting.dates import parse_stamp, time_of_day
from relopt.fitting.headers import TIERS, header_unit, label_of
from relopt.io.tables.cells import as_text
from relopt.io.tables.labels import words
from relopt.io.tables.numbers import is_number
from relopt.io.tables.table import Table

CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?( ?[ap]\.?m\.?)?", re.I)
NONE = "none"  # in place of a column's name

Named = Mapping[str, str | None]  # for each role, the header that the user gave, if any


@dataclass(frozen=True)
class Moment:
    """A column of dates or times, and the column with the time of day if that is kept apart."""

    column: int
    clock: int | None = None


@dataclass(frozen=True)
class LogColumns:
    item: int | None
    failed: Moment
    restored: Moment | None  # it may share the column of `failed`, and have only a time of day of its own
    duration: int | None

    @property
    def roles(self) -> dict[int, str]:
        roles = {self.item: "the item", self.duration: "how long it was down"}
        for moment, role in ((self.restored, "when it was restored"), (self.failed, "when it failed")):
            if moment:
                roles |= {moment.column: role, moment.clock: f"the time of day {role}"}
        return {column: role for column, role in roles.items() if column is not None}


def count_known(headers: list[str], named: Named) -> int:
    labels = set(map(words, headers))
    return sum(
        any(words(part) in labels for part in (name, *name.split("+")))
        if (name := named[role])
        else any(tier(header) is not None for header in headers)
        for role, tier in TIERS.items()
    )


def find_columns(table: Table, named: Named) -> LogColumns:
    if named["restored"] and named["duration"]:
        raise table.place().error("--restored and --duration say the same thing", "Give one of them.")
    failed = _moment(table, "failed", named["failed"])
    if failed is None:
        raise missing(table, "when each failure began", "--failed COLUMN; or for a life table --age COLUMN")
    restored, duration = _ends(table, named, failed)
    if failed.column == duration or (
        restored and restored.column == failed.column and restored.clock in (None, failed.clock)
    ):
        raise table.place(column=failed.column).error("one column cannot give both ends of an outage", "Name two.")
    times = LogColumns(None, failed, restored, duration)
    _refuse_unused_times(table, times, named)
    if named["item"] == NONE:
        return times
    item = find_item(table, named["item"])
    if item is None and any(header and at not in times.roles for at, header in enumerate(table.headers)):
        raise missing(table, "which item failed", "--item COLUMN, or --item none if all rows are about one")
    return replace(times, item=item)


def _ends(table: Table, named: Named, failed: Moment) -> tuple[Moment | None, int | None]:
    """When each outage ended, or else how long it lasted, or neither."""
    if named["restored"] == NONE:
        return None, None
    restored = None if named["duration"] else _moment(table, "restored", named["restored"], failed)
    lengths = _candidates(table, "duration", named["duration"])
    if restored:
        # Whole days say less about a stop than its length does.
        exact = not named["restored"] and len(lengths) == 1 and _is_day_only(table, restored)
        return (None, lengths[0]) if exact and header_unit(table.headers[lengths[0]]).hours else (restored, None)
    duration = only(table, "duration", lengths)
    if duration is not None and not named["duration"] and _holds_dates(table, duration):
        return Moment(duration), None  # "Repair time" may say when, or how long
    return None, duration


def _refuse_unused_times(table: Table, times: LogColumns, named: Named) -> None:
    """A column of dates, clocks or lengths that the log seems to lack is a question."""
    unused = [at for at in range(len(table.headers)) if at not in times.roles and table.filled(at)]
    clocks = [at for at in unused if _holds_clocks(table, at) and TIERS["duration"](table.headers[at]) is None]
    for role, moment in (("failed", times.failed), ("restored", times.restored)):
        if clocks and moment and _is_day_only(table, moment) and not (named[role] or "").endswith(f"+{NONE}"):
            date, clock = table.headers[moment.column], table.headers[clocks[0]]
            cause = f"these times of day went unused, while {quote(date)} has none"
            fix = f'If they belong to it, give --{role} "{date}+{clock}"; if not, --{role} "{date}+{NONE}".'
            raise table.place(column=clocks[0]).error(cause, fix)
    if times.restored or times.duration is not None or named["restored"]:
        return
    for at in unused:
        timed = header_unit(table.headers[at]).hours or {"time", "duration", "downtime"} & set(
            label_of(table.headers[at])
        )
        if _holds_dates(table, at) or at in clocks or (timed and any(map(is_number, table.filled(at)))):
            flags = f"--restored COLUMN, or --duration COLUMN, or --restored {NONE} if the log does not say"
            raise missing(table, "when each outage ended", flags)


def missing(table: Table, what: str, flags: str) -> Exception:
    headers = ", ".join(quote(header) for header in table.headers[:30] if header)
    return table.place().error(f"no column is known to say {what} (found: {headers})", f"Give {flags}.")


def account(table: Table, roles: dict[int, str], advice: str = "") -> list[str]:
    """Notes on how each column was read, and which were not."""
    notes = ["; ".join(f"{table.label(at)} is {role}" for at, role in sorted(roles.items())) + "."]
    others = [table.label(at) for at, header in enumerate(table.headers) if header and at not in roles]
    return notes + [f"Other columns: {', '.join(others[:30])}.{advice}"] * bool(others)


def _candidates(table: Table, role: str, name: str | None, clocks: bool = False) -> list[int]:
    """The columns that fit the role best; for a moment, those that hold times of day, or those that do not."""
    if name:
        return [table.find(name)]
    tiers = {at: tier for at, tier in enumerate(map(TIERS[role], table.headers)) if tier is not None}
    if role in ("failed", "restored"):
        # "Failure" may head a description.
        tiers = {
            at: tier for at, tier in tiers.items() if _holds_clocks(table, at) == clocks and not _is_prose(table, at)
        }
        tiers = {at: tier for at, tier in tiers.items() if table.filled(at)} or tiers
    return [at for at, tier in tiers.items() if tier == min(tiers.values())]


def only(table: Table, role: str, found: list[int]) -> int | None:
    if len(found) > 1:
        labels = " and ".join(map(table.label, found))
        raise table.place().error(f"the columns {labels} could each be meant", f"Choose with --{role} COLUMN.")
    return found[0] if found else None


def _is_prose(table: Table, column: int) -> bool:
    cells = table.filled(column)
    return 2 * sum(isinstance(cell, str) and not re.match(r"\D{0,10}\d", cell) for cell in cells) > len(cells) > 1


def _holds_dates(table: Table, column: int) -> bool:
    cells = table.filled(column)[:1000]
    return 2 * sum(parse_stamp(as_text(cell)) is not None and not is_number(cell) for cell in cells) > len(cells)


def _holds_clocks(table: Table, column: int) -> bool:
    cells = table.filled(column)[:1000]
    if "time" in label_of(table.headers[column]) and "date" not in label_of(table.headers[column]):
        dated = any("date" in label_of(header) for header in table.headers)
        if (
            dated
            and cells
            and all(re.fullmatch("[0-9]{6}", as_text(cell)) and time_of_day(cell) is not None for cell in cells)
        ):
            return True  # as SAP stores them
    clocks = sum(
        bool(CLOCK.fullmatch(cell))
        if isinstance(cell, str)
        else time_of_day(cell) is not None and not as_text(cell).isdigit()
        for cell in cells
    )
    return 2 * clocks > len(cells)


def _is_day_only(table: Table, moment: Moment) -> bool:
    stamps = [parse_stamp(as_text(cell)) for cell in table.filled(moment.column)[:1000]]
    at_midnight = (not stamp.has_clock or " 00:00" in stamp.text for stamp in stamps if stamp)
    return moment.clock is None and any(stamps) and all(at_midnight)


def _moment(table: Table, role: str, name: str | None, start: Moment | None = None) -> Moment | None:
    """`start` lends its date to an end that has only a time of day."""
    if name and "+" in name and name not in table.headers:
        date, _, clock = (part.strip() for part in name.rpartition("+"))
        return _with_clock(table, table.find(date), None if clock == NONE else table.find(clock))
    column = only(table, role, _candidates(table, role, name))
    clocks = _candidates(table, role, None, clocks=True)
    if column is not None and _holds_clocks(table, column):
        dates = [at for at in _candidates(table, role, None) if _holds_dates(table, at)]
        clocks = [column]
        column = dates[0] if len(dates) == 1 else None
    if column is None and clocks:
        if start:
            return Moment(start.column, only(table, role, clocks))
        fix = f'Put the date in the same cell, or give --{role} "DATE+CLOCK" with the headers of the two.'
        raise table.place(column=clocks[0]).error("these are times of day without a date", fix)
    if column is None or not _is_day_only(table, Moment(column)):
        return None if column is None else Moment(column)
    twin = {"time" if word == "date" else word for word in label_of(table.headers[column])}
    siblings = [at for at, header in enumerate(table.headers) if at != column and set(label_of(header)) == twin]
    found = [at for at in siblings if TIERS["duration"](table.headers[at]) is None] or clocks
    return _with_clock(table, column, only(table, role, [column + 1] if column + 1 in found else found))


def _with_clock(table: Table, column: int, clock: int | None) -> Moment:
    cells = [] if clock is None else table.filled(clock)
    if clock is not None and 2 * sum(time_of_day(cell) is None for cell in cells) > len(cells):
        raise table.place(column=clock).error("these do not look like times of day", "Write them like 14:30.")
    return Moment(column, clock if cells else None)


def find_item(table: Table, name: str | None) -> int | None:
    """Columns that split the rows alike, such as an item's tag and its name, are as good as each other."""
    splits: dict[tuple[int, ...], int] = {}
    for column in _candidates(table, "item", name):
        codes: dict[str, int] = {}
        splits.setdefault(tuple(codes.setdefault(as_text(row[column]), len(codes)) for row in table.rows), column)
    return only(table, "item", list(splits.values()))
