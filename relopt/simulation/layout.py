"""The equipment as look-up tables, so that one array operation serves every replication."""

import math
from typing import Any

import numpy as np

from relopt.numerics.arrays import Array
from relopt.simulation.durations import Duration, Sampler
from relopt.simulation.equipment import Equipment


class Layout:
    """A replication has one clock for each unit, shock and recovery, then one for renewal and one for its end."""

    def __init__(self, equipment: Equipment) -> None:
        self.equipment = equipment
        types, groups = equipment.types, equipment.groups

        self.whole: Any = np.int8 if equipment.units < 127 else np.int16  # for counts: narrow ones are faster

        # By type of unit.
        self.group_of_type = np.array([one.group for one in types])
        self.count: Array = np.array([one.count for one in types], dtype=self.whole)
        self.runners = np.array([one.runners for one in types], dtype=self.whole)
        self.crews: Array = np.array([one.crews for one in types], dtype=self.whole)
        self.capacity = np.array([one.capacity for one in types])
        self.repaired = np.array([one.repaired for one in types])
        self.repair_cost = np.array([one.repair_cost for one in types])
        self.service_interval = np.array([one.service_interval for one in types])
        self.service_duration = np.array([one.service_duration for one in types])
        self.service_cost = np.array([one.service_cost for one in types])
        self.lives = Sampler([one.life for one in types])
        self.repairs = Sampler([one.repair for one in types])

        # By group.
        self.first_type = np.searchsorted(self.group_of_type, np.arange(len(groups)))
        self.need = np.array([group.need for group in groups], dtype=self.whole)
        self.uncovered = np.array([group.uncovered for group in groups])
        self.time_to_shock = np.array([group.time_to_shock for group in groups])
        self.recoveries = Sampler([Duration(group.recovery_time) for group in groups])
        self.restorations = Sampler([Duration(group.restore_time) for group in groups])
        self.shocked = np.flatnonzero(np.isfinite(self.time_to_shock))
        self.recovering = np.flatnonzero(self.uncovered)

        # By unit.
        self.type_of_unit = np.repeat(np.arange(len(types)), self.count)
        self.type_column: Array = self.type_of_unit.astype(self.whole)[:, None]
        self.first_place = np.concatenate([np.arange(1, one.count + 1) for one in types]).astype(self.whole)
        self.idle = np.array([one.idle * (one.runners < one.count) for one in types])[self.type_of_unit, None]

        # By clock.
        self.units = equipment.units
        self.shocks = slice(self.units, self.units + len(self.shocked))
        self.recovery_clocks = slice(self.shocks.stop, self.shocks.stop + len(self.recovering))
        self.renewal, self.end = self.recovery_clocks.stop, self.recovery_clocks.stop + 1
        self.clocks = self.end + 1
        self.recovery_clock = self.shocks.stop + np.cumsum(self.uncovered > 0) - 1  # by group
        owners = [self.group_of_type[self.type_of_unit], self.shocked, self.recovering, np.zeros(2, dtype=int)]
        self.group_of_clock = np.concatenate(owners)
        self.precedence = np.arange(self.clocks, 0, -1, dtype=np.min_scalar_type(2 * self.clocks))[:, None]

        self.mixed = len(types) > len(groups)
        self.warm = bool(self.idle.any())
        self.serviced = any(one.serviced for one in types)
        self.all_repaired = bool(self.repaired.all())
        self.pool = int(equipment.pool) if equipment.pool < self.crews.sum() else None
        weakest = np.minimum.reduceat(self.capacity, self.first_type) * self.need
        self.bottlenecks = [
            group for group in equipment.structure.single_points_of_failure if weakest[group] < 1 - 1e-12
        ]
        fixed = [one.service_duration for one in types if one.serviced]
        fixed += [
            distribution.mean
            for one in types
            for distribution in (one.life, one.repair)
            if distribution.family == "fixed"
        ]
        # Fixed times make events coincide; within this margin they do, whatever the rounding.
        self.tie = 1e-7 * min((time for time in fixed if 0 < time < math.inf), default=0.0)

    def by_group(self, by_type: Array) -> Array:
        return np.add.reduceat(by_type, self.first_type, axis=0) if self.mixed else by_type

    def by_type(self, by_group: Array) -> Array:
        return by_group[self.group_of_type] if self.mixed else by_group

    def system_up(self, groups_up: Array) -> Array:
        """For each column of a table of groups that are up."""
        up = np.asarray(groups_up.all(axis=0))
        if not self.equipment.structure.series:
            up[~up] = self.equipment.structure.is_up(groups_up[:, ~up].T)
        return up
