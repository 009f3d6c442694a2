"""The numbers of a batch of designs, with every formula, choice and default worked out.

Each array has one entry a design, or a single entry that all designs share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from relopt.errors import InputError
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array, Columns, spread, take
from relopt.numerics.distributions import FAMILIES as FAMILIES
from relopt.numerics.distributions import Distribution as Distribution

T = TypeVar("T")


@dataclass(frozen=True)
class Service:
    interval: Array  # infinite for run to failure
    duration: Array
    cost: Array


@dataclass(frozen=True)
class Units:
    """The units of one type in a group."""

    count: Array
    failure_rate: Array  # one over the mean life
    repair_rate: Array  # one over the mean repair time; zero if not repaired
    reliability: Array  # of a mission group
    capacity: Array
    unit_cost: Array
    repair_cost: Array
    per_unit: Columns
    life: Distribution | None  # None: exponential
    repair_time: Distribution | None
    service: Service | None


@dataclass(frozen=True)
class GroupValues:
    name: str
    mission: bool
    units: Array
    need: Array
    crews: Array
    hot: Array  # truth values
    idle: Array  # share of the failure rate that an idle unit has; 1 when hot
    coverage: Array
    recovery_rate: Array
    restore_rate: Array
    common_cause: Array
    fixed_cost: Array
    upkeep: Array
    crew_cost: Array
    types: tuple[Units, ...]  # one, unless the group is a mix


@dataclass
class Faults:
    """The designs of a batch that have no answer, and the first reason."""

    size: int
    rows: Array | None = None
    error: InputError | None = None

    def add(self, rows: Array, explain: Callable[[int], InputError]) -> None:
        if rows.any():
            self.error = self.error or explain(int(rows.argmax()))
            self.rows = spread(rows, self.size) | (False if self.rows is None else self.rows)


@dataclass(frozen=True)
class Batch:
    plant: Plant
    size: int
    groups: tuple[GroupValues, ...]
    overall: Columns  # horizon, crews (the pool; infinite if none), transitions.0.rate and so on
    inputs: Columns  # every input by its column
    faults: Faults


def select(value: T, rows: Array) -> T:
    """The same nest of dataclasses, tuples and dicts, with only `rows` of each array."""
    part: Any = value
    if type(part) is np.ndarray:
        part = take(part, rows)
    elif type(part) is tuple:
        part = tuple([select(item, rows) for item in part])
    elif type(part) is dict:
        part = {key: select(item, rows) for key, item in part.items()}
    elif hasattr(part, "__dataclass_fields__"):
        # Many times quicker than `dataclasses.replace`, and this runs once for each shape of chain.
        part = object.__new__(type(part))
        vars(part).update(select(vars(value), rows))
    return part
