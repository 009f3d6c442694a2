"""Words and units in headers and beside numbers: `MTBF (h)`, `per million hours`, `k$`."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from relopt.model.units import HOURS_IN, TABLE_UNITS

_CODES = "usd eur gbp jpy cny rmb inr cad aud nzd chf sek nok dkk pln czk brl mxn zar ngn aed sar sgd hkd krw"
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | {
    **{"$": "$", "dollars": "$", "€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP"},
    **{"¥": "¥", "₹": "INR", "rs": "INR", "₦": "NGN"},
}
_SCALES = {"k": 1e3, "000": 1e3, "lakh": 1e5, "crore": 1e7, "mio": 1e6, "mn": 1e6, "bn": 1e9} | {
    word + plural: scale
    for word, scale in (("thousand", 1e3), ("million", 1e6), ("billion", 1e9))
    for plural in ("", "s")
}
_SHORT_FOR = {
    **dict.fromkeys(("annual", "annually", "yearly", "pa"), "per year"),
    **{"monthly": "per month", "weekly": "per week", "daily": "per day", "hourly": "per hour", "annum": "year"},
    **{"fit": "per 1e9 h", "fits": "per 1e9 h", "fpmh": "per 1e6 h", "fpy": "per year", "kh": "k h"},
    **{"percent": "%", "pct": "%", "each": "per unit", "ea": "per unit", "hh": "h"},
    **{f"{scale}{code}": f"{scale} {code}" for scale in "km" for code in _CODES.split()},
}
_FILLERS = {"in", "of", "x", "us", "failure", "failures", "f", "repairs", "operating", "running"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_WORD = re.compile(r"1e-?[0-9]{1,2}|[0-9]+|[^\W\d_]+|[/%$€£¥₹₦#]")


@dataclass(frozen=True)
class Unit:
    factor: float = 1.0
    hours: float | None = None  # length of the time unit
    per: bool = False  # the time unit divides
    currency: str = ""
    percent: bool = False
    each: bool = False  # for each unit of equipment
    minutes_first: bool = False  # 12:30 is minutes and seconds

    @property
    def time_word(self) -> str:
        return {hours: word for word, hours in TABLE_UNITS.items()}[self.hours or 1]


@lru_cache(maxsize=10_000)
def words(label: str) -> tuple[str, ...]:
    """`unitCost_[k€]` as `unit cost k €`, and `10⁶ h⁻¹` as `1e6 per h`."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), label[:200])
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower().replace("−", "-")
    text = re.sub(r"\b([a-z]+)\^?-1\b", r"/\1", text)
    text = re.sub(r"(?:10 ?(?:\^|\*\*)|10(?=-)|(?<![a-z0-9])1?e(?=[-+]?[0-9]))\+?(-?)0?([0-9])", r"1e\1\2", text)
    text = re.sub(r"(?<=[0-9])[,.' ](?=000)|(?<=000)s\b", "", text)
    text = re.sub(r"\bp\.a\b", "pa", re.sub(r"\bm+:ss\b", "mmss", re.sub(r"\bh+:mm(:ss)?", "h", text)))
    return tuple("per" if word == "/" else word for word in _WORD.findall(text))


@lru_cache(maxsize=10_000)
def parse_unit(label: str) -> Unit | None:
    """None unless every sign of the label is understood."""
    return None if re.search(r"[<>~≈≤≥±?+]|^[-–]", label) else unit_of(words(label))


def unit_of(label: Sequence[str]) -> Unit | None:
    if tuple(label) == ("mmss",):
        return Unit(hours=1 / 60, minutes_first=True)
    parts = " ".join(_SHORT_FOR.get(word, word) for word in label)
    parts, each = re.subn(r"\bper (unit|item|piece)\b", "", parts)
    found = [word for word in parts.split() if word not in _FILLERS]
    currencies = {_CURRENCIES[word] for word in found if word in _CURRENCIES}
    if len(currencies) > 1:
        currencies.discard("$")
    factor, hours, per, dividing = 1.0, None, False, False
    for word in found:
        if word == "per":
            dividing = True
        elif word in HOURS_IN and hours is None:
            hours, per, dividing = HOURS_IN[word], dividing, False
        elif scale := _scale(word, money=bool(currencies)):
            factor = factor / scale if dividing else factor * scale
        elif word not in _CURRENCIES and word != "%":
            return None
    if dividing or len(currencies) > 1:
        return None
    return Unit(factor, hours, per, "".join(currencies), "%" in found, bool(each))


def _scale(word: str, money: bool) -> float | None:
    if re.fullmatch(r"10{0,12}|1e-?[0-9]+", word):
        return float(word)
    return 1e6 if word == "m" and money else _SCALES.get(word)
