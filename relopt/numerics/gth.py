"""Stationary distributions by the method of Grassmann, Taksar and Heyman (1985).

It never subtracts, so every probability keeps its relative accuracy however far apart the rates are
(O'Cinneide 1993). The updates are delayed as in Crout's elimination, which turns them into matrix products,
and kept to the chain's band. Jumps back to the start are held apart, so that they do not widen it.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from relopt.numerics.arrays import Array
from relopt.numerics.chain import Chain, cell_sums

_CELLS = 4_000_000


def gth(chain: Chain, rates: Array) -> Array:
    """One distribution for each row of rates."""
    core, band = chain.band
    step = max(1, _CELLS // (core * min(core, 4 * band + 1)))
    weights = np.vstack([_core_weights(chain, rates[start : start + step]) for start in range(0, len(rates), step)])
    if core < chain.size:
        into, out = chain.target >= core, chain.source >= core
        flows = weights.take(chain.source[into], axis=1) * rates.compress(into, axis=1)
        arriving = cell_sums(chain.target[into] - core, flows, chain.size - core)
        leaving = cell_sums(chain.source[out] - core, rates.compress(out, axis=1), chain.size - core)
        weights = np.hstack([weights, arriving / np.maximum(leaving, 1e-200)])
    return weights / weights.sum(axis=1, keepdims=True)


def _core_weights(chain: Chain, rates: Array) -> Array:
    size, band = chain.band
    restarts = (chain.source < size) & ((chain.target == 0) | (chain.target >= size))
    inside = (chain.source < size) & ~restarts
    restart = cell_sums(chain.source[restarts], rates.compress(restarts, axis=1), size)
    # `matrix` reads like a full square, but each row starts only `stride` cells after the one before. Entry (i, j) is
    # cell i × stride + j, so rows overlap in memory, though only outside the band, where the elimination never looks.
    stride = min(size, 4 * band)
    cells = cell_sums(
        chain.source[inside] * stride + chain.target[inside], rates.compress(inside, axis=1), size * (stride + 1)
    )
    matrix = as_strided(cells, (len(rates), size, size), (cells.strides[0], stride * cells.itemsize, cells.itemsize))
    # Reduction: states are taken out from the last, and the paths through each are added to the earlier ones.
    leaving = np.ones((len(rates), size))
    for state in range(size - 1, 0, -1):
        here, later, earlier = (
            slice(state, state + 1),
            slice(state + 1, state + 1 + band),
            slice(max(state - band, 0), state),
        )
        row, column = matrix[:, here, earlier], matrix[:, earlier, here]
        row += matrix[:, here, later] @ matrix[:, later, earlier]
        column += matrix[:, earlier, later] @ matrix[:, later, here]
        leaving[:, here] = total = np.maximum(row.sum(axis=2) + restart[:, here], 1e-300)
        row /= total[:, None]
        restart[:, earlier] += column[:, :, 0] * (restart[:, here] / total)
    # Back substitution: each state's weight balances the flow from the states before it.
    weights = np.zeros((len(rates), size))
    weights[:, 0] = 1
    for state in range(1, size):
        earlier = slice(max(state - band, 0), state)
        arriving = (weights[:, earlier] * matrix[:, earlier, state]).sum(axis=1)
        scale = leaving[:, state]
        if (huge := arriving * 1e-6 > scale).any():
            # Earlier weights shrink rather than this one growing, so nothing overflows.
            weights[huge, :state] *= (scale[huge] / arriving[huge])[:, None]
            scale = np.where(huge, arriving, scale)
        weights[:, state] = arriving / scale
    return weights
