"""What the header of an outage log's column says, in plain English or in the codes of SAP PM and Maximo."""

import re
from collections.abc import Callable

from relopt.io.tables.labels import Unit, parse_unit, words
from relopt.model.units import HOURS_IN

# Each role has tiers of words; a later tier counts only if no column is in an earlier one.
_ITEM_TIERS = (
    "equipment equip asset tag machine node server device host hostname vehicle turbine pump serial",
    "item unit component",
    "name system group",
    "functionallocation functionalloc functloc floc location",
)
_ITEM = re.compile(r"(?P<noun>[a-z]+?)(id|no|nr|num|number|name|tag|code|#)?")
_FAILED_TIERS = (
    "failed failure fail fault breakdown malfunction down outage trip tripped stopped onset occurred occurrence",
    "start started begin began from reported opened open raised created",
    "date datetime timestamp",
)
_RESTORED_TIERS = (
    "restored restore restoration repaired fixed end ended finish finished resolved resolution recovered recovery "
    "restarted restart resumed return returned back up until to",
    "completed completion complete closed closure close cleared stop",
)
_DURATIONS = (
    *("duration", "downtime", "down time", "time to repair", "time to restore", "repair time", "ttr", "time down"),
    *("lost time", "time lost", "total downtime", "stop time", "outage time"),
)
_DURATIONS_WITH_UNIT = ("repair", "outage", "down", "lost", "length", "delay", "stoppage")
_BESIDE = {
    *("at", "on", "of", "in", "date", "time", "datetime", "timestamp", "dt", "utc", "local", "actual", "service"),
    *("prob", "problem", "fault", "failure", "outage", "downtime", "event", "incident", "malfunction", "breakdown"),
    *("clock", "calendar", "t", "shift", "notification", *HOURS_IN),
}
_SHORT_FOR = {
    "malfn": "malfunction",
    "malfunct": "malfunction",
    "malf": "malfunction",
    "dur": "duration",
    "act": "actual",
    "notif": "notification",
}
_CODES = {
    # SAP PM
    **{"equnr": "equipment", "tplnr": "floc", "ausvn": "malfunction start date", "auztv": "malfunction start time"},
    **{"ausbs": "malfunction end date", "auztb": "malfunction end time", "auszt": "breakdown duration"},
    **{"qmart": "notification type", "auart": "order type", "sttxt": "system status"},
    # Maximo. Work starts some time after the failure is reported, so its start is the last resort.
    **{"faildate": "failure date", "reportdate": "reported date", "actstart": "datetime", "actfinish": "actual finish"},
    **{"worktype": "work type", "wostatus": "status"},
}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_FORMAT_HINT = re.compile(r"[(\[][^)\]]*(yy|hh|dd)[^)\]]*[)\]]", re.I)


def label_of(header: str) -> tuple[str, ...]:
    """Its words, with codes and abbreviations spelled out, and without a hint at the format."""
    label = words(_FORMAT_HINT.sub("", header))
    if code := _CODES.get("".join(label)):
        return tuple(code.split())
    return tuple(_SHORT_FOR.get(word, word) for word in label)


def header_unit(header: str) -> Unit:
    """The time unit in a header such as `fault_start_day`, `Down (1000 h)` or `Lost (mm:ss)`."""
    if "mmss" in words(header):
        return Unit(hours=1 / 60, minutes_first=True)
    for inside in _BRACKETS.findall(header):
        if (unit := parse_unit(inside)) and unit.hours and not unit.per:
            return Unit(hours=unit.hours * unit.factor)
    found = {HOURS_IN[word] for word in label_of(header) if word in HOURS_IN}
    return Unit(hours=found.pop() if len(found) == 1 else None)


def without_unit(header: str) -> str:
    """Its words alone, in one string."""
    label = label_of(_BRACKETS.sub(lambda inside: "" if parse_unit(inside[1]) else inside[0], header))
    return " ".join(word for word in label if word not in HOURS_IN and word not in ("in", "mmss"))


def _item_tier(header: str) -> int | None:
    match = _ITEM.fullmatch("".join(label_of(header)))
    return next((tier for tier, nouns in enumerate(_ITEM_TIERS) if match and match["noun"] in nouns.split()), None)


def _time_tier(label: tuple[str, ...], tiers: tuple[str, ...]) -> int | None:
    known = _BESIDE.union(*map(str.split, tiers))
    if label[:2] == ("time", "to") or not known.issuperset(label):  # "time to failure" is a span
        return None
    return next((tier for tier, marks in enumerate(tiers) if set(label) & set(marks.split())), None)


def _restored_tier(header: str) -> int | None:
    label = label_of(header)
    if {"repair", "work"} & set(label) and {"date", "at", "end", "completed", "finished"} & set(label):
        label = (*(word for word in label if word not in ("repair", "work")), "end")
    return _time_tier(label, _RESTORED_TIERS)


def _failed_tier(header: str) -> int | None:
    label = label_of(header)
    if _restored_tier(header) is not None or _duration_tier(header) is not None:
        return None
    if label in (("failure",), ("fault",), ("outage",), ("trip",), ("breakdown",), ("time",), ("day",)):
        return len(_FAILED_TIERS)  # more often something else
    if label == ("actual", "start"):
        return len(_FAILED_TIERS) - 1
    return _time_tier(label, _FAILED_TIERS)


def _duration_tier(header: str) -> int | None:
    label = without_unit(header).split()
    core = " ".join(label[1:] if label[-1:] == ["duration"] and len(label) == 2 else label)
    timed = header_unit(header).hours is not None
    if core in ("stop time", "outage time") and not timed:
        return None
    if label_of(header) in (("hours",), ("minutes",), ("mins",)):
        return 1
    return 0 if core in _DURATIONS or (timed and core in _DURATIONS_WITH_UNIT) else None


TIERS: dict[str, Callable[[str], int | None]] = {
    "item": _item_tier,
    "failed": _failed_tier,
    "restored": _restored_tier,
    "duration": _duration_tier,
}
