"""How many independent units are out: binomial distributions and their sums."""

from collections.abc import Sequence

import numpy as np
import scipy

from relopt.numerics.arrays import Array, column_sums, shared


def _binomial(count: Array, working: Array, out: Array) -> Array:
    """Row j: the chance that j units are out. Designs run along the columns."""
    gammaln, xlogy = scipy.special.gammaln, scipy.special.xlogy
    failed = np.arange(count.max() + 1)[:, None]
    left = np.maximum(count - failed, 0)
    ways = gammaln(count + 1) - gammaln(failed + 1) - gammaln(left + 1)
    if count.max() > 500:
        logs = np.exp(ways + xlogy(failed, out) + xlogy(left, working))
        if count.min() > 500:
            return logs * (failed <= count)
    with np.errstate(all="ignore"):
        direct = np.where(ways < 25, np.rint(np.exp(ways)), np.exp(ways)) * out**failed * working**left
    return (direct if count.max() <= 500 else np.where(count > 500, logs, direct)) * (failed <= count)


def _convolve(first: Array, second: Array) -> Array:
    total = np.zeros((len(first) + len(second) - 1, max(first.shape[1], second.shape[1])))
    for shift, row in enumerate(second):
        total[shift : shift + len(first)] += row * first
    return total


def units_out(types: Sequence[tuple[Array, Array, Array]]) -> Array:
    """The distribution of the number out, from each type's count and one unit's chances of working and not."""
    table = _binomial(*types[0])
    for unit_type in types[1:]:
        table = _convolve(table, _binomial(*unit_type))
    return table


def enough_work(types: Sequence[tuple[Array, Array, Array]], redundancy: Array) -> tuple[Array, Array]:
    """The chances that no more than `redundancy` units are out, and that more are."""
    if not any((count > 0).any() for count, _, _ in types):
        return shared(0), shared(1)
    table = units_out(types)
    tolerated = np.arange(len(table))[:, None] <= redundancy
    up, down = column_sums(table * tolerated), column_sums(table * ~tolerated)
    return up / (up + down), down / (up + down)
