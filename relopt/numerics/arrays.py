"""The array type of every batch: one entry a design, or one entry that all designs share."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Array: TypeAlias = NDArray[Any]
Columns: TypeAlias = dict[str, Array]

# Numbers closer than this, relatively, are equal: five units of 1.2 weigh no more than 6.
TIE = 1e-12
ALL, NONE = np.array([True]), np.array([False])  # masks that all designs share
ZERO, ONE, UNKNOWN = np.zeros(1), np.ones(1), np.full(1, np.nan)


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


def select(value: T, rows: Array) -> T:
    """The same nest of dataclasses, tuples and dicts, with only `rows` of each array."""
    part: Any = value
    if type(part) is np.ndarray:
        part = take(part, rows)
    elif type(part) is tuple:
        part = tuple([select(item, rows) for item in part])
    elif hasattr(part, "_make"):
        part = part._make([select(item, rows) for item in part])
    elif type(part) is dict:
        part = {key: select(item, rows) for key, item in part.items()}
    elif hasattr(part, "__dataclass_fields__"):
        # Many times quicker than `dataclasses.replace`, and this runs once for each shape of chain.
        part = object.__new__(type(part))
        vars(part).update(select(vars(value), rows))
    return part


def arrays_in(value: Any) -> Iterator[Array]:
    """Those of a nest of dataclasses and tuples."""
    if type(value) is np.ndarray:
        yield value
    elif type(value) is tuple or hasattr(value, "__dataclass_fields__"):
        for item in value if type(value) is tuple else vars(value).values():
            yield from arrays_in(item)


def gather(size: int, pieces: Sequence[tuple[Array | slice, T]]) -> T:
    """Undoes `select`: one nest of tuples and dicts from those of some rows each.

    Later pieces overwrite earlier ones. What a piece lacks is NaN in a dict and zero in a tuple.
    """
    parts: list[Any] = [part for _, part in pieces]
    whole: Any = UNKNOWN
    if isinstance(parts[0], dict):
        keys, pairs = dict.fromkeys(key for part in parts for key in part), cast(Any, pieces)
        whole = {key: gather(size, [(rows, part[key]) for rows, part in pairs if key in part]) for key in keys}
    elif any(isinstance(part, tuple) for part in parts):
        items = zip_longest(*(() if part is ZERO else part for part in parts), fillvalue=ZERO)
        whole = [gather(size, [(rows, one) for (rows, _), one in zip(pieces, item, strict=True)]) for item in items]
        whole = getattr(parts[0], "_make", tuple)(whole)
    elif any(part is not UNKNOWN for part in parts):
        whole = np.full(size, np.nan)
        for rows, part in pieces:
            whole[rows] = part
    return whole


def total(terms: Iterable[Array]) -> Array:
    """Zeros that all designs share are skipped: most fields are left out, and batches are long."""
    kept = [term for term in terms if len(term) > 1 or term[0]]
    return reduce(np.add, kept) if kept else ZERO


def column_sums(table: Array) -> Array:
    """A running sum adds in the same order whatever the number of designs, so a batch never changes a result."""
    return np.cumsum(table, axis=0)[-1]


def record(whole: str = "", real: str = "", flags: str = "", **nested: Any) -> np.dtype[Any]:
    """The type of a table with named columns, which compiled loops read as attributes."""
    kinds = ((real, "f8"), (whole, "i8"), (flags, "?"))
    return np.dtype([*nested.items(), *((name, kind) for names, kind in kinds for name in names.split())], align=True)
