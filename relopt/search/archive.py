"""Every design evaluated so far, in order. No design is evaluated twice, and the budget counts distinct ones."""

import math
import time
from collections.abc import Callable

import numpy as np

from relopt.errors import InputError, NoSuchDesign
from relopt.model.method import Method, add_methods
from relopt.numerics.arrays import Array, Columns
from relopt.search.goals import Goals
from relopt.solvers.result import Result
from relopt.solvers.user_function import EvaluatorFailure

BatchFunction = Callable[[Array], Result]

_HOPELESS = 500  # failures without one success, after which the problem itself must be at fault


class BudgetSpent(Exception):
    """Ends a search that asks for more designs than the budget allows."""


class Archive:
    def __init__(self, goals: Goals, function: BatchFunction | None = None) -> None:
        self.goals, self.function = goals, function
        self.width = len(goals.plant.decisions)
        self.budget: int | float = math.inf
        self.expected: int | float = math.inf  # for a progress bar
        self.passed_over = 0  # designs that an exact method evaluated and did not keep
        self.methods: dict[str, Method] = {}
        self.error: InputError | None = None
        self.listeners: list[Callable[[], None]] = []
        self.chunk = self.least_chunk = 25
        self._table = np.empty((0, self.width + len(goals.names)))
        self._size = 0
        self._rows: dict[bytes, int] = {}
        self._indexed = 0

    def __len__(self) -> int:
        return self._size

    @property
    def table(self) -> Array:
        """A row a design: its decisions, then its measures."""
        return self._table[: self._size]

    @property
    def designs(self) -> Array:
        return self.table[:, : self.width]

    def values(self, rows: Array | slice = slice(None)) -> Columns:
        return dict(zip(self.goals.names, self.table[rows, self.width :].T, strict=True))

    @property
    def failed(self) -> Array:
        return np.asarray(np.isnan(self.table[:, self.width :]).any(axis=1))

    def find(self, designs: Array) -> Array:
        """Each design's row, or -1."""
        for row in range(self._indexed, self._size):
            self._rows.setdefault(self.designs[row].tobytes(), row)
        self._indexed = self._size
        return np.array([self._rows.get(design.tobytes(), -1) for design in designs], dtype=int)

    def extend(self, table: Array) -> None:
        end = self._size + len(table)
        if end > len(self._table):
            grown = np.empty((max(end, 2 * len(self._table)), self._table.shape[1]))
            grown[: self._size] = self.table
            self._table = grown
        self._table[self._size : end] = table
        self._size = end

    def measure(self, designs: Array) -> Array:
        """A row of measures for each design, without keeping them."""
        assert self.function
        result = self.function(designs)
        add_methods(self.methods, result.methods)
        if result.error and _gravity(result.error) > _gravity(self.error):
            self.error = result.error
        return np.column_stack([result.values[name] for name in self.goals.names])

    def evaluate(self, designs: Array) -> Array:
        """The rows of these designs, evaluating those that are new."""
        fresh = distinct(designs[self.find(designs) < 0])
        while len(fresh):
            if len(self) >= self.budget:
                raise BudgetSpent
            count = int(min(self.chunk, self.budget - len(self)))
            started = time.perf_counter()
            self.extend(np.hstack([fresh[:count], self.measure(fresh[:count])]))
            # Slow evaluators go in small chunks, so that little is lost when a run is killed.
            pace = (time.perf_counter() - started) / len(fresh[:count])
            self.chunk = int(np.clip(2 / max(pace, 1e-9), self.least_chunk, min(20 * self.chunk, 50_000)))
            fresh = fresh[count:]
            self.announce()
            if self.error and not isinstance(self.error, NoSuchDesign) and self._hopeless():
                raise self.error
        return self.find(designs)

    def announce(self) -> None:
        for listener in self.listeners:
            listener()

    def _hopeless(self) -> bool:
        return len(self) >= _HOPELESS and bool(np.isnan(self._table[:_HOPELESS, -1]).all()) and bool(self.failed.all())


def _gravity(error: InputError | None) -> int:
    """The first error of the gravest kind is the one to report."""
    if isinstance(error, EvaluatorFailure):
        return 3
    return 0 if error is None else 1 if isinstance(error, NoSuchDesign) else 2


def distinct(designs: Array) -> Array:
    first = {design.tobytes(): row for row, design in reversed(list(enumerate(designs)))}
    return designs[np.array(sorted(first.values()), dtype=int)]
