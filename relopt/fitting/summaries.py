"""Which tables are no log but a life table, or counts of failures with their exposure, and their columns."""

from dataclasses import dataclass

from relopt.errors import quote
from relopt.fitting.columns import NONE, Named, missing, only
from relopt.fitting.headers import TIERS, without_unit
from relopt.io.tables.cells import as_text
from relopt.io.tables.labels import words
from relopt.io.tables.numbers import is_number
from relopt.io.tables.table import Table

# Headers without their time unit. One that is nothing but a unit, such as "Hours", is the empty one at the end.
_RUNNING = "operating, operating time, running, running time, run, run time, runtime, service, time service, time, "
_SPELLINGS = {
    "age": "age, life, lifetime, life time, duration, ttf, time to failure, time to event, failure time, exit, "
    "age at failure, survival time, exit age, exit time, age at exit, end age, time to f or s, " + _RUNNING,
    "entry": "entry, entry age, entry time, age at entry, age on entry, start age, age at start, truncation",
    "event": "event, failed, failure, status, state, outcome, f s, f per s, f or s, state f or s, category, type, "
    "observed, event observed, failed or suspended, result, censored, suspended, suspension, right censored, censor, "
    "cens, censoring",
    "count": "count, quantity, qty, number, n, frequency, freq, number state, number of units",
    "failures": "failures, failure count, number of failures, no of failures, no failures, num failures, n failures, "
    "# failures, # of failures, breakdowns, number of breakdowns, events, number of events, faults, outages",
    "exposure": "exposure, exposure time, unit, drive, fleet, total, total time, total operating, " + _RUNNING,
}
_HEADERS = {role: set(listed.split(", ")) for role, listed in _SPELLINGS.items()}
_LIVES_THAT_ENDED = ("life", "lifetime", "life time", "ttf", "time to failure", "age at failure")
YES = dict.fromkeys(("1", "1.0", "yes", "y", "true", "t", "x"), True) | dict.fromkeys(
    ("0", "0.0", "no", "n", "false"), False
)
FAILED = dict.fromkeys(("f", "failed", "fail", "failure", "dead", "died", "broken", "event", "exact"), True)
FAILED |= dict.fromkeys(("s", "c", "rc", "suspended", "suspension", "censored", "right censored", "survived"), False)
FAILED |= dict.fromkeys(("survivor", "running", "working", "alive", "ok", "in service", "not failed"), False)
ROLES = ("age", "event", "entry", "failures", "exposure")  # that the user may name


@dataclass(frozen=True)
class Summary:
    columns: dict[str, int]  # by role
    failed_if: str = ""  # the value of the event that means a failure, if the user gave one


def count_known(headers: list[str], named: Named) -> int:
    labels, plain = set(map(words, headers)), set(map(without_unit, filter(None, headers)))
    given = sum(words(name.partition("=")[0]) in labels for role in ROLES if (name := named[role]))
    return given + sum(any(label in known for known in _HEADERS.values()) for label in plain if label)


def find_summary(table: Table, named: Named) -> Summary | None:
    """None for a log."""
    asked = any(named[role] for role in ROLES)
    if any(named[role] for role in ("failed", "restored", "duration")):
        if asked:
            raise table.place().error("the flags name columns of a log, and of another kind of table", "Keep one kind.")
        return None
    event, _, failed_if = (part.strip() for part in (named["event"] or "").partition("="))
    named = {**named, "event": event}
    for roles in (("failures", "exposure"), ("age", "event", "entry", "count")):
        if asked and not any(named.get(role) for role in roles):
            continue
        found = {role: _candidates(table, role, named.get(role)) for role in roles}
        if asked or _looks_like(table, found):
            columns = {role: at for role in roles if (at := only(table, role, found[role])) is not None}
            for role in {"failures", "exposure", "age"}.intersection(roles) - columns.keys():
                raise missing(table, f"the {role}", f"--{role} COLUMN")
            return Summary(columns, failed_if)
    return None


def _candidates(table: Table, role: str, name: str | None) -> list[int]:
    if name:
        return [] if name == NONE else [table.find(name)]
    fitting = [at for at, header in enumerate(table.headers) if header and without_unit(header) in _HEADERS[role]]
    fits = (lambda cell: as_text(cell).lower() in (*YES, *FAILED, "2")) if role == "event" else is_number
    fitting = [at for at in fitting if 2 * sum(map(fits, table.filled(at))) > len(table.filled(at))]
    # "Year" says when, and "Years" how long.
    return [
        at
        for at in fitting
        if without_unit(table.headers[at]) or table.headers[at].lower().rstrip(")]").endswith(("s", "h"))
    ]


def _looks_like(table: Table, found: dict[str, list[int]]) -> bool:
    taken = {at for columns in found.values() for at in columns}
    moments = [
        at
        for at, header in enumerate(table.headers)
        if at not in taken and any(TIERS[role](header) is not None for role in ("failed", "restored"))
    ]
    if "failures" in found:
        if not all(found.values()):
            return False
        failures, time = (table.headers[columns[0]] for columns in found.values())
        has_ends = any(TIERS["restored"](table.headers[at]) is not None for at in moments)
        if has_ends or (moments and without_unit(time) in ("", "time", "total", "total time")):
            fix = f'For counts give --failures "{failures}" --exposure "{time}"; for a log, --failed COLUMN.'
            raise table.place().error("each row could count the failures of a period, or be one outage", fix)
        return True
    numeric = [at for at in moments if all(map(is_number, table.filled(at)))]
    flags = [
        at for at in found["event"] if without_unit(table.headers[at]) not in ("status", "state", "type", "category")
    ]
    if flags and len(numeric) == 2 and not found["age"]:
        (first, second), flag = (table.headers[at] for at in numeric), table.headers[flags[0]]
        fix = (
            f'For lives give --entry "{first}" --age "{second}"; for outages, --failed "{first}" --restored "{second}".'
        )
        raise table.place().error(f"with {quote(flag)} beside them, the rows could be lives or outages", fix)
    ended = any(without_unit(table.headers[at]) in _LIVES_THAT_ENDED for at in found["age"])
    return bool(found["age"]) and (ended or bool(found["event"])) and not moments
