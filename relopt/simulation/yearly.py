"""The downtime of each calendar year of a replication."""

import numpy as np

from relopt.numerics.arrays import Array
from relopt.simulation.replications import Replications

_MOST_YEARS = 100  # of each replication


class YearlyDowntime:
    """Reads each replication's downtime at every new year. Call `update` after each step."""

    def __init__(self, first_new_year: Array, year: float) -> None:
        self.year, self.new_year = year, first_new_year.copy()
        self.readings = np.zeros((_MOST_YEARS + 1, len(first_new_year)))
        self.count = np.zeros(len(first_new_year), dtype=int)

    def update(self, replications: Replications, was_up: Array) -> None:
        now = replications.totals.time
        columns = (now >= self.new_year).nonzero()[0]
        while len(columns):
            down_since = (now[columns] - self.new_year[columns]) * ~was_up[columns]
            self.readings[self.count[columns], columns] = replications.totals.downtime[columns] - down_since
            self.count[columns] += 1
            self.new_year[columns] += np.where(self.count[columns] > _MOST_YEARS, np.inf, self.year)
            columns = columns[now[columns] >= self.new_year[columns]]

    def shares(self) -> Array:
        """The share of each year spent down, a row a year.

        Only years that every replication finished count, since a replication with few events gets through more of them.
        """
        return np.clip(np.diff(self.readings[: self.count.min()], axis=0) / self.year, 0, 1)
