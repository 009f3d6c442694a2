"""Numbers and tables for people to read."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any


def number(value: Any) -> str:
    """Six significant digits, and more near 1, where the nines would hide the rest."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "" if value is None else "".join(char if char.isprintable() else " " for char in str(value))
    value = float(value)
    if math.isnan(value):
        return "-"
    if 0.99 < value < 1:
        return f"{value:.{min(15, 4 - int(math.log10(1 - value)))}g}"
    if 10_000 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.6g}"


def table(rows: Sequence[Mapping[Any, Any]]) -> str:
    """Aligned plain text, with columns that hold numbers flush right."""
    columns = []
    for name in rows[0] if rows else ():
        cells = [number(name), *(number(row[name]) for row in rows)]
        width = max(map(len, cells))
        numeric = any(isinstance(row[name], Real) for row in rows)
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
