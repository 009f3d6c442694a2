"""A decision: one column of a design, and the values it may take."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relopt.errors import Place
from relopt.model import limits
from relopt.model.kinds import Kind
from relopt.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Decision:
    column: str
    kind: Kind
    now: float
    low: float
    high: float
    levels: Array | None = None  # ascending; None for a continuous range
    log: bool = False
    may_be_never: bool = False  # a continuous service interval: "never" lies beyond `high`

    @property
    def ordered(self) -> bool:
        return not self.kind.only_words

    def show(self, values: Array) -> Array:
        """Values as users see them: whole numbers as integers, and words as words."""
        values = np.asarray(values, dtype=float)
        offered = np.append(self.levels if self.levels is not None else [], self.now)
        # An interval stays numeric, with inf for never, so that its column can be plotted and compared.
        words = {code: word for word, code in self.kind.words.items() if code in offered and word != "never"}
        if words:
            distinct, index = np.unique(values, return_inverse=True)
            number = int if self.kind.whole else float
            return np.array([words.get(value) or number(value) for value in distinct], dtype=object)[index]
        return values.astype(np.int64) if self.kind.whole and np.isfinite(values).all() else values

    def with_levels(self, levels: Array) -> "Decision":
        levels = np.unique(levels)
        return replace(self, levels=levels, low=levels[0], high=levels[-1], may_be_never=False)

    def describe(self) -> str:
        if self.levels is None:
            return f"{self.low:g} to {self.high:g}" + (", or never" if self.may_be_never else "")
        if len(self.levels) > 8 and self.ordered:
            return f"{len(self.levels)} values from {self.low:g} to {self.high:g}"
        return ", ".join(value if isinstance(value, str) else f"{value:g}" for value in self.show(self.levels))


def listed(column: str, kind: Kind, values: list[float], now: float | None = None) -> Decision:
    first = values[0] if now is None else now
    return Decision(column, kind, first, first, first).with_levels(np.array(values, dtype=float))


def read_decision(raw: dict[str, Any], column: str, kind: Kind, time_unit: str, place: Place) -> Decision:
    def number(key: str) -> float:
        return kind.number(raw[key], time_unit, replace(place, field=f"{place.field}.{key}"))

    now = number("now") if "now" in raw else None
    if "values" in raw:
        if raw.keys() & {"min", "max", "step", "log"}:
            raise place.error("values cannot be combined with min, max, step or log", "Keep one form.")
        if not raw["values"]:
            raise place.error("values is empty", "List at least one value.")
        return listed(column, kind, [kind.number(value, time_unit, place) for value in raw["values"]], now)
    if "min" not in raw or "max" not in raw:
        raise place.error("a decision needs both min and max, or values", "Write {min: 1, max: 4}, for example.")
    low, high = number("min"), number("max")
    if math.isinf(high) or math.isinf(low):
        raise place.error("min and max must be numbers", "List words under values.")
    if low > high:
        raise place.error(f"min ({low:g}) is above max ({high:g})", "Swap them.")
    if raw.get("log") and low <= 0:
        raise place.error("a log scale cannot reach zero", "Raise min or remove log.")
    decision = Decision(column, kind, low if now is None else now, low, high, log=bool(raw.get("log")))
    if "step" not in raw and not kind.whole and low < high:
        return decision
    step = number("step") if "step" in raw else 1.0
    if not 0 < step < math.inf:
        raise place.error("step must be above zero", "Raise it or remove it.")
    steps = (high - low) / step + 1e-9
    if steps >= limits.LEVELS:
        cause = f"the decision has more than the limit of {limits.LEVELS:,} values"
        raise place.error(cause, "Use a larger step, or none for a continuous range.")
    # Rounding makes 0.1 + 2 × 0.1 the 0.3 that the user would type.
    levels = [float(f"{low + step * index:.14g}") for index in range(int(steps) + 1)]
    return decision.with_levels(np.clip(levels, low, high))
