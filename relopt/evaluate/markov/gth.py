"""Stationary distributions by the method of Grassmann, Taksar and Heyman (1985).

It never subtracts, so every probability keeps its relative accuracy however far apart the rates are
(O'Cinneide 1993). The updates are delayed as in Crout's elimination, which turns them into matrix products.
"""

import numpy as np

from relopt.model.arrays import Array


def gth(rates: Array) -> Array:
    """One distribution for each matrix of a stack, which is overwritten. Diagonals are ignored."""
    designs, size, _ = rates.shape
    leaving = np.ones((designs, size))
    for state in range(size - 1, 0, -1):
        here, later = slice(state, state + 1), slice(state + 1, None)
        rates[:, here, :state] += rates[:, here, later] @ rates[:, later, :state]
        rates[:, :state, here] += rates[:, :state, later] @ rates[:, later, here]
        leaving[:, state] = np.maximum(rates[:, state, :state].sum(axis=1), 1e-300)
        rates[:, state, :state] /= leaving[:, here]
    weights = np.zeros((designs, size))
    weights[:, 0] = 1
    for state in range(1, size):
        arriving = (weights[:, :state] * rates[:, :state, state]).sum(axis=1)
        # Earlier weights shrink rather than this one growing past 1, so nothing overflows.
        scale = np.maximum(arriving, leaving[:, state])
        weights[:, :state] *= (leaving[:, state] / scale)[:, None]
        weights[:, state] = arriving / scale
    return weights / weights.sum(axis=1, keepdims=True)
