"""The array type of every batch: one entry a design, or one entry that all designs share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Columns: TypeAlias = dict[str, Array]

# Numbers closer than this, relatively, are equal: five units of 1.2 weigh no more than 6.
TIE = 1e-12
ALL, NONE = np.array([True]), np.array([False])  # masks that all designs share
ZERO, ONE = np.zeros(1), np.ones(1)


def shared(value: float) -> Array:
    return np.array([value], dtype=float)


def spread(values: Array, size: int) -> Array:
    """One entry for each of `size` designs."""
    return values if len(values) == size else np.repeat(values, size, axis=0)


def take(values: Array, rows: Array | slice) -> Array:
    return values if len(values) == 1 else values[rows]


def ratio(top: Array, bottom: Array, empty: float = 0.0) -> Array:
    """`top / bottom`, with `empty` for 0 / 0."""
    with np.errstate(all="ignore"):
        return np.where((top == 0) & (bottom == 0), empty, top / bottom)


def alike_rows(columns: list[Array], size: int) -> list[Array]:
    """The row numbers of a batch, split so that every column is constant within a part."""
    varying = [column for column in columns if len(column) > 1]
    if not varying:
        return [np.arange(size)]
    table = np.array(varying)
    order = np.lexsort(table)
    table = table[:, order]
    return np.split(order, 1 + np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)))
