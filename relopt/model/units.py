"""Quantities as people type them: `240 h`, `2 / year`, `99%`, `$85 000`."""

import re
from dataclasses import dataclass
from typing import Literal

from relopt.errors import InputError, Place, quote

Dimension = Literal["time", "rate", "share", "number"]

HOURS = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.0, "year": 8760.0}
TABLE_UNITS = {"second": 1 / 3600, "minute": 1 / 60, **HOURS}  # that the numbers of a table may be in

_SPELLINGS = {
    1 / 3600: "s sec secs second seconds",
    1 / 60: "min mins minute minutes",
    HOURS["hour"]: "h hr hrs hour hours",
    HOURS["day"]: "d day days",
    HOURS["week"]: "w wk wks week weeks",
    HOURS["month"]: "mo month months",
    HOURS["year"]: "y yr yrs year years",
}
HOURS_IN = {word: hours for hours, words in _SPELLINGS.items() for word in words.split()}

_QUANTITY = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,'_]| (?=[0-9]))*)(?P<power>e[-+]?[0-9]+)?"
    r" ?(?P<percent>%)? ?(?:(?P<per>/|per |an? )? ?(?P<unit>[a-z]+))?"
)
_CURRENCY = re.compile("[$€£¥₹₦]")
DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_TYPESET = str.maketrans({"−": "-", "–": "-", "’": "'", "×": "*", "÷": "/"})


@dataclass(frozen=True)
class Quantity:
    value: float  # in the problem's time unit
    dimension: Dimension


def plain(text: str) -> str:
    """Text without the signs and spaces that word processors substitute."""
    return " ".join(text.translate(_TYPESET).split())


def parse_quantity(text: str, time_unit: str, place: Place) -> Quantity | None:
    """The quantity that `text` spells, or None if it is something else, such as a formula."""
    match = _QUANTITY.fullmatch(plain(_CURRENCY.sub("", text)).lower()) if len(text) < 100 else None
    if not match or (match["unit"] and match["unit"] not in HOURS_IN):
        return None
    if match["percent"] and match["unit"] and not match["per"]:
        return None
    if _CURRENCY.search(text) and DOTTED_THOUSANDS.fullmatch(match["digits"]):
        raise dotted_thousands(match["digits"], place)
    number = match["sign"] + _plain_digits(match["digits"], place)
    # Shifting the exponent keeps 99.9% equal to 0.999 to the last bit.
    value = float(f"{number}e{int((match['power'] or 'e0')[1:]) - 2 * bool(match['percent'])}")
    if not match["unit"]:
        return Quantity(value, "share" if match["percent"] else "number")
    if match["per"]:
        return Quantity(value * HOURS[time_unit] / HOURS_IN[match["unit"]], "rate")
    return Quantity(value * HOURS_IN[match["unit"]] / HOURS[time_unit], "time")


def dotted_thousands(digits: str, place: Place) -> InputError:
    fix = f"Write {digits.replace('.', '')}, or {digits}0 if they are decimals."
    return place.error(f"the point in {quote(digits)} could mark thousands or decimals", fix)


def _plain_digits(digits: str, place: Place) -> str:
    if re.fullmatch(r"[0-9]*\.?[0-9]*", digits):
        return digits
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise place.error(
            f"the comma in {quote(digits)} could mark thousands or decimals",
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}.",
        )
    if re.fullmatch(r"[0-9]*,[0-9]+", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([1-9][0-9]{0,2}([ ',._])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?", digits)
    if not grouped:
        raise place.error(f"{quote(digits)} is not a number", "Write it like 1234.5, without separators.")
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
