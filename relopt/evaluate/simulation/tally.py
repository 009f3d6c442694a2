"""The running totals from which every measure is estimated."""

from dataclasses import dataclass, fields

import numpy as np

from relopt.model.arrays import Array


@dataclass
class Tally:
    """What has happened in each history."""

    uptime: Array
    downtime: Array
    outages: Array
    failures: Array  # failure events met while up
    harmful: Array  # those of them that caused an outage
    spent: Array  # on repairs and services
    shortfall: Array  # demand not met while up

    @classmethod
    def empty(cls, size: int) -> "Tally":
        return cls(*np.zeros((len(fields(cls)), size)))

    @classmethod
    def join(cls, parts: list["Tally"]) -> "Tally":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __getitem__(self, columns: Array) -> "Tally":
        return Tally(*(values[columns] for values in vars(self).values()))

    def __sub__(self, earlier: "Tally") -> "Tally":
        return Tally(*(values - getattr(earlier, name) for name, values in vars(self).items()))

    @property
    def time(self) -> Array:
        return self.uptime + self.downtime
