"""Constraints and requirements, such as `weight <= 6` or `availability >= 99.5%`."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from relopt.errors import Place, quote
from relopt.model.formula import Formula, constant, parse_formula
from relopt.model.measures import DIMENSION
from relopt.model.units import parse_quantity
from relopt.numerics.arrays import TIE, Array

_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "“": "", "”": "", "‘": ""})


@dataclass(frozen=True)
class Constraint:
    """`smaller <= larger`, or `<` when strict."""

    text: str
    smaller: Formula
    larger: Formula
    strict: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.smaller.names + self.larger.names))

    def excess(self, lookup: Callable[[str], Array]) -> Array:
        """How far each design is from meeting it, relative to the bound: zero or less when met."""
        smaller, larger = self.smaller(lookup), self.larger(lookup)
        with np.errstate(all="ignore"):
            size = np.minimum(np.maximum(abs(smaller), abs(larger)), np.finfo(float).max)
            scale = np.minimum(abs(smaller), abs(larger))
            if DIMENSION.get(self.smaller.only_name or self.larger.only_name or "") == "share":
                # Near 1 it is the complement that counts, as far as a float can show it.
                scale = np.minimum(scale, np.maximum(1 - size, 4e-16 / TIE))
                size = np.minimum(size, np.maximum(1 - size, 4e-16 / TIE))
            gap = smaller - larger + TIE * size * (1 if self.strict else -1)
            if self.strict:
                gap = np.where(gap == 0, TIE, gap)
            # asinh is linear near the bound and logarithmic far from it, so no one constraint swamps the rest.
            return np.clip(np.arcsinh(gap / np.where(scale > 0, scale, 1.0)), -1e3, 1e3)


def parse_constraint(text: str, time_unit: str, place: Place, own_names: Container[str] = ()) -> list[Constraint]:
    """One inequality; two for an equality or a range such as `1 <= x <= 3`. `own_names` are not built in."""
    text = text.translate(_SIGNS).strip().rstrip("’")
    parts = re.split(r"(<=|>=|==|=|<|>)(?=[^`]*(?:`[^`]*`[^`]*)*$)", text) if len(text) < 25_000 else []
    if len(parts) not in (3, 5):
        raise place.error(f"{quote(text)} is not a comparison", 'Write one such as "availability >= 0.97".')
    found = []
    for left_text, sign, right_text in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        left = _side(left_text, right_text, time_unit, place, own_names)
        right = _side(right_text, left_text, time_unit, place, own_names)
        if not left.names + right.names:
            raise place.error(f"{quote(text)} names no measure", "Compare a measure with a number.")
        if sign[0] != ">":
            found.append(Constraint(text, left, right, sign == "<"))
        if sign[0] != "<":
            found.append(Constraint(text, right, left, sign == ">"))
    return found


def _side(text: str, other: str, time_unit: str, place: Place, own_names: Container[str]) -> Formula:
    quantity = parse_quantity(text, time_unit, place)
    if quantity is None:
        return parse_formula(text.strip(), place)
    measure, bound = other.strip(), text.strip()
    wanted = None if measure in own_names else DIMENSION.get(measure)
    if not np.isfinite(quantity.value):
        raise place.error(f"{quote(bound)} is too large", "Give a finite bound.")
    if wanted and quantity.dimension not in (wanted, "number"):
        cause = f"{measure} is a {wanted}, but {quote(bound)} is a {quantity.dimension}"
        raise place.error(cause, f"Compare it with a {wanted}.")
    if wanted == "share" and quantity.dimension == "number" and 2 < quantity.value <= 100:
        raise place.error(f"{measure} lies between 0 and 1", f"Write {quantity.value / 100:g} or {bound}%.")
    return constant(quantity.value, bound)
