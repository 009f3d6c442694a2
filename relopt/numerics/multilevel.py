"""Stationary distributions of large chains by multilevel aggregation (Horton and Leutenegger 1994).

Gauss-Seidel sweeps settle the fast groups; each coarser level merges the states of the fastest group left,
down to a chain that GTH solves. Slow groups therefore converge as quickly as fast ones, and a small residual
cannot hide an error in them. Every step adds positive numbers, so rare states keep their digits.
"""

from itertools import pairwise

import numpy as np
import scipy

from relopt.numerics.arrays import Array
from relopt.numerics.chain import Chain, Unsolved
from relopt.numerics.gth import gth

_COARSEST = 150
_FLOOR = 1e-250
_CYCLES = 400
_MEMORY = 8
_RESCUE_CELLS = 5e7  # states × band, up to which elimination can take over
_CHANGE = 3e-11
RESIDUAL = 1e-10


def multilevel(chain: Chain, rates: Array) -> Array:
    assert chain.coordinates is not None
    damage = chain.coordinates.sum(axis=1)
    order = np.argsort(damage, kind="stable")
    number = np.argsort(order).astype(np.int32)
    inflows = scipy.sparse.csr_array(
        (rates, (number[chain.target], number[chain.source])), shape=(chain.size, chain.size)
    )
    finest = _Smoother(inflows, damage[order])
    merges = _merges(chain.coordinates[order], _speeds(chain, rates))
    classes = np.array([chain.up[order], ~chain.up[order]], dtype=float)
    guess = _first_guess(finest, classes)
    tried: list[Array] = []
    results: list[Array] = []
    for _ in range(_CYCLES):
        result = _cycle(finest, guess, merges)
        change = _relative(abs(result - guess), result, classes)
        if change < _CHANGE and finest.residual(result, classes) < RESIDUAL:
            return np.where(result > 1e6 * _FLOOR, result, 0.0)[number]
        tried, results = [*tried[-_MEMORY:], guess], [*results[-_MEMORY:], result]
        guess = _extrapolate(tried, results, classes) if change < 0.05 else result
    if chain.size * chain.band[1] <= _RESCUE_CELLS:
        return gth(chain, rates[None])[0]
    cause = f"The chain of {chain.size:,} states did not reach a residual of {RESIDUAL:g} in {_CYCLES} cycles"
    raise Unsolved(cause, "Use fewer units or groups.")


def _first_guess(level: "_Smoother", classes: Array) -> Array:
    """Sweeps are cheap, so they go on alone while they gain quickly. Only a whole cycle may declare success."""
    tried = [level.sweep(np.eye(1, len(level.leaving))[0] + _FLOOR)]
    results: list[Array] = []
    changes = [np.inf] * 3
    while True:
        results = [*results[-3:], level.sweep(tried[-1], times=4)]
        changes.append(_relative(abs(results[-1] - tried[-1]), results[-1], classes))
        if not _CHANGE / 2 < changes[-1] < 0.4 * changes[-4]:
            return results[-1]
        tried = [*tried[-3:], _extrapolate(tried, results, classes) if changes[-1] < 0.05 else results[-1]]


def _relative(error: Array, size: Array, classes: Array) -> float:
    """The larger of the errors among up states and among down states, each against its own total."""
    return float((classes @ error / np.maximum(classes @ size, 1e20 * _FLOOR)).max())


def _extrapolate(tried: list[Array], results: list[Array], classes: Array) -> Array:
    """Anderson acceleration (Walker and Ni 2011). Each move is bounded, so no probability turns negative."""
    latest = results[-1]
    weight = 1 / (np.sqrt(latest) * (np.sqrt(classes @ latest) @ classes))
    errors = np.array([(result - guess) * weight for guess, result in zip(tried, results, strict=True)])
    gaps = errors[:-1] - errors[-1]
    mixing = np.linalg.lstsq(gaps @ gaps.T, gaps @ -errors[-1], rcond=1e-14)[0]
    step = sum(share * (result - latest) for share, result in zip(mixing, results, strict=False))
    return _normalised(np.clip(latest + step, latest / 3, latest * 3))


def _normalised(weights: Array) -> Array:
    return np.maximum(weights / weights.sum(), _FLOOR)


