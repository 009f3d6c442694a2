"""The rows of a log as records: which item, from when to when, planned or not."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from relopt.errors import Place, quote
from relopt.fitting.columns import LogColumns
from relopt.fitting.kinds_of_row import hint_at_other_kinds, planned_marks
from relopt.fitting.timeline import Timeline
from relopt.io.tables.cells import Row, is_blank
from relopt.io.tables.filters import Rules, matches
from relopt.io.tables.table import Table

_APART = 1e-4  # hours, so that two stops do not touch
_MOST_REVERSED = 0.2  # of the rows; beyond it the columns or the dates are misread


class Adjustment(NamedTuple):
    """A row that was not simply one failure and its repair."""

    line: int
    item: str
    action: str
    reason: str


@dataclass(frozen=True)
class LogEntry:
    line: int
    item: str
    start: float  # hours
    end: float | None
    planned: bool


@dataclass
class Log:
    records: list[LogEntry] = field(default_factory=list)
    adjustments: list[Adjustment] = field(default_factory=list)
    classes: dict[str, str] = field(default_factory=dict)  # of each item, if a column gives them


def read_log(table: Table, columns: LogColumns, timeline: Timeline, planned: Rules, by: int | None) -> Log:
    log = Log(adjustments=[Adjustment(line, "", "set aside", why) for line, why in table.skipped])
    marks = planned_marks(table, columns, planned)
    item_name, class_name = Speller(table), Speller(table)
    backwards = []
    for row in table.rows:
        with table.bad_rows.noted():
            item = "item" if columns.item is None else item_name(table.name(row, columns.item))
            item = "" if is_blank(item) else item
            start, end = _times(row, columns, timeline)
            if not item or start is None:
                log.adjustments.append(
                    Adjustment(row.line, item, "set aside", f"it has no {'start' if item else 'item'}")
                )
            elif end is not None and end < start:
                backwards.append(row)
                log.adjustments.append(Adjustment(row.line, item, "set aside", "it ends before it starts"))
            else:
                log.records.append(LogEntry(row.line, item, start, end, any(matches(row, marks))))
                if row.line in timeline.next_day:
                    log.adjustments.append(
                        Adjustment(row.line, item, "next day", "its end is taken to be after midnight")
                    )
                if by is not None:
                    _classify(log, item, class_name(table.name(row, by)), table.place(row, by))
    table.bad_rows.refuse(table.file)
    if len(backwards) > max(1, _MOST_REVERSED * len(table.rows)):
        cause = f"this row and {len(backwards) - 1} more end before they start"
        raise table.place(backwards[0]).error(cause, "Check --failed and --restored, and the order of day and month.")
    if all(record.planned for record in log.records):
        raise Place(table.file).error("no row is a failure with an item and a start", "Check the columns.")
    hint_at_other_kinds(table, columns, marks, {record.line for record in log.records if not record.planned})
    if timeline.whole_days:
        log.records = _spread_over_days(log.records)
    return log


def _times(row: Row, columns: LogColumns, timeline: Timeline) -> tuple[float | None, float | None]:
    """In a log without ends, each failure takes no time."""
    start = timeline.at(row, columns.failed)
    if columns.restored or start is None:
        return start, timeline.at(row, columns.restored) if columns.restored else None
    length = 0.0 if columns.duration is None else timeline.span(row, columns.duration)
    return start, None if length is None else start + length


def _spread_over_days(records: list[LogEntry]) -> list[LogEntry]:
    """Without times of day, an item's stops on one day are taken to follow each other at even gaps, not to overlap."""
    days: dict[tuple[str, float], list[LogEntry]] = {}
    for record in records:
        days.setdefault((record.item, record.start), []).append(record)
    spread: list[LogEntry] = []
    busy_until: dict[str, float] = {}
    for (item, day), own in sorted(days.items()):
        own.sort(key=lambda one: one.end is None or one.end >= day + 24)  # those that outlast the day come last
        lengths = [0.0 if one.end is None or one.end >= day + 24 else one.end - day for one in own]
        earlier = busy_until.get(item, -math.inf)
        now = earlier + _APART if day <= earlier < day + 24 else day
        gap = max((day + 24 - now - sum(lengths)) / len(own), _APART)
        for one, length in zip(own, lengths, strict=True):
            # One that outlasts the day keeps its length, and still overlaps another such.
            spread.append(replace(one, start=now, end=None if one.end is None else one.end + now - day))
            busy_until[item] = max(busy_until.get(item, -math.inf), spread[-1].end or now)
            now += length + gap
    return spread


class Speller:
    """Names that differ only in letter case are one name."""

    def __init__(self, table: Table) -> None:
        self.notes = table.notes
        self.first: dict[str, str] = {}
        self.seen: set[str] = set()
        self.alike: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        first = self.first.setdefault(name.casefold(), name)
        if name not in self.seen:
            self.seen.add(name)
            alike = self.alike.setdefault(re.sub(r"[\W_]", "", name.casefold()), first)
            if name != first:
                self.notes.append(f"{quote(name)} was taken to be {quote(first)}.")
            elif name != alike:
                self.notes.append(
                    f"{quote(name)} and {quote(alike)} are kept apart. If they are one, spell them alike."
                )
        return first


def refuse_doubtful_durations(table: Table, column: int, log: Log) -> None:
    """With plain numbers, "Repair time" may be a length or a moment. Lengths seldom all exceed their starts."""
    timed = [(record.start, record.end - record.start) for record in log.records if record.end is not None]
    if len(timed) > 1 and all(length >= start for start, length in timed):
        cause = "this could say how long each outage lasted, or when it ended"
        raise table.place(column=column).error(cause, "Name it with --duration or with --restored.")


def _classify(log: Log, item: str, name: str, place: Place) -> None:
    if not name:
        raise place.error(f"{quote(item)} has no class here", "Fill it in.")
    if log.classes.setdefault(item, name) != name:
        cause = f"{quote(item)} is a {quote(name)} here, but a {quote(log.classes[item])} above"
        raise place.error(cause, "Give --by a column that describes the item, not the failure.")
