"""Fast ways to drop dominated rows from millions of candidates."""

from collections.abc import Callable

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import non_dominated

_CELLS = 4_000_000
_CANDIDATES = 10_000_000


def non_dominated_rounded(scores: Array) -> Array:
    """Compared at 48 bits (Veltkamp's split), so that one sum in two orders is not kept as two designs."""
    spread = scores * 33.0
    spread -= spread - scores
    return non_dominated(spread)


def dominance_filter(keys: Array) -> Array:
    """Drops most dominated columns of `keys`, by comparing each with strong rivals that have a lower first key."""
    rows = np.arange(keys.shape[1])
    for leading in keys[1:] if len(rows) > 20_000 else ():
        first, merit = keys[0][rows], leading[rows]
        count = 1 + len(rows) // 4
        # Slices are even in the logarithm of the distance from the best, because losses span many decades.
        distance = np.log(first - first.min() + max(1e-9 * np.ptp(first), abs(first.min()), 1e-250))
        distance -= distance.min()
        slices = (distance * (count / max(distance.max(), 1e-9))).astype(np.intp)
        best = np.full(count + 2, np.inf)
        np.minimum.at(best, slices, merit)
        leaders = np.flatnonzero(merit == np.minimum.accumulate(best)[slices])
        leader_of = np.full(count + 3, -1)
        leader_of[slices[leaders] + 1] = rows[leaders]
        latest = np.maximum.accumulate(np.where(leader_of >= 0, np.arange(count + 3), 0))
        rivals = leader_of[latest][slices]
        survives = rivals < 0
        for key in keys:
            survives |= key[rows] < key[rivals]
        rows = rows[survives]
    return rows


def on_lattice(old: Array, new: Array, fits: Callable[[], Array]) -> Array | None:
    """Where all keys but one are small whole numbers, a table of the best in each cell replaces sorting.

    Returns the undominated sums of a row of `old` and a row of `new` among those that `fits` allows, or None.
    """
    whole = [(column == np.rint(column)).all() for column in np.vstack([old, new]).T]
    if len(whole) < 2 or sum(whole) != len(whole) - 1 or not 2000 < len(old) * len(new) <= _CANDIDATES:
        return None
    offsets = [table[:, whole] - table[:, whole].min(axis=0) for table in (old, new)]
    sizes = offsets[0].max(axis=0) + offsets[1].max(axis=0) + 1
    if sizes.prod() > min(_CELLS, 20 * len(old) * len(new)):
        return None
    shape, real = tuple(sizes.astype(int)), whole.index(False)
    first, second = (np.ravel_multi_index(tuple(table.astype(int).T), shape) for table in offsets)
    pairs = np.flatnonzero(fits())
    cells, values = (first[:, None] + second).ravel()[pairs], (old[:, real, None] + new[:, real]).ravel()[pairs]
    best = np.full(int(sizes.prod()), np.inf)
    np.minimum.at(best, cells, values)
    # What is reached with no more of anything, and then with strictly less of something.
    reached = best.reshape(shape)
    for axis in range(len(shape)):
        reached = np.minimum.accumulate(reached, axis=axis)
    rival = np.full(shape, np.inf)
    for axis in range(len(shape)):
        later, earlier = rival.swapaxes(0, axis)[1:], reached.swapaxes(0, axis)[:-1]
        np.minimum(later, earlier, out=later)
    best[best >= rival.ravel()] = -np.inf
    winners = np.flatnonzero(values == best[cells])
    return np.sort(pairs[winners[np.unique(cells[winners], return_index=True)[1]]])