class _Smoother:
    """Gauss-Seidel over states sorted by damage. Those of equal damage hardly meet, so each layer is one product."""

    def __init__(self, inflows: "scipy.sparse.csr_array", damage: Array) -> None:
        self.inflows = inflows
        self.leaving = np.maximum(np.bincount(inflows.indices, inflows.data, len(damage)), 1e-30)
        starts = inflows.indptr
        shares = inflows.data / np.repeat(self.leaving, np.diff(starts))
        layers = []
        for low, high in pairwise([0, *(1 + np.flatnonzero(np.diff(damage))), len(damage)]):
            links = slice(starts[low], starts[high])
            parts = (shares[links], inflows.indices[links], starts[low : high + 1] - starts[low])
            layers.append((slice(low, high), scipy.sparse.csr_array(parts, shape=(high - low, len(damage)))))
        self.layers = layers[1:] + layers[-2::-1] if len(layers) > 1 else layers

    def sweep(self, weights: Array, times: int = 2) -> Array:
        for _ in range(times):
            fresh = weights.copy()
            for states, shares in self.layers:
                fresh[states] = shares @ fresh
            # Keeping a little of the old iterate stops a cyclic chain from oscillating.
            weights = _normalised(fresh + 0.02 * weights)
        return weights

    def residual(self, weights: Array, classes: Array) -> float:
        leaving = weights * self.leaving
        return _relative(abs(self.inflows @ weights - leaving), leaving, classes)


def _cycle(level: _Smoother, weights: Array, merges: list[tuple[Array, Array]]) -> Array:
    weights = level.sweep(weights)
    (block, damage), size = merges[0], len(weights)
    totals = np.bincount(block, weights)
    within = weights / totals[block]
    gather = scipy.sparse.csr_array((np.ones(size), (block, np.arange(size))))
    links = (gather @ level.inflows @ scipy.sparse.csr_array((within, block, np.arange(size + 1)))).tocoo()
    moves = links.row != links.col
    target, source, rates = links.row[moves], links.col[moves], links.data[moves]
    if merges[1:]:
        coarse = _Smoother(scipy.sparse.csr_array((rates, (target, source)), shape=links.shape), damage)
        solved = _cycle(coarse, totals, merges[1:])
    else:
        solved = gth(Chain(np.ones(len(totals), dtype=bool), source, target), rates[None])[0]
    return level.sweep(_normalised(within * solved[block]))


def _speeds(chain: Chain, rates: Array) -> list[float]:
    """For each coordinate, the typical rate of its quicker moves."""
    assert chain.coordinates is not None
    some = slice(None, None, 1 + len(rates) // 50_000)
    source, target, rates = chain.source[some], chain.target[some], rates[some]
    moving = (rates[(one[source] != one[target]) & (target > 0) & (rates > 0)] for one in chain.coordinates.T)
    return [float(np.quantile(moves, 0.9)) if len(moves) else 0.0 for moves in moving]


def _merges(coordinates: Array, speeds: list[float]) -> list[tuple[Array, Array]]:
    """For each level: the coarser state that each state joins, and the damage of those, which ascends."""
    coordinates = coordinates.astype(np.int64)
    merges: list[tuple[Array, Array]] = []
    while not merges or len(coordinates) > _COARSEST:
        count, first = len(coordinates), np.arange(len(coordinates))
        while len(first) > count / 6 and len(first) > _COARSEST / 3:
            fastest = int(np.argmax(speeds))
            coordinates[:, fastest] //= 2
            # A long birth-death chain relaxes slowly once its neighbouring states are merged.
            speeds[fastest] = speeds[fastest] / 1.5 if coordinates[:, fastest].any() else -1.0
            first = first[np.unique(_number_rows(coordinates[first]), return_index=True)[1]]
        damage = coordinates.sum(axis=1)
        _, first, block = np.unique(_number_rows(np.column_stack([damage, coordinates])), True, True)
        merges.append((block, damage[first]))
        coordinates = coordinates[first]
    return merges


def _number_rows(table: Array) -> Array:
    """A number for each row, in the rows' sorted order."""
    numbers = np.zeros(len(table), dtype=np.int64)
    for column in table.T:
        if numbers.max() > 2**40:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * (column.max() + 1) + column
    return numbers
