"""Dates as people write them. The order of day and month is proved by the whole log, or asked about."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from relopt.errors import Place, quote
from relopt.io.tables.cells import Cell, Number, as_text

ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # where year, month, day are

_MONTHS = "january february march april may june july august september october november december"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?:(?P<packed>(?:19|20)[0-9]{6})|(?P<a>[0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}"
    r"(?P<b>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<c>[0-9]{1,4}))"
    r"(?:(?:t|,? )(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<utc>z|utc|gmt)?(?P<offset>[-+][01][0-9](?::?[0-5][0-9])?)?))?"
)
_ODD_YEAR = r"(?:000[01]|1753|1899|190[01]|2099|2[1-9][0-9]{2}|[3-9][0-9]{3})"
_PLACEHOLDER = re.compile(
    rf"(?:{_ODD_YEAR}(?:[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|1231|0101|0000)"
    rf"|\w{{1,9}}[-/., ]+\w{{1,9}}[-/., ]+{_ODD_YEAR})(?:$|[ t,])"
    r"|(?:1970-01-01|0?1[-/.]0?1[-/.]1970)(?:[ t]00:00(?::00)?z?)?$|00[-/.]00[-/.]00$|#$"
)
_EXAMPLE = "Write it like 2024-01-31 14:30, with any time zone as an offset such as +01:00."


@dataclass(frozen=True)
class Stamp:
    """A written date, with what it would mean under each order that makes it a date at all."""

    text: str
    readings: dict[str, datetime]
    has_clock: bool
    by_position: bool  # only the order tells its day from its month


def parse_stamp(text: str) -> Stamp | None:
    match = _STAMP.fullmatch(unicodedata.normalize("NFKC", text).lower().replace("−", "-"))
    if not match:
        return None
    packed = match["packed"]
    parts = [packed[:4], packed[4:6], packed[6:]] if packed else [match["a"], match["b"], match["c"]]
    if parts[0].isalpha():
        fixed = "month-first"
    elif len(parts[0]) == 4:
        fixed = "year-first"
    else:
        fixed = "day-first" if parts[1].isalpha() else ""
    readings = {}
    for order, positions in ORDERS.items():
        year, month, day = (parts[at] for at in (ORDERS[fixed] if fixed else positions))
        if moment := _assemble(year, month, day, match):
            readings[order] = moment
    return Stamp(text, readings, match["hour"] is not None, not fixed) if readings else None


def _assemble(year: str, month: str, day: str, match: re.Match[str]) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p") if hour <= 12 else 99
    clock = timedelta(
        hours=hour, minutes=int(match["minute"] or 0), seconds=float((match["second"] or "0").replace(",", "."))
    )
    zone = UTC if match["utc"] else None
    if offset := match["offset"]:
        digits = offset[1:].replace(":", "")
        zone = timezone(int(offset[0] + "1") * timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0)))
    # Two-digit years follow POSIX: 69 is 1969 and 68 is 2068.
    full_year = int(year) if len(year) == 4 else int(year) + (1900 if int(year) > 68 else 2000)
    named = [str(number) for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)]
    try:
        midnight = datetime(full_year, int(named[0] if named else month), int(day), tzinfo=zone)
    except ValueError:
        return None
    return midnight + clock if clock <= timedelta(days=1) and 1900 < full_year < 9999 else None


def time_of_day(cell: Cell) -> timedelta | None:
    """Since midnight. Spreadsheets may store it with a day of their own, and SAP as six digits."""
    if isinstance(cell, Number) and cell.unit == "h":
        return timedelta(hours=cell.value) if 0 <= cell.value <= 24 else None
    text = f"{cell:%H:%M:%S}" if isinstance(cell, datetime) and cell.year <= 1904 else as_text(cell)
    stamp = parse_stamp("2000-01-01 " + re.sub(r"^([0-9]{2})([0-9]{2})([0-9]{2})$", r"\1:\2:\3", text))
    return stamp.readings["year-first"].replace(tzinfo=None) - datetime(2000, 1, 1) if stamp else None


def is_placeholder(text: str) -> bool:
    """Whether this is one of the dates that systems write for "not yet" or "unknown"."""
    return bool(_PLACEHOLDER.match(text.lower()))


def not_a_date(text: str, place: Place) -> Exception:
    return place.error(f"{quote(text)} is not a date", _EXAMPLE)


def settle_order(stamps: list[tuple[Stamp, Place]], stated: str | None) -> tuple[str, str]:
    """The order of the dates' parts, and a sentence on what shows it if that is not plain."""
    orders = [stated] if stated else list(ORDERS)
    witness = f"--dates {stated}"
    for stamp, place in stamps:
        left = [order for order in orders if order in stamp.readings]
        if not left:
            cause = f"{quote(stamp.text)} is not {' or '.join(orders)}, unlike {witness}"
            raise place.error(cause, "Write all dates in one order.")
        if left != orders:
            orders, witness = left, f"{quote(stamp.text)} on line {place.line}"
    for stamp, place in stamps:
        if len({stamp.readings[order] for order in orders}) > 1:
            ways = " or ".join(f"--dates {order} for {stamp.readings[order]:%d %B %Y}" for order in orders)
            raise place.error(f"the date {quote(stamp.text)} is ambiguous, and no other settles it", f"Give {ways}.")
    proved = not stated and len(orders) == 1
    return orders[0], f"Dates are {orders[0]}, as {witness} shows." if proved else ""


def find_zone(name: str) -> tzinfo:
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Place().error(f"there is no time zone {quote(name)}", "Give one such as Europe/Berlin or UTC.") from None
