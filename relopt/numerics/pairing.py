"""The undominated ways to pair a row of one table with a row of another, without forming every pair.

Each table is halved again and again into blocks of similar rows. A pair of blocks is dropped as soon as the best that
it could hold is beaten by a pair of rows already found (branch and bound; Ehrgott and Gandibleux 2007). Rows may be
compared by the cells of a logarithmic grid, which keeps one pair for all those within a share of it (Papadimitriou and
Yannakakis 2000).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import non_dominated

_PIECE = 400_000  # pairs held at once
_TABLE_CELLS = 4_000_000
_AT_ONCE = 4_096  # pairs of blocks to start from
_COARSEST = 0.25


class TooManyPairs(Exception):
    """No grid that is allowed keeps the work within its limits."""


@dataclass(frozen=True)
class Pairing:
    """Less is better in every column. `combine` must never fall when an entry of its arguments rises."""

    combine: Callable[[Array, Array], Array]
    compared: Array  # the columns that decide dominance
    rounded: Array  # for each of those, whether it may be compared by cells
    ceilings: Array  # for every column

    def cells(self, table: Array, step: float) -> Array:
        """Compared at 48 bits where there is no grid, so that one sum in two orders is not kept twice."""
        keys = table[:, self.compared]
        spread = keys * 33.0
        spread -= spread - keys
        if step:
            own = keys[:, self.rounded]
            spread[:, self.rounded] = np.floor(np.sign(own) * (np.log(np.maximum(abs(own), 1e-300)) + 700) / step)
        return spread


class Pairs(NamedTuple):
    left: Array
    right: Array
    step: float  # in logarithms: each pair left out is this close to one that was kept
    work: int  # pairs of blocks that were judged


def best_pairs(left: Array, right: Array, pairing: Pairing, step: float, most_pairs: int, most_work: float) -> Pairs:
    """A `step` above zero is doubled as often as the limits need. There are no pairs if none keeps to the ceilings."""
    first, second = _Blocks(left), _Blocks(right)
    # The pairs of the rows that are best in some column.
    ends = np.array(np.meshgrid(*(np.unique(table.argmin(axis=0)) for table in (left, right)))).reshape(2, -1)

    def values(pairs: Array) -> Array:
        return pairing.combine(left[pairs[0]], right[pairs[1]])

    def best(pairs: Array) -> Array:
        table = values(pairs)
        fits = (table <= pairing.ceilings).all(axis=1)
        return pairs[:, fits][:, non_dominated(pairing.cells(table[fits], step))]

    def corners(blocks: Array) -> Array:
        return pairing.combine(first.corners[blocks[0]], second.corners[blocks[1]])

    def unbeaten(table: Array, beaten: "_Beaten") -> Array:
        return (table <= pairing.ceilings).all(axis=1) & ~beaten(pairing.cells(table, step))

    while first.count * second.count < _AT_ONCE and (first.size > 1 or second.size > 1):
        (first if first.size >= second.size else second).halve()
    blocks = np.indices((first.count, second.count), dtype=np.int32).reshape(2, -1)
    found, work = best(ends), 0
    while True:
        work += blocks.shape[1]
        beaten, more = _Beaten(pairing.cells(values(found), step)), [found]
        for piece in _pieces(blocks):
            pairs = np.array([first.middles[piece[0]], second.middles[piece[1]]])
            more.append(pairs[:, unbeaten(values(pairs), beaten)])
            if sum(one.shape[1] for one in more[1:]) > _PIECE:
                more = [best(np.hstack(more))]
                beaten = _Beaten(pairing.cells(values(more[0]), step))
        found, done = best(np.hstack(more)), first.size == second.size == 1
        while True:
            if not done and found.shape[1] <= most_pairs:
                beaten = _Beaten(pairing.cells(values(found), step))
                blocks = np.hstack([piece[:, unbeaten(corners(piece), beaten)] for piece in _pieces(blocks)])
            if found.shape[1] <= most_pairs and (done or 4 * blocks.shape[1] <= most_work):
                break
            if not 0 < step < _COARSEST:
                raise TooManyPairs
            step *= 2  # the cells nest, so what was dropped before is within the new step too
            found = best(found)
        if done or not blocks.shape[1]:
            # The best in each column stays, even where it shares its cell.
            found = np.unique(np.hstack([found, ends[:, (values(ends) <= pairing.ceilings).all(axis=1)]]), axis=1)
            found = found[:, non_dominated(pairing.cells(values(found), 0))]
            return Pairs(found[0], found[1], step, work)
        for side, own in enumerate((first, second)):
            if own.size > 1:
                own.halve()
                blocks = np.repeat(blocks, 2, axis=1)
                blocks[side] = 2 * blocks[side] + np.tile(np.array([0, 1], np.int32), blocks.shape[1] // 2)
                blocks = blocks[:, blocks[side] < own.count]


def _pieces(pairs: Array) -> list[Array]:
    """Each spread over the whole, so that the first already beats much of the rest."""
    count = 1 + pairs.shape[1] // _PIECE | 1
    return [pairs[:, start::count] for start in range(count)]


class _Blocks:
    """The rows of a table in blocks of `size`; the last may be shorter. Block i is halved into 2i and 2i + 1."""

    def __init__(self, table: Array) -> None:
        self.table, self.order = table, np.arange(len(table))
        self.size = 2 ** int(np.ceil(np.log2(len(table))))
        self.ranks = table.argsort(axis=0).argsort(axis=0)
        self.describe()

    def describe(self) -> None:
        self.starts = np.arange(0, len(self.order), self.size)
        self.count = len(self.starts)
        self.corners = np.minimum.reduceat(self.table[self.order], self.starts)
        self.middles = self.order[np.minimum(self.starts + self.size // 2, len(self.order) - 1)]

    def halve(self) -> None:
        """Each block across the column in which it is widest, as in a k-d tree (Bentley 1975)."""
        ranks, block = self.ranks[self.order], np.arange(len(self.order)) // self.size
        widest = (np.maximum.reduceat(ranks, self.starts) - np.minimum.reduceat(ranks, self.starts)).argmax(axis=1)
        self.order = self.order[np.lexsort((ranks[np.arange(len(ranks)), widest[block]], block))]
        self.size //= 2
        self.describe()


class _Beaten:
    """Tells which points some known one is at least as good as. With many columns it may miss some, but never errs."""

    def __init__(self, known: Array) -> None:
        columns = known.shape[1] - 1
        most = int(min(_TABLE_CELLS, 400 * len(known) + 100) ** (1 / max(columns, 1)))
        self.marks = [np.unique(column) for column in known.T[1:]]
        self.marks = [marks[:: -(1 + len(marks) // most)][::-1] for marks in self.marks]
        # The least first column among the known points that are at or below the marks in the others.
        self.least = np.full([len(marks) + 1 for marks in self.marks] or [1], np.inf)
        places = tuple(
            1 + np.searchsorted(marks, column) for marks, column in zip(self.marks, known.T[1:], strict=True)
        )
        np.minimum.at(self.least, places or np.zeros(len(known), int), known[:, 0])
        for axis in range(columns):
            np.minimum.accumulate(self.least, axis=axis, out=self.least)

    def __call__(self, points: Array) -> Array:
        places = (
            np.searchsorted(marks, column, "right") for marks, column in zip(self.marks, points.T[1:], strict=True)
        )
        return np.asarray(self.least[tuple(places)] <= points[:, 0])
