"""Stationary distributions of large chains by multilevel aggregation (Horton and Leutenegger 1994).

Gauss-Seidel sweeps settle the fast groups; each coarser level merges the states of the fastest group left,
down to a chain that GTH solves. Slow groups therefore converge as quickly as fast ones, and a small residual
cannot hide an error in them. Every step adds positive numbers, so rare states keep their digits.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from relopt.errors import InputError
from relopt.evaluate.markov.chain import Chain
from relopt.evaluate.markov.gth import gth
from relopt.model.arrays import Array

_COARSEST = 150
_FLOOR = 1e-250
_CYCLES = 400
_MEMORY = 8
_RESCUE_CELLS = 5e7  # states × band, up to which elimination can take over
RESIDUAL = 1e-10


def multilevel(chain: Chain, rates: Array) -> Array:
    matrix = sparse.csr_array((rates, (chain.source, chain.target)), shape=(chain.size, chain.size))
    finest = _Smoother(matrix)
    merges = _merges(chain, rates)
    classes = [chain.up, ~chain.up]
    guess = _first_guess(finest, classes)
    tried: list[Array] = []
    results: list[Array] = []
    for _ in range(_CYCLES):
        result = _cycle(finest, guess, merges)
        change = _relative(abs(result - guess), result, classes)
        if change < 2e-12 and finest.residual(result, classes) < RESIDUAL:
            return np.where(result > 1e6 * _FLOOR, result, 0.0)
        tried, results = [*tried[-_MEMORY:], guess], [*results[-_MEMORY:], result]
        guess = _extrapolate(tried, results, classes) if change < 0.05 else result
    if chain.size * chain.band[1] <= _RESCUE_CELLS:
        return gth(chain, rates[None])[0]
    raise InputError(
        f"The chain of {chain.size:,} states did not reach a residual of {RESIDUAL:g} in {_CYCLES} cycles. "
        "Use fewer units or groups, or `relopt simulate`."
    )


def _first_guess(level: "_Smoother", classes: list[Array]) -> Array:
    """Sweeps are cheap, so they go on alone while they gain quickly. Only a whole cycle may declare success."""
    tried = [level.sweep(np.eye(1, len(level.leaving))[0] + _FLOOR, start=True)]
    results: list[Array] = []
    changes = [np.inf] * 3
    while True:
        results = [*results[-3:], level.sweep(tried[-1])]
        changes.append(_relative(abs(results[-1] - tried[-1]), results[-1], classes))
        if not 2e-13 < changes[-1] < 0.4 * changes[-4]:
            return results[-1]
        tried = [*tried[-3:], _extrapolate(tried, results, classes) if changes[-1] < 0.05 else results[-1]]


def _relative(error: Array, size: Array, classes: list[Array]) -> float:
    """The larger of the errors among up states and among down states, each against its own total."""
    return max(error[rows].sum() / max(size[rows].sum(), 1e20 * _FLOOR) for rows in classes)


def _extrapolate(tried: list[Array], results: list[Array], classes: list[Array]) -> Array:
    """Anderson acceleration (Walker and Ni 2011), in logarithms so that probabilities stay positive."""
    logs = np.log(results)
    weight = np.sqrt(results[-1] / sum(rows * results[-1][rows].sum() for rows in classes))
    errors = (logs - np.log(tried)) * weight
    gaps = errors[:-1] - errors[-1]
    mixing = np.linalg.lstsq(gaps @ gaps.T, gaps @ -errors[-1], rcond=1e-14)[0]
    return _normalised(results[-1] * np.exp(np.clip(mixing @ (logs[:-1] - logs[-1]), -1, 1)))


def _normalised(weights: Array) -> Array:
    return np.maximum(weights / weights.sum(), _FLOOR)


class _Smoother:
    def __init__(self, matrix: sparse.csr_array) -> None:
        self.rising, self.falling = (half.T for half in (sparse.triu(matrix, 1, "csr"), sparse.tril(matrix, -1, "csr")))
        self.matrix = (self.rising + self.falling).T
        self.leaving = np.maximum(self.matrix.sum(axis=1), 1e-30)
        self.forward, self.backward = (
            splu(
                (sparse.diags_array(self.leaving) - half).tocsc(),
                permc_spec="NATURAL",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"Equil": False, "SymmetricMode": True},
            )
            for half in (self.rising, self.falling)
        )

    def sweep(self, weights: Array, start: bool = False) -> Array:
        for _ in range(2):
            weights = self.forward.solve(weights if start else self.falling @ weights)
            # Keeping a little of the old iterate stops a cyclic chain from oscillating.
            weights = _normalised(0.05 * weights + self.backward.solve(self.rising @ weights))
            start = False
        return weights

    def residual(self, weights: Array, classes: list[Array]) -> float:
        leaving = weights * self.leaving
        return _relative(abs(weights @ self.matrix - leaving), leaving, classes)


def _cycle(level: _Smoother, weights: Array, merges: list[Array]) -> Array:
    weights = level.sweep(weights)
    block, size = merges[0], len(weights)
    totals = np.bincount(block, weights)
    within = weights / totals[block]
    spread = sparse.csr_array((within, (block, np.arange(size))))
    gather = sparse.csr_array((np.ones(size), block, np.arange(size + 1)))
    coarse = spread @ level.matrix @ gather
    solved = _cycle(_Smoother(coarse), totals, merges[1:]) if merges[1:] else _direct(coarse)
    return level.sweep(_normalised(within * solved[block]))


def _direct(matrix: sparse.csr_array) -> Array:
    links = matrix.tocoo()
    moves = links.row != links.col
    return gth(
        Chain(np.ones(matrix.shape[0], dtype=bool), links.row[moves], links.col[moves]), links.data[None, moves]
    )[0]


def _merges(chain: Chain, rates: Array) -> list[Array]:
    """For each level, the coarser state that each state joins."""
    assert chain.coordinates is not None
    coordinates = chain.coordinates.astype(np.int64)
    speeds = []
    for column in chain.coordinates.T:
        moving = rates[(column[chain.source] != column[chain.target]) & (chain.target > 0) & (rates > 0)]
        speeds.append(np.quantile(moving, 0.9) if len(moving) else 0.0)
    merges: list[Array] = []
    while not merges or len(coordinates) > _COARSEST:
        block = np.arange(len(coordinates))
        while block.max() + 1 > len(block) / 6 and block.max() + 1 > _COARSEST / 3:
            fastest = int(np.argmax(speeds))
            coordinates[:, fastest] //= 2
            # A long ladder relaxes slowly once its rungs are merged.
            speeds[fastest] = speeds[fastest] / 1.5 if coordinates[:, fastest].any() else -1.0
            block = _number_rows(coordinates)
        merges.append(block)
        coordinates = coordinates[np.unique(block, return_index=True)[1]]
    return merges


def _number_rows(table: Array) -> Array:
    """Equal rows get equal numbers, in the rows' sorted order."""
    numbers = np.zeros(len(table), dtype=np.int64)
    for column in table.T:
        if numbers.max() > 2**40:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * (column.max() + 1) + column
    return np.unique(numbers, return_inverse=True)[1]
