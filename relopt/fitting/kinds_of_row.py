"""Which rows of a log are no failures: cancelled ones, planned work, and what only may be either."""

import re
from collections import Counter

from relopt.errors import plural, quote
from relopt.fitting.columns import NONE, LogColumns
from relopt.fitting.headers import label_of
from relopt.io.tables.cells import as_text
from relopt.io.tables.filters import Marks, Rules, as_list, read_marks
from relopt.io.tables.table import Table

_KIND_HEADERS = {"type", "kind", "category", "class", "reason", "cause", "work", "event", "maintenance", "activity"}
_PLANNED = re.compile(r"(planned|preventive|preventative|scheduled)\b.*|p?pm|inspection")
_YES = ("yes", "y", "true", "1", "x", "planned", "scheduled")
_ASKING = ("is", "was", "preventive", "outage", "n", "no", "per")
# CAN is Maximo's; SAP PM lists several statuses in a cell, of which these say flagged for deletion, or not carried out.
_CANCELLED = re.compile(r"cancell?ed|void|rejected|duplicate|deleted|can|canc|(.* )?(dlfl|dlt|ncmp|cncl)( .*)?")
_PERHAPS_PLANNED = re.compile(
    r"(planned|preventive|preventative|scheduled|routine|predictive)\b.*|maintenance|inspection|overhaul|service"
    r"|calibration|lubrication|p?pm( ?0?[02-9])?|pdm|insp|cal"
)
_PERHAPS_NO_STOP = re.compile(r"warning|info|information|informational|alarm|running|standby|idle")


def drop_cancelled(table: Table) -> None:
    statuses = [at for at, header in enumerate(table.headers) if {"status", "state"} & set(label_of(header))]
    rows, table.rows = table.rows, []
    for row in rows:
        if any(_CANCELLED.fullmatch(as_text(row[at]).lower()) for at in statuses):
            table.skipped.append((row.line, "its status says that it did not happen"))
        else:
            table.rows.append(row)


def planned_marks(table: Table, columns: LogColumns, stated: Rules) -> Marks:
    """What the user states takes the place of what is found."""
    if rules := as_list(stated):
        return {} if rules == [NONE] else read_marks(table, rules, "--planned")
    marks: Marks = {}
    for column, header in enumerate(table.headers):
        label = set(label_of(header))
        asks = bool(label & {"planned", "scheduled", "preventive"}) and label <= {*_YES, *_KIND_HEADERS, *_ASKING}
        prose = column in columns.roles or bool(label & {"description", "notes", "comments", "details", "text"})
        if not prose and (asks or label & _KIND_HEADERS or {"planned", "unplanned"} <= label):
            present = {as_text(row[column]).casefold() for row in table.rows}
            if found := {value for value in present if _PLANNED.fullmatch(value) or (asks and value in _YES)}:
                marks[column], shown = found, " or ".join(map(quote, sorted(found)[:10]))
                table.notes.append(f"Rows with {shown} under {table.label(column)} are planned work, not failures.")
    return marks


def hint_at_other_kinds(table: Table, columns: LogColumns, planned: Marks, failure_lines: set[int]) -> None:
    """The flags of a hint are complete: they keep what is planned already."""
    failures = [row for row in table.rows if row.line in failure_lines]
    doubts: dict[str, list[tuple[int, str, int]]] = {"--planned": [], "--skip": []}
    for column in (at for at, header in enumerate(table.headers) if header and at not in columns.roles):
        for value, count in Counter(as_text(row[column]) for row in failures).most_common(50):
            for flag, pattern in (("--planned", _PERHAPS_PLANNED), ("--skip", _PERHAPS_NO_STOP)):
                doubts[flag] += [(column, value, count)] * bool(pattern.fullmatch(value.lower()))
    kept = {(at, text) for at in planned for row in table.rows if (text := as_text(row[at])).casefold() in planned[at]}
    for flag, what in (("--planned", "planned"), ("--skip", "no stop")):
        if found := doubts[flag][:10]:
            named = ", ".join(f"{quote(value)} ({plural(count, 'row')})" for _, value, count in found)
            rules = [*(sorted(kept) if flag == "--planned" else ()), *(one[:2] for one in found)]
            flags = " ".join(f'{flag} "{table.headers[at]}={value}"' for at, value in rules)
            table.notes.append(
                f"{named} {'counts' if len(found) == 1 else 'count'} as a failure. If that is {what}, give {flags}."
            )
