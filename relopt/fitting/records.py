"""The rows of a log as records: which item, from when to when, planned or not."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relopt.errors import Place, quote, suggest
from relopt.fitting.columns import LogColumns
from relopt.fitting.timeline import Timeline
from relopt.io.tables.cells import Row, as_text
from relopt.io.tables.labels import words
from relopt.io.tables.table import Table

_KIND_HEADERS = {"type", "kind", "category", "class", "reason", "cause", "work", "event", "maintenance", "activity"}
_PLANNED = re.compile(r"(planned|preventive|preventative|scheduled)\b.*|p?pm|inspection")
_YES = ("yes", "y", "true", "1", "x", "planned", "scheduled")
_ASKING = ("is", "was", "preventive", "outage", "n", "no", "per")
_CANCELLED = ("cancelled", "canceled", "void", "rejected", "duplicate")
_PERHAPS_PLANNED = re.compile(
    r"(planned|preventive|preventative|scheduled|routine)\b.*|maintenance|inspection|overhaul|service|p?pm( ?[0-9]+)?"
)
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


def read_log(table: Table, columns: LogColumns, timeline: Timeline, planned: Sequence[str], by: int | None) -> Log:
    log = Log(adjustments=[Adjustment(line, "", "set aside", why) for line, why in table.skipped])
    is_planned = _planned_rule(table, columns, planned)
    statuses = [at for at, header in enumerate(table.headers) if "status" in words(header)]
    item_name, class_name = _Speller(table), _Speller(table)
    backwards = []
    for row in table.rows:
        item = "item" if columns.item is None else item_name(table.name(row, columns.item))
        start = timeline.at(row, columns.failed)
        end = timeline.at(row, columns.restored) if columns.restored else None
        if columns.duration is not None and start is not None:
            length = timeline.span(row, columns.duration)
            end = None if length is None else start + length
        if any(as_text(row[at]).lower() in _CANCELLED for at in statuses):
            log.adjustments.append(Adjustment(row.line, item, "set aside", "its status says that it did not happen"))
        elif not item or start is None:
            log.adjustments.append(Adjustment(row.line, item, "set aside", f"it has no {'start' if item else 'item'}"))
        elif end is not None and end < start:
            backwards.append(row)
            log.adjustments.append(Adjustment(row.line, item, "set aside", "it ends before it starts"))
        else:
            log.records.append(LogEntry(row.line, item, start, end, is_planned(row)))
            if by is not None:
                _classify(log, item, class_name(table.name(row, by)), table.place(row, by))
    if len(backwards) > max(1, _MOST_REVERSED * len(table.rows)):
        cause = f"this row and {len(backwards) - 1} more end before they start"
        raise table.place(backwards[0]).error(cause, "Check --failed and --restored, and the order of day and month.")
    if all(record.planned for record in log.records):
        raise Place(table.file).error("no row is a failure with an item and a start", "Check the columns.")
    _hint_at_planned(table, columns, {record.line for record in log.records if not record.planned})
    return log


class _Speller:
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


def _planned_rule(table: Table, columns: LogColumns, stated: Sequence[str]) -> Callable[[Row], bool]:
    marks: dict[int, set[str]] = {}
    for rule in [] if list(stated) == ["none"] else stated:
        header, _, value = (part.strip() for part in rule.partition("="))
        if not header or not value:
            raise Place().error(f"--planned {quote(rule)} is not COLUMN=VALUE", "Write it like --planned Type=PM.")
        column = table.find(header)
        values = dict.fromkeys(table.text(row, column) for row in table.rows)
        if value.casefold() not in map(str.casefold, values):
            raise table.place(column=column).error(f"no row has {quote(value)}", suggest(value, filter(None, values)))
        marks.setdefault(column, set()).add(value.casefold())
    for column, header in enumerate([] if stated else table.headers):
        label = set(words(header))
        asks = bool(label & {"planned", "scheduled", "preventive"}) and label <= {*_YES, *_KIND_HEADERS, *_ASKING}
        prose = column in columns.roles or bool(label & {"description", "notes", "comments", "details", "text"})
        if not prose and (asks or label & _KIND_HEADERS or {"planned", "unplanned"} <= label):
            present = {as_text(row[column]).casefold() for row in table.rows}
            marks[column] = {value for value in present if _PLANNED.fullmatch(value) or (asks and value in _YES)}
    for column, found in marks.items():
        if found and not stated:
            shown = " or ".join(map(quote, sorted(found)[:10]))
            table.notes.append(f"Rows with {shown} under {table.label(column)} are planned work, not failures.")
    return lambda row: any(as_text(row[column]).casefold() in found for column, found in marks.items())


def _hint_at_planned(table: Table, columns: LogColumns, failure_lines: set[int]) -> None:
    failures = [row for row in table.rows if row.line in failure_lines]
    for column in sorted(set(range(len(table.headers))) - set(columns.roles)):
        for value, count in Counter(as_text(row[column]) for row in failures).most_common():
            if _PERHAPS_PLANNED.fullmatch(value.lower()) and table.headers[column]:
                flag = f'--planned "{table.headers[column]}={value}"'
                table.notes.append(f"{quote(value)} counts as a failure ({count} rows). If it is planned, give {flag}.")
                break
