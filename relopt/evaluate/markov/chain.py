"""The shape of a continuous-time Markov chain, apart from the rates of any one design."""

from dataclasses import dataclass

import numpy as np

from relopt.model.arrays import Array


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
        cells = np.arange(len(rates))[:, None] * self.size**2 + (self.source * self.size + self.target)
        flat = np.bincount(cells.ravel(), rates.ravel(), len(rates) * self.size**2)
        return flat.astype(float, copy=False).reshape(len(rates), self.size, self.size)

    def pieces(self, designs: int) -> list[slice]:
        """Runs of designs whose dense matrices fit in the processor's cache together."""
        step = max(1, 250_000 // self.size**2)
        return [slice(start, start + step) for start in range(0, designs, step)]


def row_sums(table: Array, columns: Array | None = None) -> Array:
    """Sums that are added in the same order whatever the number of rows."""
    return np.ascontiguousarray(table if columns is None else table.compress(columns, axis=1)).sum(axis=1)
