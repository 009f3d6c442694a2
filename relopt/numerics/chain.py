"""The shape of a continuous-time Markov chain, apart from the rates of any one design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relopt.numerics.arrays import Array


class Unsolved(ArithmeticError):
    """A chain is beyond these methods. The arguments are the cause and the fix."""


@dataclass(frozen=True, eq=False)
class Chain:
    """State 0 is the start. Rates come as a table with a row a design and a column a transition."""

    up: Array
    source: Array
    target: Array
    # A row a state, a column a group: lets the solver for large chains merge similar states.
    coordinates: Array | None = None

    @property
    def size(self) -> int:
        return len(self.up)

    def dense(self, rates: Array) -> Array:
        """One matrix of rates a design, with a zero diagonal."""
        return cell_sums(self.source * self.size + self.target, rates, self.size**2).reshape(-1, self.size, self.size)

    @cached_property
    def band(self) -> tuple[int, int]:
        """The number of states without the last ones that only lead to the start, and the longest link among them."""
        onward = self.target > 0
        stuck = np.flatnonzero(np.bincount(self.source, minlength=self.size) == 0)
        core = 1 + int(max(self.source[onward].max(initial=0), stuck.max(initial=0)))
        links = onward & (self.target < core)
        return core, int(abs(self.source - self.target)[links].max(initial=1))

    def pieces(self, designs: int) -> list[slice]:
        """Runs of designs whose dense matrices fit in the processor's cache together."""
        step = max(1, 250_000 // self.size**2)
        return [slice(start, start + step) for start in range(0, designs, step)]


def cell_sums(cells: Array, values: Array, size: int) -> Array:
    """For each row of `values`, the sum in each of `size` cells."""
    flat = np.bincount((np.arange(len(values))[:, None] * size + cells).ravel(), values.ravel(), len(values) * size)
    return flat.astype(float, copy=False).reshape(len(values), size)


def row_sums(table: Array, columns: Array | None = None) -> Array:
    """Sums that are added in the same order whatever the number of rows."""
    return np.ascontiguousarray(table if columns is None else table.compress(columns, axis=1)).sum(axis=1)
