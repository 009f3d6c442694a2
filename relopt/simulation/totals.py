"""The running totals from which every measure is estimated."""

from dataclasses import dataclass, fields

import numpy as np

from relopt.numerics.arrays import Array


@dataclass
class Totals:
    """What has happened in each replication."""

    uptime: Array
    downtime: Array
    outages: Array
    failures: Array  # failure events met while up
    harmful: Array  # those of them that caused an outage
    spent: Array  # on repairs and services
    discounted_downtime: Array
    shortfall: Array  # demand not met while up

    @classmethod
    def empty(cls, size: int) -> "Totals":
        return cls(*np.zeros((len(fields(cls)), size)))

    @classmethod
    def join(cls, parts: list["Totals"]) -> "Totals":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __getitem__(self, columns: Array) -> "Totals":
        return Totals(*(values[columns] for values in vars(self).values()))

    def __sub__(self, earlier: "Totals") -> "Totals":
        return Totals(*(values - getattr(earlier, name) for name, values in vars(self).items()))

    @property
    def time(self) -> Array:
        return self.uptime + self.downtime
